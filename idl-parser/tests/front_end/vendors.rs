//! What vendors' published models have, and the standard does not.

use super::*;

#[test]
fn a_string_in_an_annotation_may_run_over_lines() {
    let markup = "<li>it's (one;\n".repeat(150);
    let model = model(&format!(
        "@doc(\"First.\n#endif // \\\"second\\\"\") struct S {{
           @vendor::note(level = 1, text = \"{markup}\" /* ends */) long a;
           @default(\"one\" \"\ntwo\") string b; }};"
    ));
    assert_eq!(model.find("S").unwrap().docs, "First.\n#endif // \"second\"");
    assert_eq!(
        members(&model, "S", |member| member.values.default.clone()),
        [None, Some(Value::String("one\ntwo".into()))]
    );
    assert_eq!(warnings(&model).iter().filter(|kind| **kind == Warning::Nonstandard).count(), 3);
}

#[test]
fn a_forgotten_quote_swallows_nothing_and_is_named_as_the_fault() {
    for idl in [
        "struct S { @doc(\"one) long a;\n @doc(\"two\") long b; };".to_owned(),
        "const string S = \"one\ntwo\";".to_owned(),
        format!("const string S = \"one\n{}\";", "<li (".repeat(150)),
    ] {
        let first = compile(&*idl).unwrap_err().iter().next().unwrap().to_string();
        assert_eq!(first, "this literal is unterminated", "{idl}");
    }
}

#[test]
fn the_text_of_doc_becomes_documentation_however_it_is_declared() {
    for (declaration, annotation) in [
        ("", "@doc(\"Text.\")"),
        ("", "@Doc(value = \"Te\" \"xt.\")"),
        ("const string T = \"Text.\";", "@doc(T)"),
        ("@annotation doc { string value; };", "@doc(\"Text.\")"),
        (
            "module m { @annotation doc { long level; string text; }; };",
            "@m::doc(level = 1, text = \"Text.\")",
        ),
    ] {
        let model = model(&format!(
            "{declaration} {annotation} module n {{ {annotation} typedef long L; {annotation} const L C = 1;
             {annotation} struct S {{ {annotation} L a; }}; union U switch (L) {{ {annotation} case 1: L a; }}; }};"
        ));
        for name in ["n::L", "n::C", "n::S"] {
            assert_eq!(model.find(name).unwrap().docs, "Text.", "{annotation}");
        }
        assert_eq!(model[model.find("n::S").unwrap().scope].docs, "Text.");
        assert_eq!(
            ["n::S", "n::U"].map(|name| members(&model, name, |member| &*member.docs)),
            [["Text."]; 2]
        );
        assert_eq!(warnings(&model), []);
    }
}

#[test]
fn a_type_keyword_may_be_in_any_case() {
    for written in [
        "String",
        "WSTRING",
        "String<8>",
        "Boolean",
        "Octet",
        "Char",
        "WChar",
        "Short",
        "LONG",
        "Float",
        "Double",
        "Int8",
        "UInt64",
        "Long Long",
        "long Long",
        "Long Double",
        "Unsigned Short",
        "unsigned Long",
        "UNSIGNED LONG LONG",
        "Sequence<long>",
        "SEQUENCE<Sequence<Unsigned Long>, 4>",
        "Map<Long Long, String<3>>",
        "map<long, Unsigned Short, 2>",
        "Fixed<5, 2>",
    ] {
        let idl =
            |ty: &str| format!("struct S {{ {ty} a; @optional {ty} b[2]; }}; typedef {ty} T;");
        let (found, expected) = (model(&idl(written)), model(&idl(&written.to_lowercase())));
        assert_eq!(
            members(&found, "S", |member| &member.ty),
            members(&expected, "S", |member| &member.ty)
        );
        assert!(warnings(&found).contains(&Warning::Nonstandard), "{written}");
    }
    let model = model(
        "const Fixed F = 1.5d; const Double D = 1 / 2; union U switch (Unsigned Long) { case 1: Long a; };",
    );
    assert_eq!(constant(&model, "D"), Value::Float(0.5));
}

#[test]
fn the_users_own_type_wins_over_a_keyword_in_another_case() {
    let model = model(
        "struct String {}; typedef short Long; struct Sequence {};
         module m { struct S { String a; Long Double; Sequence b; long Long; }; };",
    );
    let named = |name| tenure_idl::model::Type::Named(model.find(name).unwrap().id);
    assert_eq!(
        members(&model, "m::S", |member| member.ty.clone())[..3],
        ["String", "Long", "Sequence"].map(named)
    );
    assert_eq!(members(&model, "m::S", |member| &*member.name), ["a", "Double", "b", "Long"]);
    assert_refused("struct S { String a; }; struct String {};", "declared later");
    assert_refused("struct S { _String a; };", "unknown type");
}

