//! Which pairs of types match. Each verdict is also held to what the decoder makes of real bytes.

use serde_json::{Value as Json, json};
use tenure::dynamic::{DynamicData, DynamicType};
use tenure::xcdr::Encoding::{self, Xcdr1Le, Xcdr2Le};

use super::{from_json, json, topic};

/// A whole IDL text, or else just the members of an unannotated `Topic`.
fn parse(idl: &str) -> DynamicType {
    if idl.contains("Topic") { topic(idl) } else { topic(&format!("struct Topic {{ {idl} }};")) }
}

fn received(
    writer: &DynamicType,
    reader: &DynamicType,
    sent: &Json,
    encoding: Encoding,
) -> Option<Json> {
    let payload = from_json(writer, sent).unwrap().to_vec(encoding).unwrap();
    DynamicData::from_bytes(reader, &payload).ok().map(|data| json(&data))
}

/// `meant` is what the reader should make of `sent`. A verdict is empty for a match, and is given
/// for XCDR1 and for XCDR2. A pair must match exactly if the reader does make that of it.
#[track_caller]
fn check([writer, reader]: [&str; 2], sent: Json, meant: Json, verdicts: [&str; 2]) {
    let (writer, reader) = (parse(writer), parse(reader));
    let minimal = {
        let objects = writer.type_objects().unwrap();
        DynamicType::from_type_mapping(objects.minimal_identifier(), &objects.mapping()).unwrap()
    };
    for (encoding, expected) in [Xcdr1Le, Xcdr2Le].into_iter().zip(verdicts) {
        let verdict = reader.check_reads(&writer, encoding.representation());
        assert_eq!(verdict.clone().err().map(|it| it.to_string()).unwrap_or_default(), expected);
        let from_minimal = reader.check_reads(&minimal, encoding.representation());
        assert_eq!(from_minimal.is_ok(), verdict.is_ok(), "{from_minimal:?}");
        let received = received(&writer, &reader, &sent, encoding);
        assert_eq!(
            received.as_ref() == Some(&meant),
            verdict.is_ok(),
            "{encoding:?} gives {received:?}"
        );
    }
}

/// The same for one member, `a`, whose value should arrive as it was sent.
#[track_caller]
fn check_member(types: [&str; 2], value: Json, verdict: &str) {
    check(types, json!({"a": value}), json!({"a": value}), [verdict; 2]);
}

#[test]
fn the_same_number_must_arrive() {
    check_member(
        ["float a;", "long a;"],
        json!(3.5),
        "a: the writer sends float and the reader expects long",
    );
    check_member(
        ["long a;", "unsigned long a;"],
        json!(-1),
        "a: the writer sends long and the reader expects unsigned long",
    );
    check_member(
        ["short a;", "long a;"],
        json!(-1),
        "a: the writer sends short and the reader expects long",
    );
    check_member(
        ["int8 a;", "octet a;"],
        json!(-1),
        "a: the writer sends int8 and the reader expects octet",
    );
    check_member(["octet a;", "uint8 a;"], json!(200), "");
    check_member(["sequence<uint8> a;", "sequence<octet, 9> a;"], json!([1, 2]), "");
    check_member(
        ["fixed<4, 1> a;", "fixed<4, 2> a;"],
        json!("1.5"),
        "a: the writer sends fixed<4, 1> and the reader expects fixed<4, 2>",
    );
    check_member(
        ["@bit_bound(8) bitmask M { A, B }; struct Topic { M a; };", "octet a;"],
        json!(3),
        "",
    );
}

#[test]
fn strings_and_collections() {
    check_member(["string a;", "string<8> a;"], json!("abc"), "");
    check_member(
        ["string a;", "wstring a;"],
        json!("abc"),
        "a: the writer sends string and the reader expects wstring",
    );
    check_member(
        ["sequence<short> a;", "sequence<float> a;"],
        json!([1, 2]),
        "a[]: the writer sends short and the reader expects float",
    );
    check_member(
        ["long a[2];", "sequence<long> a;"],
        json!([1, 2]),
        "a: the writer sends long[2] and the reader expects sequence<long>",
    );
    check_member(
        ["octet a[1][2];", "octet a[2][1];"],
        json!([[1, 2]]),
        "a: the writer sends octet[1][2] and the reader expects octet[2][1]",
    );
    check_member(
        ["octet a[1][2];", "typedef octet Row[2]; struct Topic { Row a[1]; };"],
        json!([[1, 2]]),
        "",
    );
    let entries = json!([{"key": -1, "value": 2}]);
    check_member(
        ["map<long, long> a;", "map<unsigned long, long> a;"],
        entries,
        "a[key]: the writer sends long and the reader expects unsigned long",
    );
}

