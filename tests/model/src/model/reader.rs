//! A reader: what it makes of each event (I, L, R), and what it purges (P).

use std::collections::BTreeMap;

use super::instance::{Instance, Overtaken, Registration};
use super::writer::{self, Change, Kind};
use crate::history::{GivesWay, Key, Millis, Node, ReaderSetting, Selection, State, WriterId};
use crate::view::{Cause, InstanceView, Outcome, ReaderView};

/// What a writer announces of itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Offer {
    pub(super) node: Node,
    pub(super) strength: i32,
    pub(super) deadline: Millis,
    pub(super) lease: Millis,
    pub(super) recovers: bool,
}

/// What reaches a reader from, or about, one writer.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Event {
    Matched {
        offer: Offer,
        is_alive: bool,
    },
    Changed(Offer),
    /// The writer shows that it is alive, and goes on doing so up to this time.
    Heard(Millis),
    Data(Change),
    /// The writer had forgotten the reader, and has matched it again.
    Rematched,
    /// The writer's instances, and the sequence of its last change.
    Reply(BTreeMap<Key, writer::Instance>, u64),
    LeaseChecked,
    Unreachable,
    Deleted,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Peer {
    pub(super) offer: Offer,
    is_matched: bool,
    is_alive: bool,
    is_asked: bool,
    /// Whether it was lost, and is remembered for recovery.
    is_awaited: bool,
    /// When it was last heard, or if it is not alive when it was lost.
    since: Millis,
}

/// What every instance of a reader is judged by.
#[derive(Clone, Debug)]
pub(super) struct Context<'a> {
    pub(super) settings: &'a [ReaderSetting],
    pub(super) peers: BTreeMap<WriterId, Peer>,
    pub(super) now: Millis,
}

impl Context<'_> {
    pub(super) fn has(&self, setting: ReaderSetting) -> bool {
        self.settings.contains(&setting)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Reader {
    peers: BTreeMap<WriterId, Peer>,
    instances: BTreeMap<Key, Instance>,
    /// The last change of each writer's that has come in the present exchange.
    received: BTreeMap<WriterId, u64>,
    /// From the least recently updated.
    order: Vec<Key>,
    purged_samples: u64,
    rejected_samples: u64,
    replaced_instances: u64,
    /// Whether a loss has made instances compete for room, in an order that the rules leave open.
    pub(super) is_ambiguous: bool,
}

impl Reader {
    /// Whether hearing from this writer would change nothing but its lease.
    pub(super) fn is_in_contact(&self, writer: WriterId) -> bool {
        self.peers.get(&writer).is_some_and(|peer| peer.is_alive && !peer.is_asked)
    }

    /// Every change has arrived, so no reply is ahead of one.
    pub(super) fn end_exchange(&mut self) {
        self.received.clear();
        self.instances.values_mut().for_each(|instance| instance.overtaken.clear());
    }

    pub(super) fn is_asking(&self, writer: WriterId) -> bool {
        self.peers.get(&writer).is_some_and(|peer| peer.is_asked)
    }

    pub(super) fn is_lapsing(&self, writer: WriterId, now: Millis) -> bool {
        self.peers
            .get(&writer)
            .is_some_and(|peer| peer.is_alive && now >= peer.since + peer.offer.lease)
    }

    /// Does some work at one moment, with all that is due done before and after.
    pub(super) fn at<R>(
        &mut self,
        now: Millis,
        settings: &[ReaderSetting],
        work: impl FnOnce(&mut Moment) -> R,
    ) -> R {
        let peers = std::mem::take(&mut self.peers);
        let mut moment = Moment { reader: self, context: Context { settings, peers, now } };
        moment.expire();
        let result = work(&mut moment);
        moment.expire();
        self.peers = moment.context.peers;
        result
    }

    pub(super) fn view(&self) -> ReaderView {
        let view = |instance: &Instance| InstanceView {
            state: instance.state,
            owner: instance.owner,
            live_writers: instance.writers.keys().copied().collect(),
            is_attached: instance.is_attached,
        };
        let matched = || self.peers.values().filter(|peer| peer.is_matched);
        ReaderView {
            instances: self.instances.iter().map(|(&key, it)| (key, view(it))).collect(),
            alive_writers: matched().filter(|peer| peer.is_alive).count(),
            lapsed_writers: matched().filter(|peer| !peer.is_alive).count(),
            purged_samples: self.purged_samples,
            rejected_samples: self.rejected_samples,
            replaced_instances: self.replaced_instances,
        }
    }
}

/// A reader at one moment.
pub(super) struct Moment<'a> {
    reader: &'a mut Reader,
    context: Context<'a>,
}

