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
