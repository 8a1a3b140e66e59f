//! Section C: states and values come right, whatever was lost.

use std::collections::BTreeMap;

use tenure::{InstanceState, TableChange};

use crate::prelude::*;

/// A track's state and, while it is alive, its value.
type Table = BTreeMap<u32, (InstanceState, Option<i32>)>;

fn table(reader: &TrackReader) -> Table {
    let rows = reader.table().into_iter();
    rows.map(|row| (row.key.id, (row.state, latest(reader, row.key.id)))).collect()
}

fn latest(reader: &TrackReader, id: u32) -> Option<i32> {
    reader.latest(&key(id)).map(|track| track.value)
}

fn is_caught_up(reader: &TrackReader) -> bool {
    reader.caught_up().block(Duration::ZERO).is_ok()
}

fn owning(strength: i32) -> WriterQos {
    with_strength(strength).converge()
}

fn hearing_owners() -> ReaderQos {
    exclusive().converge()
}

#[test]
fn a_fleets_table_is_right_after_a_cut_of_ten_seconds() {
    for (misbehaves, cut) in [false, true].into_iter().flat_map(|it| [(it, 9_999), (it, 10_001)]) {
        let world = World::new(0);
        if misbehaves {
            world.misbehave();
        }
        let (fleet, console) = (world.writer(keeping()), world.reader(converging()));
        (0..200).for_each(|id| fleet.write(&track(id, 0)).unwrap());
        world.advance(RECOVERY);
        fleet.is_cut_off();
        (0..50).chain(200..230).for_each(|id| fleet.write(&track(id, 1)).unwrap());
        (50..70).chain(220..225).for_each(|id| fleet.dispose(&key(id)).unwrap());
        (65..80).for_each(|id| fleet.unregister(&key(id)).unwrap());
        world.advance(millis(cut));
        fleet.returns();

        let row = |id| match id {
            50..70 | 220..225 => (Disposed, None),
            70..80 => (NoWriters, None),
            80..200 => (Alive, Some(0)),
            _ => (Alive, Some(1)),
        };
        let expected: Table = (0..230).map(|id| (id, row(id))).collect();
        assert_eq!(table(&console), expected);
        let mut taken = Table::new();
        for sample in console.take() {
            let (state, value) = taken.entry(sample.key().id).or_insert((Alive, None));
            *state = sample.info().instance_state;
            *value = sample.data().map(|it| it.value).or(*value).filter(|_| *state == Alive);
        }
        assert_eq!(taken, expected);
    }
}

#[test]
fn c1_converge_sets_all_that_recovery_does() {
    let consistency = Consistency::Converge;
    assert_eq!(keeping(), answering().instance_state_consistency(consistency));
    assert_eq!(converging(), recovering().instance_state_consistency(consistency));
}

#[test]
fn c1_it_works_with_any_durability_and_history() {
    use Durability::{TransientLocal, Volatile};
    let durabilities =
        [(Volatile, Volatile), (TransientLocal, Volatile), (TransientLocal, TransientLocal)];
    for (offered, requested) in durabilities {
        for history in [History::KeepLast(1), History::KeepLast(3), History::KeepAll] {
            for outage in OUTAGES {
                let offer = keeping().durability(offered).history(history);
                let (_, writer, reader) =
                    pair(offer, converging().durability(requested).history(history));
                writer.writes(1, 10).writes(2, 20).is_away_for(outage);
                writer.writes(1, 11).writes(1, 12).disposes(2).writes(3, 30).returns();
                let expected =
                    [(1, (Alive, Some(12))), (2, (Disposed, None)), (3, (Alive, Some(30)))];
                assert_eq!(table(&reader), expected.into());
            }
        }
    }
}

#[test]
fn c1_where_one_end_only_recovers_section_r_applies() {
    for (offer, request) in [(keeping(), recovering()), (answering(), converging())] {
        let (_, writer, reader) = pair(offer, request);
        writer.writes(1, 10).writes(2, 20).is_away_for(LONG_OUTAGE);
        reader.take();
        writer.writes(1, 11).disposes(2).writes(3, 30).returns();
        assert_eq!(reader.news(), [Change(1, Cause::Recovered), Change(2, Cause::Recovered)]);
        assert_eq!([1, 2, 3].map(|id| reader.state(id)), [Some(Alive), Some(Disposed), None]);
        assert!(reader.row(1).unwrap().is_stale);
    }
}

