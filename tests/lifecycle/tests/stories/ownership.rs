//! Section O: exclusive ownership.

use crate::prelude::*;

const PERIOD: Duration = millis(100);

/// A strong writer, a weak one and their reader.
fn rivals(adjust: impl Fn(WriterQos) -> WriterQos) -> (World, Radar, Radar, TrackReader) {
    let (world, weak, reader) =
        pair(adjust(with_strength(1)), exclusive().recover_instance_state());
    let strong = world.writer(adjust(with_strength(2)));
    (world, strong, weak, reader)
}

fn unchanged(qos: WriterQos) -> WriterQos {
    qos
}

fn periodic(qos: WriterQos) -> WriterQos {
    qos.deadline(PERIOD)
}

#[test]
fn o1_the_strongest_writer_that_has_an_instance_registered_owns_it() {
    let (_, strong, weak, reader) = rivals(unchanged);
    strong.writes(1, 20);
    weak.writes(1, 10).writes(2, 11);
    assert_eq!(reader.news(), [Data(1, 20), Data(2, 11)]);
    assert_eq!((reader.owner(1), reader.owner(2)), (Some(strong.guid()), Some(weak.guid())));
}

#[test]
fn o1_shared_instances_have_no_owner() {
    let (world, strong, reader) = pair(plain().ownership_strength(9), attentive());
    let weak = world.writer(plain());
    strong.writes(1, 20);
    weak.writes(1, 10);
    assert_eq!((reader.news(), reader.owner(1)), (vec![Data(1, 20), Data(1, 10)], None));
}

#[test]
fn o1_the_lower_guid_wins_a_tie() {
    let (_, one, other, reader) = rivals(|qos| qos.ownership_strength(-5));
    let (low, high) = if one.guid() < other.guid() { (one, other) } else { (other, one) };
    high.writes(1, 1);
    low.writes(1, 2);
    high.writes(1, 3);
    assert_eq!(reader.news(), [Data(1, 1), Data(1, 2)]);
}

#[test]
fn o1_others_writes_and_disposes_are_dropped_but_register_them() {
    let (_, strong, weak, reader) = rivals(unchanged);
    strong.writes(1, 20).writes(2, 21);
    weak.writes(1, 10).disposes(2);
    assert_eq!(reader.news(), [Data(1, 20), Data(2, 21)]);
    for id in [1, 2] {
        assert_eq!(reader.writers(id), [weak.guid(), strong.guid()]);
    }
}

#[test]
fn o1_a_writer_that_has_missed_its_deadline_does_not_inherit() {
    let (world, strong, weak, reader) = rivals(unchanged);
    let middling = world.writer(periodic(with_strength(1)));
    weak.changes_to(with_strength(0));
    for writer in [&strong, &middling, &weak] {
        writer.writes(1, 0);
    }
    world.advance(2 * PERIOD);
    strong.unregisters(1);
    assert_eq!(reader.owner(1), Some(weak.guid()));
}

#[test]
fn o1_a_changed_strength_counts_from_the_next_write() {
    let (_, strong, weak, reader) = rivals(unchanged);
    strong.writes(1, 20);
    weak.changes_to(with_strength(3)).writes(1, 10);
    strong.writes(1, 21);
    weak.changes_to(with_strength(1));
    strong.writes(1, 22);
    assert_eq!(reader.news(), [Data(1, 20), Data(1, 10), Data(1, 22)]);
}

#[test]
fn o1_a_changed_deadline_runs_from_the_change() {
    let (world, strong, weak, reader) = rivals(unchanged);
    strong.writes(1, 20);
    weak.writes(1, 10);
    world.advance(5 * PERIOD);
    strong.changes_to(periodic(with_strength(2)));
    assert_eq!(reader.owner(1), Some(strong.guid()));
    world.advance(PERIOD);
    assert_eq!(reader.owner(1), Some(weak.guid()));
}

#[test]
fn o2_a_stronger_writer_takes_over_with_its_next_write_or_dispose() {
    let (_, strong, weak, reader) = rivals(unchanged);
    weak.writes(1, 10).writes(2, 11);
    strong.register(&key(1)).unwrap();
    assert_eq!(reader.owner(1), Some(weak.guid()));
    reader.take();
    strong.writes(1, 20).disposes(2);
    weak.writes(1, 12).writes(2, 13);
    assert_eq!(reader.news(), [Data(1, 20), Change(2, Cause::Disposed)]);
}

#[test]
fn o2_a_recovered_but_silent_primary_does_not_mute_the_backup() {
    for outage in OUTAGES {
        let (_, primary, backup, reader) = rivals(WriterQos::recover_instance_state);
        primary.writes(1, 20);
        backup.writes(1, 10);
        primary.is_away_for(outage).returns();
        assert_eq!(reader.writers(1), [backup.guid(), primary.guid()]);
        backup.writes(1, 11);
        primary.writes(1, 21);
        backup.writes(1, 12);
        assert_eq!(reader.news(), [Data(1, 20), Data(1, 11), Data(1, 21)]);
    }
}

