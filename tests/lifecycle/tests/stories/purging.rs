//! Rules P1 to P4: purging on a reader.

use crate::prelude::*;

const DELAY: Duration = millis(300);

/// Track 1 becomes `NoWriters` and track 2 `Disposed`, both exactly now. Track 3 stays alive.
fn one_of_each(qos: ReaderQos) -> (World, Radar, TrackReader) {
    let (world, writer, reader) = pair(plain(), qos);
    writer.writes(1, 10).writes(2, 20).writes(3, 30);
    world.advance(DAY);
    writer.unregister(&key(1)).unwrap();
    writer.dispose(&key(2)).unwrap();
    world.time_until(|| reader.state(2) == Some(Disposed));
    (world, writer, reader)
}

fn holds_samples(reader: &TrackReader, id: u32) -> bool {
    reader.read().iter().any(|sample| sample.key().id == id)
}

fn detaching() -> ReaderQos {
    attentive().autopurge_disposed_instances_delay(Duration::ZERO)
}

#[test]
fn p1_untaken_samples_stay_for_ever_by_default() {
    let (world, _writer, reader) = one_of_each(attentive());
    world.advance(365 * DAY);
    assert_eq!(reader.news().len(), 5);
}

#[test]
fn p1_untaken_samples_are_dropped_on_time_and_counted() {
    let qos = attentive()
        .autopurge_nowriter_samples_delay(DELAY)
        .autopurge_disposed_samples_delay(3 * DELAY);
    let (world, _writer, reader) = one_of_each(qos);
    let dropped = || reader.status().expired_dropped_sample_count;
    assert_eq!(world.time_until(|| dropped() == 2), DELAY);
    assert!(!holds_samples(&reader, 1));
    assert_eq!(world.time_until(|| dropped() == 4), 2 * DELAY);
    assert_eq!(reader.news(), [Data(3, 30)]);
}

#[test]
fn p1_dropped_samples_count_as_taken() {
    let (world, _writer, reader) = one_of_each(attentive().autopurge_nowriter_samples_delay(DELAY));
    assert_eq!(world.time_until(|| !reader.is_attached(1)), DELAY);
}

#[test]
fn p1_coming_back_to_alive_cancels_it() {
    let qos = attentive().autopurge_nowriter_samples_delay(DELAY);
    let (world, writer, reader) = one_of_each(qos.autopurge_disposed_samples_delay(DELAY));
    world.advance(DELAY / 2);
    writer.writes(1, 11).writes(2, 21);
    world.advance(DAY);
    assert_eq!(reader.news().len(), 7);
}

#[test]
fn p1_entering_the_state_again_starts_the_delay_again() {
    let (world, writer, reader) = one_of_each(attentive().autopurge_disposed_samples_delay(DELAY));
    world.advance(DELAY / 2);
    writer.writes(2, 21).dispose(&key(2)).unwrap();
    world.time_until(|| reader.state(2) == Some(Disposed));
    assert_eq!(world.time_until(|| !holds_samples(&reader, 2)), DELAY);
}

#[test]
fn p1_a_new_delay_runs_from_when_the_state_was_entered() {
    let (world, writer, reader) = one_of_each(attentive());
    writer.changes_to(plain().deadline(DAY));
    world.advance(DELAY - STEP);
    let qos = attentive().autopurge_disposed_samples_delay(3 * DELAY);
    reader.set_qos(qos.deadline(DAY)).unwrap();
    assert_eq!(world.time_until(|| !holds_samples(&reader, 2)), 2 * DELAY);
}

#[test]
fn p2_by_default_an_emptied_instance_is_detached_if_writerless_and_never_if_disposed() {
    let (world, _writer, reader) = one_of_each(attentive());
    reader.take();
    assert!(!reader.is_attached(1));
    world.advance(365 * DAY);
    assert!(reader.is_attached(2) && reader.is_attached(3));
}

#[test]
fn p2_any_delay_works_and_runs_from_when_the_state_was_entered() {
    let qos = attentive()
        .autopurge_nowriter_instances_delay(2 * DELAY)
        .autopurge_disposed_instances_delay(5 * DELAY);
    let (world, _writer, reader) = one_of_each(qos);
    world.advance(DELAY);
    reader.take();
    assert_eq!(world.time_until(|| !reader.is_attached(1)), DELAY);
    assert_eq!(world.time_until(|| !reader.is_attached(2)), 3 * DELAY);
}

#[test]
fn p2_an_instance_is_not_detached_while_it_holds_a_sample() {
    let (world, _writer, reader) = one_of_each(detaching());
    world.advance(DAY);
    reader.read();
    reader.take_with(Selector::default().max_samples(3));
    assert!(reader.is_attached(1) && reader.is_attached(2));
    reader.take();
    assert!(!reader.is_attached(1) && !reader.is_attached(2));
}

