//! Random histories.

use fastrand::Rng;

use crate::history::{
    Action, Asserter, FOREVER, GivesWay, History, KEYS, Key, Millis, NODES, Node, Operation,
    ReaderSetting, Selection, Shape, State, Step, Victims, WriterSetting,
};
use crate::model::{TICK, phase};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pace {
    /// The network settles after each step, so the model can follow.
    Settled,
    /// Steps come at any moment and with any settings, so only what must always hold is checked.
    Rapid,
    /// As rapid, between endpoints that converge.
    Converging,
}

pub(crate) fn history(seed: u64, pace: Pace) -> History {
    let mut random = Rng::with_seed(seed);
    let shape = match random.u8(..200) {
        0 => Shape::LongKeys,
        1..6 if pace != Pace::Settled => Shape::LargeValues,
        1..60 => Shape::Md5Keys,
        _ => Shape::OneByteKeys,
    };
    let misbehaves = pace != Pace::Settled && random.u8(..3) == 0;
    let mut generator = Generator {
        pace,
        keys: match shape {
            Shape::LongKeys | Shape::LargeValues => random.u8(3..=KEYS),
            _ => [1, 2, 2, 3, 3, KEYS][random.usize(..6)],
        },
        // C1. Where only one end converges, section R applies as it stands.
        converging_percent: match (pace, random.u8(..8)) {
            (Pace::Converging, 0) => (60, 100),
            (Pace::Converging, _) => (100, 100),
            (_, 0) => (100, 0),
            (_, 1) => (0, 100),
            _ => (0, 0),
        },
        keep_all_percent: [0, 0, 90][random.usize(..3)],
        timestamp_percent: only_if(pace == Pace::Converging, [0, 0, 50][random.usize(..3)]),
        first_writers: random.usize(1..=3),
        // Each history leans its own way, so that rare mixtures are common in some.
        is_exclusive: random.u8(..5) < 2,
        is_by_source: random.u8(..4) == 0,
        is_durable: random.u8(..5) == 0,
        shares_keys: random.u8(..5) < 3,
        recovery_percent: match pace {
            Pace::Converging => 100,
            _ => [30, 90, 100][random.usize(..3)],
        },
        oddity_percent: [5, 15, 35][random.usize(..3)],
        rough_percent: [0, 20, 70][random.usize(..3)],
        random,
        writers: Vec::new(),
        readers: Vec::new(),
        cuts: Vec::new(),
        writes: 0,
    };
    let (writers, readers) = (generator.first_writers, generator.random.usize(1..=2));
    let skews = if pace == Pace::Converging { generator.pick([0, 0, 2]) } else { 0 };
    let mut actions: Vec<_> = (0..skews).map(|_| generator.skew()).collect();
    actions.extend((0..writers).map(|_| generator.create_writer()));
    actions.extend((0..readers).map(|_| generator.create_reader()));
    let mut steps = vec![generator.step(actions)];
    for _ in 0..generator.random.usize(4..36) {
        let actions = generator.actions();
        steps.push(generator.step(actions));
    }
    if generator.random.bool() {
        steps.extend(generator.last_outage());
    }
    History { seed, shape, misbehaves, steps }
}

struct Generator {
    random: Rng,
    pace: Pace,
    keys: Key,
    /// How many writers there are at the start.
    first_writers: usize,
    is_exclusive: bool,
    is_by_source: bool,
    is_durable: bool,
    /// Whether an instance can have more than one writer.
    shares_keys: bool,
    recovery_percent: u8,
    /// Of the writers that recover, and of the readers.
    converging_percent: (u8, u8),
    keep_all_percent: u8,
    /// The chance that a call names its source timestamp.
    timestamp_percent: u8,
    /// The chance of each unusual setting.
    oddity_percent: u8,
    rough_percent: u8,
    /// Where each is.
    writers: Vec<Node>,
    readers: Vec<Node>,
    cuts: Vec<(Node, Node)>,
    writes: u32,
}

