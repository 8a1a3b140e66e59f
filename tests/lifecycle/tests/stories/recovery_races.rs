//! Rules R3 and R10: replies that are large, late or in a race with the data.

use crate::prelude::*;

/// Tracks 1 and 2 have lost their writer. It is back, and its reply that both are alive will take
/// `delay` to arrive, as will whatever else is sent from now on.
fn reply_on_its_way(delay: Duration, request: ReaderQos) -> (World, Radar, TrackReader) {
    let (world, writer, reader) = pair(manual().recover_instance_state(), request);
    writer.writes(1, 10).writes(2, 20);
    world.advance(2 * LEASE);
    reader.take();
    writer.assert_liveliness().unwrap();
    world.time_until(|| reader.status().recovery.pending == 1);
    writer.is_delayed_by(delay);
    world.advance(STEP);
    (world, writer, reader)
}

fn bad_link() -> Link {
    Link::default().jitter(millis(200)).loss(0.3)
}

#[test]
fn r10_what_arrives_on_the_data_channel_outranks_the_reply() {
    type Act = fn(&Radar) -> &Radar;
    let ignoring = recovering().propagate_dispose_of_unregistered_instances(false);
    let cases: [(ReaderQos, Act, _, &[Seen]); 4] = [
        (recovering(), |it| it.disposes(1), Disposed, &[Change(1, Cause::Disposed)]),
        (recovering(), |it| it.writes(1, 11), Alive, &[Data(1, 11)]),
        // These two change no state.
        (recovering(), |it| it.unregisters(1), NoWriters, &[]),
        (ignoring, |it| it.disposes(1), NoWriters, &[]),
    ];
    for (request, act, state, news) in cases {
        let (world, writer, reader) = reply_on_its_way(millis(20), request);
        act(writer.is_delayed_by(millis(1)));
        assert_eq!(reader.news(), news);
        world.advance(millis(20));
        assert_eq!(reader.news(), [Change(2, Cause::Recovered)]);
        assert_eq!(reader.state(1), Some(state));
    }
}

#[test]
fn r10_one_writers_data_does_not_outrank_anothers_reply() {
    let (world, writer, reader) = reply_on_its_way(millis(500), recovering());
    world.writer(plain()).writes(1, 11).unregisters(1);
    world.advance(millis(500));
    assert_eq!((reader.state(1), reader.writers(1)), (Some(Alive), vec![writer.guid()]));
}

#[test]
fn r10_a_reply_that_comes_after_the_next_loss_is_dropped() {
    let (world, _writer, reader) = reply_on_its_way(3 * LEASE, recovering());
    world.advance(10 * LEASE);
    assert_eq!(reader.news(), []);
    let status = reader.status().recovery;
    assert_eq!((status.pending, status.completed), (0, 0));
}

#[test]
fn r10_a_reply_from_before_the_latest_loss_does_not_answer_the_next_request() {
    let (world, writer, reader) = reply_on_its_way(millis(1500), recovering());
    world.advance(millis(1200));
    writer.is_delayed_by(millis(1)).assert_liveliness().unwrap();
    world.time_until(|| reader.status().recovery.pending == 1);
    writer.is_delayed_by(millis(600));
    world.advance(millis(500));
    assert_eq!(reader.news(), []);
    world.advance(millis(200));
    assert_eq!(reader.state(1), Some(Alive));
}

#[test]
fn r10_repeated_replies_change_nothing() {
    let (world, writer, reader) = reply_on_its_way(millis(200), recovering());
    world.advance(millis(200));
    assert_eq!(reader.news().len(), 2);
    writer.is_delayed_by(millis(1)).unregisters(1);
    world.advance(millis(700));
    assert_eq!(reader.news(), [Change(1, Cause::Unregistered)]);
    assert_eq!(reader.status().recovery.completed, 1);
}

