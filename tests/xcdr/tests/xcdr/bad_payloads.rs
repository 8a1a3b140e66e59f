//! What cannot be read or written, and what the error says.

use std::collections::BTreeMap;
use std::fmt::Debug;

use tenure::DdsType;
use tenure::xcdr::{self, Encoding, ErrorKind, Fixed, MAX_DEPTH, Payload};
use tenure_xcdr_tests::kinds::{self, ByGear, Gear, Heavy, Node};
use tenure_xcdr_tests::{corners, keys};

use crate::generate::Walk;
use crate::{bytes, refusal};

#[derive(Clone, Debug, PartialEq, DdsType)]
#[tenure(final, name = "air::Route")]
struct Route {
    #[tenure(bound = 2)]
    legs: Vec<Leg>,
}

#[derive(Clone, Debug, PartialEq, DdsType)]
#[tenure(final, nested)]
struct Leg {
    #[tenure(bound = 3)]
    name: String,
    gear: Gear,
    open: bool,
}

#[test]
fn each_fault_names_its_member() {
    use ErrorKind::*;
    let cases = [
        ("00000001 00000002 6100", Truncated, "legs[0].gear"),
        ("00000001 7fffffff 61000000", Truncated, "legs[0].name"),
        ("00000001 00000002 ff000000 00000000 00", InvalidText, "legs[0].name"),
        ("00000001 00000003 61000000 00000000 00", InvalidText, "legs[0].name"),
        ("00000001 00000002 61620000 00000000 00", Malformed, "legs[0].name"),
        ("00000001 00000005 6161616100000000 00000000 00", BoundExceeded, "legs[0].name"),
        ("00000001 00000002 61000000 00000002 00", UnknownValue, "legs[0].gear"),
        ("00000001 00000002 61000000 00000000 02", Malformed, "legs[0].open"),
        ("00000003", BoundExceeded, "legs"),
    ];
    for (body, kind, member) in cases {
        let error = refusal::<Route>(&format!("00000000 {body}"));
        assert_eq!((error.kind(), error.member()), (kind, member), "{error}");
        assert!(error.to_string().starts_with(&format!("air::Route.{member}: ")), "{error}");
    }
}

#[test]
fn a_bad_header_is_refused() {
    for (payload, kind) in [
        ("", ErrorKind::Truncated),
        ("000100", ErrorKind::Truncated),
        ("00010003", ErrorKind::Truncated),
        ("00040000 00000000", ErrorKind::UnsupportedEncoding),
        ("01000000 00000000", ErrorKind::UnsupportedEncoding),
    ] {
        assert_eq!(refusal::<Route>(payload).kind(), kind, "{payload}");
    }
}

#[test]
fn a_bad_member_list_is_refused() {
    for (payload, kind, member) in [
        ("000a0000 00000010 20000001 00000001 20000001 00000002", ErrorKind::Malformed, "first"),
        ("000a0000 00000008 70000001 ffffffff", ErrorKind::Truncated, "first"),
        ("000a0000 00000006 10000001 0001", ErrorKind::Truncated, "first"),
        ("00020000 0001 0004 00000001", ErrorKind::Truncated, "second"),
        ("00020000 7f01 0004 00000001", ErrorKind::Malformed, "first"),
    ] {
        let error = refusal::<keys::IdOne>(payload);
        assert_eq!((error.kind(), error.member()), (kind, member), "{payload}: {error}");
    }
}

#[test]
fn every_truncation_is_refused() {
    fn check<T: Payload + Debug + serde::de::DeserializeOwned>(encodings: &[Encoding]) {
        let value: T = Walk::new(5).next();
        for &encoding in encodings {
            let payload = xcdr::to_vec(&value, encoding).unwrap();
            for length in 0..payload.len() {
                let error = xcdr::from_bytes::<T>(&payload[..length]).unwrap_err();
                assert_eq!(error.kind(), ErrorKind::Truncated, "{length} {encoding:?}: {error}");
            }
        }
    }
    check::<kinds::FinalKinds>(&Encoding::ALL);
    check::<kinds::MutableKinds>(&Encoding::ALL);
    check::<corners::FinalUnions>(&Encoding::ALL);
    // In XCDR1, an appendable type that ends at a member is an older version of it.
    check::<kinds::AppendableKinds>(&[Encoding::Xcdr2Le, Encoding::Xcdr2Be]);
}

/// The most memory that reading a payload holds at once, and why it is refused.
fn peak_memory<T: Payload + Debug>(payload: &[u8]) -> (u64, ErrorKind) {
    let mut kind = None;
    let measured = allocation_counter::measure(|| {
        kind = xcdr::from_bytes::<T>(payload).err().map(|error| error.kind())
    });
    (measured.bytes_max, kind.unwrap())
}

