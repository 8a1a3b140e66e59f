//! What the bindings leave out of Cyclone's headers. The network tests compile this file too, and
//! have the C compiler check every offset and constant in it.

use std::ffi::c_void;
use std::sync::atomic::AtomicU32;

use cyclonedds_sys as sys;

/// `DDS_BUILTIN_TOPIC_DCPSPARTICIPANT` and its like.
pub(super) const PARTICIPANTS_TOPIC: sys::dds_entity_t = 0x7fff_0001;
pub(super) const PUBLICATIONS_TOPIC: sys::dds_entity_t = 0x7fff_0003;
pub(super) const SUBSCRIPTIONS_TOPIC: sys::dds_entity_t = 0x7fff_0004;

/// `struct dds_rhc_ops`: what Cyclone asks of a reader's cache.
#[repr(C)]
pub(super) struct CacheTable {
    pub(super) store: unsafe extern "C" fn(
        *mut c_void,
        *const WriterInfo,
        *mut sys::ddsi_serdata,
        *mut InstanceEntry,
    ) -> bool,
    pub(super) unregister_writer: extern "C" fn(*mut c_void, *const WriterInfo),
    pub(super) relinquish_ownership: extern "C" fn(*mut c_void, u64),
    pub(super) free: unsafe extern "C" fn(*mut c_void),
    pub(super) get_state: unsafe extern "C" fn(*const c_void, *mut CacheState),
    pub(super) peek: Read,
    pub(super) read: Read,
    pub(super) take: Read,
    pub(super) add_condition: extern "C" fn(*mut c_void, *mut c_void) -> bool,
    pub(super) remove_condition: extern "C" fn(*mut c_void, *mut c_void),
    pub(super) associate: unsafe extern "C" fn(*mut c_void, *mut c_void) -> sys::dds_return_t,
}

/// `dds_rhc_read_take_t`.
pub(super) type Read = extern "C" fn(
    *mut c_void,
    i32,
    u32,
    sys::dds_instance_handle_t,
    *mut c_void,
    sys::dds_read_with_collector_fn_t,
    *mut c_void,
    bool,
) -> i32;

/// `struct ddsi_rhc_state`: counters for Cyclone's debug monitor.
pub(super) type CacheState = [u32; 9];

/// The start of `struct ddsi_writer_info`. What follows depends on how Cyclone was built.
#[repr(C)]
pub(super) struct WriterInfo {
    /// Each word is in the host's byte order.
    pub(super) guid: [u32; 4],
    pub(super) auto_dispose: bool,
    pub(super) strength: i32,
    pub(super) handle: u64,
}

/// `struct ddsi_tkmap_instance`: an entry of Cyclone's table of instances.
#[repr(C)]
pub(super) struct InstanceEntry {
    pub(super) key: *mut sys::ddsi_serdata,
    pub(super) handle: u64,
    pub(super) references: AtomicU32,
}

/// `ddsi_rtps_data_datafrag_common_t`, once Cyclone has put it in the host's byte order.
#[repr(C)]
pub(super) struct DataHeader {
    pub(super) submessage: [u16; 4],
    pub(super) entities: [u32; 2],
    pub(super) sequence_high: u32,
    pub(super) sequence_low: u32,
}
