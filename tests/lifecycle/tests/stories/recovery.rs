//! Section R, but for races: recovering instance state.

use crate::prelude::*;

fn recovered(id: u32) -> Seen {
    Change(id, Cause::Recovered)
}

/// Tracks 1 and 2 were written and taken, and their writer has been out of reach for `outage`.
fn after_outage(
    outage: Duration,
    offer: WriterQos,
    request: ReaderQos,
) -> (World, Radar, TrackReader) {
    let (world, writer, reader) = pair(offer, request);
    writer.writes(1, 10).writes(2, 20).is_away_for(outage);
    reader.take();
    (world, writer, reader)
}

#[test]
fn r1_recovery_needs_the_setting_on_both_ends() {
    for (offer, request, state) in [
        (answering(), recovering(), Alive),
        (leased(), recovering(), NoWriters),
        (answering(), attentive(), NoWriters),
    ] {
        let (_, writer, reader) = after_outage(LONG_OUTAGE, offer, request);
        writer.returns();
        assert_eq!(reader.state(1), Some(state));
        assert_eq!(reader.status().recovery.pending, 0);
    }
}

#[test]
fn r1_creation_fails_without_reliability_or_the_service_request_channel() {
    let world = World::new(0);
    assert_eq!(ParticipantQos::default(), ParticipantQos::default().service_request_channel(true));
    let qos = ParticipantQos::default().service_request_channel(false);
    let deaf = world.domain().participant_with(qos).unwrap();
    for (host, reliability) in
        [(&world.tower, Reliability::BestEffort), (&deaf, Reliability::Reliable)]
    {
        let writer = host.writer::<Track>(TOPIC, answering().reliability(reliability));
        let reader = host.reader::<Track>(TOPIC, recovering().reliability(reliability));
        assert_eq!(refused_setting(writer), Some("instance_state_consistency"));
        assert_eq!(refused_setting(reader), Some("instance_state_consistency"));
    }
    assert_eq!(refused_setting(deaf.writer::<Track>(TOPIC, plain())), None);
}

#[test]
fn r1_recover_instance_state_sets_all_that_an_end_needs() {
    assert_eq!(
        plain().reliability(Reliability::BestEffort).recover_instance_state(),
        plain().instance_state_consistency(Consistency::Recover)
    );
    assert_eq!(
        ReaderQos::default().keep_minimum_state_for_instances(false).recover_instance_state(),
        ReaderQos::default()
            .reliability(Reliability::Reliable)
            .instance_state_consistency(Consistency::Recover)
            .propagate_dispose_of_unregistered_instances(true)
    );
}

#[test]
fn r1_a_forgotten_instance_cannot_be_recovered() {
    let qos = recovering().keep_minimum_state_for_instances(false);
    let (_, writer, reader) = after_outage(LONG_OUTAGE, answering(), qos);
    writer.returns();
    assert_eq!((reader.state(1), reader.news()), (None, vec![]));
}

#[test]
fn r2_a_recovering_reader_matches_a_writer_that_cannot_answer_and_says_so() {
    let (world, _answering, reader) = pair(answering(), recovering());
    let (mute, indifferent) = (world.writer(plain()), world.reader(attentive()));
    mute.writes(1, 10);
    assert_eq!(reader.news(), [Data(1, 10)]);
    let status = reader.status().recovery;
    assert_eq!((status.unsupported_writers, status.last), (1, Some(mute.guid())));
    assert_eq!(indifferent.status().recovery, Recovery::default());
    mute.is_deleted();
    assert_eq!(reader.status().recovery.unsupported_writers, 0);
}

#[test]
fn r3_the_reader_asks_when_a_writer_regains_liveliness_or_is_rediscovered() {
    for outage in OUTAGES {
        let (_, writer, reader) = after_outage(outage, answering(), recovering());
        assert_eq!(reader.status().recovery, Recovery::default());
        writer.returns();
        let Recovery { pending, completed, instances_recovered, last, .. } =
            reader.status().recovery;
        assert_eq!((pending, completed, instances_recovered), (0, 1, 2));
        assert_eq!(last, Some(writer.guid()));
    }
}

#[test]
fn r3_an_assertion_or_a_write_of_a_lapsed_writer_starts_a_recovery() {
    let (world, writer, reader) = pair(manual().recover_instance_state(), recovering());
    writer.writes(1, 10);
    for act in [Radar::asserts, |writer: &Radar| writer.writes(2, 20)] as [fn(&Radar) -> &Radar; 2]
    {
        world.advance(2 * LEASE);
        assert_eq!(reader.state(1), Some(NoWriters));
        act(&writer);
        world.advance(STEP);
        assert_eq!(reader.state(1), Some(Alive));
    }
}

