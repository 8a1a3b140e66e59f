//! A compact set of slot numbers.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use super::Slot;

/// An ordered set of slots, as a sparse bitmap: under a byte a member when they lie close.
#[derive(Clone, Default)]
pub(crate) struct SlotSet {
    words: BTreeMap<u32, u64>,
}

impl SlotSet {
    pub(crate) fn insert(&mut self, slot: Slot) {
        *self.words.entry(slot / u64::BITS).or_default() |= 1 << (slot % u64::BITS);
    }

    pub(crate) fn remove(&mut self, slot: Slot) {
        if let Entry::Occupied(mut word) = self.words.entry(slot / u64::BITS) {
            *word.get_mut() &= !(1 << (slot % u64::BITS));
            if *word.get() == 0 {
                word.remove();
            }
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    pub(crate) fn contains(&self, slot: Slot) -> bool {
        self.first_from(slot) == Some(slot)
    }

    /// The lowest member that is not below `start`.
    pub(crate) fn first_from(&self, start: Slot) -> Option<Slot> {
        self.words.range(start / u64::BITS..).find_map(|(&index, &word)| {
            let skipped = start.saturating_sub(index * u64::BITS);
            let rest = word >> skipped << skipped;
            (rest != 0).then(|| index * u64::BITS + rest.trailing_zeros())
        })
    }

    /// The members as they are now, so that the set can change while they are visited.
    pub(crate) fn to_vec(&self) -> Vec<Slot> {
        let members = |(&index, &word): (&u32, &u64)| {
            (0..u64::BITS)
                .filter(move |bit| word >> bit & 1 == 1)
                .map(move |bit| index * u64::BITS + bit)
        };
        self.words.iter().flat_map(members).collect()
    }
}
