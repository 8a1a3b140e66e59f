//! Files that are not in Unicode.

use encoding_rs::{
    BIG5, EUC_JP, EUC_KR, Encoding, GBK, ISO_2022_JP, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251,
    WINDOWS_1252,
};

use super::*;

fn saved_as(encoding: &'static Encoding, text: &str) -> Vec<u8> {
    let (bytes, _, is_lossy) = encoding.encode(text);
    assert!(!is_lossy, "{text}");
    bytes.into()
}

fn named(encoding: &str, bytes: impl Into<Vec<u8>>) -> Model {
    Compiler::new().encoding(encoding.parse().unwrap()).source("test.idl", bytes).compile().unwrap()
}

#[test]
fn no_character_that_ends_in_the_byte_of_a_backslash_swallows_a_line() {
    for encoding in [SHIFT_JIS, GBK, BIG5] {
        for lead in 0x81..=0xFE {
            let character = [lead, b'\\'];
            if encoding.decode_without_bom_handling(&character).0.chars().count() != 1 {
                continue;
            }
            let idl =
                [b"enum E {\n A, // ", &character[..], b"\r\n B, //", &character, b" \n C };"]
                    .concat();
            let model = compile(idl).unwrap();
            let DefinitionKind::Enum(found) = &model.find("E").unwrap().kind else { panic!() };
            assert_eq!(found.enumerators.len(), 3, "{lead:X} in {}", encoding.name());
            assert_eq!(warnings(&model), []);

            let model = compile([b"const string S = \"", &character[..], b"\";"].concat()).unwrap();
            assert_eq!(warnings(&model), [Warning::Encoding]);
        }
    }
}

#[test]
fn a_line_is_not_swallowed_in_a_file_that_fits_no_encoding() {
    let idl = b"// \xFF\xFF \x81\nstruct S { long a; // \x95\\\n long b; };";
    assert_eq!(members(&compile(idl).unwrap(), "S", |member| &*member.name), ["a", "b"]);
}

#[test]
fn a_true_backslash_that_swallows_code_is_never_silent() {
    let model = model("enum E { A, // C:\\\n B,\n C };");
    assert_eq!(warnings(&model), [Warning::Preprocessor]);
    assert_eq!(warnings(&self::model("// one \\\n// two\nstruct S {};")), []);
}

const TEXTS: [(&Encoding, &str); 14] = [
    (SHIFT_JIS, "ロボットの動作モードを表示する機能"),
    (SHIFT_JIS, "テスト"),
    (EUC_JP, "ロボットの動作モード"),
    (ISO_2022_JP, "動作機能"),
    (GBK, "机器人当前的工作状态"),
    (BIG5, "機器人目前的工作狀態與功能"),
    (EUC_KR, "로봇의 현재 상태"),
    (WINDOWS_1251, "Скорость движения"),
    (WINDOWS_1251, "Москва"),
    (WINDOWS_1250, "Prędkość żądana"),
    (WINDOWS_1252, "Größe"),
    (WINDOWS_1252, "café"),
    (WINDOWS_1252, "°C"),
    (WINDOWS_1252, "µs"),
];

#[test]
fn an_encoding_is_guessed_with_a_warning_only_where_a_value_depends_on_it() {
    for (encoding, text) in TEXTS {
        let model = compile(saved_as(encoding, &format!("// {text}\nstruct S {{}};"))).unwrap();
        assert_eq!((&*model.find("S").unwrap().docs, warnings(&model)), (text, vec![]));

        for idl in [
            format!("const string S = \"{text}\";"),
            format!("#define T \"{text}\"\nconst string S = T;"),
        ] {
            let model = compile(saved_as(encoding, &idl)).unwrap();
            assert_eq!(constant(&model, "S"), Value::String(text.into()));
            assert_eq!(warnings(&model), [Warning::Encoding]);
            assert!(model.warnings().to_string().contains("--encoding"));
        }
    }
}

#[test]
fn a_named_encoding_needs_no_guess() {
    for (encoding, text) in
        TEXTS.into_iter().chain([(GBK, "北京"), (BIG5, "功"), (WINDOWS_1251, "я")])
    {
        let model =
            named(encoding.name(), saved_as(encoding, &format!("const wstring S = L\"{text}\";")));
        assert_eq!((constant(&model, "S"), warnings(&model)), (Value::String(text.into()), vec![]));
    }
    for name in ["cp932", "SJIS", "Shift-JIS", "shift_jis"] {
        assert_eq!(name.parse(), "shift_jis".parse::<tenure_idl::Encoding>());
    }
    assert!("klingon".parse::<tenure_idl::Encoding>().unwrap_err().contains("`klingon`"));
}

#[test]
fn a_file_that_is_not_in_the_named_encoding_is_not_garbled_in_silence() {
    let idl = |text: &str| format!("const string S = \"{text}\";");
    let outcome = |model: Model| (constant(&model, "S"), warnings(&model));
    let text = |text: &str| Value::String(text.into());
    assert_eq!(
        outcome(named("windows-1251", format!("\u{FEFF}{}", idl("é")))),
        (text("é"), vec![])
    );
    assert_eq!(outcome(named("euc-kr", idl("一"))), (text("一"), vec![]));
    assert_eq!(
        outcome(named("gbk", saved_as(GBK, &idl("目录")))),
        (text("目录"), vec![Warning::Encoding])
    );
    assert_eq!(
        outcome(named("gbk", saved_as(WINDOWS_1252, &idl("café")))),
        (text("café"), vec![Warning::Encoding])
    );
}

#[test]
fn lines_in_utf_8_survive_among_lines_in_a_code_page() {
    let idl = [
        &saved_as(WINDOWS_1251, "// Скорость движения\n")[..],
        "const string S = \"Москва\";".as_bytes(),
    ]
    .concat();
    let model = compile(idl).unwrap();
    assert_eq!(constant(&model, "S"), Value::String("Москва".into()));
    assert_eq!(model.find("S").unwrap().docs, "Скорость движения");
}
