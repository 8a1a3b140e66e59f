//! The readers of the service topics. Anyone may write those, so a message counts only if it comes
//! from the participant of the endpoint that it speaks for.

use std::sync::Arc;

use tenure_cyclone::{Arrival, Content, Handle, ReaderObserver};

use super::{Subject, translation, wire};
use crate::engine::rtps::directory::Directory;
use crate::engine::rtps::jobs::Job;
use crate::engine::rtps::member::Context;
use crate::{Guid, xcdr};

pub(super) struct Receiver {
    pub(super) subject: Subject,
    pub(super) context: Arc<Context>,
    pub(super) directory: Arc<Directory>,
}

impl ReaderObserver for Receiver {
    fn arrived(&self, arrival: Arrival) -> bool {
        if let Content::Data(payload) = &arrival.message.content
            && let Err(error) = self.receive(&arrival, payload)
        {
            tracing::debug!(sender = %Guid::from(arrival.writer), %error, "undecodable recovery message");
        }
        true
    }

    fn counts_changed(&self, writer: Handle, alive: i32, lapsed: i32) {
        if self.subject == Subject::Lease {
            self.directory.stand_in_changed(writer, alive, lapsed);
        }
    }
}

impl Receiver {
    fn receive(&self, arrival: &Arrival, payload: &[u8]) -> Result<(), xcdr::Error> {
        // Every message starts as a `Lease` does, so one for another participant costs little.
        let pair: wire::Lease = xcdr::from_bytes(payload)?;
        let (reader, writer) = (Guid::from(pair.reader), Guid::from(pair.writer));
        let is_from = |endpoint: Guid| endpoint.prefix() == Guid::from(arrival.writer).prefix();
        let is_ours = |endpoint: Guid| endpoint.prefix() == self.context.guid.prefix();
        let hub = &self.context.hub;
        match self.subject {
            Subject::Request if is_from(reader) && is_ours(writer) => {
                let request = translation::to_request(&xcdr::from_bytes(payload)?);
                hub.with(|endpoints, now| {
                    let writer =
                        endpoints.writer_id(writer).and_then(|id| endpoints.writer_mut(id));
                    writer.map(|writer| writer.receive_request(&request, now))
                });
            }
            Subject::Response if is_from(writer) && is_ours(reader) => {
                let response = translation::to_response(xcdr::from_bytes(payload)?);
                let id = hub.with(|endpoints, _| endpoints.reader_id(reader));
                id.and_then(|id| self.directory.inlet(id))
                    .inspect(|inlet| inlet.responded(&response));
            }
            Subject::Lease if is_from(reader) && is_ours(writer) => {
                let id = hub.with(|endpoints, _| endpoints.writer_id(writer));
                id.inspect(|id| self.context.jobs.add(Job::Vouch(*id)));
            }
            Subject::Lease if is_from(writer) && pair.reader == [0; 16] => {
                self.directory.vouch(arrival.handle, writer);
            }
            _ => {}
        }
        Ok(())
    }
}
