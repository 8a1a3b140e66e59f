//! Section I: instance states on a reader.

use tenure::ViewState;

use crate::prelude::*;

fn by_source() -> (World, Radar, TrackReader) {
    let order = DestinationOrder::BySourceTimestamp;
    pair(plain().destination_order(order), attentive().destination_order(order))
}

#[test]
fn i1_a_write_makes_the_instance_alive() {
    let (_, writer, reader) = pair(plain(), attentive());
    assert_eq!(reader.state(1), None);
    writer.writes(1, 10);
    assert_eq!(reader.state(1), Some(Alive));
    assert_eq!(reader.news(), [Data(1, 10)]);
}

#[test]
fn i1_a_write_or_a_dispose_registers_its_writer() {
    let (world, first, reader) = pair(plain(), attentive());
    let second = world.writer(plain());
    first.writes(1, 10);
    assert_eq!(reader.writers(1), [first.guid()]);
    second.disposes(1);
    assert_eq!(reader.writers(1), [first.guid(), second.guid()]);
}

#[test]
fn i1_a_keyless_type_has_one_instance() {
    #[derive(Clone, Debug, PartialEq, DdsType)]
    struct Wind {
        knots: u8,
    }
    let world = World::new(0);
    let writer: WindWriter = world.tower.writer("wind", plain()).unwrap();
    let reader: WindReader = world.tower.reader("wind", ReaderQos::default()).unwrap();
    world.advance(MATCHING);
    writer.write(&Wind { knots: 5 }).unwrap();
    writer.write(&Wind { knots: 9 }).unwrap();
    writer.dispose(&WindKey).unwrap();
    world.advance(STEP);

    assert_eq!(reader.instances().len(), 1);
    assert_eq!(reader.instance_state(&WindKey), Some(Disposed));
    assert_eq!(reader.take()[0].data(), Some(&Wind { knots: 9 }));
}

#[test]
fn i2_a_dispose_makes_an_instance_disposed_and_a_write_revives_it() {
    let (_, writer, reader) = pair(plain(), attentive());
    writer.writes(1, 10).disposes(1);
    assert_eq!(reader.state(1), Some(Disposed));
    writer.writes(1, 11);
    assert_eq!(reader.state(1), Some(Alive));
}

#[test]
fn i2_a_second_dispose_is_no_news() {
    let (_, writer, reader) = pair(plain(), attentive());
    writer.writes(1, 10).disposes(1);
    reader.take();
    writer.disposes(1);
    assert_eq!(reader.news(), []);
}

#[test]
fn i3_an_instance_has_no_writers_once_the_last_unregisters_it() {
    let (world, first, reader) = pair(plain(), attentive());
    let (second, third) = (world.writer(plain()), world.writer(plain()));
    for writer in [&first, &second, &third] {
        writer.writes(1, 10);
    }
    reader.take();
    second.unregisters(1);
    first.unregisters(1);
    assert_eq!((reader.state(1), reader.news()), (Some(Alive), vec![]));
    third.unregisters(1);
    assert_eq!(reader.state(1), Some(NoWriters));
    assert_eq!(reader.news(), [Change(1, Cause::Unregistered)]);
}

#[test]
fn i3_an_instance_has_no_writers_once_the_last_loses_liveliness() {
    for outage in OUTAGES {
        let (_, writer, reader) = pair(leased(), attentive());
        writer.writes(1, 10).is_away_for(outage);
        assert_eq!(reader.state(1), Some(NoWriters));
        assert_eq!(reader.news(), [Data(1, 10), Change(1, Cause::WriterLost)]);
    }
}

#[test]
fn i3_an_instance_has_no_writers_once_the_last_is_deleted() {
    let (_, writer, reader) = pair(plain(), attentive());
    writer.writes(1, 10);
    writer.is_deleted();
    assert_eq!(reader.state(1), Some(NoWriters));
    assert_eq!(reader.news(), [Data(1, 10), Change(1, Cause::WriterLost)]);
}

