//! Section R, with a link that really fails.

use std::thread::{scope, sleep};
use std::time::{Duration, Instant};

use crate::cases;
use crate::hosts::{Host, hosts};
use crate::node::{Node, Vendor, connect, eventually};

const SECOND: Duration = Duration::from_secs(1);

/// Participants' leases in seconds: one that no test outlasts, and one that they do.
const LONG: u32 = 600;
const SHORT: u32 = 6;

/// The writer's vendor and the reader's.
type Ends = [Vendor; 2];

const OURS: Ends = [Vendor::Tenure; 2];

/// A writer and a reader of five instances, on two hosts.
struct Pair {
    writer: Node,
    reader: Node,
    hosts: [Host; 2],
}

impl Pair {
    /// The writer's own lease is one second.
    fn new(ends: Ends, durability: &str, participant_leases: [u32; 2]) -> Self {
        Self::with(ends, &format!("recover lease=1000 {durability}"), participant_leases)
    }

    fn with(ends: Ends, settings: &str, participant_leases: [u32; 2]) -> Self {
        let hosts = hosts();
        let [writer, reader] =
            [0, 1].map(|end| ends[end].start_with_lease(&hosts[end], participant_leases[end]));
        connect(&writer, &reader, "t", settings);
        for id in 1..=5 {
            reader.expect_while(&format!("state t {id}"), "alive 1", || {
                writer.tell(&format!("write t {id} 1"))
            });
        }
        Self { writer, reader, hosts }
    }

    fn cut(&self) {
        self.hosts.iter().for_each(Host::deafen);
    }

    fn heal(&self) {
        self.hosts.iter().for_each(Host::heal);
    }

    /// Leaves instance 1 alone, and gives the others each a fate of their own.
    fn change(&self) {
        self.writer.tell("dispose t 2; unregister t 3; dispose t 4; unregister t 4; write t 5 2");
    }

    /// The states that section R gives. Whether the last write arrives is up to durability.
    fn expect_recovered(&self, last_value: &str) {
        self.reader.expect("census t 6", "2 2 1");
        let states = ["alive 1", "disposed 1", "no-writers 1", "disposed 1", last_value];
        for (id, state) in (1..).zip(states) {
            self.reader.expect(&format!("state t {id}"), state);
        }
        eventually(|| {
            self.reader.number("recoveries t") > 0 && self.reader.number("recovered t") > 0
        });
        self.reader.expect("recovering t", "0");
    }
}

/// A volatile writer that has forgotten a reader keeps nothing for it.
fn after_forgetting(durability: &str) -> &'static str {
    if durability == "transient" { "alive 2" } else { "alive 1" }
}

fn longer_than_the_writers_lease(ends: Ends, durability: &str) {
    let pair = Pair::new(ends, durability, [LONG; 2]);
    pair.cut();
    pair.reader.expect("census t 6", "0 0 5");
    pair.change();
    pair.heal();
    pair.expect_recovered("alive 2");
}

/// With nothing to retransmit, Cyclone never sees the writer return.
fn with_an_idle_writer(ends: Ends, durability: &str) {
    let pair = Pair::new(ends, durability, [LONG; 2]);
    for _ in 0..3 {
        pair.cut();
        pair.reader.expect("census t 6", "0 0 5");
        pair.heal();
        pair.reader.expect("census t 6", "5 0 0");
    }
}

fn longer_than_the_participants_lease(ends: Ends, durability: &str) {
    let pair = Pair::new(ends, durability, [SHORT; 2]);
    pair.cut();
    pair.reader.expect("matched t", "0");
    pair.writer.expect("matched t", "0");
    assert_eq!(pair.reader.ask("census t 6"), "0 0 5");
    pair.change();
    pair.heal();
    pair.expect_recovered(after_forgetting(durability));
}

/// The reader forgets the writer, which goes on hearing it.
fn towards_the_reader(ends: Ends, durability: &str) {
    let pair = Pair::new(ends, durability, [SHORT, LONG]);
    pair.hosts[1].deafen();
    pair.reader.expect("matched t", "0");
    pair.change();
    pair.heal();
    pair.expect_recovered("alive 2");
}

