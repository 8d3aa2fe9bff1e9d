//! Writing results, so that a failure loses neither an input nor an earlier output.

use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use super::error::reason;
use super::load::is_stdin;
use super::{Error, Result};

/// As many symbolic links as Linux follows.
const MAX_LINKS: usize = 40;

/// Where a command's result goes.
#[derive(Debug)]
pub enum Destination {
    Stdout,
    File(PathBuf),
}

impl Destination {
    /// The file at `path`, or standard output for `-`. Refuses a file that is one of `inputs`
    /// under any name.
    pub fn new<'a>(path: &Path, inputs: impl IntoIterator<Item = &'a Path>) -> Result<Self> {
        if path == Path::new("-") {
            return Ok(Self::Stdout);
        }
        let Ok(existing) = fs::metadata(path) else { return Ok(Self::File(path.into())) };
        let is_existing = |other: io::Result<Metadata>| {
            other.is_ok_and(|other| (other.dev(), other.ino()) == (existing.dev(), existing.ino()))
        };
        let overwritten = inputs.into_iter().find(|&input| {
            is_existing(if is_stdin(input) {
                stream_metadata(io::stdin())
            } else {
                fs::metadata(input)
            })
        });
        match overwritten {
            Some(input) if existing.is_file() => Err(Error::Environment(format!(
                "writing `{}` would overwrite the input `{}`; choose another output name",
                path.display(),
                input.display()
            ))),
            // `/dev/stdout` may lead to a file that the shell has opened for appending.
            _ if is_existing(stream_metadata(io::stdout())) => Ok(Self::Stdout),
            _ => Ok(Self::File(path.into())),
        }
    }

    pub fn write(&self, contents: impl AsRef<[u8]>) -> Result<()> {
        self.write_with_mode(contents.as_ref(), 0o666)
    }

    pub fn write_executable(&self, contents: &[u8]) -> Result<()> {
        self.write_with_mode(contents, 0o777)
    }

    fn write_with_mode(&self, contents: &[u8], mode: u32) -> Result<()> {
        match self {
            Self::Stdout => write_stdout(contents),
            Self::File(path) => {
                replace(path, contents, mode).map_err(|error| cannot_write(path, &error))
            }
        }
    }
}

fn stream_metadata(stream: impl AsFd) -> io::Result<Metadata> {
    File::from(stream.as_fd().try_clone_to_owned()?).metadata()
}

/// A reader that has gone away, as `head` does, is no failure.
fn write_stdout(contents: &[u8]) -> Result<()> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(contents).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::Environment(format!("cannot write to standard output: {}", reason(&error))))
        }
        _ => Ok(()),
    }
}

/// Gives `path` all of `contents` or leaves it alone, by renaming a finished file over it.
/// Devices and pipes cannot be replaced, so they are written to.
fn replace(path: &Path, contents: &[u8], mode: u32) -> io::Result<()> {
    if fs::metadata(path).is_ok_and(|existing| !existing.is_file()) {
        return File::options().write(true).open(path)?.write_all(contents);
    }
    let path = follow_links(path)?;
    let directory = path.parent().filter(|parent| *parent != Path::new(""));
    let mut file = tempfile::Builder::new()
        .prefix(".minic")
        .permissions(Permissions::from_mode(mode))
        .tempfile_in(directory.unwrap_or(Path::new(".")))
        .map_err(|error| io::Error::from(error.kind()))?;
    file.as_file_mut().write_all(contents)?;
    file.persist(path)?;
    Ok(())
}

/// The file that `path` leads to, which need not exist yet.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_path_buf();
    for _ in 0..MAX_LINKS {
        let Ok(target) = fs::read_link(&path) else { return Ok(path) };
        path.pop();
        path.push(target);
    }
    Err(io::Error::from_raw_os_error(libc::ELOOP))
}

fn cannot_write(path: &Path, error: &io::Error) -> Error {
    let advice = match error.kind() {
        io::ErrorKind::NotFound => "its directory does not exist; create it or choose another name",
        io::ErrorKind::IsADirectory => "it is a directory; name a file instead",
        io::ErrorKind::PermissionDenied => "permission denied; choose a directory you can write to",
        _ => return Error::io("write", path, error),
    };
    Error::Environment(format!("cannot write `{}`: {advice}", path.display()))
}
