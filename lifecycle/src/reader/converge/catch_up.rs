//! Fills a converging reader's mirrors with what the data channel will not bring (C5, C6, C8).
//!
//! A round asks for the writer's rows after the last change that the reader has whole. It ends once
//! those have come, and the data channel has brought all that the writer had made by then.

use std::ops::RangeInclusive;

use crate::collections::{Alarm, Slot, SlotSet};
use crate::message::{CatchUp, Row, Rows, Update};
use crate::reader::Reader;
use crate::reader::instance::RegistrationState;
use crate::reader::transition::Origin;
use crate::reader::writers::{WriterLiveliness, WriterSlot};
use crate::status::Limit;
use crate::{Cause, InstanceState, Now, Sequence};

/// What a reader keeps for converging with one writer.
#[derive(Default)]
pub(in crate::reader) struct CatchUpState {
    /// The instances whose mirror has an entry of this writer's.
    pub(in crate::reader) mirrored: SlotSet,
    pub(in crate::reader) handover_alarm: Alarm,
    /// Whether contact has been lost since the last round ended.
    pub(in crate::reader) was_lost: bool,
    /// Whether the round under way asks only for instances that were refused.
    is_refill: bool,
    /// The `after` of the last request.
    asked_after: Sequence,
    /// What the round waits for from the data channel.
    awaits: Option<Awaited>,
    listing: Option<Listing>,
    /// Where the changes lie whose instances were refused for want of room.
    refused: Option<RangeInclusive<Sequence>>,
}

#[derive(Clone, Copy)]
enum Awaited {
    /// The end of a durable history, which comes before the rows.
    History(Sequence),
    /// The writer's last change when it sent the last rows.
    LastChange(Sequence),
}

/// C6. The reader was too far behind, and is being sent every row.
struct Listing {
    /// The writer's last change when it began.
    began_after: Sequence,
    /// The rows reach this far.
    end: Sequence,
    /// The instances that no row has named yet.
    unnamed: SlotSet,
}

impl CatchUpState {
    pub(in crate::reader) fn is_waiting(&self) -> bool {
        self.awaits.is_some()
    }

    pub(in crate::reader) fn end_round(&mut self) {
        (self.is_refill, self.awaits) = (false, None);
    }
}

impl Reader {
    /// The request for a round's next rows, unless it waits only for the data channel.
    pub(in crate::reader) fn catch_up_request(
        &mut self,
        writer: WriterSlot,
        match_number: u32,
        round: u32,
    ) -> Option<CatchUp> {
        let is_durable = self.info.terms.is_durable();
        let remote = &mut self.writers[writer];
        let (state, stream) = (&mut remote.catch_up, &remote.stream);
        let (after, through) = match state.refused.as_ref().filter(|_| state.is_refill) {
            Some(refused) => {
                (refused.start().saturating_sub(1), stream.received.min(*refused.end()))
            }
            None => (stream.missed_after.unwrap_or(stream.received), 0),
        };
        state.asked_after = after;
        let history_through = is_durable.then_some(stream.received);
        let needs_rows = !matches!(state.awaits, Some(Awaited::LastChange(_)));
        needs_rows.then_some(CatchUp { match_number, round, after, through, history_through })
    }

    pub(in crate::reader) fn on_rows(&mut self, writer: WriterSlot, reply: &Rows, now: Now) {
        let is_durable = self.info.terms.is_durable();
        let remote = &mut self.writers[writer];
        let is_answer = remote.recovery.round_number() == Some(reply.round)
            && remote.catch_up.asked_after == reply.after
            && !matches!(remote.catch_up.awaits, Some(Awaited::LastChange(_)));
        if !is_answer || remote.stream.joined_at > Some(reply.joined_at) {
            return;
        }
        remote.stream.join(reply.joined_at, is_durable);
        if reply.through <= reply.after && reply.after < reply.end {
            remote.catch_up.awaits = Some(Awaited::History(reply.joined_at));
        } else if remote.catch_up.is_refill {
            self.on_refill_rows(writer, reply, now);
        } else {
            self.on_missed_rows(writer, reply, now);
        }
        self.settle_delivery(writer, now);
        if self.writers.contains(writer) {
            self.catch_up_advanced(writer, now);
        }
    }

    fn on_missed_rows(&mut self, writer: WriterSlot, reply: &Rows, now: Now) {
        let remote = &mut self.writers[writer];
        let (state, stream) = (&mut remote.catch_up, &mut remote.stream);
        state.awaits = None;
        // Unregisters after `joined_at` come on the data channel, and those before a listing are in it.
        let covered = reply.after.max(state.listing.as_ref().map_or(0, |it| it.began_after));
        if reply.floor.min(reply.end) > covered {
            let unnamed = state.mirrored.clone();
            state.listing = Some(Listing { began_after: reply.last, end: 0, unnamed });
            if reply.after > 0 {
                stream.missed_after = Some(0);
                return self.ask_next(writer, now);
            }
        }
        state.listing.iter_mut().for_each(|listing| listing.end = reply.end);
        let is_last = reply.through >= reply.end;
        stream.missed_after = (!is_last).then_some(reply.through);
        state.awaits = is_last.then_some(Awaited::LastChange(reply.last));
        // The next rows are asked for first, so that they travel while these are applied.
        self.ask_next(writer, now);
        reply.rows.iter().for_each(|row| self.apply_row(writer, row, now));
    }

    fn on_refill_rows(&mut self, writer: WriterSlot, reply: &Rows, now: Now) {
        let state = &mut self.writers[writer].catch_up;
        // What this reply covers is no longer refused, unless it is again.
        if let Some(refused) = state.refused.take_if(|it| *it.start() > reply.after) {
            state.refused =
                Some(reply.through + 1..=*refused.end()).filter(|rest| !rest.is_empty());
        }
        reply.rows.iter().for_each(|row| self.apply_row(writer, row, now));
        self.end_round(writer, true);
        self.plan_refill(now);
    }

