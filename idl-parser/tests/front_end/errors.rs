//! What the user is told about faulty IDL.

use super::*;

fn error_lines(idl: &str) -> Vec<usize> {
    let diagnostics = compile(idl).unwrap_err();
    diagnostics
        .iter()
        .filter(|each| each.warning().is_none())
        .map(|each| each.location().unwrap().line)
        .collect()
}

#[test]
fn one_run_finds_faults_of_every_stage() {
    let idl = "module m {
        struct A {
            long a
            long b[;
            Missing c;
        }
        enum E { X Y };
        strcut B { long a; };
        struct C { B b; };
        const octet N = 256;
    };";
    assert_eq!(error_lines(idl), [3, 4, 5, 6, 7, 8, 10]);
}

#[test]
fn one_fault_gives_one_error() {
    for idl in [
        "typedef Missing T; struct S { T a; sequence<T> b; };",
        "const long N = 1 / 0; struct S { long a[N]; };",
        "enum E { A, A }; union U switch (E) { case A: long a; };",
        "module m { struct S { long a; };",
        "module m { struct S { long a; module n { }; };",
        "module { struct S { long a; }; };",
    ] {
        assert_eq!(error_lines(idl).len(), 1, "{}", refusal(idl));
    }
}

#[test]
fn syntax_errors_use_the_words_of_idl() {
    for (idl, words) in [
        ("struct S { long; };", "expected a name, found `;`"),
        ("struct S { long default; };", "write `_default`"),
        ("struct S { sequence<> a; };", "expected a type, found `>`"),
        ("struct S { sequence<long a; };", "expected `,` or `>`, found `a`"),
        ("struct S { long a[]; };", "expected a value, found `]`"),
        ("struct S { long a;", "this `{` is never closed"),
        ("struct S { long é; };", "unexpected character `é`"),
        ("struct { long a; };", "expected a name after `struct`"),
        ("union U { case 1: long a; };", "or `switch`, found `{`"),
        ("union U switch (long) { case 1 long a; };", "expected `:`"),
        ("const long N;", "expected `=`"),
        ("const string S = \"open;\n", "unterminated"),
        ("strcut S {};", "did you mean `struct`?"),
        ("module m { }", "expected `;` after `}`"),
        ("struct S {}; };", "unexpected `}`"),
        ("struct S { long a\n@key long b; };", "expected `;` after `a`"),
        ("enum E { A\n@value(2) B };", "expected `,` after `A`"),
        ("struct S { unsigned int a; };", "`short` or `long` after `unsigned`"),
        ("struct @nested S {};", "an annotation goes before"),
        ("struct S { uint32_t a; };", "did you mean `uint32`?"),
    ] {
        assert_refused(idl, words);
    }
}

#[test]
fn an_unknown_name_gets_a_suggestion() {
    assert_refused(
        "module geo { struct Point {}; }; struct S { Point a; };",
        "did you mean `geo::Point`?",
    );
    assert_refused(
        "module geo { struct Point {}; }; struct S { geo::point a; };",
        "did you mean `geo::Point`?",
    );
    assert_refused("struct S { bool a; };", "did you mean `boolean`?");
    assert_refused("struct S { doubel a; };", "did you mean `double`?");
    assert_refused("const long LIMIT = 1; typedef long A[LIMTI];", "did you mean `LIMIT`?");
    assert_refused("struct S { Later a; }; struct Later {};", "declared later");
}

#[test]
fn a_fault_between_two_places_shows_both() {
    for (idl, words) in [
        ("struct S {};\nenum S { A };", "already defined"),
        ("struct B { long a; };\nstruct D : B { short a; };", "already defined"),
        ("enum E { A,\n@value(0) B };", "value 0 is used twice"),
        (
            "union U switch (long) { case 1: long a;\ncase 2 - 1: long b; };",
            "label 1 is used twice",
        ),
        (
            "union U switch (long) { default: long a;\ndefault: long b; };",
            "`default` is used twice",
        ),
        ("struct S;\nunion S switch (long) { case 1: long a; };", "both a struct and a union"),
        ("struct F;\nstruct S { sequence<F> a; };", "never defined"),
        ("struct S {\nS again[2]; };", "contains itself"),
        ("const long N = 1;\nstruct S { N a; };", "a constant, not a type"),
    ] {
        let text = refusal(idl);
        assert!(
            [words, "test.idl:1:", "test.idl:2:"].iter().all(|part| text.contains(part)),
            "{text}"
        );
    }
}

#[test]
fn faulty_types_are_refused() {
    for (idl, words) in [
        ("union U switch (float) { case 1: long a; };", "cannot be a union's discriminator"),
        (
            "enum E { A }; enum F { B }; union U switch (E) { case B: long a; };",
            "not a value of `E`",
        ),
        ("union U switch (octet) { case 256: long a; };", "out of range"),
        ("enum E { A }; struct S : E {};", "not a struct"),
        ("struct S : S {};", "incomplete"),
        ("struct B; struct A { B b; }; struct B { A a; };", "contains itself"),
        ("typedef long A[0];", "must be positive"),
        ("typedef string<-1> A;", "must be positive"),
        ("typedef fixed<32, 0> A;", "1 to 31"),
        ("enum E {};", "empty"),
        ("bitset B { bitfield<60> a; bitfield<5> b; };", "at most 64"),
        ("bitset B { bitfield<9, octet> a; };", "do not fit"),
    ] {
        assert_refused(idl, words);
    }
}

#[test]
fn the_input_cannot_drive_the_terminal() {
    let text = refusal("#error \u{1B}[2J\nstruct \u{1B}]0;title\u{7} {}; // \u{202E}");
    assert!(!text.contains(['\u{1B}', '\u{7}', '\u{202E}']), "{text:?}");
}

#[test]
fn a_fault_in_a_very_long_line_is_shown_in_brief() {
    let padding = "/* pad */".repeat(10_000);
    assert!(refusal(&format!("{padding} struct S {{ Missing a; }}; {padding}")).len() < 1000);
}
