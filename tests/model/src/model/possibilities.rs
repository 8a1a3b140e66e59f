//! Every state that a reader can be in, given that the network may order events in many ways.

use std::collections::BTreeMap;

use super::reader::{Event, Moment, Reader};
use crate::history::{Millis, Node, ReaderSetting, WriterId};

/// Orders multiply, and without this limit one history in a thousand takes longer than all the rest.
const MOST_STATES: usize = 400;

/// Events about one writer that reach a reader in order, each with whether it may be lost.
/// Separate lanes can overtake each other.
pub(super) struct Lane {
    pub(super) writer: WriterId,
    pub(super) events: Vec<(Event, bool)>,
}

pub(super) struct Possibilities {
    pub(super) node: Node,
    pub(super) settings: Vec<ReaderSetting>,
    pub(super) states: Vec<Reader>,
}

impl Possibilities {
    pub(super) fn has(&self, setting: ReaderSetting) -> bool {
        self.settings.contains(&setting)
    }

    pub(super) fn is_reliable(&self) -> bool {
        use ReaderSetting::{Recover, Reliable, TransientLocal};
        self.has(Reliable) || self.has(Recover) || self.has(TransientLocal)
    }

    pub(super) fn each(&mut self, now: Millis, mut work: impl FnMut(&mut Moment)) {
        for state in &mut self.states {
            state.at(now, &self.settings, &mut work);
        }
    }

    /// Lets the events of all lanes happen, in every order that they can. If those are too many,
    /// no state is left.
    pub(super) fn interleave(&mut self, mut lanes: Vec<Lane>, now: Millis) {
        lanes.retain(|lane| !lane.events.is_empty());
        if lanes.is_empty() {
            return;
        }
        let mut frontier =
            BTreeMap::from([(vec![0; lanes.len()], std::mem::take(&mut self.states))]);
        for _ in lanes.iter().flat_map(|lane| &lane.events) {
            if frontier.values().map(Vec::len).sum::<usize>() > MOST_STATES {
                return;
            }
            for (positions, states) in std::mem::take(&mut frontier) {
                for (number, lane) in lanes.iter().enumerate() {
                    let Some((event, may_be_lost)) = lane.events.get(positions[number]) else {
                        continue;
                    };
                    let mut positions = positions.clone();
                    positions[number] += 1;
                    let reached = frontier.entry(positions).or_default();
                    for state in &states {
                        let mut next = state.clone();
                        next.at(now, &self.settings, |reader| reader.handle(lane.writer, event));
                        if *may_be_lost && next != *state && !reached.contains(state) {
                            reached.push(state.clone());
                        }
                        if !reached.contains(&next) {
                            reached.push(next);
                        }
                    }
                }
            }
        }
        for mut state in frontier.into_values().flatten() {
            state.end_exchange();
            if !self.states.contains(&state) {
                self.states.push(state);
            }
        }
    }

    /// Keeps the states in which `look` finds what was `seen`. If there is none, says what it found.
    pub(super) fn narrow<T: PartialEq + std::fmt::Debug>(
        &mut self,
        seen: &T,
        mut look: impl FnMut(&mut Reader, &[ReaderSetting]) -> T,
    ) -> Result<(), String> {
        let mut others = Vec::new();
        self.states.retain_mut(|state| {
            let found = look(state, &self.settings);
            let agrees = found == *seen;
            if !agrees && !others.contains(&found) {
                others.push(found);
            }
            agrees
        });
        if self.states.is_empty() {
            return Err(super::disagreement(seen, &others));
        }
        Ok(())
    }
}
