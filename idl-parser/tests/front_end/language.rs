//! Declarations and scopes.

use tenure_idl::model::{Primitive, Type};

use super::*;

fn type_names<'m>(model: &'m Model, name: &str) -> Vec<&'m str> {
    members(model, name, |member| match member.ty {
        Type::Named(id) => model[id].scoped_name.as_str(),
        _ => "",
    })
}

#[test]
fn names_are_found_from_the_inside_out() {
    let model = model(
        "struct T {}; module a { struct T {}; module b { struct U {}; }; };
         module a { module c { module a { const long N = 1; }; struct S { T inner; ::T outer; b::U beside; a::b::U hidden; }; }; };",
    );
    assert_eq!(type_names(&model, "a::c::S"), ["a::T", "T", "a::b::U", "a::b::U"]);
}

#[test]
fn types_may_be_inline_or_anonymous() {
    let model = model(
        "typedef struct { long x; } Point; struct S { struct Inner { long a; } first; enum { A, B } second; Inner third; };",
    );
    assert_eq!(names(&model), ["Point", "S::Inner", "S::second_type", "S"]);
    assert_eq!(type_names(&model, "S"), ["S::Inner", "S::second_type", "S::Inner"]);
}

#[test]
fn closing_angles_and_shifts_are_told_apart() {
    let model = model(
        "struct S { sequence<sequence<string<16 >> 1>, (8 >> 2)>> a; map<long, sequence<long, 3>> b; };",
    );
    let Type::Sequence { element, bound: None } = &structure(&model, "S").members[0].ty else {
        panic!()
    };
    let Type::Sequence { element, bound: Some(2) } = &element.ty else { panic!() };
    assert_eq!(element.ty, Type::String { wide: false, bound: Some(8) });
}

#[test]
fn an_interface_gives_its_types_and_nothing_else() {
    let model = model(
        "interface Later; native Handle;
         interface Base { typedef long Id; exception Fault { string why; }; readonly attribute Id id; oneway void stop(in Id which) raises (Fault); };
         local interface Derived : Base { struct Entry { Id id; }; sequence<Entry> list(); };
         component C supports Base { provides Derived d; }; home H manages C { factory make(); };
         struct Holds { any value; }; struct HoldsThat { sequence<Holds> all; }; struct Refers { Base base; };
         struct Bytes { CORBA::OctetSeq data; };",
    );
    assert_eq!(names(&model), ["Base::Id", "Base::Fault", "Derived::Entry", "Bytes"]);
    assert_eq!(warnings(&model), [Warning::Skipped; 8]);
}

#[test]
fn what_vendors_accept_is_a_warning() {
    for (idl, warning) in [
        ("struct S { long name; long Name; };", Warning::NameClash),
        ("struct point {}; struct Point {};", Warning::NameClash),
        (
            "enum A { NONE }; enum B { NONE }; union U switch (B) { case NONE: long a; };",
            Warning::NameClash,
        ),
        ("struct String { string data; };", Warning::KeywordAsName),
        ("struct S { long map; };", Warning::KeywordAsName),
        ("struct S { unsigned long sequence; };", Warning::KeywordAsName),
        ("typedef octet uint8; struct S { uint8 a; };", Warning::KeywordAsName),
        ("struct S { string string; };", Warning::KeywordAsName),
        ("struct S { octet module[2]; };", Warning::KeywordAsName),
        ("@range(min = 1, max = 256) typedef octet A;", Warning::Nonstandard),
        ("typedef long A; typedef long A;", Warning::Nonstandard),
        ("struct Node { Node* next; };", Warning::Nonstandard),
        (
            "union U switch (boolean) { case TRUE: long a; case FALSE: long b; default: long c; };",
            Warning::Nonstandard,
        ),
        ("struct S { map<double, long> a; };", Warning::Skipped),
    ] {
        assert_eq!(warnings(&model(idl)), [warning], "{idl}");
    }
}