/// Contact with writers.
impl Moment<'_> {
    pub(super) fn handle(&mut self, writer: WriterId, event: &Event) {
        let now = self.context.now;
        if let Event::Matched { offer, .. } = *event {
            let new = Peer {
                offer,
                is_matched: true,
                is_alive: false,
                is_asked: false,
                is_awaited: false,
                since: now,
            };
            let peer = self.context.peers.entry(writer).or_insert(new);
            (peer.offer, peer.is_matched) = (offer, true);
        }
        let Some(&peer) = self.context.peers.get(&writer).filter(|peer| peer.is_matched) else {
            return;
        };
        match event {
            Event::Matched { is_alive: true, .. } => self.hear(writer, now),
            Event::Changed(offer) => self.peer(writer).offer = *offer,
            Event::Heard(until) => self.hear(writer, *until),
            Event::Data(change) => {
                self.hear(writer, now);
                self.receive(writer, change);
            }
            // R10.
            Event::Rematched if peer.is_alive && !peer.is_asked => {
                self.lose(writer);
                self.hear(writer, now);
                self.peer(writer).since = peer.since;
            }
            // The application has been told of this outage, so what came since is only checked again.
            Event::Rematched if peer.is_alive => {
                for instance in self.reader.instances.values_mut() {
                    instance.await_reply(writer);
                }
            }
            Event::Reply(states, last) if peer.is_asked => self.recover(writer, states, *last),
            Event::LeaseChecked if now >= peer.since + peer.offer.lease => self.lose(writer),
            Event::Unreachable => {
                self.lose(writer);
                self.peer(writer).is_matched = false;
            }
            Event::Deleted => {
                self.lose(writer);
                self.peer(writer).is_matched = false;
                self.stop_awaiting(writer);
            }
            _ => {}
        }
    }

    fn peer(&mut self, writer: WriterId) -> &mut Peer {
        self.context.peers.get_mut(&writer).unwrap()
    }

    fn recovers_from(&self, writer: WriterId) -> bool {
        self.context.has(ReaderSetting::Recover) && self.context.peers[&writer].offer.recovers
    }

    /// I6, R3.
    fn hear(&mut self, writer: WriterId, until: Millis) {
        let peer = self.peer(writer);
        peer.is_asked |= std::mem::take(&mut peer.is_awaited);
        (peer.is_alive, peer.since) = (true, peer.since.max(until));
    }

    /// I3.
    fn lose(&mut self, writer: WriterId) {
        let (now, recovers) = (self.context.now, self.recovers_from(writer));
        let peer = self.peer(writer);
        if !peer.is_alive {
            return;
        }
        (peer.is_alive, peer.is_asked, peer.since) = (false, false, now);
        peer.is_awaited = recovers;
        let own = || self.reader.instances.values().filter(|it| it.writers.contains_key(&writer));
        let is_limited = setting!(self.context, ReaderSetting::MaxInstances(..) => ()).is_some();
        self.reader.is_ambiguous |=
            is_limited && own().count() > 1 && own().any(|it| !it.is_attached);
        for key in self.keys() {
            if let Some(instance) = self.reader.instances.get_mut(&key)
                && instance.writers.contains_key(&writer)
            {
                if recovers {
                    instance.await_reply(writer);
                }
                self.release(writer, key, Cause::WriterLost);
            }
        }
    }

    fn stop_awaiting(&mut self, writer: WriterId) {
        self.peer(writer).is_awaited = false;
        for instance in self.reader.instances.values_mut() {
            instance.awaited.remove(&writer);
        }
    }

    /// R4 to R8.
    fn recover(&mut self, writer: WriterId, states: &BTreeMap<Key, writer::Instance>, last: u64) {
        self.peer(writer).is_asked = false;
        for key in self.keys() {
            let Some(instance) = self.reader.instances.get_mut(&key) else {
                continue;
            };
            let Some(Registration { since, .. }) = instance.awaited.remove(&writer) else {
                continue;
            };
            let present = states.get(&key);
            let named = present.filter(|it| it.is_registered() || it.is_disposed);
            let through = named.map_or(last, |it| it.last_sequence.saturating_sub(1));
            if through > self.reader.received.get(&writer).copied().unwrap_or(0) {
                instance
                    .overtaken
                    .insert(writer, Overtaken { through, has_state: named.is_some() });
            }
            let has_disposed = present.filter(|it| it.is_registered()).map(|it| it.is_disposed);
            if instance.writers.get(&writer).map(|it| it.has_disposed) != has_disposed {
                self.release(writer, key, Cause::WriterLost);
            }
            let context = &self.context;
            let (Some(instance), Some(present)) = (self.reader.instances.get_mut(&key), present)
            else {
                continue;
            };
            if present.is_registered() {
                let registration = Registration { since, has_disposed: present.is_disposed };
                instance.writers.insert(writer, registration);
                instance.review_owner(context);
            }
            if instance.state != State::NoWriters
                || instance.is_newer_than(present.timestamp, context)
            {
                continue;
            }
            let stays_disposed =
                present.is_registered() || !context.has(ReaderSetting::PropagateUnregister);
            if present.is_disposed && context.has(ReaderSetting::PropagateDispose) && stays_disposed
            {
                self.show(key, State::Disposed, Cause::Recovered, writer);
            } else if present.is_registered() && !present.is_disposed {
                self.show(key, State::Alive, Cause::Recovered, writer);
            }
        }
    }
}

