//! Who knows of whom, and so which events reach each reader.

use std::collections::{BTreeMap, BTreeSet};

use super::possibilities::{Lane, Possibilities};
use super::reader::{Event, Offer};
use super::writer::Writer;
use super::{Model, TICK, phase};
use crate::history::{
    Asserter, FOREVER, Millis, NODES, Node, ReaderId, ReaderSetting, WriterId, WriterSetting,
};

const PARTICIPANT_LEASE: Millis = 10_000;

/// One direction of a link, and what its far end has heard of its near end.
#[derive(Default)]
pub(super) struct Route {
    pub(super) down_since: Option<Millis>,
    writers: BTreeMap<WriterId, Offer>,
    readers: Vec<ReaderId>,
}

/// A compatible writer and reader. Each end matches and forgets the other on its own.
#[derive(Default)]
pub(super) struct Pair {
    /// What the reader knows of the writer, while it has it matched.
    offer: Option<Offer>,
    /// How far the reader has acknowledged, while the writer has it matched.
    pub(super) acknowledged: Option<u64>,
    /// It outlives the match, so that no outage makes a reader hear a change twice (I6).
    received: u64,
    was_forgotten_by_writer: bool,
}

/// What is on its way from one writer to one reader.
#[derive(Default)]
struct Traffic {
    discovery: Vec<(Event, bool)>,
    data: Vec<(Event, bool)>,
    assertions: Vec<(Event, bool)>,
    service: Vec<(Event, bool)>,
    /// A reader asks until it is answered, so this comes if no earlier reply did.
    last_reply: Option<Event>,
}

/// Q2.
pub(super) fn are_compatible(writer: &Writer, reader: &Possibilities) -> bool {
    let offers = |offered, requested| writer.has(offered) || !reader.has(requested);
    !(writer.has(WriterSetting::BestEffort) && reader.is_reliable())
        && offers(WriterSetting::TransientLocal, ReaderSetting::TransientLocal)
        && offers(WriterSetting::BySourceTimestamp, ReaderSetting::BySourceTimestamp)
        && writer.has(WriterSetting::Exclusive) == reader.has(ReaderSetting::Exclusive)
}

fn offer_of(writer: &Writer) -> Offer {
    Offer {
        node: writer.node,
        strength: setting!(writer, WriterSetting::Strength(strength) => strength).unwrap_or(0),
        deadline: setting!(writer, WriterSetting::Deadline(period) => period).unwrap_or(FOREVER),
        lease: writer.liveliness().1,
        recovers: writer.has(WriterSetting::Recover),
    }
}

impl Model {
    /// Lets messages go to and fro until there is nothing more to say.
    pub(super) fn exchange(&mut self, is_rough: bool) {
        self.has_raced |= self.writers.keys().any(|&id| self.discovery_races_a_purge(id));
        let mut traffic = BTreeMap::new();
        let mut have_waited = BTreeSet::new();
        loop {
            self.announce();
            let mut has_moved = false;
            for ids in self.pairs.keys().copied().collect::<Vec<_>>() {
                let traffic = traffic.entry(ids).or_default();
                if self.discover(ids, traffic) | self.transmit(ids, traffic, is_rough) {
                    has_moved = true;
                    if self.writers[&ids.0].node != self.readers[&ids.1].node {
                        have_waited.insert(ids.0);
                    }
                }
            }
            for id in self.writers.keys().copied().collect::<Vec<_>>() {
                let reliable = self
                    .pairs_of(id)
                    .filter(|(reader, _)| reader.is_some_and(|it| it.is_reliable()));
                let acknowledged = reliable.filter_map(|(_, pair)| pair.acknowledged).min();
                let mut clocks = self.clocks(self.writers[&id].node);
                // A purge that waited for another participant is stamped after the step's own updates.
                clocks.wall += Millis::from(have_waited.contains(&id));
                let writer = self.writers.get_mut(&id).unwrap();
                has_moved |= writer.is_deleted && !writer.unsent.is_empty();
                writer.unsent.clear();
                (writer.has_unsent_assertion, writer.acknowledged) = (false, acknowledged);
                writer.purge(clocks);
                has_moved |= !writer.unsent.is_empty();
            }
            if !has_moved {
                break;
            }
        }
        self.deliver(traffic);
    }