#[test]
fn enumerators_flags_and_bitfields_may_be_added_but_not_moved() {
    let holding = |definition: &str| format!("{definition}; struct Topic {{ E a; }};");
    let pair = |writer, reader, value, verdict| {
        check_member([&holding(writer), &holding(reader)], value, verdict)
    };
    pair("enum E { A, B, C }", "enum E { A, B }", json!("B"), "");
    pair(
        "enum E { A, B }",
        "enum E { N, A, B }",
        json!("A"),
        "a: `A` has the value 0 for the writer and 1 for the reader",
    );
    pair(
        "@bit_bound(8) enum E { A }",
        "enum E { A }",
        json!("A"),
        "a: the writer sends E and the reader expects E, but in 8 bits and in 32",
    );
    let fields = json!({"x": 1, "y": 2});
    pair(
        "bitset E { bitfield<2> x; bitfield<2> y; }",
        "bitset E { bitfield<3> x; bitfield<2> y; }",
        fields,
        "a.y: the writer's bitfield has other bits, or another sign, than the reader's",
    );
    let [old, new] = ["bitmask E { A, B }", "bitmask E { B, A }"].map(holding);
    check(
        [&old, &new],
        json!({"a": ["A"]}),
        json!({"a": 2}),
        ["a: `B` has the position 1 for the writer and 0 for the reader"; 2],
    );

    let numbers = "sequence<long> a;";
    let verdict = "a: the writer sends sequence<E> and the reader expects sequence<long>, and XCDR2 puts a length before only one of them";
    check(
        ["enum E { A, B }; struct Topic { sequence<E> a; };", numbers],
        json!({"a": ["B"]}),
        json!({"a": [1]}),
        ["", verdict],
    );
}

#[test]
fn extensibility() {
    let (a, fixed, mutable) =
        (json!({"a": 1}), "@final struct Topic { long a; };", "@mutable struct Topic { long a; };");
    let verdict =
        "the writer's type is final and the reader's is appendable, which XCDR2 tells apart";
    check([fixed, "long a;"], a.clone(), a.clone(), ["", verdict]);
    check_member(
        [mutable, fixed],
        json!(1),
        "the writer's type is mutable and the reader's is final",
    );
}

#[test]
fn members_may_be_added_only_where_the_reader_can_tell() {
    let (short, long) = (json!({"a": 1}), json!({"a": 1, "b": 2}));
    check(["long a; long b;", "long a;"], long.clone(), short.clone(), ["", ""]);
    check(["long a;", "long a; long b;"], short.clone(), json!({"a": 1, "b": 0}), ["", ""]);
    let [one, two] =
        ["@final struct Topic { long a; };", "@final struct Topic { long a; long b; };"];
    check([two, one], long.clone(), short.clone(), ["", ""]);
    check(
        [one, two],
        short.clone(),
        json!({"a": 1, "b": 0}),
        ["b: the writer lacks it, and the reader's struct is final"; 2],
    );

    let nested =
        |members| format!("struct Inner {{ {members} }}; struct Topic {{ Inner inner; long z; }};");
    let [old, new] = ["long a;", "long a; long b;"].map(nested);
    let (was, is) = (json!({"inner": short, "z": 9}), json!({"inner": long, "z": 9}));
    check(
        [&new, &old],
        is,
        was.clone(),
        ["inner.b: the reader lacks it, and XCDR1 does not show where this struct ends", ""],
    );
    let filled = json!({"inner": {"a": 1, "b": 0}, "z": 9});
    check(
        [&old, &new],
        was,
        filled,
        ["inner.b: the writer lacks it, and XCDR1 does not show where this struct ends", ""],
    );
}

#[test]
fn members_may_be_renamed_but_not_moved() {
    check(["long a;", "long b;"], json!({"a": 1}), json!({"b": 1}), ["", ""]);
    let place = json!({"lat": 1, "lon": 2});
    check(
        ["long lat; long lon;", "long lon; long lat;"],
        place.clone(),
        place.clone(),
        ["lon: it is member 2 for the writer and member 1 for the reader"; 2],
    );
    check_member(
        ["@optional long a;", "long a;"],
        json!(7),
        "a: it is optional only for the writer",
    );
    let renumbered = ["@optional long a;", "@id(5) @optional long a;"];
    check(
        renumbered,
        json!({"a": 1}),
        json!({"a": 1}),
        ["a: its id is 0 for the writer and 5 for the reader", ""],
    );

    let mutable = |members| format!("@mutable struct Topic {{ {members} }};");
    let [writer, moved, reordered, other] = [
        "long lat; long lon;",
        "long lon; long lat;",
        "@id(1) @optional long lon; @id(0) long lat;",
        "@id(7) long x;",
    ]
    .map(mutable);
    check([&writer, &reordered], place.clone(), place.clone(), ["", ""]);
    check(
        [&writer, &moved],
        place.clone(),
        place.clone(),
        ["lon: its id is 1 for the writer and 0 for the reader"; 2],
    );
    check(
        [&writer, &other],
        place,
        json!({"x": 1}),
        ["the two types have no member id in common"; 2],
    );
    let [strict, plain] = ["long a; @must_understand long b;", "long a;"].map(mutable);
    check_member(
        [&strict, &plain],
        json!(1),
        "b: the writer requires it to be understood, and the reader lacks it",
    );

    let mismatch = parse("long flight_num; long gate;")
        .check_reads(&parse("long gate; long flightNum;"), Xcdr1Le.representation());
    assert_eq!(mismatch.unwrap_err().member(), "flight_num");
}

