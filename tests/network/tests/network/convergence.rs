//! Section C between tenure's own processes, with a link that really fails.

use crate::cases;
use crate::hosts::{Host, hosts};
use crate::node::Vendor::{Cyclone, FastDds, OldTenure, Tenure};
use crate::node::{Node, Vendor, connect, eventually};

const SETTINGS: &str = "converge lease=1000";
const MEGABYTE: u64 = 1 << 20;

/// How a link fails.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Outage {
    /// The writer's lease runs out, but no participant's.
    Short,
    /// Each end forgets the other.
    Long,
    /// Only the writer forgets the reader, which notices nothing.
    WriterDeaf,
    /// Only the reader forgets the writer.
    ReaderDeaf,
}

use Outage::{Long, ReaderDeaf, Short, WriterDeaf};

/// A writer's process and a reader's, on two hosts.
pub(crate) struct Pair {
    pub(crate) writer: Node,
    pub(crate) reader: Node,
    pub(crate) hosts: [Host; 2],
    outage: Outage,
}

impl Pair {
    /// Their participants' leases are those that the outage needs.
    pub(crate) fn new(writer: Vendor, reader: Vendor, outage: Outage) -> Self {
        let hosts = hosts();
        let lease = |is_forgotten| if is_forgotten { 4 } else { 600 };
        let writer = writer.start_with_lease(&hosts[0], lease(matches!(outage, Long | ReaderDeaf)));
        let reader = reader.start_with_lease(&hosts[1], lease(matches!(outage, Long | WriterDeaf)));
        Self { writer, reader, hosts, outage }
    }

    /// Cuts the link, and waits until the endpoints of `topic` have noticed.
    pub(crate) fn cut(&self, topic: &str) {
        if self.outage != ReaderDeaf {
            self.hosts[0].deafen();
        }
        if self.outage != WriterDeaf {
            self.hosts[1].deafen();
            self.reader.expect(&format!("alive {topic}"), "0");
        }
        if matches!(self.outage, Long | WriterDeaf) {
            self.writer.expect(&format!("matched {topic}"), "0");
        }
        if matches!(self.outage, Long | ReaderDeaf) {
            self.reader.expect(&format!("matched {topic}"), "0");
        }
    }

    pub(crate) fn heal(&self) {
        self.hosts.iter().for_each(Host::heal);
    }

    /// Gives the instances 1 to 5 of `topic` the value 1.
    pub(crate) fn write_five(&self, topic: &str) {
        for id in 1..=5 {
            self.reader.expect_while(&format!("state {topic} {id}"), "alive 1", || {
                self.writer.tell(&format!("write {topic} {id} 1"))
            });
        }
    }
}

/// Leaves instance 1 alone, gives 2 to 5 each a fate of their own, and adds 6.
const CHANGES: &str = "dispose t 2; unregister t 3; dispose t 4; unregister t 4; write t 5 2; write t 5 3; write t 6 4";
const CHANGED: [&str; 6] =
    ["alive 1", "disposed 1", "no-writers 1", "disposed 1", "alive 3", "alive 4"];

/// The states and values of the instances from 1 on.
#[track_caller]
pub(crate) fn expect_table(reader: &Node, topic: &str, rows: &[&str]) {
    for (id, row) in (1..).zip(rows) {
        reader.expect(&format!("state {topic} {id}"), row);
    }
}

fn values_come_right(outage: Outage, durability: &str) {
    let pair = Pair::new(Tenure, Tenure, outage);
    connect(&pair.writer, &pair.reader, "t", &format!("{SETTINGS} {durability}"));
    pair.write_five("t");
    pair.cut("t");
    pair.writer.tell(CHANGES);
    pair.heal();
    expect_table(&pair.reader, "t", &CHANGED);
    pair.reader.expect("recovering t", "0");
}

cases!(values_come_right:
    short(Short, ""),
    long(Long, ""),
    long_and_durable(Long, "transient"),
    long_with_bare_hashes(Long, "type=Named hash_only"),
    writer_deaf(WriterDeaf, ""),
    reader_deaf(ReaderDeaf, ""),
);

