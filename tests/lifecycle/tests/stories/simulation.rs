//! What a simulation promises.

use tenure::SampleInfo;

use crate::prelude::*;

/// Fifty samples, written a step apart over `link`, as a reader ends up with them.
fn over(link: Link, seed: u64, reliability: Reliability) -> Vec<(i32, SampleInfo, Duration)> {
    let world = World::new(seed);
    let writer = world.writer(plain().history(History::KeepAll));
    let reader = world.reader(attentive().reliability(reliability));
    world.set_link(&writer.host, &world.tower, link);
    let mut arrivals = Vec::new();
    for step in 0..1000 {
        if step < 50 {
            writer.write(&track(1, step)).unwrap();
        }
        world.advance(STEP);
        let arrival =
            |it: tenure::Sample<Track>| (it.data().unwrap().value, *it.info(), world.elapsed());
        arrivals.extend(reader.take().into_iter().map(arrival));
    }
    arrivals
}

fn values(link: Link, reliability: Reliability) -> Vec<i32> {
    over(link, 1, reliability).iter().map(|arrival| arrival.0).collect()
}

#[test]
fn it_moves_only_inside_advance() {
    let (world, writer, reader) = pair(plain(), attentive());
    let (elapsed, now) = (world.elapsed(), world.now());
    writer.write(&track(1, 10)).unwrap();
    assert_eq!(reader.data_available().block(DAY), Err(Error::Timeout));
    assert_eq!(world.elapsed(), elapsed);
    world.advance(DAY);
    assert_eq!((world.elapsed(), world.now()), (elapsed + DAY, now + DAY));
    assert_eq!(reader.take()[0].info().source_timestamp, now);
}

#[test]
fn the_default_link_takes_a_millisecond_and_loses_nothing() {
    let (world, writer, reader) = pair(plain(), ReaderQos::default());
    writer.write(&track(1, 10)).unwrap();
    world.advance(Duration::from_micros(999));
    assert_eq!(reader.news(), []);
    world.advance(Duration::from_micros(1));
    assert_eq!(reader.news(), [Data(1, 10)]);
    assert_eq!(values(Link::default(), Reliability::BestEffort), Vec::from_iter(0..50));
}

#[test]
fn a_link_can_delay() {
    let (world, writer, reader) = pair(plain(), attentive());
    writer.is_delayed_by(millis(70)).write(&track(1, 10)).unwrap();
    assert_eq!(world.time_until(|| reader.state(1).is_some()), millis(70));
}

#[test]
fn loss_and_reordering_cost_a_best_effort_reader_samples_and_a_reliable_one_none() {
    for link in [Link::default().loss(0.3), Link::default().jitter(millis(20))] {
        let lucky = values(link, Reliability::BestEffort);
        assert!((5..48).contains(&lucky.len()) && lucky.is_sorted(), "{lucky:?}");
        assert_eq!(values(link, Reliability::Reliable), Vec::from_iter(0..50));
    }
}

#[test]
fn a_seed_replays_exactly() {
    let run =
        |seed| over(Link::default().loss(0.3).jitter(millis(20)), seed, Reliability::Reliable);
    assert_eq!(run(7), run(7));
    assert_ne!(run(7), run(8));
}

#[test]
fn participants_forget_each_other_after_ten_seconds_apart() {
    let (world, writer, reader) = pair(plain(), attentive());
    let matched = || (writer.status().matched.current, reader.status().matched.current);
    writer.writes(1, 10).is_away_for(millis(9_999));
    assert_eq!((matched(), reader.state(1)), ((1, 1), Some(Alive)));
    world.advance(millis(1));
    assert_eq!((matched(), reader.state(1)), ((0, 0), Some(NoWriters)));
    writer.is_reconnected();
    assert!(world.time_until(|| matched() == (1, 1)) <= MATCHING);
}

#[test]
fn in_a_short_outage_the_lease_lapses_the_match_holds_and_history_is_retransmitted() {
    let (_, writer, reader) = pair(leased(), attentive());
    writer.writes(1, 10).is_away_for(SHORT_OUTAGE).writes(1, 11).returns();
    assert_eq!(reader.news(), [Data(1, 10), Change(1, Cause::WriterLost), Data(1, 11)]);
    assert_eq!(reader.status().matched.total, 1);
}

