//! One instance on a reader: its state and samples (I), and its owner (O).

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::reader::Context;
use crate::history::{Millis, ReaderSetting, Selection, State, WriterId};
use crate::view::{Batch, Cause, Sample};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Registration {
    /// When the writer's deadline began to run.
    pub(super) since: Millis,
    /// Whether the writer's last update was a dispose.
    pub(super) has_disposed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Overtaken {
    pub(super) through: u64,
    /// Whether the reply gave the instance's state, or only left it out.
    pub(super) has_state: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Instance {
    pub(super) state: State,
    pub(super) entered_at: Millis,
    /// The live writers that have it registered.
    pub(super) writers: BTreeMap<WriterId, Registration>,
    /// Those that had it registered when contact was lost, and have said nothing of it since.
    pub(super) awaited: BTreeMap<WriterId, Registration>,
    /// The changes of each writer that a reply has overtaken (R10).
    pub(super) overtaken: BTreeMap<WriterId, Overtaken>,
    pub(super) owner: Option<WriterId>,
    pub(super) newest: Option<Millis>,
    pub(super) samples: Vec<Sample>,
    pub(super) is_attached: bool,
    generations: (u32, u32),
    is_new: bool,
    is_unborn: bool,
}

impl Instance {
    pub(super) fn unknown() -> Self {
        Self {
            state: State::NoWriters,
            entered_at: 0,
            writers: BTreeMap::new(),
            awaited: BTreeMap::new(),
            overtaken: BTreeMap::new(),
            owner: None,
            newest: None,
            samples: Vec::new(),
            is_attached: false,
            generations: (0, 0),
            is_new: true,
            is_unborn: true,
        }
    }

    /// Registers the writer of a write or dispose, and says whether the update counts (I1, I10, O1).
    pub(super) fn admit(
        &mut self,
        writer: WriterId,
        has_disposed: bool,
        timestamp: Millis,
        context: &Context,
    ) -> bool {
        self.awaited.remove(&writer);
        self.writers.insert(writer, Registration { since: context.now, has_disposed });
        if context.has(ReaderSetting::Exclusive) {
            self.review_owner(context);
            // O2.
            self.owner = self.owner.into_iter().chain([writer]).max_by_key(|it| rank(*it, context));
            if self.owner != Some(writer) {
                return false;
            }
        }
        !self.is_newer_than(timestamp, context)
    }

    pub(super) fn is_newer_than(&self, timestamp: Millis, context: &Context) -> bool {
        context.has(ReaderSetting::BySourceTimestamp) && self.newest > Some(timestamp)
    }

    /// O1, O4: an owner that is no longer fit gives way to the strongest that is.
    pub(super) fn review_owner(&mut self, context: &Context) {
        let is_fit = |writer: &WriterId| {
            self.writers.get(writer).is_some_and(|it| {
                it.has_disposed || context.now < it.since + context.peers[writer].offer.deadline
            })
        };
        if context.has(ReaderSetting::Exclusive) && !self.owner.as_ref().is_some_and(is_fit) {
            let fit = self.writers.keys().copied().filter(is_fit);
            self.owner = fit.max_by_key(|writer| rank(*writer, context));
        }
    }

    /// Leaves it to the writer's next reply whether its registration stands (R4).
    pub(super) fn await_reply(&mut self, writer: WriterId) {
        self.awaited.extend(self.writers.get_key_value(&writer));
    }

    /// Ends a registration, and says whether that leaves the instance `NoWriters` (I3, I5).
    pub(super) fn release(&mut self, writer: WriterId, context: &Context) -> bool {
        let was_last = self.writers.remove(&writer).is_some() && self.writers.is_empty();
        self.review_owner(context);
        was_last
            && match self.state {
                State::Alive => true,
                State::Disposed => context.has(ReaderSetting::PropagateUnregister),
                State::NoWriters => false,
            }
    }

    /// I7.
    pub(super) fn enter(&mut self, state: State, now: Millis) {
        if state == State::Alive && !self.is_unborn {
            match self.state {
                State::Alive => {}
                State::Disposed => self.generations.0 += 1,
                State::NoWriters => self.generations.1 += 1,
            }
            self.is_new |= self.state != State::Alive;
        }
        (self.state, self.entered_at, self.is_unborn) = (state, now, false);
    }

    /// I8.
    pub(super) fn add_sample(&mut self, cause: Cause, writer: WriterId, depth: usize) {
        self.samples.push(Sample { cause, writer, generations: self.generations, was_read: false });
        if self.samples.iter().filter(|it| has_data(it)).count() > depth {
            self.samples.remove(self.samples.iter().position(has_data).unwrap());
        }
        self.collapse();
    }

    fn collapse(&mut self) {
        self.samples.reverse();
        self.samples.dedup_by(|one, other| !has_data(one) && !has_data(other));
        self.samples.reverse();
    }

    /// I9, I11.
    pub(super) fn access(&mut self, selection: Selection, takes: bool) -> Option<Batch> {
        let (state, is_new) = (self.state, self.is_new);
        let is_selected = |sample: &Sample| match selection {
            Selection::All | Selection::Instance(_) => true,
            Selection::NotRead => !sample.was_read,
            Selection::NewInstances => is_new,
            Selection::InState(wanted) => state == wanted,
        };
        let samples: Vec<Sample> = self.samples.iter().copied().filter(is_selected).collect();
        if samples.is_empty() {
            return None;
        }
        self.is_new = false;
        while takes && let Some(oldest) = self.samples.iter().position(is_selected) {
            self.samples.remove(oldest);
            self.collapse();
        }
        self.samples.iter_mut().for_each(|sample| sample.was_read = true);
        Some(Batch { state, is_new, samples })
    }
}

fn has_data(sample: &Sample) -> bool {
    matches!(sample.cause, Cause::Written(_))
}

/// The lower GUID wins a tie, and GUIDs are in order of participant and then of creation.
fn rank(writer: WriterId, context: &Context) -> impl Ord + use<> {
    let offer = context.peers[&writer].offer;
    (offer.strength, Reverse((offer.node, writer)))
}
