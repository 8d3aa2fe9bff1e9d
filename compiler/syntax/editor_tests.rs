//! The syntax files in `editors/` know exactly the words that the compiler does.

use std::collections::BTreeSet;

use super::token::{CASE, Operator, STEP, SWITCH, Token};
use crate::check::Builtin;
use crate::ir::text::spelling::{
    FOREIGN_TYPES, FREQUENCIES, STATEMENTS, STORAGES, TYPES, primitives,
};

type Words = BTreeSet<String>;

fn words<'a>(words: impl IntoIterator<Item = &'a str>) -> Words {
    words.into_iter().map(|word| word.replace('\\', "")).collect()
}

fn read(path: &str) -> String {
    std::fs::read_to_string(format!("{}/editors/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// The words of each group such as `(do|for)` that follows `open` in a regular expression.
fn alternatives<'a>(pattern: &'a str, open: &str) -> impl Iterator<Item = &'a str> {
    let groups = pattern.split(open).skip(1).filter_map(|rest| rest.split_once(')'));
    groups.flat_map(|(group, _)| group.split('|'))
}

/// The words that a TextMate grammar gives a scope that starts with one of `scopes`.
fn textmate(file: &str, scopes: &[&str]) -> Words {
    let grammar: serde_json::Value = serde_json::from_str(&read(file)).unwrap();
    let mut found = Words::new();
    for rule in grammar["patterns"].as_array().unwrap() {
        if let (Some(name), Some(pattern)) = (rule["name"].as_str(), rule["match"].as_str())
            && scopes.iter().any(|scope| name.starts_with(scope))
        {
            found.extend(words(alternatives(pattern, r"\b(")));
        }
    }
    found
}

/// The words that a Vim syntax file puts in a group whose name ends in one of `groups`.
fn vim(file: &str, groups: &[&str]) -> Words {
    let mut found = Words::new();
    for line in read(file).lines() {
        if let ["syntax", kind, group, rest] = line.splitn(4, ' ').collect::<Vec<_>>()[..]
            && groups.iter().any(|suffix| group.ends_with(suffix))
        {
            let listed = words(rest.split(' '));
            found.extend(if kind == "keyword" { listed } else { words(alternatives(rest, "<(")) });
        }
    }
    found
}

fn assert_known(textmate_file: &str, vim_file: &str, keywords: Words, builtins: Words) {
    let scopes = ["keyword.control", "storage", "support.type", "constant.language"];
    assert_eq!(textmate(textmate_file, &scopes), keywords);
    assert_eq!(textmate(textmate_file, &["support.function"]), builtins);
    assert_eq!(vim(vim_file, &["Keyword", "Declaration", "Type", "Constant"]), keywords);
    assert_eq!(vim(vim_file, &["Builtin"]), builtins);
}

#[test]
fn editors_know_the_words_of_mini() {
    let spellings = Token::SPELLINGS.iter().chain(Operator::SPELLINGS);
    let reserved = spellings.filter(|text| text.starts_with(char::is_alphabetic));
    let keywords = words(reserved.copied().chain([CASE, STEP, SWITCH]));
    let builtins = &words(Builtin::NAMED.map(|(name, _)| name)) - &keywords;
    assert_known("textmate/mini.tmLanguage.json", "vim/syntax/mini.vim", keywords, builtins);
}

#[test]
fn editors_know_the_words_of_the_ir() {
    // The IR reserves nothing, and these words stand in its grammar rather than in a table.
    let others = "else export extern fn global goto init new no_refs record then \
                  false inf nan null true";
    let types = TYPES.words().chain(STORAGES.words()).chain(FOREIGN_TYPES.words());
    let keywords =
        words(types.chain(FREQUENCIES.words()).chain(STATEMENTS).chain(others.split(' ')));
    let builtins = &words(primitives()) - &keywords;
    assert_known("textmate/mini-ir.tmLanguage.json", "vim/syntax/miniir.vim", keywords, builtins);
}
