//! Values come right where the writer converges, and are marked as stale where it does not.

use tenure::qos::{Durability, Ownership, WriterQos};

use super::{Bench, FlightWriter, flight, key, recovering};

fn converging() -> WriterQos {
    recovering().converge()
}

fn sorted(mut changes: Vec<String>) -> Vec<String> {
    changes.sort();
    changes
}

#[test]
fn what_a_volatile_writer_wrote_before_the_tool_came_is_shown() {
    let mut bench = Bench::new();
    let writer: FlightWriter = bench.radar.writer("flights", converging()).unwrap();
    writer.write(&flight(1, 1.0)).unwrap();
    assert_eq!(bench.changes(), ["1 Alive Recovered 1.0"]);
    bench.expect_on_screen("Reliable, convergence");
}

#[test]
fn values_come_right_after_an_outage() {
    let mut bench = Bench::new();
    let writer = bench.writer(converging());
    (1..=4).for_each(|number| writer.write(&flight(number, 1.0)).unwrap());
    bench.outage(|| {
        writer.write(&flight(2, 2.0)).unwrap();
        writer.dispose(&key(3)).unwrap();
        writer.unregister(&key(4)).unwrap();
        writer.write(&flight(5, 5.0)).unwrap();
    });
    let expected = [
        "1 Alive Recovered",
        "2 Alive Recovered 2.0",
        "3 Disposed Recovered",
        "5 Alive Recovered 5.0",
    ];
    assert_eq!(sorted(bench.changes()), expected);
    bench.expect_on_screen("5 instances 3 Alive 1 Disposed 1 NoWriters\n");
    bench.type_in("j\n");
    bench.expect_on_screen("altitude: 2.0");
    bench.expect_on_screen("Alive because w1 wrote it earlier");
}

#[test]
fn an_instance_that_was_unregistered_unheard_loses_its_writer() {
    let mut bench = Bench::new();
    let writer = bench.writer(converging());
    writer.write(&flight(1, 1.0)).unwrap();
    writer.dispose(&key(1)).unwrap();
    bench.outage(|| {
        writer.write(&flight(1, 2.0)).unwrap();
        writer.unregister(&key(1)).unwrap();
    });
    assert_eq!(bench.changes(), ["1 NoWriters Recovered"]);
}

#[test]
fn a_backup_is_shown_as_soon_as_it_takes_over() {
    let mut bench = Bench::new();
    let exclusive = converging().ownership(Ownership::Exclusive);
    let [backup, primary] = [1, 9].map(|it| bench.writer(exclusive.clone().ownership_strength(it)));
    primary.write(&flight(1, 9.0)).unwrap();
    bench.run(1);
    backup.write(&flight(1, 1.0)).unwrap();
    assert_eq!(bench.changes(), ["1 Alive Written 9.0"]);
    drop(primary);
    assert_eq!(bench.changes(), ["1 Alive Recovered 1.0"]);
}

#[test]
fn a_recovery_that_two_readers_make_is_shown_once() {
    let mut bench = Bench::new();
    let _volatile = bench.writer(converging());
    let writer = bench.writer(converging().durability(Durability::TransientLocal));
    (1..=2).for_each(|number| writer.write(&flight(number, 1.0)).unwrap());
    bench.outage(|| writer.write(&flight(2, 2.0)).unwrap());
    let changes = sorted(bench.changes());
    assert_eq!((changes.len(), &*changes[0]), (2, "1 Alive Recovered"), "{changes:?}");
    assert!(changes[1].ends_with(" 2.0"), "{changes:?}");
}

#[test]
fn a_value_that_plain_recovery_leaves_behind_is_stale_until_it_is_written() {
    let mut bench = Bench::new();
    let writer = bench.writer(recovering());
    (1..=2).for_each(|number| writer.write(&flight(number, 1.0)).unwrap());
    bench.outage(|| writer.write(&flight(2, 2.0)).unwrap());
    assert!(bench.events("stale").is_empty());
    assert_eq!(sorted(bench.changes()), ["1 Alive Recovered", "2 Alive Recovered stale"]);
    bench.expect_on_screen("2 Alive 1 stale");
    bench.type_in("/stale\n\n");
    bench.expect_on_screen("1 of 2 instances");
    bench.expect_on_screen("w1 (stale) altitude: 1.0");
    bench.expect_on_screen("A later write was missed.");

    writer.write(&flight(2, 3.0)).unwrap();
    assert_eq!(bench.changes(), ["2 Alive Written 3.0"]);
    bench.expect_on_screen("0 of 2 instances 2 Alive\n");
}

#[test]
fn a_value_goes_stale_while_another_writer_keeps_its_instance_alive() {
    let mut bench = Bench::new();
    let near: FlightWriter = bench.watcher.writer("flights", recovering()).unwrap();
    let far = bench.writer(recovering());
    near.write(&flight(1, 1.0)).unwrap();
    far.write(&flight(1, 2.0)).unwrap();
    bench.outage(|| far.write(&flight(1, 3.0)).unwrap());
    let stale = bench.events("stale");
    assert_eq!((stale.len(), &stale[0]["key"]["number"]), (1, &1.into()));
    assert_eq!(bench.changes(), [""; 0]);
    bench.expect_on_screen("(stale) altitude: 2.0");
}
