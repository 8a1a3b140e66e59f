//! The writers of the service topics. Each keeps only its last message for a reader and a writer.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::time::{Duration, Instant, SystemTime};

use tenure_cyclone::{self as cyclone, Content, Instance, Message, Participant};

use super::{Address, Letter, Subject, translation, wire};
use crate::engine::rtps::policies::engine_error;
use crate::hub::lock;
use crate::qos::Liveliness;
use crate::xcdr::{self, Encoding, Representation};
use crate::{Guid, Result, TopicType};
use tenure_lifecycle::{Response, ResponseBody, Timestamp};

/// How long Cyclone is left to repair a part before a repeated request replaces it. Starting
/// afresh each time, a large part might never cross a lossy link.
const REPAIR_TIME: Duration = Duration::from_millis(1500);

pub(in crate::engine::rtps) struct Mailbox {
    writer: cyclone::Writer,
    /// The instances that Cyclone knows, each with its part if that was the last thing sent.
    sent: Mutex<BTreeMap<Address, (Instance, Option<SentPart>)>>,
}

#[derive(Clone, Copy)]
struct SentPart {
    round_and_cursor: (u32, u32),
    at: Instant,
}

impl SentPart {
    fn of(response: &Response) -> Option<Self> {
        let ResponseBody::Part(part) = &response.body else {
            return None;
        };
        Some(Self { round_and_cursor: (part.round, part.from), at: Instant::now() })
    }
}

impl Mailbox {
    pub(super) fn new(writer: cyclone::Writer) -> Self {
        Self { writer, sent: Mutex::default() }
    }

    pub(in crate::engine::rtps) fn send(&self, address: Address, letter: Letter) -> Result<()> {
        let mut sent = lock(&self.sent);
        // All three topics have the same key.
        let pair = wire::Lease { reader: address.reader.into(), writer: address.writer.into() };
        let writer = &self.writer;
        if matches!(letter, Letter::End) {
            let known = sent.remove(&address);
            return known.map_or(Ok(()), |(instance, _)| unregister(writer, &pair, instance));
        }
        let new_instance = || (Instance::distinct(key_hash(&pair)), None);
        let (instance, last_part) = sent.entry(address).or_insert_with(new_instance);
        match letter {
            Letter::Request(request) => {
                write(writer, &translation::from_request(&request), *instance)
            }
            Letter::Response(response) => {
                let part = SentPart::of(&response);
                if last_part.zip(part).is_some_and(|(last, new)| self.is_repairing(last, new)) {
                    return Ok(());
                }
                *last_part = part;
                write(writer, &translation::from_response(response), *instance)
            }
            Letter::Lapse | Letter::End => write(writer, &pair, *instance),
        }
    }

    /// Whether Cyclone is still at work on the very part that is to be sent again.
    fn is_repairing(&self, last: SentPart, new: SentPart) -> bool {
        last.round_and_cursor == new.round_and_cursor
            && new.at - last.at < REPAIR_TIME
            && self.writer.wait_for_acknowledgements(Duration::ZERO).is_err()
    }
}

/// A writer of the lease topic that speaks for another. It is made when it is first needed.
pub(in crate::engine::rtps) struct StandIn {
    participant: Participant,
    liveliness: Liveliness,
    writer: Option<cyclone::Writer>,
}

impl StandIn {
    pub(super) fn new(participant: Participant, liveliness: Liveliness) -> Self {
        Self { participant, liveliness, writer: None }
    }

    pub(in crate::engine::rtps) fn is_standing(&self) -> bool {
        self.writer.is_some()
    }

    /// Says that `writer` is alive, which revives the stand-in wherever it has lapsed.
    pub(in crate::engine::rtps) fn vouch(&mut self, writer: Guid) {
        let made = self
            .writer
            .take()
            .map_or_else(|| Subject::Lease.create_writer(&self.participant, self.liveliness), Ok);
        let word = wire::Lease { reader: [0; 16], writer: writer.into() };
        // It speaks for one writer, so it has one instance.
        let instance = Instance::anonymous(key_hash(&word));
        if let Err(error) = made.and_then(|made| write(self.writer.insert(made), &word, instance)) {
            tracing::warn!(%writer, %error, "cannot tell readers that a writer is alive");
        }
    }

    pub(in crate::engine::rtps) fn assert_liveliness(&self) {
        self.writer.as_ref().map(cyclone::Writer::assert_liveliness);
    }
}

fn key_hash(pair: &wire::Lease) -> [u8; 16] {
    pair.key_hash(Representation::Xcdr2).into()
}

fn write(writer: &cyclone::Writer, sample: &impl TopicType, instance: Instance) -> Result<()> {
    let payload = xcdr::to_vec(sample, Encoding::native(Representation::Xcdr2))?;
    send(writer, Content::Data(payload.into()), instance)
}

fn unregister(writer: &cyclone::Writer, pair: &wire::Lease, instance: Instance) -> Result<()> {
    let payload =
        xcdr::key_to_vec::<wire::Lease>(&pair.key(), Encoding::native(Representation::Xcdr2))?;
    send(writer, Content::Key(payload.into()), instance)
}

fn send(writer: &cyclone::Writer, content: Content, instance: Instance) -> Result<()> {
    let Timestamp(timestamp) = SystemTime::now().into();
    let unregisters = matches!(content, Content::Key(_));
    let message = Message { content, disposes: false, unregisters, timestamp };
    let sent = writer.send(message, instance);
    sent.map_err(|failure| engine_error("send a recovery message", failure))
}
