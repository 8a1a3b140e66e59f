//! Containers that keep the cost of an instance small, and of an operation constant.

mod guid_map;
mod list;
mod slab;
mod slot_set;
mod table;
mod timers;

pub(super) use guid_map::GuidMap;
pub(super) use list::{Links, List};
pub(super) use slab::{Slab, Slot};
pub(super) use slot_set::SlotSet;
pub(super) use table::{InstanceTable, Keyed};
pub(super) use timers::Timers;
