//! C10: a converging reader regains what another vendor's transient-local writer still holds.

use std::thread::sleep;
use std::time::Duration;

use crate::cases;
use crate::convergence::Outage::{Long, ReaderDeaf, Short};
use crate::convergence::{Outage, Pair, expect_table};
use crate::node::Vendor::{Cyclone, FastDds, Tenure};
use crate::node::{Vendor, connect};

fn open(pair: &Pair, topic: &str, settings: &str) {
    let settings = format!("converge transient lease=1000 {settings}");
    connect(&pair.writer, &pair.reader, topic, &settings);
    pair.write_five(topic);
}

/// The writer of `idle` does nothing from before the outage on, so only its history tells of it.
fn instances_come_back(vendor: Vendor, outage: Outage) {
    let pair = Pair::new(vendor, Tenure, outage);
    let topics = [("idle", "depth=1"), ("last", "depth=1"), ("deep", "depth=4 type=Named")];
    for (topic, settings) in topics {
        open(&pair, topic, settings);
        let earlier =
            "write t 1 2; dispose t 2; dispose t 3; write t 3 2; write t 7 1; dispose t 7";
        pair.writer.tell(&earlier.replace(" t ", &format!(" {topic} ")));
        pair.writer.tell(&format!("write {topic} 8 1"));
        pair.reader.expect(&format!("state {topic} 8"), "alive 1");
    }
    topics.iter().for_each(|(topic, _)| pair.cut(topic));
    for topic in ["last", "deep"] {
        let meanwhile = "write t 2 3; dispose t 3; unregister t 4; write t 5 2; write t 6 4";
        pair.writer.tell(&meanwhile.replace(" t ", &format!(" {topic} ")));
    }
    pair.heal();

    let idle = ["alive 2", "disposed 1", "alive 2", "alive 1", "alive 1"];
    expect_table(&pair.reader, "idle", &idle);
    for topic in ["last", "deep"] {
        let rows = ["alive 2", "alive 3", "disposed 2", "no-writers 1", "alive 2", "alive 4"];
        expect_table(&pair.reader, topic, &rows);
        pair.reader.expect(&format!("census {topic} 9"), "5 2 1");
    }
}

cases!(instances_come_back:
    cyclone_short(Cyclone, Short),
    cyclone_long(Cyclone, Long),
    cyclone_one_way(Cyclone, ReaderDeaf),
    fast_dds_short(FastDds, Short),
    fast_dds_long(FastDds, Long),
);

/// The writer of `live` goes on asserting, and that of `lapsed` does not. The automatic writer
/// has the reader ask for histories, which all of a topic's writers send.
fn manual_liveliness(vendor: Vendor, outage: Outage) {
    let pair = Pair::new(vendor, Tenure, outage);
    let (writer, reader) = (&pair.writer, &pair.reader);
    let automatic = Cyclone.start_with_lease(&pair.hosts[0], 600);
    for topic in ["live", "lapsed"] {
        writer.tell(&format!("writer {topic} transient by_topic lease=1000"));
        reader.tell(&format!("reader {topic} converge transient"));
        writer.tell(&format!("write {topic} 1 1; dispose {topic} 1; write {topic} 1 1"));
        writer.tell(&format!("write {topic} 2 1; write {topic} 3 1"));
        reader.expect_while(&format!("state {topic} 3"), "alive 1", || {
            writer.tell(&format!("write {topic} 3 1"))
        });
    }
    automatic.tell("writer lapsed transient lease=1000; write lapsed 4 1");
    reader.expect("state lapsed 4", "alive 1");
    pair.cut("live");
    reader.expect("census lapsed 5", "0 0 4");
    // The last write must be older than the lease, or it would show the writer to be alive.
    sleep(Duration::from_secs(1));
    reader.tell("follow lapsed");
    pair.heal();

    // Cyclone ends a matched writer's lapse only for a write, but a rediscovery needs none.
    let sign_of_life = if outage == Short { "write live 3 1" } else { "assert live" };
    reader.expect_while("census live 4", "3 0 0", || writer.tell(sign_of_life));
    reader.expect("state lapsed 4", "alive 1");
    reader.expect("matched lapsed", "2");
    reader.expect("alive lapsed", "1");
    reader.expect_steadily("census lapsed 4", "0 0 3");
    let journal = reader.journal("lapsed");
    assert!(journal.iter().all(|entry| entry.id == 4), "{journal:?}");
}

cases!(manual_liveliness:
    cyclone_short(Cyclone, Short),
    cyclone_long(Cyclone, Long),
    fast_dds_short(FastDds, Short),
    fast_dds_long(FastDds, Long),
);