#[test]
fn a_backups_values_are_shown_once_the_primary_is_killed() {
    let hosts = hosts::<3>();
    let [primary, backup, reader] = hosts.each_ref().map(|host| Tenure.start(host));
    primary.tell(&format!("writer t {SETTINGS} exclusive strength=9; write_each t 4 9"));
    backup.tell(&format!("writer t {SETTINGS} exclusive; write t 1 1; write t 2 1"));
    reader.tell(&format!("reader t {SETTINGS} exclusive"));
    backup.expect("matched t", "1");
    backup.tell("write t 1 2; dispose t 2; write t 4 2");
    expect_table(&reader, "t", &["alive 9", "alive 9", "alive 9", "alive 2"]);
    drop(primary);
    expect_table(&reader, "t", &["alive 2", "disposed 9", "no-writers 9", "alive 2"]);
}

/// A reader joins a volatile writer late, so all that it gets comes by catching up.
fn late_joiner(settings: &str, count: u64, size: u64, disturb: impl FnOnce(&Pair)) -> Pair {
    let pair = Pair::new(Tenure, Tenure, Short);
    pair.writer.tell(&format!("writer t {settings}; write_each t {count} 7 {size}"));
    disturb(&pair);
    pair.reader.expect(&format!("census t {count}"), &format!("{count} 0 0"));
    for id in [0, count - 1] {
        pair.reader.expect(&format!("state t {id}"), &format!("alive 7 {size}"));
    }
    pair
}

fn join(pair: &Pair) {
    pair.reader.tell("reader t converge");
}

fn large_values_cross_once(count: u64, size: u64) {
    let pair = late_joiner("converge", count, size, join);
    let traffic = pair.hosts[1].traffic();
    assert!(traffic < 3 * count * size, "{traffic} bytes");
}

cases!(large_values_cross_once: of_1_mb(4, MEGABYTE), of_16_mb(1, 16 * MEGABYTE));

/// Sent in one burst, most of the value would be dropped from the link's queue, and live data too.
#[test]
fn a_large_value_shares_a_slow_link_with_live_data() {
    let (pair, size) = (Pair::new(Tenure, Tenure, Short), 4 * MEGABYTE);
    pair.hosts[0].limit_rate(10);
    pair.writer.tell(&format!("writer t converge; write t 1 7 {size}; stream t 2"));
    pair.reader.tell("reader t converge; follow t");
    pair.reader.expect("state t 1", &format!("alive 7 {size}"));
    let (journal, traffic) = (pair.reader.journal("t"), pair.hosts[1].traffic());
    let live = journal.iter().take_while(|entry| entry.id == 2).count();
    assert!(live >= 16 && traffic < 2 * size, "{live} live samples, {traffic} bytes");
}

fn a_lossy_link_is_crossed(count: u64, size: u64) {
    late_joiner(SETTINGS, count, size, |pair| {
        pair.hosts.iter().for_each(|host| host.lose_percent(20));
        join(pair);
    });
}

cases!(a_lossy_link_is_crossed: by_many_values(1000, 256), by_a_large_one(1, MEGABYTE));

/// Lets about so many bytes reach a host, and then nothing.
fn deafen_after(host: &Host, bytes: u64) {
    host.drop_arriving(&format!("quota over {bytes} bytes"));
}

fn a_second_outage_costs_only_the_rest(count: u64, size: u64) {
    // A busy machine can make the outage last so long that the pieces of a value are dropped.
    eventually(|| {
        let mut before = 0;
        let pair = late_joiner(SETTINGS, count, size, |pair| {
            deafen_after(&pair.hosts[1], count * size * 5 / 8);
            join(pair);
            eventually(|| pair.hosts[1].traffic() > count * size * 5 / 8);
            pair.reader.expect("alive t", "0");
            assert_eq!(pair.reader.ask(&format!("state t {}", count - 1)), "unknown");
            before = pair.hosts[1].traffic();
            pair.heal();
        });
        pair.hosts[1].traffic() - before < count * size
    });
}

cases!(a_second_outage_costs_only_the_rest: among_values(64, 65_536), within_one(1, 4 * MEGABYTE));