#[test]
fn r10_a_second_outage_during_recovery_ends_in_the_same_state() {
    for outage in OUTAGES {
        let (world, writer, reader) = reply_on_its_way(millis(20), recovering());
        writer.is_away_for(outage).disposes(1).is_reconnected().asserts();
        world.advance(LEASE / 2);
        assert_eq!((reader.state(1), reader.state(2)), (Some(Disposed), Some(Alive)));
    }
}

#[test]
fn r10_a_writer_that_had_forgotten_the_reader_tells_it_so() {
    let (world, writer, reader) = pair(answering(), recovering());
    writer.writes(1, 10).writes(2, 20).writes(3, 30);
    for (round, disposed) in [(1, 2), (2, 1)] {
        world.partition_one_way(&world.tower, &writer.host);
        world.advance(LONG_OUTAGE);
        assert_eq!((writer.status().matched.current, reader.status().matched.current), (0, 1));
        writer.disposes(disposed);
        assert_eq!(reader.state(disposed), Some(Alive));
        reader.take();

        writer.returns();
        assert_eq!((reader.state(disposed), reader.state(3)), (Some(Disposed), Some(Alive)));
        assert!(reader.news().contains(&Change(3, Cause::Recovered)));
        assert_eq!(reader.status().recovery.completed, round);
    }
}

#[test]
fn r10_a_reader_that_alone_had_forgotten_the_writer_recovers_too() {
    let (world, writer, reader) = pair(answering(), recovering());
    writer.writes(1, 10).writes(2, 20);
    world.partition_one_way(&writer.host, &world.tower);
    world.advance(LONG_OUTAGE);
    assert_eq!((writer.status().matched.current, reader.status().matched.current), (1, 0));
    writer.disposes(2).returns();
    assert_eq!((reader.state(1), reader.state(2)), (Some(Alive), Some(Disposed)));
}

#[test]
fn r10_one_long_outage_shows_as_one_loss() {
    let (world, writer, reader) = pair(answering(), recovering());
    writer.writes(1, 10).writes(2, 20).is_away_for(LONG_OUTAGE);
    reader.take();
    writer.is_reconnected();
    world.time_until(|| writer.status().matched.current == 1);
    writer.writes(1, 11).returns();
    assert_eq!(reader.news(), [Data(1, 11), Change(2, Cause::Recovered)]);
}

#[test]
fn r3_no_change_falls_between_the_reply_and_the_data() {
    for seed in 0..20 {
        let world = World::new(seed);
        let writer = world.writer(plain().recover_instance_state());
        let reader = world.reader(recovering());
        for id in 0..20 {
            writer.writes(id, 0);
        }
        world.set_default_link(bad_link());
        match seed % 2 {
            0 => world.partition(&world.tower, &writer.host),
            _ => world.partition_one_way(&world.tower, &writer.host),
        }
        world.advance(LONG_OUTAGE);
        writer.is_reconnected();
        for id in 0..20 {
            writer.disposes(id);
            world.advance(millis(50));
        }
        world.advance(seconds(60));
        for id in 0..20 {
            assert_eq!(reader.state(id), Some(Disposed), "seed {seed}, track {id}");
        }
    }
}

/// A few hundred of its keys do not fit one datagram.
#[derive(Clone, Debug, PartialEq, DdsType)]
struct Document {
    #[tenure(key)]
    path: String,
}

const DOCUMENTS: usize = 200;
const PATH_BYTES: usize = 1000;

fn path(number: usize) -> String {
    format!("{number:0PATH_BYTES$}")
}

struct Library {
    world: World,
    host: tenure::Participant,
    reader: DocumentReader,
    _writer: DocumentWriter,
}

impl Library {
    /// The link has just healed after a long outage, in which every third document was disposed.
    fn reconnected(seed: u64, link: Link) -> Self {
        let world = World::new(seed);
        let host = world.participant().unwrap();
        let writer = host.writer(TOPIC, plain().recover_instance_state()).unwrap();
        let reader = world.tower.reader(TOPIC, recovering()).unwrap();
        world.advance(MATCHING);
        for path in (0..DOCUMENTS).map(path) {
            writer.write(&Document { path }).unwrap();
        }
        world.advance(STEP);
        world.partition(&host, &world.tower);
        world.advance(LONG_OUTAGE);
        for path in (0..DOCUMENTS).step_by(3).map(path) {
            writer.dispose(&DocumentKey { path }).unwrap();
        }
        world.set_default_link(link);
        world.heal(&host, &world.tower);
        Self { world, host, reader, _writer: writer }
    }