#[test]
fn o2_a_primary_that_recovers_an_instance_alone_owns_it() {
    let (_, primary, backup, reader) = rivals(WriterQos::recover_instance_state);
    primary.writes(1, 20).is_away_for(LONG_OUTAGE).returns();
    reader.take();
    backup.writes(1, 10);
    assert_eq!((reader.news(), reader.owner(1)), (vec![], Some(primary.guid())));
}

#[test]
fn o3_disposing_keeps_ownership_so_a_weaker_writer_cannot_revive_the_instance() {
    for adjust in [unchanged, periodic] {
        let (world, strong, weak, reader) = rivals(adjust);
        strong.writes(1, 20).disposes(1);
        world.advance(5 * PERIOD);
        weak.writes(1, 10);
        assert_eq!((reader.state(1), reader.owner(1)), (Some(Disposed), Some(strong.guid())));
        strong.unregisters(1);
        weak.writes(1, 11);
        assert_eq!(reader.state(1), Some(Alive));
    }
}

#[test]
fn o4_ownership_passes_on_without_the_instance_ever_showing_no_writers() {
    type Exit = fn(&World, Radar) -> Option<Radar>;
    let unregisters: Exit = |_, owner| {
        owner.unregisters(1);
        Some(owner)
    };
    let lapses: Exit = |_, owner| {
        owner.is_away_for(SHORT_OUTAGE);
        Some(owner)
    };
    let is_deleted: Exit = |_, owner| {
        owner.is_deleted();
        None
    };
    let misses_its_deadline: Exit = |world, owner| {
        world.advance(PERIOD);
        Some(owner)
    };
    for (exit, deadline) in
        [(unregisters, DAY), (lapses, DAY), (is_deleted, DAY), (misses_its_deadline, PERIOD)]
    {
        let (world, heir, reader) = pair(with_strength(1), exclusive());
        let owner = world.writer(with_strength(2).deadline(deadline));
        owner.writes(1, 20);
        heir.writes(1, 10);
        let _former = exit(&world, owner);
        assert_eq!(reader.owner(1), Some(heir.guid()));
        heir.writes(1, 11);
        assert_eq!(reader.news(), [Data(1, 20), Data(1, 11)]);
    }
}

#[test]
fn o4_the_strongest_of_those_left_inherits() {
    let (world, strong, weak, reader) = rivals(unchanged);
    let strongest = world.writer(with_strength(3));
    for writer in [&strongest, &weak, &strong] {
        writer.writes(1, 0);
    }
    reader.take();
    strongest.unregisters(1);
    weak.writes(1, 10);
    strong.writes(1, 20);
    assert_eq!(reader.news(), [Data(1, 20)]);
}

#[test]
fn o4_an_instance_whose_only_writer_misses_its_deadline_is_alive_without_an_owner() {
    let (world, strong, _weak, reader) = rivals(periodic);
    strong.writes(1, 20);
    world.advance(PERIOD);
    assert_eq!((reader.state(1), reader.owner(1)), (Some(Alive), None));
    strong.writes(1, 21);
    assert_eq!(reader.owner(1), Some(strong.guid()));
}

#[test]
fn o1_recovery_does_not_excuse_a_missed_deadline() {
    let world = World::new(0);
    let offer = |strength| with_strength(strength).deadline(seconds(30)).recover_instance_state();
    let (primary, backup) = (world.writer(offer(2)), world.writer(offer(1)));
    let reader = world.reader(exclusive().recover_instance_state());
    primary.writes(1, 10).is_away_for(SHORT_OUTAGE).returns();
    assert_eq!(reader.owner(1), Some(primary.guid()));

    primary.is_away_for(LONG_OUTAGE).returns();
    assert_eq!((reader.state(1), reader.owner(1)), (Some(Alive), None));
    reader.take();
    backup.writes(1, 20);
    assert_eq!(reader.news(), [Data(1, 20)]);
}

#[test]
fn o1_a_dropped_write_needs_no_room_and_still_registers_its_writer() {
    let world = World::new(0);
    let (primary, backup) = (world.writer(with_strength(2)), world.writer(with_strength(1)));
    let reader = world.reader(exclusive().max_samples(1));
    primary.writes(1, 10);
    backup.writes(1, 20);
    primary.unregisters(1);
    assert_eq!(reader.owner(1), Some(backup.guid()));
    assert_eq!(reader.status().sample_rejected.total, 0);
    assert_eq!(reader.news(), [Data(1, 10)]);
}

#[test]
fn o2_a_silent_writer_that_grows_stronger_does_not_displace_one_that_has_inherited() {
    let world = World::new(0);
    let primary = world.writer(with_strength(3).deadline(LEASE));
    let (backup, spare) = (world.writer(with_strength(2)), world.writer(with_strength(1)));
    let reader = world.reader(exclusive());
    for writer in [&primary, &backup, &spare] {
        writer.writes(1, 10);
    }
    world.advance(2 * LEASE);
    spare.changes_to(with_strength(9));
    assert_eq!(reader.owner(1), Some(backup.guid()));
}
