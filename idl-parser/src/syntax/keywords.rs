//! The keywords of IDL 4.2.

use std::sync::LazyLock;

use foldhash::HashMap;
use tenure_types::KEYWORDS;

const LONGEST: usize = 11;

/// The keyword that `word` is, in any case.
pub(crate) fn keyword_like(word: &str) -> Option<&'static str> {
    static BY_LOWERCASE: LazyLock<HashMap<[u8; LONGEST], &str>> = LazyLock::new(|| {
        KEYWORDS.split(' ').filter_map(|keyword| Some((lowercase(keyword)?, keyword))).collect()
    });
    BY_LOWERCASE.get(&lowercase(word)?).copied()
}

fn lowercase(word: &str) -> Option<[u8; LONGEST]> {
    let mut bytes = [0; LONGEST];
    bytes.get_mut(..word.len())?.copy_from_slice(word.as_bytes());
    bytes.make_ascii_lowercase();
    Some(bytes)
}

/// The keywords that start a declaration.
pub(super) const DECLARING: [&str; 11] = [
    "module",
    "struct",
    "union",
    "enum",
    "typedef",
    "const",
    "bitmask",
    "bitset",
    "exception",
    "interface",
    "valuetype",
];

/// The keywords that start a scope whose contents are items of their own.
pub(super) const SCOPING: [&str; 11] = [
    "module",
    "interface",
    "abstract",
    "local",
    "custom",
    "valuetype",
    "eventtype",
    "component",
    "home",
    "porttype",
    "connector",
];
