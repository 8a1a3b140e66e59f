//! When a writer lets go of changes and instances (W3, W4), and the deadlines of those it keeps.

use std::collections::{BTreeMap, VecDeque};

use super::{Instance, Timer, Writer};
use crate::lifecycle::collections::Slot;
use crate::lifecycle::time::Deadline;
use crate::lifecycle::{ChangeKind, Now, Sequence, Time};
use crate::qos::{INFINITE, UNLIMITED, WriterQos, WriterReplacement};
use crate::status::StatusKind;
use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Alive,
    Disposed,
    Unregistered,
}

impl Kind {
    fn of(instance: &Instance) -> Self {
        match (instance.is_registered(), instance.disposed) {
            (true, false) => Self::Alive,
            (true, true) => Self::Disposed,
            (false, _) => Self::Unregistered,
        }
    }
}

/// Indexes of the instances that might be forgotten, so that finding one scans nothing.
#[derive(Default)]
pub(super) struct Retention {
    /// Those that must be acknowledged first, by their latest change.
    unacknowledged: BTreeMap<Sequence, Slot>,
    /// The acknowledged ones of each `Kind`, by their order.
    acknowledged: [BTreeMap<u64, Slot>; 3],
    /// The changes in the history that belong to no instance's chain.
    pub(super) loose: VecDeque<Sequence>,
    /// The lifespan of retained writes is timed up to here.
    timed: Sequence,
    last_order: u64,
}

impl Retention {
    pub(super) fn next_order(&mut self) -> u64 {
        self.last_order += 1;
        self.last_order
    }
}

impl Writer {
    /// Only `max_instances` ever makes a writer forget an alive instance.
    pub(super) fn might_forget(&self, instance: &Instance) -> bool {
        self.qos.max_instances != UNLIMITED || Kind::of(instance) != Kind::Alive
    }

    fn purge_due(&self, instance: &Instance) -> Time {
        let serves_recovery = instance.disposed && self.description.terms.recovers();
        let unregistered = if self.description.terms.is_durable() || serves_recovery {
            instance.unregistered_at.after(self.qos.autopurge_unregistered_instances_delay)
        } else {
            instance.unregistered_at
        };
        let disposed_at = if instance.disposed { instance.updated_at } else { Time::NEVER };
        unregistered.min(disposed_at.after(self.qos.autopurge_disposed_instances_delay))
    }

    /// A deadline runs only for an alive instance that has been written.
    fn deadline(&self, instance: &Instance) -> Option<Deadline> {
        let period = self.qos.deadline;
        (period != INFINITE && Kind::of(instance) == Kind::Alive && instance.has_been_announced)
            .then_some(Deadline { since: instance.updated_at, period })
    }

    /// Takes an instance out of the indexes, before it changes.
    #[inline]
    pub(super) fn unfile(&mut self, slot: Slot) {
        let instance = &self.instances[slot];
        if self.might_forget(instance) {
            self.retention.unacknowledged.remove(&instance.last_change);
            self.retention.acknowledged[Kind::of(instance) as usize].remove(&instance.order);
        }
    }

    /// Puts an instance where its state belongs: into an index, on a timer, or out of memory.
    #[inline]
    pub(super) fn file(&mut self, slot: Slot, now: Now) {
        if self.qos.deadline != INFINITE || self.might_forget(&self.instances[slot]) {
            self.index_and_time(slot, now);
        }
    }

    #[inline(never)]
    fn index_and_time(&mut self, slot: Slot, now: Now) {
        let instance = &self.instances[slot];
        let kind = Kind::of(instance);
        let mut due = self.deadline(instance).map_or(Time::NEVER, |deadline| deadline.due());
        if self.might_forget(instance) {
            if instance.last_change > self.acknowledged() {
                self.retention.unacknowledged.insert(instance.last_change, slot);
                self.solicit();
            } else if self.purge_due(instance) <= now.time {
                return self.forget(slot, now);
            } else {
                due = due.min(self.purge_due(instance));
                self.retention.acknowledged[kind as usize].insert(instance.order, slot);
            }
        }
        self.timers.hasten(&mut self.instances[slot].wake_at, due, Timer::Instance(slot));
        if kind == Kind::Unregistered && !self.description.terms.is_durable() {
            self.limit_disposed_unregistered(now);
        }
    }

    /// A volatile writer keeps an unregistered instance only if it is disposed, for recovery.
    fn limit_disposed_unregistered(&mut self, now: Now) {
        let kept = &mut self.retention.acknowledged[Kind::Unregistered as usize];
        if kept.len() > self.qos.max_disposed_unregistered_instances
            && let Some((_, oldest)) = kept.pop_first()
        {
            self.forget(oldest, now);
        }
    }

    pub(super) fn wake_instance(&mut self, slot: Slot, now: Now) {
        self.instances[slot].wake_at = Time::NEVER;
        if self.deleted {
            return;
        }
        self.unfile(slot);
        if let Some(mut deadline) = self.deadline(&self.instances[slot]) {
            let missed = deadline.take_missed(now.time);
            self.instances[slot].updated_at = deadline.since;
            if missed > 0 {
                let instance = self.instances.reference(slot);
                self.statuses.raise(StatusKind::DeadlineMissed, |status| {
                    status.deadline_missed.add(missed, instance);
                });
            }
        }
        self.file(slot, now);
    }

