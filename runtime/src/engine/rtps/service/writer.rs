//! A writer of a service topic. It keeps only its last message for each reader and writer.

use std::collections::BTreeMap;
use std::time::{Duration, Instant, SystemTime};

use tenure_cyclone::{self as cyclone, Content, Instance};
use tenure_lifecycle::message::Body;
use tenure_lifecycle::{Message, Timestamp};

use super::pieces::{LARGEST_WHOLE_TRANSFER, Outgoing, Pair};
use super::reply::Reply;
use super::wire;
use crate::engine::rtps::messages::tenure::recovery::{Lease, Progress};
use crate::engine::rtps::policies::engine_error;
use crate::xcdr::{self, Encoding, Representation};
use crate::{Guid, Result, TopicType};

/// An instance that Cyclone knows, with its last reply.
type Sent = (Instance, Option<Reply>);

pub(super) struct ServiceWriter {
    writer: cyclone::Writer,
    sent: BTreeMap<(Guid, Guid), Sent>,
    /// The last transfer, if it goes in pieces. A writer of transfers serves one reader and writer.
    outgoing: Option<Outgoing>,
}

impl ServiceWriter {
    pub(super) fn new(writer: cyclone::Writer) -> Self {
        Self { writer, sent: BTreeMap::new(), outgoing: None }
    }

    pub(super) fn send(&mut self, message: &Message) -> Result<()> {
        let cursor = match &message.body {
            Body::Part(part) => Some((part.round, part.from.into())),
            Body::Changes(changes) => Some((0, changes.after)),
            Body::Rows(rows) => Some((rows.round, rows.after)),
            _ => None,
        };
        let (instance, last) = *self.entry(message.reader, message.writer);
        let mut repeated = last.filter(|last| Some(last.cursor) == cursor);
        let is_acknowledged = || self.writer.wait_for_acknowledgements(Duration::ZERO).is_ok();
        if repeated.as_mut().is_some_and(|it| it.is_on_its_way(is_acknowledged(), Instant::now())) {
            self.entry(message.reader, message.writer).1 = repeated;
            return Ok(());
        }
        let pair = (message.reader, message.writer);
        if repeated.is_some() && self.outgoing.as_ref().is_some_and(|it| !it.is_at_last_piece()) {
            return self.send_piece(pair, repeated, repeated);
        }
        let payload = wire::encode(message)?;
        let reply =
            cursor.map(|cursor| Reply::new(cursor, payload.len(), repeated, Instant::now()));
        let is_transfer = matches!(message.body, Body::Changes(_) | Body::Rows(_));
        if is_transfer && payload.len() > LARGEST_WHOLE_TRANSFER {
            self.outgoing = Some(Outgoing::new(payload, self.outgoing.take()));
            return self.send_piece(pair, reply, None);
        }
        (self.entry(message.reader, message.writer).1, self.outgoing) = (reply, None);
        send(&self.writer, Content::Data(payload), instance)
    }

    /// Sends the piece that a reader asks for, if it is of this writer's transfer.
    pub(super) fn resume(&mut self, pair: Pair, progress: &Progress) -> Result<()> {
        if !self.outgoing.as_mut().is_some_and(|it| it.advance(progress)) {
            return Ok(());
        }
        let reply = self.entry(pair.0, pair.1).1;
        self.send_piece(pair, reply, None)
    }

    /// `attempt` is the same piece, if it has been sent before.
    fn send_piece(
        &mut self,
        pair: Pair,
        reply: Option<Reply>,
        attempt: Option<Reply>,
    ) -> Result<()> {
        let Some((outgoing, reply)) = self.outgoing.as_ref().zip(reply) else {
            return Ok(());
        };
        // After the last piece, the reader has the whole to decode.
        let piece = outgoing.piece();
        let bytes = if piece.is_last { outgoing.len() } else { piece.content.len() };
        let (instance, last) = self.entry(pair.0, pair.1);
        *last = Some(Reply::new(reply.cursor, bytes, attempt, Instant::now()));
        let instance = *instance;
        send(&self.writer, Content::Data(wire::encode_piece(pair, piece)?), instance)
    }

    /// Writes a `Lease`, which is nothing but its key.
    pub(super) fn send_pair(&mut self, reader: Guid, writer: Guid) -> Result<()> {
        let instance = self.entry(reader, writer).0;
        send(&self.writer, Content::Data(wire::payload(&wire::pair(reader, writer))?), instance)
    }

    /// The two have parted, so Cyclone can forget their instance.
    pub(super) fn unregister(&mut self, reader: Guid, writer: Guid) -> Result<()> {
        let Some((instance, _)) = self.sent.remove(&(reader, writer)) else {
            return Ok(());
        };
        let encoding = Encoding::native(Representation::Xcdr2);
        let key = xcdr::key_to_vec::<Lease>(&wire::pair(reader, writer).key(), encoding)?;
        send(&self.writer, Content::Key(key.into()), instance)
    }

    pub(super) fn assert_liveliness(&self) {
        self.writer.assert_liveliness();
    }

    fn entry(&mut self, reader: Guid, writer: Guid) -> &mut Sent {
        let key_hash = || wire::pair(reader, writer).key_hash(Representation::Xcdr2).into();
        self.sent.entry((reader, writer)).or_insert_with(|| (Instance::distinct(key_hash()), None))
    }
}

pub(super) fn send(writer: &cyclone::Writer, content: Content, instance: Instance) -> Result<()> {
    let Timestamp(timestamp) = SystemTime::now().into();
    let unregisters = matches!(content, Content::Key(_));
    let message = cyclone::Message { content, disposes: false, unregisters, timestamp };
    writer
        .send(message, instance)
        .map_err(|failure| engine_error("send a service message", failure))
}
