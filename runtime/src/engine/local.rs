//! The wire of the engines that have none.

use std::sync::Arc;

use crate::Guid;
use crate::xcdr::Representation;
use tenure_lifecycle::Codec;
use tenure_lifecycle::{
    Change, ChangeKind, Endpoints, KeyRef, Now, Payload, Reader, Receipt, Request, Response,
    Sequence, Timestamp, Writer,
};

/// What a network would show of a change's writer. Changes can outlive their writer.
pub(super) struct Source<C = Arc<dyn Codec>> {
    guid: Guid,
    codec: C,
    /// Set if a dispose carries only the key's hash, in this representation (W5).
    hashes_disposes: Option<Representation>,
}

impl Source {
    pub(super) fn of(writer: &Writer) -> Self {
        let Source { guid, codec, hashes_disposes } = Source::borrowing(writer);
        Self { guid, codec: codec.clone(), hashes_disposes }
    }
}

impl<'a> Source<&'a Arc<dyn Codec>> {
    #[inline]
    pub(super) fn borrowing(writer: &'a Writer) -> Self {
        let (qos, codec) = (writer.qos(), writer.codec());
        let hashes_disposes = (!qos.transport().serialize_key_with_dispose)
            .then(|| qos.representation(codec.representations()));
        Self { guid: writer.guid(), codec, hashes_disposes }
    }
}

impl<C: std::borrow::Borrow<Arc<dyn Codec>>> Source<C> {
    /// Gives a reader a change. Any between `previous` and this one are lost to it.
    pub(super) fn deliver(
        &self,
        change: &Change,
        previous: Sequence,
        reader: &mut Reader,
        now: Now,
    ) -> Receipt {
        let receipt = self.present(&change.kind, &change.key, change.timestamp, reader, now);
        let lost = change.sequence.saturating_sub(previous + 1);
        if receipt == Receipt::Done && lost > 0 {
            reader.samples_lost(self.guid, lost);
        }
        receipt
    }

    fn present(
        &self,
        kind: &ChangeKind,
        key: &[u8],
        timestamp: Timestamp,
        reader: &mut Reader,
        now: Now,
    ) -> Receipt {
        let (codec, mut own_key) = (self.codec.borrow(), Vec::new());
        let key = match (kind, self.hashes_disposes) {
            // A twin of the writer's type may have other bounds or members.
            (ChangeKind::Write(payload), _) if reader.rust_type != codec.rust_type() => {
                let checked = reader.codec().key_of_sample(payload, &mut own_key);
                checked.map(|()| KeyRef::Canonical(&own_key))
            }
            (kind, Some(representation)) if kind.disposes() => {
                codec.key_hash(key, representation).map(KeyRef::Hash)
            }
            _ => return reader.receive(self.guid, kind, KeyRef::Canonical(key), timestamp, now),
        };
        match key {
            Ok(key) => reader.receive(self.guid, kind, key, timestamp, now),
            Err(error) => {
                reader.sample_undecodable(self.guid, error);
                Receipt::Done
            }
        }
    }
}

/// [`Source::present`] for a write, but quicker if that is routine for the reader.
#[inline]
pub(super) fn present_write(
    writer: &Writer,
    payload: &Payload,
    key: &[u8],
    timestamp: Timestamp,
    reader: &mut Reader,
    now: Now,
) -> Receipt {
    if writer.rust_type == reader.rust_type
        && reader
            .store_routine_write(writer.guid(), key, writer.last_stride(), payload, timestamp, now)
            .is_some()
    {
        return Receipt::Done;
    }
    let write = ChangeKind::Write(payload.clone());
    Source::borrowing(writer).present(&write, key, timestamp, reader, now)
}

pub(super) fn deliver_request(request: &Request, endpoints: &mut Endpoints, now: Now) {
    if let Some(writer) =
        endpoints.writer_id(request.writer).and_then(|id| endpoints.writer_mut(id))
    {
        writer.receive_request(request, now);
    }
}

pub(super) fn deliver_response(response: &Response, endpoints: &mut Endpoints, now: Now) {
    if let Some(reader) =
        endpoints.reader_id(response.reader).and_then(|id| endpoints.reader_mut(id))
    {
        reader.receive_response(response, now);
    }
}
