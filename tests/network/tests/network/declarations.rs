//! What the engine keeps generated, against its source.

const ENGINE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../runtime/src/engine/rtps");

#[test]
fn the_recovery_messages_are_generated_from_their_idl() {
    let builder = tenure_codegen::Builder::new().file(format!("{ENGINE}/recovery.idl"));
    assert!(
        builder.compile().unwrap().code
            == std::fs::read_to_string(format!("{ENGINE}/messages.rs")).unwrap(),
        "in runtime/src/engine/rtps, run: cargo run -p idl-to-rust -- recovery.idl -o messages.rs"
    );
}
