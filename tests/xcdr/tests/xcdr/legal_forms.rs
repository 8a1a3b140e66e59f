//! Forms that we never write and must read. The payloads follow XTypes 1.3, section 7.4.

use tenure::DdsType;
use tenure::xcdr::ErrorKind;

use crate::{assert_encodes, decode, refusal};

#[derive(Debug, PartialEq, DdsType)]
#[tenure(mutable)]
struct Listed {
    #[tenure(key, id = 1)]
    id: u16,
    #[tenure(must_understand)]
    text: String,
    longs: Vec<u32>,
    wide: Vec<u64>,
    maybe: Option<f64>,
}

fn listed() -> Listed {
    Listed { id: 5, text: "a".into(), longs: vec![6], wide: vec![7], maybe: None }
}

#[test]
fn must_understand_is_set_where_asked_and_not_on_keys() {
    assert_encodes(
        &listed(),
        "000a0000 00000030 10000001 00050000 d0000002 00000002 61000000
         60000003 00000001 00000006 70000004 00000001 0000000000000007",
    );
    assert_encodes(
        &listed(),
        "00020000 7f010008 00000001 00000004 00050000 7f010008 40000002 00000008 00000002 61000000
         7f010008 00000003 00000008 00000001 00000006
         7f010008 00000004 00000010 00000001 00000000 0000000000000007 7f020000",
    );
}

#[test]
fn any_length_code_that_fits_is_read_with_members_in_any_order() {
    let explicit = "000a0002 0000003a 40000004 0000000c 00000001 0000000000000007
        30000003 00000001 00000006 40000002 00000006 00000002 61000000 40000001 00000002 00050000";
    assert_eq!(decode::<Listed>(explicit), listed());
}

#[test]
fn unknown_members_of_every_length_code_are_skipped() {
    let payload = "000a0000 00000060 00000010 ff000000 10000011 ffff0000 20000012 ffffffff
        30000013 ffffffffffffffff 40000014 00000001 ff000000 50000015 00000001 ff000000
        60000016 00000001 ffffffff 70000017 00000001 ffffffffffffffff 10000001 00050000";
    assert_eq!(decode::<Listed>(payload).id, 5);
}

#[test]
fn short_parameter_headers_are_read_with_exact_or_padded_lengths() {
    let rest = "0003 0008 00000001 00000006 0004 0010 00000001 00000000 0000000000000007";
    for start in [
        "0001 0002 00050000 4002 0006 00000002 61000000",
        "4002 0008 00000002 61000000 0001 0004 00050000",
    ] {
        assert_eq!(decode::<Listed>(&format!("00020000 {start} {rest} 3f02 0000")), listed());
    }
}

#[test]
fn reserved_and_vendor_parameters_name_no_member() {
    let payload =
        "00020000 8001 0004 ffffffff 7f03 0004 ffffffff 3f01 0008 80000001 00000004 ffffffff
        0005 0000 0001 0004 00050000 7f02 0000";
    let read: Listed = decode(payload);
    assert_eq!((read.id, read.maybe), (5, None));
    assert_eq!(refusal::<Listed>("00020000 c001 0000 7f02 0000").kind(), ErrorKind::UnknownMember);
}

#[test]
fn an_xcdr1_optional_may_have_a_short_header_and_a_padded_length() {
    #[derive(Debug, PartialEq, DdsType)]
    #[tenure(final)]
    struct Sparse {
        small: Option<u8>,
        wide: Option<u64>,
        absent: Option<u8>,
        last: u8,
    }
    let expected = Sparse { small: Some(1), wide: Some(2), absent: None, last: 3 };
    for length in ["0001", "0004"] {
        let payload = format!(
            "00000003 0000 {length} 01000000 0001 0008 0000000000000002 0002 0000 03000000"
        );
        assert_eq!(decode::<Sparse>(&payload), expected);
    }
}

#[test]
fn trailing_padding_is_never_a_member() {
    #[derive(Debug, PartialEq, DdsType)]
    struct Grown {
        first: u8,
        #[tenure(default = 9)]
        second: u32,
        #[tenure(default = 8)]
        third: u8,
    }
    let older = Grown { first: 1, second: 9, third: 8 };
    for payload in
        ["00000003 01000000", "00000000 01", "00000000 01000000", "00080000 00000004 01000000"]
    {
        assert_eq!(decode::<Grown>(payload), older, "{payload}");
    }
    let whole = Grown { first: 1, second: 2, third: 0 };
    for payload in
        ["00000003 01000000 00000002 00000000", "00000000 01000000 00000002 00000000 00000000"]
    {
        assert_eq!(decode::<Grown>(payload), whole, "{payload}");
    }
}

#[test]
fn an_empty_string_may_lack_its_terminator() {
    assert_eq!(decode::<String>("00000000 00000000"), "");
}
