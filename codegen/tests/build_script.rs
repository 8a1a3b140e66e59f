//! `Builder::generate` under a real cargo.
//!
//! Building this crate again for a scratch package would take minutes. So that package's build
//! script runs this test's own executable, which then does what a build script would.

#![cfg(feature = "idl")]

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use tenure_codegen::{Builder, Error};

const BUILD_SCRIPT: &str = r#"fn main() {
    let mut test = std::process::Command::new(env!("TEST_EXECUTABLE"));
    let status = test.args(["--quiet", "--nocapture"]).env("AS_BUILD_SCRIPT", "1").status();
    assert!(status.unwrap().success());
}"#;

const PROGRAM: &str = r#"include!(concat!(env!("OUT_DIR"), "/idl.rs"));
fn main() { print!("{TOTAL}"); }"#;

/// What the program printed, and what cargo did.
fn cargo_run(package: &Path) -> (String, String) {
    let output = Command::new(env!("CARGO"))
        .args(["run", "--offline", "--color=never", "--target-dir=target"])
        .current_dir(package)
        .env("TEST_EXECUTABLE", env::current_exe().unwrap())
        .output()
        .unwrap();
    let texts = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    texts.into()
}

#[test]
fn cargo_follows_every_input_and_shows_its_faults() -> Result<(), Error> {
    if env::var_os("AS_BUILD_SCRIPT").is_some() {
        return Builder::new().include_dir("common idl").file("top.idl").generate();
    }
    let package = Path::new(env!("CARGO_TARGET_TMPDIR")).join("build-script");
    let _ = fs::remove_dir_all(&package);
    let write = |name: &str, text: &str| {
        let path = package.join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    };
    write("Cargo.toml", "[package]\nname = 'user'\nedition = '2021'\n[workspace]");
    write("build.rs", BUILD_SCRIPT);
    write("src/main.rs", PROGRAM);
    write("top.idl", "#include <middle.idl>\nconst long TOTAL = N;");
    write("common idl/middle.idl", "#include \"inner.idl\"");
    write("common idl/inner.idl", "#define N 1");
    let (printed, log) = cargo_run(&package);
    assert_eq!(printed, "1", "{log}");

    write("common idl/unread.idl", "");
    assert!(!cargo_run(&package).1.contains("Compiling"));

    write("common idl/inner.idl", "#define N 2");
    assert_eq!(cargo_run(&package).0, "2");

    write("top.idl", "const long TOTAL = 3\nconst long OTHER = 4;");
    let (_, log) = cargo_run(&package);
    for part in ["--> top.idl:1:21", "1 | const long TOTAL = 3", "^ add `;` here"] {
        assert!(log.contains(part), "{log}");
    }

    write("top.idl", "@kye const long TOTAL = 3;");
    let (printed, log) = cargo_run(&package);
    assert_eq!(printed, "3");
    assert!(log.contains("did you mean `@key`?"), "{log}");
    Ok(())
}
