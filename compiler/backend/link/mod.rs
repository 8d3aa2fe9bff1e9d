//! From an object file to an executable.
//!
//! A program that needs only the C library is linked here, without reading a file of the system:
//! [`image`] reads the object, [`glue`] adds the code that a C toolchain would supply, [`layout`]
//! gives everything an address, [`relocate`] completes the references, and [`mod@write`] makes
//! the file, with the tables of [`dynamic`] and [`frame_index`]. Any other program goes to [`cc`].

mod cc;
mod dynamic;
mod frame_index;
mod glue;
mod image;
mod layout;
mod relocate;
mod write;

use std::ffi::OsString;
use std::fs;
use std::path::Path;

use super::target::Architecture;
use super::{Object, Result, Target};
use image::Image;

/// What the user has said about linking.
#[derive(Clone, Debug, Default)]
pub struct Linker {
    pub target: Target,
    /// A C compiler's command line, split as a shell would.
    pub command: Option<String>,
    /// More inputs and options: `.o`, `.a` and `.c` files, `-l` and `-L`.
    pub arguments: Vec<OsString>,
}

impl Linker {
    /// The executable, or `None` if this is a job for [`Self::link_with_cc`].
    pub fn link_alone(&self, object: &Object) -> Result<Option<Vec<u8>>> {
        let chosen = cc::chosen(self.command.as_deref(), self.target);
        if object.calls_c || !self.arguments.is_empty() || chosen.is_some() {
            return Ok(None);
        }
        let Some(loader) = loader(self.target) else { return Ok(None) };
        let mut image = Image::read(&object.bytes, self.target.architecture)?;
        glue::add_start(&mut image)?;
        glue::add_stubs(&mut image);
        write::executable(image, &loader).map(Some)
    }

    /// Has a C compiler link the file `object` into the file `output`.
    pub fn link_with_cc(&self, object: &Path, output: &Path) -> Result<()> {
        cc::link(self.command.as_deref(), self.target, object, &self.arguments, output)
    }
}

/// The program that will load the executable and its C library, if it is one that we can serve.
fn loader(target: Target) -> Option<String> {
    if target.is_apple() {
        return None;
    }
    let glibc = match target.architecture {
        Architecture::X86_64 => "/lib64/ld-linux-x86-64.so.2",
        Architecture::Aarch64 => "/lib/ld-linux-aarch64.so.1",
    };
    if !target.is_host() {
        // Debian keeps another target's C library here. Without one, expect a current glibc.
        let installed = format!("/usr/{target}{glibc}");
        let installed = Path::new(&installed);
        return (!installed.exists() || is_current_glibc(installed)).then(|| glibc.to_owned());
    }
    // musl's loader takes glibc's library names for its own, and ignores their versions.
    let musl = format!("/lib/ld-musl-{}.so.1", target.architecture_name());
    if cfg!(target_env = "musl") && Path::new(&musl).exists() {
        return Some(musl);
    }
    is_current_glibc(Path::new(glibc)).then(|| glibc.to_owned())
}

/// Before glibc 2.34, which moved the threads into libc, `loader` was a link to a file such as
/// `ld-2.31.so`. It also leads to another name where it is only a stand-in, as on NixOS.
fn is_current_glibc(loader: &Path) -> bool {
    fs::canonicalize(loader).is_ok_and(|file| file.file_name() == loader.file_name())
}

#[cfg(test)]
mod tests {
    use std::os::unix::fs::symlink;

    use super::*;

    #[test]
    fn an_old_or_absent_glibc_is_recognized() {
        for (file, is_current) in [("ld-linux.so.2", true), ("ld-2.31.so", false)] {
            let root = tempfile::tempdir().unwrap();
            let (loader, real) = (root.path().join("ld-linux.so.2"), root.path().join("real"));
            symlink(real.join(file), &loader).unwrap();
            assert!(!is_current_glibc(&loader));
            fs::create_dir(&real).unwrap();
            fs::write(real.join(file), "").unwrap();
            assert_eq!(is_current_glibc(&loader), is_current);
        }
    }
}
