//! Runs passes that may panic, break the IR, hang or be slow.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;

use super::fault::Fault;
use crate::analysis;
use crate::ir::Module;
use crate::opt::{PassFailure, Pipeline, Remark, Settings, Step};

const STACK_BYTES: usize = 16 << 20;
/// On a program 8 times as large, n log n takes about 11 times as long and n² 64 times.
const MAX_SLOWDOWN: u32 = 32;
/// Below this, a time says more about caches than about the algorithm.
const NOTICEABLE_TIME: Duration = Duration::from_millis(20);

pub struct Optimized {
    pub module: Module,
    /// The names of the passes that changed it, and its remarks, if the passes were watched.
    pub fired: Vec<&'static str>,
    pub remarks: Vec<Remark>,
}

/// Runs `pipeline` with the verifier after every pass.
pub fn run_watched(
    module: &Module,
    pipeline: &Pipeline,
    time_limit: Duration,
) -> Result<Optimized, Fault> {
    let (mut module, pipeline) = (module.clone(), pipeline.clone());
    on_own_thread(time_limit, move |progress| {
        let settings = Settings { verify: true, remarks: true, ..Settings::default() };
        let mut fired = Vec::new();
        let report = pipeline.run_observed(&mut module, &settings, |step: Step| {
            if step.fired() {
                fired.push(step.pass.name);
            }
            _ = progress.send(());
        })?;
        Ok(Optimized { module, fired, remarks: report.remarks })
    })
}

/// Runs `pipeline` several times faster, by verifying only the result and naming no passes that
/// fired. If anything goes wrong, a watched run finds out what.
pub fn run(module: &Module, pipeline: &Pipeline, time_limit: Duration) -> Result<Optimized, Fault> {
    let (mut copy, passes) = (module.clone(), pipeline.clone());
    let valid = on_own_thread(time_limit, move |_| {
        passes.run(&mut copy, &Settings::default())?;
        let is_valid = copy.functions.values().all(|it| analysis::verify(&copy, it).is_ok());
        Ok(is_valid.then_some(copy))
    });
    match valid {
        Ok(Some(module)) => Ok(Optimized { module, fired: Vec::new(), remarks: Vec::new() }),
        _ => run_watched(module, pipeline, time_limit),
    }
}

/// Fails if a pass takes out of all proportion longer on the second module than on the first. Only
/// the quickest of three measurements counts against it.
pub fn check_growth(
    modules: [&Module; 2],
    pipeline: &Pipeline,
    time_limit: Duration,
) -> Result<(), Fault> {
    let few = times(modules[0], pipeline, time_limit)?;
    let mut many = vec![Duration::MAX; few.len()];
    let mut slowest = 0;
    for _ in 0..3 {
        for (least, time) in many.iter_mut().zip(times(modules[1], pipeline, time_limit)?) {
            *least = time.min(*least);
        }
        let is_slow = |&run: &usize| many[run] > NOTICEABLE_TIME.max(few[run] * MAX_SLOWDOWN);
        match (0..few.len()).filter(is_slow).max_by_key(|&run| many[run]) {
            Some(run) => slowest = run,
            None => return Ok(()),
        }
    }
    Err(Fault::PassSlow { number: slowest + 1, times: [few[slowest], many[slowest]] })
}

/// The processor time of each pass run, which other work on the machine does not disturb.
fn times(module: &Module, pipeline: &Pipeline, limit: Duration) -> Result<Vec<Duration>, Fault> {
    let (mut module, passes) = (module.clone(), pipeline.passes.clone());
    on_own_thread(limit, move |progress| {
        let mut times = Vec::new();
        for (number, pass) in (1..).zip(passes) {
            let started = thread_time();
            let report = Pipeline { passes: vec![pass] }.run(&mut module, &Settings::default());
            report.map_err(|failure| PassFailure { number, ..failure })?;
            times.push(thread_time() - started);
            _ = progress.send(());
        }
        Ok(times)
    })
}

fn thread_time() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call writes only to `time`. The standard library has no such clock.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &raw mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

/// Nothing can stop a pass that hangs, so `work` gets a thread that can be left behind. It sends a
/// message after each pass. The thread is a pool of one, which keeps parallel passes on it: the
/// other processors have programs of their own.
fn on_own_thread<T: Send + 'static>(
    time_limit: Duration,
    work: impl FnOnce(Sender<()>) -> Result<T, PassFailure> + Send + 'static,
) -> Result<T, Fault> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(STACK_BYTES);
    let pool = pool.panic_handler(drop).build().expect("a thread can be started");
    let (progress, finished_passes) = mpsc::channel();
    let (result, finished) = mpsc::channel();
    // A send fails only once the thread has been given up on.
    pool.spawn(move || _ = result.send(work(progress)));
    match finished.recv_timeout(time_limit) {
        Ok(result) => result.map_err(Fault::PassFailed),
        Err(RecvTimeoutError::Timeout) => {
            Err(Fault::PassHung(finished_passes.try_iter().count() + 1))
        }
        Err(RecvTimeoutError::Disconnected) => Err(Fault::Crashed("the verifier panicked".into())),
    }
}
