//! Feeds a reader what Cyclone delivers and discovers, in order for each writer.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, OnceLock};

use foldhash::HashMap;
use tenure_cyclone::{Arrival, Content, Handle, Message};

use super::backlog::LONGEST_BACKLOG;
use super::bookmark::{Bookmark, Shelf};
use super::jobs::Job;
use super::member::Context;
use super::policies::Peer;
use super::service;
use crate::hub::lock;
use crate::{Guid, KeyHash, xcdr};
use tenure_lifecycle::Codec;
use tenure_lifecycle::{
    ChangeKind, EndpointInfo, Endpoints, KeyBytes, KeyRef, Now, Reader, ReaderId, Receipt,
    Response, Timestamp, UnmatchReason,
};

pub(super) struct Inlet {
    context: Arc<Context>,
    id: ReaderId,
    info: EndpointInfo,
    codec: Arc<dyn Codec>,
    /// Cyclone tells the reader's GUID only after its first matches and samples.
    guid: OnceLock<Guid>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    sources: HashMap<Guid, Source>,
    /// The writers that Cyclone has matched.
    guids: HashMap<Handle, Guid>,
    shelf: Shelf,
    /// Kept for its allocation.
    key: Vec<u8>,
}

/// A writer that is matched, or was and still has a backlog.
struct Source {
    guid: Guid,
    is_in_this_process: bool,
    has_stand_in: bool,
    /// Above zero while Cyclone holds the writer alive.
    alive: i32,
    is_vouched_for: bool,
    bookmark: Bookmark,
    /// Why it went, if it is being unmatched.
    reason: UnmatchReason,
    /// A change that the reader had no room for, and all that came after it.
    backlog: VecDeque<Event>,
}

enum Event {
    Discovered { info: Box<EndpointInfo>, is_alive: bool },
    Liveliness(bool),
    Change { kind: ChangeKind, key: Key, timestamp: Timestamp },
    Lost(u64),
    Undecodable(xcdr::Error),
    Gone(UnmatchReason),
}

enum Key {
    Canonical(KeyBytes),
    Hash(KeyHash),
}

impl Source {
    fn is_alive(&self) -> bool {
        self.alive > 0 || self.is_vouched_for
    }
}

/// What discovery tells.
impl Inlet {
    pub(super) fn new(
        context: Arc<Context>,
        id: ReaderId,
        info: EndpointInfo,
        codec: Arc<dyn Codec>,
    ) -> Self {
        Self { context, id, info, codec, guid: OnceLock::new(), state: Mutex::default() }
    }

    pub(super) fn topic(&self) -> &str {
        &self.info.topic
    }

    /// The reader's info when it was made.
    pub(super) fn info(&self) -> &EndpointInfo {
        &self.info
    }

    /// The reader hears at once of a writer that it will refuse. Of any other it hears only when
    /// Cyclone has matched it, which permissions may prevent.
    pub(super) fn found(&self, handle: Handle, writer: &Peer) {
        let writer = &writer.info;
        if let Some(source) = lock(&self.state).matched(handle) {
            self.discover(source, writer);
        } else if !writer.satisfies(&self.info) {
            self.with_reader(|reader, now| reader.writer_discovered(writer, false, now));
        }
    }

    pub(super) fn matched(&self, handle: Handle, writer: &Peer, alive: i32, is_vouched_for: bool) {
        let (guid, mut state) = (writer.info.guid, lock(&self.state));
        let has_stand_in = writer.abilities.has_stand_in && self.context.has_service_channel;
        if has_stand_in {
            self.context.jobs.add(Job::OpenLeaseTopic);
        }
        let mut source = Source {
            guid,
            is_in_this_process: self.context.backlogs.is_local(guid),
            has_stand_in,
            alive,
            is_vouched_for,
            bookmark: state.shelf.take(guid),
            reason: UnmatchReason::Lost,
            backlog: state.sources.remove(&guid).map(|earlier| earlier.backlog).unwrap_or_default(),
        };
        self.discover(&mut source, &writer.info);
        self.ask_stand_in(&source);
        state.sources.insert(guid, source);
        state.guids.insert(handle, guid);
    }

