//! A key is never lost silently.

use tenure_idl::model::KeyPart;

use super::*;

fn keys(model: &Model, name: &str) -> Vec<String> {
    members(model, name, |member| member.key.then(|| member.name.clone()))
        .into_iter()
        .flatten()
        .collect()
}

/// The dotted path to each value in a struct's key.
pub(super) fn key_paths(model: &Model, name: &str) -> Vec<String> {
    fn paths(model: &Model, member: &Member, parts: &[KeyPart]) -> Vec<String> {
        let Some(kind @ DefinitionKind::Struct(inner)) = model.kind_of(&member.ty) else {
            return vec![member.name.clone()];
        };
        let inner: Vec<_> = match parts {
            [] => kind.members_in_key().map(|(_, inner)| (inner, &inner.key_parts)).collect(),
            _ => parts.iter().map(|part| (&inner.members[part.index], &part.parts)).collect(),
        };
        let below = inner.into_iter().flat_map(|(inner, parts)| paths(model, inner, parts));
        below.map(|path| format!("{}.{path}", member.name)).collect()
    }
    let keys = structure(model, name).members.iter().filter(|member| member.key);
    keys.flat_map(|member| paths(model, member, &member.key_parts)).collect()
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
fn a_pragma_outside_the_module_finds_the_only_struct_that_it_can_mean() {
    let idl = "module a { module b { struct S { long Id, x; }; }; module c { struct S {}; }; };";
    assert_eq!(keys(&model(&format!("{idl}\n#pragma keylist b::S id\n")), "a::b::S"), ["Id"]);
    assert_refused(&format!("{idl}\n#pragma keylist S id\n"), "unknown type `S`");
}

#[test]
fn a_path_belongs_to_its_own_struct_alone() {
    let model = model(
        "struct P { long a, b, c; }; struct Listed { long a, b; }; struct S { P p, q; Listed l; }; struct T { P p; };
         struct Whole { @key P p; }; struct Holder { @key T t; }; struct Deep { T t; }; struct Over { T t; };
         struct Derived : T { long n; }; struct Own : T { long n; }; struct Keyless : T {}; struct Declared : T {};
         #pragma keylist S q.c p.b p.a l.b p.a
         #pragma keylist T p.c
         #pragma keylist Listed a
         #pragma keylist Deep t.p.a
         #pragma keylist Over t.p
         #pragma keylist Own n
         #pragma keylist Keyless
         #pragma DCPS_DATA_TYPE \"Declared\"\n",
    );
    for (name, expected) in [
        ("P", ""),
        ("Listed", "a"),
        ("S", "p.a p.b q.c l.b"),
        ("T", "p.c"),
        ("Whole", "p.a p.b p.c"),
        ("Holder", "t.p.c"),
        ("Deep", "t.p.a"),
        ("Over", "t.p.a t.p.b t.p.c"),
        ("Derived", "p.c"),
        ("Own", "n"),
        ("Keyless", ""),
        ("Declared", "p.c"),
    ] {
        assert_eq!(key_paths(&model, name).join(" "), expected, "{name}");
    }
    assert_eq!(warnings(&model), []);
}

#[test]
fn a_path_may_lead_into_a_struct_that_is_defined_later() {
    let model = model(
        "struct P; struct S { @external P p; }; struct P { long a, b; };
         #pragma keylist S p.a p.b
         #pragma keylist P a\n",
    );
    assert_eq!(key_paths(&model, "S"), ["p.a", "p.b"]);
}

#[test]
fn key_wins_over_a_pragma_that_disagrees() {
    let types = "struct P { long x, y; }; struct B { @key long a; @key P p; long b; @optional long o; }; struct S : B {};";
    for name in ["B", "S"] {
        for (keys, agrees) in [
            ("p a", true),
            ("a p.y p.x", true),
            ("", false),
            ("b", false),
            ("a", false),
            ("a p b", false),
            ("a p.x", false),
            ("a p gone", false),
            ("a.x p.gone o", false),
        ] {
            let model = model(&format!("{types}\n#pragma keylist {name} {keys}\n"));
            assert_eq!(["B", "S"].map(|name| key_paths(&model, name).join(" ")), ["a p.x p.y"; 2]);
            assert_eq!(
                warnings(&model),
                Vec::from_iter((!agrees).then_some(Warning::DoubtfulKey)),
                "{keys}"
            );
        }
    }
    assert_eq!(warnings(&model(&format!("{types}\n#pragma DCPS_DATA_TYPE \"B\"\n"))), []);
}

#[test]
fn pragmas_that_leave_doubt_have_a_warning() {
    let types = "struct P { long a; @key long b; }; struct Q { long v[2][2]; long w; }; struct S { P p; Q q; Q r[2]; long n; };";
    for (pragmas, expected) in [
        ("keylist S p.a", "p.a"),
        ("keylist S q q.w", "q.v q.w"),
        ("keylist S n\n#pragma keylist S q.w", "q.w n"),
        ("keylist S q.v[1][0] n", "q.v n"),
        ("DCPS_DATA_KEY \"S r[0].v[1][N + 1]\"", "r"),
    ] {
        let model = model(&format!("#pragma {pragmas}\n{types}"));
        assert_eq!(key_paths(&model, "S").join(" "), expected);
        assert_eq!(
            (key_paths(&model, "P"), warnings(&model)),
            (vec!["b".into()], vec![Warning::DoubtfulKey]),
            "{pragmas}"
        );
    }
}

#[test]
fn an_optional_member_anywhere_in_a_key_is_refused_at_both_places() {
    let badge = "struct Badge { long number;\n@optional string issuer; };\n";
    for idl in [
        "struct S { @key Badge k; };",
        "typedef Badge Two[2]; struct S { @key Two k; };",
        "struct S { @key sequence<Badge> k; };",
        "struct S { @key map<long, Badge> k; };",
        "struct S { @key @external Badge k; };",
        "struct D : Badge {}; struct S { @key D k; };",
        "struct M { Badge b; }; struct S { @key M k; };",
        "union U switch (long) { case 1: Badge b; }; struct S { @key U k; };",
        "struct N; struct S { @key sequence<N> k; }; struct N { sequence<N> more; Badge b; };",
        "struct S { Badge k; };\n#pragma keylist S k",
        "struct M { long a; Badge b; }; struct S { M k; };\n#pragma keylist S k.b",
    ] {
        let text = refusal(&format!("{badge}{idl}"));
        assert!(text.starts_with("error: the key `k` holds the `@optional` member `"), "{text}");
        assert!(text.contains("--> test.idl:3:") && text.contains("::: test.idl:2:"), "{text}");
    }
    for idl in [
        "struct S { @key long id; Badge b; };",
        "struct M { @key long a; Badge b; @optional long c; }; struct S { @key M k; };",
        "struct M { long a; @non_serialized Badge b; }; struct S { @key M k; };",
        "union U switch (@key long) { case 1: Badge b; }; struct S { @key U k; };",
        "struct S { Badge k; };\n#pragma keylist S k.number",
    ] {
        model(&format!("{badge}{idl}"));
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
}