    /// Whether a late joiner is about to be found just as the acknowledgement comes that lets the
    /// writer purge. It gets the instance only if it is found first (I12, W3).
    fn discovery_races_a_purge(&self, id: WriterId) -> bool {
        let writer = &self.writers[&id];
        let reachable = || {
            self.pairs_of(id).filter_map(|(reader, pair)| {
                let reader = reader?;
                (self.is_up(writer.node, reader.node) && self.is_up(reader.node, writer.node))
                    .then_some((reader, pair.acknowledged))
            })
        };
        writer.is_waiting_to_purge(self.now)
            && reachable()
                .any(|(it, up_to)| it.has(ReaderSetting::TransientLocal) && up_to.is_none())
            && reachable().any(|(it, up_to)| {
                it.is_reliable() && up_to.is_some_and(|up_to| up_to < writer.last_sequence)
            })
    }

    pub(super) fn pairs_of(
        &self,
        writer: WriterId,
    ) -> impl Iterator<Item = (Option<&Possibilities>, &Pair)> {
        let pairs = self.pairs.range((writer, 0)..(writer + 1, 0));
        pairs.map(|((_, reader), pair)| (self.readers.get(reader), pair))
    }

    fn is_up(&self, from: Node, to: Node) -> bool {
        self.routes[from][to].down_since.is_none()
    }

    /// A deleted writer lingers for a participant until the reliable readers there have its data.
    fn is_announced(&self, id: WriterId, to: Node) -> bool {
        let writer = &self.writers[&id];
        !writer.is_deleted
            || !writer.unsent.is_empty()
            || self.pairs_of(id).any(|(reader, pair)| {
                reader.is_some_and(|it| it.node == to && it.is_reliable())
                    && pair.acknowledged.is_some_and(|up_to| up_to < writer.last_sequence)
            })
    }

    fn announce(&mut self) {
        for (from, to) in (0..NODES).flat_map(|from| (0..NODES).map(move |to| (from, to))) {
            match self.routes[from][to].down_since {
                Some(since) if self.now < since + PARTICIPANT_LEASE => {}
                down_since @ Some(_) => {
                    self.routes[from][to] = Route { down_since, ..Route::default() }
                }
                None => {
                    let writers = self
                        .writers
                        .iter()
                        .filter(|(id, it)| it.node == from && self.is_announced(**id, to));
                    let readers = self
                        .readers
                        .iter()
                        .filter(|(id, it)| it.node == from && !self.deleted_readers.contains(id));
                    self.routes[from][to] = Route {
                        down_since: None,
                        writers: writers.map(|(&id, writer)| (id, offer_of(writer))).collect(),
                        readers: readers.map(|(&id, _)| id).collect(),
                    };
                }
            }
        }
    }

    /// Brings both ends of a pair up to date with what they have heard. Says whether it changed.
    fn discover(&mut self, ids: (WriterId, ReaderId), traffic: &mut Traffic) -> bool {
        let (writer, reader) = (&self.writers[&ids.0], self.readers.get_mut(&ids.1).unwrap());
        let forward = &self.routes[writer.node][reader.node];
        let pair = self.pairs.get_mut(&ids).unwrap();
        let before = (pair.offer, pair.acknowledged);

        let offer = forward.writers.get(&ids.0).copied();
        match (std::mem::replace(&mut pair.offer, offer), offer) {
            (None, Some(offer)) => {
                let matched =
                    Event::Matched { offer, is_alive: writer.is_alive && !writer.is_deleted };
                reader.each(self.now, |reader| reader.handle(ids.0, &matched));
            }
            (Some(old), Some(new)) if old != new => {
                traffic.discovery.push((Event::Changed(new), false))
            }
            (Some(_), None) if forward.down_since.is_some() => {
                traffic.data.push((Event::Unreachable, false))
            }
            (Some(_), None) => traffic.data.push((Event::Deleted, false)),
            _ => {}
        }

        if !self.routes[reader.node][writer.node].readers.contains(&ids.1) {
            pair.was_forgotten_by_writer |= pair.acknowledged.take().is_some();
        } else if pair.acknowledged.is_none() && !writer.is_deleted {
            // I12.
            let start =
                if reader.has(ReaderSetting::TransientLocal) { 0 } else { writer.last_sequence };
            (pair.acknowledged, pair.received) = (Some(start), pair.received.max(start));
        }

        before != (pair.offer, pair.acknowledged)
    }

