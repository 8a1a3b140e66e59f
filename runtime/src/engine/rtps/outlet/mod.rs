//! Hands a writer's changes to Cyclone.

mod acknowledgements;
mod liveliness;

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, TryLockError};
use std::time::{Duration, Instant};

use foldhash::HashMap;
use tenure_cyclone::{self as cyclone, Content, Failure, Instance, Message};

use self::acknowledgements::Courier;
pub(super) use self::liveliness::Asserter;
use super::jobs::Job;
use super::member::Context;
use super::policies::engine_error;
use super::service::Mailbox;
use crate::hub::lock;
use crate::qos::{History, WriterQos};
use crate::xcdr::Encoding;
use crate::{Guid, Result};
use tenure_lifecycle::Codec;
use tenure_lifecycle::{Change, ChangeKind, KeyBytes, Payload, Timestamp, WriterId};

/// How many changes are fetched under one hold of the domain's lock.
const CHANGES_AT_ONCE: usize = 64;
/// How long a deleted writer goes on trying to hand Cyclone what its readers have held back.
const LINGER: Duration = Duration::from_secs(1);
/// How soon a job comes back that found the writer busy.
const RETRY: Duration = Duration::from_millis(1);

/// The outlets of a domain.
#[derive(Default)]
pub(super) struct Outlets(Mutex<HashMap<WriterId, Arc<Outlet>>>);

impl Outlets {
    pub(super) fn add(&self, outlet: Outlet) {
        lock(&self.0).insert(outlet.id, Arc::new(outlet));
    }

    pub(super) fn get(&self, id: WriterId) -> Option<Arc<Outlet>> {
        lock(&self.0).get(&id).cloned()
    }

    pub(super) fn remove(&self, id: WriterId) -> Option<Arc<Outlet>> {
        lock(&self.0).remove(&id)
    }
}

pub(super) struct Outlet {
    context: Arc<Context>,
    id: WriterId,
    pub(super) guid: Guid,
    /// The settings that the writer was made with.
    pub(super) qos: WriterQos,
    codec: Arc<dyn Codec>,
    encoding: Encoding,
    pub(super) writer: cyclone::Writer,
    /// Held while Cyclone is being given changes, so that they keep their order.
    sending: Mutex<Sending>,
    has_local_readers: Arc<AtomicBool>,
    courier: Mutex<Courier>,
    asserter: Mutex<Asserter>,
    /// Its publisher's writer of responses, which lasts as long as a writer needs it.
    _responses: Option<Arc<Mailbox>>,
}

#[derive(Default)]
struct Sending {
    /// Taken from the writer, and not yet by Cyclone.
    queue: VecDeque<Change>,
    /// Whether the queue has just been given the writer's newest change, so none need be fetched.
    has_newest: bool,
    /// Those that are registered, so that a key's hash is worked out once.
    instances: HashMap<KeyBytes, Instance>,
    has_open_batch: bool,
    is_closed: bool,
}

/// How far sending got.
#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Done,
    /// Cyclone takes no more until readers acknowledge.
    Throttled,
    /// A reader of this process must first catch up. It will solicit when it does.
    HeldBack,
}

/// What an outlet is made of.
pub(super) struct Parts {
    pub(super) qos: WriterQos,
    pub(super) codec: Arc<dyn Codec>,
    pub(super) writer: cyclone::Writer,
    pub(super) asserter: Asserter,
    pub(super) has_local_readers: Arc<AtomicBool>,
    pub(super) responses: Option<Arc<Mailbox>>,
}

impl Outlet {
    pub(super) fn new(context: Arc<Context>, id: WriterId, guid: Guid, parts: Parts) -> Self {
        Self {
            context,
            id,
            guid,
            encoding: Encoding::native(parts.qos.representation(parts.codec.representations())),
            qos: parts.qos,
            codec: parts.codec,
            writer: parts.writer,
            sending: Mutex::default(),
            has_local_readers: parts.has_local_readers,
            courier: Mutex::default(),
            asserter: Mutex::new(parts.asserter),
            _responses: parts.responses,
        }
    }

    /// Sends the writer's new changes. Those that must wait follow later.
    pub(super) fn flush(&self) -> Result<()> {
        self.flush_from(lock(&self.sending))
    }

    /// Makes and sends a routine write, with one hold of the domain's lock instead of two.
    pub(super) fn write_through(
        &self,
        payload: &Payload,
        key: &[u8],
        timestamp: Option<Timestamp>,
    ) -> Option<Result<()>> {
        let mut sending = self.sending.try_lock().ok().filter(|it| it.queue.is_empty())?;
        let change = self.context.hub.with_clock(|endpoints, clock| {
            endpoints.hand_over(self.id, payload, key, timestamp, || clock.now())
        })?;
        sending.queue.push_back(change);
        sending.has_newest = true;
        Some(self.flush_from(sending))
    }

    fn flush_from(&self, mut sending: MutexGuard<'_, Sending>) -> Result<()> {
        let (progress, outcome) = self.send_changes(&mut sending, true);
        drop(sending);
        if progress == Progress::Throttled {
            self.context.jobs.add(Job::Solicit(self.id));
        }
        outcome
    }

