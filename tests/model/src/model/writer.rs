//! Instances on a writer (W), and its own view of its lease (L4).

use std::collections::BTreeMap;

use crate::history::{Asserter, FOREVER, Key, Millis, Node, Operation, Victims, WriterSetting};
use crate::view::Outcome;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Write(u32),
    Dispose,
    Unregister { is_disposed: bool, is_deletion: bool },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Change {
    pub(super) sequence: u64,
    pub(super) key: Key,
    pub(super) kind: Kind,
    pub(super) timestamp: Millis,
    pub(super) is_hash_only: bool,
    /// If not, it is kept only until it is acknowledged, whatever becomes of its instance.
    is_retained: bool,
}

/// An instance as its writer has it, which is also what a recovering reader is told.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Instance {
    unregistered_at: Option<Millis>,
    pub(super) is_disposed: bool,
    /// The source timestamp of its last write or dispose, or else of its registration.
    pub(super) timestamp: Millis,
    /// Whether it has been written or disposed since it was last unregistered.
    has_updates: bool,
    pub(super) last_sequence: u64,
    updated_at: Millis,
    /// Orders instances from the oldest.
    age: u64,
}

impl Instance {
    pub(super) fn is_registered(&self) -> bool {
        self.unregistered_at.is_none()
    }
}

#[derive(Default)]
pub(super) struct Writer {
    pub(super) node: Node,
    pub(super) settings: Vec<WriterSetting>,
    pub(super) instances: BTreeMap<Key, Instance>,
    /// What can still be sent again.
    pub(super) history: Vec<Change>,
    pub(super) unsent: Vec<Change>,
    pub(super) last_sequence: u64,
    /// Every matched reliable reader has acknowledged this far. `None` if there is none.
    pub(super) acknowledged: Option<u64>,
    pub(super) is_deleted: bool,
    pub(super) is_alive: bool,
    pub(super) has_unsent_assertion: bool,
    /// Whether one event has changed several instances, in an order that the rules leave open.
    pub(super) has_sent_a_batch: bool,
    pub(super) lapses: u64,
    asserted_at: Millis,
    /// Its timestamps never run backwards, even if its clock does.
    last_timestamp: Option<Millis>,
    operations: u64,
}

/// The true time, and the time on the writer's wall clock.
#[derive(Clone, Copy)]
pub(super) struct Clocks {
    pub(super) now: Millis,
    pub(super) wall: Millis,
}

impl Writer {
    pub(super) fn new(node: Node, settings: Vec<WriterSetting>, now: Millis) -> Self {
        Self { node, settings, is_alive: true, asserted_at: now, ..Self::default() }
    }

    pub(super) fn has(&self, setting: WriterSetting) -> bool {
        self.settings.contains(&setting)
    }

    pub(super) fn liveliness(&self) -> (Asserter, Millis) {
        setting!(self, WriterSetting::Liveliness(by, lease) => (by, lease))
            .unwrap_or((Asserter::Automatic, FOREVER))
    }

    pub(super) fn assert_liveliness(&mut self, now: Millis) {
        (self.is_alive, self.has_unsent_assertion, self.asserted_at) = (true, true, now);
    }

    pub(super) fn check_lease(&mut self, now: Millis) {
        let (asserter, lease) = self.liveliness();
        if asserter != Asserter::Automatic && self.is_alive && now >= self.asserted_at + lease {
            self.is_alive = false;
            self.lapses += 1;
        }
    }

    pub(super) fn operate(&mut self, operation: Operation, key: Key, clocks: Clocks) -> Outcome {
        let clocks = self.stamp(clocks);
        let known = self.instances.get(&key).copied();
        if operation == Operation::Unregister && !known.is_some_and(|it| it.is_registered()) {
            return Outcome::NotRegistered;
        }
        if known.is_none() && !self.make_room(clocks) {
            return Outcome::TooManyInstances;
        }
        match operation {
            Operation::Write(value) => self.change(key, Kind::Write(value), clocks),
            Operation::Dispose => self.change(key, Kind::Dispose, clocks),
            Operation::Unregister => {
                self.autodispose(key, clocks);
                self.unregister(key, clocks);
            }

            Operation::Register => self.touch(key, clocks).unregistered_at = None,
        }
        self.purge(clocks);
        Outcome::Done
    }

    /// W2. Readers take the writer's going as the unregister of all that it had.
    pub(super) fn delete(&mut self, clocks: Clocks) {
        let (clocks, before) = (self.stamp(clocks), self.last_sequence);
        for (key, instance) in self.instances.clone() {
            if instance.is_registered() && !self.autodispose(key, clocks) && instance.is_disposed {
                self.change(key, Kind::Unregister { is_disposed: true, is_deletion: true }, clocks);
            }
        }
        self.has_sent_a_batch |= self.last_sequence > before + 1;
        self.is_deleted = true;
    }

    fn stamp(&mut self, clocks: Clocks) -> Clocks {
        let wall = self.last_timestamp.map_or(clocks.wall, |last| last.max(clocks.wall));
        self.last_timestamp = Some(wall);
        Clocks { wall, ..clocks }
    }

