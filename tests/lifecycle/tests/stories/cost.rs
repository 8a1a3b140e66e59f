//! Counts the instances and samples that an operation visits, to show that none scans.

use tenure::{
    Domain, InstanceState, Participant, Reader, SampleState, Simulation, ViewState, Writer,
};
use tenure_lifecycle::take_visits;

use crate::prelude::{
    DdsType, Durability, Duration, Error, History, Liveliness, Ownership, ReaderQos,
    ReaderReplacement, Removal, Selector, WriterQos, WriterReplacement,
};

/// Both are whole numbers of the index's backlog, which is then equally full.
const SIZES: [usize; 2] = [2048, 8192];
const STEP: Duration = Duration::from_millis(50);
const DAY: Duration = Duration::from_secs(24 * 60 * 60);

type Act = fn(&Writer<Ship>, usize) -> tenure::Result<()>;

#[derive(Clone, Debug, DdsType)]
struct Ship {
    #[tenure(key)]
    name: String,
}

fn ship(number: usize) -> Ship {
    Ship { name: format!("Ship {number}") }
}

fn key(number: usize) -> ShipKey {
    ShipKey { name: ship(number).name }
}

fn offer() -> WriterQos {
    WriterQos::default().recover_instance_state()
}

fn request() -> ReaderQos {
    ReaderQos::default().recover_instance_state().history(History::KeepAll)
}

/// A writer that has written every ship, and a reader that holds them all.
struct Harbour {
    sim: Simulation,
    /// The reader's participant, and the writer's.
    host: Participant,
    away: Participant,
    writer: Writer<Ship>,
    reader: Reader<Ship>,
    ships: usize,
}

impl Harbour {
    fn new(ships: usize, offer: WriterQos, request: ReaderQos) -> Self {
        let sim = Simulation::new(0);
        let host = sim.participant().unwrap();
        let away = sim.participant().unwrap();
        let writer = away.writer("ships", offer).unwrap();
        let reader = host.reader("ships", request).unwrap();
        let harbour = Self { sim, host, away, writer, reader, ships };
        harbour.sim.advance(STEP);
        harbour.for_each_ship(|writer, number| writer.write(&ship(number)));
        assert_eq!(harbour.reader.instances().len(), ships);
        harbour
    }

    fn usual(ships: usize) -> Self {
        Self::new(ships, offer(), request())
    }

    fn for_each_ship(&self, act: Act) {
        (0..self.ships).for_each(|number| act(&self.writer, number).unwrap());
        self.sim.advance(Duration::from_secs(1));
    }

    /// The reader's state of a ship, once the network has delivered.
    fn state(&self, number: usize) -> Option<InstanceState> {
        self.sim.advance(STEP);
        self.reader.instance_state(&key(number))
    }
}

fn visits_of(operation: impl FnOnce()) -> usize {
    take_visits();
    operation();
    take_visits()
}

/// Whether the larger size takes an extra visit for every hundred extra ships.
fn grows([small, large]: [usize; 2]) -> bool {
    println!("{SIZES:?} instances take {small} and {large} visits");
    large > small + (SIZES[1] - SIZES[0]) / 100
}

fn scans(build: impl Fn(usize) -> Harbour, operation: impl Fn(&Harbour)) -> bool {
    grows(SIZES.map(build).map(|harbour| {
        visits_of(|| {
            operation(&harbour);
            harbour.sim.advance(STEP);
        })
    }))
}

#[test]
fn listing_instances_is_seen_to_scan() {
    assert!(scans(Harbour::usual, |it| drop(it.reader.instances())));
}

#[test]
fn a_change_to_one_instance_does_not_scan() {
    assert!(!scans(Harbour::usual, |it| {
        it.writer.write(&ship(it.ships)).unwrap();
        it.writer.write(&ship(1)).unwrap();
        it.writer.dispose(&key(2)).unwrap();
        it.writer.unregister(&key(3)).unwrap();
        assert_eq!(it.state(3), Some(InstanceState::NoWriters));
    }));
}

#[test]
fn the_first_bare_hash_does_not_scan() {
    let build = |ships| Harbour::new(ships, offer().serialize_key_with_dispose(false), request());
    assert!(!scans(build, |it| {
        it.writer.dispose(&key(7)).unwrap();
        assert_eq!(it.state(7), Some(InstanceState::Disposed));
    }));
}

