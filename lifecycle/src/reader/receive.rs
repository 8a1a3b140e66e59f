//! What the data channel does to instances (section I).

use super::instance::RegistrationState;
use super::transition::Origin;
use super::writers::WriterSlot;
use super::{Reader, ReaderAction};
use crate::collections::Slot;
use crate::qos::DestinationOrder;
use crate::status::{InstanceRef, Limit, Rejection, StatusKind};
use crate::{Cause, Guid, InstanceState};
use crate::{ChangeKind, KeyRef, Now, Payload, Timestamp};

#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub enum Receipt {
    /// The change was applied, or dropped for good.
    Done,
    /// A reliable reader is full, and nothing has changed. The engine must hold this change and
    /// the writer's later ones until [`ReaderAction::OfferAgain`].
    NoRoom,
}

impl Reader {
    /// A change has arrived. It also shows that its writer is alive.
    pub fn receive(
        &mut self,
        from: Guid,
        kind: &ChangeKind,
        key: KeyRef<'_>,
        timestamp: Timestamp,
        now: Now,
    ) -> Receipt {
        if let (ChangeKind::Write(payload), KeyRef::Canonical(key)) = (kind, key)
            && let Some(()) = self.store_routine_write(from, key, 1, payload, timestamp, now)
        {
            return Receipt::Done;
        }
        self.apply_change(from, kind, key, timestamp, now)
    }

    #[inline(never)]
    fn apply_change(
        &mut self,
        from: Guid,
        kind: &ChangeKind,
        key: KeyRef<'_>,
        timestamp: Timestamp,
        now: Now,
    ) -> Receipt {
        let Some(writer) = self.writers.matched(from) else {
            return Receipt::Done;
        };
        self.renew_contact(writer, now);
        let resolved;
        let key = match key {
            KeyRef::Canonical(key) => key,
            KeyRef::Hash(hash) => {
                let Some(slot) = self.resolve_hash(hash, writer) else {
                    return Receipt::Done;
                };
                resolved = self.instances[slot].key.clone();
                &resolved
            }
        };
        let origin = |cause| Origin { writer, cause, timestamp };
        let outcome = match *kind {
            ChangeKind::Write(ref payload) => {
                self.on_write(key, payload, origin(Cause::Written), now)
            }
            ChangeKind::Dispose => self.on_dispose(key, origin(Cause::Disposed), now),
            ChangeKind::Unregister { disposed, by_deletion } => {
                let cause = if by_deletion { Cause::WriterLost } else { Cause::Unregistered };
                self.on_unregister(key, disposed, origin(cause), now)
            }
        };
        match outcome {
            Ok(()) => {
                self.writers[writer].is_held_back = false;
                Receipt::Done
            }
            Err(limit) => self.reject(key, writer, limit),
        }
    }

    fn on_write(
        &mut self,
        key: &[u8],
        payload: &Payload,
        origin: Origin,
        now: Now,
    ) -> Result<(), Limit> {
        let known = self.instances.find_next(key);
        // A write that is dropped needs no room, and must still register its writer (O1, I10).
        if let Err(limit) = self.check_room_for_data(known)
            && known.is_none_or(|slot| {
                self.would_be_heard(slot, origin.writer, now)
                    && !self.is_outdated(slot, origin.timestamp)
            })
        {
            return Err(limit);
        }
        let slot = known.unwrap_or_else(|| self.add_instance(key, InstanceState::Alive));
        if self.accept_update(slot, origin, now) {
            self.attach(slot, now);
            self.set_state(slot, InstanceState::Alive, now);
            self.store(slot, Some(payload.clone()), origin, now);
        }
        self.review(slot, now);
        self.expire_samples(now);
        Ok(())
    }

