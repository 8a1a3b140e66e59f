//! A writer of a service topic. It keeps only its last message for each reader and writer.

use std::collections::BTreeMap;
use std::time::{Duration, Instant, SystemTime};

use tenure_cyclone::{self as cyclone, Content, Instance};
use tenure_lifecycle::message::Body;
use tenure_lifecycle::{Message, Timestamp};

use super::wire;
use crate::engine::rtps::messages::tenure::recovery::Lease;
use crate::engine::rtps::policies::engine_error;
use crate::xcdr::{self, Encoding, Representation};
use crate::{Guid, Result, TopicType};

/// How long Cyclone is left to repair a part before a repeated request replaces it. Starting
/// afresh each time, a large part might never cross a lossy link.
const REPAIR_TIME: Duration = Duration::from_millis(1500);

/// Which request a large reply answers.
type Cursor = (u32, u64);

/// An instance that Cyclone knows, with its last large reply and when that was sent.
type Sent = (Instance, Option<(Cursor, Instant)>);

pub(super) struct ServiceWriter {
    writer: cyclone::Writer,
    sent: BTreeMap<(Guid, Guid), Sent>,
}

impl ServiceWriter {
    pub(super) fn new(writer: cyclone::Writer) -> Self {
        Self { writer, sent: BTreeMap::new() }
    }

    pub(super) fn send(&mut self, message: &Message) -> Result<()> {
        // A part shares its writer with other readers' parts, so a dead one can hide that it arrived.
        let (cursor, repair_time) = match &message.body {
            Body::Part(part) => (Some((part.round, part.from.into())), REPAIR_TIME),
            Body::Changes(changes) => (Some((0, changes.after)), Duration::MAX),
            Body::Rows(rows) => (Some((rows.round, rows.after)), Duration::MAX),
            _ => (None, Duration::ZERO),
        };
        let (instance, last) = *self.entry(message.reader, message.writer);
        if last.is_some_and(|(last, at)| Some(last) == cursor && at.elapsed() < repair_time)
            && self.writer.wait_for_acknowledgements(Duration::ZERO).is_err()
        {
            return Ok(());
        }
        self.entry(message.reader, message.writer).1 = cursor.map(|it| (it, Instant::now()));
        send(&self.writer, Content::Data(wire::encode(message)?), instance)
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