#[test]
fn the_types_of_dds_dcps_are_built_in_and_generated_only_where_used() {
    let model = model(
        "#include \"dds_dcps.idl\"\n#include <dds/dds_dcps.idl>
         struct S { DDS::Time_t at; DDS::ReliabilityQosPolicy how; @default(DDS::LENGTH_UNLIMITED) long depth; };",
    );
    assert_eq!(
        names(&model),
        [
            "DDS::Time_t",
            "DDS::Duration_t",
            "DDS::ReliabilityQosPolicyKind",
            "DDS::ReliabilityQosPolicy",
            "S"
        ]
    );
    assert_eq!(members(&model, "DDS::Time_t", |member| &*member.name), ["sec", "nanosec"]);
    assert!(structure(&model, "DDS::Time_t").properties.nested);
    assert_eq!(warnings(&model), [Warning::IncludePath; 2]);
    assert_eq!(model.warnings().files().len(), 0);

    let own = "module DDS { struct Time_t { double seconds; }; };";
    let root =
        directory("dds-dcps", [("dds_dcps.idl", own), ("top.idl", "#include \"dds_dcps.idl\"")]);
    let model = Compiler::new().file(root.join("top.idl")).compile().unwrap();
    assert_eq!(members(&model, "DDS::Time_t", |member| &*member.name), ["seconds"]);
}

#[test]
fn top_level_says_whether_a_type_is_a_topic_type() {
    let model = model(
        "@top_level(FALSE) struct A {}; @TopLevel(false) struct B {}; struct C {}; //@top_level false
         struct D {};\n //@top-level false
         @default_nested module m { @top_level struct E {}; struct F {}; //@top-level true\n};",
    );
    let nested =
        ["A", "B", "C", "D", "m::E", "m::F"].map(|name| structure(&model, name).properties.nested);
    assert_eq!((nested, warnings(&model)), ([true, true, true, true, false, false], vec![]));
}

#[test]
fn an_annotation_in_a_comment_means_what_it_does_before_the_member() {
    for (ty, comment, annotations) in [
        ("long", "//@default 5", "@default(5)"),
        ("long", "//@Default -5 // the usual", "@default(-5)"),
        ("long", "//@default 5 - the usual one", "@default(5)"),
        ("long", "//@default = TEN * 2 + 1", "@default(21)"),
        ("long", "//@min 3 //@max 0x10", "@min(3) @max(16)"),
        ("long", "// About it. //@min 3\n //@default 4", "@min(3) @default(4)"),
        ("double", "//@default 1 / 4 @max 1.5e0", "@default(0.25) @max(1.5)"),
        ("string", "//@default \"a @b; //@key\"", "@default(\"a @b; //@key\")"),
        ("boolean", "//@default true", "@default(TRUE)"),
        ("E", "//@default E::B", "@default(B)"),
        ("char", "//@default 'x'", "@default('x')"),
        ("long", "//@range(min = 1, max = 2)", "@range(min = 1, max = 2)"),
        ("long", "//@unit m/s", "@unit(\"m/s\")"),
        ("long", "//@ID TEN + 1", "@id(11)"),
        ("long", "//@hashid", "@hashid"),
        ("long", "//@MustUnderstand //@shared", "@must_understand @external"),
        ("long", "//@non_serialized", "@non_serialized"),
        ("long", "// The id. //@key //@ID 3", "@key @id(3)"),
        ("long", "//@copy-java @Optional", ""),
    ] {
        let member = |before: &str, after: &str| {
            let model = model(&format!(
                "const long TEN = 10; enum E {{ A, B }}; struct S {{ {before} {ty} a; {after}\n}};"
            ));
            assert_eq!(warnings(&model), [], "{comment}");
            let Member { id, key, optional, must_understand, non_serialized, values, .. } =
                structure(&model, "S").members[0].clone();
            (id, key, optional, must_understand, non_serialized, values)
        };
        assert_eq!(member("", comment), member(annotations, ""), "{comment}");
    }
}

#[test]
fn an_annotation_in_a_comment_is_never_ignored_in_silence() {
    for (members, warning) in [
        ("long a; //@default the last one used\n", Warning::IgnoredAnnotation),
        ("long a; //@default none\n", Warning::IgnoredAnnotation),
        ("long a; //@min\n", Warning::IgnoredAnnotation),
        ("long a; //@range 1 to 5\n", Warning::IgnoredAnnotation),
        ("\n//@default 5\n long a;", Warning::IgnoredAnnotation),
        ("long b;\n //@default 5\n long a;", Warning::Nonstandard),
    ] {
        let model = model(&format!("struct S {{ {members} }};"));
        assert_eq!(warnings(&model), [warning], "{members}");
        assert_eq!(structure(&model, "S").members.last().unwrap().values, Default::default());
    }
    let model = model("struct S { long a;\n // long old; //@default 5\n};");
    assert_eq!(structure(&model, "S").members[0].values.default, None);
}
