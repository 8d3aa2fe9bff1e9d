//! Helpers that run `minic`, and the programs it builds, in a scratch directory.

use std::fs::{self, File};
use std::io::{Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use tempfile::TempDir;
use wait_timeout::ChildExt;

/// The compiler under test.
pub const MINIC: &str = env!("CARGO_BIN_EXE_minic");

/// Turns a hang into a failure. No test comes near it.
const TIME_LIMIT: Duration = Duration::from_secs(900);

/// The absolute path of a file in this repository.
pub fn repository(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

/// Runs `minic` in the root of the repository.
pub fn minic(args: &[&str]) -> Run {
    run(Command::new(MINIC).args(args).current_dir(repository("")), b"")
}

/// Whether all of `tools` are on the `PATH`. If not, says that the test is skipped, or fails it
/// when `MINIC_REQUIRE_TOOLS` is set.
pub fn have(tools: &[&str]) -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let installed = |tool: &str| std::env::split_paths(&path).any(|dir| dir.join(tool).is_file());
    let Some(missing) = tools.iter().find(|tool| !installed(tool)) else { return true };
    assert!(std::env::var_os("MINIC_REQUIRE_TOOLS").is_none(), "`{missing}` is not installed");
    let thread = std::thread::current();
    let test = thread.name().unwrap_or("a test");
    // The harness would capture `eprintln!`, and hide it because the test passes.
    let notice = format!("SKIPPED {test}: `{missing}` is not installed\n");
    std::io::stderr().write_all(notice.as_bytes()).unwrap();
    false
}

/// Whether AArch64 programs can be linked and run here; see [`have`].
pub fn have_aarch64() -> bool {
    cfg!(target_arch = "aarch64") || have(&["aarch64-linux-gnu-gcc", "qemu-aarch64"])
}

/// A directory that is deleted when the test ends. Commands run inside it.
pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// A sandbox that holds one file.
    pub fn with(name: &str, contents: impl AsRef<[u8]>) -> Self {
        let sandbox = Self::new();
        sandbox.write(name, contents);
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The sorted names in a directory of the sandbox.
    pub fn files(&self, directory: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(directory)).unwrap();
        let mut names: Vec<_> =
            entries.map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// A command to finish and pass to [`run`]. `./name` is a file of the sandbox.
    pub fn command(&self, program: &str) -> Command {
        let program = program.strip_prefix("./").map_or(program.into(), |name| self.path(name));
        let mut command = Command::new(program);
        command.current_dir(self.0.path());
        command
    }

    pub fn run(&self, program: &str, args: &[&str]) -> Run {
        run(self.command(program).args(args), b"")
    }

    pub fn minic(&self, args: &[&str]) -> Run {
        self.run(MINIC, args)
    }

    pub fn minic_with_input(&self, args: &[&str], input: impl AsRef<[u8]>) -> Run {
        run(self.command(MINIC).args(args), input.as_ref())
    }
}

/// What a finished command did.
#[derive(Debug, PartialEq)]
pub struct Run {
    /// `None` if a signal ended it.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    /// Asserts the exit status.
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        let Self { stdout, stderr, .. } = &self;
        assert_eq!(self.status, Some(status), "\n--- stdout\n{stdout}\n--- stderr\n{stderr}");
        self
    }

    /// Asserts success, and gives the standard output.
    #[track_caller]
    pub fn succeeds(self) -> String {
        self.exits(0).stdout
    }

    /// Asserts the exit status, and gives the standard error.
    #[track_caller]
    pub fn fails(self, status: i32) -> String {
        self.exits(status).stderr
    }
}

/// Runs `command` to its end, with `input` as its standard input.
pub fn run(command: &mut Command, input: &[u8]) -> Run {
    let [mut stdin, stdout, stderr] = [(); 3].map(|()| tempfile::tempfile().unwrap());
    stdin.write_all(input).unwrap();
    stdin.rewind().unwrap();
    command.stdin(stdin).stdout(stdout.try_clone().unwrap()).stderr(stderr.try_clone().unwrap());
    let mut child = command.spawn().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let Some(status) = child.wait_timeout(TIME_LIMIT).unwrap() else {
        child.kill().unwrap();
        child.wait().unwrap();
        panic!("{command:?} did not end");
    };
    Run { status: status.code(), stdout: contents(stdout), stderr: contents(stderr) }
}

fn contents(mut file: File) -> String {
    let mut bytes = Vec::new();
    file.rewind().unwrap();
    file.read_to_end(&mut bytes).unwrap();
    String::from_utf8_lossy(&bytes).into_owned()
}

#[track_caller]
pub fn assert_contains(text: &str, part: &str) {
    assert!(text.contains(part), "expected {part:?} in:\n{text}");
}
