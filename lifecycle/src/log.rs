//! What an endpoint has to tell the log. The caller logs it once it holds no lock.

use crate::status::Incompatibility;
use crate::{Guid, KeyBytes, UnmatchReason};

/// A `Guid` here is that of the endpoint's peer.
#[derive(Debug)]
pub enum LogEvent {
    Matched(Guid),
    Unmatched(Guid, UnmatchReason),
    Incompatible(Box<Incompatibility>),
    /// The endpoint has recovery on, and this setting can make that fail.
    DefeatsRecovery(&'static str),
    /// A writer let its own lease lapse.
    LivelinessLost,
    WriterLapsed(Guid),
    WriterReturned(Guid),
    WriterForgotten(Guid),
    RecoveryBegan(Guid),
    RecoveryEnded {
        writer: Guid,
        completed: bool,
    },
    RequestAnswered {
        reader: Guid,
        instances: usize,
    },
    Undecodable(Guid, tenure_xcdr::Error),
    OwnerChanged {
        key: KeyBytes,
        from: Option<Guid>,
        to: Option<Guid>,
    },
}
