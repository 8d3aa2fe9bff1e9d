//! The table of measurements, as the terminal and the page both show it.

use std::cmp::Ordering;
use std::time::Duration;

use indicatif::HumanCount;
use serde::Serialize;

use super::Build;
use super::timing::{MIN_ROUNDS, SHORTEST_TIMEABLE, Timing};
use crate::interpret::Counts;
use crate::tools::text::{quantity, visible};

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
    /// What goes into a mean over programs, if anything can.
    #[serde(skip)]
    pub ratio: Option<f64>,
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
        without_trend(count("executed phis", builds, |build| executed(build, |it| it.phis))),
        count("code bytes", builds, |build| Some(build.code_bytes as u64)),
        time("build time", builds, |build| &build.build_time),
        run_time(builds),
    ]
}

/// How the figures were taken, why some were not, and how to get them.
pub fn notes(builds: &[Build]) -> Vec<String> {
    let runs = builds.iter().map(|build| build.run_time.runs()).max().unwrap_or(0);
    let and_runs =
        if runs == 0 { String::new() } else { format!(" and {}", quantity(runs, "run")) };
    let timed_builds = quantity(builds[0].build_time.runs(), "build");
    let mut notes = vec![format!("Times are medians of {timed_builds}{and_runs}.")];
    if is_too_short_to_time(builds) {
        let has_arguments = !builds[0].module.usage().is_empty();
        let how = if has_arguments { "larger arguments after `--`" } else { "more work" };
        let least = SHORTEST_TIMEABLE.as_millis();
        notes[0] += &format!(" To time it, give it {how} until it runs for {least} ms.");
    }
    for reason in builds.iter().filter_map(|build| build.counts.as_ref().err()) {
        notes.push(format!("Not counted: {}.", visible(reason.as_bytes())));
    }
    notes.dedup();
    notes
}

pub fn is_too_short_to_time(builds: &[Build]) -> bool {
    builds.iter().all(|build| build.run_time.is_too_short())
}

/// Phis are not work, so more of them is neither better nor worse.
fn without_trend(mut figure: Figure) -> Figure {
    figure.changes.fill_with(|| Change::level(""));
    figure
}

fn run_time(builds: &[Build]) -> Figure {
    let mut figure = time("run time", builds, |build| &build.run_time);
    if is_too_short_to_time(builds) {
        figure.changes.fill_with(|| Change::level("too short to time"));
    }
    figure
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
        (Some(before), Some(after)) => {
            Change { ratio: Some(after.div_duration_f64(before)), ..Change::level("within noise") }
        }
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
        Self { text: text.into(), trend: Trend::Level, ratio: None }
    }

    pub fn ratio(before: f64, after: f64) -> Self {
        let text = match after / before {
            _ if before == after => "1.00×".into(),
            _ if before == 0.0 => "from none".into(),
            _ if after == 0.0 => "none left".into(),
            ..0.01 => "<0.01×".into(),
            ratio => format!("{ratio:.2}×"),
        };
        let trend = match after.total_cmp(&before) {
            Ordering::Less => Trend::Better,
            Ordering::Equal => Trend::Level,
            Ordering::Greater => Trend::Worse,
        };
        Self { text, trend, ratio: (before > 0.0 && after > 0.0).then(|| after / before) }
    }
}
