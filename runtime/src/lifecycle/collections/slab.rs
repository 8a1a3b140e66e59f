use std::ops::{Index, IndexMut};

/// A value's place in a [`Slab`]. It is given out again once the value is removed.
pub(crate) type Slot = u32;

const CHUNK: usize = 1024;

/// Values in numbered slots.
///
/// It grows a chunk at a time, so a million instances are never moved, nor given room for two.
pub(crate) struct Slab<T> {
    chunks: Vec<Vec<Option<T>>>,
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

    pub(crate) fn insert(&mut self, value: T) -> Slot {
        if let Some(slot) = self.vacant.pop() {
            *self.place(slot) = Some(value);
            return slot;
        }
        let chunk = self.end as usize / CHUNK;
        if chunk == self.chunks.len() {
            self.chunks.push(Vec::new());
        }
        self.chunks[chunk].push(Some(value));
        self.end += 1;
        self.end - 1
    }

    pub(crate) fn remove(&mut self, slot: Slot) -> T {
        self.vacant.push(slot);
        self.place(slot).take().expect("the slot is occupied")
    }

    pub(crate) fn get(&self, slot: Slot) -> Option<&T> {
        self.chunks
            .get(slot as usize / CHUNK)?
            .get(slot as usize % CHUNK)?
            .as_ref()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (Slot, &T)> {
        (0..self.end).filter_map(|slot| Some((slot, self.get(slot)?)))
    }

    fn place(&mut self, slot: Slot) -> &mut Option<T> {
        &mut self.chunks[slot as usize / CHUNK][slot as usize % CHUNK]
    }
}

impl<T> Index<Slot> for Slab<T> {
    type Output = T;

    fn index(&self, slot: Slot) -> &T {
        self.get(slot).expect("the slot is occupied")
    }
}

impl<T> IndexMut<Slot> for Slab<T> {
    fn index_mut(&mut self, slot: Slot) -> &mut T {
        self.place(slot).as_mut().expect("the slot is occupied")
    }
}
