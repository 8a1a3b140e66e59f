//! Both directions against stock Cyclone DDS and Fast DDS.

use std::thread::sleep;
use std::time::Duration;

use crate::cases;
use crate::hosts::{Host, hosts};
use crate::leases::{assertions_keep_alive, hand_over};
use crate::node::Vendor::{Cyclone, FastDds, Tenure};
use crate::node::{Node, Vendor, connect, eventually};

fn start(writer: Vendor, reader: Vendor) -> (Node, Node, [Host; 2]) {
    let hosts = hosts();
    (writer.start(&hosts[0]), reader.start(&hosts[1]), hosts)
}

/// Between vendors, a volatile reader may miss what is written just after the match.
fn connect_fully(writer: &Node, reader: &Node, topic: &str, settings: &str) {
    connect(writer, reader, topic, settings);
    reader.expect_while(&format!("state {topic} 99"), "alive 1", || {
        writer.tell(&format!("write {topic} 99 1"))
    });
}

fn changes_arrive(writer: &Node, reader: &Node, topic: &str, settings: &str) {
    connect_fully(writer, reader, topic, settings);
    for (command, id, state) in [
        ("write", "1 7", "alive 7"),
        ("write", "2 8", "alive 8"),
        ("write", "3 9 4000000", "alive 9 4000000"),
        ("dispose", "1", "disposed 7"),
        ("unregister", "2", "no-writers 8"),
        ("write", "1 10", "alive 10"),
    ] {
        writer.tell(&format!("{command} {topic} {id}"));
        reader.expect(&format!("state {topic} {}", &id[..1]), state);
    }
}

/// Fast DDS disposes by the hash alone, and so do we with `hash_only`. Recovery is on at our end,
/// and must not disturb the other.
fn changes(writer_vendor: Vendor, reader_vendor: Vendor) {
    let (writer, reader, _hosts) = start(writer_vendor, reader_vendor);
    changes_arrive(&writer, &reader, "short", "recover");
    changes_arrive(&writer, &reader, "md5", "type=Named");
    // Cyclone's Python package cannot read a bare hash.
    if reader_vendor != Cyclone {
        changes_arrive(&writer, &reader, "short_hash", "hash_only");
        changes_arrive(&writer, &reader, "md5_hash", "type=Named hash_only");
    }
    if ![writer_vendor, reader_vendor].contains(&FastDds) {
        changes_arrive(&writer, &reader, "short2", "xcdr2");
        changes_arrive(&writer, &reader, "md52", "type=Named xcdr2");
        changes_arrive(&writer, &reader, "appendable", "type=Growing xcdr2");
    }
    if reader_vendor == Tenure {
        assert_eq!(reader.number("unsupported short"), u64::from(writer_vendor != Tenure));
    }
}

/// Stock Cyclone cannot turn an MD5 back into a key, which shows that nothing else was sent.
#[test]
fn a_dispose_can_carry_only_the_hash() {
    let (writer, reader, _hosts) = start(Tenure, Cyclone);
    connect_fully(&writer, &reader, "t", "type=Named hash_only");
    writer.tell("write t 1 1");
    reader.expect("state t 1", "alive 1");
    writer.tell("dispose t 1; write t 2 1");
    reader.expect("state t 2", "alive 1");
    assert_eq!(reader.ask("state t 1"), "alive 1");
}

fn late_joiner(writer: Vendor, reader: Vendor) {
    let (writer, reader, _hosts) = start(writer, reader);
    writer.tell("writer t transient; write t 1 1; write t 1 2; write t 2 3");
    reader.tell("reader t transient");
    reader.expect("state t 1", "alive 2");
    reader.expect("state t 2", "alive 3");
}

fn automatic_liveliness(writer: Vendor, reader: Vendor) {
    let hosts = hosts::<2>();
    let (writer, reader) = (writer.start_with_lease(&hosts[0], 600), reader.start(&hosts[1]));
    connect(&writer, &reader, "t", "lease=1000");
    let mut value = 0;
    eventually(|| {
        value += 1;
        let alive = format!("alive {value}");
        reader.expect_while("state t 1", &alive, || writer.tell(&format!("write t 1 {value}")));
        sleep(Duration::from_secs(2));
        reader.ask("state t 1") == alive
    });
    drop(writer);
    reader.expect("alive t", "0");
    reader.expect("state t 1", &format!("no-writers {value}"));
}

fn manual_liveliness(writer_vendor: Vendor, reader: Vendor) {
    let (writer, reader, _hosts) = start(writer_vendor, reader);
    for kind in ["by_topic", "by_participant"] {
        connect(&writer, &reader, kind, &format!("{kind} lease=1000"));
        // Fast DDS 2.9 mislabels a participant's assertions, so only its writes count.
        if (writer_vendor, kind) != (FastDds, "by_participant") {
            assertions_keep_alive(&writer, &reader, kind);
        }
        let alive = format!("alive {kind}");
        reader.expect(&alive, "0");
        reader.expect_while(&alive, "1", || writer.tell(&format!("write {kind} 1 1")));
    }
}

macro_rules! in_every_direction {
    ($($function:ident),*) => {$(
        cases!($function:
            to_cyclone(Tenure, Cyclone),
            from_cyclone(Cyclone, Tenure),
            to_fast_dds(Tenure, FastDds),
            from_fast_dds(FastDds, Tenure),

        );
    )*};
}

in_every_direction!(changes, late_joiner, automatic_liveliness, manual_liveliness, hand_over);

#[test]
fn changes_between_ourselves() {
    changes(Tenure, Tenure);
}

#[test]
fn a_lapse_never_disposes_even_if_the_writer_would() {
    let (writer, reader, _hosts) = start(Cyclone, Tenure);
    connect_fully(&writer, &reader, "t", "autodispose lease=2000");
    drop(writer);
    reader.expect("state t 99", "no-writers 1");
}

/// Cyclone leaves the disposing to its own readers, and sends nothing.
#[test]
fn deleting_one_of_cyclones_writers_disposes_nothing() {
    let (writer, reader, _hosts) = start(Cyclone, Tenure);
    connect_fully(&writer, &reader, "t", "autodispose");
    writer.tell("delete t");
    reader.expect("state t 99", "no-writers 1");
}

#[test]
fn a_mismatch_with_another_vendor_names_both_values() {
    let (writer, reader, _hosts) = start(Cyclone, Tenure);
    reader.tell("reader early");
    writer.tell("writer early best_effort; writer late best_effort");
    let refusal = "`reliability`: the writer offers BestEffort, the reader requests Reliable";
    reader.expect("incompatible early", refusal);
    reader.expect("discovered", "early net::Numbered NoRecover, late net::Numbered NoRecover");
    reader.tell("reader late");
    assert_eq!(reader.ask("incompatible late"), refusal);
}
