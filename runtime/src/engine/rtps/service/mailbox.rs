//! The writers of the service topics. Each keeps only its last message for a reader and a writer.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant, SystemTime};

use super::{Address, Letter, Subject, translation, wire};
use crate::engine::rtps::cyclone::{self, Content, Entity, Message};
use crate::hub::lock;
use crate::lifecycle::{ResponseBody, Timestamp};
use crate::qos::Liveliness;
use crate::xcdr::{self, Encoding, Representation, canonical};
use crate::{Guid, Result, TopicType};

/// How long Cyclone is left to repair a part before a repeated request replaces it. Starting
/// afresh each time, a large part might never cross a lossy link.
const REPAIR_TIME: Duration = Duration::from_millis(1500);

pub(in crate::engine::rtps) struct Mailbox {
    writer: cyclone::Writer,
    /// The instances that Cyclone knows, each with its part if that was the last thing sent.
    sent: Mutex<BTreeMap<Address, Option<SentPart>>>,
}

struct SentPart {
    round_and_cursor: (u32, u32),
    at: Instant,
}

impl Mailbox {
    pub(super) fn new(writer: cyclone::Writer) -> Self {
        Self {
            writer,
            sent: Mutex::default(),
        }
    }

    pub(in crate::engine::rtps) fn send(&self, address: Address, letter: Letter) -> Result<()> {
        let mut sent = lock(&self.sent);
        // All three topics have the same key.
        let pair = wire::Lease {
            reader: address.reader.into(),
            writer: address.writer.into(),
        };
        let mut part = None;
        match letter {
            Letter::End if sent.remove(&address).is_none() => return Ok(()),
            Letter::End => return unregister(&self.writer, &pair),
            Letter::Lapse => write(&self.writer, &pair)?,
            Letter::Request(request) => write(&self.writer, &translation::from_request(&request))?,
            Letter::Response(response) => {
                if let ResponseBody::Part(new) = &response.body {
                    let round_and_cursor = (new.round, new.from);
                    if let Some(Some(old)) = sent.get(&address)
                        && old.round_and_cursor == round_and_cursor
                        && old.at.elapsed() < REPAIR_TIME
                        && self
                            .writer
                            .wait_for_acknowledgements(Duration::ZERO)
                            .is_err()
                    {
                        return Ok(());
                    }
                    part = Some(SentPart {
                        round_and_cursor,
                        at: Instant::now(),
                    });
                }
                write(&self.writer, &translation::from_response(response))?;
            }
        }
        sent.insert(address, part);
        Ok(())
    }
}

/// A writer of the lease topic that speaks for another. It is made when it is first needed.
pub(in crate::engine::rtps) struct StandIn {
    participant: Arc<Entity>,
    liveliness: Liveliness,
    writer: Option<cyclone::Writer>,
}

impl StandIn {
    pub(super) fn new(participant: Arc<Entity>, liveliness: Liveliness) -> Self {
        Self {
            participant,
            liveliness,
            writer: None,
        }
    }

    pub(in crate::engine::rtps) fn is_standing(&self) -> bool {
        self.writer.is_some()
    }

    /// Says that `writer` is alive, which revives the stand-in wherever it has lapsed.
    pub(in crate::engine::rtps) fn vouch(&mut self, writer: Guid) {
        let made = self.writer.take().map_or_else(
            || Subject::Lease.create_writer(&self.participant, self.liveliness),
            Ok,
        );
        let word = wire::Lease {
            reader: [0; 16],
            writer: writer.into(),
        };
        if let Err(error) = made.and_then(|made| write(self.writer.insert(made), &word)) {
            tracing::warn!(%writer, %error, "cannot tell readers that a writer is alive");
        }
    }

    pub(in crate::engine::rtps) fn assert_liveliness(&self) {
        self.writer.as_ref().map(cyclone::Writer::assert_liveliness);
    }
}

fn write<T: TopicType>(writer: &cyclone::Writer, sample: &T) -> Result<()> {
    let payload = xcdr::to_vec(sample, Encoding::native(Representation::Xcdr2))?;
    send(writer, sample, Content::Data(payload.into()))
}

fn unregister(writer: &cyclone::Writer, pair: &wire::Lease) -> Result<()> {
    let payload =
        xcdr::key_to_vec::<wire::Lease>(&pair.key(), Encoding::native(Representation::Xcdr2))?;
    send(writer, pair, Content::Key(payload.into()))
}

fn send<T: TopicType>(writer: &cyclone::Writer, sample: &T, content: Content) -> Result<()> {
    let mut key = Vec::new();
    canonical::of_sample(sample, &mut key)?;
    let Timestamp(timestamp) = SystemTime::now().into();
    let unregisters = matches!(content, Content::Key(_));
    let message = Message {
        content,
        disposes: false,
        unregisters,
        timestamp,
    };
    let sent = writer.send(
        message,
        key.as_slice().into(),
        sample.key_hash(Representation::Xcdr2).into(),
    );
    sent.map_err(|failure| failure.to("send a recovery message"))
}
