//! A writer's matched readers, and how far each has got.

use super::responder::{Forgotten, Rematch};
use super::{Writer, WriterAction};
use crate::Guid;
use crate::LogEvent;
use crate::collections::GuidMap;
use crate::matching::Matcher;
use crate::{Change, EndpointInfo, Now, Sequence, UnmatchReason};

pub(super) struct MatchedReader {
    reliable: bool,
    /// Whether both ends have recovery on.
    pub(super) recovers: bool,
    /// The reader has, or does not want, every change up to this one.
    pub(super) received: Sequence,
    /// The writer's last change when the reader matched.
    joined_at: Sequence,
    pub(super) rematch: Rematch,
}

#[derive(Default)]
pub(super) struct Readers {
    pub(super) matched: GuidMap<MatchedReader>,
    pub(super) forgotten: Forgotten,
    matcher: Matcher,
    /// The engine has taken every change up to this one.
    pub(super) sent: Sequence,
}

impl Writer {
    /// Discovery has found a reader, or new settings of one. Returns whether it is matched.
    pub fn reader_discovered(&mut self, reader: &EndpointInfo, now: Now) -> bool {
        let guid = reader.guid;
        if !self.readers.matcher.accepts(&self.info, reader, guid, &mut self.statuses) {
            self.unmatch(guid, UnmatchReason::Lost, now);
            return false;
        }
        if self.readers.matched.get(guid).is_some() {
            return true;
        }
        if self.deleted {
            return false;
        }
        let matched = MatchedReader {
            reliable: reader.terms.is_reliable(),
            recovers: reader.terms.recovers() && self.info.terms.recovers(),
            received: if reader.terms.is_durable() { 0 } else { self.last_sequence() },
            joined_at: self.last_sequence(),
            rematch: self.readers.forgotten.rematch(guid),
        };
        self.readers.matched.insert(guid, matched);
        self.statuses.log(LogEvent::Matched(guid));
        self.statuses.raise_matched(guid, true);
        self.send_notice(guid, now);
        true
    }

    pub fn reader_gone(&mut self, reader: Guid, reason: UnmatchReason, now: Now) {
        self.readers.matcher.forget(reader);
        self.unmatch(reader, reason, now);
    }

    fn unmatch(&mut self, guid: Guid, reason: UnmatchReason, now: Now) {
        let Some(reader) = self.readers.matched.remove(guid) else {
            return;
        };
        self.cancel_notice(guid, &reader.rematch);
        if reader.recovers && reason == UnmatchReason::Lost {
            self.readers.forgotten.remember(guid);
        }
        self.statuses.log(LogEvent::Unmatched(guid, reason));
        self.statuses.raise_matched(guid, false);
        self.release(now);
    }

    /// The first matched reader after `previous`, so that the writer can change between visits.
    #[inline]
    pub fn next_reader(&self, previous: Option<Guid>) -> Option<Guid> {
        self.readers.matched.next(previous)
    }

    /// How far a matched reader has got.
    #[inline]
    pub fn received_by(&self, reader: Guid) -> Option<Sequence> {
        self.readers.matched.get(reader).map(|reader| reader.received)
    }

    /// The writer's last change when a reader matched. The reader was never owed earlier ones.
    #[inline]
    pub fn joined_at(&self, reader: Guid) -> Sequence {
        self.readers.matched.get(reader).map_or(0, |reader| reader.joined_at)
    }

    pub fn last_sequence(&self) -> Sequence {
        self.history.last()
    }

    /// The changes after `sequence` that the history still holds, in order.
    #[inline]
    pub fn changes_after(&self, sequence: Sequence) -> impl Iterator<Item = &Change> {
        self.history.after(sequence)
    }

    pub fn sent(&self) -> Sequence {
        self.readers.sent
    }

    /// The engine has taken every change up to `sequence`.
    pub fn mark_sent(&mut self, sequence: Sequence, now: Now) {
        self.readers.sent = self.readers.sent.max(sequence);
        self.release(now);
    }

    /// A reader has every change up to `sequence` that it will ever get.
    #[inline]
    pub fn acknowledge(&mut self, reader: Guid, sequence: Sequence, now: Now) {
        if let Some(reader) = self.readers.matched.get_mut(reader)
            && sequence > reader.received
        {
            let was_waited_for = reader.received < self.readers.sent;
            reader.received = sequence;
            if was_waited_for {
                self.release(now);
            }
        }
    }

    /// Every change up to this one is sent, and every matched reliable reader has it.
    #[inline]
    pub fn acknowledged(&self) -> Sequence {
        let reliable = self.readers.matched.values().filter(|reader| reader.reliable);
        reliable.map(|reader| reader.received).fold(self.readers.sent, Sequence::min)
    }

    /// Tells the engine that acknowledgements are being waited for.
    pub fn solicit(&mut self) {
        if self.engine_keeps_history && !matches!(self.actions.back(), Some(WriterAction::Solicit))
        {
            self.actions.push_back(WriterAction::Solicit);
        }
    }
}