    fn apply_row(&mut self, writer: WriterSlot, row: &tenure_xcdr::Result<Row>, now: Now) {
        let row = match row {
            Ok(row) => row,
            Err(error) => return self.sample_undecodable(self.writers[writer].guid, error.clone()),
        };
        let known = self.instances.find_next(&row.key);
        if known.is_none() && row.updated > row.unregistered && !self.can_attach() {
            self.note_refusal(writer, row.updated);
            if !self.writers[writer].catch_up.is_refill {
                self.report_rejection(&row.key, Limit::Instances);
            }
            return;
        }
        let slot = known.unwrap_or_else(|| self.add_instance(&row.key, InstanceState::NoWriters));
        let state = &mut self.writers[writer].catch_up;
        state.mirrored.insert(slot);
        state.listing.iter_mut().for_each(|listing| listing.unnamed.remove(slot));
        let mirror = self.mirrors.get_mut(slot);
        let (is_showing, entry) = (mirror.is_showing(writer), mirror.entry_mut(writer));
        entry.unregistered = entry.unregistered.max(row.unregistered);
        let is_newer = row.updated > entry.updated;
        let (is_current, is_registered) =
            (row.updated >= entry.updated, row.updated > entry.unregistered);
        if is_newer || (is_current && !is_showing && row.update.value().is_some()) {
            mirror.update(writer, row.update.clone(), row.timestamp, row.updated);
        }
        let disposed = matches!(row.update, Update::Dispose);
        if is_current && is_registered {
            self.register(slot, writer, disposed, now);
            if is_newer {
                self.restart_deadline_clock(slot, writer, disposed, now.time.before(row.age));
            }
        } else if is_current {
            self.end_registration(slot, writer);
        }
        self.show(slot, Origin { writer, cause: Cause::Recovered, timestamp: row.timestamp }, now);
        self.review(slot, now);
        self.expire_samples(now);
    }

    /// The reader has got further among the writer's changes.
    pub(in crate::reader) fn catch_up_advanced(&mut self, writer: WriterSlot, now: Now) {
        let remote = &mut self.writers[writer];
        let (Some(Awaited::History(end) | Awaited::LastChange(end)), stream) =
            (remote.catch_up.awaits, &remote.stream)
        else {
            return;
        };
        if stream.received < end {
            return;
        }
        // The writer may have matched the reader anew meanwhile.
        if matches!(remote.catch_up.awaits.take(), Some(Awaited::History(_)))
            || stream.missed_after.is_some()
        {
            return self.ask_next(writer, now);
        }
        if let Some(listing) = remote.catch_up.listing.take() {
            self.drop_unnamed(writer, &listing, now);
        }
        if std::mem::take(&mut self.writers[writer].catch_up.was_lost) {
            for slot in self.writers[writer].catch_up.mirrored.to_vec() {
                self.confirm(slot, writer, now);
            }
        }
        self.end_round(writer, true);
        self.plan_refill(now);
    }

    /// C6. What a whole listing does not name counts as unregistered.
    fn drop_unnamed(&mut self, writer: WriterSlot, listing: &Listing, now: Now) {
        let origin = Origin { cause: Cause::Recovered, ..self.loss_of(writer, now) };
        for slot in listing.unnamed.to_vec() {
            let entry = self.mirrors.get(slot).and_then(|mirror| mirror.entry(writer));
            if entry.is_some_and(|entry| entry.updated <= listing.end) {
                self.withdraw(slot, origin, now);
            }
        }
    }

    /// Nothing has changed the writer's entry since contact was lost, so it counts again.
    fn confirm(&mut self, slot: Slot, writer: WriterSlot, now: Now) {
        let Some(instance) = self.instances.slab().get(slot) else {
            return;
        };
        match instance.registrations.of(writer) {
            Some(registration) if registration.state == RegistrationState::Confirmed => return,
            Some(registration) => self.register(slot, writer, registration.disposed, now),
            None => {}
        }
        self.show_again(slot, writer, now);
    }

    /// C8. An instance had no room, so this change of its writer's must be asked for again.
    pub(super) fn note_refusal(&mut self, writer: WriterSlot, sequence: Sequence) {
        if self.converges_with(writer) {
            let refused = &mut self.writers[writer].catch_up.refused;
            let (start, end) =
                refused.take().map_or((sequence, sequence), RangeInclusive::into_inner);
            *refused = Some(start.min(sequence)..=end.max(sequence));
            self.mirrors.wants_room = true;
        }
    }

    /// A dispose that carries only the hash of an unknown instance comes again as a row, with its key.
    pub(in crate::reader) fn note_unknown_hash(
        &mut self,
        writer: WriterSlot,
        sequence: Option<Sequence>,
        now: Now,
    ) {
        sequence.inspect(|sequence| self.note_refusal(writer, *sequence));
        self.plan_refill(now);
    }

    /// Asks for refused instances if there is room for one. Says whether any are still refused.
    pub(super) fn refill(&mut self, now: Now) -> bool {
        let mut has_refused = false;
        for writer in self.writers.all() {
            let remote = &self.writers[writer];
            let Some(refused) = &remote.catch_up.refused else {
                continue;
            };
            has_refused = true;
            let is_free =
                remote.liveliness == WriterLiveliness::Alive && !remote.recovery.is_under_way();
            if is_free && *refused.start() <= remote.stream.received && self.can_attach() {
                self.writers[writer].catch_up.is_refill = true;
                self.start_round(writer, now);
            }
        }
        has_refused
    }
}