    /// Applies new delays to the instances that there are. A new deadline runs from now.
    pub(super) fn retime_instances(&mut self, old: &WriterQos, now: Now) {
        let timing = |qos: &WriterQos| {
            let purging = (
                qos.autopurge_disposed_instances_delay,
                qos.autopurge_unregistered_instances_delay,
            );
            (qos.deadline, purging)
        };
        if timing(old) == timing(&self.qos) {
            return;
        }
        for slot in self.instances.slots() {
            self.unfile(slot);
            let instance = &mut self.instances[slot];
            if old.deadline != self.qos.deadline && !instance.disposed {
                instance.updated_at = now.time;
            }
            self.file(slot, now);
        }
    }

    /// The oldest acknowledged instance that `instance_replacement` lets give way (W4).
    pub(super) fn choose_victim(&mut self) -> Result<Slot> {
        let [alive, disposed, unregistered] =
            [Kind::Alive, Kind::Disposed, Kind::Unregistered].map(|kind| self.oldest(kind));
        let registered = match self.qos.instance_replacement {
            WriterReplacement::Unregistered => None,
            WriterReplacement::Alive => alive,
            WriterReplacement::Disposed => disposed,
            WriterReplacement::AliveThenDisposed => alive.or(disposed),
            WriterReplacement::DisposedThenAlive => disposed.or(alive),
            WriterReplacement::AliveOrDisposed => alive.into_iter().chain(disposed).min(),
        };
        unregistered.or(registered).map(|(_, slot)| slot).ok_or(Error::TooManyInstances)
    }

    /// The order and slot of the oldest acknowledged instance of a kind.
    fn oldest(&mut self, kind: Kind) -> Option<(u64, Slot)> {
        let acknowledged = self.acknowledged();
        loop {
            let oldest = self.retention.acknowledged[kind as usize].first_entry()?;
            let last_change = self.instances[*oldest.get()].last_change;
            if last_change <= acknowledged {
                return Some((*oldest.key(), *oldest.get()));
            }
            // A late joiner has yet to acknowledge what the earlier readers had.
            self.retention.unacknowledged.insert(last_change, oldest.remove());
        }
    }

    pub(super) fn replace(&mut self, victim: Slot, now: Now) {
        let instance = self.instances.reference(victim);
        self.statuses.raise(StatusKind::InstanceReplaced, |status| {
            status.instance_replaced.add(1, instance);
        });
        self.unfile(victim);
        self.forget(victim, now);
    }

    /// Drops an instance that is in no index. If it is still registered, readers must be told.
    fn forget(&mut self, slot: Slot, now: Now) {
        let mut instance = self.instances.remove(slot);
        self.timers.cancel(instance.wake_at, Timer::Instance(slot));
        while self.history.shorten(&mut instance.chain) {}
        self.statuses.wake();
        if instance.is_registered() {
            let kind = ChangeKind::Unregister { disposed: instance.disposed, by_deletion: false };
            let timestamp = self.stamp(now);
            self.record_loose(instance.key, kind, timestamp);
            // A timer may have led here, and then no call of the application's will send it.
            self.solicit();
        }
    }

    /// Whether the engine's history is enough. Limits on samples need the writer's own, to count.
    #[inline]
    pub(super) fn releases_when_sent(&self) -> bool {
        self.engine_keeps_history
            && self.qos.max_samples.min(self.qos.max_samples_per_instance) == UNLIMITED
    }

    /// Lets go of whatever was waiting to be sent or acknowledged.
    pub(super) fn release(&mut self, now: Now) {
        let acknowledged = self.acknowledged();
        if self.releases_when_sent() {
            self.history.release(self.sent(), &mut self.instances);
        } else if self.description.terms.is_durable() {
            self.time_lifespans(acknowledged, now);
        } else {
            self.history.release(acknowledged, &mut self.instances);
        }
        while let Some(&loose) = self.retention.loose.front()
            && (loose <= acknowledged || self.history.first().is_none_or(|first| first > loose))
        {
            self.retention.loose.pop_front();
            self.history.remove_loose(loose);
        }
        while let Some(next) = self.retention.unacknowledged.first_entry()
            && *next.key() <= acknowledged
        {
            let slot = next.remove();
            self.file(slot, now);
        }
        self.statuses.wake();
    }

    /// A write expires here only once it is acknowledged. Until then it still carries the news that
    /// its instance is alive, and the reader drops its data.
    fn time_lifespans(&mut self, acknowledged: Sequence, now: Now) {
        if self.qos.lifespan == INFINITE {
            return;
        }
        let now = now.skewed(self.clock_skew);
        let newly_acknowledged = self.history.after(self.retention.timed);
        for change in newly_acknowledged.take_while(|change| change.sequence <= acknowledged) {
            if change.kind.is_write() {
                let expiry = now.expiry(change.timestamp, self.qos.lifespan);
                self.timers.set(expiry, Timer::Expiry(change.sequence));
            }
        }
        self.retention.timed = self.retention.timed.max(acknowledged);
    }

    /// Earlier changes of the instance go too, or an old dispose would be its last word.
    pub(super) fn expire(&mut self, sequence: Sequence) {
        let Some(slot) = self.history.instance_of(sequence) else {
            return;
        };
        let chain = &mut self.instances[slot].chain;
        while chain.oldest().is_some_and(|oldest| oldest <= sequence) {
            self.history.shorten(chain);
        }
        self.statuses.wake();
    }
}
