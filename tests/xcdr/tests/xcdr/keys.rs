//! Keys that no vector has. Hashes follow XTypes 1.3, section 7.6.8.

use std::collections::{BTreeSet, HashSet};

use tenure::xcdr::{self, Encoding, Representation};
use tenure::{DdsType, KeyHash, TopicType};
use tenure_xcdr_tests::kinds::{self, Large, Small, Tagged};
use tenure_xcdr_tests::{corners, keys};

use crate::bytes;

fn padded(key: &str) -> KeyHash {
    let mut key = bytes(key);
    key.resize(16, 0);
    <[u8; 16]>::try_from(key).unwrap().into()
}

fn digest(key: &str) -> KeyHash {
    md5::compute(bytes(key)).0.into()
}

#[test]
fn a_union_key_is_hashed_by_its_largest_case() {
    let small = kinds::SmallUnionKey {
        small: Small::Number(7),
    };
    assert_eq!(
        small.key_hash(Representation::Xcdr2),
        padded("01000000 00000007")
    );
    let large = kinds::LargeUnionKey {
        large: Large::Number(7),
    };
    assert_eq!(
        large.key_hash(Representation::Xcdr2),
        digest("01000000 00000007")
    );
}

#[test]
fn a_union_with_a_key_discriminator_gives_only_that() {
    let sample = |share| kinds::TaggedKey {
        tagged: Tagged::Share(share),
    };
    assert_eq!(sample(1.0).key_hash(Representation::Xcdr1), padded("0002"));
    assert_eq!(sample(1.0).key(), sample(2.0).key());
    let payload = xcdr::key_to_vec::<kinds::TaggedKey>(&sample(1.0).key(), Encoding::Xcdr1Be);
    assert_eq!(payload, Ok(bytes("00000002 00020000")));
}

#[test]
fn a_map_key_is_its_entries_in_order() {
    let sample = kinds::MapKey {
        pairs: [(3, 4), (1, 2)].into(),
    };
    assert_eq!(
        sample.key_hash(Representation::Xcdr2),
        padded("00000002 0001 0002 0003 0004")
    );
}

#[test]
fn a_mutable_type_is_hashed_without_headers_in_xcdr1_too() {
    let sample = keys::IdOne {
        first: 1,
        second: 2,
    };
    assert_eq!(sample.key_hash(Representation::Xcdr1), padded("00000002"));
}

#[test]
fn structs_in_a_key_collection_are_final_and_in_id_order() {
    #[derive(Clone, Debug, PartialEq, DdsType)]
    struct Holder {
        #[tenure(key)]
        cells: [Cell; 1],
    }
    #[derive(Clone, Debug, PartialEq, DdsType)]
    #[tenure(mutable, nested)]
    struct Cell {
        #[tenure(id = 2)]
        late: u8,
        #[tenure(id = 1)]
        early: u16,
    }
    let sample = Holder {
        cells: [Cell { late: 1, early: 2 }],
    };
    assert_eq!(
        sample.key_hash(Representation::Xcdr2),
        padded("00000003 0002 01")
    );
    assert_eq!(sample.key().cells, sample.cells);
}

#[test]
fn what_is_not_key_in_a_key_member_is_left_out_of_the_key() {
    let sample = |temperature| keys::MarkedNested {
        place: keys::Place {
            site: 4,
            temperature,
        },
        reading: 1,
    };
    assert_eq!(sample(20).key(), sample(30).key());
    assert_eq!(sample(20).key().place.site, 4);
}

#[test]
fn float_keys_differ_by_their_bits() {
    let hash = |single| corners::FloatKey { single, twice: 1.0 }.key_hash(Representation::Xcdr1);
    assert_eq!(hash(0.0), padded("00000000 00000000 3ff0000000000000"));
    assert_eq!(hash(-0.0), padded("80000000 00000000 3ff0000000000000"));
}

#[test]
fn a_key_over_its_bound_has_a_hash_but_no_payload() {
    let sample = keys::FitsSixteen {
        name: "a".repeat(12),
    };
    let expected = digest(&format!("0000000d {} 00", "61".repeat(12)));
    assert_eq!(sample.key_hash(Representation::Xcdr2), expected);
    let payload = xcdr::key_to_vec::<keys::FitsSixteen>(&sample.key(), Encoding::Xcdr2Le);
    assert_eq!(payload.unwrap_err().member(), "name");
}

#[test]
fn a_keyless_type_has_one_key() {
    let sample = keys::NotKeyed {
        place: keys::Place {
            site: 4,
            temperature: 5,
        },
        reading: 1,
    };
    assert_eq!(
        (keys::NotKeyed::KEYED, sample.key()),
        (false, keys::NotKeyedKey)
    );
    assert_eq!(sample.key_hash(Representation::Xcdr2), padded(""));
}

#[test]
fn a_derived_key_has_the_traits_that_its_members_have() {
    #[derive(DdsType)]
    struct Named {
        #[tenure(key)]
        name: String,
        #[tenure(key)]
        rank: u8,
        level: f64,
    }
    #[derive(DdsType)]
    struct Placed {
        #[tenure(key)]
        place: f64,
    }
    let key = |name: &str, rank| {
        Named {
            name: name.into(),
            rank,
            level: 0.0,
        }
        .key()
    };
    let keys = [key("b", 1), key("a", 2), key("a", 1), key("a", 2)];
    assert_eq!(HashSet::from(keys.clone()).len(), 3);
    assert_eq!(
        Vec::from_iter(BTreeSet::from(keys)),
        [key("a", 1), key("a", 2), key("b", 1)]
    );
    let placed = Placed { place: 1.0 }.key();
    assert!(
        [placed, placed]
            .iter()
            .all(|copy| *copy > PlacedKey::default())
    );
}
