//! The rules that need no faulty link.

use std::time::{Duration, UNIX_EPOCH};

use crate::prelude::*;

crate::scenarios! {
    on every engine:
        q1_partitions_keep_endpoints_apart,
        q1_a_full_reliable_reader_loses_nothing,
        q1_a_missed_deadline_names_its_instance,
        q1_a_sample_expires,
        q2_a_mismatch_reaches_both_sides,
        i2_an_instance_lives_is_disposed_and_lives_again,
        i3_only_the_last_writers_going_leaves_no_writers,
        i4_a_dispose_can_be_the_first_news,
        i10_an_older_write_is_dropped,
        i12_a_late_joiner_gets_history_and_state,
        w2_deletion_delivers_and_autodisposes,
        w3_an_acknowledged_unregister_frees_the_instance,
        w4_a_replaced_instance_is_unregistered,
        w5_a_bare_hash_disposes_a_known_instance,
        l2_a_participant_asserts_its_writers,
        l3_a_lapse_reaches_every_reader_and_disposes_nothing,
        o4_ownership_passes_to_the_backup_and_back,
        o4_ownership_passes_on_a_lapse_or_a_missed_deadline,
        p1_untaken_samples_are_purged,
        r2_a_writer_that_cannot_answer_is_reported,
        r3_a_write_shows_that_a_lapsed_writer_is_back,
        r4_a_lapsed_writers_instances_are_recovered;
    in real time:
}

const BRIEF: Duration = millis(250);

fn briefly_leased() -> WriterQos {
    keeping_all().liveliness(Liveliness::manual_by_topic(BRIEF))
}

fn owning(strength: i32) -> WriterQos {
    keeping_all().ownership(Ownership::Exclusive).ownership_strength(strength)
}

fn q1_partitions_keep_endpoints_apart(stage: &Stage) -> Result<()> {
    let reader_in = |name| stage.tower.subscriber(&[name])?.reader::<Track>(TOPIC, attentive());
    let (south, northern) = (reader_in("south")?, reader_in("nor*")?);
    let writer = stage.radar.publisher(&["north"])?.writer(TOPIC, keeping_all())?;
    stage.wait(writer.matched(1));
    stage.wait(northern.matched(1));
    writer.write(&track(1, 10))?;
    stage.expect(&northern, &[Data(1, 10)]);
    assert_eq!((south.status().matched.total, south.news()), (0, vec![]));
    Ok(())
}

fn q1_a_full_reliable_reader_loses_nothing(stage: &Stage) -> Result<()> {
    let (writer, reader) = stage.pair(keeping_all(), attentive().max_samples(2));
    for value in 0..10 {
        writer.write(&track(1, value))?;
    }
    drop(writer);
    stage.expect(&reader, &Vec::from_iter((0..10).map(|value| Data(1, value))));
    stage.expect(&reader, &[Change(1, Cause::WriterLost)]);
    Ok(())
}

fn q1_a_missed_deadline_names_its_instance(stage: &Stage) -> Result<()> {
    let (writer, reader) = stage.pair(keeping_all().deadline(BRIEF), attentive().deadline(BRIEF));
    writer.write(&track(7, 0))?;
    let kind = StatusKind::DeadlineMissed;
    for condition in [writer.condition(kind), reader.condition(kind)] {
        assert_eq!(last_named(&stage.wait(condition.triggered()).deadline_missed), Some(7));
    }
    Ok(())
}

fn q1_a_sample_expires(stage: &Stage) -> Result<()> {
    let (writer, reader) = stage.pair(keeping_all().lifespan(seconds(1)), attentive());
    writer.write(&track(1, 10))?;
    stage.until(|| reader.status().expired_dropped_sample_count == 1);
    assert_eq!((reader.news(), reader.state(1)), (vec![], Some(Alive)));
    Ok(())
}

fn q2_a_mismatch_reaches_both_sides(stage: &Stage) -> Result<()> {
    let writer = stage.writer(plain().reliability(Reliability::BestEffort));
    let (reader, kind) = (stage.reader(attentive()), StatusKind::IncompatibleQos);
    for condition in [writer.condition(kind), reader.condition(kind)] {
        let refusal = stage.wait(condition.triggered()).incompatible_qos.last.unwrap();
        assert_eq!(
            (refusal.setting, &*refusal.offered, &*refusal.requested),
            ("reliability", "BestEffort", "Reliable")
        );
    }
    Ok(())
}

fn i2_an_instance_lives_is_disposed_and_lives_again(stage: &Stage) -> Result<()> {
    let (writer, reader) = stage.pair(keeping_all(), attentive());
    writer.write(&track(1, 10))?;
    writer.dispose(&key(1))?;
    stage.expect(&reader, &[Data(1, 10), Change(1, Cause::Disposed)]);
    assert_eq!(reader.state(1), Some(Disposed));
    writer.write(&track(1, 11))?;
    let info = *stage.wait(reader.next_sample()).info();
    assert_eq!((info.instance_state, info.disposed_generation_count), (Alive, 1));
    assert_eq!(info.writer, writer.guid());
    Ok(())
}

