//! A simulation in which radars write tracks and a tower reads them.

use std::ops::Deref;
use std::time::{Duration, SystemTime};

use tenure::qos::{ReaderQos, WriterQos};
use tenure::{Link, Participant, Result, Simulation};

use crate::{TrackReader, TrackWriter, key, millis, seconds, track};

/// The topic of every track.
pub const TOPIC: &str = "tracks";
/// Endpoints match within this time over the default link.
pub const MATCHING: Duration = millis(50);
/// Endpoints recover within this time of a heal.
pub const RECOVERY: Duration = seconds(5);
/// What each act of a [`Radar`] takes: enough for it to arrive and be acknowledged.
pub const STEP: Duration = millis(2);

/// A simulation, with the participant that readers live in.
#[derive(Clone)]
pub struct World {
    simulation: Simulation,
    /// The readers' participant.
    pub tower: Participant,
}

/// A world with one writer and one reader, which have had time to match.
pub fn pair(writer: WriterQos, reader: ReaderQos) -> (World, Radar, TrackReader) {
    let world = World::new(0);
    let (writer, reader) = (world.writer(writer), world.reader(reader));
    (world, writer, reader)
}

impl World {
    /// A world without endpoints.
    pub fn new(seed: u64) -> Self {
        let simulation = Simulation::new(seed);
        let tower = simulation.participant().unwrap();
        Self { simulation, tower }
    }

    /// A writer in a participant of its own, which has had time to match.
    pub fn writer(&self, qos: WriterQos) -> Radar {
        self.writer_in(&self.participant().unwrap(), qos)
    }

    /// A writer in `host`, which has had time to match.
    pub fn writer_in(&self, host: &Participant, qos: WriterQos) -> Radar {
        let writer = host.writer(TOPIC, qos).unwrap();
        self.advance(MATCHING);
        Radar { writer, host: host.clone(), world: self.clone() }
    }

    /// A reader in the tower, which has had time to match.
    pub fn reader(&self, qos: ReaderQos) -> TrackReader {
        self.reader_in(&self.tower, qos)
    }

    /// A reader in `host`, which has had time to match.
    pub fn reader_in(&self, host: &Participant, qos: ReaderQos) -> TrackReader {
        let reader = host.reader(TOPIC, qos).unwrap();
        self.advance(MATCHING);
        reader
    }

    /// Advances a millisecond at a time until something is so, and says how long that took.
    #[track_caller]
    pub fn time_until(&self, mut is_so: impl FnMut() -> bool) -> Duration {
        let start = self.elapsed();
        while !is_so() {
            assert!(self.elapsed() - start < seconds(30), "it never happened");
            self.advance(millis(1));
        }
        self.elapsed() - start
    }
}

impl Deref for World {
    type Target = Simulation;

    fn deref(&self) -> &Simulation {
        &self.simulation
    }
}

/// A writer whose acts succeed and take a [`STEP`]. The writer's own methods take no time.
pub struct Radar {
    writer: TrackWriter,
    /// The writer's participant.
    pub host: Participant,
    world: World,
}

impl Radar {
    /// Writes a track.
    #[track_caller]
    pub fn writes(&self, id: u32, value: i32) -> &Self {
        self.step(self.write(&track(id, value)))
    }

    /// Writes a track with a source timestamp.
    #[track_caller]
    pub fn writes_at(&self, id: u32, value: i32, timestamp: SystemTime) -> &Self {
        self.step(self.write_at(&track(id, value), timestamp))
    }

    /// Disposes a track.
    #[track_caller]
    pub fn disposes(&self, id: u32) -> &Self {
        self.step(self.dispose(&key(id)))
    }

    /// Disposes a track with a source timestamp.
    #[track_caller]
    pub fn disposes_at(&self, id: u32, timestamp: SystemTime) -> &Self {
        self.step(self.dispose_at(&key(id), timestamp))
    }

    /// Unregisters a track.
    #[track_caller]
    pub fn unregisters(&self, id: u32) -> &Self {
        self.step(self.unregister(&key(id)))
    }

    /// Asserts its liveliness.
    #[track_caller]
    pub fn asserts(&self) -> &Self {
        self.step(self.assert_liveliness())
    }

    /// Changes its settings.
    #[track_caller]
    pub fn changes_to(&self, qos: WriterQos) -> &Self {
        self.step(self.set_qos(qos))
    }

    /// Deletes the writer, and lets the tower hear of it.
    pub fn is_deleted(self) {
        drop(self.writer);
        self.world.advance(MATCHING);
    }

    /// Loses its link to the tower.
    pub fn is_cut_off(&self) -> &Self {
        self.world.partition(&self.host, &self.world.tower);
        self
    }

    /// Loses its link to the tower, and is still without it after `outage`.
    pub fn is_away_for(&self, outage: Duration) -> &Self {
        self.is_cut_off().world.advance(outage);
        self
    }

    /// Gets its link back.
    pub fn is_reconnected(&self) -> &Self {
        self.world.heal(&self.host, &self.world.tower);
        self
    }

    /// Gets its link back, and time for the tower to recover.
    pub fn returns(&self) -> &Self {
        self.is_reconnected().world.advance(RECOVERY);
        self
    }

    /// From now on, messages to and from the tower take this long.
    pub fn is_delayed_by(&self, delay: Duration) -> &Self {
        let link = Link::default().delay(delay);
        self.world.set_link(&self.host, &self.world.tower, link);
        self
    }

    /// Whether the writer has not forgotten a track.
    pub fn knows(&self, id: u32) -> bool {
        self.lookup_instance(&key(id)).is_some()
    }

    #[track_caller]
    fn step(&self, result: Result<()>) -> &Self {
        result.unwrap();
        self.world.advance(STEP);
        self
    }
}

impl Deref for Radar {
    type Target = TrackWriter;

    fn deref(&self) -> &TrackWriter {
        &self.writer
    }
}
