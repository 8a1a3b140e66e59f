//! Sections L and O between processes.

use std::thread::sleep;
use std::time::Duration;

use crate::cases;
use crate::hosts::hosts;
use crate::node::{Node, Vendor, connect, eventually};

/// `kill -9` of an exclusive owner.
pub(crate) fn hand_over(owner: Vendor, others: Vendor) {
    let hosts = hosts::<3>();
    // Only Fast DDS waits for the end of the participant's lease, rather than the writer's.
    let owner = owner.start_with_lease(&hosts[0], if others == Vendor::FastDds { 6 } else { 600 });
    let (backup, reader) = (others.start(&hosts[1]), others.start(&hosts[2]));
    owner.tell("writer t exclusive strength=10 lease=2000");
    backup.tell("writer t exclusive strength=5");
    reader.tell("reader t exclusive");
    reader.expect_while("state t 1", "alive 5", || backup.tell("write t 1 5"));

    let mut marker = 0;
    eventually(|| {
        reader.expect_while("state t 1", "alive 10", || owner.tell("write t 1 10"));
        marker += 1;
        backup.tell(&format!("write t 1 6; write t 2 {marker}"));
        reader.expect("state t 2", &format!("alive {marker}"));
        reader.ask("state t 1") == "alive 10"
    });

    drop(owner);
    reader.expect_while("state t 1", "alive 7", || {
        // O4: with a backup registered, it never shows that it has no writers.
        assert!(others != Vendor::Tenure || reader.ask("state t 1").starts_with("alive"));
        backup.tell("write t 1 7");
    });
}

#[test]
fn killing_an_exclusive_owner_hands_over_to_its_backup() {
    hand_over(Vendor::Tenure, Vendor::Tenure);
}

/// Assertions alone keep an instance alive for two leases of a second. Without recovery, even the
/// briefest lapse would leave it with no writers.
pub(crate) fn assertions_keep_alive(writer: &Node, reader: &Node, topic: &str) {
    let (state, mut value) = (format!("state {topic} 1"), 0);
    eventually(|| {
        value += 1;
        let alive = format!("alive {value}");
        reader.expect_while(&state, &alive, || writer.tell(&format!("write {topic} 1 {value}")));
        for _ in 0..20 {
            writer.tell(&format!("assert {topic}"));
            sleep(Duration::from_millis(100));
        }
        reader.ask(&state) == alive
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
    connect(&writer, &reader, "t", &format!("{settings} lease=1000"));
    for _ in 0..2 {
        reader.expect("alive t", "0");
        reader.expect_while("alive t", "1", || writer.tell("assert t"));
    }
    assertions_keep_alive(&writer, &reader, "t");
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

/// L3. The leases are so long that only a fault can end one.
fn deleting_a_writer_does_not_lapse_its_sibling(ends: [Vendor; 2], leases: [u32; 2]) {
    let hosts = hosts::<3>();
    let (writer, reader) = (ends[0].start_with_lease(&hosts[0], 600), ends[1].start(&hosts[1]));
    let backup = Vendor::Tenure.start(&hosts[2]);
    connect(&writer, &reader, "dropped", &format!("lease={}", leases[0]));
    writer.tell(&format!("writer t exclusive strength=10 lease={}", leases[1]));
    backup.tell("writer t exclusive strength=5");
    reader.tell("reader t exclusive");
    reader.expect_while("state t 2", "alive 5", || backup.tell("write t 2 5"));
    reader.expect_while("state t 1", "alive 10", || writer.tell("write t 1 10"));

    writer.tell("delete dropped");
    reader.expect("matched dropped", "0");
    for _ in 0..10 {
        backup.tell("write t 1 5");
        sleep(Duration::from_millis(200));
        assert_eq!(reader.ask("state t 1"), "alive 10");
    }
    assert_eq!(["alive t", "matched t"].map(|it| reader.number(it)), [2, 2]);
    if ends[1] == Vendor::Tenure {
        assert_eq!(["lapses t", "matches t"].map(|it| reader.number(it)), [0, 2]);
    }
}

const EQUAL: [u32; 2] = [300_000; 2];
const JUST_UNDER_THE_PARTICIPANTS: [u32; 2] = [599_990, 3_000_000];

cases!(deleting_a_writer_does_not_lapse_its_sibling:
    with_an_equal_lease([Vendor::Tenure; 2], EQUAL),
    with_a_lease_just_under_the_participants([Vendor::Tenure; 2], JUST_UNDER_THE_PARTICIPANTS),
    from_cyclone([Vendor::Cyclone, Vendor::Tenure], EQUAL),
    from_a06ef11([Vendor::OldTenure, Vendor::Tenure], EQUAL),
    to_cyclone([Vendor::Tenure, Vendor::Cyclone], EQUAL),
    to_a06ef11([Vendor::Tenure, Vendor::OldTenure], EQUAL),
    just_under_to_cyclone([Vendor::Tenure, Vendor::Cyclone], JUST_UNDER_THE_PARTICIPANTS),
    just_under_from_cyclone([Vendor::Cyclone, Vendor::Tenure], JUST_UNDER_THE_PARTICIPANTS),
);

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