#[test]
fn i3_a_writer_affects_only_the_instances_that_it_registered() {
    let (world, even, reader) = pair(plain(), attentive());
    let odd = world.writer(plain());
    for id in 0..200 {
        [&even, &odd][id as usize % 2].writes(id, 0);
    }
    even.unregisters(64).unregisters(130);
    odd.writes(130, 0);
    even.is_deleted();
    for id in 0..200 {
        let is_odds = id % 2 == 1 || id == 130;
        assert_eq!(reader.state(id), Some(if is_odds { Alive } else { NoWriters }));
    }
}

#[test]
fn i4_a_dispose_of_an_unknown_or_writerless_instance_is_ignored() {
    let (_, writer, reader) = pair(plain(), attentive());
    writer.writes(1, 10).unregisters(1);
    reader.take();
    writer.disposes(1).disposes(2);
    assert_eq!((reader.state(1), reader.state(2)), (Some(NoWriters), None));
    assert_eq!(reader.news(), []);
}

#[test]
fn i4_an_ignored_dispose_registers_nothing() {
    let (world, ignored, reader) = pair(plain(), attentive());
    let other = world.writer(plain());
    other.writes(1, 10).unregisters(1);
    ignored.disposes(1);
    other.writes(1, 11).unregisters(1);
    assert_eq!(reader.state(1), Some(NoWriters));
}

#[test]
fn i4_with_the_setting_a_writerless_instance_can_be_disposed() {
    let qos = attentive().propagate_dispose_of_unregistered_instances(true);
    let (_, writer, reader) = pair(plain(), qos);
    writer.writes(1, 10).unregisters(1);
    reader.take();
    writer.disposes(1);
    assert_eq!(reader.state(1), Some(Disposed));
    assert_eq!(reader.news(), [Change(1, Cause::Disposed)]);
}

#[test]
fn i4_with_the_setting_disposed_can_be_the_first_state() {
    let qos = attentive().propagate_dispose_of_unregistered_instances(true);
    let (_, writer, reader) = pair(plain(), qos);
    writer.disposes(1);
    assert_eq!(reader.state(1), Some(Disposed));
    assert_eq!(reader.news(), [Change(1, Cause::Disposed)]);
    assert_eq!(reader.writers(1), [writer.guid()]);
}

#[test]
fn i5_a_disposed_instance_stays_so_when_its_last_writer_goes() {
    let (_, writer, reader) = pair(leased(), attentive());
    writer.writes(1, 10).disposes(1).writes(2, 20).disposes(2);
    reader.take();
    writer.unregisters(1).is_away_for(SHORT_OUTAGE);
    assert_eq!((reader.state(1), reader.state(2)), (Some(Disposed), Some(Disposed)));
    assert_eq!(reader.news(), []);
}

#[test]
fn i5_with_the_setting_it_becomes_no_writers() {
    let qos = attentive().propagate_unregister_of_disposed_instances(true);
    let (_, writer, reader) = pair(plain(), qos);
    writer.writes(1, 10).disposes(1).writes(2, 20).disposes(2);
    reader.take();
    writer.unregisters(1);
    writer.is_deleted();
    assert_eq!((reader.state(1), reader.state(2)), (Some(NoWriters), Some(NoWriters)));
    assert_eq!(reader.news(), [Change(1, Cause::Unregistered), Change(2, Cause::WriterLost)]);
}

#[test]
fn i6_without_recovery_a_returning_writer_changes_nothing_until_it_writes() {
    for outage in OUTAGES {
        let (_, writer, reader) = pair(leased(), attentive());
        writer.writes(1, 10).writes(2, 20).is_away_for(outage).returns();
        assert_eq!(reader.status().liveliness_changed.alive, 1);
        assert_eq!(reader.state(1), Some(NoWriters));
        writer.writes(1, 11);
        assert_eq!((reader.state(1), reader.state(2)), (Some(Alive), Some(NoWriters)));
    }
}

#[test]
fn i7_returning_to_alive_raises_a_generation_count_and_renews_the_view() {
    let (_, writer, reader) = pair(plain(), attentive());
    let latest = || {
        let info = *reader.take().last().unwrap().info();
        (info.disposed_generation_count, info.no_writers_generation_count, info.view_state)
    };
    writer.writes(1, 0);
    assert_eq!(latest(), (0, 0, ViewState::New));
    writer.writes(1, 0);
    assert_eq!(latest(), (0, 0, ViewState::NotNew));
    writer.disposes(1);
    assert_eq!(latest(), (0, 0, ViewState::NotNew));
    writer.writes(1, 0);
    assert_eq!(latest(), (1, 0, ViewState::New));
    writer.unregisters(1).writes(1, 0);
    assert_eq!(latest(), (1, 1, ViewState::New));
    writer.disposes(1).writes(1, 0);
    assert_eq!(latest(), (2, 1, ViewState::New));
}