/// All get their first value before half have their last, and live data comes among the values.
#[test]
fn twenty_readers_starve_neither_each_other_nor_live_data() {
    let (pair, count) = (Pair::new(Tenure, Tenure, Short), 16);
    pair.writer.tell(&format!("writer t converge; write_each t {count} 7 65536; stream t 99"));
    let readers = Vec::from_iter((0..20).map(|index| format!("r{index}")));
    // The writer is to discover them all at once.
    pair.reader.tell("reader warm topic=t");
    pair.reader.expect("matched warm", "1");
    pair.hosts[0].deafen();
    for name in &readers {
        pair.reader.tell(&format!("reader {name} topic=t converge; follow {name}"));
    }
    pair.heal();

    let (mut firsts, mut lasts, mut live) = (Vec::new(), Vec::new(), Vec::new());
    for name in &readers {
        pair.reader.expect(&format!("census {name} {count}"), &format!("{count} 0 0"));
        let mut journal = Vec::new();
        eventually(|| {
            journal.extend(pair.reader.journal(name));
            journal.iter().filter(|entry| entry.id < count).count() == count as usize
        });
        let times = || journal.iter().filter(|entry| entry.id < count).map(|entry| entry.at);
        let (first, last) = (times().min().unwrap(), times().max().unwrap());
        let is_among = |at| first < at && at < last;
        live.push(journal.iter().filter(|it| it.cause == "Written" && is_among(it.at)).count());
        firsts.push(first);
        lasts.push(last);
    }
    lasts.sort_unstable();
    assert!(firsts.iter().all(|first| *first < lasts[10]), "{firsts:?} {lasts:?}");
    assert!(live.iter().filter(|count| **count > 0).count() >= 10, "{live:?}");
}

/// Section R applies: the states come back, but no value that was missed.
fn with_commit_a06ef11(writer: Vendor, reader: Vendor) {
    let pair = Pair::new(writer, reader, Long);
    // That commit's node knows only the first word, and ours prefers the second.
    connect(&pair.writer, &pair.reader, "t", &format!("recover {SETTINGS}"));
    pair.write_five("t");
    pair.cut("t");
    pair.writer.tell(CHANGES);
    pair.heal();
    let mut rows = CHANGED;
    (rows[4], rows[5]) = ("alive 1", "unknown");
    expect_table(&pair.reader, "t", &rows);
    pair.writer.tell("write t 5 5");
    pair.reader.expect("state t 5", "alive 5");
}

cases!(with_commit_a06ef11: as_writer(OldTenure, Tenure), as_reader(Tenure, OldTenure));

/// The peer has a writer and a reader on the topic on which two of ours catch up.
fn transfers_do_not_disturb(vendor: Vendor) {
    let hosts = hosts::<3>();
    let [their_writer, their_reader] = [(); 2].map(|()| vendor.start(&hosts[2]));
    let [writer, reader] = [0, 1].map(|index| Tenure.start(&hosts[index]));
    their_writer.tell("writer t exclusive");
    their_reader.tell("reader t exclusive");
    writer.tell("writer t converge exclusive; write t 1 1");
    their_reader.expect("matched t", "2");
    reader.tell("reader t converge exclusive");
    reader.expect("state t 1", "alive 1");

    for (id, source) in [(2, &writer), (3, &their_writer)] {
        for node in [&reader, &their_reader] {
            node.expect_while(&format!("state t {id}"), "alive 1", || {
                source.tell(&format!("write t {id} 1"))
            });
        }
    }
    let (question, none) =
        if vendor == OldTenure { ("incompatible t", "none") } else { ("refusals t", "0") };
    for node in [&their_writer, &their_reader] {
        node.expect_steadily(question, none);
        node.expect("matched t", "2");
    }

    // They do report a neighbour that is incompatible.
    writer.tell("writer other topic=t; reader another topic=t");
    eventually(|| [&their_writer, &their_reader].iter().all(|node| node.ask(question) != none));
}

cases!(transfers_do_not_disturb: cyclone(Cyclone), fast_dds(FastDds), a06ef11(OldTenure));

#[test]
fn transfer_endpoints_go_when_idle_and_come_again() {
    let pair = Pair::new(Tenure, Tenure, Short);
    let observer = Cyclone.start(&pair.hosts[0]);
    observer.expect("endpoints t", "0 0");
    pair.writer.tell("writer t converge; write t 1 1");
    for name in ["first", "second"] {
        pair.reader.tell(&format!("reader {name} topic=t converge"));
        pair.reader.expect(&format!("state {name} 1"), "alive 1");
        eventually(|| observer.ask("endpoints t").starts_with('2'));
        pair.reader.tell(&format!("delete {name}"));
        observer.expect("endpoints t", "1 0");
    }
}
