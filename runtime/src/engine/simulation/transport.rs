//! How changes get from a simulated writer to a reader: in order, and if reliable without loss.

use std::collections::BTreeMap;

use super::faults::Gap;
use super::leases::Lease;
use super::network::{Event, Network, Packet, Route};
use crate::Guid;
use tenure_lifecycle::{
    Change, Endpoints, Now, ParticipantId, ReaderProgress, Receipt, ReceivedChange, Sequence, Time,
    Writer, WriterId,
};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Pair {
    pub(super) writer: Guid,
    pub(super) reader: Guid,
}

/// What a writer and a reader know of each other. Each end matches and forgets on its own.
pub(super) struct Stream {
    /// From the writer to the reader.
    pub(super) route: Route,
    /// What the writer knew of the reader when it matched it, while it has it matched.
    sender: Option<ReaderProgress>,
    /// The writer's lease at the reader, while the reader has the writer matched.
    pub(super) receiver: Option<Lease>,
    /// Counts the writer's matches with the reader. Messages of an earlier one are stale.
    session: u64,
    /// The reader is done with every change up to this one.
    received: Sequence,
    /// What has arrived early, or found the reader full, by its last sequence.
    waiting: BTreeMap<Sequence, Data>,
    is_repair_due: bool,
    /// The latest gap of a data channel that misbehaves.
    pub(super) gap: Option<Gap>,
}

/// Says that the writer holds nothing for the reader after `after` and up to `through`, except
/// `change`, whose sequence is `through`.
pub(super) struct Data {
    session: u64,
    /// The reader need not wait for anything up to this one.
    floor: Sequence,
    after: Sequence,
    through: Sequence,
    change: Option<ReceivedChange>,
    is_reliable: bool,
    joined_at: Sequence,
}

impl Network {
    pub(super) fn pairs(&self, wanted: impl Fn(&Pair, &Stream) -> bool) -> Vec<Pair> {
        self.streams
            .iter()
            .filter(|(pair, stream)| wanted(pair, stream))
            .map(|(pair, _)| *pair)
            .collect()
    }

    pub(super) fn streams_of(&self, writer: Guid) -> impl Iterator<Item = (Pair, &Stream)> {
        let first = Pair { writer, reader: Guid::from([0; 16]) };
        let streams = self.streams.range(first..).map(|(pair, stream)| (*pair, stream));
        streams.take_while(move |(pair, _)| pair.writer == writer)
    }

    pub(super) fn stream(&mut self, pair: Pair, route: Route) -> &mut Stream {
        self.streams.entry(pair).or_insert_with(|| Stream {
            route,
            sender: None,
            receiver: None,
            session: 0,
            received: 0,
            waiting: BTreeMap::new(),
            is_repair_due: false,
            gap: None,
        })
    }

    pub(super) fn open_sender(
        &mut self,
        pair: Pair,
        route: Route,
        endpoints: &Endpoints,
        now: Now,
    ) {
        let Some(writer) = writer_of(pair, endpoints) else {
            return;
        };
        let session = self.next_number();
        let stream = self.stream(pair, route);
        if stream.sender.is_none() {
            stream.session = session;
            stream.waiting.clear();
            stream.sender = writer.reader(pair.reader);
            let received = stream.sender.map_or(0, |reader| reader.received);
            self.transmit(pair, writer, received, None, now);
        }
    }

    /// Returns whether the writer had the reader matched.
    pub(super) fn close_sender(&mut self, pair: Pair) -> bool {
        self.streams.get_mut(&pair).and_then(|stream| stream.sender.take()).is_some()
    }

    pub(super) fn close_receiver(&mut self, pair: Pair) {
        if let Some(stream) = self.streams.get_mut(&pair) {
            stream.receiver = None;
            stream.waiting.clear();
        }
    }

    /// A stream that neither end has matched is kept while both exist. If they meet again, it says
    /// how much of a durable history the reader has had, which must not revive instances (I6).
    pub(super) fn drop_dead_streams(&mut self, endpoints: &Endpoints) {
        self.streams.retain(|pair, stream| {
            let both_exist =
                || endpoints.writer_id(pair.writer).and(endpoints.reader_id(pair.reader)).is_some();
            stream.sender.is_some() || stream.receiver.is_some() || both_exist()
        });
    }