/// Changes from the data channel.
impl Moment<'_> {
    fn receive(&mut self, writer: WriterId, change: &Change) {
        let Change { key, timestamp, .. } = *change;
        if self.context.peers[&writer].is_asked {
            self.reader.received.insert(writer, change.sequence);
        }
        let known = self.reader.instances.get(&key);
        let overtaken = known.and_then(|it| it.overtaken.get(&writer));
        if let Some(overtaken) = overtaken.filter(|it| change.sequence <= it.through) {
            return self.receive_overtaken(writer, change, overtaken.has_state);
        }
        // W5.
        if change.is_hash_only && known.is_none() {
            return;
        }
        match change.kind {
            Kind::Write(value) => self.update(writer, key, Cause::Written(value), timestamp),
            Kind::Dispose => self.dispose(writer, key, timestamp),
            Kind::Unregister { is_disposed, is_deletion } => {
                let registration = known
                    .filter(|it| !it.awaited.contains_key(&writer))
                    .and_then(|it| it.writers.get(&writer));
                // W2.
                if is_disposed && !registration.is_some_and(|it| it.has_disposed) {
                    self.dispose(writer, key, timestamp);
                    self.expire();
                }
                self.release(
                    writer,
                    key,
                    if is_deletion { Cause::WriterLost } else { Cause::Unregistered },
                );
            }
        }
        // R10.
        if let Some(instance) = self.reader.instances.get_mut(&key) {
            instance.awaited.remove(&writer);
        }
    }

    /// R10. An old write may still be taken, but it registers nothing and undoes no reply's state.
    fn receive_overtaken(&mut self, writer: WriterId, change: &Change, has_state: bool) {
        let (key, context) = (change.key, &self.context);
        let is_heard =
            self.reader.instances[&key].clone().admit(writer, false, change.timestamp, context);
        let state = match change.kind {
            Kind::Write(value) if is_heard => {
                self.show_old_write(key, value, writer);
                State::Alive
            }
            Kind::Dispose if is_heard && context.has(ReaderSetting::PropagateDispose) => {
                State::Disposed
            }
            _ => return,
        };
        let instance = &self.reader.instances[&key];
        let needs_writer =
            state == State::Alive || self.context.has(ReaderSetting::PropagateUnregister);
        let state =
            if needs_writer && instance.writers.is_empty() { State::NoWriters } else { state };
        if !has_state && instance.state != state {
            self.show(key, state, Cause::Recovered, writer);
        }
    }

    /// A recovering reader has no limit on instances here, so there is room.
    fn show_old_write(&mut self, key: Key, value: u32, writer: WriterId) {
        let instance = self.reader.instances.get_mut(&key).unwrap();
        if !std::mem::replace(&mut instance.is_attached, true) {
            instance.entered_at = self.context.now;
        }
        instance.add_sample(Cause::Written(value), writer, depth!(self.context, ReaderSetting));
    }

    /// I2, I4.
    fn dispose(&mut self, writer: WriterId, key: Key, timestamp: Millis) {
        let has_writers =
            self.reader.instances.get(&key).is_some_and(|it| it.state != State::NoWriters);
        if has_writers || self.context.has(ReaderSetting::PropagateDispose) {
            self.update(writer, key, Cause::Disposed, timestamp);
        }
    }

    fn update(&mut self, writer: WriterId, key: Key, cause: Cause, timestamp: Millis) {
        let state = if cause == Cause::Disposed { State::Disposed } else { State::Alive };
        let mut instance =
            self.reader.instances.get(&key).cloned().unwrap_or_else(Instance::unknown);
        let counts = instance.admit(writer, state == State::Disposed, timestamp, &self.context);
        let shows = counts && (state == State::Alive || instance.state != state);
        // P3: a known instance is disposed even if there is no room to say so.
        let needs_room = state == State::Alive || !self.reader.instances.contains_key(&key);
        if shows && needs_room && !instance.is_attached && !self.make_room() {
            self.reader.rejected_samples += 1;
            return;
        }
        if counts {
            instance.newest = Some(timestamp);
            self.reader.order.retain(|other| *other != key);
            self.reader.order.push(key);
        }
        self.reader.instances.insert(key, instance);
        if shows {
            self.show(key, state, cause, writer);
        }
    }

    fn release(&mut self, writer: WriterId, key: Key, cause: Cause) {
        if let Some(instance) = self.reader.instances.get_mut(&key)
            && instance.release(writer, &self.context)
        {
            self.show(key, State::NoWriters, cause, writer);
        }
    }

    /// Sets an instance's state, and tells the application if there is room.
    fn show(&mut self, key: Key, state: State, cause: Cause, writer: WriterId) {
        let has_room = self.reader.instances[&key].is_attached || self.make_room();
        let instance = self.reader.instances.get_mut(&key).unwrap();
        instance.enter(state, self.context.now);
        if has_room {
            instance.is_attached = true;
            instance.add_sample(cause, writer, depth!(self.context, ReaderSetting));
        } else {
            self.reader.rejected_samples += 1;
        }
    }
}