    /// A change that fails for good is skipped, and its error returned once the rest are sent.
    fn send_changes(&self, sending: &mut Sending, may_hold_back: bool) -> (Progress, Result<()>) {
        let has_local_readers = || self.has_local_readers.load(Ordering::Relaxed);
        let (mut has_more, mut outcome) = (!std::mem::take(&mut sending.has_newest), Ok(()));
        let progress = loop {
            if sending.is_closed || (sending.queue.is_empty() && !has_more) {
                break Progress::Done;
            }
            let Some(change) = sending.queue.front() else {
                has_more = self.fetch(&mut sending.queue);
                continue;
            };
            if may_hold_back && has_local_readers() && self.context.backlogs.hold_back(self.guid) {
                break Progress::HeldBack;
            }
            match self.send(change, &mut sending.instances) {
                Ok(Progress::Done) => {}
                Ok(stopped) => break stopped,
                Err(error) => outcome = Err(error),
            }
            sending.queue.pop_front();
        };
        if has_local_readers() {
            self.acknowledge_locally(sending);
        }
        let delay = self.qos.transport().max_batch_delay;
        if !delay.is_zero() && !std::mem::replace(&mut sending.has_open_batch, true) {
            self.context.jobs.add_after(delay, Job::EndBatch(self.id));
        }
        (progress, outcome)
    }

    /// Takes the writer's next changes, and says whether it has more.
    fn fetch(&self, queue: &mut VecDeque<Change>) -> bool {
        self.context.hub.with(|endpoints, now| {
            let Some(writer) = endpoints.writer_mut(self.id) else {
                return false;
            };
            for change in writer.changes_after(writer.sent()).take(CHANGES_AT_ONCE) {
                queue.push_back(change.clone());
            }
            let taken = queue.back().map_or(writer.last_sequence(), |last| last.sequence);
            writer.mark_sent(taken, now);
            taken < writer.last_sequence()
        })
    }

    fn send(
        &self,
        change: &Change,
        instances: &mut HashMap<KeyBytes, Instance>,
    ) -> Result<Progress> {
        let Change { kind, key, .. } = change;
        let instance = match instances.get(key) {
            Some(known) => *known,
            None => {
                let new = self.new_instance(key)?;
                instances.insert(key.clone(), new);
                new
            }
        };
        let (disposes, unregisters) =
            (kind.disposes(), matches!(kind, ChangeKind::Unregister { .. }));
        let content = match kind {
            ChangeKind::Write(payload) => Content::Data(payload.clone()),
            _ if disposes
                && !self.qos.transport().serialize_key_with_dispose
                && self.codec.is_keyed() =>
            {
                Content::Hash(instance.key_hash)
            }
            _ => Content::Key(self.codec.key_payload(key, self.encoding)?.into()),
        };
        let message = Message { content, disposes, unregisters, timestamp: change.timestamp.0 };
        match self.writer.send(message, instance) {
            Ok(()) if unregisters => drop(instances.remove(key)),
            Ok(()) => {}
            Err(Failure::TIMEOUT) => return Ok(Progress::Throttled),
            Err(failure) => return Err(engine_error("send a sample", failure)),
        }
        Ok(Progress::Done)
    }

    fn new_instance(&self, key: &[u8]) -> Result<Instance> {
        let key_hash = self.codec.key_hash(key, self.encoding.representation())?.into();
        Ok(match self.qos.transport().history {
            History::KeepLast(_) => Instance::distinct(key_hash),
            // No sample ever replaces another.
            History::KeepAll => Instance::anonymous(key_hash),
        })
    }

    /// The lock on sending, unless a write has it: one can wait in Cyclone for a long time, and
    /// the participant's thread must not. Then `job` comes back soon.
    fn try_sending(&self, job: Job) -> Option<MutexGuard<'_, Sending>> {
        match self.sending.try_lock() {
            Ok(sending) => Some(sending),
            Err(TryLockError::Poisoned(poisoned)) => Some(poisoned.into_inner()),
            Err(TryLockError::WouldBlock) => {
                self.context.jobs.add_after(RETRY, job);
                None
            }
        }
    }

    pub(super) fn end_batch(&self) {
        if let Some(mut sending) = self.try_sending(Job::EndBatch(self.id)) {
            sending.has_open_batch = false;
            let _ = self.writer.end_batch();
        }
    }

    /// Sends what is left, and deletes Cyclone's writer.
    pub(super) fn close(&self) {
        let (mut sending, deadline) = (lock(&self.sending), Instant::now() + LINGER);
        while self.send_changes(&mut sending, false).0 == Progress::Throttled {
            let left = deadline.saturating_duration_since(Instant::now());
            if left.is_zero() || self.writer.wait_for_acknowledgements(left).is_err() {
                tracing::warn!(writer = %self.guid, "deleted a writer ahead of its readers");
                break;
            }
        }
        sending.is_closed = true;
        drop(sending);
        self.writer.delete();
        self.dismiss_courier();
        self.context.jobs.cancel(&[Job::Assert(self.id), Job::EndBatch(self.id)]);
    }
}