/// Steps.
impl Generator {
    fn step(&mut self, actions: Vec<Action>) -> Step {
        let pause = match (self.pace, self.random.u8(..10)) {
            (Pace::Settled, _) => TICK,
            (_, 0..=3) => self.random.i64(0..=4),
            (_, 4..=5) => self.random.i64(0..200),
            (_, 6..=7) => self.random.i64(0..4000),
            // Around the moment at which participants forget each other.
            (_, 8) => self.random.i64(9_995..=10_005),
            _ => 12_000,
        };
        Step { actions, pause, is_rough: self.chance(self.rough_percent) }
    }

    /// Leaves something for the final heal to recover.
    fn last_outage(&mut self) -> Vec<Step> {
        let writes = (0..3).map(|_| self.operation()).collect();
        let cut = vec![self.cut(self.writers[0], self.readers[0])];
        let mut steps = vec![self.step(writes), self.step(cut)];
        for _ in 0..self.random.usize(1..8) {
            let actions = (0..self.pick([0, 0, 1])).map(|_| self.operation()).collect();
            steps.push(self.step(actions));
        }
        steps
    }

    fn actions(&mut self) -> Vec<Action> {
        let (writer, reader) =
            (self.random.usize(..self.writers.len()), self.random.usize(..self.readers.len()));
        let is_rapid = self.pace != Pace::Settled;
        vec![match self.random.u8(..100) {
            0..36 => {
                return (0..self.pick([1, 1, 2, 3])).map(|_| self.operation()).collect();
            }
            36..48 => self.cut(self.writers[writer], self.readers[reader]),
            48..60 if !self.cuts.is_empty() => {
                let (one, other) = self.cuts.swap_remove(self.random.usize(..self.cuts.len()));
                Action::Heal(one, other)
            }
            48..60 => self.operation(),
            60..68 => Action::Take(reader, self.selection()),
            68 if self.pace == Pace::Converging => {
                self.cuts.clear();
                Action::Settle
            }
            69..73 if self.pace == Pace::Converging => self.operation(),
            68..73 => Action::Read(reader, self.selection()),
            73..77 => Action::AssertWriter(writer),
            77..79 => Action::AssertParticipant(self.writers[writer]),
            79..81 => self.skew(),
            81..83 => self.create_writer(),
            83..85 => self.create_reader(),
            85..87 => Action::DeleteWriter(writer),
            87 => match self.random.bool() {
                true => Action::DeleteReader(reader),
                false => Action::Crash(self.writers[writer]),
            },
            88..91 => Action::ChangeWriter(writer, self.writer_change()),
            91..94 if is_rapid => Action::ChangeReader(reader, self.reader_change()),
            94..98 if is_rapid => Action::Degrade(
                self.pick([0, 1, 30, 400]),
                self.pick([0, 5, 300]),
                self.pick([0, 10, 50]),
            ),
            _ => return Vec::new(),
        }]
    }

    fn operation(&mut self) -> Action {
        self.writes += 1;
        let operation = match self.random.u8(..20) {
            0..11 => Operation::Write(self.writes),
            11..15 => Operation::Dispose,
            15..19 => Operation::Unregister,
            _ => Operation::Register,
        };
        let key = self.random.u8(..self.keys);
        let writer = match self.shares_keys {
            true => self.random.usize(..self.writers.len()),
            false => usize::from(key) % self.first_writers,
        };
        match self.chance(self.timestamp_percent) {
            true => Action::OperateAt(writer, operation, key, self.random.i64(-2..=2) * TICK),
            false => Action::Operate(writer, operation, key),
        }
    }

    fn skew(&mut self) -> Action {
        Action::Skew(self.random.usize(..NODES), self.random.i64(-4..=4) * TICK)
    }

