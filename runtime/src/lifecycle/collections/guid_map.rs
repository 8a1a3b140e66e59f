use crate::Guid;

/// Values in order of GUID. Peers are few and rarely change, yet each sample looks one up, so a
/// sorted array serves better than a tree or a hash.
pub(crate) struct GuidMap<T> {
    entries: Vec<(Guid, T)>,
}

impl<T> Default for GuidMap<T> {
    fn default() -> Self {
        Self { entries: Vec::new() }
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

    /// The first GUID after `previous`, or the first of all.
    #[inline]
    pub(crate) fn next(&self, previous: Option<Guid>) -> Option<Guid> {
        let position = previous
            .map_or(0, |previous| self.entries.partition_point(|(guid, _)| *guid <= previous));
        self.entries.get(position).map(|(guid, _)| *guid)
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
        match self.entries.first() {
            Some((first, _)) if *first == guid => Ok(0),
            _ => self.entries.binary_search_by_key(&guid, |(guid, _)| *guid),
        }
    }
}
