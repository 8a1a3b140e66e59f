//! Type objects from a peer that cannot be trusted. `tests/idl` compares ours with those of idlc.

use std::collections::HashMap;

use tenure::dynamic::{DynamicData, DynamicType, TypeError, TypeIdentifier, type_of};
use tenure::xcdr::{Encoding, Representation};
use tenure_idl::Compiler;
use tenure_xcdr_tests::{kinds, rare, twins};

use super::topic;
use crate::bytes;

/// The minimal or the complete objects of a type that is not recursive, with the type's own first.
#[derive(Clone)]
struct Objects {
    kind: u8,
    all: Vec<Vec<u8>>,
}

fn hash(object: &[u8]) -> [u8; 14] {
    md5::compute(object).0[..14].try_into().unwrap()
}

impl Objects {
    fn of(of: &DynamicType) -> [Self; 2] {
        let mapping = of.type_objects().unwrap().mapping();
        let word = |at: usize| u32::from_le_bytes(mapping[at..at + 4].try_into().unwrap()) as usize;
        let mut at = 0;
        [0xf1, 0xf2].map(|kind| {
            let count = word(usize::next_multiple_of(at, 4) + 4);
            at = at.next_multiple_of(4) + 8;
            let object = |_| {
                let start = (at + 15).next_multiple_of(4);
                at = start + 4 + word(start);
                mapping[start..at].to_vec()
            };
            Self { kind, all: (0..count).map(object).collect() }
        })
    }

    /// Changes an object, and the hashes that lead to it, as a peer that means harm would.
    fn change(&mut self, index: usize, edit: &mut dyn FnMut(&mut Vec<u8>)) {
        let old = hash(&self.all[index]);
        edit(&mut self.all[index]);
        let new = hash(&self.all[index]);
        for holder in (0..self.all.len()).filter(|_| old != new) {
            if self.all[holder].windows(14).any(|window| window == old) {
                self.change(holder, &mut |object| replace(object, &old, &new));
            }
        }
    }

    fn read(&self) -> Result<DynamicType, TypeError> {
        let identifier = |object: &[u8]| {
            TypeIdentifier::from_bytes(&[&[self.kind], &hash(object)[..]].concat()).unwrap()
        };
        let objects: HashMap<_, _> = self.all.iter().map(|it| (identifier(it), it)).collect();
        DynamicType::from_type_objects(identifier(&self.all[0]), |it| {
            objects.get(it).map(|it| it.to_vec())
        })
    }
}

fn replace(object: &mut [u8], old: &[u8], new: &[u8]) {
    for start in 0..object.len() {
        if object[start..].starts_with(old) {
            object[start..start + new.len()].copy_from_slice(new);
        }
    }
}

/// Does with a peer's type all that a tool would.
fn exercise(of: &DynamicType, original: &DynamicType, payloads: &[Vec<u8>]) {
    assert!(of.to_idl().chars().all(|it| it == '\n' || !it.is_control()));
    let _ = of.type_objects();
    for representation in [Representation::Xcdr1, Representation::Xcdr2] {
        let _ =
            (of.check_reads(original, representation), original.check_reads(of, representation));
    }
    for data in payloads.iter().filter_map(|payload| DynamicData::from_bytes(of, payload).ok()) {
        let again = DynamicData::from_bytes(of, &data.to_vec(Encoding::Xcdr2Be).unwrap());
        assert_eq!(again.as_ref(), Ok(&data), "{}", of.to_idl());
        data.key_hash(Representation::Xcdr1);
    }
}

#[test]
fn damaged_objects_give_an_error_or_a_usable_type() {
    let rounds: usize = std::env::var("TENURE_FUZZ_ROUNDS").map_or(1, |it| it.parse().unwrap());
    let mut random = fastrand::Rng::with_seed(11);
    let types = [
        type_of::<kinds::MutableKinds>(),
        type_of::<rare::Lenient>(),
        type_of::<rare::Unions>(),
        type_of::<twins::Hashed>(),
        type_of::<kinds::HeirKey>(),
    ];
    let (mut taken, mut refused) = (0, 0);
    for original in types.map(Option::unwrap) {
        let sample = DynamicData::new(&original).unwrap();
        let mut payloads = Encoding::ALL.map(|encoding| sample.to_vec(encoding).unwrap()).to_vec();
        payloads.extend(["000b0000 00000000", "00090000 00000000"].map(bytes));
        let sound = Objects::of(&original);
        for _ in 0..400 * rounds {
            let mut objects = sound[usize::from(random.u8(..4) > 0)].clone();
            for _ in 0..random.u8(1..3) {
                objects.change(random.usize(..objects.all.len()), &mut |object| {
                    let place = random.usize(4..object.len());
                    let bytes = [
                        0,
                        1,
                        2,
                        0x40,
                        0x80,
                        0xff,
                        object[place] ^ 1 << random.u8(..8),
                        random.u8(..),
                    ];
                    object[place] = random.choice(bytes).unwrap();
                });
            }
            match objects.read() {
                Ok(of) => {
                    exercise(&of, &original, &payloads);
                    taken += 1;
                }
                Err(_) => refused += 1,
            }
        }
    }
    assert!(taken > 300 && refused > 300, "{taken} were taken and {refused} refused");
}

