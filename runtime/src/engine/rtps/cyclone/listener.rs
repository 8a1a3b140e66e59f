//! Cyclone's listeners, with state that lives as long as their entity.

use std::ffi::c_void;
use std::sync::Arc;

use cyclonedds_sys as sys;

use super::{Entity, Failure};

/// Makes an entity whose listener is called with a pointer to `state`.
///
/// `attach` sets the callbacks, given the listener and that pointer. `create` makes the entity.
pub(super) fn create_with_listener<S: Send + Sync + 'static>(
    state: S,
    parents: Vec<Arc<Entity>>,
    attach: impl FnOnce(*mut sys::dds_listener_t, *mut c_void),
    create: impl FnOnce(*const sys::dds_listener_t) -> sys::dds_entity_t,
) -> Result<Entity, Failure> {
    let state = Arc::new(state);
    // SAFETY: Cyclone aborts rather than return null.
    let listener = unsafe { sys::dds_create_listener(std::ptr::null_mut()) };
    attach(listener, Arc::as_ptr(&state).cast_mut().cast());
    let created = create(listener);
    // SAFETY: the entity has taken a copy.
    unsafe { sys::dds_delete_listener(listener) };
    let mut entity = Entity::new(created, parents)?;
    entity.listener_state = Some(state);
    Ok(entity)
}
