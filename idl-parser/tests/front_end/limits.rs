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
