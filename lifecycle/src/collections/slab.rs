//! Storage whose values are named by small numbers instead of pointers.

use std::ops::{Index, IndexMut};

/// A value's place in a [`Slab`]. It is given out again once the value is removed.
pub(crate) type Slot = u32;

const CHUNK: usize = u64::BITS as usize;
const SPARES: usize = 16;

type Places<T> = Box<[Option<T>; CHUNK]>;

/// Values in numbered slots.
///
/// It grows and shrinks a chunk at a time, so a million instances are never moved, nor given room
/// for two, and a burst of samples leaves nothing behind.
pub(crate) struct Slab<T> {
    /// `None` for a chunk that is empty. The first is kept, for traffic of one value at a time.
    chunks: Vec<Option<Places<T>>>,
    /// For each chunk, a bit for each place that holds a value.
    occupied: Vec<u64>,
    /// The chunks that are not full.
    with_room: Vec<usize>,
    /// Emptied chunks, so that steady traffic allocates nothing.
    spares: Vec<Places<T>>,
    len: usize,
    end: Slot,
}

impl<T> Default for Slab<T> {
    fn default() -> Self {
        Self {
            chunks: Vec::new(),
            occupied: Vec::new(),
            with_room: Vec::new(),
            spares: Vec::new(),
            len: 0,
            end: 0,
        }
    }
}

fn locate(slot: Slot) -> (usize, usize) {
    #[cfg(feature = "count-visits")]
    crate::collections::count_visit();
    (slot as usize / CHUNK, slot as usize % CHUNK)
}

impl<T> Slab<T> {
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// One more than the highest slot that was ever used.
    pub(crate) fn end(&self) -> Slot {
        self.end
    }

    #[inline(always)]
    pub(crate) fn insert(&mut self, value: T) -> Slot {
        self.insert_with(|| value)
    }

    /// Makes a value where it will lie, which spares copying it.
    #[inline(always)]
    pub(crate) fn insert_with(&mut self, make: impl FnOnce() -> T) -> Slot {
        let chunk = match self.with_room.last() {
            Some(chunk) => *chunk,
            None => self.add_chunk(),
        };
        let occupied = &mut self.occupied[chunk];
        let place = occupied.trailing_ones() as usize % CHUNK;
        *occupied |= 1 << place;
        if *occupied == u64::MAX {
            self.with_room.pop();
        }
        let places = match &mut self.chunks[chunk] {
            Some(places) => places,
            empty => empty.insert(Self::vacant_places(&mut self.spares)),
        };
        assert!(places[place].is_none(), "the slot is vacant");
        places[place] = Some(make());
        let slot = (chunk * CHUNK + place) as Slot;
        self.len += 1;
        self.end = self.end.max(slot + 1);
        slot
    }

    #[inline(always)]
    pub(crate) fn remove(&mut self, slot: Slot) -> T {
        let value = self.place(slot).take().expect("the slot is occupied");
        let (chunk, place) = locate(slot);
        let occupied = &mut self.occupied[chunk];
        if *occupied == u64::MAX {
            self.with_room.push(chunk);
        }
        *occupied &= !(1 << place);
        if *occupied == 0
            && chunk > 0
            && let Some(places) = self.chunks[chunk].take()
            && self.spares.len() < SPARES
        {
            self.spares.push(places);
        }
        self.len -= 1;
        value
    }

    /// Drops every value where it lies.
    #[inline]
    pub(crate) fn clear(&mut self) {
        for (places, occupied) in self.chunks.iter_mut().zip(&mut self.occupied) {
            while let Some(places) = places
                && *occupied != 0
            {
                places[occupied.trailing_zeros() as usize] = None;
                *occupied &= *occupied - 1;
            }
        }
        while self.chunks.len() > 1 {
            let places = self.chunks.pop().flatten();
            self.spares.extend(places.filter(|_| self.spares.len() < SPARES));
        }
        self.occupied.truncate(1);
        self.with_room.clear();
        self.with_room.extend(0..self.chunks.len());
        self.len = 0;
    }

    #[inline]
    pub(crate) fn get(&self, slot: Slot) -> Option<&T> {
        let (chunk, place) = locate(slot);
        self.chunks.get(chunk)?.as_ref()?[place].as_ref()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (Slot, &T)> {
        (0..self.end).filter_map(|slot| Some((slot, self.get(slot)?)))
    }

    #[inline(always)]
    fn place(&mut self, slot: Slot) -> &mut Option<T> {
        let (chunk, place) = locate(slot);
        &mut self.chunks[chunk].as_mut().expect("the slot is occupied")[place]
    }

    #[cold]
    fn add_chunk(&mut self) -> usize {
        let chunk = self.chunks.len();
        self.chunks.push(None);
        self.occupied.push(0);
        self.with_room.push(chunk);
        chunk
    }

    #[cold]
    fn vacant_places(spares: &mut Vec<Places<T>>) -> Places<T> {
        spares.pop().unwrap_or_else(|| Box::new([const { None }; CHUNK]))
    }
}

impl<T> Index<Slot> for Slab<T> {
    type Output = T;

    #[inline]
    fn index(&self, slot: Slot) -> &T {
        self.get(slot).expect("the slot is occupied")
    }
}

impl<T> IndexMut<Slot> for Slab<T> {
    #[inline(always)]
    fn index_mut(&mut self, slot: Slot) -> &mut T {
        self.place(slot).as_mut().expect("the slot is occupied")
    }
}