#[test]
fn r3_the_reader_asks_until_it_is_answered() {
    for outage in OUTAGES {
        let (world, writer, reader) = after_outage(outage, answering(), recovering());
        writer.is_reconnected();
        world.partition_one_way(&world.tower, &writer.host);
        world.advance(seconds(5));
        assert_eq!((reader.state(1), reader.status().recovery.pending), (Some(NoWriters), 1));
        writer.returns();
        assert_eq!((reader.state(1), reader.status().recovery.pending), (Some(Alive), 0));
    }
}

#[test]
fn r3_each_writer_of_each_publisher_answers_for_itself() {
    let world = World::new(0);
    let (host, reader) = (world.participant().unwrap(), world.reader(recovering()));
    let (one, other) = (host.publisher(&[]).unwrap(), host.publisher(&[]).unwrap());
    let writers = [&one, &one, &other].map(|it| it.writer(TOPIC, answering()).unwrap());
    world.advance(MATCHING);
    for (id, writer) in (0..).zip(&writers) {
        writer.write(&track(id, 0)).unwrap();
    }
    world.advance(STEP);
    world.partition(&host, &world.tower);
    world.advance(LONG_OUTAGE);
    world.heal(&host, &world.tower);
    world.advance(RECOVERY);
    for (id, writer) in (0..).zip(&writers) {
        assert_eq!(reader.writers(id), [writer.guid()]);
    }
}

#[test]
fn r4_each_instance_takes_the_writers_present_state_with_no_new_write() {
    let (_, writer, reader) = pair(answering(), recovering());
    for id in 1..=5 {
        writer.writes(id, 0);
    }
    writer.is_away_for(LONG_OUTAGE);
    writer.disposes(2).disposes(3).unregisters(3).unregisters(4).disposes(5).writes(5, 1);
    writer.returns();
    assert_eq!(
        [1, 2, 3, 4, 5].map(|id| reader.state(id)),
        [Alive, Disposed, Disposed, NoWriters, Alive].map(Some)
    );
}

#[test]
fn r4_the_reply_covers_only_what_was_registered_at_this_reader() {
    let world = World::new(0);
    let writer = world.writer(answering());
    writer.writes(1, 10);
    let reader = world.reader(recovering());
    writer.writes(2, 20).is_away_for(LONG_OUTAGE).writes(3, 30).returns();
    assert_eq!([1, 2, 3].map(|id| reader.state(id)), [None, Some(Alive), None]);
}

#[test]
fn r4_a_recovered_dispose_is_subject_to_i4() {
    for outage in OUTAGES {
        let qos = recovering().propagate_dispose_of_unregistered_instances(false);
        let (_, writer, reader) = after_outage(outage, answering(), qos);
        writer.disposes(1).returns();
        assert_eq!((reader.state(1), reader.news()), (Some(NoWriters), vec![recovered(2)]));
    }
}

#[test]
fn r4_a_recovered_dispose_and_unregister_is_subject_to_i5() {
    let qos = recovering().propagate_unregister_of_disposed_instances(true);
    let (_, writer, reader) = after_outage(LONG_OUTAGE, answering(), qos);
    writer.disposes(1).unregisters(1).disposes(2).returns();
    assert_eq!((reader.state(1), reader.state(2)), (Some(NoWriters), Some(Disposed)));
    assert_eq!(reader.news(), [recovered(2)]);
}

#[test]
fn r5_each_change_is_a_sample_without_data_and_detached_instances_come_back() {
    for outage in OUTAGES {
        let (_, writer, reader) = after_outage(outage, answering(), recovering());
        assert!(!reader.is_attached(1));
        writer.returns();
        let info = *reader.read()[0].info();
        assert_eq!((info.instance_state, info.no_writers_generation_count), (Alive, 1));
        assert_eq!(reader.news(), [recovered(1), recovered(2)]);
        assert!(reader.is_attached(1));
    }
}

#[test]
fn r6_an_instance_that_is_not_writerless_keeps_its_state() {
    let (world, away, reader) = pair(answering(), recovering());
    let present = world.writer(plain());
    away.writes(1, 10).writes(2, 20).writes(3, 30).disposes(3).is_away_for(LONG_OUTAGE);
    present.writes(1, 11).disposes(2);
    reader.take();
    away.disposes(1).writes(3, 31).returns();
    assert_eq!([1, 2, 3].map(|id| reader.state(id)), [Alive, Disposed, Disposed].map(Some));
    assert_eq!(reader.news(), []);
}

