//! Rule Q3: a changed setting applies to the instances that are already there.

use crate::prelude::*;

type Ending = fn(&Radar, u32) -> &Radar;
type Delay<Qos> = fn(Qos, Duration) -> Qos;

/// Ends tracks 1 and 2, ten seconds apart and ten seconds ago.
fn end_two_tracks(world: &World, writer: &Radar, end: Ending) {
    // Written in the other order, so that only the time of their end can rank them.
    writer.writes(2, 20).writes(1, 10);
    for id in [1, 2] {
        end(writer, id);
        world.advance(seconds(10));
    }
}

/// A shorter delay purges track 1 at once. A longer one then keeps track 2 until it has passed.
fn check_delays(world: &World, change_to: impl Fn(Duration), is_kept: impl Fn(u32) -> bool) {
    assert_eq!([1, 2].map(&is_kept), [true, true]);
    change_to(seconds(15));
    assert_eq!([1, 2].map(&is_kept), [false, true]);
    change_to(seconds(30));
    world.advance(seconds(19));
    assert!(is_kept(2));
    world.advance(seconds(2));
    assert!(!is_kept(2));
}

#[test]
fn p1_a_new_delay_counts_from_when_the_state_was_entered() {
    let cases: [(Ending, Delay<ReaderQos>); 2] = [
        (Radar::disposes, ReaderQos::autopurge_disposed_samples_delay),
        (Radar::unregisters, ReaderQos::autopurge_nowriter_samples_delay),
    ];
    for (end, delay) in cases {
        let (world, writer, reader) = pair(plain(), attentive());
        end_two_tracks(&world, &writer, end);
        check_delays(
            &world,
            |it| reader.set_qos(delay(attentive(), it)).unwrap(),
            |id| reader.read().iter().any(|sample| sample.key().id == id),
        );
    }
}

#[test]
fn p2_a_new_delay_counts_from_when_the_state_was_entered() {
    let cases: [(Ending, Delay<ReaderQos>); 2] = [
        (Radar::disposes, ReaderQos::autopurge_disposed_instances_delay),
        (Radar::unregisters, ReaderQos::autopurge_nowriter_instances_delay),
    ];
    for (end, delay) in cases {
        let (world, writer, reader) = pair(plain(), delay(attentive(), INFINITE));
        end_two_tracks(&world, &writer, end);
        reader.take();
        check_delays(
            &world,
            |it| reader.set_qos(delay(attentive(), it)).unwrap(),
            |id| reader.is_attached(id),
        );
    }
}

#[test]
fn w3_a_new_delay_counts_from_the_dispose_or_unregister() {
    let cases: [(Ending, Delay<WriterQos>); 2] = [
        (Radar::disposes, WriterQos::autopurge_disposed_instances_delay),
        (Radar::unregisters, WriterQos::autopurge_unregistered_instances_delay),
    ];
    for (end, delay) in cases {
        let (world, writer, _reader) =
            pair(plain().durability(Durability::TransientLocal), attentive());
        end_two_tracks(&world, &writer, end);
        check_delays(
            &world,
            |it| writer.set_qos(delay(writer.qos(), it)).unwrap(),
            |id| writer.knows(id),
        );
    }
}

#[test]
fn p4_a_new_bound_forgets_the_oldest_detached_instances_and_lifting_it_forgets_no_more() {
    let (_, writer, reader) = pair(plain(), attentive().max_instances(1));
    let pass = |id| {
        writer.writes(id, 0).unregisters(id);
        reader.take();
    };
    let known = || (1..=5).filter(|id| reader.state(*id).is_some()).collect::<Vec<_>>();
    [1, 2, 3].into_iter().for_each(pass);
    reader.set_qos(reader.qos().max_total_instances(2)).unwrap();
    assert_eq!(known(), [2, 3]);
    reader.set_qos(attentive().max_instances(1)).unwrap();
    [4, 5].into_iter().for_each(pass);
    assert_eq!(known(), [2, 3, 4, 5]);
}

#[test]
fn p5_a_new_rule_of_replacement_picks_the_least_recently_updated_instance() {
    let (_, writer, reader) = pair(plain(), attentive().max_instances(3));
    writer.writes(1, 10).writes(2, 20).writes(3, 30).writes(1, 11);
    let replacement = ReaderReplacement::default().alive(Removal::Always);
    reader.set_qos(reader.qos().instance_replacement(replacement)).unwrap();
    writer.writes(4, 40);
    assert_eq!(reader.news(), [Data(1, 10), Data(3, 30), Data(1, 11), Data(4, 40)]);
}

#[test]
fn o1_a_new_strength_restarts_no_deadline() {
    let world = World::new(0);
    let [first, second] = [2, 1].map(|it| world.writer(with_strength(it).deadline(seconds(10))));
    let reader = world.reader(exclusive());
    first.writes(1, 10);
    world.advance(seconds(8));
    second.writes(1, 11).writes(2, 21);
    first.writes(2, 20).changes_to(first.qos().ownership_strength(3));
    world.advance(seconds(3));
    assert_eq!([1, 2].map(|id| reader.owner(id)), [Some(second.guid()), Some(first.guid())]);
    first.changes_to(first.qos().ownership_strength(4));
    assert_eq!(reader.owner(1), Some(second.guid()));
}

#[test]
fn o1_ownership_that_a_missed_deadline_passed_on_stays_passed_on_when_it_is_lifted() {
    let world = World::new(0);
    let [strong, weak] = [2, 1].map(|it| world.writer(with_strength(it)));
    let reader = world.reader(exclusive());
    strong.writes(1, 20);
    weak.writes(1, 10);
    strong.changes_to(with_strength(2).deadline(seconds(1)));
    weak.changes_to(with_strength(0));
    world.advance(seconds(2));
    strong.changes_to(with_strength(2));
    assert_eq!(reader.owner(1), Some(weak.guid()));
}
