//! Topic types that bring their own serde impls.

use std::net::Ipv4Addr;

use serde::{Deserialize, Serialize};
use tenure::xcdr::{self, Encoding, ErrorKind, Representation};
use tenure::{DdsType, TopicType};
use tenure_xcdr_tests::keys;

use crate::generate::Walk;
use crate::properties::damaged;
use crate::{assert_encodes, bytes, refusal};

#[derive(Debug, PartialEq, Serialize, Deserialize, DdsType)]
#[tenure(serde, name = "keys::Flight")]
struct Flight {
    #[tenure(key, bound = 8)]
    airline: String,
    #[tenure(key)]
    flight_num: i16,
    altitude: f64,
}

/// Its other members know nothing of DDS.
#[derive(Debug, PartialEq, Serialize, Deserialize, DdsType)]
#[tenure(serde)]
struct Host {
    address: Ipv4Addr,
    links: Vec<Link>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
enum Link {
    Down,
    Pair(u8, bool),
    Named { name: String },
    Through(Box<Link>),
}

#[test]
fn it_has_the_bytes_and_keys_of_its_idl_twin() {
    assert_eq!(Flight::REPRESENTATIONS, [Representation::Xcdr1]);
    let mut walk = Walk::new(7);
    for twin in (0..20).map(|_| walk.next::<keys::Flight>()) {
        let keys::Flight { airline, flight_num, altitude } = twin.clone();
        let flight = Flight { airline, flight_num, altitude };
        for encoding in [Encoding::Xcdr1Le, Encoding::Xcdr1Be] {
            assert_encodes(&flight, &hex::encode(xcdr::to_vec(&twin, encoding).unwrap()));
            let key = xcdr::key_to_vec::<keys::Flight>(&twin.key(), encoding).unwrap();
            assert_eq!(xcdr::key_from_bytes::<Flight>(&key), Ok(flight.key()));
        }
        assert_eq!(flight.key_hash(Representation::Xcdr1), twin.key_hash(Representation::Xcdr1));
    }
}

const HOST: &str =
    "00000002 0a000001 00000003 00000001 0701 0000 00000003 00000000 00000002 00000002 61000000";

#[test]
fn members_need_only_serde() {
    let links = vec![
        Link::Pair(7, true),
        Link::Through(Box::new(Link::Down)),
        Link::Named { name: "a".into() },
    ];
    let host = Host { address: Ipv4Addr::new(10, 0, 0, 1), links };
    assert_encodes(&host, HOST);
    assert_eq!(
        xcdr::to_vec(&host, Encoding::Xcdr2Le).unwrap_err().kind(),
        ErrorKind::UnsupportedEncoding
    );
}

#[test]
fn a_key_keeps_to_its_bound() {
    let flight = Flight { airline: "123456789".into(), flight_num: 1, altitude: 0.0 };
    assert_eq!(xcdr::to_vec(&flight, Encoding::Xcdr1Le).unwrap_err().member(), "airline");
    let payload = cdr::serialize::<_, _, cdr::CdrLe>(&flight, cdr::Infinite).unwrap();
    assert_eq!(xcdr::from_bytes::<Flight>(&payload).unwrap_err().member(), "airline");
}

#[test]
fn bad_payloads_are_refused_as_for_any_type() {
    let error = refusal::<Host>("00000000 0a000001 00000001 00000002 ffffffff");
    assert_eq!((error.kind(), error.member()), (ErrorKind::Truncated, "links[0].name"));
    let deep = format!("00000000 0a000001 00000001 {}", "00000003".repeat(100_000));
    assert_eq!(refusal::<Host>(&deep).kind(), ErrorKind::TooDeep);

    let (payload, mut random) = (bytes(HOST), fastrand::Rng::with_seed(8));
    let measured = allocation_counter::measure(|| {
        (0..5000).for_each(|_| drop(xcdr::from_bytes::<Host>(&damaged(&payload, &mut random))));
    });
    assert!(measured.bytes_max < 16 << 10, "{measured:?}");
}