fn i3_only_the_last_writers_going_leaves_no_writers(stage: &Stage) -> Result<()> {
    let (first, reader) = stage.pair(keeping_all(), attentive());
    let second = stage.writer_for(&reader, keeping_all());
    for writer in [&first, &second] {
        writer.write(&track(1, 10))?;
        writer.write(&track(2, 20))?;
        stage.expect(&reader, &[Data(1, 10), Data(2, 20)]);
    }
    drop(first);
    stage.until(|| reader.writers(1) == [second.guid()]);
    second.unregister(&key(1))?;
    stage.expect(&reader, &[Change(1, Cause::Unregistered)]);
    drop(second);
    stage.expect(&reader, &[Change(2, Cause::WriterLost)]);
    Ok(())
}

fn i4_a_dispose_can_be_the_first_news(stage: &Stage) -> Result<()> {
    let propagating = attentive().propagate_dispose_of_unregistered_instances(true);
    let (writer, told) = stage.pair(keeping_all(), propagating);
    let untold = stage.reader(attentive());
    stage.wait(writer.matched(2));
    stage.wait(untold.matched(1));
    writer.dispose(&key(1))?;
    writer.write(&track(2, 20))?;
    stage.expect(&told, &[Change(1, Cause::Disposed), Data(2, 20)]);
    stage.expect(&untold, &[Data(2, 20)]);
    Ok(())
}

fn i10_an_older_write_is_dropped(stage: &Stage) -> Result<()> {
    let order = DestinationOrder::BySourceTimestamp;
    let (writer, reader) =
        stage.pair(keeping_all().destination_order(order), attentive().destination_order(order));
    for day in [2, 1, 3] {
        writer.write_at(&track(1, day as i32), UNIX_EPOCH + day * DAY)?;
    }
    stage.expect(&reader, &[Data(1, 2)]);
    assert_eq!(stage.wait(reader.next_sample()).info().source_timestamp, UNIX_EPOCH + 3 * DAY);
    Ok(())
}

fn i12_a_late_joiner_gets_history_and_state(stage: &Stage) -> Result<()> {
    let qos = plain().durability(Durability::TransientLocal);
    let writer = stage.writer(qos.history(History::KeepLast(2)));
    for (id, value) in [(1, 10), (1, 11), (1, 12), (2, 20)] {
        writer.write(&track(id, value))?;
    }
    writer.dispose(&key(2))?;
    let reader = stage.reader(attentive().durability(Durability::TransientLocal));
    stage.until(|| reader.state(2) == Some(Disposed) && reader.read().len() == 4);
    assert_eq!(reader.status().sample_lost.total, 0);
    let mut news = reader.news();
    news.sort_by_key(|(Data(id, _) | Seen::Restored(id, _) | Change(id, _))| *id);
    assert_eq!(news, [Data(1, 11), Data(1, 12), Data(2, 20), Change(2, Cause::Disposed)]);
    Ok(())
}

fn w2_deletion_delivers_and_autodisposes(stage: &Stage) -> Result<()> {
    let (writer, reader) =
        stage.pair(keeping_all().autodispose_unregistered_instances(true), attentive());
    writer.write(&track(1, 10))?;
    drop(writer);
    stage.expect(&reader, &[Data(1, 10), Change(1, Cause::Disposed)]);
    stage.until(|| reader.status().matched.current == 0);
    assert_eq!(reader.state(1), Some(Disposed));
    Ok(())
}

fn w3_an_acknowledged_unregister_frees_the_instance(stage: &Stage) -> Result<()> {
    let (writer, reader) = stage.pair(keeping_all(), attentive());
    writer.write(&track(1, 10))?;
    writer.unregister(&key(1))?;
    stage.until(|| writer.lookup_instance(&key(1)).is_none());
    stage.expect(&reader, &[Data(1, 10), Change(1, Cause::Unregistered)]);
    Ok(())
}

fn w4_a_replaced_instance_is_unregistered(stage: &Stage) -> Result<()> {
    let qos = keeping_all().max_instances(1).instance_replacement(WriterReplacement::Alive);
    let (writer, reader) = stage.pair(qos, attentive());
    writer.write(&track(1, 10))?;
    stage.wait(writer.acknowledged());
    writer.write(&track(2, 20))?;
    stage.expect(&reader, &[Data(1, 10), Change(1, Cause::Unregistered), Data(2, 20)]);
    Ok(())
}

fn w5_a_bare_hash_disposes_a_known_instance(stage: &Stage) -> Result<()> {
    let (writer, reader) = stage.pair(keeping_all().serialize_key_with_dispose(false), attentive());
    writer.write(&track(1, 10))?;
    writer.dispose(&key(1))?;
    stage.expect(&reader, &[Data(1, 10), Change(1, Cause::Disposed)]);
    Ok(())
}

