//! Cyclone's description of a type (a "sertype"). Ours is a name and nothing more, as payloads
//! are encoded before they reach Cyclone and decoded after they leave it.

use std::ffi::{CStr, c_void};
use std::ptr;
use std::sync::Arc;

use cyclonedds_sys as sys;

use super::{Entity, Failure, sample};

/// A topic, and through it the type that its samples must name.
pub(crate) struct Topic {
    pub(super) entity: Arc<Entity>,
    pub(super) sample_type: *const sys::ddsi_sertype,
}

// SAFETY: the topic keeps the type alive, and Cyclone shares types between threads itself.
unsafe impl Send for Topic {}
// SAFETY: as for `Send`; nothing is written through the pointer.
unsafe impl Sync for Topic {}

impl Topic {
    pub(crate) fn new(
        participant: &Arc<Entity>,
        name: &CStr,
        type_name: &CStr,
        keyed: bool,
    ) -> Result<Self, Failure> {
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
            let handle = sys::dds_create_topic_sertype(
                participant.handle,
                name.as_ptr(),
                &mut sample_type,
                ptr::null(),
                ptr::null(),
                ptr::null(),
            );
            let created = Entity::new(handle, vec![participant.clone()]);
            if created.is_err() {
                sys::ddsi_sertype_unref(sample_type);
            }
            created.map(|entity| Self { entity: Arc::new(entity), sample_type })
        }
    }
}

struct Table(sys::ddsi_sertype_ops);

// SAFETY: the table's one data pointer is null.
unsafe impl Sync for Table {}

/// The entries left empty serve Cyclone's typed reads and writes, which we never call, and
/// type discovery, without which types match by name.
static TABLE: Table = Table(sys::ddsi_sertype_ops {
    #[cfg(not(windows))]
    version: Some(sys::ddsi_sertype_v0),
    #[cfg(windows)]
    version: std::num::NonZeroUsize::new(1),
    arg: ptr::null_mut::<c_void>(),
    free: Some(free),
    equal: Some(equal),
    hash: Some(hash),
    zero_samples: None,
    realloc_samples: None,
    free_samples: None,
    type_id: None,
    type_map: None,
    type_info: None,
    derive_sertype: None,
    get_serialized_size: None,
    serialize_into: None,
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