    fn discover(&self, source: &mut Source, writer: &EndpointInfo) {
        let (info, is_alive) = (Box::new(writer.clone()), source.is_alive());
        self.feed(source, Event::Discovered { info, is_alive });
    }

    pub(super) fn lease_changed(&self, handle: Handle, alive: i32) {
        if let Some(source) = lock(&self.state).matched(handle) {
            self.change_liveliness(source, |source| source.alive += alive);
        }
    }

    pub(super) fn vouching_changed(&self, writer: Guid, is_vouched_for: bool) {
        if let Some(source) = lock(&self.state).sources.get_mut(&writer) {
            self.change_liveliness(source, |source| source.is_vouched_for = is_vouched_for);
        }
    }

    fn change_liveliness(&self, source: &mut Source, change: impl FnOnce(&mut Source)) {
        let was_alive = source.is_alive();
        change(source);
        if source.is_alive() != was_alive {
            self.feed(source, Event::Liveliness(!was_alive));
        }
        self.ask_stand_in(source);
    }

    /// Cyclone holds a writer lapsed until it writes again, whatever it asserts.
    fn ask_stand_in(&self, source: &Source) {
        if let Some(reader) = self.guid.get().filter(|_| source.has_stand_in && !source.is_alive())
        {
            service::post_lapse(&self.context.jobs, *reader, source.guid);
        }
    }

    /// Cyclone delivers what it still has of a matched writer before it unmatches it.
    pub(super) fn leaving(&self, handle: Handle, writer: Guid, reason: UnmatchReason) {
        let mut state = lock(&self.state);
        if let Some(source) = state.matched(handle) {
            source.reason = reason;
        } else if !state.sources.contains_key(&writer) {
            self.with_reader(|reader, now| reader.writer_gone(writer, reason, now));
        }
    }

    pub(super) fn unmatched(&self, handle: Handle) {
        let mut state = lock(&self.state);
        if let Some(source) = state.matched(handle) {
            let (guid, bookmark, reason) = (source.guid, source.bookmark, source.reason);
            self.feed(source, Event::Gone(reason));
            if reason == UnmatchReason::Lost {
                state.shelf.put(guid, bookmark);
            }
            state.guids.remove(&handle);
            state.forget_departed();
        }
    }

    /// Catches up on what had to wait for the reader's GUID.
    pub(super) fn opened(&self, guid: Guid) {
        let state = lock(&self.state);
        self.guid.get_or_init(|| guid);
        for source in state.sources.values() {
            self.ask_stand_in(source);
            self.report_backlog(source);
        }
    }

    /// The reader is gone from the lifecycle, so whatever still comes is dropped.
    pub(super) fn close(&self) {
        let Some(&reader) = self.guid.get() else {
            return;
        };
        for (writer, _) in lock(&self.state).sources.drain() {
            self.context.backlogs.set(writer, reader, 0);
            service::end_requests(&self.context.jobs, reader, writer);
        }
    }
}

impl State {
    fn matched(&mut self, handle: Handle) -> Option<&mut Source> {
        self.sources.get_mut(self.guids.get(&handle)?)
    }

    fn forget_departed(&mut self) {
        if self.sources.len() > self.guids.len() {
            let matched: foldhash::HashSet<_> = self.guids.values().collect();
            self.sources
                .retain(|guid, source| !source.backlog.is_empty() || matched.contains(guid));
        }
    }
}

/// What writers send.
impl Inlet {
    /// Returns false if the sample must wait in Cyclone.
    pub(super) fn arrived(&self, Arrival { writer, sequence, message, .. }: Arrival) -> bool {
        let State { sources, key, .. } = &mut *lock(&self.state);
        let Some(source) = sources.get_mut(&Guid::from(writer)) else {
            return true;
        };
        if source.bookmark.has_had(sequence) {
            return true;
        }
        if source.backlog.len() >= LONGEST_BACKLOG && !source.is_in_this_process {
            return false;
        }
        let gap = source.bookmark.advance(sequence);
        // A late joiner's history has gaps that are no loss, and cannot be told from what follows.
        if gap > 0 && !self.info.terms.is_durable() {
            self.feed(source, Event::Lost(gap));
        }
        self.feed(source, self.decode(message, key).unwrap_or_else(Event::Undecodable));
        if !source.is_alive() {
            // A sample that waited in Cyclone is no sign of life, and nothing would time it.
            self.feed(source, Event::Liveliness(false));
        }
        true
    }