    /// Whether a reliable reader in one of these participants has yet to acknowledge something.
    pub(super) fn owes_data(&self, writer: &Writer, to: impl Fn(ParticipantId) -> bool) -> bool {
        let mut streams = self.streams_of(writer.guid());
        streams.any(|(pair, stream)| {
            to(stream.route.to) && stream.unacknowledged(pair, writer).is_some()
        })
    }

    /// Credits a writer with the last acknowledgement of each reader in a participant that has
    /// all that it wrote, and says whether any was outstanding.
    pub(super) fn assume_acknowledgements(
        &self,
        writer: &mut Writer,
        to: ParticipantId,
        now: Now,
    ) -> bool {
        let last = writer.last_sequence();
        let mut was_outstanding = false;
        for (pair, stream) in self.streams_of(writer.guid()) {
            let has_all = stream.route.to == to && stream.received == last;
            if has_all && stream.unacknowledged(pair, writer).is_some() {
                writer.acknowledge(pair.reader, last, now);
                was_outstanding = true;
            }
        }
        was_outstanding
    }

    pub(super) fn send_changes(&mut self, id: WriterId, endpoints: &mut Endpoints, now: Now) {
        let Some(writer) = endpoints.writer_mut(id) else {
            return;
        };
        for pair in self.streams_of(writer.guid()).map(|(pair, _)| pair).collect::<Vec<_>>() {
            self.transmit(pair, writer, writer.sent(), None, now);
        }
        writer.mark_sent(writer.last_sequence(), now);
    }

    /// Sends the changes after `after`, leaving out those that the reader is known to hold.
    /// `newest` is one that is not in the writer's history yet.
    pub(super) fn transmit(
        &mut self,
        pair: Pair,
        writer: &Writer,
        mut after: Sequence,
        newest: Option<&Change>,
        now: Now,
    ) {
        let Some(stream @ Stream { sender: Some(sender), .. }) = self.streams.get(&pair) else {
            return;
        };
        let changes = writer.changes_after(after).chain(newest);
        if sender.has_protocol {
            return self.transmit_faultily(pair, writer, changes, now);
        }
        let (route, last) = (stream.route, writer.last_sequence());
        let floor = writer.reader(pair.reader).map_or(0, |reader| reader.received);
        let changes = changes.map(|change| (change.sequence, Some(change)));
        let mut messages = Vec::new();
        for (through, change) in changes.chain([(last, None)]) {
            let is_held = stream.waiting.get(&through).is_some_and(|held| held.after <= after);
            if through > after && !is_held && self.is_up(route) {
                messages.push(Data {
                    session: stream.session,
                    floor,
                    after,
                    through,
                    change: change.map(|change| writer.as_received(change)),
                    is_reliable: sender.is_reliable,
                    joined_at: sender.joined_at,
                });
            }
            after = through;
        }
        let needs_repair = stream.unacknowledged(pair, writer).is_some();
        for data in messages {
            self.send(route, Packet::Data(pair, data), now);
        }
        if needs_repair {
            self.plan_repair(pair, self.retry_time(route, now));
        }
    }

    pub(super) fn plan_repair(&mut self, pair: Pair, time: Time) {
        if let Some(stream) = self.streams.get_mut(&pair)
            && !std::mem::replace(&mut stream.is_repair_due, true)
        {
            self.schedule(time, Event::Repair(pair));
        }
    }

    /// One round of heartbeat, negative acknowledgement and retransmission. Rounds stop while they
    /// could achieve nothing: the link is down, or the reader is unmatched or full.
    pub(super) fn repair(&mut self, pair: Pair, endpoints: &Endpoints, now: Now) {
        let Some(stream) = self.streams.get_mut(&pair) else {
            return;
        };
        stream.is_repair_due = false;
        let stream = &self.streams[&pair];
        let Some(writer) = writer_of(pair, endpoints) else {
            return;
        };
        let has_protocol = stream.sender.is_some_and(|reader| reader.has_protocol);
        let Some(acknowledged) = stream.unacknowledged(pair, writer).filter(|_| !has_protocol)
        else {
            return;
        };
        let is_reachable = self.is_up(stream.route) && self.is_up(stream.route.reversed());
        let is_full = stream.next_in_order().is_some();
        if !is_reachable
            || stream.receiver.is_none()
            || (is_full && stream.received <= acknowledged)
        {
            return;
        }
        let Stream { route, received, .. } = *stream;
        if received > acknowledged {
            self.acknowledge(pair, now);
        }
        if is_full {
            self.plan_repair(pair, self.retry_time(route, now));
        } else {
            self.transmit(pair, writer, received.max(acknowledged), None, now);
        }
    }