#[test]
fn a_selector_does_not_visit_the_samples_that_it_passes_over() {
    let build = |ships| {
        let harbour = Harbour::usual(ships);
        harbour.reader.read();
        harbour
    };
    let all = Selector::default();
    for selector in [
        all.sample_state(SampleState::NotRead),
        all.view_state(ViewState::New),
        all.instance_states([InstanceState::Disposed]),
        all.sample_state(SampleState::Read).max_samples(2),
    ] {
        assert!(!scans(build, |it| {
            it.writer.write(&ship(it.ships)).unwrap();
            it.writer.dispose(&key(it.ships)).unwrap();
            it.sim.advance(STEP);
            assert_eq!(it.reader.take_with(selector).len(), 2, "{selector:?}");
        }));
    }
}

#[test]
fn a_change_of_settings_does_not_scan_in_any_state() {
    let endings: [Act; 3] = [
        |writer, number| writer.write(&ship(number)),
        |writer, number| writer.dispose(&key(number)),
        |writer, number| writer.unregister(&key(number)),
    ];
    for ending in endings {
        let build = |ships| {
            let offer = offer().durability(Durability::TransientLocal);
            let harbour = Harbour::new(ships, offer, request());
            harbour.for_each_ship(ending);
            harbour
        };
        assert!(!scans(build, |it| {
            let offer = it.writer.qos().deadline(DAY).autopurge_disposed_instances_delay(DAY);
            it.writer.set_qos(offer.autopurge_unregistered_instances_delay(DAY)).unwrap();
            it.sim.advance(STEP);
            let request = (it.reader.qos().deadline(DAY).max_total_instances(2 * it.ships))
                .instance_replacement(ReaderReplacement::default().alive(Removal::Always))
                .autopurge_disposed_samples_delay(DAY)
                .autopurge_disposed_instances_delay(DAY)
                .autopurge_nowriter_samples_delay(DAY)
                .autopurge_nowriter_instances_delay(DAY);
            it.reader.set_qos(request).unwrap();
        }));
    }
}

#[test]
fn an_owners_new_strength_or_deadline_does_not_scan() {
    for are_disposed in [false, true] {
        let build = |ships| {
            let offer = offer().ownership(Ownership::Exclusive).deadline(DAY / 24);
            let harbour = Harbour::new(ships, offer, request().ownership(Ownership::Exclusive));
            if are_disposed {
                harbour.for_each_ship(|writer, number| writer.dispose(&key(number)));
                harbour.sim.advance(DAY / 12);
            }
            harbour
        };
        assert!(!scans(build, |it| {
            it.writer.set_qos(it.writer.qos().ownership_strength(5)).unwrap();
            it.sim.advance(STEP);
            it.writer.set_qos(it.writer.qos().deadline(DAY)).unwrap();
        }));
    }
}

#[test]
fn a_write_does_not_scan_the_history_that_a_full_reader_has_yet_to_take() {
    let visits = SIZES.map(|ships| {
        let host = Domain::in_process().participant().unwrap();
        let offer = offer().durability(Durability::TransientLocal);
        let writer: Writer<Ship> = host.writer("ships", offer).unwrap();
        let reader: Reader<Ship> = host.reader("ships", request().max_samples(1)).unwrap();
        (0..ships).chain(1..ships - 1).for_each(|number| writer.write(&ship(number)).unwrap());
        let visits = visits_of(|| writer.write(&ship(ships)).unwrap());
        assert_eq!(reader.read().len(), 1);
        visits
    });
    assert!(!grows(visits));
}

#[test]
fn finding_that_a_late_joiner_has_acknowledged_no_victim_does_not_scan() {
    let visits = SIZES.map(|ships| {
        let host = Domain::in_process().participant().unwrap();
        let offer = (offer().durability(Durability::TransientLocal).max_instances(ships))
            .instance_replacement(WriterReplacement::Alive)
            .max_blocking_time(Duration::ZERO);
        let writer: Writer<Ship> = host.writer("ships", offer).unwrap();
        (0..ships).for_each(|number| writer.write(&ship(number)).unwrap());
        let request = request().durability(Durability::TransientLocal).max_samples(1);
        let _late_joiner: Reader<Ship> = host.reader("ships", request).unwrap();
        visits_of(|| {
            // The reader had room for one ship, which alone may give way.
            writer.write(&ship(ships)).unwrap();
            assert_eq!(writer.write(&ship(ships + 1)), Err(Error::TooManyInstances));
        })
    });
    assert!(!grows(visits));
}

