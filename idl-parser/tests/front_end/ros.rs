//! ROS 2's interface files.

use super::*;

fn read(path: &str, text: impl Into<Vec<u8>>) -> Result<Model, Diagnostics> {
    Compiler::new().ros_idl(true).source(path, text).compile()
}

fn ros_names(model: &Model) -> Vec<&str> {
    model.definitions().filter_map(|definition| Some(&*definition.ros.as_ref()?.name)).collect()
}

#[test]
fn a_value_is_read_as_ros_reads_it() {
    let text = |text: &str| Value::String(text.into());
    for (ty, written, expected) in [
        ("bool", "True", Value::Boolean(true)),
        ("bool", "0", Value::Boolean(false)),
        ("int32", "-010", Value::Integer(-10)),
        ("int32", "+1_000", Value::Integer(1000)),
        ("byte", "0xFf", Value::Integer(255)),
        ("char", "0o17", Value::Integer(15)),
        ("int64", "-9223372036854775808", Value::Integer(i64::MIN.into())),
        ("float64", "-.5E-2", Value::Float(-0.005)),
        ("float32", "3", Value::Float(3.0)),
        ("string", "it's a = b # A comment.", text("it's a = b")),
        ("string", r#"" \"a\"\tb ""#, text(" \"a\"\tb ")),
        ("string", r#"'say "it\'s"'"#, text("say \"it's\"")),
        ("string", r"C:\", text("C:\\")),
        ("wstring<=2", "\"火星\"", text("火星")),
    ] {
        let model =
            read("p/msg/M.msg", format!("{ty} C = {written}\n{ty}\tfield  {written}\r\n")).unwrap();
        assert_eq!(constant(&model, "p::msg::M_Constants::C"), expected, "{written}");
        assert_eq!(
            members(&model, "p::msg::M", |member| member.values.default.clone()),
            [Some(expected)]
        );
        assert_eq!(warnings(&model), []);
    }
    let model =
        read("p/msg/M.msg", "string[] a [\"x, y\", z ,'']\nint8[<=1] b []\nstring c '#1' # Two.")
            .unwrap();
    assert_eq!(
        members(&model, "p::msg::M", |member| member.values.default.clone().unwrap()),
        [Value::List(vec![text("x, y"), text("z"), text("")]), Value::List(vec![]), text("#1")]
    );
    assert_eq!(warnings(&model), [Warning::Nonstandard]);
}

#[test]
fn names_may_be_keywords_of_idl_and_comments_are_documentation() {
    let model = read(
        "map/srv/Struct.srv",
        "# Asks \"why\".\n\n# Above.\nint8 struct # Beside.\n    # Below.\nint8 module\n---\n# Copyright\n\nint8 default",
    )
    .unwrap();
    assert_eq!(model.find("map::srv::Struct_Request").unwrap().docs, "Asks \"why\".");
    assert_eq!(model.find("map::srv::Struct_Response").unwrap().docs, "");
    assert_eq!(
        members(&model, "map::srv::Struct_Request", |member| (&*member.name, &*member.docs)),
        [("struct", "Above.\nBeside.\nBelow."), ("module", "")]
    );
    assert_eq!(warnings(&model), []);
}

#[test]
fn a_fault_is_reported_once_at_its_own_place() {
    for (line, column, words) in [
        ("int32", 6, "expected a name after `int32`"),
        ("flaot32 a", 1, "did you mean `float32`?"),
        ("time a", 1, "`builtin_interfaces/Time`"),
        ("int32 a;", 7, "does not end in `;`"),
        ("int32 a[3]", 7, "brackets follow its type"),
        ("int32[0] a", 7, "`0` is not a size"),
        ("int32[2][2] a", 7, "no arrays of arrays"),
        ("string<=x a", 9, "`x` is not a size"),
        ("int32 a 1.5", 9, "expected an integer"),
        ("int16 a 40000", 9, "40000 is out of range for `int16`"),
        ("byte A=256", 8, "out of range for `byte`"),
        ("float64 a nan", 11, "a finite number"),
        ("bool a yes", 8, "`true` or `false`"),
        ("string<=2 a \"abc\"", 13, "too long"),
        ("string a \"a\"b\"", 10, "before any quote"),
        ("int8[2] a [1]", 11, "expected 2 elements"),
        ("int8[<=1] a [1, 2]", 13, "the bound is 1"),
        ("int8[] a 1", 10, "between `[` and `]`"),
        ("int8[] a [1,,2]", 13, "a value before this"),
        ("int8[] A=[1]", 1, "a constant cannot be of type `int8[]`"),
        ("int8 first", 6, "`first` is already defined"),
        ("nowhere_msgs/Pose a", 1, "the package `nowhere_msgs` is not found"),
        ("M[] more", 1, "`p/msg/M` contains itself"),
        ("---", 1, "a message has no `---`"),
    ] {
        let errors = read("p/msg/M.msg", format!("int8 first\n{line}\nint8 last\n")).unwrap_err();
        let text = errors.to_string();
        assert!(
            text.contains(words) && text.contains(&format!("--> p/msg/M.msg:2:{column}\n")),
            "{text}"
        );
        assert_eq!(errors.iter().count(), 1, "{text}");
    }
    for (path, text, words) in [
        ("p/srv/S.srv", "int8 a", "expected a line of `---`"),
        ("p/action/A.action", "---\n---\n---", "one `---` too many"),
        ("p/M.msg", "", "a package is the folder above `msg/`"),
        ("my-package/msg/M.msg", "", "`my-package`, of"),
    ] {
        let errors = read(path, text).unwrap_err().to_string();
        assert!(errors.contains(words), "{errors}");
    }
}

#[test]
fn what_ros_cannot_send_is_refused_in_its_idl() {
    let within = |text: &str| format!("module p {{ module msg {{ enum E {{ A }}; {text} }}; }};");
    for (idl, words) in [
        (within("struct M { E a; };"), "ROS has no type like `E`"),
        (within("struct M { long a[2][2]; };"), "ROS has no type like"),
        (within("struct M { sequence<sequence<long>> a; };"), "ROS has no type like"),
        (within("struct M { @optional long a; };"), "always sends every field"),
        (within("struct M {};"), "structure_needs_at_least_one_member"),
        ("struct M { long a; };".to_owned(), "is in no ROS package"),
    ] {
        let errors = read("M.idl", idl).unwrap_err().to_string();
        assert!(errors.contains(words), "{errors}");
    }
    let model = read("M.idl", within("@mutable struct String { long a; };")).unwrap();
    assert_eq!(
        structure(&model, "p::msg::String").properties.extensibility,
        tenure_idl::model::Extensibility::Final
    );
    assert_eq!(warnings(&model), [Warning::IgnoredAnnotation]);
}

#[test]
fn each_interface_is_found_and_read_once_whatever_names_it() {
    let root = directory(
        "ros",
        [
            (
                "src/a-repo/package.xml",
                "<package><!-- <name>old</name> --><name> a </name></package>",
            ),
            ("src/a-repo/msg/One.msg", "Two two\nb/Three three\nc/msg/Four[] four"),
            ("src/a-repo/msg/Two.msg", "b/Three three"),
            (
                "src/a-repo/msg/Two.idl",
                "module a { module msg { struct Two { long made_from_the_other; }; }; };",
            ),
            (
                "src/a-repo/msg/Three.idl",
                "#include \"b/msg/Three.idl\"\nmodule a { module msg { struct Three { @key b::msg::Three three; }; }; };",
            ),
            ("src/a-repo/msg/._One.msg", "\0"),
            ("src/b/msg/Three.msg", "int8 a"),
            ("src/b/msg/Typo.msg", "Tree a"),
            ("opt/share/c/msg/Four.idl", "module c { module msg { struct Four { long a; }; }; };"),
            ("other/b/msg/Three.msg", "int16 a"),
            ("plain.idl", "struct Plain { a::msg::Two two; };"),
        ],
    );
    let compiler = Compiler::new().include_dir(root.join("opt"));
    let package =
        compiler.clone().file(root.join("plain.idl")).ros_package(root.join("src/a-repo"));
    let model = package.file(root.join("src/b/../a-repo/msg/Two.msg")).compile().unwrap();
    assert_eq!(
        ros_names(&model),
        ["b/msg/Three", "a/msg/Two", "c/msg/Four", "a/msg/One", "a/msg/Three"]
    );
    assert_eq!(model.find("Plain").unwrap().type_name(), "Plain");
    assert!(model.warnings().files().contains(&root.join("src/a-repo/msg")));
    assert_eq!(ros_names(&compiler.clone().ros_package("c").compile().unwrap()), ["c/msg/Four"]);

    let refusal = |compiler: Compiler| compiler.compile().unwrap_err().to_string();
    assert!(refusal(compiler.clone().ros_package("d")).contains("cannot find a ROS package `d`"));
    assert!(
        refusal(compiler.clone().file(root.join("src/b/msg/Typo.msg")))
            .contains("cannot find `b/msg/Tree`")
    );
    let twice =
        compiler.file(root.join("src/b/msg/Three.msg")).file(root.join("other/b/msg/Three.msg"));
    assert!(refusal(twice).contains("are both `b/msg/Three`"));
}

#[test]
fn a_chain_of_messages_is_limited() {
    let chain = |length: usize| {
        let link = |index| {
            (
                format!("p/msg/M{index}.msg"),
                if index < length { format!("M{} a", index + 1) } else { String::new() },
            )
        };
        (0..=length)
            .map(link)
            .fold(Compiler::new(), |compiler, (path, text)| compiler.source(path, text))
            .compile()
    };
    assert_eq!(chain(100).unwrap().definitions().count(), 101);
    assert!(chain(101).unwrap_err().to_string().contains("limit of 100 levels"));
}

#[test]
fn no_cut_or_splice_of_a_file_causes_a_panic() {
    let text = "# é\nstring<=9[<=2] a ['é\\'', \"#\"] # é\n  #\nint8 B = -0x1\n---\nq/msg/N[3] é\nfloat32[] c [1e3,]\nwstring D=\\";
    let cuts: Vec<_> = text.char_indices().map(|(index, _)| index).collect();
    for (index, &cut) in cuts.iter().enumerate() {
        for resume in [cuts.get(index + 1), cuts.get(index + 7), None] {
            let spliced = [&text[..cut], &text[resume.copied().unwrap_or(text.len())..]].concat();
            if let Err(errors) = read("p/srv/S.srv", spliced) {
                assert!(errors.to_string().contains("--> p/srv/S.srv:"), "{errors}");
            }
        }
    }
}
