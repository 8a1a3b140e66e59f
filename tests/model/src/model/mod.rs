//! The lifecycle rules, written for plainness and with nothing from the runtime.
//!
//! The model keeps only rough time. Each step of a history lasts one [`TICK`], and a finite setting
//! is a whole number of ticks plus a phase. The phases keep apart the kinds of event whose order
//! matters, however long a message took. Within a phase the model allows every order.

/// The value of the last of an endpoint's settings that fits a pattern.
macro_rules! setting {
    ($endpoint:expr, $pattern:pat => $value:expr) => {
        $endpoint.settings.iter().rev().find_map(|setting| match *setting {
            $pattern => Some($value),
            _ => None,
        })
    };
}

/// An endpoint's history depth.
macro_rules! depth {
    ($endpoint:expr, $setting:ident) => {
        setting!($endpoint, $setting::KeepAll => usize::MAX)
            .or(setting!($endpoint, $setting::KeepLast(depth) => depth))
            .unwrap_or(1)
    };
}

mod instance;
mod network;
mod possibilities;
mod reader;
mod writer;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;

use self::network::{Pair, Route, are_compatible};
use self::possibilities::{Lane, Possibilities};
use self::reader::{Event, Reader};
use self::writer::{Clocks, Writer};
use crate::history::{
    Action, Asserter, Millis, NODES, Node, Operation, ReaderId, ReaderSetting, WriterId,
};
use crate::view::{Outcome, ReaderView, WriterView};

pub(crate) const TICK: Millis = 3000;

/// How far into a tick each kind of timer ends. Messages have settled before the first.
pub(crate) mod phase {
    use crate::history::Millis;

    pub(crate) const WRITER_PURGE: Millis = 800;
    /// What is left of the 10 s after which participants forget each other.
    pub(crate) const FORGETTING: Millis = 1000;
    /// Leases and deadlines.
    pub(crate) const LAPSE: Millis = 1600;
    /// Delays that run from a lapse, and must still end within a tick.
    pub(crate) const AFTER_LAPSE: Millis = 1000;
    pub(crate) const DISPOSED_PURGE: Millis = 1900;
}

#[derive(Default)]
pub(crate) struct Model {
    now: Millis,
    writers: BTreeMap<WriterId, Writer>,
    readers: BTreeMap<ReaderId, Possibilities>,
    deleted_readers: BTreeSet<ReaderId>,
    pairs: BTreeMap<(WriterId, ReaderId), Pair>,
    routes: [[Route; NODES]; NODES],
    has_crashed: [bool; NODES],
    skews: [Millis; NODES],
    /// Whether a writer's state has hung on which of two messages came first.
    has_raced: bool,
}

impl Model {
    /// Does what the runtime did, and checks what it returned.
    pub(crate) fn act(&mut self, action: &Action, seen: &Outcome) -> Result<(), String> {
        let now = self.now;
        let mut outcome = Outcome::Done;
        match *action {
            _ if *seen == Outcome::Skipped => return Ok(()),
            Action::CreateWriter(id, node, ref settings) => {
                self.writers.insert(id, Writer::new(node, settings.clone(), now));
                self.pair_up();
            }
            Action::CreateReader(id, node, ref settings) => {
                let (settings, states) = (settings.clone(), vec![Reader::default()]);
                self.readers.insert(id, Possibilities { node, settings, states });
                self.pair_up();
            }
            Action::DeleteWriter(id) => {
                let clocks = self.clocks(self.writers[&id].node);
                self.writer(id).delete(clocks);
            }
            Action::DeleteReader(id) => drop(self.deleted_readers.insert(id)),
            Action::ChangeWriter(id, setting) => self.writer(id).settings.push(setting),
            Action::ChangeReader(id, setting) => self.reader(id).settings.push(setting),
            Action::Operate(id, operation, key) => {
                let clocks = self.clocks(self.writers[&id].node);
                outcome = self.writer(id).operate(operation, key, clocks);
                if outcome == Outcome::Done && operation != Operation::Register {
                    // The change itself tells readers that its writer is alive.
                    let was_asserted = self.writer(id).has_unsent_assertion;
                    self.assert_writer(id);
                    self.writer(id).has_unsent_assertion = was_asserted;
                }
            }
            Action::AssertWriter(id) => self.assert_writer(id),
            Action::AssertParticipant(node) => self.assert_participant(node),
            Action::Read(id, selection) | Action::Take(id, selection) => {
                let takes = matches!(action, Action::Take(..));
                return self.reader(id).narrow(seen, |state, settings| {
                    state.at(now, settings, |reader| reader.access(selection, takes))
                });
            }
            Action::Partition(one, other) => {
                self.cut(one, other);
                self.cut(other, one);
            }
            Action::PartitionOneWay(from, to) => self.cut(from, to),
            Action::Heal(one, other) if self.has_crashed[one] || self.has_crashed[other] => {}
            Action::Heal(one, other) => {
                self.routes[one][other].down_since = None;
                self.routes[other][one].down_since = None;
            }
            Action::Crash(node) => {
                self.has_crashed[node] = true;
                for other in 0..NODES {
                    self.cut(node, other);
                    self.cut(other, node);
                }
            }
            Action::Skew(node, skew) => self.skews[node] = skew,
            Action::Degrade(..) => unreachable!("a slow link does not settle within a phase"),
            Action::OperateAt(..) | Action::Settle => unreachable!("only for converging histories"),
        }
        agree(seen, outcome)
    }

