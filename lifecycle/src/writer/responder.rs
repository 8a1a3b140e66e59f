//! The writer's side of recovery (R3, R10).

use std::collections::VecDeque;
use std::time::Duration;

use super::{Timer, Writer, WriterAction};
use crate::Guid;
use crate::LogEvent;
use crate::service::{Entry, Part, ResponseBody};
use crate::{Now, Request, Response, Time};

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
    pub fn receive_request(&mut self, request: &Request, now: Now) {
        // Until the reader is matched, a change could fall between the reply and the data.
        let Some(reader) = self.readers.matched.get_mut(request.reader) else {
            return;
        };
        if !reader.recovers || self.deleted {
            return;
        }
        // A reader that has forgotten this writer has forgotten the number too, and is told again.
        reader.rematch.confirmed = request.match_number >= reader.rematch.number;
        if !reader.rematch.confirmed {
            self.send_notice(request.reader, now);
        } else if let Some(cursor) = request.cursor {
            let part = self.part(request.round, cursor);
            let instances = part.entries.len();
            self.statuses.log(LogEvent::RequestAnswered { reader: request.reader, instances });
            self.respond(request.reader, ResponseBody::Part(part));
        }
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
        let match_number = rematch.number;
        self.respond(guid, ResponseBody::Notice { match_number });
    }

    pub(super) fn cancel_notice(&mut self, reader: Guid, rematch: &Rematch) {
        self.timers.cancel(rematch.next_notice, Timer::Notice(reader));
    }

    /// A cursor is a slot. An instance keeps its slot, so parts made at different times miss none.
    fn part(&self, round: u32, from: u32) -> Part {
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
                });
            }
            slot += 1;
        }
        Part { round, from, next: (slot < instances.end()).then_some(slot), entries }
    }

    fn respond(&mut self, reader: Guid, body: ResponseBody) {
        let response = Response { reader, writer: self.guid(), body };
        self.actions.push_back(WriterAction::Respond(response.into()));
    }
}
