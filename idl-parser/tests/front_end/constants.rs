//! Constant expressions and their ranges.

use super::*;

fn value(ty: &str, expression: &str) -> Value {
    constant(&model(&format!("enum E {{ A, @value(5) B }}; const {ty} X = {expression};")), "X")
}

#[test]
fn integers() {
    for (ty, expression, expected) in [
        ("long", "1 + 2 * 3 - 8 / 3 % 2", 7),
        ("long", "10 - 3 - 2", 5),
        ("long", "1 | 6 ^ 3 & 2 << 1 + 0", 7),
        ("long", "-7 / 2 + -(-1)", -2),
        ("long", "0x10 + 010 + 10L", 34),
        ("long", "~0", -1),
        ("unsigned short", "~1", 0xFFFE),
        ("unsigned long long", "~0", u64::MAX.into()),
        ("long long", "-9223372036854775808", i64::MIN.into()),
        ("long", "0xFFFFFFFF", -1),
        ("long", "B + 1", 6),
    ] {
        assert_eq!(value(ty, expression), Value::Integer(expected), "{expression}");
    }
}

#[test]
fn other_types() {
    assert_eq!(value("double", "1.5e1 / 2 + .5"), Value::Float(8.0));
    assert_eq!(value("boolean", "true"), Value::Boolean(true));
    assert_eq!(value("char", r"'\377'"), Value::Character('ÿ'));
    assert_eq!(value("wchar", r"L'\u20AC'"), Value::Character('€'));
    assert_eq!(
        value("string", r#""a\tb" "\x41\101" "C:\users""#),
        Value::String("a\tbAAC:\\users".into())
    );
    assert!(matches!(value("E", "E::B"), Value::Enumerator(_, 1)));
    assert_eq!(
        value("sequence<short>", "{1, 2}"),
        Value::List(vec![Value::Integer(1), Value::Integer(2)])
    );
}

#[test]
fn fixed_point_is_exact() {
    for (ty, expression, expected) in [
        ("fixed", "0.1d + 0.2d", "0.3"),
        ("fixed", "-1.5d * 1.5d", "-2.25"),
        ("fixed<5, 3>", "1d / 3d", "0.333"),
    ] {
        let Value::Fixed(decimal) = value(ty, expression) else { panic!("{expression}") };
        assert_eq!(decimal.to_string(), expected);
    }
}

#[test]
fn a_value_that_does_not_fit_is_refused() {
    for (declaration, words) in [
        ("octet X = -1", "-1 is out of range for `octet`"),
        ("short X = 32767 + 1", "32768 is out of range"),
        ("unsigned long long X = 18446744073709551615 + 1", "overflows"),
        ("long X = 99999999999999999999", "64 bits"),
        ("long X = 1 / (2 - 2)", "division by zero"),
        ("long X = 1 << 64", "0 to 63"),
        ("long X = 1.5", "expected an integer"),
        ("long X = \"one\"", "expected an integer"),
        ("long X = 09", "octal"),
        ("float X = 1e39", "out of range for `float`"),
        ("double X = 1.0 % 2", "needs integers"),
        ("char X = 'ab'", "one character"),
        ("char X = '€'", "8 bits"),
        ("string<2> X = \"abc\"", "too long"),
        ("fixed<3, 1> X = 100d", "out of range"),
        ("long X = X", "unknown constant `X`"),
    ] {
        assert_refused(&format!("const {declaration};"), words);
    }
}

#[test]
fn an_expression_is_computed_in_the_type_that_it_is_for() {
    for (expression, expected) in [
        ("360 / 4096", 0.087890625),
        ("1 / 4 * 2.0", 0.5),
        ("-(7 / 2)", -3.5),
        ("B / 2", 2.5),
        ("(1 << 4) / 32", 0.5),
        ("10000000000 * 10000000000", 1e20),
        ("1.5d / 2", 0.75),
    ] {
        for ty in ["float", "double", "long double"] {
            assert_eq!(value(ty, expression), Value::Float(expected), "{ty} {expression}");
        }
    }
    let model = model(
        "const long N = 1 / 4; const long D = 8; typedef double Share; const Share X = 1 / D + N;
         const Share L[2][1] = {{1 / 2}, {3 / 2}};
         struct S { @default(1 / 2) @range(min = 1 / 4, max = 3 / 4) Share a; };",
    );
    assert_eq!(constant(&model, "X"), Value::Float(0.125));
    assert_eq!(constant(&model, "L"), Value::List(vec![Value::Float(0.5), Value::Float(1.5)]));
    let values = &structure(&model, "S").members[0].values;
    assert_eq!(
        [&values.min, &values.default, &values.max].map(Clone::clone),
        [0.25, 0.5, 0.75].map(|number| Some(Value::Float(number)))
    );
    assert_refused("const double X = 7 / 2 % 2;", "needs integers");
    assert_refused("const double X = 1 / 0;", "division by zero");
}

#[test]
fn a_float_constant_has_the_precision_of_a_float_where_it_is_used() {
    let model = model(
        "const float F = 0.1; const double D = F; struct S { @max(0.1) @default(F) float a; };",
    );
    assert_eq!(constant(&model, "D"), Value::Float(0.1_f32.into()));
}

#[test]
fn a_complement_is_taken_in_the_width_that_the_standard_gives() {
    for (ty, expression, expected) in [
        ("octet", "~0x0F >> 4 & 0xFF", 0xFF),
        ("unsigned short", "~0 % 1000", 295),
        ("octet", "~0x0F", 0xF0),
        ("unsigned long", "~0 >> 1", 0x7FFF_FFFF),
        ("long", "~0x80000000", 0x7FFF_FFFF),
        ("long long", "~0x80000000", -0x8000_0001),
        ("long long", "~0xFFFFFFFFFFFFFFFF", 0),
    ] {
        assert_eq!(value(ty, expression), Value::Integer(expected), "{ty} {expression}");
    }
}

/// The expected digits are those of Python's `decimal`, cut to 31.
#[test]
fn fixed_point_is_computed_to_62_digits() {
    for (ty, expression, expected) in [
        ("fixed", "1 / 4", "0.25"),
        ("fixed<5, 2>", "0.3 - 0.1", "0.20"),
        ("fixed", "(1d / 3d) * (1d / 3d)", "0.1111111111111111111111111111110"),
        ("fixed", "1d / 0.7777777777777777777777777777777d", "1.285714285714285714285714285714"),
        (
            "fixed",
            "1000000000000000000000000000000d + 0.0000000001d",
            "1000000000000000000000000000000",
        ),
    ] {
        let Value::Fixed(decimal) = value(ty, expression) else { panic!("{expression}") };
        let expected = if ty == "fixed" && expected.contains('.') {
            expected.trim_end_matches('0')
        } else {
            expected
        };
        assert_eq!(decimal.to_string(), expected);
    }
}

#[test]
fn a_value_that_another_compiler_may_not_give_has_a_warning() {
    for (declaration, warning, words) in [
        ("long X = (1 << 40) >> 20", Warning::Nonstandard, "overflows the 32 bits"),
        ("long X = -8 >> 1", Warning::Nonstandard, "the standard gives 2147483644"),
        ("unsigned long long X = ~0 << 4", Warning::Nonstandard, "loses the top bits"),
        ("float X = 1e-50", Warning::Precision, "becomes zero"),
        ("long double X = 1 / 3", Warning::Precision, "precision of a `double`"),
    ] {
        let model = model(&format!("const {declaration};"));
        assert_eq!(warnings(&model), [warning], "{declaration}");
        assert!(model.warnings().to_string().contains(words), "{}", model.warnings());
    }
    let plain =
        "const long A = 4000000000 - 3000000000; const long double B = 0.1; const octet C = ~0;";
    assert_eq!(warnings(&model(plain)), []);
}

#[test]
fn escapes_may_spell_one_character_between_them() {
    for (ty, literal, expected) in [
        ("string", r#""caf\xC3\xA9""#, "café"),
        ("string", r#""\303" "\251""#, "é"),
        ("string", r#""caf\xE9""#, "café"),
        ("wstring", r#"L"\xC3\xA9""#, "Ã©"),
        ("wstring", r#"L"\uD83D\uDE00""#, "😀"),
    ] {
        assert_eq!(value(ty, literal), Value::String(expected.into()), "{literal}");
    }
}

#[test]
fn what_has_no_value_is_refused() {
    for (declaration, words) in [
        ("double X = 1e-400", "out of range"),
        ("double X = 1e308 * 10", "out of range for a `double`"),
        (r#"wstring X = L"\uD83D""#, "surrogate"),
        (r#"string X = "\777""#, "octal"),
        (r#"string X = "a\0" "b""#, "zero character"),
        ("long X[2][2] = {{1, 2, 3}, {4}}", "2 by 2 elements"),
    ] {
        assert_refused(&format!("const {declaration};"), words);
    }
}
