//! Remembers a participant's deleted writers and readers, to announce their deletion again.
//!
//! Discovery announces a deletion only to the participants that are known at the time. One that
//! was forgotten in a one-way outage, and has not forgotten us, keeps the endpoint for ever. Making
//! and deleting another endpoint with the same GUID removes it there, whoever the vendor is.

use std::collections::VecDeque;
use std::ptr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock};
use std::time::Instant;

use cyclonedds_sys as sys;

use crate::callback::refuse_in_callback;
use crate::entity::Entity;
use crate::qos::Qos;
use crate::{Failure, Guid, Policies, Role};

const MOST_REMEMBERED: usize = 16_384;

/// A writer or reader that has been deleted.
#[derive(Clone, Debug)]
pub struct Deleted {
    role: Role,
    guid: Guid,
    user_data: Arc<[u8]>,
}

#[derive(Default)]
pub(crate) struct Deletions {
    /// Oldest first.
    deleted: Mutex<VecDeque<(Instant, Deleted)>>,
    /// Written while a GUID is in use again, so that Cyclone gives it to no other endpoint.
    guids: RwLock<()>,
}

/// Records an endpoint's deletion when it is dropped.
struct Registration {
    deletions: Arc<Deletions>,
    endpoint: Deleted,
}

impl Drop for Registration {
    fn drop(&mut self) {
        self.deletions.record(self.endpoint.clone());
    }
}

impl Deletions {
    fn deleted(&self) -> MutexGuard<'_, VecDeque<(Instant, Deleted)>> {
        self.deleted.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn record(&self, endpoint: Deleted) {
        let mut deleted = self.deleted();
        if deleted.len() == MOST_REMEMBERED {
            deleted.pop_front();
        }
        deleted.push_back((Instant::now(), endpoint));
    }

    /// Returns whether it was remembered.
    fn forget(&self, guid: Guid) -> bool {
        let mut deleted = self.deleted();
        let position = deleted.iter().rposition(|it| it.1.guid == guid);
        position.and_then(|position| deleted.remove(position)).is_some()
    }

    /// Every writer and reader of the participant must be made through this.
    pub(crate) fn register(
        self: &Arc<Self>,
        role: Role,
        policies: &Policies,
        create: impl FnOnce() -> Result<Entity, Failure>,
    ) -> Result<Entity, Failure> {
        refuse_in_callback()?;
        let _guids = self.guids.read().unwrap_or_else(PoisonError::into_inner);
        let entity = create()?;
        let guid = entity.guid()?;
        // Cyclone starts over after 16 million endpoints.
        self.forget(guid);
        let user_data = policies.user_data.as_slice().into();
        Ok(entity.keeping(Registration {
            deletions: self.clone(),
            endpoint: Deleted { role, guid, user_data },
        }))
    }

    pub(crate) fn since(&self, time: Instant) -> Vec<Deleted> {
        self.deleted().iter().filter(|it| it.0 >= time).map(|it| it.1.clone()).collect()
    }

    /// Makes and deletes the endpoint on `topic`, unless it is no longer remembered as deleted.
    ///
    /// # Safety
    /// These must be the deletions of `participant`.
    pub(crate) unsafe fn repeat(
        &self,
        participant: sys::dds_entity_t,
        topic: sys::dds_entity_t,
        endpoint: Deleted,
    ) -> Result<(), Failure> {
        let _guids = self.guids.write().unwrap_or_else(PoisonError::into_inner);
        // A peer that still has the endpoint takes these for its new policies.
        let (Deleted { role, guid, .. }, user_data) =
            (endpoint.clone(), endpoint.user_data.to_vec());
        let policies = Policies { user_data, autodispose: false, ..Policies::default() };
        let (qos, create): (_, unsafe extern "C" fn(_, _, _, _, _) -> _) = match role {
            Role::Writer => (Qos::for_writer(&policies)?, sys::dds_create_writer_guid),
            Role::Reader => (Qos::for_reader(&policies)?, sys::dds_create_reader_guid),
        };
        if !self.forget(guid) {
            return Ok(());
        }
        // SAFETY: the GUID is of this participant and this role, and no endpoint has it.
        let outcome = unsafe {
            let mut guid = sys::dds_guid_t { v: guid };
            let made = create(participant, topic, qos.as_ptr(), ptr::null(), &mut guid);
            Failure::check(made).and_then(|made| Failure::check(sys::dds_delete(made)))
        };
        // This announcement can be missed too.
        self.record(endpoint);
        outcome.map(drop)
    }
}
