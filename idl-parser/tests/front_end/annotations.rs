//! Annotations, as the model gives them.

use tenure_idl::model::{Extensibility, TryConstruct, Type};

use super::*;

#[test]
fn member_ids_count_on_from_the_one_before() {
    let model = model(
        "struct B { long a; @id(10) long b; long c; }; struct D : B { long d, e; }; union U switch (long) { case 0: long a; case 1: long b; };",
    );
    assert_eq!(members(&model, "D", |member| member.id), [0, 10, 11, 12, 13]);
    assert_eq!(members(&model, "U", |member| member.id), [1, 2]);
}

#[test]
fn hashed_ids_are_those_of_the_type_lookup_service() {
    // XTypes 7.6.3.3.3 gives these as `TypeLookup_getTypes_HashId` and its neighbour.
    let model = model(
        "struct S { @hashid long getTypes; @hashid(\"getDependencies\") long b; long next; };
         @autoid module m { struct T { long getTypes; }; @autoid(SEQUENTIAL) struct U { long a; }; };",
    );
    assert_eq!(members(&model, "S", |member| member.id), [0x0182_52D3, 0x05AA_FB31, 0x05AA_FB32]);
    assert_eq!(members(&model, "m::T", |member| member.id), [0x0182_52D3]);
    assert_eq!(members(&model, "m::U", |member| member.id), [0]);
}

#[test]
fn extensibility_is_stated_or_inherited_or_the_default() {
    let idl = "struct Plain {}; @MUTABLE struct B {}; struct D : B {}; @extensibility(APPENDABLE) struct A {};
               struct Rti {}; //@Extensibility EXTENSIBLE_EXTENSIBILITY";
    let model = Compiler::new()
        .default_extensibility(Extensibility::Final)
        .source("a.idl", idl)
        .compile()
        .unwrap();
    let found =
        ["Plain", "D", "A", "Rti"].map(|name| structure(&model, name).properties.extensibility);
    assert_eq!(
        found,
        [
            Extensibility::Final,
            Extensibility::Mutable,
            Extensibility::Appendable,
            Extensibility::Appendable
        ]
    );
    assert_eq!(
        structure(&super::model(idl), "Plain").properties.extensibility,
        Extensibility::Appendable
    );
}

#[test]
fn what_is_nested() {
    let model = model(
        "@default_nested module m { struct A {}; @topic struct B {}; @nested(FALSE) struct C {}; module n { struct D {}; }; };
         struct E {}; //@top-level false
         struct F {};",
    );
    let nested = ["m::A", "m::B", "m::C", "m::n::D", "E", "F"]
        .map(|name| structure(&model, name).properties.nested);
    assert_eq!(nested, [true, false, false, true, true, false]);
}

