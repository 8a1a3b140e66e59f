//! A key is never lost silently.

use super::*;

fn keys(model: &Model, name: &str) -> Vec<String> {
    members(model, name, |member| member.key.then(|| member.name.clone()))
        .into_iter()
        .flatten()
        .collect()
}

#[test]
fn every_spelling_of_a_key_is_read() {
    for idl in [
        "struct S { long a; @KEY long id; };",
        "struct S { long a; @DDS::key(TRUE) long id; @key(FALSE) long b; };",
        "typedef long Id; struct S { @key ::Id id; };",
        "struct S { long a; long id; //@key\n long b; };",
        "struct S { long a; long id; //@Key the identity\n};",
        "struct S { long id; /* about it */ //@key\n};",
        "struct S { long id; // about it //@key\n};",
        "struct S { long id; //@ID 4\n //@key\n long b; };",
        "struct S { long id //@key\n; };",
        "valuetype S { public long id; //@key\n private long b; };",
        "struct S { long a; long id; };\n#pragma keylist S id",
        "#pragma DCPS_DATA_KEY \"::S id\"\nstruct S { long a; long id; };",
        "struct B { long id; }; struct S : B { long a; };\n#pragma keylist B id\n",
    ] {
        let model = model(idl);
        assert_eq!((keys(&model, "S"), warnings(&model)), (vec!["id".to_owned()], vec![]), "{idl}");
    }
}

#[test]
fn a_pragma_names_its_struct_from_its_own_module() {
    let model = model(
        "struct S { long id; }; module m { struct S { long a, b, c; };\n#pragma keylist S a, c\n};",
    );
    assert_eq!(keys(&model, "m::S"), ["a", "c"]);
    assert!(keys(&model, "S").is_empty());
}

#[test]
fn a_pragma_reaches_into_a_member() {
    let model = model(
        "struct Place { long site; long heat; }; struct S { Place place; long a; };\n#pragma keylist S place.site\n",
    );
    assert_eq!([keys(&model, "S"), keys(&model, "Place")], [["place"], ["site"]]);
}

#[test]
fn a_pragma_outside_the_module_finds_the_only_struct_that_it_can_mean() {
    let idl = "module a { module b { struct S { long Id, x; }; }; module c { struct S {}; }; };";
    assert_eq!(keys(&model(&format!("{idl}\n#pragma keylist b::S id\n")), "a::b::S"), ["Id"]);
    assert_refused(&format!("{idl}\n#pragma keylist S id\n"), "unknown type `S`");
}

#[test]
fn pragmas_that_reach_into_one_struct_must_agree() {
    let idl = |second: &str| {
        format!(
            "struct P {{ long a, b, c; }}; struct S {{ P p; }}; struct T {{ P p; }};
            #pragma keylist S p.a p.b p.a
            #pragma keylist T {second}\n"
        )
    };
    assert_eq!(keys(&model(&idl("p.b p.a")), "P"), ["a", "b"]);
    for second in ["p.a", "p.a p.c", "p.a p.b p.c"] {
        assert_refused(&idl(second), "two different sets of keys");
    }
}

#[test]
fn what_may_have_meant_a_key_is_never_silent() {
    for idl in [
        "struct S { long id; // @key\n };",
        "struct S { long id; /*@key*/ };",
        "struct S {\n //@key\n long id; };",
        "struct S { long a;\n //@key\n long id; };",
        "@key typedef long Id;",
        "union U switch (long) { case 1: @key long id; };",
        "struct S { long id; };\n#pragma keylst S id\n",
        "struct P { long a; @key(FALSE) long b; }; struct S { @key P id; };",
    ] {
        assert_eq!(warnings(&model(idl)), [Warning::DoubtfulKey], "{idl}");
    }
    assert!(
        model("struct S { @kye long id; };")
            .warnings()
            .to_string()
            .contains("did you mean `@key`?")
    );
}

#[test]
fn a_member_that_was_commented_out_makes_no_key() {
    let model = model("struct S { long a;\n //@key long old;\n long b; };");
    assert!(keys(&model, "S").is_empty());
}

#[test]
fn faulty_keys_are_refused() {
    assert_refused("struct S { long ident; };\n#pragma keylist S idnet\n", "did you mean `ident`?");
    assert_refused("#pragma DCPS_DATA_KEY \"Absent id\"\n", "unknown type `Absent`");
    assert_refused(
        "struct S { @optional long id; };\n#pragma keylist S id\n",
        "cannot be `@optional`",
    );
    assert_refused("struct S { @key @non_serialized long id; };", "cannot be `@non_serialized`");
    assert_refused(
        "struct P { long a; @key long b; }; struct S { P p; };\n#pragma keylist S p.a\n",
        "two different sets",
    );
}