#[test]
fn i8_a_change_of_state_is_a_sample_with_a_key_and_no_data() {
    let (_, writer, reader) = pair(plain(), attentive());
    writer.writes(7, 10).disposes(7);
    let sample = reader.take().pop().unwrap();
    assert_eq!((sample.key(), sample.data()), (&key(7), None));
}

#[test]
fn i8_a_change_of_state_never_pushes_out_data() {
    let (_, writer, reader) = pair(plain(), ReaderQos::default().max_samples(1));
    writer.writes(1, 10).disposes(1);
    assert_eq!(reader.news(), [Data(1, 10), Change(1, Cause::Disposed)]);
}

#[test]
fn i8_of_several_changes_in_a_row_only_the_last_is_kept() {
    let qos = attentive().propagate_dispose_of_unregistered_instances(true);
    let (_, writer, reader) = pair(plain(), qos);
    writer.writes(1, 10).unregisters(1).disposes(1).writes(1, 11).unregisters(1);
    let (disposed, unregistered) = (Change(1, Cause::Disposed), Change(1, Cause::Unregistered));
    assert_eq!(reader.news(), [Data(1, 10), disposed, Data(1, 11), unregistered]);
}

#[test]
fn i8_changes_do_not_pile_up_when_the_data_between_them_is_pushed_out() {
    let (_, writer, reader) = pair(plain(), ReaderQos::default());
    for value in 0..10 {
        writer.writes(1, value).disposes(1);
    }
    let disposed = Change(1, Cause::Disposed);
    assert_eq!(reader.news(), [disposed, Data(1, 9), disposed]);
}

#[test]
fn i9_a_sample_shows_the_state_at_the_time_of_reading() {
    let (_, writer, reader) = pair(plain(), attentive());
    writer.writes(1, 10);
    assert_eq!(reader.read()[0].info().instance_state, Alive);
    writer.disposes(1);
    let info = *reader.read()[0].info();
    assert_eq!((info.instance_state, info.cause), (Disposed, Cause::Written));
}

#[test]
fn i9_a_sample_says_what_made_it() {
    let (_, writer, reader) = pair(answering(), recovering());
    let cause = || reader.take().pop().map(|it| (it.info().cause, it.info().writer));
    let by_writer = |cause| Some((cause, writer.guid()));
    writer.writes(1, 10);
    assert_eq!(cause(), by_writer(Cause::Written));
    writer.disposes(1);
    assert_eq!(cause(), by_writer(Cause::Disposed));
    writer.writes(1, 11).unregisters(1);
    assert_eq!(cause(), by_writer(Cause::Unregistered));
    writer.writes(1, 12).is_away_for(LONG_OUTAGE);
    assert_eq!(cause(), by_writer(Cause::WriterLost));
    writer.returns();
    assert_eq!(cause(), by_writer(Cause::Recovered));
}

#[test]
fn i10_by_source_timestamp_an_older_write_or_dispose_is_dropped() {
    let (world, writer, reader) = by_source();
    let by_reception = world.reader(attentive());
    let (noon, earlier) = (world.now(), world.now() - Duration::from_nanos(1));
    writer.writes_at(1, 10, noon).writes_at(1, 11, earlier).writes_at(1, 12, noon);
    writer.writes_at(2, 20, earlier).disposes_at(1, earlier);
    assert_eq!(reader.news(), [Data(1, 10), Data(1, 12), Data(2, 20)]);
    assert_eq!((reader.state(1), by_reception.state(1)), (Some(Alive), Some(Disposed)));
}

#[test]
fn i10_a_dispose_outdates_older_writes() {
    let (world, writer, reader) = by_source();
    writer.writes(1, 10).disposes_at(1, world.now() + DAY).writes(1, 11);
    assert_eq!(reader.state(1), Some(Disposed));
}

