//! Turns what Cyclone delivers into a change for the lifecycle. No lock of a topic's is held.

use std::cell::RefCell;

use tenure_cyclone::{Arrival, Content, Message};
use tenure_lifecycle::{ChangeKind, Codec, Key, ReceivedChange, Timestamp};

use super::outbox::is_filler;
use crate::topic::decode_key;
use crate::{Guid, xcdr};

/// The writer and its change, unless the message is one that readers ignore.
#[inline]
pub(super) fn to_change(arrival: Arrival, codec: &dyn Codec) -> Option<(Guid, ReceivedChange)> {
    let Arrival { writer, sequence, message, .. } = arrival;
    let timestamp = Timestamp(message.timestamp);
    let content = (!is_filler(&message)).then(|| decode(message, codec))?;
    Some((writer.into(), ReceivedChange { sequence, content, timestamp }))
}

#[inline]
fn decode(message: Message, codec: &dyn Codec) -> xcdr::Result<(ChangeKind, Key)> {
    thread_local!(static BUFFER: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) });
    let mut buffer = BUFFER.try_with(RefCell::take).unwrap_or_default();
    let key = match &message.content {
        Content::Data(payload) => {
            decode_key(&mut buffer, |key| codec.key_of_sample(payload, key)).map(Key::Canonical)
        }
        _ if !codec.is_keyed() => Ok(Key::Canonical([].as_slice().into())),
        Content::Key(payload) => {
            decode_key(&mut buffer, |key| codec.key_of_key_payload(payload, key))
                .map(Key::Canonical)
        }
        Content::Hash(hash) => Ok(Key::Hash((*hash).into())),
    };
    let _ = BUFFER.try_with(|kept| kept.replace(buffer));
    let kind = match message.content {
        _ if message.unregisters => {
            ChangeKind::Unregister { disposed: message.disposes, by_deletion: false }
        }
        Content::Data(payload) if !message.disposes => ChangeKind::Write(payload),
        _ => ChangeKind::Dispose,
    };
    Ok((kind, key?))
}
