//! The options of `Builder`.

use tenure_idl_tests::{own, route};
use tenure_idl_tests_2021::{geo, kept};

use super::*;

#[test]
fn a_mapped_module_is_another_crates() {
    let leg = route::Leg { points: [geo::flat::Point { x: 1, y: 2 }; 3], ..route::Leg::default() };
    assert_eq!(leg.datum, geo::Datum::Nad83);
    assert_round_trip(&route::Plan { id: 1, first: leg });
}

#[test]
fn an_attribute_reaches_only_the_selected_type() {
    assert_eq!((align_of::<route::Leg>(), align_of::<route::PlanKey>()), (64, 4));
}

#[test]
fn kept_names_change_nothing_on_the_wire() {
    let kept = kept::names::Track { trackId: 1, track_id: 2, TRACK_ID: 3 };
    assert_eq!(body(&kept), body(&own::names::Track { track_id_2: 1, track_id: 2, track_id_3: 3 }));
    assert_eq!(kept::mapping::Gear::NEUTRAL as i32, 0);
}

#[test]
fn serde_round_trips() {
    let value = kept::mapping::Defaults::default();
    let json = serde_json::to_value(&value).unwrap();
    assert_eq!((&json["number"], &json["gear"]), (&(-5).into(), &"DRIVE".into()));
    assert_eq!(serde_json::from_value::<kept::mapping::Defaults>(json).unwrap(), value);
}
