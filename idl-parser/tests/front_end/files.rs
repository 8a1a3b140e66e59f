//! Includes, and files as editors save them.

use super::*;

fn compile_all(root: &Path, inputs: &[&str]) -> Result<Model, Diagnostics> {
    inputs.iter().fold(Compiler::new(), |compiler, input| compiler.file(root.join(input))).compile()
}

#[test]
fn every_encoding_and_line_end_gives_the_same_model() {
    let clean = "// Größe in € “quoted”\n#define N 2\nstruct S {\n  long id; //@key\n};\n";
    let utf16 = |bytes: fn(u16) -> [u8; 2], mark: &str| {
        format!("{mark}{clean}").encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    let windows_1252 = [
        &b"// Gr\xF6\xDFe in \x80 \x93quoted\x94"[..],
        &clean.as_bytes()[clean.find('\n').unwrap()..],
    ]
    .concat();
    for bytes in [
        format!("\u{FEFF}{clean}").into_bytes(),
        clean.replace('\n', "\r\n").into_bytes(),
        clean.replace('\n', "\r").into_bytes(),
        clean.trim_end().into(),
        format!("{clean}\u{1A}").into_bytes(),
        clean.replace("  long", "\u{A0}long").into_bytes(),
        utf16(u16::to_le_bytes, "\u{FEFF}"),
        utf16(u16::to_be_bytes, "\u{FEFF}"),
        utf16(u16::to_le_bytes, ""),
        windows_1252,
    ] {
        let model = compile(bytes).unwrap();
        assert_eq!(members(&model, "S", |member| member.key), [true]);
        assert_eq!(warnings(&model), []);
    }
    let model = compile(&b"// Gr\xF6\xDFe in \x80\nstruct S {};"[..]).unwrap();
    assert_eq!(model.find("S").unwrap().docs, "Größe in €");
}

#[test]
fn inputs_that_include_one_another_give_each_type_once() {
    let root = directory(
        "diamond",
        [
            ("bare.idl", "#define SIZE 3\nstruct Bare {};"),
            ("once.idl", "#pragma once\n#include \"bare.idl\"\nstruct Once {};"),
            (
                "guarded.idl",
                "#ifndef G\n#define G\n#include \"./bare.idl\"\n#include \"top.idl\"\nstruct Guarded {};\n#endif",
            ),
            (
                "top.idl",
                "#pragma once\n#include \"once.idl\"\n#include \"guarded.idl\"\nconst long TOP = SIZE;",
            ),
        ],
    );
    for inputs in [
        ["top.idl", "once.idl", "guarded.idl", "bare.idl"],
        ["bare.idl", "once.idl", "top.idl", "top.idl"],
    ] {
        let model = compile_all(&root, &inputs).unwrap();
        assert_eq!(names(&model), ["Bare", "Once", "Guarded", "TOP"]);
        assert_eq!(constant(&model, "TOP"), Value::Integer(3));
        assert_eq!(model.warnings().files().len(), 4);
        assert_eq!(warnings(&model), []);
    }
}

#[test]
fn an_unguarded_file_is_read_again_where_it_means_something_new() {
    let root = directory(
        "template",
        [
            ("pair.idl", "struct NAME { long a; };"),
            ("plain.idl", "struct Plain {};"),
            (
                "top.idl",
                "#define NAME One\n#include \"pair.idl\"\n#undef NAME\n#define NAME Two\n#include \"pair.idl\"\n#include \"plain.idl\"\nmodule m {\n#include \"plain.idl\"\n};",
            ),
        ],
    );
    assert_eq!(
        names(&compile_all(&root, &["top.idl"]).unwrap()),
        ["One", "Two", "Plain", "m::Plain"]
    );
}

#[test]
fn include_paths_may_hold_backslashes_and_spaces() {
    let root = directory(
        "paths",
        [
            ("my types/new base.idl", "struct A {};"),
            ("system/b.idl", "struct B {};"),
            (
                "top.idl",
                "#include \"my types\\new base.idl\" // a comment\n#define NAME <b.idl>\n#include NAME\n",
            ),
        ],
    );
    let model = Compiler::new()
        .include_dir(root.join("system"))
        .file(root.join("top.idl"))
        .compile()
        .unwrap();
    assert_eq!((names(&model), warnings(&model)), (vec!["A", "B"], vec![]));
}

#[test]
fn a_misplaced_include_is_found_with_a_warning() {
    let root = directory(
        "misplaced",
        [
            ("geo/msg/Point.idl", "struct Point {};"),
            ("air/msg/Near.idl", "struct Near {};"),
            ("air/msg/Top.idl", "#include \"geo/msg/Point.idl\"\n#include \"../renamed/Near.idl\""),
        ],
    );
    let model = compile_all(&root, &["air/msg/Top.idl"]).unwrap();
    assert_eq!(
        (names(&model), warnings(&model)),
        (vec!["Point", "Near"], vec![Warning::IncludePath; 2])
    );
}

#[test]
fn a_fault_is_placed_in_the_file_that_holds_it() {
    let root = directory(
        "fault",
        [
            ("inner.idl", "\n\nstruct S { long a; };"),
            ("top.idl", "#include \"inner.idl\"\nstruct S {};"),
        ],
    );
    let text = compile_all(&root, &["top.idl"]).unwrap_err().to_string();
    assert!(text.contains("top.idl:2:8") && text.contains("inner.idl:3:8"), "{text}");
}

#[test]
fn a_missing_include_hides_the_faults_that_it_causes() {
    assert_eq!(
        compile("#include \"absent.idl\"\nstruct S { FromThere a; };").unwrap_err().iter().count(),
        1
    );
}

#[test]
fn a_cycle_with_no_guard_is_refused() {
    let root =
        directory("cycle", [("a.idl", "#include \"b.idl\""), ("b.idl", "#include \"a.idl\"")]);
    assert!(compile_all(&root, &["a.idl"]).unwrap_err().to_string().contains("includes itself"));
}

#[test]
fn ros_may_repeat_a_typedef_in_each_file() {
    let idl = "module m { typedef double double__9[9]; };";
    let model = Compiler::new().source("a.idl", idl).source("b.idl", idl).compile().unwrap();
    assert_eq!((names(&model), warnings(&model)), (vec!["m::double__9"], vec![]));
}