    /// Sends what the writer has for the reader. Says whether more was acknowledged.
    fn transmit(
        &mut self,
        ids: (WriterId, ReaderId),
        traffic: &mut Traffic,
        is_rough: bool,
    ) -> bool {
        let (writer, reader) = (&self.writers[&ids.0], &self.readers[&ids.1]);
        let (is_forward_up, is_back_up) =
            (self.is_up(writer.node, reader.node), self.is_up(reader.node, writer.node));
        let is_rough = is_rough && is_back_up && writer.node != reader.node;
        let pair = self.pairs.get_mut(&ids).unwrap();
        if !is_forward_up || pair.offer.is_none() || self.deleted_readers.contains(&ids.1) {
            return false;
        }

        match writer.liveliness() {
            // L2: so many times a lease is never.
            (Asserter::Automatic, FOREVER) => {}
            (Asserter::Automatic, _) => {
                let end_of_tick = (self.now / TICK + 1) * TICK;
                traffic.assertions = vec![(Event::Heard(end_of_tick), false)];
            }
            _ if writer.has_unsent_assertion => {
                traffic.assertions.push((Event::Heard(self.now), is_rough));
            }
            _ => {}
        }
        let Some(acknowledged) = pair.acknowledged else {
            return false;
        };

        let mut changes = BTreeMap::new();
        changes.extend(writer.unsent.iter().map(|it| (it.sequence, (Event::Data(*it), is_rough))));
        if reader.is_reliable() {
            changes
                .extend(writer.history.iter().map(|it| (it.sequence, (Event::Data(*it), false))));
        }
        traffic.data.extend(changes.split_off(&(pair.received + 1)).into_values());
        pair.received = writer.last_sequence;
        if !is_back_up {
            return false;
        }

        if writer.has(WriterSetting::Recover) && reader.has(ReaderSetting::Recover) {
            if std::mem::take(&mut pair.was_forgotten_by_writer) {
                traffic.service.push((Event::Rematched, false));
            }
            let may_ask = !traffic.service.is_empty()
                || !reader.states.iter().all(|it| it.is_in_contact(ids.0));
            if may_ask && !writer.is_deleted {
                let reply = Event::Reply(writer.instances.clone(), writer.last_sequence);
                if traffic.service.last().is_none_or(|(last, _)| *last != reply) {
                    traffic.service.push((reply.clone(), true));
                }
                // A reader that has long gone unanswered asks only once a second.
                let may_be_late = self.now % TICK < phase::FORGETTING
                    && reader.states.iter().any(|it| it.is_asking(ids.0));
                traffic.last_reply = (!may_be_late).then_some(reply);
            }
        }
        pair.acknowledged = Some(writer.last_sequence);
        acknowledged < writer.last_sequence
    }

    fn deliver(&mut self, mut traffic: BTreeMap<(WriterId, ReaderId), Traffic>) {
        let now = self.now;
        for (&id, reader) in &mut self.readers {
            let (mut lanes, mut last_replies) = (Vec::new(), Vec::new());
            for &writer in self.writers.keys() {
                let Some(mut traffic) = traffic.remove(&(writer, id)) else {
                    continue;
                };
                // This spares trying every place for an event that can go anywhere.
                if let [(heard, false)] = &traffic.assertions[..]
                    && reader.states.iter().all(|state| state.is_in_contact(writer))
                {
                    reader.each(now, |reader| reader.handle(writer, heard));
                    traffic.assertions.clear();
                }
                let all = [traffic.discovery, traffic.data, traffic.assertions, traffic.service];
                lanes.extend(all.map(|events| Lane { writer, events }));
                let events = traffic.last_reply.into_iter().map(|reply| (reply, false)).collect();
                last_replies.push(Lane { writer, events });
            }
            reader.interleave(lanes, now);
            reader.interleave(last_replies, now);
        }
    }
}
