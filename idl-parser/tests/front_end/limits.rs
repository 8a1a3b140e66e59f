//! Input past a limit is refused, and input just within it is not.

use std::fmt::Write;

use super::*;

fn nest(depth: usize, open: &str, middle: &str, close: &str) -> String {
    [&open.repeat(depth), middle, &close.repeat(depth)].concat()
}

fn numbered(count: usize, line: impl Fn(usize) -> String) -> String {
    (1..=count).fold(String::new(), |mut text, index| {
        writeln!(text, "{}", line(index)).unwrap();
        text
    })
}

#[test]
fn nesting_is_limited() {
    let shapes: [fn(usize) -> String; 9] = [
        |depth| nest(depth, "module m {", "struct S {};", "};"),
        |depth| format!("typedef {} T;", nest(depth, "sequence<", "long", ">")),
        |depth| format!("const long N = {};", nest(depth, "(", "1", ")")),
        |depth| nest(depth, "struct S {", "long a;", "};"),
        |depth| format!("@a{} struct S {{}};", nest(depth, "(", "?", ")")),
        |depth| format!("#if {}\n#endif", nest(depth, "(", "1", ")")),
        |depth| format!("#define F(a) a\nconst long N = {};", nest(depth, "F(", "1", ")")),
        |depth| {
            "typedef long T0;".to_owned()
                + &numbered(depth, |index| format!("typedef T{} T{index}[1];", index - 1))
        },
        |depth| {
            "struct S0 {};".to_owned()
                + &numbered(depth, |index| format!("struct S{index} : S{} {{}};", index - 1))
        },
    ];
    for shape in shapes {
        compile(shape(100)).unwrap();
        assert_refused(&shape(101), "limit");
        assert_refused(&shape(20_000), "limit");
    }
}

#[test]
fn what_is_long_but_flat_has_no_limit() {
    const LENGTH: usize = 20_000;
    let sum = format!("const long N = {}0{};", "- ".repeat(LENGTH), " + 1".repeat(LENGTH));
    assert_eq!(constant(&model(&sum), "N"), Value::Integer(LENGTH as i128));
    model(&nest(LENGTH, "#if 1\n", "struct S {};\n", "#endif\n"));
    model(
        &("#define M0 1\n".to_owned()
            + &numbered(LENGTH, |index| format!("#define M{index} M{}", index - 1))
            + "const long N = M20000;"),
    );
    let chain = "struct S0 {};".to_owned()
        + &numbered(LENGTH, |index| format!("struct S{index} {{ S{} a; }};", index - 1));
    assert_eq!(model(&chain).definitions().count(), LENGTH + 1);
}

#[test]
fn what_doubles_at_each_step_is_refused() {
    let macros = "#define M0\n".to_owned()
        + &numbered(60, |index| format!("#define M{index} M{0} M{0}", index - 1));
    assert_refused(&(macros + "M60"), "macro expansion passes the limit");
    let pasting = "#define JOIN(a) a##a\n#define TWICE(a) JOIN(a)\n";
    assert_refused(
        &(pasting.to_owned() + &nest(60, "TWICE(", "x", ")")),
        "macro expansion passes the limit",
    );
    let typedefs = "typedef long T0;".to_owned()
        + &numbered(60, |index| format!("typedef map<T{0}, T{0}> T{index};", index - 1));
    assert_refused(&typedefs, "limit of 1000 parts");
    assert_refused("typedef long Row[65536]; typedef Row Table[65536];", "elements");
}

#[test]
fn includes_that_double_at_each_step_are_read_once() {
    let file = |index: usize| {
        (
            format!("{index}.idl"),
            format!("#include \"{0}.idl\"\n#include \"{0}.idl\"\nstruct S{index} {{}};", index + 1),
        )
    };
    let root =
        directory("doubling", (0..700).map(file).chain([("700.idl".to_owned(), String::new())]));
    assert_eq!(
        Compiler::new().file(root.join("0.idl")).compile().unwrap().definitions().count(),
        700
    );
}

#[test]
fn a_file_that_is_too_large_is_refused() {
    assert!(
        compile(vec![b' '; (64 << 20) + 1]).unwrap_err().to_string().contains("limit of 64 MiB")
    );
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    let diagnostics =
        compile(numbered(5000, |index| format!("struct S{index} {{ Missing a; }};"))).unwrap_err();
    assert_eq!(diagnostics.iter().last().unwrap().to_string(), "stopped after 50 errors");
}

/// Constants of which each holds the one before twice.
fn doubling_constants(depth: usize, leaf: &str) -> String {
    let level = |index| {
        format!(
            "typedef sequence<T{0}> T{index}; const T{index} C{index} = {{C{0}, C{0}}};",
            index - 1
        )
    };
    format!("typedef string T0; const T0 C0 = \"{leaf}\";") + &numbered(depth, level)
}

#[test]
fn the_expanded_size_of_constants_is_limited() {
    model(&doubling_constants(15, ""));
    for too_large in [
        doubling_constants(16, ""),
        doubling_constants(40, ""),
        doubling_constants(10, &"x".repeat(4096)),
        doubling_constants(15, "") + "struct S { @default({C15, C15}) T15 a[2]; };",
    ] {
        let diagnostics = compile(too_large).unwrap_err();
        assert_eq!(diagnostics.iter().count(), 1);
        assert!(diagnostics.to_string().contains("limit of 65536 elements for one constant"));
    }
    for many_uses in [
        numbered(40, |index| format!("const T13 D{index} = C13;")),
        "struct B { @default(C13) T13 a; };".to_owned()
            + &numbered(40, |index| format!("struct S{index} : B {{}};")),
        "@default(C13) typedef T13 D;".to_owned()
            + &numbered(40, |index| format!("struct S{index} {{ D a; }};")),
    ] {
        assert_refused(&(doubling_constants(13, "") + &many_uses), "all constants together");
    }
}

#[test]
fn template_modules_that_never_end_or_double_are_refused() {
    assert_refused(
        "module A<typename T> { alias A<T> B; }; module A<long> X;",
        "limit of 100 levels",
    );
    let padding = ";".repeat(5000);
    let level = |index| {
        format!("module A{index}<typename T> {{ alias A{0}<T> L; alias A{0}<T> R; }};", index - 1)
    };
    let doubling = format!(
        "module A0<typename T> {{ {padding} }}; {} module A40<long> X;",
        numbered(40, level)
    );
    assert_refused(&doubling, "limit of 1048576 tokens");
    assert_refused(
        "module A<typename T> { alias A<map<T, T>> B; }; module A<long> X;",
        "limit of 1000 parts",
    );
}
