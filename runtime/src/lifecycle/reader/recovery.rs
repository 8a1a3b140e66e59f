//! The reader's side of recovery (section R).
//!
//! Losing contact suspends a writer's registrations. A reply decides those that are still not
//! confirmed when it comes, so the data channel outranks it by confirming or ending them (R10).

use std::time::Duration;

use super::contact::{Contact, WriterSlot};
use super::instance::Standing;
use super::transition::Origin;
use super::{Reader, ReaderAction, Timer};
use crate::lifecycle::collections::Slot;
use crate::lifecycle::service::{Entry, Part, ResponseBody};
use crate::lifecycle::{Now, Request, Response, Time};
use crate::status::StatusKind;
use crate::{Cause, InstanceState};

const SHORTEST_PATIENCE: Duration = Duration::from_millis(50);
const LONGEST_PATIENCE: Duration = Duration::from_secs(1);

/// A recovery in progress.
pub(super) struct Inquiry {
    round: u32,
    cursor: u32,
    /// When the part at `cursor` was first asked for.
    asked_at: Time,
    /// How long to wait for an answer.
    patience: Duration,
    ask_again_at: Time,
}

impl Reader {
    /// Starts to ask a writer for its instances' states, from the beginning (R3).
    pub(super) fn begin_inquiry(&mut self, writer: WriterSlot, now: Now) {
        self.writers.last_round = self.writers.last_round.wrapping_add(1);
        let inquiry = Inquiry {
            round: self.writers.last_round,
            cursor: 0,
            asked_at: now.time,
            patience: SHORTEST_PATIENCE,
            ask_again_at: Time::NEVER,
        };
        if let Some(earlier) = self.writers[writer].inquiry.replace(inquiry) {
            self.timers.cancel(earlier.ask_again_at, Timer::AskAgain(writer));
        } else {
            let guid = self.writers[writer].guid;
            tracing::info!(topic = ?self.description.topic, reader = %self.guid(), writer = %guid, "recovering instance states");
            self.statuses.raise(StatusKind::Recovery, |status| {
                status.recovery.pending += 1;
                status.recovery.last = Some(guid);
            });
        }
        self.ask(writer, now);
    }

    pub(super) fn abandon_inquiry(&mut self, writer: WriterSlot) {
        self.end_inquiry(writer, false);
    }

    fn end_inquiry(&mut self, writer: WriterSlot, completed: bool) {
        let Some(inquiry) = self.writers[writer].inquiry.take() else {
            return;
        };
        self.timers.cancel(inquiry.ask_again_at, Timer::AskAgain(writer));
        let guid = self.writers[writer].guid;
        tracing::info!(topic = ?self.description.topic, reader = %self.guid(), writer = %guid, completed, "a recovery ended");
        self.statuses.raise(StatusKind::Recovery, |status| {
            status.recovery.pending -= 1;
            status.recovery.completed += u64::from(completed);
            status.recovery.last = Some(guid);
        });
    }

    /// Asks for the next part, or with no inquiry only confirms the writer's notice.
    fn ask(&mut self, slot: WriterSlot, now: Now) {
        let writer = &mut self.writers[slot];
        if let Some(inquiry) = &mut writer.inquiry {
            self.timers.cancel(inquiry.ask_again_at, Timer::AskAgain(slot));
            inquiry.ask_again_at = now.time.after(inquiry.patience);
            self.timers.set(inquiry.ask_again_at, Timer::AskAgain(slot));
        }
        let request = Request {
            reader: self.description.guid,
            writer: writer.guid,
            match_number: writer.match_number,
            round: writer.inquiry.as_ref().map_or(0, |inquiry| inquiry.round),
            cursor: writer.inquiry.as_ref().map(|inquiry| inquiry.cursor),
        };
        self.actions.push_back(ReaderAction::Request(request.into()));
    }

    pub(super) fn ask_again(&mut self, writer: WriterSlot, now: Now) {
        if let Some(inquiry) = &mut self.writers[writer].inquiry {
            inquiry.patience = (inquiry.patience * 2).min(LONGEST_PATIENCE);
            self.ask(writer, now);
        }
    }

