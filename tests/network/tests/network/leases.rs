//! Sections L and O between processes.

use crate::cases;
use crate::hosts::hosts;
use crate::node::{Vendor, connect};

#[test]
fn killing_an_exclusive_owner_hands_over_to_its_backup() {
    let hosts = hosts::<3>();
    let [owner, backup, reader] = hosts.each_ref().map(|host| Vendor::Tenure.start(host));
    owner.tell("join lease=600000; writer t exclusive strength=10 lease=3000");
    backup.tell("writer t exclusive strength=5");
    reader.tell("reader t exclusive");
    for writer in [&owner, &backup] {
        writer.expect("matched t", "1");
    }
    owner.tell("write t 1 10");
    reader.expect("state t 1", "alive 10");
    backup.tell("write t 1 5; write t 2 5");
    reader.expect("state t 2", "alive 5");
    assert_eq!(reader.ask("state t 1"), "alive 10");

    drop(owner);
    reader.expect_while("state t 1", "alive 6", || {
        assert!(reader.ask("state t 1").starts_with("alive"));
        backup.tell("write t 1 6");
    });
}

#[test]
fn a_change_of_strength_reaches_another_process() {
    let hosts = hosts::<3>();
    let [first, second, reader] = hosts.each_ref().map(|host| Vendor::Tenure.start(host));
    first.tell("writer t exclusive strength=10");
    second.tell("writer t exclusive strength=5");
    reader.tell("reader t exclusive");
    reader.expect_while("state t 1", "alive 10", || first.tell("write t 1 10"));
    second.tell("strength t 20");
    reader.expect_while("state t 1", "alive 20", || second.tell("write t 1 20"));
}

fn an_assertion_ends_a_lapse(settings: &str) {
    let hosts = hosts::<2>();
    let [writer, reader] = hosts.each_ref().map(|host| Vendor::Tenure.start(host));
    // Its assertions must not pass for the application's.
    connect(&writer, &reader, "automatic", "lease=1000");
    connect(&writer, &reader, "t", &format!("{settings} lease=2000"));
    for _ in 0..2 {
        reader.expect("alive t", "0");
        reader.expect_while("alive t", "1", || writer.tell("assert t"));
        // Assertions alone keep it alive for longer than its lease.
        for _ in 0..3 {
            writer.tell("assert t");
            reader.expect_steadily("alive t", "1");
        }
        writer.tell("write t 1 1");
    }
}

cases!(an_assertion_ends_a_lapse:
    by_topic("by_topic"),
    by_participant("by_participant"),
    best_effort_by_topic("by_topic best_effort"),
    best_effort_by_participant("by_participant best_effort"),
);

#[test]
fn without_the_service_channel_a_write_ends_a_lapse() {
    let hosts = hosts::<2>();
    let [writer, reader] = hosts.each_ref().map(|host| Vendor::Tenure.start(host));
    writer.tell("join no_service");
    connect(&writer, &reader, "t", "by_topic lease=1000");
    reader.expect("alive t", "0");
    reader.expect_while("alive t", "1", || writer.tell("write t 1 1"));
    let refusal = writer.ask("writer u by_topic lease=1000 best_effort");
    assert!(refusal.contains("`liveliness` by topic needs"), "{refusal}");
}

#[test]
fn a_process_that_ends_well_is_unmatched_long_before_its_lease() {
    let hosts = hosts::<2>();
    let [writer, reader] = hosts.each_ref().map(|host| Vendor::Tenure.start(host));
    writer.tell("join lease=600000");
    connect(&writer, &reader, "t", "recover batch=600000");
    writer.tell("write t 1 1; write t 2 1; dispose t 2");
    writer.finish();
    reader.expect("matched t", "0");
    assert_eq!(reader.ask("state t 1"), "no-writers 1");
    assert!(reader.ask("state t 2").starts_with("disposed"));
}
