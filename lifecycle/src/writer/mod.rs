//! A writer: its instances, its history and its readers.

mod deadlines;
mod history;
mod liveliness;
mod operations;
mod readers;
mod responder;
mod retention;
mod routine;

use std::any::TypeId;
use std::collections::VecDeque;
use std::sync::Arc;

use self::deadlines::Deadlines;
use self::history::{Chain, History};
use self::liveliness::Lease;
pub use self::operations::Operation;
use self::readers::Readers;
use self::retention::Retention;
use super::collections::{InstanceTable, Keyed, Links, Timers};
use super::{EndpointInfo, KeyBytes, Now, Response, Sequence, Statuses, Time, Timestamp};
use crate::codec::Codec;
use crate::qos::WriterQos;
use crate::{Guid, InstanceHandle};

/// What a writer asks of its engine.
#[derive(Debug)]
pub enum WriterAction {
    /// There are changes after [`Writer::sent`].
    Publish,
    /// Something waits for readers to acknowledge all that was published.
    Solicit,
    /// Renew the writer's lease at its readers, without a change to carry that.
    Assert,
    /// The writer has let its lease lapse.
    Lapse,
    Respond(Box<Response>),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Timer {
    /// An instance may have missed its deadline.
    Deadline,
    /// An instance may be due for purging.
    Purge,
    /// A retained write has outlived its lifespan.
    Expiry(Sequence),
    /// A reader has not confirmed that it knows it was forgotten.
    Notice(Guid),
}

/// An instance as its writer has it (W1).
struct Instance {
    key: KeyBytes,
    serial: u32,
    /// When it was unregistered, or `NEVER` while it is registered.
    unregistered_at: Time,
    disposed: bool,
    /// Whether it has been written or disposed since it was last unregistered.
    has_been_announced: bool,
    /// When it was last written or disposed, or last missed its deadline. A routine write leaves
    /// this alone: no deadline runs then, and one that is set later runs from its own start.
    updated_at: Time,
    /// The source timestamp of its latest write or dispose.
    timestamp: Timestamp,
    /// Its latest change, or zero if it was only ever registered.
    last_change: Sequence,
    /// Ranks instances by how recently the application touched them.
    order: u64,
    /// Whether that touch was a `register`, which alone makes no change.
    was_only_registered: bool,
    /// Its place among the alive instances or the disposed ones.
    by_update: Links,
    by_unregistration: Links,
    chain: Chain,
}

impl Instance {
    fn is_registered(&self) -> bool {
        self.unregistered_at == Time::NEVER
    }

    /// Whether it is alive and has been written, so that a deadline would apply to it.
    fn owes_writes(&self) -> bool {
        self.has_been_announced && !self.disposed
    }
}

impl Keyed for Instance {
    fn key(&self) -> &KeyBytes {
        &self.key
    }

    fn serial(&self) -> u32 {
        self.serial
    }
}

pub struct Writer {
    pub(super) info: EndpointInfo,
    pub(super) statuses: Statuses,
    /// How far the participant's wall clock is ahead of the domain's, in nanoseconds.
    pub(super) clock_skew: i64,
    qos: WriterQos,
    codec: Arc<dyn Codec>,
    /// The codec's, which each sample in one process is checked against.
    pub rust_type: Option<TypeId>,
    instances: InstanceTable<Instance>,
    deadlines: Deadlines,
    retention: Retention,
    history: History,
    readers: Readers,
    lease: Lease,
    timers: Timers<Timer>,
    actions: VecDeque<WriterAction>,
    /// The latest timestamp that the writer chose itself.
    last_stamp: Timestamp,
    /// Whether the engine retransmits and serves late joiners from a history of its own.
    engine_keeps_history: bool,
    deleted: bool,
}

impl Writer {
    pub(super) fn new(
        info: EndpointInfo,
        qos: WriterQos,
        codec: Arc<dyn Codec>,
        engine_keeps_history: bool,
        now: Now,
    ) -> Self {
        Self {
            instances: InstanceTable::of(info.guid),
            info,
            statuses: Statuses::default(),
            clock_skew: 0,
            lease: Lease::new(qos.liveliness, now.time),
            qos,
            rust_type: codec.rust_type(),
            codec,
            deadlines: Deadlines::default(),
            retention: Retention::default(),
            history: History::default(),
            readers: Readers::default(),
            timers: Timers::default(),
            actions: VecDeque::new(),
            last_stamp: Timestamp::EARLIEST,
            engine_keeps_history,
            deleted: false,
        }
    }

    pub fn info(&self) -> &EndpointInfo {
        &self.info
    }

    pub fn guid(&self) -> Guid {
        self.info.guid
    }

    pub fn qos(&self) -> &WriterQos {
        &self.qos
    }

    pub fn codec(&self) -> &Arc<dyn Codec> {
        &self.codec
    }

    /// Whether the application has deleted the writer. It lingers to deliver what it has written.
    pub fn is_deleted(&self) -> bool {
        self.deleted
    }

    pub fn lookup_instance(&self, key: &[u8]) -> Option<InstanceHandle> {
        self.instances.handle_of(key)
    }

    pub fn key_value(&self, handle: InstanceHandle) -> Option<KeyBytes> {
        self.instances.key_of(handle)
    }

    /// Takes on settings that have been checked.
    pub(super) fn set_qos(&mut self, qos: WriterQos, now: Now) {
        self.info.terms = qos.terms(self.codec.representations());
        if std::mem::replace(&mut self.qos, qos).deadline != self.qos.deadline {
            self.restart_deadlines(now);
        }
        self.purge(now);
    }

    #[inline]
    pub(super) fn poll_action(&mut self) -> Option<WriterAction> {
        self.actions.pop_front()
    }

    #[inline]
    pub(super) fn next_timeout(&self) -> Time {
        self.timers.next_due().min(self.lease.lapses_at())
    }

    pub(super) fn handle_timeout(&mut self, now: Now) {
        self.check_lease(now);
        while let Some(timer) = self.timers.pop_due(now.time) {
            match timer {
                Timer::Deadline => self.report_missed_deadlines(now),
                Timer::Purge => self.purge(now),
                Timer::Expiry(sequence) => self.expire(sequence),
                Timer::Notice(reader) => self.send_notice(reader, now),
            }
        }
    }
}
