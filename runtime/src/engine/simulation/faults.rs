//! What Cyclone DDS has been seen to do to tenure peers, as faults that the simulation draws.
//!
//! With these on, the data channel guarantees nothing, and the lifecycle's delivery protocol must
//! make up for it as it does on a real network.

use std::time::Duration;

use tenure_lifecycle::message::{Body, Message};
use tenure_lifecycle::qos::LivelinessKind;
use tenure_lifecycle::{Change, Endpoints, Key, Now, ReceivedChange, Sequence, Time, Writer};

use super::leases;
use super::network::{Event, Network, Packet};
use super::transport::Pair;

/// The chance that a change is never delivered: it expired in the writer's history, was an
/// unregister that the history dropped, or came before the first heartbeat.
const SKIPPED: f64 = 0.15;
/// The chance that a change is delivered, or delivered again, long after later ones.
const DELIVERED_LATE: f64 = 0.05;
const LONGEST_DELAY: Duration = Duration::from_secs(30);
/// The chance that a change opens a gap, behind which it and all later ones wait.
const OPENS_GAP: f64 = 0.05;
const LONGEST_GAP: Duration = Duration::from_secs(1);
/// The chance that an assertion is followed by the report of a lapse, as when a sibling is deleted.
const FALSE_LAPSE: f64 = 0.1;

/// The changes after `after` wait until `closes_at`, while other messages pass them.
#[derive(Clone, Copy)]
pub(super) struct Gap {
    after: Sequence,
    closes_at: Time,
}

impl Network {
    /// Sends each change once, twice, or not at all.
    pub(super) fn transmit_faultily<'a>(
        &mut self,
        pair: Pair,
        writer: &Writer,
        changes: impl Iterator<Item = &'a Change>,
        now: Now,
    ) {
        let Some(route) = self.streams.get(&pair).map(|stream| stream.route) else {
            return;
        };
        let is_reliable = writer.reader(pair.reader).is_some_and(|reader| reader.is_reliable);
        for change in changes {
            if is_reliable && self.open_gap(pair, now).is_none() && self.draws(OPENS_GAP) {
                let closes_at = now.time.after(LONGEST_GAP.mul_f64(self.random.fraction()));
                self.stream(pair, route).gap = Some(Gap { after: change.sequence - 1, closes_at });
            }
            let mut change = writer.as_received(change);
            // Cyclone shows no sequence number for a bare key hash.
            if matches!(change.content, Ok((_, Key::Hash(_)))) {
                change.sequence = None;
            }
            if is_reliable && self.draws(DELIVERED_LATE) {
                let delay = LONGEST_DELAY.mul_f64(self.random.fraction().powi(4));
                let packet = Packet::Change(pair, change.clone());
                self.schedule(now.time.after(delay), Event::Send(route, packet.into()));
            }
            let packet = Packet::Change(pair, change);
            match self.open_gap(pair, now) {
                _ if is_reliable && self.draws(SKIPPED) => {}
                Some(gap) => self.schedule(gap.closes_at, Event::Send(route, packet.into())),
                None => drop(self.send(route, packet, now)),
            }
        }
    }

    fn open_gap(&self, pair: Pair, now: Now) -> Option<Gap> {
        self.streams.get(&pair)?.gap.filter(|gap| now.time < gap.closes_at)
    }

    /// How far the data channel is done with a writer's changes. It retransmits nothing.
    pub(super) fn flushed(&self, pair: Pair, last: Sequence, now: Now) -> Sequence {
        self.open_gap(pair, now).map_or(last, |gap| gap.after)
    }

    /// A reader is never asked whether it has room.
    pub(super) fn receive_change(
        &mut self,
        pair: Pair,
        change: ReceivedChange,
        endpoints: &mut Endpoints,
        now: Now,
    ) {
        if let Some(reader) =
            endpoints.reader_id(pair.reader).and_then(|id| endpoints.reader_mut(id))
        {
            reader.receive(pair.writer, change, now);
        }
    }

    /// Reports a writer's lease wrongly, now that a message of its own has arrived.
    pub(super) fn misreport_lease(
        &mut self,
        message: &Message,
        endpoints: &mut Endpoints,
        now: Now,
    ) {
        let pair = Pair { writer: message.writer, reader: message.reader };
        let writer = endpoints.writer_id(pair.writer).and_then(|id| endpoints.writer(id));
        let Some(info) = writer.map(Writer::info).filter(|it| it.engine.has_protocol) else {
            return;
        };
        if matches!(message.body, Body::Assertion) && self.draws(FALSE_LAPSE) {
            leases::report(pair, false, endpoints, now);
        } else if info.terms.liveliness.kind == LivelinessKind::ManualByParticipant {
            // Cyclone takes any write of a participant's for an assertion.
            self.renew_lease(pair, endpoints, now);
        }
    }

    fn draws(&mut self, chance: f64) -> bool {
        self.random.fraction() < chance
    }
}