#[test]
fn r6_the_writer_is_registered_again_if_and_only_if_it_still_has_the_instance_registered() {
    let (world, away, reader) = after_outage(LONG_OUTAGE, answering(), recovering());
    let present = world.writer(plain());
    present.writes(1, 11).writes(2, 21);
    away.unregisters(2).returns();
    present.is_deleted();
    assert_eq!((reader.state(1), reader.state(2)), (Some(Alive), Some(NoWriters)));
    away.unregisters(1);
    assert_eq!(reader.state(1), Some(NoWriters));
}

#[test]
fn r6_a_disposed_instance_is_registered_again_only_if_it_was_not_unregistered() {
    let (_, writer, reader) = after_outage(LONG_OUTAGE, answering(), recovering());
    writer.disposes(1).disposes(2).unregisters(2).returns();
    assert_eq!((reader.writers(1), reader.writers(2)), (vec![writer.guid()], vec![]));
}

#[test]
fn r6_a_recovered_registration_counts_for_ownership() {
    let qos = exclusive().recover_instance_state();
    let (world, away, reader) =
        after_outage(LONG_OUTAGE, with_strength(1).recover_instance_state(), qos);
    let owner = world.writer(with_strength(2));
    owner.writes(1, 11);
    away.returns();
    owner.unregisters(1);
    assert_eq!((reader.state(1), reader.owner(1)), (Some(Alive), Some(away.guid())));
}

#[test]
fn r7_an_instance_that_the_writer_has_purged_stays_writerless() {
    let qos = answering().max_instances(2).instance_replacement(WriterReplacement::Alive);
    let (_, writer, reader) = after_outage(LONG_OUTAGE, qos, recovering());
    writer.writes(3, 30).returns();
    assert_eq!((reader.state(1), reader.news()), (Some(NoWriters), vec![recovered(2)]));
}

#[test]
fn r7_an_instance_that_was_found_unregistered_is_not_recovered_after_a_later_outage() {
    let qos = answering().durability(Durability::TransientLocal);
    let (_, writer, reader) = after_outage(LONG_OUTAGE, qos, recovering());
    writer.unregisters(1).returns();
    writer.is_away_for(LONG_OUTAGE).writes(1, 11).returns();
    assert_eq!((reader.state(1), reader.state(2)), (Some(NoWriters), Some(Alive)));
}

#[test]
fn r8_by_source_timestamp_a_recovered_state_older_than_the_newest_update_is_not_applied() {
    let by_source = DestinationOrder::BySourceTimestamp;
    for (order, state) in [(by_source, NoWriters), (DestinationOrder::ByReceptionTimestamp, Alive)]
    {
        let offer = answering().destination_order(by_source);
        let (world, away, reader) =
            after_outage(LONG_OUTAGE, offer.clone(), recovering().destination_order(order));
        world.writer(offer).writes(1, 11).unregisters(1).writes(2, 21).unregisters(2);
        away.disposes(2).returns();
        assert_eq!((reader.state(1), reader.state(2)), (Some(state), Some(Disposed)));
    }
}

#[test]
fn r8_only_writes_and_disposes_are_updates_and_an_equal_timestamp_applies() {
    let order = DestinationOrder::BySourceTimestamp;
    let (world, away, reader) =
        pair(answering().destination_order(order), recovering().destination_order(order));
    let other = world.writer(away.qos());
    other.writes(1, 10);
    away.writes(1, 11).is_away_for(LONG_OUTAGE);
    other.unregisters(1);
    assert_eq!(reader.state(1), Some(NoWriters));
    away.returns();
    assert_eq!(reader.state(1), Some(Alive));
}

#[test]
fn r11_a_lapsed_writer_is_remembered_for_seven_days() {
    for (outage, state) in [(7 * DAY - seconds(1), Alive), (7 * DAY + seconds(2), NoWriters)] {
        let (_, writer, reader) = after_outage(outage, answering(), recovering());
        writer.returns();
        assert_eq!(reader.state(1), Some(state));
    }
}

#[test]
fn r11_nothing_is_recovered_from_a_forgotten_writer_though_it_is_heard_again() {
    for outage in OUTAGES {
        let qos = recovering().autopurge_remote_not_alive_writer_delay(seconds(1));
        let (_, writer, reader) = after_outage(outage, answering(), qos);
        writer.returns().writes(2, 21);
        assert_eq!((reader.state(1), reader.news()), (Some(NoWriters), vec![Data(2, 21)]));
        writer.is_away_for(millis(1500)).returns();
        assert_eq!((reader.state(1), reader.state(2)), (Some(NoWriters), Some(Alive)));
    }
}