#[test]
fn i10_a_dropped_write_still_registers_its_writer() {
    let (world, punctual, reader) = by_source();
    let late = world.writer(punctual.qos());
    punctual.writes(1, 10);
    late.writes_at(1, 11, world.now() - DAY);
    punctual.unregisters(1);
    assert_eq!(reader.news(), [Data(1, 10)]);
    assert_eq!(reader.writers(1), [late.guid()]);
}

#[test]
fn i12_a_late_joiner_gets_each_instances_retained_history_and_state() {
    let world = World::new(0);
    let qos = plain().durability(Durability::TransientLocal);
    let writer = world.writer(qos.history(History::KeepLast(2)));
    writer.writes(1, 10).writes(1, 11).writes(1, 12);
    writer.writes(2, 20).writes(2, 21).disposes(2);
    writer.writes(3, 30).writes(3, 31).unregisters(3);

    let reader = world.reader(attentive().durability(Durability::TransientLocal));
    assert_eq!([1, 2, 3].map(|id| reader.state(id)), [Alive, Disposed, NoWriters].map(Some));
    let news = reader.news();
    assert_eq!(news[..2], [Data(1, 11), Data(1, 12)]);
    assert_eq!(news[2..4], [Data(2, 21), Change(2, Cause::Disposed)]);
    assert_eq!(news[4..], [Data(3, 30), Data(3, 31), Change(3, Cause::Unregistered)]);
    assert_eq!(reader.status().sample_lost.total, 0);
}

#[test]
fn i12_a_late_joiner_hears_of_a_lone_dispose_only_as_i4_allows() {
    let world = World::new(0);
    let writer = world.writer(plain().durability(Durability::TransientLocal));
    writer.writes(1, 10).disposes(1);
    let qos = attentive().durability(Durability::TransientLocal);
    assert_eq!(world.reader(qos.clone()).state(1), None);
    let qos = qos.propagate_dispose_of_unregistered_instances(true);
    assert_eq!(world.reader(qos).state(1), Some(Disposed));
}

#[test]
fn i12_a_late_joiner_of_a_lapsed_writer_ends_with_no_writers() {
    let world = World::new(0);
    let writer = world.writer(manual().durability(Durability::TransientLocal));
    writer.writes(1, 10);
    world.advance(2 * LEASE);
    let reader = world.reader(attentive().durability(Durability::TransientLocal));
    world.advance(2 * LEASE);
    assert_eq!(reader.news(), [Data(1, 10), Change(1, Cause::WriterLost)]);
}

#[test]
fn i6_a_durable_reader_that_returns_gets_only_what_it_has_not_had() {
    for outage in OUTAGES {
        let (_, writer, reader) = pair(
            leased().durability(Durability::TransientLocal),
            attentive().durability(Durability::TransientLocal),
        );
        writer.writes(1, 10).is_away_for(outage).writes(2, 20).returns();
        assert_eq!(reader.news(), [Data(1, 10), Change(1, Cause::WriterLost), Data(2, 20)]);
        assert_eq!(reader.status().sample_lost.total, 0);
    }
}

#[test]
fn i12_an_unregister_leaves_the_history_with_the_updates_before_it() {
    let revived = [Change(1, Cause::Disposed), Data(1, 11)];
    for (depth, news) in [(1, &revived[1..]), (2, &revived)] {
        let world = World::new(0);
        let offer = plain().durability(Durability::TransientLocal);
        let writer = world.writer(offer.history(History::KeepLast(depth)));
        writer.writes(1, 10).disposes(1).unregisters(1).writes(1, 11);
        let late = world.reader(recovering().durability(Durability::TransientLocal));
        assert_eq!(late.news(), news);
    }
}

#[test]
fn i12_an_old_instance_is_retained_however_often_others_are_rewritten() {
    let world = World::new(0);
    let writer = world.writer(plain().durability(Durability::TransientLocal));
    for id in 0..4 {
        writer.writes(id, 0);
    }
    for value in 1..20 {
        writer.writes(1, value).writes(3, value).writes(3, -value);
        let late = world.reader(attentive().durability(Durability::TransientLocal));
        assert_eq!(late.news(), [Data(0, 0), Data(2, 0), Data(1, value), Data(3, -value)]);
    }
}
