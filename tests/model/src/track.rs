//! The topic types that a history's keys and values are put into.

use std::fmt::Debug;

use tenure::{DdsType, TopicType};

use crate::history::{Key, Shape};

/// Two such keys fill a part of a recovery's reply.
const LONG_KEY: usize = 30_000;
/// Two such values fill a reply with rows or changes.
const LARGE_VALUE: usize = 66_000;

pub(crate) trait Track: TopicType<Key: Debug + PartialEq> + Debug + PartialEq {
    fn new(id: Key, value: u32, shape: Shape) -> Self;
    fn key_of(id: Key, shape: Shape) -> Self::Key;
    fn id(key: &Self::Key) -> Key;
    fn value(&self) -> u32;
}

/// Its key is its own hash.
#[derive(Clone, Debug, PartialEq, DdsType)]
pub(crate) struct Numbered {
    #[tenure(key)]
    id: u8,
    value: u32,
}

impl Track for Numbered {
    fn new(id: Key, value: u32, _: Shape) -> Self {
        Self { id, value }
    }

    fn key_of(id: Key, _: Shape) -> NumberedKey {
        NumberedKey { id }
    }

    fn id(key: &NumberedKey) -> Key {
        key.id
    }

    fn value(&self) -> u32 {
        self.value
    }
}

/// Its key has no bound, so its hash is an MD5.
#[derive(Clone, Debug, PartialEq, DdsType)]
pub(crate) struct Named {
    #[tenure(key)]
    name: String,
    value: u32,
    filler: String,
}

impl Track for Named {
    fn new(id: Key, value: u32, shape: Shape) -> Self {
        let filler = " ".repeat(if shape == Shape::LargeValues { LARGE_VALUE } else { 0 });
        Self { name: Self::key_of(id, shape).name, value, filler }
    }

    /// Names differ in their length alone, which lies on both sides of what is stored inline.
    fn key_of(id: Key, shape: Shape) -> NamedKey {
        let shortest = if shape == Shape::LongKeys { LONG_KEY } else { 0 };
        NamedKey { name: "x".repeat(shortest + 10 * usize::from(id)) }
    }

    fn id(key: &NamedKey) -> Key {
        (key.name.len() % LONG_KEY / 10) as Key
    }

    fn value(&self) -> u32 {
        self.value
    }
}
