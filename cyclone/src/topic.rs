//! Cyclone's topics. A topic's type (a "sertype") is only a name, because payloads are encoded
//! before they reach Cyclone and decoded after they leave it.

use std::ffi::{CStr, c_void};
use std::ptr;
use std::sync::Arc;

use cyclonedds_sys as sys;

use crate::entity::Entity;
use crate::{Deleted, Failure, Participant, sample, typed_api};

/// A topic of one participant.
#[derive(Clone)]
pub struct Topic {
    pub(crate) entity: Arc<Entity>,
    pub(crate) participant: Participant,
    pub(crate) sample_type: *const sys::ddsi_sertype,
}

// SAFETY: the topic keeps the type alive, and Cyclone shares types between threads itself.
unsafe impl Send for Topic {}
// SAFETY: as for `Send`; nothing is written through the pointer.
unsafe impl Sync for Topic {}

impl Topic {
    /// Endpoints match only if both names are equal, and both types have keys or neither has.
    pub fn new(
        participant: &Participant,
        name: &CStr,
        type_name: &CStr,
        keyed: bool,
    ) -> Result<Self, Failure> {
        let parent = participant.entity.handle()?;
        let mut sample_type = Box::into_raw(Box::<sys::ddsi_sertype>::default());
        // SAFETY: the tables are static and the names are copied. On success Cyclone takes our
        // reference and points `sample_type` at the type that the topic holds; on failure the
        // reference is still ours to release, since no type information or plug-in is involved.
        unsafe {
            sys::ddsi_sertype_init(
                sample_type,
                type_name.as_ptr(),
                &TABLE.0,
                &sample::TABLE,
                !keyed,
            );
            let created = Entity::new(Some(&participant.entity), || {
                let (name, none) = (name.as_ptr(), ptr::null::<c_void>());
                let (qos, listener, announcement) = (none.cast(), none.cast(), none.cast());
                sys::dds_create_topic_sertype(
                    parent,
                    name,
                    &mut sample_type,
                    qos,
                    listener,
                    announcement,
                )
            });
            if created.is_err() {
                sys::ddsi_sertype_unref(sample_type);
            }
            Ok(Self { entity: Arc::new(created?), participant: participant.clone(), sample_type })
        }
    }

    /// Announces the deletion of one of the participant's endpoints again. For a moment, peers see
    /// an endpoint of this topic with that GUID.
    pub fn repeat_deletion(&self, endpoint: Deleted) -> Result<(), Failure> {
        let (participant, topic) = (self.participant.entity.handle()?, self.entity.handle()?);
        // SAFETY: they are that participant's deletions.
        unsafe { self.participant.deletions.repeat(participant, topic, endpoint) }
    }
}

struct Table(sys::ddsi_sertype_ops);

// SAFETY: the table's one data pointer is null.
unsafe impl Sync for Table {}

/// The entries left empty are optional. Without those for type discovery, types match by name.
static TABLE: Table = Table(sys::ddsi_sertype_ops {
    #[cfg(not(windows))]
    version: Some(sys::ddsi_sertype_v0),
    #[cfg(windows)]
    version: std::num::NonZeroUsize::new(1),
    arg: ptr::null_mut::<c_void>(),
    free: Some(free),
    equal: Some(equal),
    hash: Some(hash),
    zero_samples: Some(typed_api::zero_samples),
    realloc_samples: Some(typed_api::allocate_samples),
    free_samples: Some(typed_api::free_samples),
    type_id: None,
    type_map: None,
    type_info: None,
    derive_sertype: None,
    get_serialized_size: Some(typed_api::serialized_size),
    serialize_into: Some(typed_api::serialize),
});

unsafe extern "C" fn free(sample_type: *mut sys::ddsi_sertype) {
    // SAFETY: `Topic::new` boxed it, and Cyclone has just released its last reference.
    unsafe {
        sys::ddsi_sertype_fini(sample_type);
        drop(Box::from_raw(sample_type));
    }
}

/// Cyclone has already compared the names, and whether the types have keys.
extern "C" fn equal(_: *const sys::ddsi_sertype, _: *const sys::ddsi_sertype) -> bool {
    true
}

extern "C" fn hash(_: *const sys::ddsi_sertype) -> u32 {
    0
}
