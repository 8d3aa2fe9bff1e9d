//! The machines that code can be generated for, and Cranelift's settings for them.

use std::fmt;
use std::str::FromStr;

use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use target_lexicon::Triple;

use super::{Error, Options, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Target {
    pub(super) architecture: Architecture,
    pub(super) system: System,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Architecture {
    X86_64,
    Aarch64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum System {
    Linux,
    Darwin,
}

/// Which instructions the code may use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Cpu {
    /// Those that every processor of the target has.
    #[default]
    Baseline,
    /// All that this machine's processor has.
    Native,
}

impl Target {
    pub fn host() -> Self {
        let is_arm = cfg!(target_arch = "aarch64");
        Self {
            architecture: if is_arm { Architecture::Aarch64 } else { Architecture::X86_64 },
            system: if cfg!(target_os = "macos") { System::Darwin } else { System::Linux },
        }
    }

    pub fn is_host(self) -> bool {
        self == Self::host()
    }

    pub fn is_apple(self) -> bool {
        self.system == System::Darwin
    }

    /// `x86_64` or `aarch64`.
    pub fn architecture_name(self) -> &'static str {
        match self.architecture {
            Architecture::X86_64 => "x86_64",
            Architecture::Aarch64 => "aarch64",
        }
    }
}

impl Default for Target {
    fn default() -> Self {
        Self::host()
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let system = if self.is_apple() { "apple-darwin" } else { "linux-gnu" };
        write!(f, "{}-{system}", self.architecture_name())
    }
}

/// Takes the spellings of GCC, LLVM, Rust, Debian and Zig. A bare architecture means the host's
/// system.
impl FromStr for Target {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let refusal = || {
            Error::Unsupported(format!(
                "the target `{text}` is not supported; the targets are x86_64-linux-gnu, \
                 aarch64-linux-gnu, x86_64-apple-darwin and aarch64-apple-darwin"
            ))
        };
        let spelling = text.to_lowercase().replace("x86-64", "x86_64");
        let mut words = spelling.split('-');
        let architecture = match words.next() {
            Some("x86_64" | "amd64" | "x64") => Architecture::X86_64,
            Some("aarch64" | "arm64") => Architecture::Aarch64,
            _ => return Err(refusal()),
        };
        let words: Vec<_> = words
            .map(|word| word.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.'))
            .filter(|word| !matches!(*word, "unknown" | "pc" | "none" | "redhat" | "suse"))
            .collect();
        let system = match words[..] {
            [] if !spelling.contains('-') => Self::host().system,
            ["linux"] | ["linux", "gnu"] => System::Linux,
            ["apple", "darwin" | "macos" | "macosx"] | ["darwin" | "macos"] => System::Darwin,
            _ => return Err(refusal()),
        };
        Ok(Self { architecture, system })
    }
}

/// Cranelift's code generator for `options`.
pub(super) fn isa(options: &Options) -> Result<OwnedTargetIsa> {
    let choice = |on| if on { "true" } else { "false" };
    let mut flags = settings::builder();
    for (name, value) in [
        ("opt_level", if options.cranelift_optimizer { "speed" } else { "none" }),
        ("enable_verifier", choice(options.verify)),
        // Every reference is to a nearby symbol and so relative to the program counter. That is
        // position independent already; `is_pic` would only add a detour through the GOT.
        ("is_pic", "false"),
        ("use_colocated_libcalls", "true"),
        // Debuggers and profilers follow the frame pointers.
        ("preserve_frame_pointers", "true"),
        ("unwind_info", "true"),
        // A large frame must not step over the stack's guard page.
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
    ] {
        flags.set(name, value).map_err(Error::internal)?;
    }
    let triple = Triple::from_str(&options.target.to_string()).map_err(Error::internal)?;
    let mut builder = isa::lookup(triple).map_err(Error::internal)?;
    if options.cpu == Cpu::Native {
        if !options.target.is_host() {
            return Err(Error::Unsupported(format!(
                "`--cpu native` means this machine's processor, which cannot run code for {}",
                options.target
            )));
        }
        cranelift_native::infer_native_flags(&mut builder).map_err(Error::internal)?;
    }
    builder.finish(settings::Flags::new(flags)).map_err(Error::internal)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn usual_spellings_name_the_four_targets() {
        for (spelling, name) in [
            ("x86_64-unknown-linux-gnu", "x86_64-linux-gnu"),
            ("x86_64-pc-linux-gnu", "x86_64-linux-gnu"),
            ("amd64-linux", "x86_64-linux-gnu"),
            ("arm64-linux-gnu", "aarch64-linux-gnu"),
            ("x86_64-apple-darwin23.1.0", "x86_64-apple-darwin"),
            ("arm64-apple-macosx14.0", "aarch64-apple-darwin"),
            ("aarch64-macos", "aarch64-apple-darwin"),
        ] {
            assert_eq!(spelling.parse::<Target>().unwrap().to_string(), name);
        }
    }

    #[test]
    fn other_targets_are_refused() {
        for spelling in [
            "",
            "riscv64-linux-gnu",
            "x86_64-pc-windows-gnu",
            "x86_64-linux-gnux32",
            "aarch64-apple-ios",
            "aarch64-linux-android",
            "aarch64-unknown-none",
        ] {
            let message = spelling.parse::<Target>().unwrap_err().to_string();
            assert!(message.contains("the targets are x86_64-linux-gnu"), "{spelling}");
        }
    }
}
