//! Cyclone's writers and readers.

use std::ffi::c_void;
use std::sync::Arc;
use std::time::Duration;

use cyclonedds_sys as sys;

use super::cache::Cache;
use super::listener::create_with_listener;
use super::qos::to_nanoseconds;
use super::sample::Sample;
use super::{Entity, Failure, Handle, Instance, Message, Qos, Topic, contained};
use crate::Guid;

pub(crate) struct Arrival {
    pub(crate) writer: Guid,
    pub(crate) handle: Handle,
    /// Known for all that comes over the network with a payload.
    pub(crate) sequence: Option<u64>,
    pub(crate) message: Message,
}

pub(crate) trait ReaderObserver: Send + Sync + 'static {
    /// Returning false stalls the thread that delivers, which mostly offers the sample again, to
    /// every reader of this process.
    fn arrived(&self, arrival: Arrival) -> bool;

    /// A writer adds to the counts of alive and lapsed writers. A match adds one to either, and
    /// an unmatch takes one away. Lapses and returns that race can be told in the wrong order,
    /// so only the sums are to be trusted.
    fn counts_changed(&self, _writer: Handle, _alive: i32, _lapsed: i32) {}
}

pub(crate) trait WriterObserver: Send + Sync + 'static {
    fn match_changed(&self, reader: Handle, is_matched: bool);
}

/// For a writer whose matches do not matter.
impl WriterObserver for () {
    fn match_changed(&self, _: Handle, _: bool) {}
}

pub(crate) struct Reader(Entity);

impl Reader {
    pub(crate) fn new(
        participant: &Arc<Entity>,
        topic: &Topic,
        qos: &Qos,
        observer: Arc<dyn ReaderObserver>,
    ) -> Result<Self, Failure> {
        let cache = Box::into_raw(Cache::new(observer.clone()));
        let created = create_with_listener(
            observer,
            vec![topic.entity.clone()],
            // SAFETY: the callback expects the state that it is given.
            |listener, state| unsafe {
                sys::dds_lset_liveliness_changed_arg(listener, Some(on_liveliness), state, true);
            },
            // SAFETY: the cache starts with its table, as a `dds_rhc` does, and is Cyclone's now.
            |listener| unsafe {
                let (parent, topic) = (participant.handle, topic.entity.handle);
                sys::dds_create_reader_rhc(parent, topic, qos.as_ptr(), listener, cache.cast())
            },
        );
        if created.is_err() {
            // SAFETY: Cyclone frees a cache only when it deletes a reader, and it has made none.
            unsafe { Cache::free_unless_taken(cache) };
        }
        created.map(Self)
    }

    pub(crate) fn guid(&self) -> Result<Guid, Failure> {
        self.0.guid()
    }
}

unsafe extern "C" fn on_liveliness(
    _: sys::dds_entity_t,
    status: sys::dds_liveliness_changed_status_t,
    state: *mut c_void,
) {
    // SAFETY: `Reader::new` gave this state, and the entity keeps it until it has been deleted.
    let observer = unsafe { &*state.cast::<Arc<dyn ReaderObserver>>() };
    let (alive, lapsed) = (status.alive_count_change, status.not_alive_count_change);
    contained((), || {
        observer.counts_changed(status.last_publication_handle, alive, lapsed);
    });
}

pub(crate) struct Writer {
    entity: Entity,
    topic: Topic,
    participant: Arc<Entity>,
    is_reliable: bool,
}

impl Writer {
    pub(crate) fn new<O: WriterObserver>(
        participant: &Arc<Entity>,
        topic: Topic,
        qos: &Qos,
        observer: O,
    ) -> Result<Self, Failure> {
        let entity = create_with_listener(
            observer,
            vec![topic.entity.clone()],
            // SAFETY: the callback expects the state that it is given.
            |listener, state| unsafe {
                sys::dds_lset_publication_matched_arg(listener, Some(on_match::<O>), state, true);
            },
            // SAFETY: Cyclone checks the handles, and copies the rest.
            |listener| unsafe {
                let (parent, topic) = (participant.handle, topic.entity.handle);
                sys::dds_create_writer(parent, topic, qos.as_ptr(), listener)
            },
        )?;
        Ok(Self { entity, topic, participant: participant.clone(), is_reliable: qos.is_reliable() })
    }

    pub(crate) fn guid(&self) -> Result<Guid, Failure> {
        self.entity.guid()
    }

    /// Readers in this process get the message during the call. A keep-all writer that is far
    /// ahead of its readers waits, and may fail with [`Failure::TIMEOUT`], having sent nothing.
    pub(crate) fn send(&self, message: Message, instance: Instance) -> Result<(), Failure> {
        if message.content.bytes().len() > i32::MAX as usize {
            return Err(Failure::BAD_PARAMETER);
        }
        let sample = Sample::outgoing(&self.topic, message, instance);
        // SAFETY: the sample is of the writer's type, and Cyclone consumes our reference to it.
        Failure::check(unsafe { sys::dds_forwardcdr(self.entity.handle, sample) }).map(drop)
    }

    /// Sends the packet that a batching writer is filling.
    pub(crate) fn end_batch(&self) -> Result<(), Failure> {
        // SAFETY: Cyclone checks the handle.
        Failure::check(unsafe { sys::dds_write_flush(self.entity.handle) }).map(drop)
    }

    /// Waits until every reliable reader in another process has all that was sent before the call.
    pub(crate) fn wait_for_acknowledgements(&self, timeout: Duration) -> Result<(), Failure> {
        // SAFETY: Cyclone checks the handle.
        let code = unsafe { sys::dds_wait_for_acks(self.entity.handle, to_nanoseconds(timeout)) };
        Failure::check(code).map(drop)
    }

    /// Sends a heartbeat that renews the lease, and says so. A best-effort writer has none.
    pub(crate) fn assert_liveliness(&self) -> bool {
        self.is_reliable && self.entity.assert_liveliness().is_ok()
    }

    /// Renews the leases of all the participant's by-participant writers.
    pub(crate) fn assert_participant(&self) -> bool {
        self.participant.assert_liveliness().is_ok()
    }

    pub(crate) fn set_strength(&self, strength: i32) -> Result<(), Failure> {
        let qos = Qos::with_strength(strength);
        // SAFETY: Cyclone checks the handle, and copies the one setting that is present.
        Failure::check(unsafe { sys::dds_set_qos(self.entity.handle, qos.as_ptr()) }).map(drop)
    }

    /// Waits up to a second for readers to acknowledge, and interrupts any other wait.
    /// Whatever is sent after this is leaked.
    pub(crate) fn delete(&self) {
        self.entity.delete();
    }
}

unsafe extern "C" fn on_match<O: WriterObserver>(
    _: sys::dds_entity_t,
    status: sys::dds_publication_matched_status_t,
    state: *mut c_void,
) {
    // SAFETY: `Writer::new` gave this state, and the entity keeps it until it has been deleted.
    let observer = unsafe { &*state.cast::<O>() };
    let is_matched = status.current_count_change > 0;
    contained((), || {
        observer.match_changed(status.last_subscription_handle, is_matched);
    });
}
