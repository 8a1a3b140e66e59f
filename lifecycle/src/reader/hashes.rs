//! Finds an instance from a bare key hash (W5).
//!
//! A short key's hash is mostly the key itself, padded with zeros. Only other hashes are indexed.

use std::collections::BTreeSet;
use std::hash::BuildHasher;

use foldhash::fast::SeedableRandomState;

use super::Reader;
use super::writers::WriterSlot;
use crate::KeyHash;
use crate::codec::Codec;
use crate::collections::{Slot, unpredictable_hasher};
use tenure_xcdr::Representation;

const REPRESENTATIONS: [Representation; 2] = [Representation::Xcdr1, Representation::Xcdr2];

/// The keys that would be `hash` if they were padded.
fn unpadded(hash: &[u8; 16]) -> impl Iterator<Item = &[u8]> {
    let shortest = hash.iter().rposition(|byte| *byte != 0).map_or(0, |last| last + 1);
    (shortest..=hash.len()).map(|length| &hash[..length])
}

pub(super) struct HashIndex {
    /// Instances by a fingerprint of their hash, which is a quarter of its size.
    fingerprints: BTreeSet<(u32, Slot)>,
    hasher: SeedableRandomState,
}

impl Default for HashIndex {
    fn default() -> Self {
        Self { fingerprints: BTreeSet::new(), hasher: unpredictable_hasher() }
    }
}

impl HashIndex {
    pub(super) fn add(&mut self, codec: &dyn Codec, key: &[u8], slot: Slot) {
        for fingerprint in self.fingerprints_of(codec, key).into_iter().flatten() {
            self.fingerprints.insert((fingerprint, slot));
        }
    }

    pub(super) fn remove(&mut self, codec: &dyn Codec, key: &[u8], slot: Slot) {
        for fingerprint in self.fingerprints_of(codec, key).into_iter().flatten() {
            self.fingerprints.remove(&(fingerprint, slot));
        }
    }

    fn fingerprints_of(&self, codec: &dyn Codec, key: &[u8]) -> [Option<u32>; 2] {
        REPRESENTATIONS.map(|representation| {
            let hash = codec.key_hash(key, representation).ok()?;
            let is_the_key = unpadded(&hash.into()).any(|unpadded| unpadded == key);
            (!is_the_key).then(|| self.fingerprint(hash))
        })
    }

    fn fingerprint(&self, hash: KeyHash) -> u32 {
        self.hasher.hash_one(hash) as u32
    }

    fn candidates(&self, hash: KeyHash) -> impl Iterator<Item = Slot> {
        let fingerprint = self.fingerprint(hash);
        self.fingerprints.range((fingerprint, 0)..=(fingerprint, Slot::MAX)).map(|(_, slot)| *slot)
    }
}

impl Reader {
    /// Tries the writer's representation first; some vendors hash in the other one regardless.
    pub(super) fn resolve_hash(&self, hash: KeyHash, writer: WriterSlot) -> Option<Slot> {
        let offered = self.writers[writer].terms.data_representation.first();
        let first = usize::from(offered == Some(&REPRESENTATIONS[1]));
        [first, 1 - first]
            .into_iter()
            .find_map(|it| self.find_hash(REPRESENTATIONS[it], hash, writer))
    }

    /// Different keys can have the same hash. One that the writer has registered is the likelier.
    fn find_hash(
        &self,
        representation: Representation,
        hash: KeyHash,
        writer: WriterSlot,
    ) -> Option<Slot> {
        unpadded(&hash.into())
            .filter_map(|key| self.instances.find(key))
            .chain(self.hashes.candidates(hash))
            .filter(|slot| {
                self.codec.key_hash(&self.instances[*slot].key, representation) == Ok(hash)
            })
            .max_by_key(|slot| (self.instances[*slot].registrations.of(writer).is_some(), *slot))
    }
}
