//! Finds an instance from a bare key hash (W5).

use std::collections::BTreeSet;

use super::Reader;
use super::contact::WriterSlot;
use crate::KeyHash;
use crate::lifecycle::collections::Slot;
use crate::topic_codec::Codec;
use crate::xcdr::Representation;

const REPRESENTATIONS: [Representation; 2] = [Representation::Xcdr1, Representation::Xcdr2];

/// Instances by their hash in one representation. Different keys can have the same hash.
type Hashes = BTreeSet<([u8; 16], Slot)>;

/// Most readers never meet a bare hash, so each index is built when it is first needed.
#[derive(Default)]
pub(super) struct HashIndex([Option<Hashes>; 2]);

impl HashIndex {
    pub(super) fn add(&mut self, codec: &dyn Codec, key: &[u8], slot: Slot) {
        for (hashes, hash) in self.places(codec, key) {
            hashes.insert((hash, slot));
        }
    }

    pub(super) fn remove(&mut self, codec: &dyn Codec, key: &[u8], slot: Slot) {
        for (hashes, hash) in self.places(codec, key) {
            hashes.remove(&(hash, slot));
        }
    }

    fn places(
        &mut self,
        codec: &dyn Codec,
        key: &[u8],
    ) -> impl Iterator<Item = (&mut Hashes, [u8; 16])> {
        self.0.iter_mut().zip(REPRESENTATIONS).filter_map(move |(hashes, representation)| {
            Some((hashes.as_mut()?, codec.key_hash(key, representation).ok()?.into()))
        })
    }
}

impl Reader {
    /// Tries the writer's representation first; some vendors hash in the other one regardless.
    pub(super) fn resolve_hash(&mut self, hash: KeyHash, writer: WriterSlot) -> Option<Slot> {
        let offered = self.writers[writer].terms.data_representation.first();
        let first = usize::from(offered == Some(&REPRESENTATIONS[1]));
        [first, 1 - first].into_iter().find_map(|index| self.find_hash(index, hash.into(), writer))
    }

    fn find_hash(&mut self, index: usize, hash: [u8; 16], writer: WriterSlot) -> Option<Slot> {
        let hashes = self.hashes.0[index].get_or_insert_with(|| {
            let hash_of = |key: &[u8]| self.codec.key_hash(key, REPRESENTATIONS[index]).ok();
            let instances = self.instances.slab().iter();
            instances.filter_map(|(slot, it)| Some((hash_of(&it.key)?.into(), slot))).collect()
        });
        let candidates = hashes.range((hash, 0)..=(hash, Slot::MAX)).map(|(_, slot)| *slot);
        candidates.max_by_key(|slot| self.instances[*slot].registrations.of(writer).is_some())
    }
}