#[test]
fn p3_a_detached_instance_keeps_its_key_state_and_registrations() {
    let (_, writer, reader) = one_of_each(detaching());
    let handle = reader.take()[0].info().instance_handle;
    assert_eq!(reader.key_value(handle), Some(key(1)));
    assert_eq!((reader.state(1), reader.state(2)), (Some(NoWriters), Some(Disposed)));
    assert_eq!(reader.writers(2), [writer.guid()]);
}

#[test]
fn p3_a_detached_instance_keeps_its_newest_source_timestamp() {
    let order = DestinationOrder::BySourceTimestamp;
    let (world, writer, reader) =
        pair(plain().destination_order(order), attentive().destination_order(order));
    writer.writes(1, 10).unregisters(1);
    reader.take();
    writer.writes_at(1, 11, world.now() - DAY);
    assert_eq!((reader.news(), reader.state(1)), (vec![], Some(NoWriters)));
}

#[test]
fn p3_section_i_still_applies_to_a_detached_instance() {
    let (_, writer, reader) =
        one_of_each(detaching().propagate_unregister_of_disposed_instances(true));
    reader.take();
    writer.unregisters(2);
    assert_eq!(reader.news(), [Change(2, Cause::Unregistered)]);
    writer.writes(1, 11);
    assert_eq!(reader.take()[0].info().no_writers_generation_count, 1);
}

#[test]
fn p3_section_o_still_applies_to_a_detached_instance() {
    let (world, strong, reader) =
        pair(with_strength(2), detaching().ownership(Ownership::Exclusive));
    let weak = world.writer(with_strength(1));
    strong.writes(1, 20).disposes(1);
    reader.take();
    weak.writes(1, 10);
    assert_eq!((reader.news(), reader.is_attached(1)), (vec![], false));
}

#[test]
fn p3_without_minimum_state_a_detached_instance_is_forgotten() {
    let (_, writer, reader) = one_of_each(detaching().keep_minimum_state_for_instances(false));
    reader.take();
    assert_eq!([1, 2, 3].map(|id| reader.state(id)), [None, None, Some(Alive)]);
    writer.writes(2, 21);
    assert_eq!(reader.take()[0].info().disposed_generation_count, 0);
}

#[test]
fn p3_turning_minimum_state_off_forgets_what_is_detached() {
    let (_, _writer, reader) = one_of_each(detaching());
    reader.take();
    reader.set_qos(detaching().keep_minimum_state_for_instances(false)).unwrap();
    assert_eq!([1, 2, 3].map(|id| reader.state(id)), [None, None, Some(Alive)]);
}

#[test]
fn p4_max_total_instances_forgets_the_oldest_detached_first() {
    let (_, writer, reader) = pair(plain(), detaching().max_total_instances(4));
    let known = || [1, 2, 3, 4].map(|id| reader.state(id).is_some());
    writer.writes(1, 0).writes(2, 0).writes(3, 0).writes(4, 0);
    for id in [3, 2, 4] {
        writer.disposes(id);
        reader.take();
    }
    assert_eq!(known(), [true; 4]);
    writer.writes(5, 0);
    assert_eq!(known(), [true, true, false, true]);
    writer.writes(4, 1).writes(6, 0);
    assert_eq!(known(), [true, false, false, true]);
}

#[test]
fn p4_max_total_instances_bounds_attached_instances_too() {
    let (_, writer, reader) = pair(plain(), attentive().max_total_instances(1));
    writer.writes(1, 10).writes(2, 20);
    assert_eq!(reader.news(), [Data(1, 10)]);
    assert_eq!(reader.status().sample_rejected.last.unwrap().limit, Limit::Instances);
}

#[test]
fn p4_unset_it_keeps_all_that_are_registered_or_await_recovery_and_65_536_more() {
    let (world, away, reader) = pair(answering(), detaching().recover_instance_state());
    let churner = world.writer_in(&world.tower, plain());
    away.writes(0, 0).is_away_for(LONG_OUTAGE);
    churner.writes(1, 0).disposes(1);
    for id in 2..2 + 65_537 {
        churner.write(&track(id, 0)).unwrap();
        churner.unregister(&key(id)).unwrap();
        if id % 256 == 0 {
            world.advance(STEP);
            reader.take();
        }
    }
    world.advance(STEP);
    reader.take();
    assert_eq!(
        [0, 1, 2, 3].map(|id| reader.state(id)),
        [Some(NoWriters), Some(Disposed), None, Some(NoWriters)]
    );
}

#[test]
fn p4_without_recovery_a_lapsed_writer_claims_nothing() {
    let (_, writer, reader) = pair(leased(), ReaderQos::default());
    for id in 0..=65_536 {
        writer.write(&track(id, 0)).unwrap();
    }
    writer.asserts().is_away_for(SHORT_OUTAGE);
    reader.take();
    assert_eq!([0, 1].map(|id| reader.state(id)), [None, Some(NoWriters)]);
}
