use std::ops::{Index, IndexMut};

/// A value's place in a [`Slab`]. It is given out again once the value is removed.
pub(crate) type Slot = u32;

const CHUNK: usize = 64;

/// Values in numbered slots.
///
/// It grows a chunk at a time, so a million instances are never moved, nor given room for two.
pub(crate) struct Slab<T> {
    chunks: Vec<Box<[Option<T>; CHUNK]>>,
    vacant: Vec<Slot>,
    end: Slot,
}

impl<T> Default for Slab<T> {
    fn default() -> Self {
        Self {
            chunks: Vec::new(),
            vacant: Vec::new(),
            end: 0,
        }
    }
}

impl<T> Slab<T> {
    pub(crate) fn len(&self) -> usize {
        self.end as usize - self.vacant.len()
    }

    /// One more than the highest slot that was ever used.
    pub(crate) fn end(&self) -> Slot {
        self.end
    }

    #[inline]
    pub(crate) fn insert(&mut self, value: T) -> Slot {
        let slot = self.vacant.pop().unwrap_or_else(|| self.grow());
        *self.place(slot) = Some(value);
        slot
    }

    #[cold]
    fn grow(&mut self) -> Slot {
        if self.end as usize == self.chunks.len() * CHUNK {
            self.chunks.push(Box::new([const { None }; CHUNK]));
        }
        self.end += 1;
        self.end - 1
    }

    #[inline]
    pub(crate) fn remove(&mut self, slot: Slot) -> T {
        self.vacant.push(slot);
        self.place(slot).take().expect("the slot is occupied")
    }

    #[inline]
    pub(crate) fn get(&self, slot: Slot) -> Option<&T> {
        self.chunks.get(slot as usize / CHUNK)?[slot as usize % CHUNK].as_ref()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (Slot, &T)> {
        (0..self.end).filter_map(|slot| Some((slot, self.get(slot)?)))
    }

    #[inline]
    fn place(&mut self, slot: Slot) -> &mut Option<T> {
        &mut self.chunks[slot as usize / CHUNK][slot as usize % CHUNK]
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
    #[inline]
    fn index_mut(&mut self, slot: Slot) -> &mut T {
        self.place(slot).as_mut().expect("the slot is occupied")
    }
}
