//! A map from the GUIDs of an endpoint's peers.

use std::cell::Cell;

use crate::Guid;

/// Values in order of GUID. Peers are few and rarely change, yet each sample looks one up, so a
/// sorted array serves better than a tree or a hash.
pub(crate) struct GuidMap<T> {
    entries: Vec<(Guid, T)>,
    /// Where the last search ended. The next is mostly for the same GUID.
    last_found: Cell<usize>,
}

impl<T> Default for GuidMap<T> {
    fn default() -> Self {
        Self { entries: Vec::new(), last_found: Cell::new(0) }
    }
}

impl<T> GuidMap<T> {
    #[inline]
    pub(crate) fn get(&self, guid: Guid) -> Option<&T> {
        Some(&self.entries[self.position(guid).ok()?].1)
    }

    #[inline]
    pub(crate) fn get_mut(&mut self, guid: Guid) -> Option<&mut T> {
        let position = self.position(guid).ok()?;
        Some(&mut self.entries[position].1)
    }

    /// How many smaller GUIDs there are, if this one is there.
    pub(crate) fn index_of(&self, guid: Guid) -> Option<usize> {
        self.position(guid).ok()
    }

    #[inline]
    pub(crate) fn get_at(&self, index: usize) -> Option<(Guid, &T)> {
        self.entries.get(index).map(|(guid, value)| (*guid, value))
    }

    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    /// The entry that has `index` smaller ones.
    pub(crate) fn at(&mut self, index: usize) -> (Guid, &mut T) {
        let (guid, value) = &mut self.entries[index];
        (*guid, value)
    }

    pub(crate) fn values(&self) -> impl Iterator<Item = &T> {
        self.entries.iter().map(|(_, value)| value)
    }

    pub(crate) fn insert(&mut self, guid: Guid, value: T) {
        match self.position(guid) {
            Ok(position) => self.entries[position].1 = value,
            Err(position) => self.entries.insert(position, (guid, value)),
        }
    }

    pub(crate) fn remove(&mut self, guid: Guid) -> Option<T> {
        Some(self.entries.remove(self.position(guid).ok()?).1)
    }

    #[inline]
    fn position(&self, guid: Guid) -> Result<usize, usize> {
        match self.entries.get(self.last_found.get()) {
            Some((last, _)) if *last == guid => Ok(self.last_found.get()),
            _ => self.search(guid),
        }
    }

    #[inline(never)]
    fn search(&self, guid: Guid) -> Result<usize, usize> {
        let position = self.entries.binary_search_by_key(&guid, |(guid, _)| *guid);
        position.inspect(|position| self.last_found.set(*position))
    }
}