    fn on_dispose(&mut self, key: &[u8], origin: Origin, now: Now) -> Result<(), Limit> {
        let known = self.instances.find_next(key);
        let has_writers =
            known.is_some_and(|slot| self.instances[slot].state != InstanceState::NoWriters);
        if !has_writers && !self.qos.propagate_dispose_of_unregistered_instances {
            // I4. It registers nothing, yet outranks whatever a reply might say (R10).
            if let Some(slot) = known
                && self
                    .registration_state(slot, origin.writer)
                    .is_some_and(|state| state != RegistrationState::Confirmed)
            {
                self.withdraw(slot, origin, now);
            }
            return Ok(());
        }
        let slot = match known {
            Some(slot) => slot,
            None if self.can_attach() => self.add_instance(key, InstanceState::NoWriters),
            None => return Err(Limit::Instances),
        };
        if self.accept_update(slot, origin, now) {
            self.transition(slot, InstanceState::Disposed, origin, now);
        }
        self.review(slot, now);
        Ok(())
    }

    fn on_unregister(
        &mut self,
        key: &[u8],
        disposed: bool,
        origin: Origin,
        now: Now,
    ) -> Result<(), Limit> {
        // W2. A dispose that the reader has had is not applied twice: another writer may have
        // revived the instance since.
        if disposed && !self.has_had_dispose(key, origin.writer) {
            self.on_dispose(key, Origin { cause: Cause::Disposed, ..origin }, now)?;
        }
        if let Some(slot) = self.instances.find(key)
            && self.registration_state(slot, origin.writer).is_some()
        {
            self.withdraw(slot, origin, now);
        }
        Ok(())
    }

    fn has_had_dispose(&self, key: &[u8], writer: WriterSlot) -> bool {
        let slot = self.instances.find(key);
        let registration = slot.and_then(|slot| self.instances[slot].registrations.of(writer));
        registration.is_some_and(|it| it.disposed && it.state == RegistrationState::Confirmed)
    }

    /// Registers the writer of a write or dispose (I1), and says whether it takes effect (O1, I10).
    #[inline]
    fn accept_update(&mut self, slot: Slot, origin: Origin, now: Now) -> bool {
        let disposed = origin.cause == Cause::Disposed;
        self.register(slot, origin.writer, disposed, now);
        self.restart_deadline_clock(slot, origin.writer, disposed, now);
        if !self.claim(slot, origin.writer) || self.is_outdated(slot, origin.timestamp) {
            return false;
        }
        self.unindex_instance(slot);
        let instance = &mut self.instances[slot];
        instance.newest = instance.newest.max(origin.timestamp);
        instance.order = self.index.next_order();
        true
    }

    /// I10 and R8. An equal timestamp is not outdated.
    pub(super) fn is_outdated(&self, slot: Slot, timestamp: Timestamp) -> bool {
        self.qos.destination_order == DestinationOrder::BySourceTimestamp
            && timestamp < self.instances[slot].newest
    }

    /// A reliable writer is held back if the application can make room by taking. If it cannot,
    /// holding would also block the unregisters that free instances, so the change is dropped.
    fn reject(&mut self, key: &[u8], writer: WriterSlot, limit: Limit) -> Receipt {
        let hold = self.info.terms.is_reliable()
            && (limit != Limit::Instances || self.taking_frees_an_instance());
        let is_repeat = std::mem::replace(&mut self.writers[writer].is_held_back, hold);
        if !is_repeat {
            self.report_rejection(key, limit);
        }
        self.engine_is_waiting |= hold;
        if hold { Receipt::NoRoom } else { Receipt::Done }
    }

    /// There may be room now for a change that was held back.
    #[inline]
    pub(super) fn offer_room(&mut self) {
        if std::mem::take(&mut self.engine_is_waiting) {
            self.actions.push_back(ReaderAction::OfferAgain);
        }
    }

    pub(super) fn report_rejection(&mut self, key: &[u8], limit: Limit) {
        let instance = InstanceRef { handle: self.instances.handle_of(key), key: key.into() };
        self.statuses.raise(StatusKind::SampleRejected, |status| {
            status.sample_rejected.add(1, Rejection { limit, instance });
        });
    }
}
