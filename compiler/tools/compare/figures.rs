//! The table of measurements, as the terminal and the page both show it.

use std::time::Duration;

use indicatif::HumanCount;
use serde::Serialize;

use super::Build;
use super::measure::Counts;
use super::timing::{MIN_ROUNDS, Timing};

/// A row of the table. Less is better in all of them.
#[derive(Serialize)]
pub struct Figure {
    pub name: &'static str,
    /// One for each build.
    pub values: Vec<String>,
    /// One for each build after the baseline.
    pub changes: Vec<Change>,
}

#[derive(Serialize)]
pub struct Change {
    /// The ratio to the baseline, or why there is none.
    pub text: String,
    pub trend: Trend,
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Trend {
    Better,
    Level,
    Worse,
}

pub fn figures(builds: &[Build]) -> Vec<Figure> {
    let executed = |build: &Build, get: fn(&Counts) -> u64| build.counts.as_ref().ok().map(get);
    vec![
        count("IR instructions", builds, |build| Some(build.module.size() as u64)),
        count("executed instructions", builds, |build| executed(build, |it| it.instructions)),
        count("executed checks", builds, |build| executed(build, |it| it.checks)),
        count("code bytes", builds, |build| Some(build.code_bytes as u64)),
        time("build time", builds, |build| &build.build_time),
        time("run time", builds, |build| &build.run_time),
    ]
}

fn count(name: &'static str, builds: &[Build], get: impl Fn(&Build) -> Option<u64>) -> Figure {
    let show = |build| get(build).map_or("not counted".into(), |it| HumanCount(it).to_string());
    let change = |build| match (get(&builds[0]), get(build)) {
        (Some(before), Some(after)) => Change::ratio(before as f64, after as f64),
        _ => Change::level(""),
    };
    let changes = builds[1..].iter().map(change).collect();
    Figure { name, values: builds.iter().map(show).collect(), changes }
}

fn time(name: &'static str, builds: &[Build], get: impl Fn(&Build) -> &Timing) -> Figure {
    let baseline = get(&builds[0]);
    let show = |build| get(build).median().map_or("did not end".into(), duration);
    let change = |build| match (baseline.median(), get(build).median()) {
        (Some(before), Some(after)) if baseline.differs_from(get(build)) => {
            Change::ratio(before.as_secs_f64(), after.as_secs_f64())
        }
        (Some(_), Some(_)) if baseline.runs() < MIN_ROUNDS => Change::level("too few runs"),
        (Some(_), Some(_)) => Change::level("within noise"),
        _ => Change::level(""),
    };
    let changes = builds[1..].iter().map(change).collect();
    Figure { name, values: builds.iter().map(show).collect(), changes }
}

fn duration(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds @ 1.0.. => format!("{seconds:.2} s"),
        seconds => format!("{:.1} ms", seconds * 1e3),
    }
}

impl Change {
    fn level(text: &str) -> Self {
        Self { text: text.into(), trend: Trend::Level }
    }

    fn ratio(before: f64, after: f64) -> Self {
        let text = match after / before {
            _ if before == after => return Self::level("1.00×"),
            _ if before == 0.0 => "from none".into(),
            _ if after == 0.0 => "none left".into(),
            ..0.01 => "<0.01×".into(),
            ratio => format!("{ratio:.2}×"),
        };
        Self { text, trend: if after < before { Trend::Better } else { Trend::Worse } }
    }
}
