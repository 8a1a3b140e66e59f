//! Rules B2, B3, L3 and R10, where the network skips changes, delivers old ones late and reports
//! false lapses.

use crate::prelude::*;

/// The faults are drawn at random, so each story is told with many seeds.
fn misbehaving_worlds() -> impl Iterator<Item = World> {
    (0..20).map(World::new).inspect(|world| world.misbehave())
}

#[test]
fn b3_a_full_reader_gets_each_write_once_and_in_order() {
    for world in misbehaving_worlds() {
        let writer = world.writer(plain().history(History::KeepAll));
        let reader = world.reader(attentive().max_samples(7));
        let writes = (0..40).map(|value| (value as u32 % 3, value));
        writes.clone().for_each(|(id, value)| _ = writer.writes(id, value));
        let mut news = Vec::new();
        for _ in 0..100 {
            news.extend(reader.news());
            world.advance(millis(400));
        }
        assert_eq!(news, writes.map(|(id, value)| Data(id, value)).collect::<Vec<_>>());
        assert_eq!(reader.status().sample_lost.total, 0);
    }
}

#[test]
fn b3_what_a_short_history_could_not_send_again_is_counted() {
    let mut lost = 0;
    for world in misbehaving_worlds() {
        let (writer, reader) = (world.writer(plain()), world.reader(attentive()));
        (0..40).for_each(|value| _ = writer.writes(1, value));
        world.advance(RECOVERY);
        let (news, counted) = (reader.news(), reader.status().sample_lost.total);
        assert_eq!((news.len() as u64 + counted, news.last()), (40, Some(&Data(1, 39))));
        lost += counted;
    }
    assert!(lost > 0);
}

#[test]
fn l3_a_false_lapse_is_not_passed_on_and_a_true_one_is() {
    for world in misbehaving_worlds() {
        let (writer, reader) = (world.writer(leased()), world.reader(attentive()));
        writer.writes(1, 10);
        world.advance(20 * LEASE);
        assert_eq!(reader.news(), [Data(1, 10)]);
        writer.is_away_for(2 * LEASE);
        assert_eq!(reader.news(), [Change(1, Cause::WriterLost)]);
    }
}

#[test]
fn r10_an_old_write_that_waited_for_room_does_not_undo_the_reply() {
    for world in misbehaving_worlds() {
        let writer = world.writer(answering().history(History::KeepAll));
        let reader = world.reader(recovering().max_samples(3));
        writer.writes(1, 10).writes(2, 20).writes(3, 30);
        world.advance(RECOVERY);
        writer.is_away_for(SHORT_OUTAGE).writes(1, 11).writes(2, 21).writes(3, 31);
        writer.disposes(1).unregisters(2).returns();
        let states = || [1, 2, 3].map(|id| reader.state(id).unwrap());
        assert_eq!(states(), [Disposed, NoWriters, Alive]);
        let mut values = Vec::new();
        for _ in 0..8 {
            let samples = reader.take_with(Selector::default().max_samples(2)).into_iter();
            values.extend(samples.filter_map(|it| Some(it.data()?.value)));
            world.advance(LEASE);
            assert_eq!(states(), [Disposed, NoWriters, Alive]);
        }
        assert_eq!(values, [10, 20, 30, 11, 21, 31]);
    }
}

#[test]
fn b2_a_lapsed_writers_changes_wait_for_room_without_bringing_it_back() {
    for world in misbehaving_worlds() {
        let (writer, reader) = (world.writer(leased()), world.reader(attentive().max_samples(2)));
        writer.writes(1, 10).writes(2, 20).writes(3, 30).writes(4, 40);
        world.advance(RECOVERY);
        writer.is_away_for(SHORT_OUTAGE);
        assert_eq!(reader.take_with(Selector::default().max_samples(1)).len(), 1);
        world.advance(STEP);
        assert_eq!([3, 4].map(|id| reader.state(id)), [Some(NoWriters), None]);
        assert_eq!(reader.status().liveliness_changed.alive, 0);
    }
}

#[test]
fn a_deleted_writer_that_waits_for_one_reader_is_not_matched_again_by_another() {
    for world in misbehaving_worlds() {
        let writer = world.writer(plain());
        let (full, other) = (world.reader(attentive().max_samples(1)), world.reader(attentive()));
        writer.writes(1, 10).writes(2, 20);
        writer.is_deleted();
        world.advance(RECOVERY);
        assert_eq!((other.status().matched.total, other.status().matched.current), (1, 0));
        assert_eq!(full.status().matched.current, 1);
    }
}
