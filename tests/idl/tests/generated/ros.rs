//! Types from ROS 2's files, in `tests/ros/share`.

use tenure::ros::Message;
use tenure::xcdr::Representation;
use tenure_idl_tests::rover::rover_msgs::{action, msg, srv};
use tenure_idl_tests::rover::{builtin_interfaces, service_msgs, std_msgs};

use super::*;

#[cfg(not(ros))]
#[test]
fn installed_interfaces_are_skipped_because_none_are_named() {
    use std::io::Write;

    assert_eq!(option_env!("TENURE_ROS_SHARE"), None);
    // Past the test harness, which would hide it.
    writeln!(std::io::stderr(), "skipped: TENURE_ROS_SHARE is not set; scripts/test sets it")
        .unwrap();
}

#[test]
fn a_message_has_the_names_and_the_hash_that_ros_gives_it() {
    use std_msgs::msg::Header;
    assert_eq!(
        (Header::TYPE_NAME, Header::ROS_NAME),
        ("std_msgs::msg::dds_::Header_", "std_msgs/msg/Header")
    );
    assert_eq!(Header::REPRESENTATIONS[0], Representation::Xcdr1);
    // These are from the `.json` files of ROS 2 Kilted. The last type is the one that is built in.
    assert_eq!(
        Header::TYPE_HASH,
        "RIHS01_f49fb3ae2cf070f793645ff749683ac6b06203e41c891e17701b1cb597ce6a01"
    );
    assert_eq!(
        builtin_interfaces::msg::Time::TYPE_HASH,
        "RIHS01_b106235e25a4c5ed35098aa0a61a3ee9c9b18d197f398b0e4206cea9acf9c197"
    );
    assert_eq!(
        service_msgs::msg::ServiceEventInfo::TYPE_HASH,
        "RIHS01_41bcbbe07a75c9b52bc96bfd5c24d7f0fc0a08c0cb7921b3373c5732345a6f45"
    );
}

#[test]
fn defaults_and_constants_have_their_values_and_ros_s_bytes() {
    use msg::status_constants::{DRIVING, IDLE, MAKER};
    assert_eq!((IDLE, DRIVING, MAKER), (0_u8, 10_u8, "Field Robots"));
    let expected: &[&[u8]] = &[
        &[0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0], // header
        &[10, 0x80, 65],
        &[0x3F, 0x80, 0, 0, 0xBF, 0, 0, 0], // speeds
        b"\0\0\0\x02\0\0\0\x04Ann\0\0\0\0\x03Bo\0\0",
        &[0, 0, 0, 3, 0, 0, 0x70, 0x6B, 0, 0, 0xD8, 0x3D, 0, 0, 0xDE, 0], // name
        &[0, 0, 0, 0], // The byte of an empty message, and padding.
    ];
    assert_eq!(body(&msg::Status::default()), expected.concat());
    assert_round_trip(&msg::Status::default());
}

#[test]
fn a_wstring_that_is_not_utf_16_or_is_cut_short_is_refused() {
    let read = |id: &[u8]| xcdr::key_from_bytes::<msg::Beacon>(&[&[0, 0, 0, 0], id].concat());
    assert_eq!(read(&[0, 0, 0, 1, 0, 0, 0, 65]).unwrap().id, "A");
    for id in [
        [0, 0, 0, 1, 0, 1, 0, 65],
        [0, 0, 0, 1, 0, 0, 0xD8, 0],
        [0xFF, 0xFF, 0xFF, 0xFF, 0, 0, 0, 65],
    ] {
        assert!(read(&id).is_err(), "{id:?}");
    }
}

#[test]
fn ros_s_idl_has_keys_and_may_hold_a_message_from_a_msg_file() {
    let beacon =
        msg::Beacon { id: "A".into(), nothing: msg::Nothing::default(), notes: vec!["B".into()] };
    assert_eq!(msg::Beacon::TYPE_NAME, "rover_msgs::msg::dds_::Beacon_");
    assert_eq!(
        body(&beacon),
        [0, 0, 0, 1, 0, 0, 0, 65, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 66]
    );
    let hash: [u8; 16] = beacon.key_hash(Representation::Xcdr2).into();
    assert_eq!(hash, [0, 0, 0, 1, 0, 0, 0, 65, 0, 0, 0, 0, 0, 0, 0, 0]);
}

#[test]
fn services_and_actions_have_all_their_types() {
    assert_eq!(srv::StopRequest::default(), srv::StopRequest { hard: true });
    assert_eq!(srv::StopResponse::TYPE_NAME, "rover_msgs::srv::dds_::Stop_Response_");
    assert_round_trip(&srv::StopEvent { request: vec![Default::default()], ..Default::default() });
    let goal = action::DriveGoal { metres: 2.0 };
    assert_eq!(
        body(&action::DriveSendGoalRequest { goal, ..Default::default() })[16..],
        2_f64.to_be_bytes()
    );
    assert_eq!(action::Drive::ROS_NAME, "rover_msgs/action/Drive");
}

#[test]
fn dynamic_values_have_ros_s_name_and_bytes_too() {
    let package = concat!(env!("CARGO_MANIFEST_DIR"), "/../ros/share/rover_msgs");
    let model = tenure_idl::Compiler::new().ros_package(package).compile().unwrap();
    let described = model.dynamic_type(model.find("rover_msgs::msg::Beacon").unwrap()).unwrap();
    assert_eq!(described.name(), msg::Beacon::TYPE_NAME);
    let beacon =
        msg::Beacon { id: "A".into(), notes: vec!["火😀".into()], ..Default::default() };
    let payload = xcdr::to_vec(&beacon, Encoding::Xcdr1Le).unwrap();
    for of in [described, tenure::dynamic::type_of::<msg::Beacon>().unwrap()] {
        let value = tenure::dynamic::DynamicData::from_bytes(&of, &payload).unwrap();
        assert_eq!(value.to_vec(Encoding::Xcdr1Le).unwrap(), payload);
    }
}
