//! How far a reader has got in a writer's sequence numbers.
//!
//! Cyclone starts afresh with a writer that it rediscovers, and delivers its history again. That
//! would repeat samples, and revive instances that the writer has not written since (I6).

use std::collections::VecDeque;

use crate::Guid;

/// How many unmatched writers a reader can resume with.
const SHELVED_WRITERS: usize = 4096;

/// Cyclone shows no sequence number for a bare key hash, nor for what this process has written.
#[derive(Clone, Copy, Debug, Default)]
pub(super) enum Bookmark {
    /// Nothing has arrived yet, or nothing with a number.
    #[default]
    Unplaced,
    /// The last to arrive.
    At(u64),
    /// The last to arrive before the writer was unmatched.
    Resuming(u64),
}

impl Bookmark {
    /// Whether the reader has had this sample. Within a match that happens when another reader
    /// has made Cyclone offer it again.
    pub(super) fn has_had(self, sequence: Option<u64>) -> bool {
        match (self, sequence) {
            (Self::At(last), Some(this)) => this == last,
            (Self::Resuming(last), Some(this)) => this <= last,
            _ => false,
        }
    }

    /// Moves to a sample, and returns how many were skipped. One without a number may be old, so
    /// all that follows it must be taken too.
    pub(super) fn advance(&mut self, sequence: Option<u64>) -> u64 {
        let earlier = std::mem::replace(self, sequence.map_or(Self::Unplaced, Self::At));
        match (earlier, sequence) {
            (Self::At(last), Some(this)) => this.saturating_sub(last).saturating_sub(1),
            _ => 0,
        }
    }
}

/// The bookmarks of writers that may come back, oldest first.
#[derive(Default)]
pub(super) struct Shelf(VecDeque<(Guid, u64)>);

impl Shelf {
    pub(super) fn put(&mut self, writer: Guid, bookmark: Bookmark) {
        if let Bookmark::At(last) | Bookmark::Resuming(last) = bookmark {
            if self.0.len() == SHELVED_WRITERS {
                self.0.pop_front();
            }
            self.0.push_back((writer, last));
        }
    }

    pub(super) fn take(&mut self, writer: Guid) -> Bookmark {
        let position = self.0.iter().position(|(guid, _)| *guid == writer);
        let shelved = position.and_then(|position| self.0.remove(position));
        shelved.map_or(Bookmark::Unplaced, |(_, last)| Bookmark::Resuming(last))
    }
}
