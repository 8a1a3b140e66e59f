//! The kinds of type that Cyclone DDS cannot encode. The payloads follow XTypes 1.3.

use std::collections::BTreeMap;

use serde_json::json;
use tenure::DdsType;
use tenure::xcdr::{self, ErrorKind, Fixed, LongDouble};
use tenure_xcdr_tests::kinds::*;

use crate::{assert_encodes, decode, refusal};

fn maps() -> Maps {
    Maps {
        plain: [(1, 1.0)].into(),
        named: [("a".into(), 2)].into(),
        points: [(3, Point { x: 4, y: 5 })].into(),
    }
}

#[test]
fn a_map_is_delimited_in_xcdr2_unless_its_keys_and_values_are_primitive() {
    assert_encodes(
        &maps(),
        "00000000 00000001 00010000 3ff0000000000000 00000001 00000002 61000000 00000002
         00000001 00000003 00040005",
    );
    assert_encodes(
        &maps(),
        "00060000 00000001 00010000 3ff0000000000000 00000010 00000001 00000002 61000000 00000002
         0000000c 00000001 00000003 00040005",
    );
}

#[test]
fn fast_cdrs_map_of_primitive_values_is_read_without_a_delimiter() {
    let payload = "00060000 00000001 00010000 3ff0000000000000 00000001 00000002 61000000 00000002
        0000000c 00000001 00000003 00040005";
    assert_eq!(decode::<Maps>(payload), maps());
    for count in 0..20_u32 {
        let entries =
            (0..count).map(|index| format!("00000002 {:02x}000000 {index:08x}", 0x61 + index));
        let payload = format!("00060000 {count:08x} {}", String::from_iter(entries));
        assert!(decode::<BTreeMap<String, u32>>(&payload).into_values().eq(0..count));
    }
}

#[test]
fn a_map_with_a_key_twice_is_refused() {
    assert_eq!(
        refusal::<BTreeMap<u8, u8>>("00000000 00000002 0102 0103").kind(),
        ErrorKind::Malformed
    );
}

#[test]
fn long_double_fixed_and_bitsets_have_their_layouts() {
    let exotic = Exotic {
        before: 1,
        precise: LongDouble::from_f64(-2.5),
        price: Fixed::from_unscaled(-12345),
        count: Fixed::from_unscaled(987),
        packed: Packed { low: 5, flag: true, offset: -2 },
    };
    assert_encodes(
        &exotic,
        "00000000 0100000000000000 c0004000000000000000000000000000 12345d 00987c 0000 0003fe0d",
    );
    assert_encodes(
        &exotic,
        "00070000 01000000 000000000000000000000000004000c0 12345d 00987c 0000 0dfe0300",
    );
    for digits in ["1a3c", "1234"] {
        assert_eq!(
            refusal::<Fixed<3, 0>>(&format!("00000000 {digits}")).kind(),
            ErrorKind::Malformed
        );
    }
}

#[test]
fn long_double_holds_every_f64_and_rounds_to_even() {
    let mut random = fastrand::Rng::with_seed(6);
    let edges = [0.0, -0.0, f64::MAX, f64::MIN_POSITIVE, f64::INFINITY, 5e-324];
    let others = (0..10_000).map(|_| f64::from_bits(random.u64(..) >> random.u32(..16)));
    for value in others.filter(|value| !value.is_nan()).chain(edges) {
        let long = LongDouble::from_f64(value);
        assert_eq!(long.to_f64().to_bits(), value.to_bits());
        assert_eq!(long.cmp(&LongDouble::from_f64(-1.0)), value.total_cmp(&-1.0));
    }
    assert_eq!(LongDouble::from_f64(5e-324).to_bits(), (16383 - 1074) << 112);
    let nudged = |value, extra: u128| {
        LongDouble::from_bits(LongDouble::from_f64(value).to_bits() + extra).to_f64()
    };
    assert_eq!(nudged(1.0, 1 << 59), 1.0);
    assert_eq!(nudged(1.0, (1 << 59) + 1), 1.0 + f64::EPSILON);
    assert_eq!(nudged(1.0, 3 << 59), 1.0 + 2.0 * f64::EPSILON);
    assert_eq!(nudged(f64::MAX, 1 << 59), f64::INFINITY);
    assert!(LongDouble::from_f64(f64::NAN).to_f64().is_nan());
}

#[test]
fn a_mutable_union_lists_its_discriminator_and_its_member() {
    let text = Changing::Text(3, "a".into());
    assert_encodes(&text, "000a0002 00000012 10000000 00030000 50000002 00000002 61000000");
    assert_encodes(
        &Changing::Number(7),
        "00020000 7f010008 00000000 00000004 00010000 7f010008 00000001 00000004 00000007 7f020000",
    );
}

#[test]
fn a_union_keeps_its_discriminator() {
    assert_encodes(&ByGear::Speed(Gear::High, 1.0), "00060000 00000009 3ff0000000000000");
    assert_encodes(&ByGear::Speed(Gear::Low, 1.0), "00060000 00000000 3ff0000000000000");
    assert_encodes(&ByLamps::Red(2), "00080000 00000008 01000000 00000002");
    assert_eq!(
        decode::<ByLamps>("00080003 00000001 81000000").discriminator(),
        Lamps::RED | Lamps::GREEN
    );
}

#[test]
fn a_bitmask_is_a_set_of_flags() {
    let mut lamps = Lamps::RED;
    lamps |= Lamps::GREEN;
    assert_eq!((lamps.bits(), !lamps, lamps & Lamps::RED), (0x81, Lamps::AMBER, Lamps::RED));
    assert!(
        lamps.contains(Lamps::GREEN) && !lamps.contains(Lamps::all()) && Lamps::empty().is_empty()
    );
}

#[test]
fn default_honours_the_annotations() {
    let default = Defaults::default();
    assert_eq!((default.seven, default.text.as_str(), default.ranged), (7, "none", 3));
    assert_eq!((default.high, default.gear, default.absent), (Gear::High, Gear::Mid, None));
}

#[test]
fn serde_has_idls_names_and_long_arrays() {
    let many = ByFlag::Many(std::array::from_fn(|index| index as i32));
    assert_eq!(serde_json::to_value(many).unwrap(), json!({ "many": Vec::from_iter(0..40) }));
    for length in [39, 41] {
        assert!(serde_json::from_value::<ByFlag>(json!({ "many": vec![0; length] })).is_err());
    }
    assert_eq!(serde_json::to_value(Gear::High).unwrap(), "HIGH");
}

#[test]
fn a_large_array_fits_the_stack_of_a_debug_build() {
    #[derive(DdsType)]
    struct Frame {
        pixels: [u8; 64 << 10],
    }
    let mut payload = vec![7; 4 + (64 << 10)];
    payload[..4].fill(0);
    let frame: Frame = xcdr::from_bytes(&payload).unwrap();
    assert_eq!(frame.pixels, payload[4..]);
}

#[test]
fn types_generated_without_the_runtime_encode_and_are_topic_types() {
    use tenure_no_std_tests::sensor::{Reading, Report};
    let last = Box::new(Reading { id: 7, name: "a".into() });
    let report =
        xcdr::to_vec(&Report { last, ..Report::default() }, xcdr::Encoding::Xcdr2Le).unwrap();
    let (payload, hash) = tenure_no_std_tests::last_reading(&report).unwrap();
    assert_eq!(payload, crate::bytes("00000002 0007 0000 00000002 6100 0000"));
    assert_eq!(hash.to_string(), "00070000000000000000000000000000");
    assert_eq!(<Reading as tenure::TopicType>::TYPE_NAME, "sensor::Reading");
}
