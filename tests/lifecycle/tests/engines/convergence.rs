//! Section C, as far as it needs no faulty link.

use std::collections::BTreeMap;

use tenure::{InstanceState, TableChange};

use crate::prelude::*;

crate::scenarios! {
    on every engine:
        c2_a_late_joiner_gets_the_whole_table,
        c3_values_come_back_after_a_lapse,
        c4_a_backups_last_value_is_shown_at_once,
        c4_a_missed_deadline_shows_the_backups_value,
        c5_a_table_of_many_parts_arrives,
        c7_a_stream_follows_the_table,
        c8_a_refused_instance_arrives_once_there_is_room;
    in real time:
}

fn converging() -> ReaderQos {
    ReaderQos::default().converge()
}

fn owning(strength: i32) -> WriterQos {
    plain().converge().ownership(Ownership::Exclusive).ownership_strength(strength)
}

fn table(reader: &TrackReader) -> BTreeMap<u32, (InstanceState, Option<i32>)> {
    let rows = reader.table().into_iter();
    rows.map(|row| (row.key.id, (row.state, row.value.map(|track| track.value)))).collect()
}

fn taken(reader: &TrackReader) -> Vec<(u32, Cause, Option<i32>)> {
    let samples = reader.take().into_iter();
    samples.map(|it| (it.key().id, it.info().cause, it.data().map(|track| track.value))).collect()
}

fn c2_a_late_joiner_gets_the_whole_table(stage: &Stage) -> Result<()> {
    let writer = stage.writer(plain().converge());
    for (id, value) in [(1, 10), (2, 20), (3, 30), (1, 11)] {
        writer.write(&track(id, value))?;
    }
    writer.dispose(&key(2))?;
    writer.unregister(&key(3))?;
    let reader = stage.reader(converging());
    stage.wait(reader.caught_up());
    assert_eq!(table(&reader), [(1, (Alive, Some(11))), (2, (Disposed, None))].into());
    assert_eq!(taken(&reader), [(1, Cause::Recovered, Some(11)), (2, Cause::Recovered, None)]);
    assert_eq!((reader.latest(&key(1)), reader.latest(&key(2))), (Some(track(1, 11)), None));
    Ok(())
}

fn c3_values_come_back_after_a_lapse(stage: &Stage) -> Result<()> {
    let offer = plain().converge().liveliness(Liveliness::manual_by_topic(millis(300)));
    let (writer, reader) = stage.pair(offer, converging());
    writer.write(&track(1, 10))?;
    stage.until(|| table(&reader) == [(1, (NoWriters, Some(10)))].into());
    assert!(!reader.table_row(&key(1)).unwrap().in_contact);
    stage.until(|| {
        writer.assert_liveliness().unwrap();
        reader.latest(&key(1)) == Some(track(1, 10))
    });
    Ok(())
}

fn c4_a_backups_last_value_is_shown_at_once(stage: &Stage) -> Result<()> {
    let (primary, reader) = stage.pair(owning(2), converging().ownership(Ownership::Exclusive));
    let backup = stage.writer_for(&reader, owning(1));
    primary.write(&track(1, 10))?;
    primary.write(&track(2, 20))?;
    stage.wait(primary.acknowledged());
    backup.write(&track(1, 11))?;
    backup.dispose(&key(2))?;
    stage.wait(backup.acknowledged());
    assert_eq!(taken(&reader), [(1, Cause::Written, Some(10)), (2, Cause::Written, Some(20))]);
    drop(primary);
    stage.until(|| reader.status().matched.current == 1);
    assert_eq!(taken(&reader), [(1, Cause::Recovered, Some(11)), (2, Cause::Recovered, None)]);
    assert_eq!(reader.table_row(&key(1)).unwrap().owner, Some(backup.guid()));
    Ok(())
}

fn c4_a_missed_deadline_shows_the_backups_value(stage: &Stage) -> Result<()> {
    let request = converging().ownership(Ownership::Exclusive);
    let (primary, reader) = stage.pair(owning(2).deadline(millis(200)), request);
    let backup = stage.writer_for(&reader, owning(1));
    backup.write(&track(1, 11))?;
    primary.write(&track(1, 10))?;
    stage.wait(primary.acknowledged());
    stage.until(|| reader.latest(&key(1)) == Some(track(1, 11)));
    let late_joiner = stage.reader(reader.qos());
    stage.wait(late_joiner.matched(2));
    stage.wait(late_joiner.caught_up());
    assert_eq!(late_joiner.latest(&key(1)), Some(track(1, 11)));
    Ok(())
}

fn c5_a_table_of_many_parts_arrives(stage: &Stage) -> Result<()> {
    let writer = stage.writer(plain().converge());
    (0..5000).try_for_each(|id| writer.write(&track(id, 7)))?;
    let reader = stage.reader(converging());
    stage.wait(reader.caught_up());
    assert_eq!(table(&reader), (0..5000).map(|id| (id, (Alive, Some(7)))).collect());
    Ok(())
}

fn c7_a_stream_follows_the_table(stage: &Stage) -> Result<()> {
    let request = converging().keep_minimum_state_for_instances(false);
    let (writer, reader) = stage.pair(plain().converge(), request);
    writer.write(&track(1, 10))?;
    writer.write(&track(1, 11))?;
    stage.wait(writer.acknowledged());
    let mut changes = reader.table_changes();
    let mut next = || match stage.wait(changes.next_change()) {
        TableChange::Updated(row) => Some((row.state, row.value.map(|track| track.value))),
        _ => None,
    };
    assert_eq!(next(), Some((Alive, Some(11))));
    writer.unregister(&key(1))?;
    assert_eq!(next(), Some((NoWriters, Some(11))));
    reader.take();
    assert_eq!(next(), None);
    assert_eq!(changes.try_next_change(), None);
    Ok(())
}

fn c8_a_refused_instance_arrives_once_there_is_room(stage: &Stage) -> Result<()> {
    let (writer, reader) = stage.pair(plain().converge(), converging().max_instances(1));
    writer.write(&track(1, 10))?;
    writer.write(&track(2, 20))?;
    stage.wait(writer.acknowledged());
    assert_eq!(reader.state(2), None);
    writer.unregister(&key(1))?;
    stage.until(|| taken(&reader).contains(&(2, Cause::Recovered, Some(20))));
    Ok(())
}
