//! A safe face on the part of Cyclone DDS that the engine uses. All `unsafe` is in here.
//!
//! Observers are called on Cyclone's threads, or inside our calls to it, and often with its locks
//! held. So they must not call Cyclone, nor own an [`Entity`], as dropping one does.
#![allow(unsafe_code)]

mod cache;
mod discovery;
mod endpoint;
mod layout;
mod listener;
mod qos;
mod sample;
mod sample_type;
mod spares;

use std::ffi::CStr;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{fmt, ptr};

use cyclonedds_sys as sys;

pub(super) use self::discovery::{DiscoveryObserver, Peer, Role, observe_discovery};
pub(super) use self::endpoint::{Arrival, Reader, ReaderObserver, Writer, WriterObserver};
pub(super) use self::qos::{Abilities, Qos};
pub(super) use self::sample::{Content, Instance, Message};
pub(super) use self::sample_type::Topic;
use crate::{Error, Guid};

/// Cyclone's name for a participant, writer or reader. It changes on rediscovery; a GUID does not.
pub(super) type Handle = sys::dds_instance_handle_t;

/// One of Cyclone's negative return codes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Failure(sys::dds_return_t);

impl Failure {
    pub(super) const TIMEOUT: Self = Self(sys::DDS_RETCODE_TIMEOUT);
    pub(super) const BAD_PARAMETER: Self = Self(sys::DDS_RETCODE_BAD_PARAMETER);

    fn check(code: sys::dds_return_t) -> Result<sys::dds_return_t, Self> {
        if code < 0 { Err(Self(code)) } else { Ok(code) }
    }

    /// The error for the application. `attempt` completes "could not".
    pub(super) fn to(self, attempt: impl fmt::Display) -> Error {
        Error::Engine(format!("Cyclone DDS could not {attempt}: {self}"))
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // SAFETY: for any code, Cyclone returns a static string.
        let text = unsafe { CStr::from_ptr(sys::dds_strretcode(self.0)) };
        f.write_str(&text.to_string_lossy().to_lowercase())
    }
}

/// Anything that Cyclone has made for us. Dropping it deletes it.
pub(crate) struct Entity {
    handle: sys::dds_entity_t,
    is_deleted: AtomicBool,
    /// What Cyclone's listener points at.
    listener_state: Option<Arc<dyn Send + Sync>>,
    /// Deleting one of these would delete this entity under us.
    _parents: Vec<Arc<Entity>>,
}

impl Entity {
    fn new(created: sys::dds_entity_t, parents: Vec<Arc<Self>>) -> Result<Self, Failure> {
        Ok(Self {
            handle: Failure::check(created)?,
            is_deleted: AtomicBool::new(false),
            listener_state: None,
            _parents: parents,
        })
    }

    /// Starts Cyclone's threads and opens its sockets. A process can have each domain once.
    pub(super) fn domain(id: u32, configuration: &CStr) -> Result<Self, Failure> {
        // SAFETY: the configuration is a string that is only read during the call.
        let created = unsafe { sys::dds_create_domain(id, configuration.as_ptr()) };
        Self::new(created, Vec::new())
    }

    /// `domain` is the entity of the domain `id`.
    pub(super) fn participant(domain: &Arc<Self>, id: u32) -> Result<Self, Failure> {
        // SAFETY: null asks for the default settings and for no listener.
        let created = unsafe { sys::dds_create_participant(id, ptr::null(), ptr::null()) };
        Self::new(created, vec![domain.clone()])
    }

    pub(super) fn guid(&self) -> Result<Guid, Failure> {
        let mut guid = sys::dds_guid_t::default();
        // SAFETY: Cyclone checks the handle, and fills in the GUID.
        Failure::check(unsafe { sys::dds_get_guid(self.handle, &mut guid) })?;
        Ok(guid.v.into())
    }

    /// For a participant, or for a reliable writer: a debug build of Cyclone aborts for any other.
    fn assert_liveliness(&self) -> Result<(), Failure> {
        // SAFETY: Cyclone checks the handle.
        Failure::check(unsafe { sys::dds_assert_liveliness(self.handle) }).map(drop)
    }

    /// Interrupts the calls that other threads are making on it, and waits for its listener.
    /// Later calls fail.
    fn delete(&self) {
        if !self.is_deleted.swap(true, Ordering::AcqRel) {
            // SAFETY: Cyclone checks the handle, and holds back while anything uses the entity.
            unsafe { sys::dds_delete(self.handle) };
        }
    }
}

impl Drop for Entity {
    fn drop(&mut self) {
        self.delete();
    }
}

/// Runs the Rust side of a callback, so that no panic unwinds into C.
fn contained<T>(fallback: T, callback: impl FnOnce() -> T) -> T {
    catch_unwind(AssertUnwindSafe(callback)).unwrap_or_else(|panic| {
        // Dropping what was thrown could panic again.
        std::mem::forget(panic);
        fallback
    })
}
