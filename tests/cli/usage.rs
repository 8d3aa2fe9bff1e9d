//! Help, version, completions, colour and wrong usage.

use std::process::Stdio;

use crate::common::{MINIC, Sandbox, assert_contains, have, minic, run};

#[test]
fn version_is_the_package_version() {
    assert_eq!(minic(&["--version"]).succeeds(), format!("minic {}\n", env!("CARGO_PKG_VERSION")));
}

#[test]
fn help_gives_examples() {
    assert_contains(&minic(&["--help"]).succeeds(), "Examples:");
    for command in ["build", "run", "check", "test", "compare", "analyze", "opt", "fuzz"] {
        assert_contains(&minic(&[command, "--help"]).succeeds(), &format!("  minic {command} "));
    }
}

#[test]
fn completions_know_the_options() {
    for shell in ["bash", "zsh", "fish"] {
        assert_contains(&minic(&["completions", shell]).succeeds(), "opt-limit");
    }
}

#[test]
fn wrong_usage_exits_with_2_and_says_what_is_right() {
    let sandbox = Sandbox::with("p.mini", "fn main() {}");
    sandbox.write("x.c", "");
    for (args, hint) in [
        (&[][..], "Usage:"),
        (&["biuld", "p.mini"], "'build'"),
        (&["build"], "<FILE>"),
        (&["build", "p.mini", "-O7"], "the levels are 0, 1 and 2"),
        (&["build", "p.mini", "--emit", "pdf"], "exe, obj, asm, clif, ir"),
        (&["build", "p.mini", "-c", "-S"], "cannot be used with"),
        (&["build", "p.mini", "-c", "x.c"], "nothing is being linked"),
        (&["build", "p.mini", "--target", "mips-linux-gnu"], "aarch64-linux-gnu"),
        (&["run", "p.mini", "10"], "go after `--`"),
        (&["opt", "p.mini", "--passes", "ssa,lcim"], "licm"),
        (&["opt", "p.mini", "--skip-pass", "lcim"], "licm"),
        (&["test", "p.mini", "--timeout", "nan"], "expected seconds"),
    ] {
        assert_contains(&sandbox.minic(args).fails(2), hint);
    }
}

#[test]
fn colour_needs_a_terminal_and_obeys_no_color() {
    let sandbox = Sandbox::with("p.mini", "fn main() { oops(); }");
    let piped =
        run(sandbox.command(MINIC).args(["check", "p.mini"]).env("CLICOLOR_FORCE", "1"), b"");
    assert!(!piped.fails(1).contains('\x1b'));
    if !cfg!(target_os = "linux") || !have(&["script"]) {
        return;
    }
    let on_terminal = |no_color: &str| {
        let mut script = sandbox.command("script");
        script.args(["-qec", "\"$MINIC\" check p.mini", "/dev/null"]);
        script.envs([("MINIC", MINIC), ("TERM", "xterm"), ("NO_COLOR", no_color)]);
        run(&mut script, b"").exits(1).stdout
    };
    assert!(on_terminal("").contains('\x1b'));
    assert!(!on_terminal("1").contains('\x1b'));
}

#[test]
fn a_closed_standard_output_is_no_failure() {
    let sandbox = Sandbox::with("p.mini", "fn main() {}");
    for args in [&["opt", "p.mini"][..], &["--help"], &["completions", "zsh"], &["test", "."]] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = sandbox.command(MINIC);
        let result = command.args(args).stdin(Stdio::null()).stdout(writer).output().unwrap();
        assert!(result.status.success() && result.stderr.is_empty(), "{args:?}: {result:?}");
    }
}