    fn recovered(&self) -> usize {
        self.reader.status().recovery.instances_recovered as usize
    }

    #[track_caller]
    fn assert_agreement(&self) {
        for number in 0..DOCUMENTS {
            let state = self.reader.instance_state(&DocumentKey { path: path(number) });
            assert_eq!(state, Some(if number % 3 == 0 { Disposed } else { Alive }));
        }
    }
}

#[test]
fn r3_a_large_reply_comes_in_parts_that_each_fit_a_datagram() {
    let library = Library::reconnected(0, Link::default());
    while library.recovered() < DOCUMENTS {
        let before = library.recovered();
        library.world.time_until(|| library.recovered() > before);
        assert!((library.recovered() - before) * PATH_BYTES < 64 * 1024);
    }
    library.assert_agreement();
    assert_eq!(library.reader.status().recovery.completed, 1);
}

#[test]
fn r10_a_half_received_reply_ends_in_the_same_state() {
    let library = Library::reconnected(0, Link::default());
    let Library { world, host, .. } = &library;
    world.time_until(|| library.recovered() > 0);
    world.partition(host, &world.tower);
    world.advance(LONG_OUTAGE);
    assert!(library.recovered() < DOCUMENTS);
    world.heal(host, &world.tower);
    world.advance(RECOVERY);
    library.assert_agreement();
}

#[test]
fn r10_late_lost_and_reordered_parts_end_in_the_same_state() {
    for seed in 0..4 {
        let library = Library::reconnected(seed, bad_link());
        library.world.advance(seconds(120));
        library.assert_agreement();
        assert_eq!(library.recovered(), DOCUMENTS);
    }
}

#[test]
fn r10_a_reader_that_has_forgotten_an_earlier_notice_is_still_answered() {
    let request = recovering().autopurge_remote_not_alive_writer_delay(seconds(30));
    let (world, writer, reader) = pair(answering(), request);
    writer.is_away_for(seconds(20)).returns();
    world.partition_one_way(&writer.host, &world.tower);
    world.advance(LONG_OUTAGE);
    writer.returns().writes(1, 10).is_away_for(SHORT_OUTAGE).returns();
    assert_eq!(reader.state(1), Some(Alive));
}

#[test]
fn r10_a_repeated_notice_does_not_start_the_recovery_again() {
    let (world, writer, reader) = pair(plain().recover_instance_state(), recovering());
    writer.writes(1, 10);
    world.partition_one_way(&world.tower, &writer.host);
    world.advance(LONG_OUTAGE);
    let delay = millis(400);
    writer.is_delayed_by(delay).is_reconnected();
    world.time_until(|| reader.state(1) == Some(NoWriters));
    assert_eq!(world.time_until(|| reader.state(1) == Some(Alive)), 2 * delay);
}

#[test]
fn r10_a_notice_during_a_recovery_checks_what_has_arrived_since_the_loss() {
    let (world, writer, reader) = pair(answering(), recovering());
    writer.is_away_for(SHORT_OUTAGE).is_reconnected();
    world.partition_one_way(&world.tower, &writer.host);
    writer.writes(1, 10).writes(2, 20).writes(3, 30).writes(4, 40).disposes(4);
    world.advance(LONG_OUTAGE);
    assert_eq!((reader.take().len(), reader.status().recovery.pending), (5, 1));

    writer.disposes(2).unregisters(3).returns();
    assert_eq!(reader.news(), [Change(2, Cause::Recovered), Change(3, Cause::WriterLost)]);
    assert_eq!(
        [1, 2, 3, 4].map(|id| reader.state(id)),
        [Alive, Disposed, NoWriters, Disposed].map(Some)
    );
}