/// The writer forgets the reader, which goes on hearing it and so sees no outage at all.
fn towards_the_writer(ends: Ends, durability: &str) {
    let pair = Pair::with(ends, &format!("recover {durability}"), [LONG, SHORT]);
    pair.hosts[0].deafen();
    pair.writer.expect("matched t", "0");
    pair.change();
    pair.reader.expect_steadily("census t 6", "5 0 0");
    pair.heal();
    pair.expect_recovered(after_forgetting(durability));
}

fn flapping(ends: Ends, durability: &str) {
    let pair = Pair::new(ends, durability, [LONG; 2]);
    for (flap, milliseconds) in [0, 30, 100, 300, 10, 600].into_iter().enumerate() {
        pair.cut();
        pair.reader.expect("alive t", "0");
        if flap == 2 {
            pair.change();
        }
        pair.heal();
        sleep(Duration::from_millis(milliseconds));
    }
    pair.expect_recovered("alive 2");
}

fn with_a_fifth_of_all_packets_lost(ends: Ends, durability: &str) {
    let pair = Pair::new(ends, durability, [LONG; 2]);
    // Enough instances that a reply has several parts, and each part many packets.
    connect(&pair.writer, &pair.reader, "many", &format!("recover lease=1000 {durability}"));
    pair.writer.tell("write_each many 6000 1");
    pair.reader.expect("census many 6000", "6000 0 0");
    pair.cut();
    pair.reader.expect("census t 6", "0 0 5");
    pair.reader.expect("census many 6000", "0 0 6000");
    pair.change();
    for host in &pair.hosts {
        host.heal();
        host.lose_percent(20);
    }
    pair.expect_recovered("alive 2");
    pair.reader.expect("census many 6000", "6000 0 0");
}

/// Makes a test of each outage for each durability, and both ways with a process of commit a06ef11.
macro_rules! outages {
    ($($outage:ident),+) => {$(
        cases!($outage:
            volatile(OURS, ""),
            transient_local(OURS, "transient"),
            from_a06ef11([Vendor::OldTenure, Vendor::Tenure], ""),
            to_a06ef11([Vendor::Tenure, Vendor::OldTenure], ""),
        );
    )+};
}

outages!(longer_than_the_writers_lease, with_an_idle_writer, longer_than_the_participants_lease);
outages!(towards_the_reader, towards_the_writer, with_a_fifth_of_all_packets_lost);
cases!(flapping: volatile(OURS, ""), transient_local(OURS, "transient"));

#[test]
fn a_dispose_that_carries_only_the_hash_is_retransmitted() {
    let pair = Pair::with(OURS, "type=Named hash_only", [LONG; 2]);
    pair.cut();
    pair.writer.tell("dispose t 2");
    pair.heal();
    pair.reader.expect("census t 6", "4 1 0");
}

/// I6. Cyclone itself would deliver the whole history again.
#[test]
fn a_rediscovered_writers_history_is_not_repeated() {
    let pair = Pair::with(OURS, "transient", [SHORT; 2]);
    pair.cut();
    pair.reader.expect("matched t", "0");
    pair.writer.tell("write t 5 2");
    pair.heal();
    pair.reader.expect("state t 5", "alive 2");
    // The history comes in order, so the writes of the other four would have come first.
    assert_eq!(pair.reader.ask("census t 6"), "1 0 4");
}

/// R10. Cyclone holds writes behind a lost one, and delivers them whenever the gap closes.
#[test]
fn an_old_write_that_arrives_after_the_reply_does_not_undo_it() {
    let pair = Pair::with(OURS, "recover transient lease=1000", [LONG, SHORT]);
    let topics = ["a", "b", "c", "d", "e"];
    let on_each =
        |command: &str| topics.map(|topic| pair.writer.tell(&command.replace('_', topic)));
    for topic in topics {
        connect(&pair.writer, &pair.reader, topic, "recover transient lease=1000");
        pair.writer.tell(&format!("write_each {topic} 4 1"));
        pair.reader.expect(&format!("census {topic} 4"), "4 0 0");
    }
    pair.cut();
    on_each("write _ 0 2");
    pair.hosts[1].heal();
    on_each("write _ 1 2; write _ 2 2");
    pair.writer.expect("matched t", "0");
    on_each("dispose _ 1; unregister _ 2");
    pair.heal();
    // Once a new instance has crossed, so has all that ever will.
    on_each("write _ 9 1");
    for topic in topics {
        pair.reader.expect(&format!("state {topic} 9"), "alive 1");
        pair.reader.expect(&format!("census {topic} 4"), "2 1 1");
        assert!(pair.reader.ask(&format!("state {topic} 1")).starts_with("disposed"));
    }
    pair.reader.expect_steadily("census a 4", "2 1 1");
}

