//! Keys that no vector has. Hashes follow XTypes 1.3, section 7.6.8.

use std::collections::{BTreeSet, HashSet};
use std::time::Duration;

use tenure::qos::{ReaderQos, WriterQos};
use tenure::xcdr::{self, Encoding, Representation};
use tenure::{DdsType, InstanceState, KeyHash, Simulation, TopicType};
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

/// Writes both samples and disposes the first, which must leave the second alive.
fn assert_two_instances<T: TopicType + Clone>(first: &T, second: &T) {
    let simulation = Simulation::new(1);
    let [near, far] = [(); 2].map(|()| simulation.participant().unwrap());
    let writer = near.writer::<T>("keys", WriterQos::default()).unwrap();
    let reader = far.reader::<T>("keys", ReaderQos::default()).unwrap();
    simulation.advance(Duration::from_secs(1));
    writer.write(first).unwrap();
    writer.write(second).unwrap();
    writer.dispose(&first.key()).unwrap();
    simulation.advance(Duration::from_secs(1));
    assert_eq!(
        [first, second].map(|sample| reader.instance_state(&sample.key())),
        [Some(InstanceState::Disposed), Some(InstanceState::Alive)]
    );
}

#[test]
fn keys_whose_md5s_collide_are_two_instances() {
    #[derive(Clone, DdsType)]
    struct Sealed {
        #[tenure(key)]
        seal: [u8; 128],
    }
    // The collision that Wang and Yu published, whose two messages differ in six bits.
    let message = bytes(
        "d131dd02c5e6eec4693d9a0698aff95c2fcab58712467eab4004583eb8fb7f89
         55ad340609f4b30283e488832571415a085125e8f7cdc99fd91dbdf280373c5b
         d8823e3156348f5bae6dacd436c919c6dd53e2b487da03fd02396306d248cda0
         e99f33420f577ee8ce54b67080a80d1ec69821bcb6a8839396f9652b6ff72a70",
    );
    let first = Sealed { seal: message.try_into().unwrap() };
    let mut second = first.clone();
    for place in [19, 45, 59, 83, 109, 123] {
        second.seal[place] ^= 0x80;
    }
    let hash = |sample: &Sealed| sample.key_hash(Representation::Xcdr1);
    assert_eq!(hash(&first), hash(&second));
    assert_two_instances(&first, &second);
}

#[test]
fn an_all_zero_hash_is_an_ordinary_key() {
    let [zero, one] = [0, 1].map(|id| keys::ZeroKey { id, reading: 5 });
    assert_eq!(zero.key_hash(Representation::Xcdr1), padded(""));
    assert_two_instances(&zero, &one);
    assert_two_instances(&one, &zero);
}

#[test]
fn a_union_key_is_hashed_by_its_largest_case() {
    let small = kinds::SmallUnionKey { small: Small::Number(7) };
    assert_eq!(small.key_hash(Representation::Xcdr2), padded("01000000 00000007"));
    let large = kinds::LargeUnionKey { large: Large::Number(7) };
    assert_eq!(large.key_hash(Representation::Xcdr2), digest("01000000 00000007"));
}

#[test]
fn a_union_with_a_key_discriminator_gives_only_that() {
    let sample = |share| kinds::TaggedKey { tagged: Tagged::Share(share) };
    assert_eq!(sample(1.0).key_hash(Representation::Xcdr1), padded("0002"));
    assert_eq!(sample(1.0).key(), sample(2.0).key());
    let payload = xcdr::key_to_vec::<kinds::TaggedKey>(&sample(1.0).key(), Encoding::Xcdr1Be);
    assert_eq!(payload, Ok(bytes("00000002 00020000")));
}

#[test]
fn a_map_key_is_its_entries_in_order() {
    let sample = kinds::MapKey { pairs: [(3, 4), (1, 2)].into() };
    assert_eq!(sample.key_hash(Representation::Xcdr2), padded("00000002 0001 0002 0003 0004"));
}

#[test]
fn a_mutable_type_is_hashed_without_headers_in_xcdr1_too() {
    let sample = keys::IdOne { first: 1, second: 2 };
    assert_eq!(sample.key_hash(Representation::Xcdr1), padded("00000002"));
}

#[test]
fn inherited_key_members_are_in_id_order_with_the_rest() {
    let heir = kinds::Heir { late: 1, early: 2 };
    let hash = kinds::HeirKey { heir }.key_hash(Representation::Xcdr2);
    assert_eq!(hash, padded("0002 01"));
}

#[test]
fn the_largest_key_is_measured_in_id_order() {
    let sample = kinds::FitsOnlyAsDeclared { name: "a".into(), site: 1 };
    assert_eq!(sample.key_hash(Representation::Xcdr1), digest("01000000 00000002 6100"));
}

#[test]
fn a_wide_string_is_hashed_big_endian() {
    let sample = corners::WideKey { letter: 'a', text: "b€".into() };
    assert_eq!(sample.key_hash(Representation::Xcdr2), padded("0061 0000 00000004 0062 20ac"));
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
    let sample = Holder { cells: [Cell { late: 1, early: 2 }] };
    assert_eq!(sample.key_hash(Representation::Xcdr2), padded("00000003 0002 01"));
    assert_eq!(sample.key().cells, sample.cells);
}

#[test]
fn what_is_not_key_in_a_key_member_is_left_out_of_the_key() {
    let sample = |temperature| keys::MarkedNested {
        place: keys::Place { site: 4, temperature },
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
    let sample = keys::FitsSixteen { name: "a".repeat(12) };
    let expected = digest(&format!("0000000d {} 00", "61".repeat(12)));
    assert_eq!(sample.key_hash(Representation::Xcdr2), expected);
    let payload = xcdr::key_to_vec::<keys::FitsSixteen>(&sample.key(), Encoding::Xcdr2Le);
    assert_eq!(payload.unwrap_err().member(), "name");
}

#[test]
fn a_keyless_type_has_one_key() {
    let sample = keys::NotKeyed { place: keys::Place { site: 4, temperature: 5 }, reading: 1 };
    assert_eq!((keys::NotKeyed::KEYED, sample.key()), (false, keys::NotKeyedKey));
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
    let key = |name: &str, rank| Named { name: name.into(), rank, level: 0.0 }.key();
    let keys = [key("b", 1), key("a", 2), key("a", 1), key("a", 2)];
    assert_eq!(HashSet::from(keys.clone()).len(), 3);
    assert_eq!(Vec::from_iter(BTreeSet::from(keys)), [key("a", 1), key("a", 2), key("b", 1)]);
    let placed = Placed { place: 1.0 }.key();
    assert!([placed, placed].iter().all(|copy| *copy > PlacedKey::default()));
}