    fn cut(&mut self, one: Node, other: Node) -> Action {
        let other = if one == other { (one + 1) % NODES } else { other };
        self.cuts.push((one, other));
        self.pick([
            Action::Partition(one, other),
            Action::Partition(one, other),
            Action::PartitionOneWay(one, other),
            Action::PartitionOneWay(other, one),
        ])
    }

    fn selection(&mut self) -> Selection {
        match self.random.u8(..10) {
            0 => Selection::Instance(self.random.u8(..self.keys)),
            1 => Selection::NotRead,
            2 => Selection::NewInstances,
            3 => Selection::InState(self.pick([State::Alive, State::Disposed, State::NoWriters])),
            _ => Selection::All,
        }
    }
}

/// Settings.
impl Generator {
    fn create_writer(&mut self) -> Action {
        use WriterSetting::*;
        let (odd, is_rapid) = (self.oddity_percent, self.pace != Pace::Settled);
        let recovers = self.chance(self.recovery_percent);
        let asserter = self.pick([
            Asserter::Automatic,
            Asserter::Automatic,
            Asserter::Participant,
            Asserter::Topic,
        ]);
        let victims = [
            Victims::Alive,
            Victims::Disposed,
            Victims::AliveThenDisposed,
            Victims::DisposedThenAlive,
            Victims::Either,
        ];
        let choices = [
            (only_if(recovers, 100), Recover),
            (only_if(recovers, self.converging_percent.0), Converge),
            (only_if(self.pace == Pace::Converging, odd), MaxTombstones(self.random.usize(0..=2))),
            (only_if(!recovers, 20), BestEffort),
            (if self.is_durable { 95 } else { 20 }, TransientLocal),
            match self.chance(self.keep_all_percent) {
                true => (100, KeepAll),
                false => (50, self.pick([KeepLast(2), KeepLast(3), KeepAll])),
            },
            (if self.is_exclusive { 98 } else { 2 }, Exclusive),
            (only_if(self.is_exclusive, 80), Strength(self.random.i32(-1..=2))),
            (only_if(self.is_exclusive, 40), Deadline(self.period())),
            (if self.is_by_source { 98 } else { 5 }, BySourceTimestamp),
            (75, Liveliness(asserter, self.period())),
            (odd, Autodispose(true)),
            // A purge sends an unregister, which would renew a manual lease out of phase.
            (
                only_if(is_rapid || asserter == Asserter::Automatic, odd),
                PurgeDisposed(self.delay(phase::WRITER_PURGE)),
            ),
            (odd, PurgeUnregistered(self.delay(phase::WRITER_PURGE))),
            (odd, HashOnlyDisposes),
            (odd, MaxInstances(self.random.usize(1..=2))),
            (2 * odd, Replace(self.pick(victims))),
            (only_if(is_rapid, odd), MaxSamples(self.random.usize(3..6))),
            (only_if(is_rapid, odd), Lifespan(self.period())),
        ];
        let node = self.pick([0, 0, 1]);
        self.writers.push(node);
        Action::CreateWriter(self.writers.len() - 1, node, self.some_of(choices))
    }

