//! What the engine declares by hand, or keeps generated, against its source.

use std::io::Write;
use std::mem::offset_of;
use std::process::{Command, Stdio};

use self::layout::*;
use crate::node::prepared;

#[allow(dead_code, reason = "only its shape is used")]
#[path = "../../../../cyclone/src/layout.rs"]
mod layout;

const ENGINE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../runtime/src/engine/rtps");

/// C conditions that hold if each Rust field lies where the C field does, and is as large.
macro_rules! same_fields {
    ($ours:ty, $theirs:literal: $($field:ident = $their_field:literal),* $(,)?) => {{
        fn size<S, F>(_: fn(&S) -> &F) -> usize {
            size_of::<F>()
        }
        vec![$(format!(
            "offsetof({0}, {1}) == {2} && sizeof((({0} *) 0)->{1}) == {3}",
            $theirs, $their_field, offset_of!($ours, $field), size(|it: &$ours| &it.$field),
        )),*]
    }};
}

fn compiles(conditions: &[String]) -> bool {
    let mut compiler = Command::new("cc")
        .args(["-fsyntax-only", "-x", "c", "-I", &prepared("TENURE_CYCLONE_INCLUDE")])
        // The protocol's structs are in a header that Cyclone does not install.
        .args(["-I", &format!("{}/src/core/ddsi/src", prepared("TENURE_CYCLONE_SOURCE")), "-"])
        .stdin(Stdio::piped())
        .spawn()
        .unwrap();
    let mut source = compiler.stdin.take().unwrap();
    for header in [
        "dds/dds.h",
        "dds/ddsc/dds_rhc.h",
        "dds/ddsi/ddsi_tkmap.h",
        "dds/ddsrt/md5.h",
        "ddsi__protocol.h",
    ] {
        writeln!(source, "#include \"{header}\"").unwrap();
    }
    for condition in conditions {
        writeln!(source, "_Static_assert({condition}, \"{condition}\");").unwrap();
    }
    drop(source);
    compiler.wait().unwrap().success()
}

#[test]
fn the_layouts_are_those_of_cyclones_headers() {
    let conditions = [
        same_fields!(CacheTable, "struct dds_rhc_ops":
            store = "rhc_ops.store",
            unregister_writer = "rhc_ops.unregister_wr",
            relinquish_ownership = "rhc_ops.relinquish_ownership",
            free = "rhc_ops.free",
            get_state = "rhc_ops.get_state",
            peek = "peek",
            read = "read",
            take = "take",
            add_condition = "add_readcondition",
            remove_condition = "remove_readcondition",
            associate = "associate",
        ),
        same_fields!(WriterInfo, "struct ddsi_writer_info":
            guid = "guid", auto_dispose = "auto_dispose",
            strength = "ownership_strength", handle = "iid",
        ),
        same_fields!(InstanceEntry, "struct ddsi_tkmap_instance":
            key = "m_sample", handle = "m_iid", references = "m_refc",
        ),
        same_fields!(DataHeader, "ddsi_rtps_data_datafrag_common_t":
            sequence_high = "writerSN.high", sequence_low = "writerSN.low",
        ),
        vec![
            format!("sizeof(struct dds_rhc_ops) == {}", size_of::<CacheTable>()),
            format!("sizeof(struct dds_rhc) == {}", size_of::<&CacheTable>()),
            format!("sizeof(struct ddsi_rhc_state) == {}", size_of::<CacheState>()),
            format!("sizeof(ddsrt_md5_state_t) == {}", size_of::<Md5State>()),
            format!("DDS_BUILTIN_TOPIC_DCPSPARTICIPANT == {PARTICIPANTS_TOPIC}"),
            format!("DDS_BUILTIN_TOPIC_DCPSPUBLICATION == {PUBLICATIONS_TOPIC}"),
            format!("DDS_BUILTIN_TOPIC_DCPSSUBSCRIPTION == {SUBSCRIPTIONS_TOPIC}"),
        ],
    ];
    assert!(compiles(&conditions.concat()));
}

#[test]
fn the_recovery_messages_are_generated_from_their_idl() {
    let builder = tenure_codegen::Builder::new().file(format!("{ENGINE}/recovery.idl"));
    assert!(
        builder.compile().unwrap().code
            == std::fs::read_to_string(format!("{ENGINE}/messages.rs")).unwrap(),
        "in runtime/src/engine/rtps, run: cargo run -p idl-to-rust -- recovery.idl -o messages.rs"
    );
}
