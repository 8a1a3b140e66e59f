//! What the readers of a writer get when it is dropped or closed, and how long that takes.

use std::time::{Duration, Instant};

use crate::cases;
use crate::hosts::hosts;
use crate::node::Vendor::Tenure;
use crate::node::{Vendor, connect, eventually};

fn a_drop_waits_while_the_reader_makes_progress(limit: &str, rest: u32, count: u32, size: u32) {
    let hosts = hosts::<2>();
    let [writer, reader] = hosts.each_ref().map(|host| Tenure.start(host));
    writer.tell("writer t keep_all blocking=60000");
    reader.tell(&format!("reader t keep_all {limit}; follow t {rest}"));
    writer.expect("matched t", "1");
    writer.tell(&format!("write_series t 1 {count} {size}; delete t"));
    writer.finish();
    reader.expect("series t", &format!("{count} with 0 out of turn"));
}

cases!(a_drop_waits_while_the_reader_makes_progress:
    large_samples("", 0, 5, 16_000_000),
    a_slow_reader("max_samples=10", 100, 400, 1000),
);

/// The deleting process has forgotten the other, which goes on hearing it.
fn a_deletion_in_a_one_way_outage_is_heard_of_afterwards(vendor: Vendor) {
    let hosts = hosts::<2>();
    let (deleter, other) =
        (Tenure.start_with_lease(&hosts[0], 600), vendor.start_with_lease(&hosts[1], 3));
    connect(&deleter, &other, "written", "");
    connect(&other, &deleter, "read", "");
    other.expect_while("state written 1", "alive 1", || deleter.tell("write written 1 1"));
    hosts[0].deafen();
    deleter.expect("matched written", "0");
    deleter.tell("delete written; delete read");
    hosts[0].heal();
    other.expect("matched written", "0");
    other.expect("matched read", "0");
    other.expect("state written 1", "no-writers 1");
}

cases!(a_deletion_in_a_one_way_outage_is_heard_of_afterwards: by_tenure(Tenure), by_cyclone(Vendor::Cyclone));

#[test]
fn close_reports_what_was_not_acknowledged() {
    let hosts = hosts::<2>();
    let [writer, reader] = hosts.each_ref().map(|host| Tenure.start_with_lease(host, 600));
    for topic in ["heard", "unheard"] {
        connect(&writer, &reader, topic, "keep_all");
    }
    writer.tell("write_series heard 1 3; close heard 60000");
    assert_eq!(reader.ask("series heard"), "3 with 0 out of turn");

    hosts[1].deafen();
    writer.tell("write_series unheard 1 3");
    assert_eq!(writer.ask("close unheard 300"), "3 changes unacknowledged by 1 readers");
}

#[test]
fn many_writers_do_not_each_wait_for_a_reader_that_has_crashed() {
    eventually(|| {
        let hosts = hosts::<2>();
        let [writer, reader] = hosts.each_ref().map(|host| Tenure.start(host));
        reader.tell("join lease=600000");
        (0..20).for_each(|topic| connect(&writer, &reader, &format!("t{topic}"), ""));
        drop(reader);
        (0..20).for_each(|topic| writer.tell(&format!("write t{topic} 1 1")));
        let start = Instant::now();
        writer.tell("delete_all");
        start.elapsed() < Duration::from_secs(3)
    });
}

#[test]
fn dropping_a_writer_of_many_instances_does_not_silence_another_topic() {
    let hosts = hosts::<2>();
    let [writer, reader] = hosts.each_ref().map(|host| Tenure.start(host));
    connect(&writer, &reader, "other", "keep_all");
    writer.tell("stream other 1");
    reader.tell("follow other");
    eventually(|| {
        connect(&writer, &reader, "t", "batch=5");
        writer.tell("write_each t 100000 1");
        reader.expect("state t 99999", "alive 1");
        reader.ask("journal other");
        writer.tell("delete t");
        reader.expect("matched t", "0");
        let journal = reader.journal("other");
        assert!(reader.ask("census t 100000").starts_with("0 0 "));
        reader.tell("delete t");
        journal.len() > 1 && journal.windows(2).all(|pair| pair[1].at - pair[0].at < 1000)
    });
}
