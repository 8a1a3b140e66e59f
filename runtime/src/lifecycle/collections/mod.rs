//! Containers that keep the cost of an instance small, and of an operation constant.

mod guid_map;
mod list;
mod queue;
mod slab;
mod slot_set;
mod table;
mod timers;

pub(super) use guid_map::GuidMap;
pub(super) use list::{Link, Links, List};
pub(super) use queue::Queue;
pub(super) use slab::{Slab, Slot};
pub(super) use slot_set::SlotSet;
pub(super) use table::{InstanceTable, Keyed, unpredictable_hasher};
pub(super) use timers::{Alarm, Timers};
