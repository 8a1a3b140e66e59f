//! Which of its instances an exclusive writer has let miss the deadline that it offers (O1).

use std::ops::{Index, IndexMut};
use std::time::Duration;

use foldhash::HashMap;

use crate::Time;
use crate::collections::{Links, Queue, Slot, SlotSet};

struct Clock {
    updated_at: Time,
    links: Links,
}

/// By the slot of their instance.
#[derive(Default)]
struct Clocks(HashMap<Slot, Clock>);

impl Index<Slot> for Clocks {
    type Output = Clock;

    fn index(&self, slot: Slot) -> &Clock {
        &self.0[&slot]
    }
}

impl IndexMut<Slot> for Clocks {
    fn index_mut(&mut self, slot: Slot) -> &mut Clock {
        self.0.get_mut(&slot).expect("a running instance has a clock")
    }
}

/// Each instance that the writer has registered is running, untimed, missed or, if disposed, paused.
#[derive(Default)]
pub(super) struct DeadlineClocks {
    /// When the present deadline was offered. It runs from no earlier.
    offered_at: Time,
    clocks: Clocks,
    /// The instances whose clock runs, by when they were updated.
    running: Queue<Time>,
    /// Those whose deadline runs from `offered_at`, and so need no clock.
    untimed: SlotSet,
    /// Those that [`newly_missed`](Self::newly_missed) has named.
    missed: SlotSet,
}

impl DeadlineClocks {
    /// A writer owes no writes of an instance that it has disposed. The clock keeps its time.
    pub(super) fn set_owing(&mut self, slot: Slot, owes_writes: bool) {
        self.pause(slot);
        if owes_writes {
            self.resume(slot);
        }
    }

    pub(super) fn remove(&mut self, slot: Slot) {
        self.pause(slot);
        self.clocks.0.remove(&slot);
    }

    pub(super) fn restart(&mut self, slot: Slot, owes_writes: bool, now: Time) {
        self.pause(slot);
        self.clocks.0.insert(slot, Clock { updated_at: now, links: Links::default() });
        if owes_writes {
            self.resume(slot);
        }
    }

    fn pause(&mut self, slot: Slot) {
        if let Some(&Clock { updated_at, .. }) = self.clocks.0.get(&slot) {
            self.running.remove(&mut self.clocks, (updated_at, slot), |clock| &mut clock.links);
        } else {
            self.untimed.remove(slot);
            self.missed.remove(slot);
        }
    }

    fn resume(&mut self, slot: Slot) {
        if let Some(&Clock { updated_at, .. }) = self.clocks.0.get(&slot) {
            self.running.insert(&mut self.clocks, (updated_at, slot), |clock| &mut clock.links);
        } else {
            self.untimed.insert(slot);
        }
    }

    /// Starts a new deadline for every instance. Returns those that had missed the old one.
    pub(super) fn restart_all(&mut self, now: Time) -> Vec<Slot> {
        self.offered_at = now;
        let forgiven = std::mem::take(&mut self.missed).to_vec();
        forgiven.iter().for_each(|slot| self.untimed.insert(*slot));
        forgiven
    }

    pub(super) fn has_missed(&self, slot: Slot, deadline: Duration, now: Time) -> bool {
        now >= self.offered_at.beyond(deadline)
            && self.clocks.0.get(&slot).is_none_or(|clock| now >= clock.updated_at.beyond(deadline))
    }

    /// When [`newly_missed`](Self::newly_missed) next has something to name.
    pub(super) fn next_miss(&self, deadline: Duration) -> Time {
        let oldest = self.running.first(|slot| self.clocks[slot].updated_at).map(|(at, _)| at);
        let start = if self.untimed.is_empty() { oldest } else { Some(self.offered_at) };
        start.map_or(Time::NEVER, |start| start.max(self.offered_at).beyond(deadline))
    }

    /// The instances that have missed the deadline since this was last asked.
    pub(super) fn newly_missed(&mut self, deadline: Duration, now: Time) -> Vec<Slot> {
        if now < self.offered_at.beyond(deadline) {
            return Vec::new();
        }
        let mut slots = std::mem::take(&mut self.untimed).to_vec();
        while let Some((_, oldest)) = self.running.first(|slot| self.clocks[slot].updated_at)
            && self.has_missed(oldest, deadline, now)
        {
            self.remove(oldest);
            slots.push(oldest);
        }
        slots.iter().for_each(|slot| self.missed.insert(*slot));
        slots
    }
}
