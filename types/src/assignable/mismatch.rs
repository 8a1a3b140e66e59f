//! Where and how a reader would misread a writer.

use alloc::string::String;
use core::fmt;

/// Where and how a reader of one type would misread a writer of another.
///
/// It prints as `position.x: the writer sends float and the reader expects long`, with any name
/// escaped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TypeMismatch {
    pub(super) member: String,
    pub(super) reason: String,
}

impl TypeMismatch {
    /// The path to the member, such as `route[].name`. It is empty if the types differ as a whole.
    pub fn member(&self) -> &str {
        &self.member
    }

    /// How the member differs.
    pub fn reason(&self) -> &str {
        &self.reason
    }
}

impl fmt::Display for TypeMismatch {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.member.as_str() {
            "" => formatter.write_str(&self.reason),
            member => write!(formatter, "{member}: {}", self.reason),
        }
    }
}

impl core::error::Error for TypeMismatch {}
