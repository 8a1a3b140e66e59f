//! Rules L1 to L4: liveliness.

use std::sync::mpsc;

use crate::prelude::*;

fn alive(reader: &TrackReader) -> usize {
    reader.status().liveliness_changed.alive
}

fn by_participant() -> WriterQos {
    plain().liveliness(Liveliness::manual_by_participant(LEASE))
}

/// Whether a writer keeps its liveliness at both ends for many leases, while only `act` happens.
fn is_kept_alive(qos: WriterQos, act: impl Fn(&Radar, &TrackWriter)) -> bool {
    let (world, writer, reader) = pair(qos, attentive());
    let sibling = writer.host.writer("other", plain()).unwrap();
    writer.writes(1, 10);
    for _ in 0..10 {
        act(&writer, &sibling);
        world.advance(LEASE / 2);
    }
    let has_lapsed = writer.status().liveliness_lost > 0;
    assert_eq!(reader.state(1) == Some(NoWriters), has_lapsed);
    !has_lapsed
}

#[test]
fn l1_a_lease_is_zero_to_one_year_or_infinite() {
    let year = 365 * DAY;
    for (lease, fits) in
        [(Duration::ZERO, true), (year, true), (year + seconds(1), false), (INFINITE, true)]
    {
        let (tower, liveliness) = (World::new(0).tower, Liveliness::automatic(lease));
        let writer = tower.writer::<Track>(TOPIC, plain().liveliness(liveliness));
        let reader = tower.reader::<Track>(TOPIC, attentive().liveliness(liveliness));
        let refusal = (!fits).then_some("liveliness");
        assert_eq!((refused_setting(writer), refused_setting(reader)), (refusal, refusal));
    }
}

#[test]
fn l1_the_offered_kind_must_be_at_least_the_requested_and_its_lease_no_longer() {
    let kinds =
        [Liveliness::automatic, Liveliness::manual_by_participant, Liveliness::manual_by_topic];
    for (offered, offer) in kinds.iter().enumerate() {
        for (requested, request) in kinds.iter().enumerate() {
            for (lease, fits) in [(seconds(1), true), (seconds(2), true), (seconds(3), false)] {
                let (_, writer, _reader) = pair(
                    plain().liveliness(offer(lease)),
                    attentive().liveliness(request(seconds(2))),
                );
                assert_eq!(writer.status().matched.current == 1, fits && offered >= requested);
            }
        }
    }
}

#[test]
fn l2_an_automatic_writer_is_asserted_for_the_application() {
    assert!(is_kept_alive(leased(), |_, _| ()));
}

#[test]
fn l2_it_is_asserted_so_many_times_a_lease() {
    let qos = plain().liveliness(Liveliness::automatic(millis(600)));
    for (qos, period) in [(qos.clone(), 200), (qos.assertions_per_lease_duration(10), 60)] {
        // A lease runs from the last assertion, so a cut just before the next ends it soonest.
        let lapses = (0..period).step_by(10).map(|wait| {
            let (world, writer, reader) = pair(qos.clone(), attentive());
            world.advance(seconds(1) + millis(wait));
            writer.is_cut_off();
            world.time_until(|| alive(&reader) == 0)
        });
        let soonest = lapses.min().unwrap();
        assert!(soonest.abs_diff(millis(600 - period)) <= millis(11), "{soonest:?}");
    }
}

#[test]
fn l2_assertions_are_at_least_a_millisecond_apart() {
    let qos = plain().liveliness(Liveliness::automatic(Duration::from_micros(100)));
    let (world, _writer, reader) = pair(qos, attentive());
    let (revival, revivals) = mpsc::channel();
    reader.condition(StatusKind::LivelinessChanged).take();
    let listener = move |_: &TrackReader, kind, status: &Status| {
        if kind == StatusKind::LivelinessChanged && status.liveliness_changed.alive == 1 {
            revival.send(()).unwrap();
        }
    };
    reader.set_listener(listener).unwrap();
    world.advance(millis(20));
    assert_eq!(revivals.try_iter().count(), 20);
}

#[test]
fn l2_assertions_per_lease_are_two_to_a_hundred_million() {
    for (count, fits) in [(1, false), (2, true), (100_000_000, true), (100_000_001, false)] {
        let qos = leased().assertions_per_lease_duration(count);
        let result = World::new(0).tower.writer::<Track>(TOPIC, qos);
        assert_eq!(refused_setting(result), (!fits).then_some("assertions_per_lease_duration"));
    }
}

#[test]
fn l2_a_by_participant_writer_is_asserted_by_its_participant_or_any_of_its_writers() {
    let kept_by = |act: fn(&Radar, &TrackWriter) -> tenure::Result<()>| {
        is_kept_alive(by_participant(), |writer, sibling| act(writer, sibling).unwrap())
    };
    assert!(kept_by(|writer, _| writer.host.assert_liveliness()));
    assert!(kept_by(|writer, _| writer.assert_liveliness()));
    assert!(kept_by(|writer, _| writer.write(&track(2, 0))));
    assert!(kept_by(|_, sibling| sibling.assert_liveliness()));
    assert!(kept_by(|_, sibling| sibling.write(&track(2, 0))));
    assert!(!kept_by(|_, sibling| sibling.register(&key(2)).map(drop)));
    assert!(!kept_by(|_, _| Ok(())));
}

