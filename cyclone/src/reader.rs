//! Cyclone's readers.

use std::ffi::c_void;
use std::sync::Arc;

use cyclonedds_sys as sys;

use crate::cache::Cache;
use crate::entity::Entity;
use crate::qos::Qos;
use crate::{Failure, Guid, Policies, ReaderObserver, Role, Topic, callback};

/// A reader that stores nothing, and hands each sample to its observer.
pub struct Reader(Entity);

impl Reader {
    /// The observer may hear of matches and samples before this returns.
    pub fn new(
        topic: &Topic,
        policies: &Policies,
        observer: Arc<dyn ReaderObserver>,
    ) -> Result<Self, Failure> {
        let create = || Self::create(topic, policies, observer);
        topic.participant.deletions.register(Role::Reader, policies, create).map(Self)
    }

    fn create(
        topic: &Topic,
        policies: &Policies,
        observer: Arc<dyn ReaderObserver>,
    ) -> Result<Entity, Failure> {
        let qos = Qos::for_reader(policies)?;
        let (participant, handle) = (topic.participant.entity.handle()?, topic.entity.handle()?);
        let cache = Box::into_raw(Cache::new(observer.clone()));
        let created = Entity::with_listener(
            &topic.entity,
            observer,
            // SAFETY: the callback expects the state that it is given.
            |listener, state| unsafe {
                sys::dds_lset_liveliness_changed_arg(listener, Some(on_liveliness), state, true);
            },
            // SAFETY: the cache starts with its table, as a `dds_rhc` does, and is Cyclone's now.
            |listener| unsafe {
                sys::dds_create_reader_rhc(
                    participant,
                    handle,
                    qos.as_ptr(),
                    listener,
                    cache.cast(),
                )
            },
        );
        if created.is_err() {
            // SAFETY: Cyclone frees a cache only when it deletes a reader, and it has made none.
            unsafe { Cache::free_unless_taken(cache) };
        }
        created
    }

    /// The GUID by which writers know it.
    pub fn guid(&self) -> Result<Guid, Failure> {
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
    callback::run((), || observer.counts_changed(status.last_publication_handle, alive, lapsed));
}