/// The table of docs/deployment.md: the states of an untouched instance and of a disposed one.
fn beside_stock_cyclone(vendor: Vendor, seconds: u32, expected: [&str; 2]) {
    // A busy machine must not turn the shorter outage into the longer.
    let lease = if seconds > SHORT { SHORT } else { LONG };
    let pair = Pair::new([vendor; 2], "", [lease; 2]);
    let end = Instant::now() + seconds * SECOND;
    pair.cut();
    pair.reader.expect("state t 1", "no-writers 1");
    if seconds > SHORT {
        pair.writer.expect("matched t", "0");
    }
    pair.writer.tell("dispose t 2");
    sleep(end.saturating_duration_since(Instant::now()));
    pair.heal();
    // Once a new instance has crossed, so has all that ever will.
    pair.reader.expect_while("state t 9", "alive 1", || pair.writer.tell("write t 9 1"));
    for (id, state) in (1..).zip(expected) {
        pair.reader.expect(&format!("state t {id}"), state);
        pair.reader.expect_steadily(&format!("state t {id}"), state);
    }
}

cases!(beside_stock_cyclone:
    stock_after_3_seconds(Vendor::Cyclone, 3, ["no-writers 1", "disposed 1"]),
    stock_after_9_seconds(Vendor::Cyclone, 9, ["no-writers 1", "no-writers 1"]),
    tenure_after_3_seconds(Vendor::Tenure, 3, ["alive 1", "disposed 1"]),
    tenure_after_9_seconds(Vendor::Tenure, 9, ["alive 1", "disposed 1"]),
);

#[test]
fn a_hundred_thousand_instances_recover_to_five_readers_while_writes_go_on() {
    let [source, others @ ..] = hosts::<6>();
    let writer = Vendor::Tenure.start(&source);
    let readers = others.each_ref().map(|host| Vendor::Tenure.start(host));
    writer.tell("join lease=10000; writer t recover keep_all batch=5");
    readers.iter().for_each(|reader| reader.tell("join lease=10000; reader t recover"));
    writer.expect("matched t", "5");
    writer.tell("write_each t 100000 1");
    readers.iter().for_each(|reader| reader.expect("census t 100000", "100000 0 0"));

    source.deafen();
    others.iter().for_each(Host::deafen);
    writer.expect("matched t", "0");
    readers.iter().for_each(|reader| reader.expect("census t 100000", "0 0 100000"));
    writer.tell("dispose_each t 30000");
    others.iter().for_each(Host::heal);
    source.heal();

    let mut written = 1;
    scope(|scope| {
        let waits = readers.map(|reader| {
            scope.spawn(move || {
                reader.expect("matched t", "1");
                reader.expect("recovering t", "0");
                reader
            })
        });
        while !waits.iter().all(|wait| wait.is_finished()) || writer.ask("matched t") != "5" {
            written += 1;
            writer.tell(&format!("write t {} {written}", 99_000 + written % 1000));
            sleep(Duration::from_millis(5));
        }
        writer.tell(&format!("write t 0 {written}"));
        for reader in waits.map(|wait| wait.join().unwrap()) {
            reader.expect("state t 0", &format!("alive {written}"));
            reader.expect("census t 100000", "70001 29999 0");
        }
    });
}

#[test]
fn recovering_takes_under_a_quarter_of_the_bytes_of_rewriting() {
    let pair = Pair::new(OURS, "", [LONG; 2]);
    connect(&pair.writer, &pair.reader, "many", "recover keep_all batch=5 lease=3000");
    let start = pair.hosts[0].traffic();
    pair.writer.tell("write_each many 20000 1 244");
    pair.reader.expect("census many 20000", "20000 0 0");
    let writing = pair.hosts[0].traffic() - start;
    pair.writer.tell("acknowledged many 60000");
    pair.cut();
    pair.reader.expect("alive many", "0");
    let start = pair.hosts[0].traffic();
    pair.heal();
    pair.reader.expect("census many 20000", "20000 0 0");
    let recovering = pair.hosts[0].traffic() - start;
    assert!(recovering < writing / 4, "{recovering} bytes against {writing}");
}
