//! Keeps the compiled runtime, which would otherwise be most of a small build's work.
//!
//! A file starts with a checksum of its contents and of the compiler that wrote it, and is
//! replaced in one step. So a cache that is stale, damaged, read-only or in use by another build
//! costs only the time to compile again, which gives the same bytes.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::SystemTime;
use std::{env, fs};

use super::Runtime;
use crate::backend::{Options, Result};

/// For tools that build many programs in one process.
static IN_MEMORY: Mutex<Vec<(Options, Arc<Runtime>)>> = Mutex::new(Vec::new());

pub fn get_or_compile(
    options: &Options,
    compile: impl FnOnce() -> Result<Runtime>,
) -> Result<Arc<Runtime>> {
    let in_memory = || IN_MEMORY.lock().expect("nothing panics while holding the lock");
    if let Some((_, runtime)) = in_memory().iter().find(|(known, _)| known == options) {
        return Ok(runtime.clone());
    }
    let file = CacheFile::locate(options);
    let runtime = Arc::new(match file.as_ref().and_then(CacheFile::load) {
        Some(runtime) => runtime,
        None => {
            let runtime = compile()?;
            if let Some(file) = file {
                // If this fails, the next build compiles the runtime again.
                _ = file.store(&runtime);
            }
            runtime
        }
    });
    in_memory().push((*options, runtime.clone()));
    Ok(runtime)
}

struct CacheFile {
    path: PathBuf,
    /// The size and age of the compiler's executable, which tell one build of it from the next.
    compiler: (u64, SystemTime),
}

impl CacheFile {
    /// Each installed compiler has its own files, and overwrites them after an upgrade.
    fn locate(options: &Options) -> Option<Self> {
        let chosen =
            env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
        let root = chosen.or_else(|| Some(env::home_dir()?.join(".cache")))?;
        let executable = env::current_exe().ok()?;
        let metadata = fs::metadata(&executable).ok()?;
        let name =
            format!("runtime-{}-{:016x}", options.target, hash((executable, options.gc_stress)));
        Some(Self {
            path: root.join("minic").join(name),
            compiler: (metadata.len(), metadata.modified().ok()?),
        })
    }

    fn load(&self) -> Option<Runtime> {
        let bytes = fs::read(&self.path).ok()?;
        let (checksum, contents) = bytes.split_first_chunk()?;
        if *checksum != self.checksum(contents) {
            return None;
        }
        postcard::from_bytes(contents).ok()
    }

    fn store(&self, runtime: &Runtime) -> io::Result<()> {
        let contents: Vec<u8> =
            postcard::to_extend(runtime, Vec::new()).map_err(io::Error::other)?;
        let directory = self.path.parent().expect("the file is in the cache's directory");
        fs::create_dir_all(directory)?;
        let mut file = tempfile::NamedTempFile::new_in(directory)?;
        file.write_all(&self.checksum(&contents))?;
        file.write_all(&contents)?;
        file.persist(&self.path)?;
        Ok(())
    }

    fn checksum(&self, contents: &[u8]) -> [u8; 8] {
        let identity = (env!("CARGO_PKG_VERSION"), self.compiler, self.path.file_name());
        hash((identity, contents)).to_le_bytes()
    }
}

fn hash(value: impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::new().hash_one(value)
}
