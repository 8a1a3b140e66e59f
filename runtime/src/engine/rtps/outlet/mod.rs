//! Hands a writer's changes to Cyclone.

mod acknowledgements;
mod liveliness;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, TryLockError};
use std::time::{Duration, Instant};

use foldhash::HashMap;

use self::acknowledgements::Courier;
pub(super) use self::liveliness::Asserter;
use super::cyclone::{self, Content, Failure, Message};
use super::jobs::Job;
use super::member::Context;
use super::service::Mailbox;
use crate::hub::lock;
use crate::lifecycle::{Change, ChangeKind, KeyBytes, Sequence, WriterId};
use crate::qos::WriterQos;
use crate::topic_codec::Codec;
use crate::xcdr::Encoding;
use crate::{Guid, Result};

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
    has_open_batch: AtomicBool,
    courier: Mutex<Courier>,
    asserter: Mutex<Asserter>,
    /// Its publisher's writer of responses, which lasts as long as a writer needs it.
    _responses: Option<Arc<Mailbox>>,
}

#[derive(Default)]
struct Sending {
    /// Kept for its allocation.
    changes: Vec<Change>,
    /// Those of the registered instances, so that an MD5 is worked out once.
    key_hashes: HashMap<KeyBytes, [u8; 16]>,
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
            has_open_batch: AtomicBool::new(false),
            courier: Mutex::default(),
            asserter: Mutex::new(parts.asserter),
            _responses: parts.responses,
        }
    }

    /// Sends the writer's new changes. Those that must wait stay in its history, and follow later.
    pub(super) fn flush(&self) -> Result<()> {
        if self.send_changes(&mut lock(&self.sending), true)? == Progress::Throttled {
            self.context.jobs.add(Job::Solicit(self.id));
        }
        Ok(())
    }

    /// A change that fails for good is skipped, and its error returned once the rest are sent.
    fn send_changes(&self, sending: &mut Sending, may_hold_back: bool) -> Result<Progress> {
        let mut changes = std::mem::take(&mut sending.changes);
        let (mut sent, mut progress, mut outcome) = (0, Progress::Done, Ok(()));
        while !sending.is_closed {
            self.fetch(sent, (progress == Progress::Done).then_some(&mut changes));
            if changes.is_empty() {
                break;
            }
            for change in changes.drain(..) {
                if may_hold_back && self.context.backlogs.hold_back(self.guid) {
                    progress = Progress::HeldBack;
                    break;
                }
                let sequence = change.sequence;
                match self.send(change, sending) {
                    Ok(Progress::Done) => {}
                    Ok(stopped) => {
                        progress = stopped;
                        break;
                    }
                    Err(error) => outcome = Err(error),
                }
                sent = sequence;
            }
        }
        sending.changes = changes;
        let delay = self.qos.max_batch_delay;
        if !delay.is_zero() && !self.has_open_batch.swap(true, Ordering::Relaxed) {
            self.context.jobs.add_after(delay, Job::EndBatch(self.id));
        }
        outcome.map(|()| progress)
    }

    /// Tells the writer that Cyclone has everything through `sent`, and gets the next changes.
    fn fetch(&self, sent: Sequence, changes: Option<&mut Vec<Change>>) {
        self.context.hub.with(|endpoints, now| {
            let writer = endpoints.writer_mut(self.id)?;
            if sent > writer.sent() {
                writer.mark_sent(sent, now);
            }
            let changes = changes.map(|changes| {
                changes.extend(
                    writer
                        .changes_after(writer.sent())
                        .take(CHANGES_AT_ONCE)
                        .cloned(),
                );
                changes
            });
            if changes.is_none_or(|changes| changes.is_empty()) {
                self.acknowledge_locally(endpoints, now);
            }
            Some(())
        });
    }

    fn send(&self, change: Change, sending: &mut Sending) -> Result<Progress> {
        let Change {
            kind,
            key,
            timestamp,
            ..
        } = change;
        let (disposes, unregisters) = (
            kind.disposes(),
            matches!(kind, ChangeKind::Unregister { .. }),
        );
        let known = if unregisters {
            sending.key_hashes.remove(&key)
        } else {
            sending.key_hashes.get(&key).copied()
        };
        let key_hash = match known {
            Some(hash) => hash,
            None => self
                .codec
                .key_hash(&key, self.encoding.representation())?
                .into(),
        };
        if known.is_none() && !unregisters {
            sending.key_hashes.insert(key.clone(), key_hash);
        }
        let content = match kind {
            ChangeKind::Write(payload) => Content::Data(payload),
            _ if disposes && !self.qos.serialize_key_with_dispose && self.codec.is_keyed() => {
                Content::Hash(key_hash)
            }
            _ => Content::Key(self.codec.key_payload(&key, self.encoding)?.into()),
        };
        let message = Message {
            content,
            disposes,
            unregisters,
            timestamp: timestamp.0,
        };
        match self.writer.send(message, key, key_hash) {
            Ok(()) => Ok(Progress::Done),
            Err(Failure::TIMEOUT) => Ok(Progress::Throttled),
            Err(failure) => Err(failure.to("send a sample")),
        }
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
        if let Some(_sending) = self.try_sending(Job::EndBatch(self.id)) {
            self.has_open_batch.store(false, Ordering::Relaxed);
            let _ = self.writer.end_batch();
        }
    }

    /// Sends what is left, and deletes Cyclone's writer.
    pub(super) fn close(&self) {
        let (mut sending, deadline) = (lock(&self.sending), Instant::now() + LINGER);
        while self.send_changes(&mut sending, false) == Ok(Progress::Throttled) {
            let left = deadline.saturating_duration_since(Instant::now());
            if left.is_zero() || self.writer.wait_for_acknowledgements(left).is_err() {
                tracing::warn!(writer = %self.guid, "deleted a writer whose readers had not caught up");
                break;
            }
        }
        sending.is_closed = true;
        drop(sending);
        self.writer.delete();
        self.dismiss_courier();
        self.context
            .jobs
            .cancel(&[Job::Assert(self.id), Job::EndBatch(self.id)]);
    }
}
