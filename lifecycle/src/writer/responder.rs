//! The writer's side of recovery (R3, R10).

use std::collections::VecDeque;
use std::time::Duration;

use super::{Timer, Writer};
use crate::Guid;
use crate::LogEvent;
use crate::message::{Body, Entry, MadeAt, Notice, Part, Request};
use crate::{Now, Time};

/// A part ends once its entries have reached this size on the wire.
const PART_BYTES: usize = 56 * 1024;
/// What an entry takes on the wire beside its key.
const ENTRY_BYTES: usize = 16;
/// A part also ends after this many slots, so that a sparse table costs no more than a full one.
const PART_SLOTS: u32 = 65_536;
/// How many unmatched readers a writer can recognise when they come back.
const FORGOTTEN_READERS: usize = 4096;
const NOTICE_PERIOD: Duration = Duration::from_millis(250);

/// The recovering readers that were unmatched but may come back, oldest first.
#[derive(Default)]
pub(super) struct Forgotten {
    readers: VecDeque<Guid>,
    last_match_number: u32,
}

impl Forgotten {
    pub(super) fn remember(&mut self, reader: Guid) {
        if self.readers.len() == FORGOTTEN_READERS {
            self.readers.pop_front();
        }
        self.readers.push_back(reader);
    }

    pub(super) fn rematch(&mut self, reader: Guid) -> Rematch {
        let position = self.readers.iter().position(|forgotten| *forgotten == reader);
        let returned = position.and_then(|position| self.readers.remove(position)).is_some();
        self.last_match_number = self.last_match_number.saturating_add(returned.into());
        Rematch {
            number: if returned { self.last_match_number } else { 0 },
            confirmed: !returned,
            next_notice: Time::NEVER,
        }
    }
}

/// Whether a reader knows that changes may have passed it by while it was unmatched.
pub(super) struct Rematch {
    /// Zero for a first match.
    number: u32,
    confirmed: bool,
    next_notice: Time,
}

impl Writer {
    pub(super) fn on_request(&mut self, reader: Guid, request: &Request, now: Now) {
        if self.may_answer(reader, request.match_number, now)
            && let Some(cursor) = request.cursor
        {
            let part = self.part(request, cursor);
            self.statuses.log(LogEvent::RequestAnswered { reader, instances: part.entries.len() });
            self.send(reader, Body::Part(part));
        }
    }

    /// Whether a reader is matched, and knows of each time that it was not.
    pub(super) fn may_answer(&mut self, guid: Guid, match_number: u32, now: Now) -> bool {
        // Until the reader is matched, a change could fall between the reply and the data.
        let reader = self.readers.matched.get_mut(guid);
        let Some(reader) = reader.filter(|reader| reader.recovers && !self.deleted) else {
            return false;
        };
        // A reader that has forgotten this writer has forgotten the number too, and is told again.
        let is_confirmed = match_number >= reader.rematch.number;
        reader.rematch.confirmed = is_confirmed;
        self.send_notice(guid, now);
        is_confirmed
    }

    /// Tells a reader that it was forgotten, now and until it confirms that.
    pub(super) fn send_notice(&mut self, guid: Guid, now: Now) {
        let Some(reader) = self.readers.matched.get_mut(guid) else {
            return;
        };
        let rematch = &mut reader.rematch;
        if rematch.confirmed || self.deleted {
            return;
        }
        self.timers.cancel(rematch.next_notice, Timer::Notice(guid));
        rematch.next_notice = now.time.after(NOTICE_PERIOD);
        self.timers.set(rematch.next_notice, Timer::Notice(guid));
        let notice = Notice { match_number: rematch.number, joined_at: Some(reader.joined_at) };
        self.send(guid, Body::Notice(notice));
    }

    pub(super) fn cancel_notice(&mut self, reader: Guid, rematch: &Rematch) {
        self.timers.cancel(rematch.next_notice, Timer::Notice(reader));
    }

    /// A cursor is a slot. An instance keeps its slot, so parts made at different times miss none.
    fn part(&self, request: &Request, from: u32) -> Part {
        let instances = self.instances.slab();
        let limit = instances.end().min(from.saturating_add(PART_SLOTS));
        let (mut slot, mut bytes, mut entries) = (from, 0, Vec::new());
        while slot < limit && bytes < PART_BYTES {
            if let Some(instance) = instances.get(slot)
                && (instance.is_registered() || instance.disposed)
            {
                bytes += ENTRY_BYTES + instance.key.len();
                entries.push(Entry {
                    key: instance.key.clone(),
                    registered: instance.is_registered(),
                    disposed: instance.disposed,
                    timestamp: instance.timestamp,
                    last_change: Some(instance.last_change)
                        .filter(|last| request.complete_through.is_some_and(|it| *last > it))
                        .unwrap_or(0),
                });
            }
            slot += 1;
        }
        let next = (slot < instances.end()).then_some(slot);
        let made_at = MadeAt::Sequence(self.last_sequence());
        Part { round: request.round, from, next, made_at, entries }
    }
}
