//! Rule Q1's two timed settings: `deadline` and `lifespan`.

use crate::prelude::*;

fn periodic() -> (World, Radar, TrackReader) {
    pair(plain().deadline(seconds(1)), attentive().deadline(seconds(2)))
}

fn missed(writer: &Radar, reader: &TrackReader) -> (u64, u64) {
    (writer.status().deadline_missed.total, reader.status().deadline_missed.total)
}

#[test]
fn q1_each_end_counts_every_period_of_its_own_deadline_that_passes_in_silence() {
    let (world, writer, reader) = periodic();
    writer.writes(7, 0);
    world.advance(millis(990));
    assert_eq!(missed(&writer, &reader), (0, 0));
    world.advance(millis(5500));
    assert_eq!(missed(&writer, &reader), (6, 3));
    assert_eq!(last_named(&writer.status().deadline_missed), Some(7));
    assert_eq!(last_named(&reader.status().deadline_missed), Some(7));
}

#[test]
fn q1_a_write_exactly_on_the_deadline_is_in_time() {
    let (world, writer, reader) = pair(plain().deadline(LEASE), attentive().deadline(LEASE));
    for value in 0..5 {
        writer.write(&track(1, value)).unwrap();
        world.advance(LEASE);
    }
    assert_eq!(missed(&writer, &reader), (0, 0));
    assert_eq!(writer.condition(StatusKind::DeadlineMissed).take(), None);
    assert_eq!(reader.condition(StatusKind::DeadlineMissed).take(), None);
}

#[test]
fn q1_a_deadline_runs_for_each_instance_alone() {
    let (world, writer, reader) = periodic();
    writer.writes(1, 0);
    for value in 0..5 {
        writer.writes(2, value);
        world.advance(millis(500));
    }
    assert_eq!(missed(&writer, &reader), (2, 1));
    assert_eq!(last_named(&reader.status().deadline_missed), Some(1));
}

#[test]
fn q1_no_deadline_runs_for_an_instance_that_is_not_alive_or_was_never_written() {
    let (world, writer, reader) = periodic();
    writer.writes(1, 0).disposes(1).writes(2, 0).unregisters(2);
    writer.register(&key(3)).unwrap();
    world.advance(DAY);
    assert_eq!(missed(&writer, &reader), (0, 0));
}

#[test]
fn q1_a_very_short_deadline_is_still_counted_in_full() {
    let world = World::new(0);
    let writer = world.writer(plain().deadline(Duration::from_micros(10)));
    writer.write(&track(1, 0)).unwrap();
    world.advance(millis(100) + Duration::from_micros(5));
    assert_eq!(writer.status().deadline_missed.total, 10_000);
}

#[test]
fn q3_a_new_deadline_runs_from_the_change() {
    let (world, writer, reader) = pair(plain(), attentive());
    writer.writes(1, 0);
    world.advance(DAY);
    writer.changes_to(plain().deadline(seconds(1)));
    reader.set_qos(attentive().deadline(seconds(1))).unwrap();
    world.advance(millis(900));
    assert_eq!(missed(&writer, &reader), (0, 0));
    world.advance(millis(200));
    assert_eq!(missed(&writer, &reader), (1, 1));
}

#[test]
fn q3_changing_another_setting_does_not_restart_a_deadline() {
    let (world, writer, reader) = pair(plain().deadline(LEASE), attentive().deadline(LEASE));
    writer.writes(1, 0);
    world.advance(millis(900));
    writer.changes_to(writer.qos().autopurge_disposed_instances_delay(DAY));
    reader.set_qos(reader.qos().autopurge_disposed_instances_delay(DAY)).unwrap();
    world.advance(millis(200));
    assert_eq!(missed(&writer, &reader), (1, 1));
}

#[test]
fn q1_a_sample_is_dropped_when_its_lifespan_ends() {
    let (world, writer, reader) = pair(plain().lifespan(seconds(1)), attentive());
    writer.writes(1, 10);
    world.advance(millis(500));
    writer.writes(1, 11).disposes(1);
    world.advance(millis(490));
    assert_eq!(reader.read().len(), 3);
    world.advance(millis(10));
    assert_eq!(gist(reader.read()), [Data(1, 11), Change(1, Cause::Disposed)]);
    world.advance(DAY);
    assert_eq!(reader.news(), [Change(1, Cause::Disposed)]);
    assert_eq!(reader.status().expired_dropped_sample_count, 2);
}

#[test]
fn q1_a_lifespan_runs_from_the_source_timestamp() {
    let (world, writer, reader) = pair(plain().lifespan(seconds(1)), attentive());
    writer.writes_at(1, 10, world.now() - seconds(2));
    assert_eq!(reader.news(), []);
    assert_eq!(reader.state(1), Some(Alive));
}

#[test]
fn q1_a_sample_that_was_taken_does_not_expire_another() {
    let (world, writer, reader) = pair(plain().lifespan(seconds(1)), attentive());
    writer.writes(1, 10);
    reader.take();
    world.advance(millis(600));
    writer.writes(1, 11);
    world.advance(millis(600));
    assert_eq!(reader.news(), [Data(1, 11)]);
}

#[test]
fn q1_a_late_joiner_is_not_sent_what_has_expired() {
    let world = World::new(0);
    let qos = plain().durability(Durability::TransientLocal).history(History::KeepAll);
    let writer = world.writer(qos.lifespan(seconds(1)));
    writer.writes(1, 10).disposes(2).writes(2, 20).writes(3, 30).disposes(3);
    world.advance(millis(600));
    writer.writes(1, 11);
    world.advance(millis(600));

    let reader = world.reader(recovering().durability(Durability::TransientLocal));
    assert_eq!(reader.news(), [Change(3, Cause::Disposed), Data(1, 11)]);
    assert_eq!(reader.status().expired_dropped_sample_count, 0);
}