#[test]
fn a_struct_with_nothing_on_the_wire_but_its_members_meets_those_members() {
    let wrapped = "struct Meters { double value; }; struct Topic { Meters a; };";
    check(
        ["double a;", wrapped],
        json!({"a": 1.5}),
        json!({"a": {"value": 1.5}}),
        ["", "a: the writer sends double and the reader expects Meters"],
    );
    let stamped =
        "@final struct Time { long sec; long nsec; }; struct Topic { Time time; short z; };";
    let sent = json!({"time": {"sec": 1, "nsec": 2}, "z": 3});
    check(
        [stamped, "long sec; long nsec; short z;"],
        sent.clone(),
        json!({"sec": 1, "nsec": 2, "z": 3}),
        ["", ""],
    );
    check([stamped, "long time;"], sent, json!({"time": null}), ["nsec: the reader lacks it"; 2]);
}

#[test]
fn unions() {
    let holding = |union: &str| format!("{union}; struct Topic {{ U u; long z; }};");
    let sample = |union: Json| json!({"u": union, "z": 9});
    let [one, two, retyped, relabelled] = [
        "union U switch (long) { case 1: long a; }",
        "union U switch (long) { case 1: long a; case 2: long b; }",
        "union U switch (long) { case 1: float a; }",
        "union U switch (long) { case 2: long a; case 1: long b; }",
    ]
    .map(holding);
    let (a, b) =
        (sample(json!({"discriminator": 1, "a": 5})), sample(json!({"discriminator": 2, "b": 5})));
    check([&one, &two], a.clone(), a.clone(), ["", ""]);
    let verdict = "u.b: the reader has no case for 2, and cannot tell where the member ends";
    check([&two, &one], b.clone(), sample(json!({"discriminator": 2})), [verdict, ""]);
    check(
        [&one, &retyped],
        a.clone(),
        a.clone(),
        ["u.a: the writer sends long and the reader expects float"; 2],
    );
    check(
        [&two, &relabelled],
        a.clone(),
        a,
        ["u.b: its label is 2 for the writer and 1 for the reader"; 2],
    );

    let [with_default, named] = [
        "union U switch (long) { case 1: long a; default: float other; }",
        "union U switch (long) { case 1: long a; case 2: long b; default: float other; }",
    ]
    .map(holding);
    let other = sample(json!({"discriminator": 2, "other": 1.5}));
    check(
        [&with_default, &named],
        other.clone(),
        other,
        ["u.b: the writer sends float and the reader expects long"; 2],
    );
    let [few, more] = [&one, &two].map(|idl| format!("@final {idl}"));
    let empty = sample(json!({"discriminator": 2}));
    check(
        [&few, &more],
        empty.clone(),
        empty,
        ["u.b: the writer has no case for 2, and the union is final"; 2],
    );
}

#[test]
fn the_keys_must_be_the_same_members() {
    let verdict = |writer, reader| {
        let verdict = parse(reader).check_reads(&parse(writer), Xcdr2Le.representation());
        verdict.err().map(|it| it.to_string()).unwrap_or_default()
    };
    assert_eq!(
        verdict("@key long a; long b;", "@key long a; @key long b;"),
        "b: it is part of the key only for the reader"
    );
    assert_eq!(
        verdict("@key long a; @key long b;", "@key long a;"),
        "b: it is part of the key only for the writer"
    );
    let (whole, part) = ("struct I { long a; long b; };", "struct I { @key long a; long b; };");
    let [keyed_whole, keyed_part] =
        [whole, part].map(|it| format!("{it} struct Topic {{ @key I i; }};"));
    assert_eq!(
        verdict(&keyed_whole, &keyed_part),
        "i.b: it is part of the key only for the writer"
    );
    let [plain_whole, plain_part] =
        [whole, part].map(|it| format!("{it} struct Topic {{ I i; }};"));
    assert_eq!(verdict(&plain_whole, &plain_part), "");
}

