//! The reader's side of recovery (section R).
//!
//! Losing contact suspends a writer's registrations. A reply decides those that are still not
//! confirmed when it comes, so the data channel outranks it by confirming or ending them (R10).

use std::time::Duration;

use super::instance::RegistrationState;
use super::transition::Origin;
use super::writers::{WriterLiveliness, WriterSlot};
use super::{Reader, ReaderAction, Timer};
use crate::LogEvent;
use crate::collections::Slot;
use crate::service::{Entry, Part, ResponseBody};
use crate::status::StatusKind;
use crate::{Cause, InstanceState};
use crate::{Now, Request, Response, Time};

const SHORTEST_RETRY_TIMEOUT: Duration = Duration::from_millis(50);
const LONGEST_RETRY_TIMEOUT: Duration = Duration::from_secs(1);

/// A recovery in progress.
pub(super) struct RecoveryRound {
    round: u32,
    cursor: u32,
    /// When the part at `cursor` was first asked for.
    asked_at: Time,
    /// How long to wait for an answer.
    retry_timeout: Duration,
    ask_again_at: Time,
}

impl Reader {
    /// Starts to ask a writer for its instances' states, from the beginning (R3).
    pub(super) fn begin_round(&mut self, writer: WriterSlot, now: Now) {
        self.writers.last_round = self.writers.last_round.wrapping_add(1);
        let recovery = RecoveryRound {
            round: self.writers.last_round,
            cursor: 0,
            asked_at: now.time,
            retry_timeout: SHORTEST_RETRY_TIMEOUT,
            ask_again_at: Time::NEVER,
        };
        if let Some(earlier) = self.writers[writer].recovery.replace(recovery) {
            self.timers.cancel(earlier.ask_again_at, Timer::AskAgain(writer));
        } else {
            let guid = self.writers[writer].guid;
            self.statuses.log(LogEvent::RecoveryBegan(guid));
            self.statuses.raise(StatusKind::Recovery, |status| {
                status.recovery.pending += 1;
                status.recovery.last = Some(guid);
            });
        }
        self.ask(writer, now);
    }

    pub(super) fn abandon_round(&mut self, writer: WriterSlot) {
        self.end_round(writer, false);
    }

    fn end_round(&mut self, writer: WriterSlot, completed: bool) {
        let Some(recovery) = self.writers[writer].recovery.take() else {
            return;
        };
        self.timers.cancel(recovery.ask_again_at, Timer::AskAgain(writer));
        let guid = self.writers[writer].guid;
        self.statuses.log(LogEvent::RecoveryEnded { writer: guid, completed });
        self.statuses.raise(StatusKind::Recovery, |status| {
            status.recovery.pending -= 1;
            status.recovery.completed += u64::from(completed);
            status.recovery.last = Some(guid);
        });
    }

    /// Asks for the next part, or with no recovery only confirms the writer's notice.
    fn ask(&mut self, slot: WriterSlot, now: Now) {
        let writer = &mut self.writers[slot];
        if let Some(recovery) = &mut writer.recovery {
            self.timers.cancel(recovery.ask_again_at, Timer::AskAgain(slot));
            recovery.ask_again_at = now.time.after(recovery.retry_timeout);
            self.timers.set(recovery.ask_again_at, Timer::AskAgain(slot));
        }
        let request = Request {
            reader: self.info.guid,
            writer: writer.guid,
            match_number: writer.match_number,
            round: writer.recovery.as_ref().map_or(0, |recovery| recovery.round),
            cursor: writer.recovery.as_ref().map(|recovery| recovery.cursor),
        };
        self.actions.push_back(ReaderAction::Request(request.into()));
    }

    pub(super) fn ask_again(&mut self, writer: WriterSlot, now: Now) {
        if let Some(recovery) = &mut self.writers[writer].recovery {
            recovery.retry_timeout = (recovery.retry_timeout * 2).min(LONGEST_RETRY_TIMEOUT);
            self.ask(writer, now);
        }
    }

    pub fn receive_response(&mut self, response: &Response, now: Now) {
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
        match (is_news && writer.liveliness == WriterLiveliness::Alive, writer.recovery.is_some()) {
            (true, false) => {
                self.lose_contact(slot, now);
                self.begin_round(slot, now);
            }
            // The application has heard of this outage already. What came since it ended must be
            // checked, but need not be lost a second time.
            (true, true) => {
                self.doubt_registrations(slot);
                self.begin_round(slot, now);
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
                registration.state = RegistrationState::Doubted;
            }
        }
    }

    fn on_part(&mut self, writer: WriterSlot, part: &Part, now: Now) {
        let Some(recovery) = &mut self.writers[writer].recovery else {
            return;
        };
        let leads_on = part.next.is_none_or(|next| next > part.from);
        if (part.round, part.from) != (recovery.round, recovery.cursor) || !leads_on {
            return;
        }
        if let Some(next) = part.next {
            let round_trip = now.time.since(recovery.asked_at);
            recovery.retry_timeout =
                (round_trip * 2).clamp(SHORTEST_RETRY_TIMEOUT, LONGEST_RETRY_TIMEOUT);
            recovery.asked_at = now.time;
            recovery.cursor = next;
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
            self.end_round(writer, true);
        }
    }

    fn recover(&mut self, slot: Slot, writer: WriterSlot, entry: &Entry, now: Now) {
        let Some(registration) = self.instances[slot].registrations.of(writer) else {
            return;
        };
        let is_unchanged = entry.registered && entry.disposed == registration.disposed;
        match registration.state {
            RegistrationState::Confirmed => return,
            RegistrationState::Doubted if !is_unchanged => {
                self.suspend(slot, self.loss_of(writer, now), now)
            }
            RegistrationState::Doubted | RegistrationState::Suspended => {}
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
