//! ROS 2's own interfaces, from the directory that `TENURE_ROS_SHARE` names.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use tenure::ros::Message;
use tenure_idl::Compiler;
use tenure_idl::model::DefinitionKind;
use tenure_idl_tests::ros::{std_msgs, test_msgs};

use super::*;

/// Every interface file with one of these extensions.
fn files(extensions: &[&str]) -> Vec<PathBuf> {
    let within = |folder: PathBuf| {
        fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path())
    };
    let folders = within(env!("TENURE_ROS_SHARE").into())
        .flat_map(|package| ["msg", "srv", "action"].map(|kind| package.join(kind)));
    folders
        .flat_map(within)
        .filter(|file| extensions.iter().any(|it| file.extension().unwrap() == *it))
        .collect()
}

fn hashes_of_ros() -> BTreeMap<String, String> {
    let mut hashes = BTreeMap::new();
    for file in files(&["json"]) {
        let json: serde_json::Value = serde_json::from_slice(&fs::read(file).unwrap()).unwrap();
        for entry in json["type_hashes"].as_array().unwrap() {
            let [name, hash] =
                ["type_name", "hash_string"].map(|key| entry[key].as_str().unwrap().to_owned());
            hashes.insert(name, hash);
        }
    }
    hashes
}

#[test]
fn every_type_is_generated_with_the_hash_that_ros_gives_it() {
    fn hash<T: Message>() -> (String, String) {
        (T::ROS_NAME.to_owned(), T::TYPE_HASH.to_owned())
    }
    let ours: BTreeMap<_, _> =
        tenure_idl_tests::each_topic_type_of_ros!(hash).iter().map(|hash| hash()).collect();
    assert_eq!(ours, hashes_of_ros());
    assert!(ours.len() >= 175);
    assert_eq!(std_msgs::msg::String::TYPE_NAME, "std_msgs::msg::dds_::String_");
    assert_eq!(body(&std_msgs::msg::UInt8 { data: 7 }), [7, 0, 0, 0]);
}

/// ROS made each `.idl` from the file beside it, so it shows how ROS reads defaults and constants.
#[test]
fn each_file_means_what_the_idl_that_ros_made_from_it_does() {
    let meaning = |extensions: &[&str]| {
        let model = files(extensions)
            .into_iter()
            .fold(Compiler::new().ros_idl(true), Compiler::file)
            .compile()
            .unwrap();
        assert_eq!(model.warnings().to_string(), "");
        let definitions = model.definitions().filter_map(|definition| {
            let values = match &definition.kind {
                DefinitionKind::Constant(constant) => vec![Some(constant.value.clone())],
                DefinitionKind::Struct(it) => {
                    it.members.iter().map(|member| member.values.default.clone()).collect()
                }
                _ => return None,
            };
            let hash = definition.ros.as_ref().map(|ros| ros.type_hash.clone());
            Some((definition.scoped_name.replace("::", "/"), (hash, values)))
        });
        definitions.collect::<BTreeMap<_, _>>()
    };
    let of_idl = meaning(&["idl"]);
    for (name, ours) in meaning(&["msg", "srv", "action"]) {
        assert_eq!(ours, of_idl[&name], "{name}");
    }
    for (name, hash) in hashes_of_ros() {
        assert_eq!(of_idl[&name].0, Some(hash), "{name}");
    }
}

#[test]
fn what_ros_serialises_is_read_and_written_back_the_same() {
    fn check<T: Message + Default + PartialEq + Debug>() {
        let name = T::ROS_NAME.strip_prefix("test_msgs/msg/").unwrap();
        let lines = include_str!("../../../ros/payloads.txt")
            .lines()
            .map(|line| line.split(' ').collect::<Vec<_>>());
        let own: Vec<_> = lines.filter(|words| words[0] == name).collect();
        assert!(!own.is_empty(), "{name}");
        for words in own {
            let byte = |start| u8::from_str_radix(&words[2][start..start + 2], 16).unwrap();
            let payload: Vec<_> = (0..words[2].len()).step_by(2).map(byte).collect();
            let value: T = xcdr::from_bytes(&payload).unwrap();
            assert!(words[1] != "default" || value == T::default(), "{value:?}");
            // ROS's buffer may be longer than the sample, and its header does not count padding.
            let ours = xcdr::to_vec(&value, Encoding::Xcdr1Le).unwrap();
            let end = ours.len() - usize::from(ours[3]);
            assert_eq!((&ours[..2], &ours[4..end]), (&payload[..2], &payload[4..end]), "{name}");
            assert!(payload[end..].iter().all(|byte| *byte == 0), "{name}");
        }
    }
    use test_msgs::msg::*;
    let checks = [
        check::<Arrays>,
        check::<BasicTypes>,
        check::<BoundedPlainSequences>,
        check::<BoundedSequences>,
        check::<Builtins>,
        check::<ComplexNestedKey>,
        check::<Constants>,
        check::<Defaults>,
        check::<Empty>,
        check::<KeyedLong>,
        check::<KeyedString>,
        check::<MultiNested>,
        check::<Nested>,
        check::<NonKeyedWithNestedKey>,
        check::<Strings>,
        check::<UnboundedSequences>,
        check::<WStrings>,
    ];
    checks.iter().for_each(|check| check());
}
