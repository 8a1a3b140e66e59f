//! Section B between processes.

use std::thread::sleep;
use std::time::{Duration, Instant};

use crate::cases;
use crate::hosts::hosts;
use crate::node::Vendor::{OldTenure, Tenure};
use crate::node::{connect, eventually};

/// More than any queue between a writer and a reader holds of samples of a kilobyte.
const FLOOD: u64 = 50_000;

/// B1 and B2. Nothing is taken from the topic `full` until the end.
fn a_full_reader_holds_back_only_its_own_writer(listener: &str) {
    let hosts = hosts::<3>();
    let [flooder, node, other] = hosts.each_ref().map(|host| Tenure.start(host));
    flooder.tell("writer full keep_all max_samples=500 blocking=1000");
    node.tell(&format!("reader full keep_all max_samples=100; {listener} full"));
    flooder.expect("matched full", "1");
    connect(&other, &node, "incoming", "");
    connect(&other, &node, "dropped", "");
    connect(&node, &other, "outgoing", "keep_all");
    node.tell("listen incoming");

    let accepted = flooder.number(&format!("fill full 1 {FLOOD} 1000"));
    assert!((500..FLOOD).contains(&accepted), "the writer accepted {accepted}");
    eventually(|| node.number("calls full") > 0);

    other.tell("write incoming 1 1");
    eventually(|| node.number("calls incoming") > 0);
    node.expect("state incoming 1", "alive 1");
    node.tell("write_series outgoing 1 300; acknowledged outgoing 60000; delete dropped");
    other.expect("series outgoing", "300 with 0 out of turn");
    other.expect("matched dropped", "0");

    node.tell("follow full");
    node.expect("series full", &format!("{accepted} with 0 out of turn"));
    assert_eq!(node.number("lost full"), 0);
}

cases!(a_full_reader_holds_back_only_its_own_writer:
    with_a_listener_that_returns("listen"),
    with_a_blocked_listener("block"),
);

/// B2. A process of a06ef11 has no delivery protocol, so it cannot be held back.
#[test]
fn a_full_reader_of_another_kind_of_writer_drops_data_and_keeps_states() {
    let hosts = hosts::<2>();
    let (writer, reader) = (OldTenure.start(&hosts[0]), Tenure.start(&hosts[1]));
    writer.tell("writer t keep_all");
    reader.tell("reader t keep_all max_samples=10");
    writer.expect("matched t", "1");
    writer.tell("write t 1 1; write t 2 1; acknowledged t 60000");
    // 200 MB, with changes of state in the middle.
    for step in 0..20 {
        writer.tell("write_series t 3 100 100000; acknowledged t 60000");
        if step == 5 {
            writer.tell("dispose t 1; unregister t 2; write t 4 1");
        }
    }
    assert!(reader.status("VmHWM") < 100_000, "it took {} kB", reader.status("VmHWM"));
    reader.tell("follow t");
    reader.expect("census t 5", "2 1 1");
    let taken = || reader.ask("series t").split(' ').next().unwrap().parse::<u64>().unwrap();
    eventually(|| taken() + reader.number("lost t") == 2003);
    assert!(reader.number("lost t") > 0);
}

/// B3. While a reader catches up, Cyclone ignores another's refusal of a sample.
#[test]
fn a_late_joiner_in_its_process_costs_a_full_reader_nothing() {
    let hosts = hosts::<2>();
    let [writer, reader] = hosts.each_ref().map(|host| Tenure.start(host));
    writer.tell("writer t keep_all transient blocking=0");
    reader.tell("reader t keep_all transient max_samples=10");
    writer.expect("matched t", "1");
    let accepted = writer.number("fill t 1 3000");
    assert!(accepted > 10);
    reader.tell("reader second topic=t transient");
    reader.expect("matched second", "1");
    reader.expect_steadily("lost t", "0");
    reader.tell("follow t");
    reader.expect("series t", &format!("{accepted} with 0 out of turn"));
    reader.expect("state second 1", &format!("alive {accepted}"));
}

/// W6. The writer may not wait at all, so room must come from acknowledgements that it asks for.
#[test]
fn a_small_history_never_fills_while_its_reader_keeps_up() {
    let hosts = hosts::<2>();
    let [writer, reader] = hosts.each_ref().map(|host| Tenure.start(host));
    connect(&writer, &reader, "t", "keep_all max_samples=10 blocking=0");
    reader.tell("follow t");
    eventually(|| {
        (1..=100).all(|value| {
            sleep(Duration::from_millis(20));
            writer.ask(&format!("write t 1 {value}")) == "ok"
        })
    });
}

/// They overflow the socket's buffer, so they cross as fast as Cyclone repairs them.
#[test]
fn very_large_samples_keep_a_quarter_of_the_rate_of_large_ones() {
    let hosts = hosts::<2>();
    let [writer, reader] = hosts.each_ref().map(|host| Tenure.start(host));
    connect(&writer, &reader, "t", "keep_all blocking=60000");
    reader.tell("follow t");
    let time = |count: u32| {
        let start = Instant::now();
        writer.tell(&format!(
            "write_series t 1 {count} {}; acknowledged t 60000",
            (48 << 20) / count
        ));
        start.elapsed()
    };
    eventually(|| time(3) < 4 * time(48));
}
