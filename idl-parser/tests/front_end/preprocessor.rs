//! Macros and conditionals. Expected values follow the C standard.

use super::*;

fn value_of(idl: &str) -> Value {
    constant(&model(idl), "X")
}

#[test]
fn macros_expand_as_in_c() {
    for (idl, expected) in [
        ("#define A 1 + 2\nconst long X = A * 3;", 7),
        ("#define TWICE(n) (2 * (n))\nconst long X = TWICE(TWICE(1 + 2));", 12),
        ("#define JOIN(a, b) a ## b\nconst long X = JOIN(1, 2) + JOIN(, 3) + JOIN(4, );", 19),
        ("#define ONE 1\n#define JOIN(a, b) a##b\n#define ONE2 5\nconst long X = JOIN(ONE, 2);", 5),
        (
            "#define SECOND(a, b, ...) b\n#define PASS(...) SECOND(__VA_ARGS__)\nconst long X = PASS(1, 2, 3);",
            2,
        ),
        ("#define F(n) n + 1\n#define G F\nconst long X = G\n(4);", 5),
        ("const long F = 3;\n#define F(n) n\nconst long X = F + F(1);", 4),
        ("const long A = 1;\n#define A A + B\n#define B A\nconst long X = A;", 2),
        (
            "#define LONG_ONE 1 + \\\n  2 /* between */ + \\  \n 3 // after\nconst lo\\\nng X = LONG_ONE;",
            6,
        ),
        ("#define A 1\n#undef A\nconst long A = 8; const long X = A;", 8),
        ("#define NOTHING()\nconst long X = NOTHING() 9;", 9),
    ] {
        assert_eq!(value_of(idl), Value::Integer(expected), "{idl}");
    }
}

#[test]
fn an_argument_can_be_quoted_and_a_string_is_not_expanded() {
    let idl =
        "#define A 1\n#define QUOTE(text) #text\nconst string X = QUOTE(A  \"b\\n\") \" A // A\";";
    assert_eq!(value_of(idl), Value::String("A \"b\\n\" A // A".into()));
}

#[test]
fn conditions_follow_c() {
    for (condition, expected) in [
        ("defined(SET) && !defined UNSET", true),
        ("SET >= 3 && SET < 4 && UNSET == 0", true),
        ("1 + 2 * 3 == 7 ? 0 : 1", false),
        ("0 && 1 / 0", false),
        ("(1 << 4 | 0x0F) == 31 && 010 == 8 && 'a' == 97 && -1 < 0L", true),
    ] {
        let idl = format!(
            "#define SET 3\n#if {condition}\nconst boolean X = TRUE;\n#else\nconst boolean X = FALSE;\n#endif"
        );
        assert_eq!(value_of(&idl), Value::Boolean(expected), "{condition}");
    }
}

#[test]
fn text_that_is_ruled_out_may_hold_anything() {
    let idl = "#if 0\n it's $ \"open\n#error no\n#bogus\n#if 1/0\n#else\n#endif\n#elif 1\nconst long X = 1;\n#elif 1\nbad\n#else\nbad\n#endif";
    assert_eq!(value_of(idl), Value::Integer(1));
}

#[test]
fn each_input_starts_with_the_macros_of_the_command_line_alone() {
    let model = Compiler::new()
        .define("SIZE", "4")
        .source("a.idl", "#ifndef GUARD\n#define GUARD\n#undef SIZE\nconst long A = 1;\n#endif")
        .source("b.idl", "#ifndef GUARD\n#define GUARD\nconst long B = SIZE;\n#endif")
        .compile()
        .unwrap();
    assert_eq!(constant(&model, "B"), Value::Integer(4));
}

#[test]
fn a_fault_in_a_macro_is_shown_where_it_was_used() {
    let errors = compile("#define MEMBER(name) \\\n  Missing name;\n\nstruct S {\n  MEMBER(x)\n};")
        .unwrap_err();
    assert_eq!(errors.iter().next().unwrap().location().unwrap().line, 5);
}

#[test]
fn faulty_directives_are_refused() {
    for (idl, words) in [
        ("#if 1\n", "no `#endif`"),
        ("#endif\n", "no `#if`"),
        ("#if 0\n#else\n#else\n#endif", "follows `#else`"),
        ("#if 1 +\n#endif", "expected a value"),
        ("#if 1 / 0\n#endif", "division by zero"),
        ("#inclde \"a.idl\"", "did you mean `include`"),
        ("#error needs a platform", "needs a platform"),
        ("#define F(a) a\nF(1, 2)", "takes 1 argument"),
        ("#define F(a) a\nF(1", "never end"),
        ("#define F(a, a) a", "malformed"),
        ("#include nothing", "needs a file name"),
        ("struct S {}; /* open", "comment never ends"),
    ] {
        assert_refused(idl, words);
    }
}

#[test]
fn a_member_swallowed_by_a_comment_is_noticed() {
    let model = model("struct S {\n  long a; // in C:\\logs\\\n  long b;\n};");
    assert_eq!(warnings(&model), [Warning::Preprocessor]);
}

#[test]
fn line_and_file_say_where_they_are_used() {
    let idl = "#define HERE __LINE__\n#define TEXT(x) #x\n#define QUOTE(x) TEXT(x)\nconst long A = \\\n HERE;\n\
        #if defined(__FILE__) && __LINE__ == 6\nconst string B = __FILE__ \":\" QUOTE(__LINE__);\n#endif\n\
        #line 100 \"other.idl\"\nconst long C = __LINE__; const string D = __FILE__;";
    let model = Compiler::new().source("a\\new \"one\".idl", idl).compile().unwrap();
    assert_eq!(
        ["A", "B", "C", "D"].map(|name| constant(&model, name)),
        [
            Value::Integer(5),
            Value::String("a\\new \"one\".idl:7".into()),
            Value::Integer(100),
            Value::String("other.idl".into())
        ]
    );
}

#[test]
fn has_include_says_whether_a_file_is_there() {
    let root = directory(
        "has-include",
        [("beside.idl", ""), ("include/sub/far.idl", "const string F = __FILE__;")],
    );
    let holds = |test: &str| {
        let idl = format!(
            "#define sub 1\n#define NAME \"beside.idl\"\n#define HAS(x) __has_include(x)\n{test}\nstruct S {{}};\n#endif"
        );
        let compiler =
            Compiler::new().include_dir(root.join("include")).source(root.join("top.idl"), idl);
        compiler.compile().unwrap().find("S").is_some()
    };
    for test in [
        "#ifdef __has_include",
        "#if defined(__has_include) && __has_include(\"beside.idl\")",
        "#if __has_include(<sub/far.idl>) && !__has_include(<sub/near.idl>)",
        "#if __has_include(NAME) && HAS(\"beside.idl\")",
        "#if 0\n#elif __has_include (\"sub/far.idl\")",
    ] {
        assert!(holds(test), "{test}");
    }
    assert!(!holds("#if __has_include(\"absent.idl\")"));
    assert_refused("#if __has_include\n#endif", "needs a file name");
    assert_refused("#if __has_include(1)\n#endif", "needs a file name");
}