#[test]
fn a_false_length_reserves_no_memory() {
    for length in ["ffffffff", "00010000"] {
        let payload = bytes(&format!("00000000 {length} {length} {length} 00000000"));
        for (memory, kind) in [
            peak_memory::<String>(&payload),
            peak_memory::<Vec<u64>>(&payload),
            peak_memory::<Vec<String>>(&payload),
            peak_memory::<Vec<Vec<Vec<bool>>>>(&payload),
            peak_memory::<Vec<[f64; 1000]>>(&payload),
            peak_memory::<BTreeMap<u32, String>>(&payload),
        ] {
            assert_eq!(kind, ErrorKind::Truncated);
            assert!(memory < 16 << 10, "{memory} bytes for {length}");
        }
    }
    let endless = bytes("00000000 ffffffff");
    assert_eq!(peak_memory::<Vec<kinds::Nothing>>(&endless).1, ErrorKind::Truncated);
}

#[test]
fn defaults_cannot_blow_a_payload_up() {
    #[derive(Debug, DdsType)]
    struct Big {
        cells: Box<[u64; 4096]>,
    }
    // Each element is four bytes that say "all defaults", which are 32 KiB.
    let mut payload = bytes("00060000 00004004 00001000");
    payload.resize(payload.len() + 0x4000, 0);
    let (memory, kind) = peak_memory::<Vec<Big>>(&payload);
    assert_eq!(kind, ErrorKind::TooLarge);
    assert!(memory < (5 << 20) + 1024 * payload.len() as u64, "{memory}");
}

#[test]
fn nesting_stops_at_the_limit_both_ways() {
    let chain = |depth| {
        (1..depth).fold(Node::default(), |next, _| Node { children: vec![next], next: None })
    };
    for encoding in Encoding::ALL {
        let deepest = xcdr::to_vec(&chain(MAX_DEPTH), encoding).unwrap();
        assert_eq!(xcdr::from_bytes(&deepest), Ok(chain(MAX_DEPTH)));
        assert_eq!(
            xcdr::to_vec(&chain(MAX_DEPTH + 1), encoding).unwrap_err().kind(),
            ErrorKind::TooDeep
        );
    }
    let error = refusal::<Node>(&format!("00000000{}", "00000001".repeat(100_000)));
    assert_eq!(error.kind(), ErrorKind::TooDeep);
    assert!(error.member().starts_with("children[0].children[0]"));
    assert!(error.to_string().ends_with("limit of 128"));
}

#[test]
fn a_large_recursive_type_cannot_overflow_the_stack() {
    let error = refusal::<Heavy>(&format!("00060000{}", "01".repeat(100_000)));
    assert_eq!(error.kind(), ErrorKind::TooDeep);
}

#[test]
fn a_value_that_its_type_cannot_hold_leaves_the_buffer_as_it_was() {
    fn check(value: &impl Payload, kind: ErrorKind, member: &str) {
        for encoding in Encoding::ALL {
            let mut buffer = vec![1, 2, 3];
            let error = xcdr::encode_into(value, encoding, &mut buffer).unwrap_err();
            assert_eq!((error.kind(), error.member(), &buffer[..]), (kind, member, &[1, 2, 3][..]));
            assert_eq!(xcdr::to_vec(value, encoding), Err(error));
        }
    }
    use ErrorKind::*;
    let leg = |name: &str| Leg { name: name.into(), gear: Gear::Low, open: true };
    check(&Route { legs: vec![leg("a"), leg("éé")] }, BoundExceeded, "legs[1].name");
    check(&Route { legs: vec![leg("a"); 3] }, BoundExceeded, "legs");
    check(&corners::LongWideKey { text: "😀".repeat(4) }, BoundExceeded, "text");
    for place in 0..20 {
        let mut name = "x".repeat(19);
        name.insert(place, '\0');
        check(&keys::Unbounded { name }, InvalidText, "name");
    }
    check(&keys::Wide { letter: '😀', text: String::new() }, InvalidText, "letter");
    check(&vec!['a', '€'], InvalidText, "[1]");
    check(&ByGear::Speed(Gear::Mid, 1.0), UnknownValue, "discriminator");
    check(&ByGear::Note(Gear::Low, String::new()), UnknownValue, "discriminator");
    check(&kinds::Lamps(4), UnknownValue, "");
    check(&kinds::Packed { low: 8, ..Default::default() }, OutOfRange, "low");
    check(&kinds::Packed { offset: 512, ..Default::default() }, OutOfRange, "offset");
    check(&Fixed::<2, 1>::from_unscaled(-100), OutOfRange, "");
    check(&kinds::FinalKinds { digit: 10, ..Default::default() }, OutOfRange, "digit");
    check(&kinds::FinalKinds { share: f32::NAN, ..Default::default() }, OutOfRange, "share");
}
