//! `minic build`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::messages::MessageArgs;
use super::options::{FileArgs, PassArgs, TargetArgs};
use super::phases::Phases;
use crate::driver::{self, Destination, Error, Result};
use crate::{backend, ir};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  minic build -O2 prog.mini                      makes ./prog
  minic build -O2 prog.mini helper.c -lz -o app  links with C
  minic build -O2 --remarks -S prog.mini         explains itself, and prints the assembly
  minic build -c --target aarch64-linux-gnu prog.mini")]
pub struct Args {
    #[command(flatten)]
    files: FileArgs,
    /// Where to write [default: standard output for text, else the name of FILE in this directory]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// What to produce
    #[arg(long, value_name = "KIND", default_value = "exe", group = "kind")]
    emit: Emit,
    /// The same as --emit obj
    #[arg(short = 'c', group = "kind")]
    object: bool,
    /// The same as --emit asm
    #[arg(short = 'S', group = "kind")]
    assembly: bool,
    #[command(flatten)]
    pub messages: MessageArgs,
    #[command(flatten)]
    passes: PassArgs,
    #[command(flatten)]
    target: TargetArgs,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Emit {
    Exe,
    Obj,
    Asm,
    Clif,
    Ir,
    Json,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let (file, link_files) = args.files.split()?;
    let emit = match (args.object, args.assembly) {
        (true, _) => Emit::Obj,
        (_, true) => Emit::Asm,
        _ => args.emit,
    };
    if let Some(unused) = link_files.first().filter(|_| emit != Emit::Exe) {
        let unused = unused.display();
        return Err(Error::Usage(format!(
            "`{unused}` is for the linker, but nothing is being linked"
        )));
    }
    let mut toolchain = args.target.toolchain(&link_files);
    toolchain.options.verify = args.passes.verify;
    let (mut phases, module) = Phases::start(&file, &args.passes, &args.messages)?;
    let output = args.output.unwrap_or_else(|| default_output(&file, emit));
    let destination = Destination::new(&output, args.files.all())?;

    let contents = match emit {
        Emit::Exe => {
            // One of the other files may hold a `main` in C.
            if link_files.is_empty() {
                driver::require_main(&module)?;
            }
            let object = phases.object(&module, &toolchain)?;
            let mut executable = phases.run("linker", || toolchain.link(&object))?;
            // Only now that linking is known to work may the last build's object file go.
            if toolchain.must_keep_object()
                && let Destination::File(path) = &destination
                && (path.is_file() || !path.exists())
            {
                let kept = path.with_added_extension("debug.o");
                Destination::new(&kept, args.files.all())?.write(&object.bytes)?;
                executable = toolchain.link_kept(&kept)?;
            }
            executable
        }
        Emit::Obj => phases.object(&module, &toolchain)?.bytes,
        Emit::Asm => {
            let source = if toolchain.options.debug_info { Some(&*module.source) } else { None };
            phases.object(&module, &toolchain)?.assembly()?.listing(source).into()
        }
        Emit::Clif => phases.run("back end", || backend::clif(&module, &toolchain.options))?.into(),
        Emit::Ir => phases.run("printing", || module.to_string()).into(),
        Emit::Json => phases.run("printing", || ir::json::write(&module)).into(),
    };
    phases.finish();
    if emit == Emit::Exe {
        destination.write_executable(&contents)?;
    } else {
        destination.write(contents)?;
    }
    Ok(ExitCode::SUCCESS)
}

fn default_output(file: &Path, emit: Emit) -> PathBuf {
    let stem = file.file_stem().filter(|&stem| stem != "-").map(PathBuf::from);
    match emit {
        Emit::Exe => stem.unwrap_or("a.out".into()),
        Emit::Obj => stem.unwrap_or("a".into()).with_added_extension("o"),
        Emit::Asm | Emit::Clif | Emit::Ir | Emit::Json => "-".into(),
    }
}
