//! Keys that a keylist's paths give, from `idl/key_paths.idl`.

use tenure::Domain;
use tenure::codec::optional_in_key;
use tenure::qos::{ReaderQos, WriterQos};
use tenure::xcdr::Representation;
use tenure_idl_tests::own::{listed, marked};

use super::*;

fn tag(site: i16, bay: i32) -> listed::Tag {
    listed::Tag { site, unit: 0xEE, bay, note: "no key".into(), spare: Some(-1) }
}

fn order() -> listed::Order {
    let route = listed::Route { name: "no key".into(), stops: [tag(3, 5), tag(4, 6)] };
    listed::Order { to: tag(1, 2), route: Box::new(route), count: 7 }
}

fn hash(sample: &impl TopicType) -> [u8; 16] {
    sample.key_hash(Representation::Xcdr2).into()
}

#[test]
fn a_path_gives_the_key_that_annotations_would() {
    let stops = [3, 4].map(|site| marked::Stop { site, ..Default::default() });
    let twin = marked::Order {
        to: marked::To { site: 1, unit: 0, bay: 2 },
        route: marked::Route { name: String::new(), stops },
        count: 0,
    };
    for representation in [Representation::Xcdr1, Representation::Xcdr2] {
        assert_eq!(order().key_hash(representation), twin.key_hash(representation));
    }
    for encoding in [Encoding::Xcdr1Le, Encoding::Xcdr1Be, Encoding::Xcdr2Le, Encoding::Xcdr2Be] {
        let payload = xcdr::key_to_vec::<marked::Order>(&twin.key(), encoding).unwrap();
        assert_eq!(xcdr::key_to_vec::<listed::Order>(&order().key(), encoding).unwrap(), payload);
        assert_eq!(xcdr::key_from_bytes::<listed::Order>(&payload).unwrap(), order().key());
    }
    assert_round_trip(&order());
}

#[test]
fn what_no_path_leads_to_has_its_default_in_the_key() {
    let only = |site, bay| listed::Tag { site, bay, ..Default::default() };
    let route = listed::Route { name: String::new(), stops: [only(3, 0), only(4, 0)] };
    assert_eq!(order().key(), listed::OrderKey { to: only(1, 2), route: Box::new(route) });
}

#[test]
fn each_struct_keeps_its_own_key() {
    assert_eq!(hash(&tag(1, 2)), [0xEE, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]);
    let route = *order().route;
    assert_eq!(route.key().stops.map(|stop| (stop.site, stop.bay)), [(0, 5), (0, 6)]);
    assert_eq!(hash(&listed::Outer { route: route.clone(), count: 1 }), hash(&route));
    // The path leads to a string of any length, so this is the MD5 of 0, 0, 0, 7 and "no key\0".
    assert_eq!(
        u128::from_be_bytes(hash(&listed::Named { tag: tag(1, 2) })),
        0x5579a1ac42cd73d4f77b1eedc387c261
    );
}

#[test]
fn instances_differ_only_where_a_path_leads() -> tenure::Result<()> {
    let participant = Domain::in_process().participant()?;
    let reader: listed::OrderReader = participant.reader("orders", ReaderQos::default())?;
    let writer: listed::OrderWriter = participant.writer("orders", WriterQos::default())?;
    let (mut same, mut other) = (order(), order());
    (same.to.unit, same.route.stops[1].bay, other.route.stops[1].site) = (0, 0, 0);
    [order(), same.clone(), other.clone()].iter().try_for_each(|sample| writer.write(sample))?;
    let latest: Vec<_> = reader.take().into_iter().map(|sample| sample.data().cloned()).collect();
    assert_eq!(latest, [Some(same), Some(other)]);
    Ok(())
}

/// The derive refuses a key by this, so it must hold of the types that come from IDL.
#[test]
fn a_generated_type_says_whether_a_key_may_hold_it() {
    use tenure_idl_tests::cases::recursion::{Node, Table};
    let error = Some("a key cannot hold the optional member `Node::next`");
    assert_eq!([optional_in_key::<Node>(""), optional_in_key::<Vec<Table>>("")], [error; 2]);
    assert_eq!(
        [optional_in_key::<listed::Tag>(""), optional_in_key::<listed::Order>("")],
        [None; 2]
    );
}