fn l2_a_participant_asserts_its_writers(stage: &Stage) -> Result<()> {
    let qos = keeping_all().liveliness(Liveliness::manual_by_participant(BRIEF));
    let (_writer, reader) = stage.pair(qos, attentive());
    stage.until(|| reader.status().liveliness_changed.not_alive == 1);
    stage.until(|| {
        stage.radar.assert_liveliness().unwrap();
        reader.status().liveliness_changed.alive == 1
    });
    Ok(())
}

fn l3_a_lapse_reaches_every_reader_and_disposes_nothing(stage: &Stage) -> Result<()> {
    let earlier: TrackReader = stage.radar.reader(TOPIC, attentive())?;
    let writer = stage.writer(briefly_leased().autodispose_unregistered_instances(true));
    let readers = [earlier, stage.radar.reader(TOPIC, attentive())?, stage.reader(attentive())];
    stage.wait(writer.matched(3));
    readers.iter().for_each(|reader| stage.wait(reader.matched(1)));
    writer.write(&track(1, 10))?;
    for reader in &readers {
        stage.expect(reader, &[Data(1, 10), Change(1, Cause::WriterLost)]);
        assert_eq!(reader.state(1), Some(NoWriters));
    }
    stage.wait(writer.condition(StatusKind::LivelinessLost).triggered());
    Ok(())
}

fn o4_ownership_passes_to_the_backup_and_back(stage: &Stage) -> Result<()> {
    let (primary, reader) = stage.pair(owning(2), exclusive());
    let backup = stage.writer_for(&reader, owning(1));
    primary.write(&track(1, 20))?;
    stage.expect(&reader, &[Data(1, 20)]);
    backup.write(&track(1, 10))?;
    stage.until(|| reader.writers(1).len() == 2);
    primary.unregister(&key(1))?;
    stage.until(|| reader.owner(1) == Some(backup.guid()));
    backup.write(&track(1, 11))?;
    stage.expect(&reader, &[Data(1, 11)]);
    primary.write(&track(1, 21))?;
    stage.expect(&reader, &[Data(1, 21)]);
    Ok(())
}

fn o4_ownership_passes_on_a_lapse_or_a_missed_deadline(stage: &Stage) -> Result<()> {
    let (backup, reader) = stage.pair(owning(1), exclusive());
    let lapsing = owning(2).liveliness(Liveliness::manual_by_topic(BRIEF));
    let primaries = [lapsing, owning(2).deadline(BRIEF)].map(|qos| stage.writer_for(&reader, qos));
    backup.write(&track(1, 10))?;
    stage.expect(&reader, &[Data(1, 10)]);
    for primary in &primaries {
        primary.write(&track(1, 20))?;
        stage.expect(&reader, &[Data(1, 20)]);
        stage.until(|| reader.owner(1) == Some(backup.guid()));
        backup.write(&track(1, 11))?;
        stage.expect(&reader, &[Data(1, 11)]);
    }
    Ok(())
}

fn p1_untaken_samples_are_purged(stage: &Stage) -> Result<()> {
    let (writer, reader) =
        stage.pair(keeping_all(), attentive().autopurge_disposed_samples_delay(BRIEF));
    writer.write(&track(1, 10))?;
    writer.dispose(&key(1))?;
    stage.until(|| reader.status().expired_dropped_sample_count == 2);
    assert_eq!((reader.news(), reader.state(1)), (vec![], Some(Disposed)));
    Ok(())
}

fn r2_a_writer_that_cannot_answer_is_reported(stage: &Stage) -> Result<()> {
    let (_answering, reader) = stage.pair(keeping_all().recover_instance_state(), recovering());
    let mute = stage.writer_for(&reader, keeping_all());
    let status = reader.status().recovery;
    assert_eq!((status.unsupported_writers, status.last), (1, Some(mute.guid())));
    Ok(())
}

fn r3_a_write_shows_that_a_lapsed_writer_is_back(stage: &Stage) -> Result<()> {
    let (writer, reader) = stage.pair(briefly_leased().recover_instance_state(), recovering());
    writer.write(&track(1, 10))?;
    stage.expect(&reader, &[Data(1, 10), Change(1, Cause::WriterLost)]);
    stage.until(|| {
        writer.write(&track(2, 20)).unwrap();
        reader.news().contains(&Change(1, Cause::Recovered))
    });
    Ok(())
}

fn r4_a_lapsed_writers_instances_are_recovered(stage: &Stage) -> Result<()> {
    let (writer, reader) = stage.pair(briefly_leased().recover_instance_state(), recovering());
    writer.write(&track(1, 10))?;
    stage.expect(&reader, &[Data(1, 10), Change(1, Cause::WriterLost)]);
    stage.until(|| {
        writer.assert_liveliness().unwrap();
        let is_recovered = |it: &tenure::Sample<Track>| {
            (it.info().cause, it.info().instance_state) == (Cause::Recovered, Alive)
        };
        reader.take().iter().any(is_recovered)
    });
    Ok(())
}
