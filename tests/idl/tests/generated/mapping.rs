//! The mapping that `docs/idl.md` promises.

use std::hash::Hash;

use tenure::xcdr::{Fixed, Representation};
use tenure_idl_tests::own::mapping::*;
use tenure_idl_tests::own::{names, text};

use super::*;

#[test]
fn constants() {
    assert_eq!((HALF.to_f64(), PRICE.unscaled(), PI), (0.5, 125, std::f32::consts::PI));
    assert_eq!((NAMES, PRIMES, HAZARD.bits()), (["left", "right"], &[2, 3, 5][..], 0b1001));
    assert_eq!(text::QUOTED, "\"; compile_error!(\"escaped\"); //\n\r\\ \u{202E}");
}

#[test]
fn a_base_comes_first_and_hands_on_its_key() {
    let derived = Derived {
        id: 7,
        letter: '€',
        lights: Lights::RIGHT,
        register: Register { ready: true, level: 5 },
    };
    assert_eq!(derived.key(), DerivedKey { id: 7 });
    assert_eq!(body(&derived)[..6], [7, 0, 0x20, 0xAC, 0b1000, 0x51]);
}

#[test]
fn default_honours_annotations() {
    let expected = Defaults {
        number: -5,
        text: "text".into(),
        gear: Gear::Drive,
        lights: Lights::RIGHT,
        level: 3,
        boxed: Box::new(1.5),
        grid: [[1, 2], [3, 4]],
        words: vec!["a".into(), "b".into()],
        price: Fixed::from_unscaled(1250),
        absent: None,
        nothing: Box::default(),
        many: [const { String::new() }; 40],
        table: [].into(),
        local_only: 7,
    };
    assert_eq!(Defaults::default(), expected);
    assert_round_trip(&expected);
}

#[test]
fn bounds_and_ranges_reach_the_codec() {
    let encodes = |value: Defaults| xcdr::to_vec(&value, Encoding::Xcdr2Le).is_ok();
    let table = |words: &[&str]| {
        [(Gear::Reverse, words.iter().map(|word| word.to_string()).collect())].into()
    };
    assert!(encodes(Defaults {
        table: table(&["€€€€", ""]), level: 9, ..Defaults::default()
    }));
    assert!(!encodes(Defaults { table: table(&["five!"]), ..Defaults::default() }));
    assert!(!encodes(Defaults { table: table(&["", "", ""]), ..Defaults::default() }));
    assert!(!encodes(Defaults { text: "nine long".into(), ..Defaults::default() }));
    assert!(!encodes(Defaults { level: 10, ..Defaults::default() }));
}

#[test]
fn a_union_keeps_its_discriminator() {
    assert_eq!(body(&ByNumber::One(9))[..3], [0, 1, 9]);
    assert_eq!(body(&ByNumber::Few(3, 9))[..3], [0, 3, 9]);
    assert_eq!(body(&ByNumber::NoMember(4))[..2], [0, 4]);
    assert_round_trip(&ByNumber::NoMember(4));
    assert_eq!(body(&WithNull::NoMember)[0], 1);
    assert_round_trip(&WithNull::NoMember);
    assert_round_trip(&ByFlag::No(false, 1));
    assert_round_trip(&ByBoth::Either(true, 1));
    assert_round_trip(&ByLetter::Quote('`', 1));
    assert_round_trip(&ByMask::NoMember(HAZARD));
    assert_eq!(
        OnlyDefault::Always(Gear::Drive, 1).key(),
        OnlyDefaultKey { discriminator: Gear::Drive }
    );
}

#[test]
fn only_recursion_is_boxed() {
    assert_eq!(Tree::default(), Tree { left: Branch::Leaf(0.0), right: None });
    assert_round_trip(&Tree { left: Branch::Tree(Box::default()), right: Some(Box::default()) });
    assert_round_trip(&Early { later: Some(Later { value: 1 }) });
    let keyed = KeyedByTree { children: vec![KeyedByTree::default()], id: Box::new(1) };
    assert_ne!(
        keyed.key_hash(Representation::Xcdr2),
        KeyedByTree::default().key_hash(Representation::Xcdr2)
    );
}

#[test]
fn traits_are_derived_where_they_hold() {
    fn distinct<T: Copy + Ord + Hash>(first: T, second: T) -> bool {
        first < second
    }
    assert!(distinct(Early { later: None }, Early { later: Some(Later::default()) }));
    assert!(distinct(ByNumber::One(1), ByNumber::One(2)));
}

#[test]
fn inner_types_keep_their_scoped_names() {
    assert_eq!(service::Failure::TYPE_NAME, "mapping::Service::Failure");
    assert_eq!(outer::Inner::TYPE_NAME, "mapping::Outer::Inner");
    assert_eq!(names::std::core::tenure::Self_::TYPE_NAME, "names::std::core::tenure::Self");
}

#[test]
fn the_writers_representation_follows_what_a_type_holds() {
    assert_eq!(Later::REPRESENTATIONS[0], Representation::Xcdr1);
    assert_eq!(HoldsMarked::REPRESENTATIONS[0], Representation::Xcdr2);
    assert_eq!(OnlySecond::REPRESENTATIONS, [Representation::Xcdr2]);
}

#[test]
fn names_that_meet_are_numbered() {
    let track = names::Track { track_id_2: 1, track_id: 2, track_id_3: 3 };
    assert_eq!(body(&track), [0, 0, 0, 1, 0, 0, 0, 2, 0, 0, 0, 3]);
    assert_eq!(names::Track2::TYPE_NAME, "names::track");
}
