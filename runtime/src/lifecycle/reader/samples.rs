//! The samples that wait to be taken, in order of arrival and by instance.

use super::instance::Generations;
use super::transition::Origin;
use crate::lifecycle::collections::{Links, List, Slab, Slot, Timers};
use crate::lifecycle::{Payload, Time, Timestamp};
use crate::{Cause, Guid};

pub(super) struct Stored {
    pub(super) instance: Slot,
    /// `None` for a change of state.
    pub(super) payload: Option<Payload>,
    pub(super) cause: Cause,
    pub(super) writer: Guid,
    pub(super) timestamp: Timestamp,
    pub(super) generations: Generations,
    pub(super) expires_at: Time,
    pub(super) is_read: bool,
    pub(super) among_all: Links,
    pub(super) in_instance: Links,
}

/// What is known of a sample when it arrives, besides its payload.
#[derive(Clone, Copy)]
pub(super) struct Label {
    pub(super) instance: Slot,
    pub(super) generations: Generations,
    pub(super) writer: Guid,
    pub(super) origin: Origin,
    pub(super) expires_at: Time,
}

/// One instance's share of the samples.
#[derive(Default)]
pub(super) struct Held {
    list: List,
    with_data: u32,
    unread: u32,
}

impl Held {
    pub(super) fn first(&self) -> Option<Slot> {
        self.list.first()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.first().is_none()
    }

    pub(super) fn is_fully_read(&self) -> bool {
        self.unread == 0
    }

    pub(super) fn with_data(&self) -> usize {
        self.with_data as usize
    }
}

#[derive(Default)]
pub(super) struct Samples {
    stored: Slab<Stored>,
    all: List,
    /// Every sample before this one has been read.
    first_unread: Option<Slot>,
    with_data: usize,
    expiries: Timers<Slot>,
}

impl Samples {
    pub(super) fn get(&self, slot: Slot) -> &Stored {
        &self.stored[slot]
    }

    pub(super) fn first(&self) -> Option<Slot> {
        self.all.first()
    }

    pub(super) fn first_unread(&self) -> Option<Slot> {
        self.first_unread
    }

    pub(super) fn with_data(&self) -> usize {
        self.with_data
    }

    pub(super) fn next_expiry(&self) -> Time {
        self.expiries.next_due()
    }

    #[inline]
    pub(super) fn pop_expired(&mut self, now: Time) -> Option<Slot> {
        self.expiries.pop_due(now)
    }

    /// Adds a sample. Data pushes out data beyond `depth`; a change of state never does (I8).
    #[inline(always)]
    pub(super) fn push(
        &mut self,
        held: &mut Held,
        payload: Option<Payload>,
        Label { instance, generations, writer, origin, expires_at }: Label,
        depth: usize,
    ) {
        let has_data = payload.is_some();
        if has_data && held.with_data() >= depth {
            self.remove_oldest_data(held);
        }
        let previous = held.list.last();
        let slot = self.stored.insert_with(|| Stored {
            instance,
            payload,
            cause: origin.cause,
            writer,
            timestamp: origin.timestamp,
            generations,
            expires_at,
            is_read: false,
            among_all: self.all.links_of_next(),
            in_instance: held.list.links_of_next(),
        });
        self.all.adopt(&mut self.stored, slot, |sample| &mut sample.among_all);
        held.list.adopt(&mut self.stored, slot, |sample| &mut sample.in_instance);
        self.first_unread.get_or_insert(slot);
        self.expiries.set(expires_at, slot);
        self.with_data += usize::from(has_data);
        held.with_data += u32::from(has_data);
        held.unread += 1;
        if !has_data {
            self.collapse(held, previous, Some(slot));
        }
    }

    #[inline]
    pub(super) fn remove(&mut self, held: &mut Held, slot: Slot) -> Stored {
        let neighbours = self.stored[slot].in_instance;
        let sample = self.unlink(held, slot);
        self.collapse(held, neighbours.previous(), neighbours.next());
        sample
    }

    /// Removes every sample, and appends what `take` makes of each, in order of arrival. The
    /// caller must empty each instance's [`Held`].
    #[inline]
    pub(super) fn drain_into<R>(
        &mut self,
        output: &mut Vec<R>,
        mut take: impl FnMut(&mut Stored) -> R,
    ) {
        let all = std::mem::take(&mut self.all);
        (self.first_unread, self.with_data) = (None, 0);
        self.expiries.clear();
        let mut next = all.first().unwrap_or_default();
        output.extend((0..all.len()).map(|_| {
            let sample = &mut self.stored[next];
            next = sample.among_all.next().unwrap_or_default();
            take(sample)
        }));
        self.stored.clear();
    }

    /// Removes all of an instance's samples, and counts them.
    pub(super) fn clear(&mut self, held: &mut Held) -> u64 {
        let count = held.list.len() as u64;
        while let Some(first) = held.first() {
            self.unlink(held, first);
        }
        count
    }

    #[inline]
    pub(super) fn mark_read(&mut self, held: &mut Held, slot: Slot) {
        if !std::mem::replace(&mut self.stored[slot].is_read, true) {
            held.unread -= 1;
        }
        self.first_unread = self.unread_from(self.first_unread);
    }

    fn unread_from(&self, mut next: Option<Slot>) -> Option<Slot> {
        while let Some(sample) = next.map(|slot| self.get(slot))
            && sample.is_read
        {
            next = sample.among_all.next();
        }
        next
    }

    #[inline(never)]
    fn remove_oldest_data(&mut self, held: &mut Held) {
        let mut slots =
            std::iter::successors(held.first(), |slot| self.get(*slot).in_instance.next());
        if let Some(oldest) = slots.find(|slot| self.get(*slot).payload.is_some()) {
            self.remove(held, oldest);
        }
    }

    /// Of two changes of state in a row, only the later is kept (I8).
    #[inline]
    fn collapse(&mut self, held: &mut Held, earlier: Option<Slot>, later: Option<Slot>) {
        if let (Some(earlier), Some(later)) = (earlier, later)
            && self.stored[earlier].payload.is_none()
            && self.stored[later].payload.is_none()
        {
            self.unlink(held, earlier);
        }
    }

    #[inline]
    fn unlink(&mut self, held: &mut Held, slot: Slot) -> Stored {
        let next = self.stored[slot].among_all.next();
        self.all.remove(&mut self.stored, slot, |sample| &mut sample.among_all);
        held.list.remove(&mut self.stored, slot, |sample| &mut sample.in_instance);
        let sample = self.stored.remove(slot);
        self.expiries.cancel(sample.expires_at, slot);
        held.unread -= u32::from(!sample.is_read);
        if self.first_unread == Some(slot) {
            self.first_unread = self.unread_from(next);
        }
        self.with_data -= usize::from(sample.payload.is_some());
        held.with_data -= u32::from(sample.payload.is_some());
        sample
    }
}
