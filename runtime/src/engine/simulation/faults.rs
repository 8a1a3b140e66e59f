//! What Cyclone DDS has been seen to do to tenure peers, as faults that the simulation draws.
//!
//! With these on, the data channel guarantees nothing, and the lifecycle's delivery protocol must
//! make up for it as it does on a real network.

use std::time::Duration;

use tenure_lifecycle::{Change, Endpoints, Key, Now, ReceivedChange, Writer};

use super::network::{Event, Network, Packet};
use super::transport::Pair;

/// The chance that a change is never delivered: it expired in the writer's history, was an
/// unregister that the history dropped, or came before the first heartbeat.
const SKIPPED: f64 = 0.15;
/// The chance that a change waits behind a gap, and is delivered long after later ones.
const DELIVERED_LATE: f64 = 0.05;
const LONGEST_DELAY: Duration = Duration::from_secs(30);
/// The chance that an assertion is followed by the report of a lapse, as when a sibling is deleted.
const FALSE_LAPSE: f64 = 0.1;

impl Network {
    /// Sends each change once, or not at all.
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
            let mut change = writer.as_received(change);
            // Cyclone shows no sequence number for a bare key hash.
            if matches!(change.content, Ok((_, Key::Hash(_)))) {
                change.sequence = None;
            }
            let (packet, draw) = (Packet::Change(pair, change), self.random.fraction());
            if !is_reliable || draw >= SKIPPED + DELIVERED_LATE {
                self.send(route, packet, now);
            } else if draw >= SKIPPED {
                let delay = LONGEST_DELAY.mul_f64(self.random.fraction().powi(4));
                self.schedule(now.time.after(delay), Event::Send(route, Box::new(packet)));
            }
        }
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

    /// The writer has just been heard, so a lapse that is reported now is false.
    pub(super) fn draws_false_lapse(&mut self) -> bool {
        self.random.fraction() < FALSE_LAPSE
    }
}
