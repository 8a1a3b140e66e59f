//! Cuts a large transfer into pieces, and puts it together again.
//!
//! Cyclone sends all of a sample in one burst, which would crowd live data and assertions off the
//! link. So the reader asks for each piece once it has the one before.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use tenure_lifecycle::Payload;

use super::transfers::IDLE_TIME;
use crate::Guid;
use crate::engine::rtps::messages::tenure::recovery::{Piece, Progress};

const PIECE_BYTES: usize = 128 * 1024;
/// The lifecycle's replies are about as large as a piece, unless one value is larger.
pub(super) const LARGEST_WHOLE_TRANSFER: usize = 2 * PIECE_BYTES;
/// A request for a piece is a signal, which can be lost, so it is repeated.
pub(super) const REPEAT_PERIOD: Duration = Duration::from_millis(100);

/// A reader and a writer.
pub(super) type Pair = (Guid, Guid);

/// A transfer that is being sent.
pub(super) struct Outgoing {
    serial: u32,
    payload: Payload,
    /// Where the piece starts that was sent last.
    offset: usize,
}

impl Outgoing {
    pub(super) fn new(serial: u32, payload: Payload) -> Self {
        Self { serial, payload, offset: 0 }
    }

    pub(super) fn len(&self) -> usize {
        self.payload.len()
    }

    pub(super) fn is_at_last_piece(&self) -> bool {
        self.len() - self.offset <= PIECE_BYTES
    }

    pub(super) fn piece(&self) -> Piece {
        let (serial, rest) = (self.serial, &self.payload[self.offset..]);
        let content = rest[..rest.len().min(PIECE_BYTES)].to_vec();
        Piece { serial, offset: self.offset as u64, is_last: self.is_at_last_piece(), content }
    }

    /// Moves to the piece that the reader asks for: the next, or the first if it has lost what it
    /// had. Says whether that is another than the last one sent.
    pub(super) fn advance(&mut self, progress: &Progress) -> bool {
        let wanted = [0, self.offset + PIECE_BYTES]
            .into_iter()
            .find(|offset| progress.serial == self.serial && progress.received == *offset as u64);
        let wanted = wanted.filter(|offset| *offset != self.offset && *offset < self.len());
        wanted.inspect(|offset| self.offset = *offset).is_some()
    }
}

struct Incoming {
    pair: Pair,
    serial: u32,
    payload: Vec<u8>,
    heard_at: Instant,
    ask_at: Instant,
}

/// What Cyclone's threads leave for the participant's own.
#[derive(Default)]
pub(super) struct Pieces {
    /// By the Cyclone writer that sends each, which sends one at a time.
    incoming: BTreeMap<Guid, Incoming>,
    /// What readers have asked for.
    pub(super) wanted: BTreeMap<(Pair, u32), Progress>,
}

impl Pieces {
    /// Returns the transfer's payload once it is whole.
    pub(super) fn add(&mut self, sender: Guid, pair: Pair, piece: &Piece) -> Option<Vec<u8>> {
        let (serial, now) = (piece.serial, Instant::now());
        let known = self.incoming.remove(&sender).filter(|it| it.serial == serial);
        let mut payload = known.map(|it| it.payload).unwrap_or_default();
        if piece.offset <= payload.len() as u64 {
            payload.truncate(piece.offset as usize);
            payload.extend_from_slice(&piece.content);
            if piece.is_last {
                return Some(payload);
            }
        } else {
            payload.clear();
        }
        self.incoming
            .insert(sender, Incoming { pair, serial, payload, heard_at: now, ask_at: now });
        None
    }

    /// The requests that are due. A transfer that has stalled is dropped.
    pub(super) fn take_requests(&mut self, now: Instant) -> Vec<(Pair, Progress)> {
        self.incoming.retain(|_, it| now - it.heard_at < 2 * IDLE_TIME);
        let due = self.incoming.values_mut().filter(|it| it.ask_at <= now);
        let request = |it: &mut Incoming| {
            it.ask_at = now + REPEAT_PERIOD;
            (it.pair, Progress { serial: it.serial, received: it.payload.len() as u64 })
        };
        due.map(request).collect()
    }

    pub(super) fn is_receiving(&self) -> bool {
        !self.incoming.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Sends a payload, and has the reader lose what it holds before the piece with this index.
    fn carry(size: usize, loses_at: usize) -> usize {
        let (guid, payload) = (Guid::from([1; 16]), Vec::from_iter((0..size).map(|it| it as u8)));
        let (mut outgoing, mut pieces) =
            (Outgoing::new(7, payload.clone().into()), Pieces::default());
        for index in 0..100 {
            if index == loses_at {
                pieces = Pieces::default();
            }
            if let Some(whole) = pieces.add(guid, (guid, guid), &outgoing.piece()) {
                assert!(whole == payload);
                return index + 1;
            }
            let [(_, progress)] = pieces.take_requests(Instant::now()).try_into().unwrap();
            assert!(!outgoing.advance(&Progress { serial: 6, ..progress }));
            assert!(outgoing.advance(&progress));
            assert!(!outgoing.advance(&progress));
        }
        panic!("the transfer does not end");
    }

    #[test]
    fn each_piece_is_sent_once() {
        assert_eq!(carry(3 * PIECE_BYTES, usize::MAX), 3);
        assert_eq!(carry(3 * PIECE_BYTES + 1, usize::MAX), 4);
    }

    #[test]
    fn a_reader_that_has_lost_its_pieces_starts_again() {
        assert_eq!(carry(3 * PIECE_BYTES, 1), 5);
        assert_eq!(carry(3 * PIECE_BYTES, 2), 6);
    }

    #[test]
    fn a_request_is_repeated_until_the_transfer_has_stalled() {
        let (guid, mut pieces) = (Guid::from([1; 16]), Pieces::default());
        pieces.add(guid, (guid, guid), &Piece::default());
        let now = Instant::now();
        let times = [now, now, now + REPEAT_PERIOD, now + 2 * IDLE_TIME];
        assert_eq!(times.map(|time| pieces.take_requests(time).len()), [1, 0, 1, 0]);
        assert!(!pieces.is_receiving());
    }
}