    fn decode(&self, message: Message, buffer: &mut Vec<u8>) -> Result<Event, xcdr::Error> {
        buffer.clear();
        let key = match &message.content {
            Content::Data(payload) => self.codec.key_of_sample(payload, buffer).map(|()| None)?,
            _ if !self.codec.is_keyed() => None,
            Content::Key(payload) => {
                self.codec.key_of_key_payload(payload, buffer).map(|()| None)?
            }
            Content::Hash(hash) => Some(Key::Hash((*hash).into())),
        };
        let kind = match message.content {
            _ if message.unregisters => {
                ChangeKind::Unregister { disposed: message.disposes, by_deletion: false }
            }
            Content::Data(payload) if !message.disposes => ChangeKind::Write(payload),
            _ => ChangeKind::Dispose,
        };
        let key = key.unwrap_or_else(|| Key::Canonical(buffer.as_slice().into()));
        Ok(Event::Change { kind, key, timestamp: Timestamp(message.timestamp) })
    }

    /// A response must not overtake a backlog, which is older. Dropped, it is sent again.
    pub(super) fn responded(&self, response: &Response) {
        let state = lock(&self.state);
        if state.sources.get(&response.writer).is_some_and(|source| source.backlog.is_empty()) {
            self.with_reader(|reader, now| reader.receive_response(response, now));
        }
    }

    pub(super) fn offer_again(&self) {
        let mut state = lock(&self.state);
        for source in state.sources.values_mut().filter(|source| !source.backlog.is_empty()) {
            self.context.hub.with(|endpoints, now| {
                while let Some(event) = source.backlog.front()
                    && self.apply(source.guid, event, endpoints, now) == Receipt::Done
                {
                    source.backlog.pop_front();
                }
                self.report_backlog(source);
                if let Some(writer) =
                    endpoints.writer_id(source.guid).and_then(|id| endpoints.writer_mut(id))
                {
                    writer.solicit();
                }
            });
        }
        state.forget_departed();
    }

    fn feed(&self, source: &mut Source, event: Event) {
        self.context.hub.with(|endpoints, now| {
            if !source.backlog.is_empty()
                || self.apply(source.guid, &event, endpoints, now) == Receipt::NoRoom
            {
                source.backlog.push_back(event);
                self.report_backlog(source);
            }
        });
    }

    fn report_backlog(&self, source: &Source) {
        if let Some(reader) = self.guid.get().filter(|_| source.is_in_this_process) {
            self.context.backlogs.set(source.guid, *reader, source.backlog.len());
        }
    }

    fn apply(&self, writer: Guid, event: &Event, endpoints: &mut Endpoints, now: Now) -> Receipt {
        let Some(reader) = endpoints.reader_mut(self.id) else {
            return Receipt::Done;
        };
        match event {
            Event::Change { kind, key, timestamp } => {
                let key = match key {
                    Key::Canonical(bytes) => KeyRef::Canonical(bytes),
                    Key::Hash(hash) => KeyRef::Hash(*hash),
                };
                return reader.receive(writer, kind, key, *timestamp, now);
            }
            Event::Discovered { info, is_alive } => {
                reader.writer_discovered(info, *is_alive, now);
            }
            Event::Liveliness(is_alive) => reader.writer_liveliness(writer, *is_alive, now),
            Event::Lost(count) => reader.samples_lost(writer, *count),
            Event::Undecodable(error) => reader.sample_undecodable(writer, error.clone()),
            Event::Gone(reason) => {
                reader.writer_gone(writer, *reason, now);
                service::end_requests(&self.context.jobs, reader.guid(), writer);
            }
        }
        Receipt::Done
    }

    fn with_reader<R>(&self, work: impl FnOnce(&mut Reader, Now) -> R) -> Option<R> {
        self.context.hub.with(|endpoints, now| Some(work(endpoints.reader_mut(self.id)?, now)))
    }
}
