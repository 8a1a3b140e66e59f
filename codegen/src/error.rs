//! Why no code was generated.

use std::path::PathBuf;
use std::{fmt, io};

use tenure_idl::Diagnostics;

/// Why no code was generated.
///
/// `Debug` shows the same text as `Display`, since that is what a build script prints.
#[non_exhaustive]
pub enum Error {
    /// An input is faulty, or cannot be read.
    Idl(Diagnostics),
    /// An option is malformed, or names nothing in the IDL.
    Option(String),
    /// The output cannot be written.
    Write {
        /// The file.
        path: PathBuf,
        /// What the system said.
        source: io::Error,
    },
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Idl(diagnostics) => diagnostics.fmt(formatter),
            Self::Option(message) => formatter.write_str(message),
            Self::Write { path, source } => {
                write!(formatter, "cannot write `{}`: {source}", path.display())
            }
        }
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Idl(diagnostics) => write!(formatter, "the IDL has errors\n\n{diagnostics}"),
            _ => write!(formatter, "{self}"),
        }
    }
}

impl std::error::Error for Error {}

impl From<Diagnostics> for Error {
    fn from(diagnostics: Diagnostics) -> Self {
        Self::Idl(diagnostics)
    }
}
