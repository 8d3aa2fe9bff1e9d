//! Repeated measurements of wall-clock time, and whether two of them really differ.

use std::time::{Duration, Instant};

/// Fewer samples say nothing about their own scatter.
pub const MIN_ROUNDS: usize = 3;
const MAX_ROUNDS: usize = 21;

/// Code alignment alone moves a time by this share, however steady the samples look.
const MIN_RELATIVE_NOISE: f64 = 0.03;
/// Starting a process varies by about this much.
const MIN_NOISE: Duration = Duration::from_micros(300);

/// Below this, starting the process takes too much of the time for a ratio to say anything.
pub const SHORTEST_TIMEABLE: Duration = Duration::from_millis(10);

#[derive(Default)]
pub struct Timing {
    /// In increasing order.
    samples: Vec<Duration>,
}

impl Timing {
    /// Adds the time of `work` as a sample.
    pub fn time<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let result = work();
        self.samples.push(started.elapsed());
        self.samples.sort();
        result
    }

    pub fn runs(&self) -> usize {
        self.samples.len()
    }

    pub fn median(&self) -> Option<Duration> {
        let upper = *self.samples.get(self.runs() / 2)?;
        Some((self.samples[(self.runs() - 1) / 2] + upper) / 2)
    }

    /// The quickest sample decides, since a busy machine only makes the others longer.
    pub fn is_too_short(&self) -> bool {
        self.samples.first().is_some_and(|&quickest| quickest < SHORTEST_TIMEABLE)
    }

    /// Whether the medians are further apart than either's samples are among themselves.
    pub fn differs_from(&self, other: &Self) -> bool {
        let (Some(a), Some(b)) = (self.median(), other.median()) else { return false };
        let floor = a.max(b).mul_f64(MIN_RELATIVE_NOISE).max(MIN_NOISE);
        let noise = self.interquartile_range().max(other.interquartile_range()).max(floor);
        self.runs().min(other.runs()) >= MIN_ROUNDS && a.abs_diff(b) > noise
    }

    fn interquartile_range(&self) -> Duration {
        let quarter = self.runs() / 4;
        self.samples[self.runs() - 1 - quarter] - self.samples[quarter]
    }
}

/// The numbers of the rounds after `done`: up to `wanted` if that is given, and otherwise for as
/// long as `budget` lasts.
pub fn rounds(done: usize, wanted: Option<usize>, budget: Duration) -> impl Iterator<Item = usize> {
    let started = Instant::now();
    (done + 1..).take_while(move |&number| match wanted {
        Some(wanted) => number <= wanted,
        None => number <= MIN_ROUNDS || (number <= MAX_ROUNDS && started.elapsed() < budget),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn millis(samples: &[u64]) -> Timing {
        Timing { samples: samples.iter().copied().map(Duration::from_millis).collect() }
    }

    #[test]
    fn the_median_ignores_an_outlier() {
        assert_eq!(millis(&[10, 12, 900]).median(), Some(Duration::from_millis(12)));
        assert_eq!(millis(&[10, 12, 14, 900]).median(), Some(Duration::from_millis(13)));
        assert_eq!(millis(&[]).median(), None);
    }

    #[test]
    fn only_a_gap_wider_than_the_scatter_is_a_difference() {
        let steady = millis(&[99, 100, 100, 101, 500]);
        assert!(steady.differs_from(&millis(&[89, 90, 90, 91, 92])));
        assert!(!steady.differs_from(&millis(&[60, 70, 90, 110, 120])));
        assert!(!steady.differs_from(&millis(&[98, 98, 98, 98, 98])));
        assert!(!steady.differs_from(&millis(&[10])));
    }
}
