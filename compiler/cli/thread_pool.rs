//! How many threads compile. It matters when a whole build takes a few milliseconds.

use std::num::NonZeroUsize;
use std::{env, thread};

use crate::source::Source;

/// Less source than this is compiled before another thread could be of much help.
const SOURCE_BYTES_PER_THREAD: usize = 1000;

/// For a command that compiles just `source`. By default rayon starts a thread for every processor,
/// and the calling thread sleeps while they work. Here it works too, with only as many others as
/// the program can keep busy.
pub fn start_for(source: &Source) {
    let mut pool = rayon::ThreadPoolBuilder::new().use_current_thread();
    if env::var_os("RAYON_NUM_THREADS").is_none() {
        let processors = thread::available_parallelism().map_or(1, NonZeroUsize::get);
        pool = pool.num_threads(processors.min(1 + source.text().len() / SOURCE_BYTES_PER_THREAD));
    }
    // This fails if the pool is already there, which does no harm.
    _ = pool.build_global();
}