/// Taking and purging.
impl Moment<'_> {
    pub(super) fn access(&mut self, selection: Selection, takes: bool) -> Outcome {
        let batches =
            self.reader.instances.iter_mut().filter_map(|(&key, instance)| match selection {
                Selection::Instance(wanted) if wanted != key => None,
                _ => Some((key, instance.access(selection, takes)?)),
            });
        Outcome::Samples(batches.collect())
    }

    fn keys(&self) -> Vec<Key> {
        self.reader.instances.keys().copied().collect()
    }

    /// P5.
    fn make_room(&mut self) -> bool {
        let Some((limit, rules)) =
            setting!(self.context, ReaderSetting::MaxInstances(limit, rules) => (limit, rules))
        else {
            return true;
        };
        let instances = &self.reader.instances;
        if instances.values().filter(|it| it.is_attached).count() < limit {
            return true;
        }
        let gives_way = |instance: &Instance| match rules[instance.state as usize] {
            GivesWay::Never => false,
            GivesWay::WhenEmpty => instance.samples.is_empty(),
            GivesWay::WhenFullyRead => instance.samples.iter().all(|sample| sample.was_read),
            GivesWay::Always => true,
        };
        let mut order = self.reader.order.iter().copied();
        let Some(victim) =
            order.find(|key| instances[key].is_attached && gives_way(&instances[key]))
        else {
            return false;
        };
        self.reader.replaced_instances += 1;
        self.detach(victim);
        true
    }

    /// P3.
    fn detach(&mut self, key: Key) {
        let instance = self.reader.instances.get_mut(&key).unwrap();
        instance.samples.clear();
        instance.is_attached = false;
        if self.context.has(ReaderSetting::KeepMinimumState(false)) {
            self.reader.instances.remove(&key);
            self.reader.order.retain(|other| *other != key);
        }
    }

    /// O4, P1, P2, R11.
    fn expire(&mut self) {
        let now = self.context.now;
        if let Some(delay) =
            setting!(self.context, ReaderSetting::ForgetWritersAfter(delay) => delay)
        {
            for (writer, peer) in self.context.peers.clone() {
                if !peer.is_alive && now >= peer.since + delay {
                    self.stop_awaiting(writer);
                }
            }
        }
        for key in self.keys() {
            let context = &self.context;
            let instance = self.reader.instances.get_mut(&key).unwrap();
            instance.review_owner(context);
            let (samples_delay, instance_delay) = match instance.state {
                State::Alive => continue,
                State::Disposed => (
                    setting!(context, ReaderSetting::PurgeDisposedSamples(delay) => delay),
                    setting!(context, ReaderSetting::PurgeDisposedInstances(delay) => delay),
                ),
                State::NoWriters => (
                    setting!(context, ReaderSetting::PurgeNoWriterSamples(delay) => delay),
                    setting!(context, ReaderSetting::PurgeNoWriterInstances(delay) => delay)
                        .or(Some(0)),
                ),
            };
            let entered_at = instance.entered_at;
            let is_due =
                |delay: Option<Millis>| delay.is_some_and(|delay| now >= entered_at + delay);
            if is_due(samples_delay) {
                self.reader.purged_samples += instance.samples.drain(..).count() as u64;
            }
            if is_due(instance_delay) && instance.samples.is_empty() {
                self.detach(key);
            }
        }
    }
}
