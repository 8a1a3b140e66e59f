//! The errors of the runtime.

use std::fmt;

use tenure_xcdr as xcdr;

use crate::Guid;

/// The result of an operation of this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an operation failed. A failed operation has changed nothing.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// A setting is out of range, contradicts another, cannot change, or is beyond the engine.
    #[non_exhaustive]
    InvalidSetting {
        /// The name of the setting's method.
        setting: &'static str,
        /// What is wrong with its value.
        problem: String,
    },
    /// A value could not be encoded, such as a string that is longer than its bound.
    Encoding(xcdr::Error),
    /// The writer was asked to unregister an instance that it does not have registered.
    NotRegistered,
    /// The writer is at `max_instances`, and `instance_replacement` lets none give way.
    TooManyInstances,
    /// The writer's history stayed full for all of `max_blocking_time`.
    HistoryFull,
    /// A writer was closed before its reliable readers had acknowledged all that it wrote.
    #[non_exhaustive]
    Unacknowledged {
        /// How many of its last changes the slowest of them has not acknowledged.
        changes: u64,
        /// The readers that lack some.
        readers: Vec<Guid>,
    },
    /// What was waited for did not happen in time.
    Timeout,
    /// The writer or reader was dropped while one of its listeners was running.
    Deleted,
    /// The engine or the operating system refused.
    Engine(String),
}

impl Error {
    #[doc(hidden)]
    pub fn invalid_setting(setting: &'static str, problem: impl Into<String>) -> Self {
        Self::InvalidSetting { setting, problem: problem.into() }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::InvalidSetting { setting, problem } => write!(f, "`{setting}` {problem}"),
            Self::Encoding(error) => error.fmt(f),
            Self::NotRegistered => {
                f.write_str("cannot unregister an instance that this writer has not registered")
            }
            Self::TooManyInstances => f.write_str(
                "the writer is at `max_instances` and no instance may give way; \
                 unregister one, raise the limit or widen `instance_replacement`",
            ),
            Self::HistoryFull => f.write_str(
                "the writer's history stayed full for `max_blocking_time`; \
                 try again, or raise `max_samples` or `max_samples_per_instance`",
            ),
            Self::Unacknowledged { changes, readers } => write!(
                f,
                "the writer was closed with {changes} changes that the readers {readers:?} have \
                 not all acknowledged; give `close` longer, or check those readers"
            ),
            Self::Timeout => f.write_str("timed out"),
            Self::Deleted => f.write_str("the writer or reader has been deleted"),
            Self::Engine(message) => f.write_str(message),
        }
    }
}

impl std::error::Error for Error {}

impl From<xcdr::Error> for Error {
    fn from(error: xcdr::Error) -> Self {
        Self::Encoding(error)
    }
}
