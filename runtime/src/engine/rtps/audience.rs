//! Tells a writer of the readers that Cyclone discovers.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use foldhash::HashMap;
use tenure_cyclone::Handle;

use super::member::Context;
use super::policies::Peer;
use super::service;
use crate::Guid;
use tenure_lifecycle::{EndpointInfo, Now, UnmatchReason, Writer, WriterId};

pub(super) struct Audience {
    context: Arc<Context>,
    id: WriterId,
    info: EndpointInfo,
    /// The writer's publisher.
    group: u32,
    /// The readers that Cyclone has matched.
    readers: HashMap<Handle, Matched>,
    /// Whether any of them is in this process. The outlet has less to do while none is.
    pub(super) has_local_readers: Arc<AtomicBool>,
}

struct Matched {
    guid: Guid,
    is_in_this_process: bool,
    /// Why it went, if it is being unmatched.
    reason: UnmatchReason,
}

impl Audience {
    pub(super) fn new(context: Arc<Context>, id: WriterId, info: EndpointInfo, group: u32) -> Self {
        Self {
            context,
            id,
            info,
            group,
            readers: HashMap::default(),
            has_local_readers: Arc::default(),
        }
    }

    pub(super) fn topic(&self) -> &str {
        &self.info.topic
    }

    fn with_writer<R>(&self, work: impl FnOnce(&mut Writer, Now) -> R) -> Option<R> {
        self.context.hub.with(|endpoints, now| Some(work(endpoints.writer_mut(self.id)?, now)))
    }

    /// The writer hears at once of a reader that it will refuse. Of any other it hears only when
    /// Cyclone has matched it, which permissions may prevent.
    pub(super) fn found(&self, handle: Handle, reader: &Peer) {
        if self.readers.contains_key(&handle) || !self.info.satisfies(&reader.info) {
            self.with_writer(|writer, now| writer.reader_discovered(&reader.info, now));
        }
    }

    pub(super) fn matched(&mut self, handle: Handle, reader: &Peer) {
        let reader = &reader.info;
        let is_in_this_process = self.context.backlogs.is_local(reader.guid);
        self.readers.insert(
            handle,
            Matched { guid: reader.guid, is_in_this_process, reason: UnmatchReason::Lost },
        );
        self.has_local_readers.fetch_or(is_in_this_process, Ordering::Relaxed);
        self.with_writer(|writer, now| {
            if writer.reader_discovered(reader, now) && reader.terms.is_durable() {
                // A late joiner starts with the whole history unacknowledged.
                writer.solicit();
            }
        });
    }

    pub(super) fn leaving(&mut self, handle: Handle, reader: Guid, reason: UnmatchReason) {
        if let Some(reader) = self.readers.get_mut(&handle) {
            reader.reason = reason;
        } else {
            self.with_writer(|writer, now| writer.reader_gone(reader, reason, now));
        }
    }

    pub(super) fn unmatched(&mut self, handle: Handle) {
        let Some(reader) = self.readers.remove(&handle) else {
            return;
        };
        if reader.is_in_this_process {
            let others = self.readers.values().any(|other| other.is_in_this_process);
            self.has_local_readers.store(others, Ordering::Relaxed);
        }
        let writer = self.with_writer(|writer, now| {
            writer.reader_gone(reader.guid, reader.reason, now);
            if reader.is_in_this_process {
                // The outlet may have been holding changes back for it.
                writer.solicit();
            }
            writer.guid()
        });
        writer.inspect(|writer| {
            service::end_responses(&self.context.jobs, self.group, reader.guid, *writer)
        });
    }

    /// The writer, which had this GUID, is gone from the lifecycle.
    pub(super) fn close(self, writer: Guid) {
        for reader in self.readers.into_values() {
            service::end_responses(&self.context.jobs, self.group, reader.guid, writer);
        }
    }
}