    pub(crate) fn tick(&mut self, is_rough: bool) {
        let start = self.now;
        self.exchange(is_rough);
        for phase in [phase::WRITER_PURGE, phase::FORGETTING] {
            self.now = start + phase;
            self.exchange(false);
        }

        let now = start + phase::LAPSE;
        self.writers.values_mut().for_each(|writer| writer.check_lease(now));
        for reader in self.readers.values_mut() {
            let is_lapsing =
                |writer: &WriterId| reader.states.iter().any(|it| it.is_lapsing(*writer, now));
            let lane = |writer| Lane { writer, events: vec![(Event::LeaseChecked, false)] };
            let lanes = self.writers.keys().copied().filter(is_lapsing).map(lane).collect();
            reader.interleave(lanes, now);
            reader.each(start + TICK, |_| {});
        }
        self.now = start + TICK;
    }

    /// Whether events could have come in too many orders to try, or in orders that it does not.
    pub(crate) fn has_given_up(&self) -> bool {
        let is_unordered = self.writers.values().any(|it| it.has_sent_a_batch);
        self.has_raced
            || self.readers.values().any(|reader| {
                let is_limited = setting!(reader, ReaderSetting::MaxInstances(..) => ()).is_some();
                reader.states.is_empty()
                    || (is_limited && is_unordered)
                    || reader.states.iter().any(|it| it.is_ambiguous)
            })
    }

    pub(crate) fn check_reader(&mut self, id: ReaderId, seen: &ReaderView) -> Result<(), String> {
        self.reader(id).narrow(seen, |state, _| state.view())
    }

    pub(crate) fn check_writer(&self, id: WriterId, seen: &WriterView) -> Result<(), String> {
        let writer = &self.writers[&id];
        let view = WriterView {
            instances: writer.instances.keys().copied().collect(),
            matched_readers: self
                .pairs_of(id)
                .filter(|(_, pair)| pair.acknowledged.is_some())
                .count(),
            lapses: writer.lapses,
        };
        agree(seen, view)
    }

    fn writer(&mut self, id: WriterId) -> &mut Writer {
        self.writers.get_mut(&id).unwrap()
    }

    fn reader(&mut self, id: ReaderId) -> &mut Possibilities {
        self.readers.get_mut(&id).unwrap()
    }

    fn clocks(&self, node: Node) -> Clocks {
        Clocks { now: self.now, wall: self.now + self.skews[node] }
    }

    fn pair_up(&mut self) {
        for (&writer_id, writer) in &self.writers {
            for (&reader_id, reader) in &self.readers {
                if are_compatible(writer, reader) {
                    self.pairs.entry((writer_id, reader_id)).or_default();
                }
            }
        }
    }

    fn cut(&mut self, from: Node, to: Node) {
        self.routes[from][to].down_since.get_or_insert(self.now);
    }

    /// L2.
    fn assert_writer(&mut self, id: WriterId) {
        let now = self.now;
        self.writer(id).assert_liveliness(now);
        self.assert_participant(self.writers[&id].node);
    }

    fn assert_participant(&mut self, node: Node) {
        for writer in self.writers.values_mut() {
            if writer.node == node
                && writer.liveliness().0 == Asserter::Participant
                && !writer.is_deleted
            {
                writer.assert_liveliness(self.now);
            }
        }
    }
}

fn agree<T: PartialEq + Debug>(seen: &T, expected: T) -> Result<(), String> {
    if *seen == expected { Ok(()) } else { Err(disagreement(seen, &[expected])) }
}

fn disagreement<T: Debug>(seen: &T, allowed: &[T]) -> String {
    let allowed = allowed.iter().map(|one| format!("\n  model:   {one:?}"));
    format!("\n  runtime: {seen:?}{}", allowed.collect::<String>())
}
