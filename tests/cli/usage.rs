//! Help, version, completions and wrong usage.

use crate::common::{assert_contains, minic};

#[test]
fn version_is_the_package_version() {
    assert_eq!(minic(&["--version"]).succeeds(), format!("minic {}\n", env!("CARGO_PKG_VERSION")));
}

#[test]
fn completions_know_the_commands() {
    for shell in ["bash", "zsh", "fish"] {
        assert_contains(&minic(&["completions", shell]).succeeds(), "completions");
    }
}