    fn create_reader(&mut self) -> Action {
        use ReaderSetting::*;
        let (odd, is_rapid) = (self.oddity_percent, self.pace != Pace::Settled);
        let recovers = self.chance(self.recovery_percent);
        let converges = recovers && self.chance(self.converging_percent.1);
        let mut choices = vec![
            (only_if(recovers, 100), Recover),
            (only_if(converges, 100), Converge),
            (
                if converges {
                    100
                } else if recovers {
                    80
                } else {
                    30
                },
                PropagateDispose,
            ),
            (25, PropagateUnregister),
            match self.chance(self.keep_all_percent) {
                true => (100, KeepAll),
                false => (60, self.pick([KeepLast(2), KeepLast(3), KeepAll])),
            },
            (if self.is_exclusive { 98 } else { 2 }, Exclusive),
            (only_if(self.is_by_source, 90), BySourceTimestamp),
            (odd / 2, KeepMinimumState(false)),
            (odd / 2, ForgetWritersAfter(self.delay(phase::AFTER_LAPSE))),
            (only_if(is_rapid, odd / 2), MaxRemoteWriters(self.random.usize(1..=2))),
            (only_if(is_rapid, odd), MaxSamples(self.random.usize(3..6))),
            (only_if(is_rapid, odd / 2), MaxSamplesPerInstance(self.random.usize(1..=3))),
            (only_if(is_rapid, odd / 2), MaxTotalInstances(2)),
        ];
        // The model does not hold writers back, so it has limits only where samples are dropped.
        let is_limited = (is_rapid || !recovers) && self.chance(2 * odd);
        if is_limited {
            use GivesWay::*;
            let rules = [(); 3].map(|()| self.pick([Never, WhenEmpty, WhenFullyRead, Always]));
            choices.push((100, MaxInstances(self.random.usize(1..=2), rules)));
        }
        if is_rapid || !is_limited {
            choices.extend([
                (only_if(!recovers, 50), Reliable),
                (if self.is_durable { 70 } else { 5 }, TransientLocal),
                (odd, PurgeNoWriterSamples(self.delay(phase::AFTER_LAPSE))),
                (odd, PurgeNoWriterInstances(self.delay(phase::AFTER_LAPSE))),
                (odd, PurgeDisposedSamples(self.delay(phase::DISPOSED_PURGE))),
                (odd, PurgeDisposedInstances(self.delay(phase::DISPOSED_PURGE))),
            ]);
        }
        let node = self.pick([2, 2, 2, 1, 1, 0]);
        self.readers.push(node);
        Action::CreateReader(self.readers.len() - 1, node, self.some_of(choices))
    }

    fn writer_change(&mut self) -> WriterSetting {
        use WriterSetting::*;
        match self.random.u8(..if self.pace != Pace::Settled { 6 } else { 3 }) {
            0 | 1 => Strength(self.random.i32(-1..=2)),
            2 => Autodispose(self.random.bool()),
            3 => Deadline(self.period()),
            4 => PurgeDisposed(self.delay(0)),
            _ => PurgeUnregistered(self.delay(0)),
        }
    }

    fn reader_change(&mut self) -> ReaderSetting {
        use ReaderSetting::*;
        let delay = self.delay(0);
        let changes = [
            // It may unmatch writers, or match them again.
            Deadline(if self.random.bool() { self.period() } else { FOREVER }),
            PurgeNoWriterSamples(delay),
            PurgeNoWriterInstances(delay),
            PurgeDisposedSamples(delay),
            PurgeDisposedInstances(delay),
            KeepMinimumState(self.random.bool()),
            MaxTotalInstances(self.random.usize(1..=3)),
        ];
        self.pick(changes)
    }

    /// A lease or a deadline.
    fn period(&mut self) -> Millis {
        match self.pace {
            Pace::Settled => self.pick([0, 0, 1, 1, 2, 5]) * TICK + phase::LAPSE,
            _ => self.pick([400, 1000, 3000, 9_999, 10_000, 15_000]),
        }
    }

    fn delay(&mut self, phase: Millis) -> Millis {
        match self.pace {
            Pace::Settled => self.pick([0, phase, TICK + phase, 3 * TICK + phase, FOREVER]),
            _ => self.pick([0, 2, 100, 3000, 10_000, FOREVER]),
        }
    }

    fn chance(&mut self, percent: u8) -> bool {
        self.random.u8(..100) < percent
    }

    fn pick<T: Clone, const N: usize>(&mut self, choices: [T; N]) -> T {
        choices[self.random.usize(..N)].clone()
    }

    fn some_of<T>(&mut self, choices: impl IntoIterator<Item = (u8, T)>) -> Vec<T> {
        let chosen = choices.into_iter().filter(|(percent, _)| self.chance(*percent));
        chosen.map(|(_, choice)| choice).collect()
    }
}

fn only_if(condition: bool, percent: u8) -> u8 {
    if condition { percent } else { 0 }
}