    fn autodispose(&mut self, key: Key, clocks: Clocks) -> bool {
        let is_on = setting!(self, WriterSetting::Autodispose(is_on) => is_on).unwrap_or(false);
        if is_on {
            self.change(key, Kind::Dispose, clocks);
        }
        is_on
    }

    fn unregister(&mut self, key: Key, clocks: Clocks) {
        let is_disposed = self.instances[&key].is_disposed;
        self.change(key, Kind::Unregister { is_disposed, is_deletion: false }, clocks);
    }

    fn touch(&mut self, key: Key, clocks: Clocks) -> &mut Instance {
        self.operations += 1;
        let instance = self
            .instances
            .entry(key)
            .or_insert(Instance { timestamp: clocks.wall, ..Instance::default() });
        instance.age = self.operations;
        instance
    }

    fn change(&mut self, key: Key, kind: Kind, clocks: Clocks) {
        self.last_sequence += 1;
        let sequence = self.last_sequence;
        let is_update = |kind| !matches!(kind, Kind::Unregister { .. });
        let instance = self.touch(key, clocks);
        instance.last_sequence = sequence;
        let is_retained =
            std::mem::replace(&mut instance.has_updates, is_update(kind)) || is_update(kind);
        instance.unregistered_at = (!is_update(kind)).then_some(clocks.now);
        if is_update(kind) {
            instance.is_disposed = kind == Kind::Dispose;
            (instance.timestamp, instance.updated_at) = (clocks.wall, clocks.now);
        }
        let is_hash_only = instance.is_disposed && self.has(WriterSetting::HashOnlyDisposes);
        let change =
            Change { sequence, key, kind, timestamp: clocks.wall, is_hash_only, is_retained };
        self.unsent.push(change);
        self.history.push(change);

        let updates = self.history.iter().rev().filter(|it| it.key == key && is_update(it.kind));
        if let Some(oldest_kept) =
            updates.map(|it| it.sequence).nth(depth!(self, WriterSetting) - 1)
        {
            self.history
                .retain(|it| it.key != key || !it.is_retained || it.sequence >= oldest_kept);
        }
    }

    fn is_acknowledged(&self, instance: &Instance) -> bool {
        self.acknowledged.is_none_or(|sequence| instance.last_sequence <= sequence)
    }

    /// W3.
    fn is_due(&self, instance: &Instance, now: Millis) -> bool {
        let disposed = setting!(self, WriterSetting::PurgeDisposed(delay) => delay);
        let unregistered = setting!(self, WriterSetting::PurgeUnregistered(delay) => delay);
        let is_kept = self.has(WriterSetting::TransientLocal)
            || (instance.is_disposed && self.has(WriterSetting::Recover));
        let delays = [
            (instance.unregistered_at, if is_kept { unregistered } else { Some(0) }),
            (instance.is_disposed.then_some(instance.updated_at), disposed),
        ];
        let mut times = delays.into_iter().filter_map(|(since, delay)| Some(since? + delay?));
        !self.is_deleted && times.any(|due| now >= due)
    }

    pub(super) fn is_waiting_to_purge(&self, now: Millis) -> bool {
        self.instances.values().any(|it| self.is_due(it, now) && !self.is_acknowledged(it))
    }

    pub(super) fn purge(&mut self, clocks: Clocks) {
        let before = self.last_sequence;
        for (key, instance) in self.instances.clone() {
            if self.is_due(&instance, clocks.now) && self.is_acknowledged(&instance) {
                self.forget(key, clocks);
            }
        }
        self.has_sent_a_batch |= self.last_sequence > before + 1;
        let acknowledged = self.acknowledged.unwrap_or(u64::MAX);
        self.history.retain(|it| it.is_retained || it.sequence > acknowledged);
    }

    fn forget(&mut self, key: Key, clocks: Clocks) {
        if self.instances[&key].is_registered() {
            let clocks = self.stamp(clocks);
            self.touch(key, clocks).has_updates = false;
            self.unregister(key, clocks);
        }
        self.history.retain(|it| it.key != key || !it.is_retained);
        self.instances.remove(&key);
    }

    /// W4.
    fn make_room(&mut self, clocks: Clocks) -> bool {
        let limit = setting!(self, WriterSetting::MaxInstances(limit) => limit);
        if limit.is_none_or(|limit| self.instances.len() < limit) {
            return true;
        }
        let victims = setting!(self, WriterSetting::Replace(victims) => victims);
        let rank = |instance: &Instance| match (victims, instance.is_disposed) {
            _ if !instance.is_registered() => Some(0),
            (None, _) | (Some(Victims::Alive), true) | (Some(Victims::Disposed), false) => None,
            (Some(Victims::AliveThenDisposed), true)
            | (Some(Victims::DisposedThenAlive), false) => Some(2),
            _ => Some(1),
        };
        let acknowledged = self.instances.iter().filter(|(_, it)| self.is_acknowledged(it));
        let victim = acknowledged.filter_map(|(&key, it)| Some((rank(it)?, it.age, key))).min();
        victim.map(|(.., key)| self.forget(key, clocks)).is_some()
    }
}