#[test]
fn a_typedef_hands_on_its_range_default_and_unit() {
    let model = model(
        "@range(min = 1, max = 9) @unit(\"m\") typedef long Level;
         struct S { Level a; @default(7) Level b; @max(-2) double c; @default(value=\"(1, -2)\") short d[2]; };",
    );
    let defaults = members(&model, "S", |member| member.values.default.clone().unwrap());
    let list = Value::List(vec![Value::Integer(1), Value::Integer(-2)]);
    assert_eq!(defaults, [Value::Integer(1), Value::Integer(7), Value::Float(-2.0), list]);
    let values = &structure(&model, "S").members[1].values;
    assert_eq!((&values.max, values.unit.as_deref()), (&Some(Value::Integer(9)), Some("m")));
}

#[test]
fn try_construct_is_kept_for_each_level() {
    let model =
        model("struct S { @try_construct sequence<@try_construct(TRIM) string<3>, 2> a; };");
    let member = &structure(&model, "S").members[0];
    let Type::Sequence { element, .. } = &member.ty else { panic!() };
    assert_eq!(
        (member.values.try_construct, element.try_construct),
        (TryConstruct::UseDefault, TryConstruct::Trim)
    );
}

#[test]
fn data_representation_is_a_mask() {
    let model = model(
        "@data_representation(XCDR2) struct A {}; @data_representation(XCDR1 | XML) struct B {}; struct C {};",
    );
    let allowed = ["A", "B", "C"]
        .map(|name| structure(&model, name).properties)
        .map(|found| (found.allows_xcdr1, found.allows_xcdr2));
    assert_eq!(allowed, [(false, true), (true, false), (true, true)]);
}

#[test]
fn an_unknown_annotation_is_a_warning_and_is_not_evaluated() {
    let idl = "@vendor::thing(1 / 0, mode = NOWHERE) @other(a b ? [c]) struct S {};";
    assert_eq!(warnings(&model(idl)), [Warning::UnknownAnnotation; 2]);
    let quiet =
        Compiler::new().allow(Warning::UnknownAnnotation).source("a.idl", idl).compile().unwrap();
    assert_eq!(warnings(&quiet), []);
}

#[test]
fn a_declared_annotation_is_checked() {
    let declaration =
        "@annotation Audit { enum Level { LOW, HIGH }; Level level default LOW; octet count; };";
    let model = model(&format!("{declaration} @Audit(level = HIGH, count = 2) struct S {{}};"));
    assert_eq!((names(&model), warnings(&model)), (vec!["S"], vec![]));
    assert_refused(
        &format!("{declaration} @Audit(levle = LOW) struct S {{}};"),
        "did you mean `level`?",
    );
    assert_refused(&format!("{declaration} @Audit(count = 256) struct S {{}};"), "out of range");
}

#[test]
fn faulty_annotations_are_refused() {
    for (idl, words) in [
        ("@final @mutable struct S {};", "one extensibility"),
        ("@final struct B {}; @mutable struct D : B {};", "extensibility of its base"),
        ("@extensibility(MUTABEL) struct S {};", "did you mean `MUTABLE`?"),
        ("struct S { @id(0x10000000) long a; };", "out of range"),
        ("struct S { @id long a; };", "needs its `value`"),
        ("struct S { @id(1) @hashid long a; };", "both"),
        ("struct B { @id(3) long a; }; struct D : B { @id(3) long b; };", "id 3 is used twice"),
        ("struct S { @range(min = 5, max = 1) long a; };", "range is empty"),
        ("struct S { @max(5) @default(6) long a; };", "out of range"),
        ("struct S { @default(\"text\") long a; };", "expected an integer"),
        ("@bit_bound(33) enum E { A };", "1 to 32"),
        ("@bit_bound(8) enum E { @value(256) A };", "out of range"),
        ("@bit_bound(8) bitmask M { @position(8) A };", "out of range"),
        ("enum E { @default_literal A, @default_literal B };", "only one"),
    ] {
        assert_refused(idl, words);
    }
}

#[test]
fn a_declared_annotation_may_be_annotated_derived_or_announced() {
    let model = model(
        "@annotation Later; @annotation Target { bitmask Place { A, B }; const Place BOTH = A | B; Place value; };
         @Target(BOTH | A) @annotation Later : Target { long more; };
         @Later(value = B, more = 1) struct S {};",
    );
    assert_eq!((names(&model), warnings(&model)), (vec!["S"], vec![]));
}

#[test]
fn an_annotation_may_follow_the_name() {
    let model = model(
        "enum E { A @value(4), B }; const long N = B; struct S { long a @key @id(3); long b; };",
    );
    assert_eq!(constant(&model, "N"), Value::Integer(5));
    assert_eq!(members(&model, "S", |member| (member.key, member.id)), [(true, 3), (false, 4)]);
}

#[test]
fn a_unit_needs_no_quotes() {
    let model = model(
        "const string KNOT = \"kn\"; enum E { Hertz };
         struct S { @unit(m/s) long a; @unit(KNOT) long b; @unit(Hertz) long c; @unit(\"%\") long d; };",
    );
    assert_eq!(
        members(&model, "S", |member| member.values.unit.as_deref().unwrap()),
        ["m/s", "kn", "Hertz", "%"]
    );
}

#[test]
fn rti_has_its_own_name_for_the_representations() {
    let model = model("@allowed_data_representation(XCDR2) struct S {};");
    assert!(!structure(&model, "S").properties.allows_xcdr1);
}