#[test]
fn c2_the_strongest_writer_decides_without_writing_again() {
    for outage in OUTAGES {
        let (world, primary, reader) = pair(owning(2), hearing_owners());
        let backup = world.writer(owning(1));
        primary.writes(1, 10).is_away_for(outage);
        backup.writes(1, 11);
        assert_eq!(latest(&reader, 1), Some(11));
        primary.returns();
        assert_eq!((latest(&reader, 1), reader.owner(1)), (Some(10), Some(primary.guid())));
        backup.changes_to(owning(3));
        assert_eq!(latest(&reader, 1), Some(11));
    }
}

#[test]
fn c2_the_newest_update_of_a_shared_instance_decides_registered_or_not() {
    let (world, one, reader) = pair(keeping(), converging());
    let other = world.writer(keeping());
    let (early, late) = (world.now(), world.now() + seconds(1));
    other.writes_at(1, 11, late).unregisters(1);
    one.writes_at(1, 10, early);
    // A writer's own later change outranks its earlier one, whatever their timestamps.
    one.writes_at(2, 20, late).writes_at(2, 21, early);
    one.writes_at(3, 30, early);
    other.writes_at(3, 31, early);
    let tie = if one.guid() > other.guid() { 30 } else { 31 };
    let expected = [(1, (Alive, Some(11))), (2, (Alive, Some(21))), (3, (Alive, Some(tie)))];
    assert_eq!(table(&reader), expected.into());
    assert_eq!(table(&world.reader(converging())), expected.into());
}

#[test]
fn c2_without_a_writer_an_instance_is_disposed_only_if_that_came_last() {
    let (_, writer, reader) = pair(keeping(), converging());
    writer.writes(1, 10).disposes(2).is_away_for(LONG_OUTAGE);
    writer.disposes(1).unregisters(1).writes(2, 20).unregisters(2).returns();
    assert_eq!(table(&reader), [(1, (Disposed, None)), (2, (NoWriters, None))].into());
}

#[test]
fn c2_a_writer_that_the_reader_had_forgotten_is_listed_again() {
    for outage in OUTAGES {
        let request = converging().autopurge_remote_not_alive_writer_delay(millis(1));
        let (_, writer, reader) = pair(keeping(), request);
        writer.writes(1, 10).is_away_for(outage).returns();
        assert_eq!(latest(&reader, 1), Some(10));
    }
}

#[test]
fn c2_a_reader_that_had_nothing_gets_what_a_lapsed_writer_did_unmatched() {
    let (world, writer, reader) = pair(manual().converge(), converging());
    writer.is_away_for(LONG_OUTAGE).writes(1, 10);
    world.advance(2 * LEASE);
    writer.returns().asserts();
    world.advance(MATCHING);
    assert_eq!(latest(&reader, 1), Some(10));
}

#[test]
fn c3_a_missed_value_comes_with_data_and_a_change_of_state_without() {
    let (_, writer, reader) = pair(keeping(), converging());
    writer.writes(1, 10).writes(2, 20).writes(3, 30).disposes(4).is_away_for(LONG_OUTAGE);
    reader.take();
    writer.writes(1, 11).writes(1, 12).disposes(2).returns();
    let recovered = |id| Change(id, Cause::Recovered);
    assert_eq!(reader.news(), [Restored(1, 12), recovered(2), recovered(3)]);
}

#[test]
fn c3_an_instance_that_is_right_gives_no_sample() {
    let (world, writer, reader) = pair(keeping(), converging());
    writer.writes(1, 10).writes(2, 20);
    reader.take();
    world.partition_one_way(&world.tower, &writer.host);
    world.advance(LONG_OUTAGE);
    writer.writes(2, 21).returns();
    assert_eq!(reader.news(), [Restored(2, 21)]);
}

