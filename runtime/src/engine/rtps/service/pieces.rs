//! Cuts a large transfer into pieces, and puts it together again.
//!
//! Cyclone sends all of a sample in one burst, which would crowd live data and assertions off the
//! link. So the reader asks for each piece once it has the one before.
//!
//! Pieces go from the end to the start. A large value is the end of its reply, and only what comes
//! before it differs when it is asked for again. So the reply after an outage can reuse them.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU32, Ordering};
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
    /// How many bytes follow the piece that was sent last.
    offset: usize,
}

impl Outgoing {
    /// It goes on from an unfinished transfer if it ends with all that has been sent of that.
    pub(super) fn new(payload: Payload, earlier: Option<Self>) -> Self {
        static SERIALS: AtomicU32 = AtomicU32::new(0);
        let sent = |it: &Self| it.len() - it.offset - PIECE_BYTES;
        match earlier.filter(|it| !it.is_at_last_piece()) {
            Some(earlier) if payload.ends_with(&earlier.payload[sent(&earlier)..]) => {
                Self { payload, ..earlier }
            }
            _ => Self { serial: SERIALS.fetch_add(1, Ordering::Relaxed), payload, offset: 0 },
        }
    }

    pub(super) fn len(&self) -> usize {
        self.payload.len()
    }

    pub(super) fn is_at_last_piece(&self) -> bool {
        self.len() - self.offset <= PIECE_BYTES
    }

    pub(super) fn piece(&self) -> Piece {
        let (serial, rest) = (self.serial, &self.payload[..self.len() - self.offset]);
        let content = rest[rest.len().saturating_sub(PIECE_BYTES)..].to_vec();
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
    /// In the order of their arrival.
    pieces: Vec<Vec<u8>>,
    received: u64,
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
        let (mut pieces, mut received) =
            known.map(|it| (it.pieces, it.received)).unwrap_or_default();
        // A piece that comes again replaces itself. After a gap, none is of use.
        while received != piece.offset
            && let Some(last) = pieces.pop()
        {
            received -= last.len() as u64;
        }
        if received == piece.offset {
            received += piece.content.len() as u64;
            pieces.push(piece.content.clone());
            if piece.is_last {
                pieces.reverse();
                return Some(pieces.concat());
            }
        }
        let incoming = Incoming { pair, serial, pieces, received, heard_at: now, ask_at: now };
        self.incoming.insert(sender, incoming);
        None
    }

    /// The requests that are due. A transfer that has stalled is dropped.
    pub(super) fn take_requests(&mut self, now: Instant) -> Vec<(Pair, Progress)> {
        self.incoming.retain(|_, it| now - it.heard_at < 2 * IDLE_TIME);
        let due = self.incoming.values_mut().filter(|it| it.ask_at <= now);
        let request = |it: &mut Incoming| {
            it.ask_at = now + REPEAT_PERIOD;
            (it.pair, Progress { serial: it.serial, received: it.received })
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
        let (guid, payload) =
            (Guid::from([1; 16]), Vec::from_iter((0..size).map(|it| (it % 251) as u8)));
        let (mut outgoing, mut pieces) =
            (Outgoing::new(payload.clone().into(), None), Pieces::default());
        for index in 0..100 {
            if index == loses_at {
                pieces = Pieces::default();
            }
            if let Some(whole) = pieces.add(guid, (guid, guid), &outgoing.piece()) {
                assert!(whole == payload);
                return index + 1;
            }
            let [(_, progress)] = pieces.take_requests(Instant::now()).try_into().unwrap();
            assert!(!outgoing.advance(&Progress { serial: !progress.serial, ..progress }));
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
    fn a_transfer_goes_on_from_one_that_has_the_same_end() {
        let payload =
            |start: &[u8], fill| Payload::from([start, &[fill; 3 * PIECE_BYTES]].concat());
        for (fill, offset) in [(1, PIECE_BYTES as u64), (2, 0)] {
            let mut earlier = Outgoing::new(payload(b"old", 1), None);
            let serial = earlier.serial;
            assert!(earlier.advance(&Progress { serial, received: PIECE_BYTES as u64 }));
            let piece = Outgoing::new(payload(b"newer", fill), Some(earlier)).piece();
            assert_eq!((piece.offset, piece.serial == serial), (offset, offset > 0));
        }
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
