//! Derived types beside their IDL twins.

use std::collections::BTreeMap;
use std::fmt::Debug;

use serde::{Deserialize, Serialize};
use tenure::dynamic::{DynamicData, type_of};
use tenure::xcdr::{self, Encoding, ErrorKind, Fixed, LongDouble, Representation};
use tenure::{DdsType, TopicType};
use tenure_xcdr_tests::{corners, keys, kinds, twins};

use crate::generate::Walk;
use crate::{Sample, assert_encodes, refusal};

/// Declares types with the derives that [`assert_twins`] needs.
macro_rules! twins {
    ($($item:item)*) => {
        $(#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, DdsType)] $item)*
    };
}

/// The same seed gives both the same values, as long as both accept and refuse the same ones.
fn assert_twins<Idl: Sample, Derived: TopicType + Debug + PartialEq + for<'de> Deserialize<'de>>() {
    assert_eq!((Derived::TYPE_NAME, Derived::KEYED), (Idl::TYPE_NAME, Idl::KEYED));
    assert_eq!(Derived::REPRESENTATIONS, Idl::REPRESENTATIONS, "{}", Idl::TYPE_NAME);
    let described = [type_of::<Idl>().unwrap(), type_of::<Derived>().unwrap()];
    for representation in [Representation::Xcdr1, Representation::Xcdr2] {
        assert_eq!(described[0].check_reads(&described[1], representation), Ok(()));
        assert_eq!(described[1].check_reads(&described[0], representation), Ok(()));
    }
    let defaults =
        described.each_ref().map(|of| DynamicData::new(of).unwrap().to_vec(Encoding::Xcdr2Le));
    assert_eq!(defaults[0], defaults[1]);
    let (mut idl_walk, mut derived_walk) = (Walk::new(9), Walk::new(9));
    for _ in 0..40 {
        let (idl, derived): (Idl, Derived) = (idl_walk.next(), derived_walk.next());
        for encoding in Encoding::ALL {
            assert_encodes(&derived, &hex::encode(xcdr::to_vec(&idl, encoding).unwrap()));
            let payload = xcdr::to_vec(&idl, encoding).unwrap();
            assert_read_alike::<Idl, Derived>(&payload);
            let dynamic = DynamicData::from_bytes(&described[1], &payload).unwrap();
            assert_eq!(dynamic.to_vec(encoding), Ok(payload));
            assert_eq!(
                dynamic.key_hash(encoding.representation()),
                idl.key_hash(encoding.representation())
            );
            let representation = encoding.representation();
            assert_eq!(derived.key_hash(representation), idl.key_hash(representation));
            assert_eq!(
                xcdr::key_to_vec::<Derived>(&derived.key(), encoding),
                xcdr::key_to_vec::<Idl>(&idl.key(), encoding)
            );
        }
    }
}

/// Cuts a payload short at every fourth byte. Each cut that falls between members is what a sender
/// with fewer members writes, and both types must give the missing ones the same defaults.
fn assert_read_alike<Idl: TopicType, Derived: TopicType>(payload: &[u8]) {
    let encoding = Encoding::of_payload(payload).unwrap();
    for end in (4..payload.len()).step_by(4) {
        let mut cut = payload[..end].to_vec();
        cut[3] = 0;
        match payload[1] {
            // The end of an XCDR1 parameter list, and the length of a delimited XCDR2 type.
            2 => cut.extend([0x3f, 0x02, 0, 0]),
            3 => cut.extend([0x02, 0x3f, 0, 0]),
            8 | 10 if end >= 8 => cut[4..8].copy_from_slice(&(end as u32 - 8).to_be_bytes()),
            9 | 11 if end >= 8 => cut[4..8].copy_from_slice(&(end as u32 - 8).to_le_bytes()),
            _ => {}
        }
        let idl = xcdr::from_bytes::<Idl>(&cut).and_then(|it| xcdr::to_vec(&it, encoding));
        let derived = xcdr::from_bytes::<Derived>(&cut).and_then(|it| xcdr::to_vec(&it, encoding));
        assert_eq!(derived.map_err(|it| it.kind()), idl.map_err(|it| it.kind()), "{cut:02x?}");
    }
}

#[test]
fn unions_and_members_that_were_not_sent() {
    twins! {
        #[tenure(name = "twins::Mode")]
        enum Mode { Taxi = 10, Cruise, #[tenure(default)] Parked }

        #[tenure(final, discriminator = Mode)]
        enum Setting { #[tenure(case(Mode::Taxi, Mode::Cruise))] Speed(Mode, f64), #[tenure(default, bound = 20)] Note(Mode, String) }

        #[tenure(final, discriminator = Mode)]
        enum Unordered { #[tenure(case = Mode::Parked)] Parked(i32), #[tenure(case = Mode::Cruise)] Cruise(i16), #[tenure(default)] Nothing(Mode) }

        #[tenure(final, discriminator = Mode)]
        enum Skipping { #[tenure(case = Mode::Parked)] Parked(i32), #[tenure(default)] Other(Mode, i16) }

        #[tenure(final, discriminator = i16)]
        enum Signed { Zero(i32), #[tenure(case = -4)] Negative(i16), #[tenure(default)] Nothing(i16) }

        #[tenure(final, discriminator = u8)]
        enum Crowded { #[tenure(case = 0x00)] Zero(i32), #[tenure(case = 1u8)] One(i16), #[tenure(default)] Other(u8, u8) }

        #[tenure(final)]
        enum Implicit { #[tenure(case = 3)] Three(i32), #[tenure(default)] Nothing(i32) }

        #[tenure(final, discriminator = bool)]
        enum Flagged { #[tenure(case = false)] Off(i32), #[tenure(default)] On(bool, i16) }

        #[tenure(final, default = 2)]
        enum Stated { #[tenure(case = 1)] One(i32), Two(i16), #[tenure(default)] Nothing(i32) }

        #[tenure(final)]
        enum Term { Negated(Box<Term>), Stated(Stated), Number(i32), #[tenure(default)] Nothing(i32) }

        #[tenure(final)]
        enum Chain { #[tenure(case = 5)] Last(i32), #[tenure(default)] Next(i32, Box<Self>) }

        #[tenure(name = "twins::Unions", mutable)]
        struct Unions {
            setting: Setting, unordered: Unordered, skipping: Skipping, negative: Signed, crowded: Crowded,
            implicit: Implicit, flagged: Flagged, stated: Stated, term: Term, chain: Chain,
        }

        #[tenure(name = "twins::Hashed", mutable)]
        struct Hashed { #[tenure(hashid = "")] first: i32, second: i32, #[tenure(default = 7, min = 3)] third: i16, #[tenure(min = 3)] fourth: i16 }

        struct Unsent { sent: i32, #[tenure(skip)] maybe: Option<i32>, #[tenure(skip)] marked: twins::Marked }
    }
    let expected = Unions {
        setting: Setting::Note(Mode::Parked, String::new()),
        unordered: Unordered::Cruise(0),
        skipping: Skipping::Other(Mode::Taxi, 0),
        negative: Signed::Negative(0),
        crowded: Crowded::Other(2, 0),
        implicit: Implicit::Three(0),
        flagged: Flagged::On(true, 0),
        stated: Stated::Two(0),
        term: Term::Number(0),
        chain: Chain::Last(0),
    };
    assert_eq!(crate::decode::<Unions>("000a0000 00000000"), expected);
    assert_twins::<twins::Unions, Unions>();
    assert_twins::<twins::Hashed, Hashed>();
    assert_eq!(Unsent::REPRESENTATIONS[0], Representation::Xcdr1);
    assert_eq!(Unsent::REPRESENTATIONS, twins::Unsent::REPRESENTATIONS);
}

#[test]
fn keys_bounds_ids_and_renames() {
    const AIRLINE: usize = 8;
    twins! {
        #[tenure(name = "keys::Flight", appendable)]
        struct Flight { #[tenure(key, bound = AIRLINE)] airline: String, #[tenure(key)] flight_num: i16, altitude: f64 }

        #[tenure(name = "keys::IdOrder", extensibility = "final")]
        struct IdOrder { #[tenure(key, id = 9)] late: i16, #[tenure(key, id = 2)] early: i32 }

        #[tenure(name = "keys::Hashed", mutable)]
        struct Hashed {
            #[tenure(key, hashid, rename = "source")] origin: i32,
            #[tenure(key, hashid = "other")] slot: i16,
            #[tenure(hashid)] r#label: String,
        }

        #[tenure(name = "corners::AutoId", mutable, autoid = "hash")]
        struct AutoId { #[tenure(key)] alpha: i32, #[tenure(key)] beta: i16, #[tenure(must_understand)] gamma: f64, #[tenure(key)] delta: u8 }

        #[tenure(name = "corners::WideKey", final)]
        struct WideKey { #[tenure(key, wide)] letter: char, #[tenure(key, wide, bound = 4)] text: String }

        #[tenure(name = "corners::NestedKey")]
        struct NestedKey { rest: i32, #[tenure(key)] marked: corners::PartlyKey, #[tenure(key)] reversed: Reversed }

        #[tenure(final, nested)]
        struct Reversed { #[tenure(id = 5)] late: u8, #[tenure(id = 1)] early: i32 }

        #[tenure(name = "kinds::Tree", final)]
        struct Tree { #[tenure(key)] id: i16, children: Vec<Self> }
    }
    assert_twins::<keys::Flight, Flight>();
    assert_twins::<keys::IdOrder, IdOrder>();
    assert_twins::<keys::Hashed, Hashed>();
    assert_twins::<corners::AutoId, AutoId>();
    assert_twins::<corners::WideKey, WideKey>();
    assert_twins::<corners::NestedKey, NestedKey>();
    assert_twins::<kinds::Tree, Tree>();
}

#[test]
fn optionals_maps_and_exotic_numbers() {
    twins! {
        #[tenure(name = "corners::MutableOptionals", mutable)]
        struct Optionals {
            before: u8, small: Option<u8>, between: f64, point: Option<corners::Vertex>,
            #[tenure(must_understand)] text: Option<String>,
            doubles: Option<Vec<f64>>, boxed: Box<i64>, boxed_point: Option<Box<corners::Vertex>>, after: u8,
        }

        #[tenure(name = "kinds::Maps", final)]
        struct Maps {
            plain: BTreeMap<i16, f64>,
            #[tenure(keys(bound = 8))] named: BTreeMap<String, i32>,
            #[tenure(bound = 2)] points: BTreeMap<i32, kinds::Point>,
        }

        #[tenure(name = "kinds::Exotic", final)]
        struct Exotic { before: u8, precise: LongDouble, price: Fixed<5, 2>, count: Fixed<4, 0>, packed: kinds::Packed }
    }
    assert_twins::<corners::MutableOptionals, Optionals>();
    assert_twins::<kinds::Maps, Maps>();
    assert_twins::<kinds::Exotic, Exotic>();
}

#[test]
fn enums_with_and_without_data() {
    twins! {
        enum Gear { Low, Mid, High }

        #[tenure(bit_bound = 8)]
        enum Tiny { One, Two }

        #[tenure(final, discriminator = Gear)]
        enum ByEnum { #[tenure(case(Gear::Low, Gear::Mid))] Speed(Gear, f64), #[tenure(default)] Note(Gear, String) }

        #[tenure(appendable, discriminator = char)]
        enum ByChar {
            #[tenure(case('a', 'b'))] Row(char, [i32; 2]),
            #[tenure(case = 'c')] Names([String; 2]),
            #[tenure(default)] Nothing(char),
        }

        #[tenure(appendable, discriminator = u8)]
        enum ByOctet { Point(corners::Vertex), Gears(Vec<Gear>), #[tenure(default, wide)] Letter(u8, char) }

        #[tenure(final, discriminator = Tiny)]
        enum ByTiny { #[tenure(case = Tiny::Two)] Big(i64), #[tenure(default)] Nothing(Tiny) }

        #[tenure(name = "corners::FinalUnions", final)]
        struct Unions { before: u8, by_enum: ByEnum, by_char: ByChar, by_octet: ByOctet, by_wide: corners::ByWide, by_tiny: ByTiny, list: Vec<ByEnum> }
    }
    assert_twins::<corners::FinalUnions, Unions>();
}

#[test]
fn a_variant_of_several_fields_is_a_final_struct() {
    #[derive(Debug, PartialEq, DdsType)]
    #[tenure(final, topic, key)]
    enum Shape {
        Point,
        Circle {
            radius: u8,
        },
        #[tenure(case = -5)]
        Label(u8, #[tenure(bound = 1)] String),
        Line {
            from: u16,
            to: u16,
        },
    }
    assert_encodes(&Shape::Point, "00000000 00000000");
    assert_encodes(&Shape::Circle { radius: 2 }, "00000003 00000001 02000000");
    assert_encodes(&Shape::Label(1, "a".into()), "00060002 fffffffb 01000000 00000002 61000000");
    assert_encodes(&Shape::Line { from: 1, to: 2 }, "00000000 fffffffc 0001 0002");
    assert_eq!(Shape::Circle { radius: 2 }.key(), ShapeKey { discriminator: 1 });
    let error = refusal::<Shape>("00000000 00000007");
    assert_eq!((error.kind(), error.member()), (ErrorKind::UnknownValue, "discriminator"));
}

#[test]
fn a_twin_with_the_same_names_has_the_same_type_objects() {
    twins! {
        #[tenure(name = "air::Mode", final, bit_bound = 8)]
        enum Mode { #[tenure(rename = "TAXI")] Taxi = 3, #[tenure(default, rename = "CRUISE")] Cruise }

        #[tenure(name = "air::Shape", nested, discriminator = u8, uint8)]
        enum Shape { Line { from: u16, to: u16 }, #[tenure(case(4, 5))] Size(u8, f32), #[tenure(id = 9)] Flag(bool) }

        #[tenure(name = "air::Flight", mutable, autoid = "hash", uint8)]
        struct Flight {
            #[tenure(key, bound = 300)] airline: String,
            #[tenure(hashid = "height", min = 0, max = 2e4)] altitude: f32,
            #[tenure(elements(min = 1))] levels: Vec<u8>,
            image: Option<Box<[[u8; 2]; 3]>>,
            #[tenure(try_construct = "use_default")] mode: Mode,
            shape: Shape,
        }
    }
    let idl = r#"module air {
        @final @bit_bound(8) enum Mode { @value(3) TAXI, @default_literal CRUISE };
        @final @nested struct ShapeLine { unsigned short from; unsigned short to; };
        @nested union Shape switch (uint8) { case 0: ShapeLine Line; case 4: case 5: float Size; case 6: @id(9) boolean Flag; };
        @mutable @autoid(HASH) struct Flight {
            @key string<300> airline;
            @hashid("height") @range(min = 0, max = 2e4) float altitude;
            @min(1) sequence<uint8> levels;
            @optional @external uint8 image[3][2];
            @try_construct(USE_DEFAULT) Mode mode;
            Shape shape;
        };
    };"#;
    let model = tenure_idl::Compiler::new().source("air.idl", idl).compile().unwrap();
    let (derived, twin) = (
        type_of::<Flight>().unwrap(),
        model.dynamic_type(model.find("air::Flight").unwrap()).unwrap(),
    );
    assert_eq!(derived.to_idl(), twin.to_idl());
    assert_eq!(derived.type_objects().unwrap(), twin.type_objects().unwrap());
}

#[test]
fn values_bitmasks_tuples_aliases_and_skipped_fields() {
    type Names = Vec<String>;
    #[derive(Debug, PartialEq, DdsType)]
    #[tenure(bit_bound = 16)]
    enum Mode {
        Taxi = -2,
        Cruise,
        #[tenure(value = 20)]
        Parked,
    }
    #[derive(Debug, PartialEq, DdsType)]
    #[tenure(bitmask)]
    struct Flags(u16);
    #[derive(Debug, PartialEq, DdsType)]
    struct Row(
        [Mode; 3],
        Flags,
        #[tenure(skip)] std::time::Duration,
        #[tenure(elements(bound = 1))] Names,
        #[tenure(min = 1)] u8,
    );

    let row = Row(
        [Mode::Taxi, Mode::Cruise, Mode::Parked],
        Flags(0x8001),
        Default::default(),
        Vec::new(),
        1,
    );
    assert_encodes(&row, "00000003 fffe ffff 0014 8001 00000000 01000000");
    assert_eq!(
        refusal::<Row>("00000000 fffe ffff 0014 8001 00000001 00000003 616100").member(),
        "3[0]"
    );
    assert_eq!(
        refusal::<Row>("00000000 fffe ffff 0014 8001 00000000 00").kind(),
        ErrorKind::OutOfRange
    );
}

#[test]
fn a_writer_defaults_to_xcdr1_unless_the_type_holds_something_marked_or_optional() {
    use Representation::{Xcdr1, Xcdr2};
    twins! {
        struct Plain { next: Vec<Plain> }
        struct Holder { held: BTreeMap<u8, [Box<Sparse>; 1]> }
        struct Sparse { maybe: Option<u8>, #[tenure(recursive)] holders: Vec<Holder> }
        #[tenure(representation = "xcdr2")]
        struct Only {}
    }
    assert_eq!(Plain::REPRESENTATIONS, [Xcdr1, Xcdr2]);
    assert_eq!(Holder::REPRESENTATIONS, [Xcdr2, Xcdr1]);
    assert_eq!(Only::REPRESENTATIONS, [Xcdr2]);
}

mod among_hostile_names {
    #![allow(dead_code, non_camel_case_types, non_upper_case_globals)]

    struct Result;
    struct Option;
    struct Default;
    struct Ok;
    struct Some;
    struct None;
    struct str;
    struct bool;
    struct i32;
    mod core {}
    mod tenure {}
    const members: u8 = 0;
    const value: u8 = 0;
    const discriminator: u8 = 0;

    #[derive(Clone, Debug, PartialEq, ::tenure::DdsType)]
    enum Kind {
        Only,
    }

    #[derive(Clone, Debug, PartialEq, ::tenure::DdsType)]
    enum Choice {
        Kind(Kind),
    }

    #[derive(Debug, PartialEq, ::tenure::DdsType)]
    struct Sample {
        #[tenure(key)]
        r#type: u8,
        choice: Choice,
    }

    #[test]
    fn the_derive_means_the_same() {
        let sample = Sample { r#type: 1, choice: Choice::Kind(Kind::Only) };
        crate::assert_encodes(&sample, "00000000 01000000 00000000 00000000");
    }
}
