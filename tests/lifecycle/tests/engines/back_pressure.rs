//! Section B, closing a writer, and histories that Cyclone DDS would keep otherwise than we do.

use std::time::Duration;

use crate::prelude::*;

crate::scenarios! {
    on every engine:
        b1_a_full_reader_does_not_starve_another_of_its_writer,
        w2_closing_names_the_reader_that_lacks_changes,
        i12_a_deep_history_reaches_a_late_joiner_exactly,
        i12_a_late_joiner_gets_no_purged_instance,
        q2_each_setting_at_fault_is_named,
        q2_ends_in_different_partitions_can_learn_that;
    in real time:
        w2_closing_waits_for_acknowledgements,
}

fn b1_a_full_reader_does_not_starve_another_of_its_writer(stage: &Stage) -> Result<()> {
    let (full, other) = (stage.reader(attentive().max_samples(2)), stage.reader(attentive()));
    let writer = stage.writer(keeping_all());
    stage.wait(writer.matched(2));
    let all: Vec<_> = (0..2000).map(|value| Data(1, value)).collect();
    (0..2000).try_for_each(|value| writer.write(&track(1, value)))?;
    stage.expect(&other, &all);
    stage.expect(&full, &all);
    assert_eq!(full.status().sample_lost.total, 0);
    Ok(())
}

fn w2_closing_names_the_reader_that_lacks_changes(stage: &Stage) -> Result<()> {
    let (writer, reader) = stage.pair(keeping_all(), attentive().max_samples(2));
    (0..2).try_for_each(|value| writer.write(&track(1, value)))?;
    stage.wait(writer.acknowledged());
    (2..5).try_for_each(|value| writer.write(&track(1, value)))?;
    let Err(Error::Unacknowledged { changes, readers, .. }) = writer.close(millis(20)) else {
        panic!("the reader is full");
    };
    assert_eq!((changes, readers), (3, vec![reader.guid()]));
    stage.expect(&reader, &Vec::from_iter((0..5).map(|value| Data(1, value))));
    stage.expect(&reader, &[Change(1, Cause::WriterLost)]);
    Ok(())
}

fn w2_closing_waits_for_acknowledgements(stage: &Stage) -> Result<()> {
    let (writer, reader) = stage.pair(keeping_all().max_batch_delay(DAY), attentive());
    writer.write(&track(1, 10))?;
    writer.close(PATIENCE)?;
    assert_eq!(reader.news()[0], Data(1, 10));
    Ok(())
}

fn i12_a_deep_history_reaches_a_late_joiner_exactly(stage: &Stage) -> Result<()> {
    let durability = Durability::TransientLocal;
    let writer = stage.writer(plain().durability(durability).history(History::KeepLast(40)));
    (0..100).try_for_each(|value| writer.write(&track(1, value)))?;
    writer.unregister(&key(1))?;
    writer.write(&track(2, 20))?;
    let reader = stage.reader(attentive().durability(durability));
    stage.expect(&reader, &Vec::from_iter((60..100).map(|value| Data(1, value))));
    stage.expect(&reader, &[Change(1, Cause::Unregistered), Data(2, 20)]);
    Ok(())
}

fn i12_a_late_joiner_gets_no_purged_instance(stage: &Stage) -> Result<()> {
    let durability = Durability::TransientLocal;
    let offer = keeping_all().durability(durability);
    let writer = stage.writer(offer.autopurge_unregistered_instances_delay(Duration::ZERO));
    (0..50).try_for_each(|value| writer.write(&track(1, value)))?;
    writer.unregister(&key(1))?;
    writer.write(&track(2, 20))?;
    stage.until(|| writer.lookup_instance(&key(1)).is_none());
    stage.expect(&stage.reader(attentive().durability(durability)), &[Data(2, 20)]);
    Ok(())
}

fn q2_each_setting_at_fault_is_named(stage: &Stage) -> Result<()> {
    let writer = stage.writer(plain().reliability(Reliability::BestEffort));
    let reader = stage.reader(exclusive().deadline(DAY));
    let named = |status: Status| {
        Some(status.incompatible_qos.last?.mismatches.iter().map(|it| it.setting).collect())
    };
    let expected: Vec<_> = vec!["reliability", "ownership", "deadline"];
    assert_eq!(stage.until_some::<Vec<_>>(|| named(writer.status())), expected);
    assert_eq!(stage.until_some::<Vec<_>>(|| named(reader.status())), expected);
    Ok(())
}

fn q2_ends_in_different_partitions_can_learn_that(stage: &Stage) -> Result<()> {
    let writer: TrackWriter = stage.radar.publisher(&["north"])?.writer(TOPIC, plain())?;
    let reader: TrackReader = stage.tower.subscriber(&["south"])?.reader(TOPIC, attentive())?;
    let why = stage.until_some(|| reader.status().other_partition.last);
    assert_eq!((why.peer, why.setting), (writer.guid(), "partitions"));
    assert_eq!((&*why.offered, &*why.requested), (r#"["north"]"#, r#"["south"]"#));
    stage.until(|| writer.status().other_partition.total == 1);
    assert_eq!(reader.status().incompatible_qos.total, 0);
    Ok(())
}