#[test]
fn r11_at_max_remote_writers_the_longest_lapsed_is_forgotten_first() {
    let world = World::new(0);
    let reader = world.reader(recovering().max_remote_writers(3));
    let writers = [0, 1, 2].map(|_| world.writer(answering()));
    for id in [1, 0, 2] {
        writers[id].writes(id as u32, 0).is_away_for(LONG_OUTAGE);
    }
    let _newcomer = world.writer(answering());
    for id in [0, 2, 1] {
        writers[id].returns();
    }
    assert_eq!([0, 1, 2].map(|id| reader.state(id)), [Alive, NoWriters, Alive].map(Some));
}

#[test]
fn r11_a_deleted_writer_takes_no_place_among_the_remembered() {
    let (world, away, reader) =
        after_outage(LONG_OUTAGE, answering(), recovering().max_remote_writers(2));
    for _ in 0..3 {
        world.writer(answering()).is_deleted();
    }
    away.returns();
    assert_eq!(reader.state(1), Some(Alive));
}

#[test]
fn r11_a_restarted_writer_is_a_new_writer() {
    let (world, crashed, reader) = pair(answering(), recovering());
    crashed.writes(1, 10);
    world.crash(&crashed.host);
    let restarted = world.writer(answering());
    restarted.register(&key(1)).unwrap();
    world.advance(LONG_OUTAGE);
    assert_ne!(restarted.guid(), crashed.guid());
    assert_eq!(reader.state(1), Some(NoWriters));
}

#[test]
fn r11_live_and_lapsed_writers_count_together() {
    let (world, lapsed, reader) = pair(answering(), recovering().max_remote_writers(1));
    lapsed.writes(1, 10).is_away_for(SHORT_OUTAGE);
    world.writer(answering()).is_deleted();
    lapsed.returns();
    assert_eq!(reader.state(1), Some(NoWriters));
}

#[test]
fn r3_a_deleted_writer_that_is_still_delivering_recovers_nothing() {
    let (world, writer, reader) = pair(answering(), recovering().max_samples(1));
    writer.writes(1, 10).is_away_for(SHORT_OUTAGE).writes(2, 20);
    let host = writer.host.clone();
    writer.is_deleted();
    world.heal(&host, &world.tower);
    world.advance(RECOVERY);
    assert_eq!(reader.status().liveliness_changed.alive, 1);
    assert_eq!(reader.state(1), Some(NoWriters));
}

/// A notice that nobody confirms would be repeated for ever, and the century would never end.
#[test]
fn r10_no_notice_is_sent_unless_both_ends_recover() {
    for (offer, request) in [(leased(), recovering()), (answering(), attentive())] {
        let (world, writer, reader) = pair(offer, request);
        writer.is_away_for(LONG_OUTAGE).returns().writes(1, 10);
        world.advance(100 * 365 * DAY);
        assert_eq!(reader.news(), [Data(1, 10)]);
    }
}

#[test]
fn r13_a_value_is_stale_from_a_write_that_will_not_arrive_until_one_does() {
    for outage in OUTAGES {
        let (_, writer, reader) = pair(answering(), recovering());
        writer.writes(1, 10).writes(2, 20).is_away_for(outage);
        reader.take();
        writer.writes(1, 11).returns();
        // After a short outage, the write is sent again.
        let is_lost = outage == LONG_OUTAGE;
        assert_eq!([1, 2].map(|id| reader.row(id).unwrap().is_stale), [is_lost, false]);
        assert_eq!(reader.table_row(&key(1)).unwrap().is_stale, is_lost);
        assert_eq!(reader.take().iter().any(|sample| sample.info().is_stale), is_lost);
        writer.writes(1, 12);
        assert!(!reader.row(1).unwrap().is_stale);
    }
}

#[test]
fn r13_a_value_is_not_stale_if_a_durable_history_brings_the_write() {
    let durable = Durability::TransientLocal;
    let (_, writer, reader) =
        pair(answering().durability(durable), recovering().durability(durable));
    writer.writes(1, 10).is_away_for(LONG_OUTAGE).writes(1, 11).returns();
    assert!(!reader.row(1).unwrap().is_stale);
    assert!(reader.news().contains(&Data(1, 11)));
}