#[test]
fn in_a_long_outage_volatile_data_is_gone_and_durable_data_is_not() {
    for (durability, news) in
        [(Durability::Volatile, &[][..]), (Durability::TransientLocal, &[Data(1, 10)])]
    {
        let (_, writer, reader) =
            pair(leased().durability(durability), attentive().durability(durability));
        writer.is_cut_off().writes(1, 10).is_away_for(LONG_OUTAGE).returns();
        assert_eq!(reader.news(), news);
        assert_eq!(reader.status().matched.total, 2);
    }
}

#[test]
fn a_partition_affects_only_its_two_participants() {
    let (world, writer, cut_off) = pair(leased(), attentive());
    let bystander = world.reader_in(&world.participant().unwrap(), attentive());
    writer.writes(1, 10).is_away_for(LONG_OUTAGE);
    assert_eq!((cut_off.state(1), bystander.state(1)), (Some(NoWriters), Some(Alive)));
}

#[test]
fn a_one_way_partition_lets_data_through_and_stops_its_acknowledgement() {
    let (world, writer, reader) = pair(plain(), attentive());
    world.partition_one_way(&world.tower, &writer.host);
    writer.writes(1, 10);
    assert_eq!(reader.news(), [Data(1, 10)]);
    assert_eq!(writer.acknowledged().block(DAY), Err(Error::Timeout));
    assert_eq!(writer.returns().acknowledged().block(DAY), Ok(()));
    assert_eq!(reader.news(), []);
}

#[test]
fn a_crash_says_no_goodbye() {
    let (world, writer, reader) =
        pair(plain().autodispose_unregistered_instances(true), attentive());
    writer.writes(1, 10);
    world.crash(&writer.host);
    writer.is_deleted();
    assert_eq!(reader.state(1), Some(Alive));
    world.advance(seconds(10));
    assert_eq!(reader.state(1), Some(NoWriters));
}

#[test]
fn a_skewed_clock_stamps_its_participants_samples_and_no_others() {
    let (world, skewed, reader) = pair(plain(), attentive());
    let (right, noon) = (world.writer(plain()), world.now());
    world.set_clock(&skewed.host, noon + DAY);
    let later = world.writer_in(&skewed.host, plain());
    for writer in [&skewed, &later, &right] {
        writer.write(&track(1, 0)).unwrap();
    }
    world.advance(STEP);
    let stamps: Vec<_> =
        reader.take().iter().map(|it| it.info().source_timestamp - MATCHING).collect();
    assert_eq!(stamps, [noon + DAY, noon + DAY, noon]);
}

#[test]
fn a_writers_timestamps_do_not_run_backwards_when_its_clock_does() {
    let order = DestinationOrder::BySourceTimestamp;
    let (world, writer, reader) =
        pair(plain().destination_order(order), attentive().destination_order(order));
    writer.writes(1, 10);
    world.set_clock(&writer.host, world.now() - DAY);
    writer.writes(1, 11);
    assert_eq!(reader.news(), [Data(1, 10), Data(1, 11)]);
}

#[test]
fn a_participant_lists_the_writers_that_it_can_hear() {
    let world = World::new(0);
    let writer = world.writer(leased());
    let found = world.tower.discovered_writers().remove(0);
    assert_eq!((found.guid, &*found.topic, &*found.type_name), (writer.guid(), TOPIC, "Track"));
    writer.is_away_for(LONG_OUTAGE);
    assert_eq!(world.tower.discovered_writers(), []);
}

#[test]
fn a_writer_with_a_long_lease_is_heard_as_soon_as_its_link_heals() {
    let offer = answering().liveliness(Liveliness::automatic(seconds(18)));
    let (world, writer, reader) = pair(offer.assertions_per_lease_duration(2), recovering());
    writer.writes(1, 10);
    world.advance(millis(17_900));
    assert_eq!(reader.state(1), Some(Alive));
    writer.is_cut_off();
    world.advance(millis(9_990));
    assert_eq!(reader.state(1), Some(NoWriters));
    assert_eq!(reader.status().matched.current, 1);
    writer.returns();
    assert_eq!(reader.state(1), Some(Alive));
}