#[test]
fn c4_what_a_backup_did_before_the_primary_crashed_is_shown_at_once() {
    let (world, primary, reader) = pair(owning(2), hearing_owners());
    let backup = world.writer(owning(1));
    primary.writes(1, 10).writes(2, 20);
    world.crash(&primary.host);
    backup.writes(1, 11).disposes(2);
    assert_eq!(reader.news(), [Data(1, 10), Data(2, 20)]);
    world.time_until(|| reader.status().liveliness_changed.alive == 1);
    assert_eq!(reader.news(), [Restored(1, 11), Change(2, Cause::Recovered)]);
}

#[test]
fn c4_a_writer_that_missed_its_deadline_counts_again_once_it_writes() {
    let durable = Durability::TransientLocal;
    let (world, primary, reader) =
        pair(owning(2).deadline(seconds(20)).durability(durable), hearing_owners());
    let backup = world.writer(owning(1).durability(durable));
    primary.writes(1, 10);
    backup.writes(1, 11);
    world.advance(seconds(21));
    primary.is_away_for(SHORT_OUTAGE).returns();
    let late_joiner = world.reader(hearing_owners().durability(durable));
    assert_eq!([&reader, &late_joiner].map(|it| latest(it, 1)), [Some(11); 2]);
    primary.writes(1, 12);
    assert_eq!([&reader, &late_joiner].map(|it| latest(it, 1)), [Some(12); 2]);
}

#[test]
fn c5_catching_up_goes_on_after_a_second_outage_halfway() {
    const TRACKS: u32 = 6000;
    let (world, writer, reader) = pair(keeping(), converging());
    writer.is_away_for(LONG_OUTAGE);
    (0..TRACKS).for_each(|id| writer.write(&track(id, 0)).unwrap());
    writer.is_reconnected();
    world.time_until(|| reader.state(0).is_some());
    writer.is_away_for(LONG_OUTAGE);
    assert_eq!(reader.state(TRACKS - 1), None);
    writer.writes(0, 1).returns();
    let expected = (0..TRACKS).map(|id| (id, (Alive, Some((id == 0).into()))));
    assert_eq!(table(&reader), expected.collect());
}

#[test]
fn c6_purging_does_not_hide_a_dispose() {
    let offer = keeping().autopurge_disposed_instances_delay(Duration::ZERO);
    let (_, writer, reader) = pair(offer, converging());
    writer.writes(1, 10).is_away_for(LONG_OUTAGE).disposes(1);
    assert!(!writer.knows(1));
    writer.returns();
    assert_eq!(reader.state(1), Some(Disposed));
}

#[test]
fn c6_a_reader_that_is_too_far_behind_counts_what_is_absent_as_unregistered() {
    let (_, writer, reader) = pair(keeping().max_disposed_unregistered_instances(1), converging());
    writer.writes(1, 10).writes(2, 20).writes(3, 30).is_away_for(LONG_OUTAGE);
    reader.take();
    writer.disposes(1).unregisters(1).disposes(2).unregisters(2).returns();
    let expected = [(1, (NoWriters, None)), (2, (Disposed, None)), (3, (Alive, Some(30)))];
    assert_eq!(table(&reader), expected.into());
    assert_eq!(reader.news(), [Change(3, Cause::Recovered), Change(2, Cause::Recovered)]);
}

#[test]
fn c7_a_row_and_its_stream_say_whether_its_writer_is_in_contact() {
    let (world, writer, reader) = pair(owning(1), hearing_owners());
    let mut changes = reader.table_changes();
    let mut row = || match (changes.try_next_change(), changes.try_next_change()) {
        (Some(TableChange::Updated(row)), None) => {
            (row.state, row.value, row.owner, row.in_contact)
        }
        other => panic!("{other:?}"),
    };
    writer.writes(1, 10).writes(1, 11);
    reader.take();
    assert_eq!(row(), (Alive, Some(track(1, 11)), Some(writer.guid()), true));
    writer.is_away_for(LONG_OUTAGE).writes(1, 12);
    assert_eq!(row(), (NoWriters, Some(track(1, 11)), None, false));
    assert_eq!((latest(&reader, 1), is_caught_up(&reader)), (None, false));
    writer.is_reconnected();
    world.time_until(|| is_caught_up(&reader));
    assert_eq!(row(), (Alive, Some(track(1, 12)), Some(writer.guid()), true));
}

