//! Containers that keep the cost of an instance small, and of an operation constant.

mod guid_map;
mod list;
mod queue;
mod slab;
mod slot_set;
mod table;
mod timers;

pub(crate) use guid_map::GuidMap;
pub(crate) use list::{Link, Links, List};
pub(crate) use queue::Queue;
pub(crate) use slab::{Slab, Slot};
pub(crate) use slot_set::SlotSet;
pub(crate) use table::{InstanceTable, Keyed, unpredictable_hasher};
pub(crate) use timers::{Alarm, Timers};

#[cfg(feature = "count-visits")]
thread_local!(static VISITS: std::cell::Cell<usize> = const { std::cell::Cell::new(0) });

#[cfg(feature = "count-visits")]
pub(crate) fn count_visit() {
    VISITS.set(VISITS.get() + 1);
}

/// How many instances and samples this thread has visited since the last call.
#[cfg(feature = "count-visits")]
pub fn take_visits() -> usize {
    VISITS.take()
}