    pub(crate) fn receive_response(&mut self, response: &Response, now: Now) {
        let writer = self.writers.known(response.writer);
        let Some(writer) = writer.filter(|writer| self.can_recover_from(*writer)) else {
            return;
        };
        match &response.body {
            ResponseBody::Notice { match_number } => self.on_notice(writer, *match_number, now),
            ResponseBody::Part(part) => self.on_part(writer, part, now),
        }
    }

    /// The writer had forgotten this reader, so changes may have been missed (R10).
    fn on_notice(&mut self, slot: WriterSlot, match_number: u32, now: Now) {
        let writer = &mut self.writers[slot];
        let is_news = match_number > writer.match_number;
        writer.match_number = writer.match_number.max(match_number);
        match (is_news && writer.contact == Contact::Alive, writer.inquiry.is_some()) {
            (true, false) => {
                self.lose_contact(slot, now);
                self.begin_inquiry(slot, now);
            }
            // The application has heard of this outage already. What came since it ended must be
            // checked, but need not be lost a second time.
            (true, true) => {
                self.doubt_registrations(slot);
                self.begin_inquiry(slot, now);
            }
            (false, false) => self.ask(slot, now),
            (false, true) => {}
        }
    }

    fn doubt_registrations(&mut self, writer: WriterSlot) {
        for slot in self.writers[writer].instances.to_vec() {
            if let Some(registration) = self.instances[slot].registrations.of_mut(writer)
                && registration.is_live()
            {
                registration.standing = Standing::Doubted;
            }
        }
    }

    fn on_part(&mut self, writer: WriterSlot, part: &Part, now: Now) {
        let Some(inquiry) = &mut self.writers[writer].inquiry else {
            return;
        };
        let leads_on = part.next.is_none_or(|next| next > part.from);
        if (part.round, part.from) != (inquiry.round, inquiry.cursor) || !leads_on {
            return;
        }
        if let Some(next) = part.next {
            let round_trip = now.time.since(inquiry.asked_at);
            inquiry.patience = (round_trip * 2).clamp(SHORTEST_PATIENCE, LONGEST_PATIENCE);
            inquiry.asked_at = now.time;
            inquiry.cursor = next;
            self.ask(writer, now);
        }
        for entry in &part.entries {
            if let Some(slot) = self.instances.find_next(&entry.key) {
                self.recover(slot, writer, entry, now);
            }
        }
        if part.next.is_none() {
            // The writer has unregistered or purged whatever it has not named (R7).
            self.withdraw_unconfirmed(writer, now);
            self.end_inquiry(writer, true);
        }
    }

    fn recover(&mut self, slot: Slot, writer: WriterSlot, entry: &Entry, now: Now) {
        let Some(registration) = self.instances[slot].registrations.of(writer) else {
            return;
        };
        let is_unchanged = entry.registered && entry.disposed == registration.disposed;
        match registration.standing {
            Standing::Confirmed => return,
            Standing::Doubted if !is_unchanged => {
                self.suspend(slot, self.loss_of(writer, now), now)
            }
            Standing::Doubted | Standing::Suspended => {}
        }
        let origin = Origin { writer, cause: Cause::Recovered, timestamp: entry.timestamp };
        let state = self.recovered_state(slot, entry);
        if state != self.instances[slot].state {
            self.statuses.quietly().recovery.instances_recovered += 1;
            self.transition(slot, state, origin, now);
        }
        // R6.
        if entry.registered {
            self.register(slot, writer, entry.disposed, now);
            self.settle_ownership(slot, now);
            self.review(slot, now);
        } else {
            self.withdraw(slot, origin, now);
        }
    }

    /// R4, R6 and R8.
    fn recovered_state(&self, slot: Slot, entry: &Entry) -> InstanceState {
        let present = self.instances[slot].state;
        let is_ignored_dispose =
            entry.disposed && !self.qos.propagate_dispose_of_unregistered_instances;
        if present != InstanceState::NoWriters
            || is_ignored_dispose
            || self.is_outdated(slot, entry.timestamp)
        {
            return present;
        }
        let state = if entry.disposed { InstanceState::Disposed } else { InstanceState::Alive };
        if entry.registered { state } else { self.state_without_writers(state) }
    }
}