#[test]
fn recursive_types_are_compared_once() {
    let tree =
        |leaf| format!("struct Topic; struct Topic {{ sequence<Topic> children; {leaf} value; }};");
    let sent = json!({"children": [{"children": [], "value": -1}], "value": -2});
    check([&tree("long"), &tree("long")], sent.clone(), sent.clone(), ["", ""]);
    check(
        [&tree("long"), &tree("float")],
        sent.clone(),
        sent,
        ["value: the writer sends long and the reader expects float"; 2],
    );
}

/// A struct of a random type. Each member's name gives its id, and its value is that id.
#[derive(Clone)]
struct Random {
    extensibility: &'static str,
    /// Each member's id, whether it is optional or a sequence, and its number or struct.
    members: Vec<(u8, &'static str, Result<&'static str, usize>)>,
}

fn random_member(
    random: &mut fastrand::Rng,
    id: u8,
    structs: usize,
) -> (u8, &'static str, Result<&'static str, usize>) {
    let number = random.choice(["octet", "short", "long", "long long"]).unwrap();
    let held = if structs > 0 && random.bool() { Err(random.usize(..structs)) } else { Ok(number) };
    (id, random.choice(["", "", "", "optional", "sequence"]).unwrap(), held)
}

fn idl_of(structs: &[Random]) -> String {
    let definitions =
        structs.iter().enumerate().map(|(index, Random { extensibility, members })| {
            let members = members.iter().map(|&(id, wrapper, held)| {
                let held = held.map_or_else(|index| format!("S{index}"), str::to_owned);
                match wrapper {
                    "optional" => format!("@id({id}) @optional {held} m{id};"),
                    "sequence" => format!("@id({id}) sequence<{held}> m{id};"),
                    _ => format!("@id({id}) {held} m{id};"),
                }
            });
            let name =
                if index + 1 == structs.len() { "Topic".into() } else { format!("S{index}") };
            format!("@{extensibility} struct {name} {{ {} }};\n", String::from_iter(members))
        });
    definitions.collect()
}

/// A value of the struct at `index`, with only the members that `also` has too.
fn value_of(structs: &[Random], also: &[Random], index: usize) -> Json {
    let is_shared = |member: &&(u8, _, _)| also[index].members.iter().any(|it| it.0 == member.0);
    let members = structs[index].members.iter().filter(is_shared).map(|&(id, wrapper, held)| {
        let value = held.map_or_else(|index| value_of(structs, also, index), |_| json!(id));
        (format!("m{id}"), if wrapper == "sequence" { json!([value, value]) } else { value })
    });
    Json::Object(members.collect())
}

#[test]
fn of_random_pairs_those_that_match_are_read_rightly_and_hardly_any_others() {
    let mut random = fastrand::Rng::with_seed(5);
    let kinds = ["final", "appendable", "appendable", "mutable"];
    let (mut matched, mut refused, mut refused_but_read) = (0, 0, 0);
    for _ in 0..400 {
        let original = Vec::from_iter((0..3).map(|index| {
            Random {
                extensibility: random.choice(kinds).unwrap(),
                members: (0..random.u8(2..4))
                    .map(|it| random_member(&mut random, 1 + 10 * index + it, index.into()))
                    .collect(),
            }
        }));
        let (mut changed, index) = (original.clone(), random.usize(..3));
        let Random { extensibility, members } = &mut changed[index];
        match random.u8(..5) {
            0 => *extensibility = random.choice(kinds).unwrap(),
            1 => members.swap(0, 1),
            2 => members.insert(random.usize(..=members.len()), random_member(&mut random, 99, 0)),
            _ => members.push(random_member(&mut random, 99, 0)),
        }
        let sides = [&original, &changed].map(|structs| (structs, topic(&idl_of(structs))));
        for [(sends, writer), (reads, reader)] in [[&sides[0], &sides[1]], [&sides[1], &sides[0]]] {
            let meant = json(&from_json(reader, &value_of(reads, sends, 2)).unwrap());
            for encoding in [Xcdr1Le, Xcdr2Le] {
                let is_right = received(writer, reader, &value_of(sends, sends, 2), encoding)
                    .as_ref()
                    == Some(&meant);
                let is_match = reader.check_reads(writer, encoding.representation()).is_ok();
                assert!(
                    is_right || !is_match,
                    "{encoding:?} from\n{}to\n{}",
                    idl_of(sends),
                    idl_of(reads)
                );
                *if is_match { &mut matched } else { &mut refused } += 1;
                refused_but_read += usize::from(is_right && !is_match);
            }
        }
    }
    // One value can arrive by luck, as when a new member lies in what was padding.
    assert!(matched > 500 && refused > 200, "{matched} matched and {refused} did not");
    assert!(refused_but_read * 10 < refused, "{refused_but_read} of {refused} were read rightly");
}