#[test]
fn enumerators_and_flags_count_on() {
    let model =
        model("enum E { A = -1, B, C = B + 5, D, }; bitmask M { P, @position(4) Q, R, S = 0x80 };");
    let (DefinitionKind::Enum(enumeration), DefinitionKind::Bitmask(bitmask)) =
        (&model.find("E").unwrap().kind, &model.find("M").unwrap().kind)
    else {
        panic!()
    };
    assert!(enumeration.enumerators.iter().map(|each| each.value).eq([-1, 0, 5, 6]));
    assert!(bitmask.flags.iter().map(|each| each.value).eq([0, 4, 5, 7]));
}

#[test]
fn a_bitset_lays_its_fields_after_its_base() {
    let model = model(
        "bitset B { bitfield<1> a; bitfield<3>; }; bitset D : B { bitfield<9> b; bitfield<4, short> c; };",
    );
    let DefinitionKind::Bitset(bitset) = &model.find("D").unwrap().kind else { panic!() };
    let fields: Vec<_> = bitset.fields.iter().map(|field| (field.position, field.ty)).collect();
    assert_eq!(
        (bitset.bits, &fields[..]),
        (17, &[(0, Primitive::Boolean), (4, Primitive::Uint16), (13, Primitive::Int16)][..])
    );
}

#[test]
fn a_union_starts_at_its_default_or_its_lowest_label() {
    for (cases, initial) in [
        ("(long) { case 4: long a; case 2: long b; }", 2),
        ("(long) { case 0: case 1: long a; default: long b; }", 2),
        ("(@default(4) long) { case 4: long a; case 2: long b; }", 4),
        ("(long) { case 1: U again; case 3: long end; }", 3),
    ] {
        let model = model(&format!("union U switch {cases};"));
        let DefinitionKind::Union(union) = &model.find("U").unwrap().kind else { panic!() };
        assert_eq!(union.initial, Value::Integer(initial), "{cases}");
    }
}

#[test]
fn a_null_case_selects_no_member() {
    for (cases, selected) in [
        ("case 1: long a; case 2: null; default: null;", [Some(0), None, None]),
        ("case 1: long a; case 2: null; default: long b;", [Some(0), None, Some(1)]),
    ] {
        let model = model(&format!("union U switch (long) {{ {cases} }};"));
        let DefinitionKind::Union(union) = &model.find("U").unwrap().kind else { panic!() };
        assert_eq!([1, 2, 3].map(|label| union.select(&Value::Integer(label))), selected);
    }
    assert_eq!(names(&model("struct null { long null; };")), ["null"]);
}

#[test]
fn a_base_may_be_named_through_a_typedef() {
    let model = model(
        "interface I { typedef long Id; }; typedef I Alias; interface J : Alias { struct S { Id id; }; };
         valuetype V { long a; }; typedef V W; valuetype X : W { public long b; };",
    );
    assert_eq!(type_names(&model, "J::S"), ["I::Id"]);
    assert_eq!(members(&model, "X", |member| &*member.name), ["a", "b"]);
}

#[test]
fn a_comment_between_blank_lines_belongs_to_the_next_member() {
    let model = model(
        "struct S {\n// First.\n\nlong a;\n\n// Second,\n// at length.\n\n@key long b;\n// Below b.\n\nlong c;
         \n// long old;\n\nlong d; };",
    );
    assert_eq!(
        members(&model, "S", |member| &*member.docs),
        ["First.", "Second,\nat length.", "", ""]
    );
}

#[test]
fn comments_belong_to_what_they_touch() {
    let model = model(
        "// Copyright someone.\nmodule m {\n// Stands alone.\n\n/**\n * First.\n *\n * Second.\n */\n@final struct S {
           // Above.\n long a; ///< Beside.\n long b;\n long c; /* Beside c. */\n}; };",
    );
    let definition = model.find("m::S").unwrap();
    assert_eq!((&*definition.docs, &*model[definition.scope].docs), ("First.\n\nSecond.", ""));
    assert_eq!(
        members(&model, "m::S", |member| &*member.docs),
        ["Above.\n\nBeside.", "", "Beside c."]
    );
    assert_eq!(model.locate(definition.span).unwrap().line, 10);
}
