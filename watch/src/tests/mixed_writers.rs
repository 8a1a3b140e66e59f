//! Whatever the writers offer, and in whichever order they come, each change is shown once.

use tenure::qos::{Durability, Ownership, Reliability, WriterQos};
use tenure::xcdr::Representation;

use super::{Bench, FlightWriter, flight, key, recovering};

fn best_effort() -> WriterQos {
    WriterQos::default().reliability(Reliability::BestEffort)
}

fn durable() -> WriterQos {
    recovering().durability(Durability::TransientLocal)
}

/// Every ordered pair of kinds of writer.
fn pairs() -> impl Iterator<Item = [WriterQos; 2]> {
    let kinds = [
        best_effort(),
        best_effort().durability(Durability::TransientLocal),
        WriterQos::default().data_representation(Representation::Xcdr2),
        durable(),
        durable().ownership(Ownership::Exclusive),
        recovering().converge(),
    ];
    (0..36).map(move |index| [index / 6, index % 6].map(|kind| kinds[kind].clone()))
}

#[test]
fn writers_of_different_instances() {
    for pair in pairs() {
        let mut bench = Bench::new();
        let writers = pair.clone().map(|qos| bench.writer(qos));
        for (number, writer) in (1..).zip(writers) {
            writer.write(&flight(number, 1.0)).unwrap();
            writer.write(&flight(number, 2.0)).unwrap();
            let expected = [1, 2].map(|altitude| format!("{number} Alive Written {altitude}.0"));
            assert_eq!(bench.changes(), expected, "{pair:?}");
            drop(writer);
            let expected = [format!("{number} NoWriters WriterLost")];
            assert_eq!(bench.changes(), expected, "{pair:?}");
        }
    }
}

#[test]
fn an_instance_is_alive_until_its_last_writer_goes() {
    for (pair, leaving) in pairs().flat_map(|pair| [(pair.clone(), 0), (pair, 1)]) {
        let mut bench = Bench::new();
        let mut writers = Vec::new();
        for (strength, qos) in (1..).zip(pair.clone()) {
            let writer = bench.writer(qos.ownership_strength(strength));
            writer.write(&flight(1, strength.into())).unwrap();
            let expected = [format!("1 Alive Written {strength}.0")];
            assert_eq!(bench.changes(), expected, "{pair:?}");
            writers.push(writer);
        }
        writers.remove(leaving);
        // Convergence goes back to the value of the writer that is left.
        let converges = pair.iter().any(|qos| *qos == qos.clone().converge());
        let mut changes = bench.changes();
        changes.retain(|it| !(converges && leaving == 1 && it == "1 Alive Recovered 1.0"));
        assert_eq!(changes, [""; 0], "{pair:?}");
        writers.clear();
        assert_eq!(bench.changes(), ["1 NoWriters WriterLost"], "{pair:?}");
    }
}

#[test]
fn a_durable_writer_gives_its_history_and_recovery_beside_a_best_effort_one() {
    let mut bench = Bench::new();
    let _weak = bench.writer(best_effort());
    let writer: FlightWriter = bench.radar.writer("flights", durable()).unwrap();
    writer.write(&flight(1, 1.0)).unwrap();
    assert_eq!(bench.changes(), ["1 Alive Written 1.0"]);

    bench.simulation.partition(&bench.radar, &bench.watcher);
    bench.run(3);
    assert_eq!(bench.changes(), ["1 NoWriters WriterLost"]);
    bench.simulation.heal(&bench.radar, &bench.watcher);
    bench.run(5);
    assert_eq!(bench.changes(), ["1 Alive Recovered"]);
}

#[test]
fn a_new_writer_is_heard_by_an_older_reader_before_its_own_is_made() {
    let mut bench = Bench::new();
    let _weak = bench.writer(best_effort());
    let writer: FlightWriter = bench.radar.writer("flights", recovering()).unwrap();
    bench.simulation.advance(std::time::Duration::from_secs(1));
    writer.write(&flight(1, 1.0)).unwrap();
    assert_eq!(bench.changes(), ["1 Alive Written 1.0"]);
    writer.dispose(&key(1)).unwrap();
    assert_eq!(bench.changes(), ["1 Disposed Disposed"]);
}

#[test]
fn writers_in_any_partition_are_heard() {
    let mut bench = Bench::new();
    let mut writers = Vec::new();
    for (number, partition) in (1..).zip(["", "west", "*", "east-?", "n*th"]) {
        let publisher = bench.radar.publisher(&[partition]).unwrap();
        let writer: FlightWriter = publisher.writer("flights", durable()).unwrap();
        writer.write(&flight(number, 1.0)).unwrap();
        assert_eq!(bench.changes(), [format!("{number} Alive Written 1.0")]);
        writers.push(writer);
    }
}

#[test]
fn writers_that_differ_are_named() {
    let mut bench = Bench::new();
    let shared = bench.writer(WriterQos::default());
    let exclusive = bench.writer(WriterQos::default().ownership(Ownership::Exclusive));
    let events = bench.events("writers_differ");
    assert_eq!(events.len(), 1);
    assert_eq!(events[0]["setting"], "ownership");
    assert_eq!(events[0]["offers"]["Shared"][0], shared.guid().to_string());
    assert_eq!(events[0]["offers"]["Exclusive"][0], exclusive.guid().to_string());
    assert!(bench.events("mismatch").is_empty());
    bench.expect_on_screen("ownership, so a reader may miss some: Exclusive (w2), Shared (w1)");
}