#[test]
fn c7_a_reader_that_was_full_when_its_writer_forgot_it_catches_up() {
    let (_, writer, reader) = pair(keeping(), converging().max_samples(1));
    writer.writes(1, 10).writes(2, 20).is_away_for(LONG_OUTAGE);
    reader.take();
    writer.returns();
    assert_eq!((latest(&reader, 2), is_caught_up(&reader)), (Some(20), true));
}

#[test]
fn c8_a_value_that_has_outlived_its_lifespan_is_not_shown() {
    let (world, writer, reader) = pair(keeping().lifespan(seconds(30)), converging());
    writer.is_cut_off().writes(1, 10).is_away_for(LONG_OUTAGE).writes(2, 20).returns();
    assert_eq!(table(&reader), [(1, (Alive, None)), (2, (Alive, Some(20)))].into());
    assert_eq!(reader.news(), [Restored(2, 20)]);
    world.advance(seconds(30));
    assert_eq!(latest(&reader, 2), None);
}

#[test]
fn c8_a_full_readers_table_is_right_and_its_samples_follow() {
    let (world, writer, reader) = pair(keeping(), converging().max_samples(1));
    writer.is_away_for(LONG_OUTAGE).writes(1, 10).writes(2, 20).returns();
    assert_eq!(table(&reader), [(1, (Alive, Some(10))), (2, (Alive, Some(20)))].into());
    assert_eq!(reader.news(), [Restored(1, 10)]);
    world.advance(STEP);
    assert_eq!(reader.news(), [Restored(2, 20)]);
}

#[test]
fn c8_a_change_of_state_that_had_no_room_follows_too() {
    let replacement = ReaderReplacement::default().alive(Removal::WhenEmpty);
    let (world, writer, reader) =
        pair(keeping(), converging().max_instances(1).instance_replacement(replacement));
    writer.writes(1, 10);
    reader.take();
    writer.writes(2, 20).disposes(1);
    assert_eq!(reader.news(), [Data(2, 20)]);
    world.advance(STEP);
    assert_eq!(reader.news(), [Change(1, Cause::Disposed)]);
}

#[test]
fn c8_an_owners_refused_value_counts_although_a_backup_took_the_room() {
    let (world, primary, reader) = pair(owning(2), hearing_owners().max_instances(1));
    let backup = world.writer(owning(1));
    backup.writes(1, 10);
    primary.writes(2, 20).is_delayed_by(millis(100));
    backup.unregisters(1);
    reader.take();
    backup.writes(2, 21);
    world.advance(RECOVERY);
    assert_eq!(latest(&reader, 2), Some(20));
}

#[test]
fn c9_a_vanished_writers_timestamps_mute_nobody() {
    let (world, hasty, reader) = pair(keeping(), converging());
    let steady = world.writer(keeping());
    world.set_clock(&hasty.host, world.now() + DAY);
    hasty.writes(1, 10).writes(2, 20).unregisters(2);
    steady.writes(1, 11).writes(2, 21);
    assert_eq!([1, 2].map(|id| latest(&reader, id)), [Some(10), Some(20)]);
    world.crash(&hasty.host);
    world.advance(2 * LEASE);
    assert_eq!([1, 2].map(|id| latest(&reader, id)), [Some(11), Some(21)]);
}

#[test]
fn c9_a_restarted_writer_is_a_new_one() {
    let (world, writer, reader) = pair(keeping(), converging());
    writer.writes(1, 10).writes(2, 20).is_cut_off().writes(2, 21);
    world.crash(&writer.host);
    world.advance(2 * LEASE);
    let restarted = world.writer(keeping());
    restarted.writes(1, 11).is_away_for(LONG_OUTAGE).returns();
    assert_eq!(table(&reader), [(1, (Alive, Some(11))), (2, (NoWriters, None))].into());
}