/// Simulated one by one, these assertions would never end.
#[test]
fn a_quiet_century_passes_at_once_and_a_lease_still_lapses_on_time() {
    let (world, writer, reader) = pair(answering(), recovering());
    writer.writes(1, 10);
    world.advance(100 * 365 * DAY);
    assert_eq!(reader.news(), [Data(1, 10)]);
    writer.is_cut_off();
    let lapse = world.time_until(|| reader.state(1) == Some(NoWriters));
    assert!((LEASE * 2 / 3..=LEASE + STEP).contains(&lapse), "{lapse:?}");
}

#[test]
fn a_link_that_turns_bad_lets_a_lease_lapse() {
    let (world, writer, reader) = pair(leased(), attentive());
    writer.writes(1, 10);
    world.advance(DAY);
    writer.is_delayed_by(2 * LEASE);
    world.advance(LEASE + STEP);
    assert_eq!(reader.state(1), Some(NoWriters));
}

#[test]
fn what_was_sent_before_a_fault_still_arrives() {
    let partition = |world: &World, radar: &Radar| world.partition(&radar.host, &world.tower);
    let crash = |world: &World, radar: &Radar| world.crash(&radar.host);
    for fault in [partition, crash] {
        let (world, writer, reader) = pair(plain(), attentive());
        writer.write(&track(1, 10)).unwrap();
        fault(&world, &writer);
        writer.write(&track(2, 20)).unwrap();
        world.advance(DAY);
        assert_eq!(reader.instance_state(&key(1)), Some(NoWriters));
        assert_eq!(reader.instance_state(&key(2)), None);
    }
}

#[test]
fn nothing_arrives_from_a_participant_that_has_been_forgotten_since() {
    let (world, writer, reader) = pair(plain(), attentive());
    writer.is_delayed_by(DAY);
    let _newcomer = world.writer_in(&writer.host, plain());
    world.partition(&writer.host, &world.tower);
    world.advance(2 * DAY);
    assert_eq!(reader.status().matched.total, 1);
}

/// A strong writer that has just written, a weak one, and their reader. No time passes in a call.
fn primary_and_backup() -> (World, Radar, Radar, TrackReader) {
    let (world, backup, reader) = pair(with_strength(1), exclusive());
    let primary = world.writer(with_strength(2));
    primary.write(&track(1, 20)).unwrap();
    (world, primary, backup, reader)
}

#[test]
fn a_write_does_not_overtake_an_earlier_deletion() {
    let (world, primary, backup, reader) = primary_and_backup();
    backup.write(&track(1, 10)).unwrap();
    drop(primary);
    backup.write(&track(1, 11)).unwrap();
    world.advance(millis(1));
    assert_eq!(reader.news(), [Data(1, 20), Data(1, 11)]);
    world.advance(DAY);
    let matched = reader.status().matched;
    assert_eq!((matched.current, matched.total), (1, 2));
}

#[test]
fn a_write_does_not_overtake_an_earlier_change_of_settings() {
    let (world, _primary, backup, reader) = primary_and_backup();
    backup.set_qos(with_strength(3)).unwrap();
    backup.write(&track(1, 10)).unwrap();
    world.advance(millis(1));
    assert_eq!(reader.news(), [Data(1, 20), Data(1, 10)]);
}

#[test]
fn a_deletion_before_a_fault_still_arrives() {
    let (world, writer, reader) = pair(plain(), attentive());
    let host = writer.host.clone();
    writer.write(&track(1, 10)).unwrap();
    drop(writer);
    world.partition(&host, &world.tower);
    world.advance(millis(1));
    assert_eq!(reader.state(1), Some(NoWriters));
}

#[test]
fn a_deletion_does_not_overtake_its_own_disposes() {
    let qos = plain().autodispose_unregistered_instances(true);
    let (world, first, best_effort) = pair(qos.clone(), ReaderQos::default());
    let second = world.writer_in(&first.host, qos);
    first.writes(1, 10);
    second.writes(2, 20);
    drop((first, second));
    world.advance(millis(1));
    assert_eq!([1, 2].map(|id| best_effort.state(id)), [Some(Disposed); 2]);
}