    pub(super) fn receive_data(
        &mut self,
        pair: Pair,
        data: Data,
        endpoints: &mut Endpoints,
        now: Now,
    ) {
        let Some(stream) = self.streams.get_mut(&pair) else {
            return;
        };
        if stream.receiver.is_some() && stream.session == data.session {
            stream.received = stream.received.max(data.floor);
            stream.hold(data);
            self.deliver(pair, endpoints, now);
        }
    }

    /// Hands the reader whatever is next in order, for as long as it has room.
    pub(super) fn deliver(&mut self, pair: Pair, endpoints: &mut Endpoints, now: Now) {
        let Some(stream) = self.streams.get_mut(&pair) else {
            return;
        };
        let Some(reader) = endpoints.reader_id(pair.reader).and_then(|id| endpoints.reader_mut(id))
        else {
            return;
        };
        let (mut was_heard, mut must_acknowledge) = (false, false);
        while let Some(data) = stream.next_in_order() {
            let change = data.change.as_ref().and_then(|change| change.borrowed().ok());
            if let Some(change) = change.filter(|_| data.through > stream.received) {
                was_heard = true;
                if reader.offer(pair.writer, data.joined_at, &change, now) == Receipt::NoRoom {
                    break;
                }
            } else {
                reader.skip(pair.writer, data.joined_at, data.through, now);
            }
            must_acknowledge |= data.is_reliable;
            stream.received = stream.received.max(data.through);
            stream.waiting.pop_first();
        }
        if stream.next_in_order().is_none() {
            reader.offers_ended(pair.writer);
        }
        let route = stream.route;
        if was_heard {
            self.renew_lease(pair, endpoints, now);
        }
        if must_acknowledge {
            self.acknowledge(pair, now);
            self.plan_repair(pair, self.retry_time(route, now));
        }
    }

    fn acknowledge(&mut self, pair: Pair, now: Now) {
        if let Some(&Stream { route, session, received, .. }) = self.streams.get(&pair) {
            self.send(route.reversed(), Packet::Acknowledgement { pair, session, received }, now);
        }
    }

    pub(super) fn receive_acknowledgement(
        &mut self,
        pair: Pair,
        session: u64,
        received: Sequence,
        endpoints: &mut Endpoints,
        now: Now,
    ) {
        if self.streams.get(&pair).is_some_and(|stream| stream.session == session)
            && let Some(id) = endpoints.writer_id(pair.writer)
            && let Some(writer) = endpoints.writer_mut(id)
        {
            writer.acknowledge(pair.reader, received, now);
            if received == writer.last_sequence() {
                self.retire_once_delivered(id, endpoints, now);
            }
        }
    }
}

impl Stream {
    /// How far a reliable reader has acknowledged, unless that is all the way.
    fn unacknowledged(&self, pair: Pair, writer: &Writer) -> Option<Sequence> {
        self.sender.as_ref().filter(|sender| sender.is_reliable)?;
        writer
            .reader(pair.reader)
            .map(|it| it.received)
            .filter(|received| *received < writer.last_sequence())
    }

    /// Keeps `data` until its turn. What a message says of changes that the writer no longer has
    /// also holds for the messages before it, which would otherwise wait for those for ever.
    fn hold(&mut self, mut data: Data) {
        if let Some((_, later)) = self.waiting.range(data.through..).next() {
            data.after = data.after.min(later.after);
        }
        for (_, earlier) in self.waiting.range_mut(data.after + 1..) {
            if earlier.through > data.through {
                break;
            }
            earlier.after = earlier.after.min(data.after);
        }
        self.waiting.entry(data.through).or_insert(data);
    }

    /// A best-effort reader waits for nothing.
    fn next_in_order(&self) -> Option<&Data> {
        let (_, first) = self.waiting.first_key_value()?;
        (!first.is_reliable || first.after <= self.received).then_some(first)
    }
}

fn writer_of(pair: Pair, endpoints: &Endpoints) -> Option<&Writer> {
    endpoints.writer(endpoints.writer_id(pair.writer)?)
}
