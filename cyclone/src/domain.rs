//! Cyclone's domains and participants.

use std::ffi::CStr;
use std::ptr;
use std::sync::Arc;

use cyclonedds_sys as sys;

use crate::entity::Entity;
use crate::{Failure, Guid};

/// Cyclone's threads and sockets for one domain. They last until its participants are dropped too.
pub struct Domain {
    id: u32,
    entity: Arc<Entity>,
}

impl Domain {
    /// A process can have each domain once. `configuration` is as `CYCLONEDDS_URI` would hold it.
    pub fn new(id: u32, configuration: &CStr) -> Result<Self, Failure> {
        // SAFETY: the configuration is a string that is only read during the call.
        let create = || unsafe { sys::dds_create_domain(id, configuration.as_ptr()) };
        Ok(Self { id, entity: Arc::new(Entity::new(None, create)?) })
    }
}

/// A participant. It is deleted when its clones, topics and endpoints have all been dropped.
#[derive(Clone)]
pub struct Participant(pub(crate) Arc<Entity>);

impl Participant {
    /// Makes a participant with the default policies.
    pub fn new(domain: &Domain) -> Result<Self, Failure> {
        // SAFETY: null asks for the default policies and for no listener.
        let create = || unsafe { sys::dds_create_participant(domain.id, ptr::null(), ptr::null()) };
        Ok(Self(Arc::new(Entity::new(Some(&domain.entity), create)?)))
    }

    /// Its first twelve bytes are those of all its endpoints.
    pub fn guid(&self) -> Result<Guid, Failure> {
        self.0.guid()
    }
}
