//! What the comment in each accepted case says must hold.

use tenure_idl_tests::cases::*;

use super::*;

#[test]
fn every_default_round_trips() {
    tenure_idl_tests::each_topic_type_of_cases!(default_round_trips)
        .iter()
        .for_each(|check| check());
}

#[test]
fn enum_values_and_both_labels_survive() {
    use annotated_enum_and_union::{Mode, Setting};
    assert_eq!(Mode::default(), Mode::Parked);
    assert_eq!(body(&Setting::Speed(Mode::Cruise, 0.0))[..4], [0, 0, 0, 11]);
    assert_round_trip(&Setting::Speed(Mode::Taxi, 1.5));
    assert_round_trip(&Setting::Speed(Mode::Cruise, 1.5));
}

#[test]
fn typedefs_hold_definitions() {
    use inline_and_scoped_typedefs::{Where, geo};
    let spot: Where = geo::Point { x: 1, y: 2 };
    let _: (geo::Spot, geo::Pair) = (spot, [spot; 2]);
    assert_round_trip(&geo::Shape { corners: [spot; 9] });
}

#[test]
fn names_may_start_with_keywords() {
    use keyword_prefixes::{ObjectId, Stringent};
    assert_round_trip(&Stringent {
        module_id: ObjectId { longitude: 1, shortest: 2 },
        default: true,
        interfaces: 0.5,
    });
}

#[test]
fn each_vendors_key_is_id_alone() {
    use older_key_syntax::*;
    assert_eq!(Rti { id: 1, reading: 2 }.key(), RtiKey { id: 1 });
    assert_eq!(Cyclone { id: 1, reading: 2 }.key(), CycloneKey { id: 1 });
    assert_eq!(Open { id: 1, reading: 2 }.key(), OpenKey { id: 1 });
    assert_eq!(Fast { id: 1, reading: 2 }.key(), FastKey { id: 1 });
}

#[test]
fn recursive_types_round_trip() {
    use recursion::{Node, Table};
    let node = Node { children: vec![Node::default()], next: Some(Box::default()) };
    assert_round_trip(&Table {
        cells: [[0.5; 40]; 64],
        rows: vec![vec![1], vec![]],
        index: [("root".into(), node)].into(),
    });
}

#[test]
fn ros_defaults_and_constants() {
    use ros_generated::demo_msgs::msg::{Attitude, attitude_constants};
    assert_eq!(Attitude::default(), Attitude { w: 1.0, covariance: [0.0; 9] });
    assert_eq!((attitude_constants::LEVEL, attitude_constants::FRAME), (0, "base"));
}

#[test]
fn the_users_names_win_over_generated_ones() {
    use rust_collisions::crate_::*;
    let track = Track { track_id_2: 1, track_id: 2 };
    assert_eq!(track.key(), TrackKey2 { track_id_2: 1 });
    assert_eq!(body(&TrackKey { value: 3 }), body(&TrackWriter { value: 3 }));
    assert_round_trip(&Vec {
        items: vec![Result { r#type: 1, self_: 2, r#match: 3 }],
        option: "text".into(),
    });
}

#[test]
fn integers_divide_as_the_floating_point_numbers_that_they_are_for() {
    assert_eq!(float_const_integer_division::DEG_PER_TICK, 0.087890625);
    assert_eq!(float_default_integer_division::Mixer::default().share, 0.25);
}

#[test]
fn text_in_a_double_byte_encoding_is_read() {
    use shift_jis_comment_eats_member::Robot;
    assert_eq!(body(&Robot { mode: 1, speed: 2 }), [0, 0, 0, 1, 0, 0, 0, 2]);
    assert_eq!(gbk_string_constant::CITY, "\u{5317}\u{4EAC}");
}

#[test]
fn a_string_over_lines_hides_no_declaration() {
    use annotation_string_with_markup::Mode;
    assert_eq!(body(&annotation_string_over_two_lines::Buoy { drift: 2.0 }), 2_f64.to_be_bytes());
    assert_eq!([Mode::Idle as u32, Mode::Busy as u32], [0, 1]);
}

#[test]
fn type_keywords_may_be_capitalised() {
    let survey = type_keyword_capital_sequence::Survey { depths: vec![7_i32] };
    assert_eq!(body(&survey), [0, 0, 0, 1, 0, 0, 0, 7]);
    let vessel = type_keyword_capital_string::Vessel { name: String::from("Ara") };
    assert_eq!(body(&vessel), *b"\0\0\0\x04Ara\0");
}

#[test]
fn a_path_belongs_to_its_own_topic_type() {
    use keylist_path_leaks_into_other_topic::*;
    let order = |site, unit| Order { to: Tag { site, unit }, count: 9 }.key();
    let stock = |site, unit| Stock { at: Tag { site, unit }, count: 9 }.key();
    assert_eq!(order(1, 2), OrderKey { to: Tag { site: 1, unit: 0 } });
    assert_eq!(stock(1, 2), StockKey { at: Tag { site: 1, unit: 2 } });
    assert_eq!(key_body::<Order>(&order(1, 2)), [0, 0, 0, 1]);
    assert_eq!(key_body::<Stock>(&stock(1, 2)), [0, 0, 0, 1, 0, 0, 0, 2]);
    const { assert!(!Tag::KEYED) };
}

#[test]
fn a_keyless_topic_type_may_be_in_anothers_path() {
    use keylist_keyless_topic_also_nested::*;
    const { assert!(!Tag::KEYED) };
    let order = Order { to: Tag { site: 1, unit: 2 }, count: 3 };
    assert_eq!(key_body::<Order>(&order.key()), [0, 0, 0, 1]);
}

#[test]
fn key_wins_over_a_keylist() {
    use keylist_disagrees_with_key::{Drone, DroneKey};
    use stale_keylist_beside_key::{Threshold, ThresholdKey};
    assert_eq!(Drone { serial: 1, bay: 2 }.key(), DroneKey { serial: 1 });
    let threshold = Threshold { pump: "P1".into(), kind: 2, level: 0.5 };
    assert_eq!(threshold.key(), ThresholdKey { pump: "P1".into(), kind: 2 });
}

#[test]
fn a_path_with_subscripts_makes_the_whole_array_a_key() {
    use key_path_with_subscripts::{Cell, Pack, PackKey};
    let cells = [Cell { volts: [1, 2, 3] }, Cell { volts: [4, 5, 6] }];
    assert_eq!(Pack { cells, heat: 0.5 }.key(), PackKey { cells });
}
