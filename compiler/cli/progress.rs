//! A progress line on standard error, for terminals only and only once the work has proved slow.

use std::borrow::Cow;
use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

const TICK: Duration = Duration::from_millis(100);

/// The line is cleared when this is dropped.
pub struct Progress {
    bar: ProgressBar,
    /// Dropping the sender stops the thread.
    ticker: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Progress {
    /// For work of unknown length. It appears after a second.
    pub fn spinner() -> Self {
        Self::start("{spinner} {elapsed} {wide_msg}", Duration::from_secs(1))
    }

    /// For `total` pieces of work.
    pub fn bar(total: u64) -> Self {
        let progress = Self::start("[{bar:30}] {pos}/{len} {elapsed} {wide_msg}", TICK);
        progress.bar.set_length(total);
        progress
    }

    fn start(template: &'static str, delay: Duration) -> Self {
        let bar = ProgressBar::hidden();
        let ticker = io::stderr().is_terminal().then(|| {
            let (stop, stopped) = mpsc::channel();
            let bar = bar.clone();
            let lasts = move |time| stopped.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
            let thread = thread::spawn(move || {
                if lasts(delay) {
                    let style = ProgressStyle::with_template(template).expect("a valid template");
                    bar.set_style(style.progress_chars("=> "));
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                    bar.tick();
                    while lasts(TICK) {
                        bar.tick();
                    }
                }
            });
            (stop, thread)
        });
        Self { bar, ticker }
    }

    pub fn set_message(&self, message: impl Into<Cow<'static, str>>) {
        self.bar.set_message(message);
    }

    /// Counts one piece of work as done.
    pub fn advance(&self) {
        self.bar.inc(1);
    }

    /// Takes the line away while `print` writes to the terminal.
    pub fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        self.bar.suspend(print)
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.ticker.take() {
            drop(stop);
            let _ = thread.join();
            self.bar.finish_and_clear();
        }
    }
}