#[test]
fn replacing_an_instance_does_not_scan_on_either_end() {
    let build = |ships| {
        let offer = offer().max_instances(ships + 1).instance_replacement(WriterReplacement::Alive);
        let replacement = ReaderReplacement::default().alive(Removal::Always);
        Harbour::new(ships, offer, request().max_instances(ships).instance_replacement(replacement))
    };
    assert!(!scans(build, |it| {
        it.writer.write(&ship(it.ships)).unwrap();
        it.writer.write(&ship(it.ships + 1)).unwrap();
        it.sim.advance(STEP);
        assert_eq!(it.writer.status().instance_replaced.total, 1);
        // The third makes room for the news that the writer's victim is unregistered.
        assert_eq!(it.reader.status().instance_replaced.total, 3);
    }));
}

#[test]
fn finding_that_no_instance_can_give_way_does_not_scan() {
    let build = |ships| Harbour::new(ships, offer().max_instances(ships), request());
    assert!(!scans(build, |it| assert!(it.writer.write(&ship(it.ships)).is_err())));
    let build = |ships| Harbour::new(ships, offer(), request().max_instances(ships));
    assert!(!scans(build, |it| {
        it.writer.write(&ship(it.ships)).unwrap();
        assert_eq!(it.state(it.ships), None);
    }));
}

#[test]
fn a_writers_loss_and_recovery_leave_the_instances_of_others_alone() {
    let lease = Duration::from_secs(1);
    for outage in [3 * lease, 60 * lease] {
        assert!(!scans(Harbour::usual, |it| {
            let away = it.sim.participant().unwrap();
            let offer = offer().liveliness(Liveliness::automatic(lease));
            let visitor: Writer<Ship> = away.writer("ships", offer).unwrap();
            it.sim.advance(STEP);
            visitor.write(&ship(it.ships)).unwrap();
            it.sim.advance(STEP);
            it.sim.partition(&away, &it.host);
            it.sim.advance(outage);
            assert_eq!(it.state(it.ships), Some(InstanceState::NoWriters));
            it.sim.heal(&away, &it.host);
            it.sim.advance(5 * lease);
            assert_eq!(it.state(it.ships), Some(InstanceState::Alive));
        }));
    }
}

/// The writer forgets a reader that goes on hearing it, and then changes three ships.
#[test]
fn c5_catching_up_visits_only_what_changed_on_both_ends() {
    let build = |ships| Harbour::new(ships, offer().converge(), request().converge());
    assert!(!scans(build, |it| {
        it.sim.partition_one_way(&it.host, &it.away);
        it.sim.advance(DAY);
        it.writer.write(&ship(it.ships)).unwrap();
        it.writer.dispose(&key(2)).unwrap();
        it.writer.unregister(&key(3)).unwrap();
        it.sim.heal(&it.host, &it.away);
        let states = [InstanceState::Alive, InstanceState::Disposed, InstanceState::NoWriters];
        assert_eq!([it.ships, 2, 3].map(|number| it.state(number)), states.map(Some));
        assert_eq!(it.reader.status().recovery.pending, 0);
    }));
}

/// A reader that has lost contact must visit every instance to bring it back. It does that last,
/// once it has what the writer wrote after answering, so until then only the answer is counted.
#[test]
fn c5_the_writer_does_not_scan_for_a_reader_that_lost_contact() {
    let build = |ships| {
        let request = request().converge().max_samples(ships);
        let harbour = Harbour::new(ships, offer().converge(), request);
        harbour.sim.partition(&harbour.host, &harbour.away);
        harbour.sim.advance(DAY);
        harbour.writer.dispose(&key(2)).unwrap();
        harbour
    };
    assert!(!scans(build, |it| {
        it.sim.heal(&it.host, &it.away);
        while it.writer.status().matched.current == 0 {
            it.sim.advance(Duration::from_micros(500));
        }
        // The reader is full, so this write keeps its recovery from ending.
        it.writer.write(&ship(1)).unwrap();
        assert_eq!(it.state(2), Some(InstanceState::Disposed));
        assert_eq!(it.reader.status().recovery.pending, 1);
    }));
}
