//! Building and changing values by name.

use serde_json::json;
use tenure::dynamic::{DynamicData, DynamicType, Value};
use tenure::xcdr::{self, Encoding, ErrorKind};
use tenure_xcdr_tests::{kinds, twins};

use super::{compile, find, from_json, json, topic};

fn flight() -> DynamicType {
    topic(
        "enum Mode { TAXI, CRUISE }; bitmask Lamps { RED, GREEN };
         bitset Trim { bitfield<1> on; bitfield<3, short> angle; };
         struct Leg { string<3> name; @range(min = 1, max = 9) short stops; };
         union Setting switch (short) { case 0: case 4: Leg leg; case 1: double speed; default: char code; };
         struct Topic {
           @key string<8> airline; float altitude; Mode mode; Lamps lamps; Trim trim; fixed<4, 2> fare;
           sequence<Leg, 2> route; @optional Leg spare; Setting setting; octet grid[2][2];
           map<string, octet, 2> crew;
         };",
    )
}

#[test]
fn a_new_value_has_the_defaults_of_generated_code() {
    let model = compile("xcdr/idl/kinds.idl");
    let bytes = |name| DynamicData::new(&find(&model, name)).unwrap().to_vec(Encoding::Xcdr2Le);
    assert_eq!(
        bytes("kinds::Defaults"),
        xcdr::to_vec(&kinds::Defaults::default(), Encoding::Xcdr2Le)
    );
    assert_eq!(
        bytes("kinds::MutableKinds"),
        xcdr::to_vec(&kinds::MutableKinds::default(), Encoding::Xcdr2Le)
    );
    assert_eq!(bytes("twins::Unions"), xcdr::to_vec(&twins::Unions::default(), Encoding::Xcdr2Le));
}

#[test]
fn members_are_changed_by_path() {
    let mut data = DynamicData::new(&flight()).unwrap();
    data.set("airline", "KLM").unwrap();
    data.set("altitude", 900).unwrap();
    data.set("mode", "CRUISE").unwrap();
    data.set("lamps", vec!["GREEN"]).unwrap();
    data.set("trim.angle", -4).unwrap();
    data.set("fare", "-12.5").unwrap();
    data.set("route[0].name", "AMS").unwrap();
    data.set("route[1]", Value::record([("stops", 2.into())])).unwrap();
    data.set("spare.stops", 3).unwrap();
    data.set("setting.leg.name", "LHR").unwrap();
    data.set("grid[1][0]", 255).unwrap();
    data.set("crew", Value::record([("pilot", 2.into()), ("cabin", 5.into())])).unwrap();
    let expected = json!({
        "airline": "KLM", "altitude": 900.0, "mode": "CRUISE", "lamps": 2,
        "trim": {"on": false, "angle": -4}, "fare": "-12.50",
        "route": [{"name": "AMS", "stops": 1}, {"name": "", "stops": 2}],
        "spare": {"name": "", "stops": 3},
        "setting": {"discriminator": 0, "leg": {"name": "LHR", "stops": 1}},
        "grid": [[0, 0], [255, 0]],
        "crew": [{"key": "cabin", "value": 5}, {"key": "pilot", "value": 2}],
    });
    assert_eq!(json(&data), expected);
    assert_eq!(from_json(&flight(), &expected).as_ref(), Ok(&data));
    assert_eq!(data.get("route[1].stops"), Some(&Value::Integer(2)));
    assert_eq!((data.get("route[2]"), data.get("setting.speed")), (None, None));

    data.set("spare", Value::Absent).unwrap();
    assert_eq!(data.get("spare"), Some(&Value::Absent));
}

#[test]
fn a_union_follows_its_discriminator_and_its_member() {
    let mut data = DynamicData::new(&flight()).unwrap();
    let mut setting = |path: &str, value: Value| {
        data.set(path, value).unwrap();
        json(data.get("setting").unwrap())
    };
    let leg = json!({"name": "", "stops": 5});
    assert_eq!(setting("setting.leg.stops", 5.into()), json!({"discriminator": 0, "leg": leg}));
    assert_eq!(setting("setting.discriminator", 4.into()), json!({"discriminator": 4, "leg": leg}));
    assert_eq!(
        setting("setting.discriminator", 1.into()),
        json!({"discriminator": 1, "speed": 0.0})
    );
    assert_eq!(setting("setting.code", 'x'.into()), json!({"discriminator": 2, "code": "x"}));
}

#[test]
fn a_refused_change_names_the_member_and_changes_nothing() {
    use ErrorKind::*;
    let leg = || Value::record([]);
    let cases: [(&str, Value, ErrorKind, &str); 23] = [
        ("airlin", "KLM".into(), UnknownMember, ""),
        ("route[x]", 1.into(), UnknownMember, ""),
        ("airline", "123456789".into(), BoundExceeded, "airline"),
        ("airline", "a\0".into(), InvalidText, "airline"),
        ("airline", Value::Absent, WrongType, "airline"),
        ("airline[0]", 'a'.into(), WrongType, "airline"),
        ("altitude", 1e300.into(), OutOfRange, "altitude"),
        ("mode", "PARKED".into(), UnknownValue, "mode"),
        ("lamps", 4.into(), UnknownValue, "lamps"),
        ("trim.angle", 4.into(), OutOfRange, "trim.angle"),
        ("trim.on", 1.into(), WrongType, "trim.on"),
        ("fare", "1.234".into(), OutOfRange, "fare"),
        ("fare", 100.into(), OutOfRange, "fare"),
        ("route", vec![leg(), leg(), leg()].into(), BoundExceeded, "route"),
        ("route[1].name", "AMS".into(), OutOfRange, "route[1]"),
        ("route[0].stops", 0.into(), OutOfRange, "route[0].stops"),
        ("spare.stops", 1.5.into(), WrongType, "spare.stops"),
        ("setting.code", '\u{3a9}'.into(), InvalidText, "setting.code"),
        (
            "setting",
            Value::record([("discriminator", 1.into()), ("leg", leg())]),
            UnknownValue,
            "setting.leg",
        ),
        ("grid[0][0]", 256.into(), OutOfRange, "grid[0][0]"),
        ("grid[0][2]", 1.into(), WrongType, "grid[0]"),
        ("grid[0]", vec![1].into(), WrongType, "grid[0]"),
        ("crew", Value::record([("a", 1.into()), ("a", 2.into())]), Malformed, "crew"),
    ];
    let original = DynamicData::new(&flight()).unwrap();
    for (path, value, kind, member) in cases {
        let mut data = original.clone();
        let error = data.set(path, value).unwrap_err();
        assert_eq!((error.kind(), error.member()), (kind, member), "{path}: {error}");
        assert_eq!(data, original, "{path}");
    }
    let error = from_json(&flight(), &json!({"route": [{"name": 7}]})).unwrap_err();
    assert_eq!(error.to_string(), "Topic.route[0].name: expected string, not an integer");
}