#[test]
fn l2_another_participant_asserts_nothing() {
    let (world, writer, reader) = pair(by_participant(), attentive());
    world.advance(2 * LEASE);
    world.tower.assert_liveliness().unwrap();
    world.writer(plain()).writes(1, 10);
    world.advance(MATCHING);
    assert_eq!((alive(&reader), writer.status().liveliness_lost), (0, 1));
}

#[test]
fn l2_deleting_one_by_participant_writer_leaves_the_others_asserted() {
    let (world, writer, reader) = pair(by_participant(), attentive());
    world.writer_in(&writer.host, by_participant()).is_deleted();
    world.advance(2 * LEASE);
    writer.host.assert_liveliness().unwrap();
    world.advance(STEP);
    assert_eq!(alive(&reader), 1);
}

#[test]
fn l2_a_by_topic_writer_is_asserted_only_by_itself() {
    let kept_by = |act: fn(&Radar, &TrackWriter) -> tenure::Result<()>| {
        is_kept_alive(manual(), |writer, sibling| act(writer, sibling).unwrap())
    };
    assert!(kept_by(|writer, _| writer.assert_liveliness()));
    assert!(kept_by(|writer, _| writer.write(&track(2, 0))));
    assert!(kept_by(|writer, _| writer.dispose(&key(2))));
    assert!(!kept_by(|writer, _| writer.host.assert_liveliness()));
    assert!(!kept_by(|_, sibling| sibling.assert_liveliness()));
    assert!(!kept_by(|_, sibling| sibling.write(&track(2, 0))));
}

#[test]
fn l2_an_assertion_exactly_at_the_end_of_the_lease_is_in_time() {
    let (world, writer, reader) = pair(manual(), attentive());
    writer.write(&track(1, 10)).unwrap();
    for _ in 0..3 {
        world.advance(LEASE);
        writer.assert_liveliness().unwrap();
    }
    assert_eq!((reader.news(), writer.status().liveliness_lost), (vec![Data(1, 10)], 0));
}

#[test]
fn l3_a_reader_goes_by_the_writers_lease_and_reports_within_one_more() {
    let (world, writer, reader) =
        pair(manual(), attentive().liveliness(Liveliness::automatic(DAY)));
    writer.write(&track(1, 10)).unwrap();
    let silence = world.time_until(|| reader.state(1) == Some(NoWriters));
    assert!((LEASE..=2 * LEASE).contains(&silence), "{silence:?}");
    let LivelinessChanged { alive, not_alive, last, .. } = reader.status().liveliness_changed;
    assert_eq!((alive, not_alive, last), (0, 1, Some(writer.guid())));
}

#[test]
fn l3_every_matched_reader_reports_wherever_and_whenever_it_was_created() {
    let world = World::new(0);
    let host = world.participant().unwrap();
    let readers = || [world.reader(attentive()), world.reader_in(&host, attentive())];
    let (earlier, writer, later) = (readers(), world.writer_in(&host, manual()), readers());
    writer.writes(1, 10);
    world.advance(2 * LEASE);
    for reader in earlier.iter().chain(&later) {
        assert_eq!(reader.news(), [Data(1, 10), Change(1, Cause::WriterLost)]);
    }
}

#[test]
fn l3_the_counts_follow_each_writer_as_it_lapses_returns_and_leaves() {
    let (world, first, reader) = pair(manual(), attentive());
    let second = world.writer(plain());
    let counts = || (alive(&reader), reader.status().liveliness_changed.not_alive);
    assert_eq!(counts(), (2, 0));
    world.advance(2 * LEASE);
    assert_eq!(counts(), (1, 1));
    first.asserts();
    assert_eq!(counts(), (2, 0));
    world.advance(2 * LEASE);
    first.is_deleted();
    assert_eq!(counts(), (1, 0));
    second.is_deleted();
    assert_eq!(counts(), (0, 0));
}

#[test]
fn l3_a_writer_that_has_lapsed_already_is_matched_as_not_alive() {
    let world = World::new(0);
    let _writer = world.writer(manual());
    world.advance(2 * LEASE);
    let status = world.reader(attentive()).status().liveliness_changed;
    assert_eq!((status.alive, status.not_alive), (0, 1));
}

#[test]
fn l4_liveliness_lost_fires_once_for_each_lapse() {
    let world = World::new(0);
    let writer = world.writer(manual());
    world.advance(DAY);
    assert_eq!(writer.status().liveliness_lost, 1);
    writer.asserts();
    assert_eq!(writer.status().liveliness_lost, 1);
    world.advance(DAY);
    assert_eq!(writer.status().liveliness_lost, 2);
}

#[test]
fn l2_a_deleted_writer_that_waits_for_acknowledgements_is_not_asserted_by_its_participant() {
    let (world, writer, reader) = pair(by_participant(), attentive());
    let host = writer.host.clone();
    world.partition_one_way(&world.tower, &host);
    writer.writes(1, 10);
    writer.is_deleted();
    for _ in 0..4 {
        host.assert_liveliness().unwrap();
        world.advance(LEASE / 2);
    }
    assert_eq!(reader.state(1), Some(NoWriters));
}