#[test]
fn damaged_information_and_mappings_give_an_error_or_the_true_type() {
    let objects = type_of::<kinds::Node>().unwrap().type_objects().unwrap();
    let (root, information, mapping) =
        (objects.complete_identifier(), objects.information(), objects.mapping());
    assert_eq!(TypeIdentifier::from_bytes(&root.to_bytes()), Ok(root));
    let sound = DynamicType::from_type_mapping(root, &mapping).unwrap();
    for place in 0..mapping.len() {
        for byte in [0, 0xff, mapping[place] ^ 1] {
            let mut damaged = mapping.clone();
            damaged[place] = byte;
            assert_eq!(
                DynamicType::from_type_mapping(root, &damaged).unwrap_or(sound.clone()),
                sound
            );
        }
    }
    for end in 0..information.len() {
        assert!(TypeIdentifier::from_information(&information[..end]).is_err());
    }
}

#[test]
fn a_missing_or_false_object_is_named() {
    let root = type_of::<rare::Maps>().unwrap().type_objects().unwrap().complete_identifier();
    let fault = |object: Option<Vec<u8>>| {
        DynamicType::from_type_objects(root, |_| object.clone()).unwrap_err().to_string()
    };
    assert_eq!(fault(None), format!("the type object of {root} is missing"));
    assert_eq!(fault(Some(vec![0; 4])), format!("the type object of {root} has another hash"));
    assert_eq!(
        fault(Some(vec![0; 5 << 20])),
        "the type passes the limit of 4194304 bytes of type objects"
    );
}

#[test]
fn the_depth_and_the_count_of_types_are_limited() {
    let fault = |of: DynamicType| {
        let objects = of.type_objects().unwrap();
        DynamicType::from_type_mapping(objects.complete_identifier(), &objects.mapping())
            .unwrap_err()
            .to_string()
    };
    let chain = String::from_iter((0..4100).map(|n| format!("struct S{} {{ S{n} a; }};", n + 1)));
    let long = topic(&format!("struct S0 {{}}; {chain} struct Topic {{ S4100 a; }};"));
    assert!(
        long.to_idl().len() > 100_000 && long.check_reads(&long, Representation::Xcdr1).is_ok()
    );
    assert_eq!(fault(long), "the type passes the limit of 4096 named types");
    assert_eq!(
        fault(topic("struct Topic { map<map<long, long>, long> a; };")),
        "Topic: a map's key holds a map"
    );

    // A minimal struct whose one member is a sequence of sequences, a thousand deep.
    let member = [
        bytes("00000000 0100"),
        bytes("80f3 0100 0080 f300 0100 0080 f300"),
        bytes("0100 0080 f300").repeat(1000),
    ]
    .concat();
    let delimited =
        |contents: Vec<u8>| [(contents.len() as u32).to_le_bytes().to_vec(), contents].concat();
    let members = delimited([bytes("01000000"), delimited(member)].concat());
    let object = delimited([bytes("f151 0100 01000000 00000000"), members].concat());
    let error = Objects { kind: 0xf1, all: vec![object] }.read().unwrap_err();
    assert_eq!(
        error.to_string(),
        "the type passes the limit of 100 levels of typedefs, bases or collections"
    );
}

#[test]
fn names_from_a_peer_stay_text() {
    let original = topic(
        r#"enum Mode { LITERAL_NAME }; struct Topic { @unit("unit text") long member_name; Mode mode; };"#,
    );
    let [_, mut objects] = Objects::of(&original);
    objects.change(0, &mut |object| replace(object, b"member_name", b"a; };\n#if\x1b["));
    objects.change(0, &mut |object| replace(object, b"unit text", b"\") \x1b[2J\\\n"));
    objects.change(0, &mut |object| replace(object, b"Topic", b"1::\"*"));
    objects.change(1, &mut |object| replace(object, b"LITERAL_NAME", b"struct\xe2\x80\xae, X"));
    let hostile = objects.read().unwrap();

    let idl = hostile.to_idl();
    assert!(idl.chars().all(|it| it == '\n' || it == ' ' || it.is_ascii_graphic()), "{idl}");
    let model = Compiler::new().source("peer.idl", &*idl).compile().unwrap();
    let printed =
        model.definitions().find_map(|definition| model.dynamic_type(definition)).unwrap();
    assert_eq!(
        (model.definitions().count(), printed.check_reads(&hostile, Representation::Xcdr2)),
        (2, Ok(()))
    );

    let mismatch = hostile.check_reads(&topic("struct Topic { float a; };"), Representation::Xcdr1);
    assert_eq!(mismatch.unwrap_err().member(), r"a; };\n#if\u{1b}[");
}

#[test]
fn code_from_a_compiler_without_descriptions_has_none() {
    use tenure::codec::{Aggregate, AsAggregate, Layout, Result, Sink, Source};
    struct Old;
    impl tenure::DdsType for Old {
        type Codec = AsAggregate;
    }
    impl Aggregate for Old {
        const LAYOUT: &Layout = &Layout::fixed("Old", &[]);
        fn encode(&self, _: &mut impl Sink) -> Result<()> {
            Ok(())
        }
        fn decode(_: &mut impl Source) -> Result<Self> {
            Ok(Self)
        }
    }
    #[derive(tenure::DdsType)]
    struct Holder(Vec<Old>);
    assert_eq!(type_of::<Holder>(), None);
}
