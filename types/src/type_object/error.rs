//! Why a type has no type objects, or type objects make no type.

use alloc::format;
use alloc::string::{String, ToString};
use core::fmt;

pub(super) type Result<T> = core::result::Result<T, TypeError>;

/// Why a type has no type objects, or type objects make no type. Names in it are escaped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TypeError(String);

impl TypeError {
    pub(super) fn new(message: impl fmt::Display) -> Self {
        Self(message.to_string())
    }

    pub(super) fn in_type(self, name: &str) -> Self {
        Self(format!("{}: {}", name.escape_debug(), self.0))
    }
}

/// Fails with a message unless a condition holds.
pub(super) fn require(condition: bool, message: impl fmt::Display) -> Result<()> {
    if condition { Ok(()) } else { Err(TypeError::new(message)) }
}

impl fmt::Display for TypeError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl core::error::Error for TypeError {}
