//! What the bindings leave out of Cyclone's headers. The network tests compile this file too, and
//! have the C compiler check every offset and constant in it.

use std::ffi::c_void;
use std::sync::atomic::AtomicU32;

use cyclonedds_sys as sys;

/// `DDS_BUILTIN_TOPIC_DCPSPARTICIPANT` and its like.
pub(crate) const PARTICIPANTS_TOPIC: sys::dds_entity_t = 0x7fff_0001;
pub(crate) const PUBLICATIONS_TOPIC: sys::dds_entity_t = 0x7fff_0003;
pub(crate) const SUBSCRIPTIONS_TOPIC: sys::dds_entity_t = 0x7fff_0004;

/// `struct dds_rhc_ops`: what Cyclone asks of a reader's cache.
#[repr(C)]
pub(crate) struct CacheTable {
    pub(crate) store: unsafe extern "C" fn(
        *mut c_void,
        *const WriterInfo,
        *mut sys::ddsi_serdata,
        *mut InstanceEntry,
    ) -> bool,
    pub(crate) unregister_writer: extern "C" fn(*mut c_void, *const WriterInfo),
    pub(crate) relinquish_ownership: extern "C" fn(*mut c_void, u64),
    pub(crate) free: unsafe extern "C" fn(*mut c_void),
    pub(crate) get_state: unsafe extern "C" fn(*const c_void, *mut CacheState),
    pub(crate) peek: Read,
    pub(crate) read: Read,
    pub(crate) take: Read,
    pub(crate) add_condition: extern "C" fn(*mut c_void, *mut c_void) -> bool,
    pub(crate) remove_condition: extern "C" fn(*mut c_void, *mut c_void),
    pub(crate) associate: unsafe extern "C" fn(*mut c_void, *mut c_void) -> sys::dds_return_t,
}

/// `dds_rhc_read_take_t`.
pub(crate) type Read = extern "C" fn(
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
pub(crate) type CacheState = [u32; 9];

/// The start of `struct ddsi_writer_info`. What follows depends on how Cyclone was built.
#[repr(C)]
pub(crate) struct WriterInfo {
    /// Each word is in the host's byte order.
    pub(crate) guid: [u32; 4],
    pub(crate) auto_dispose: bool,
    pub(crate) strength: i32,
    pub(crate) handle: u64,
}

/// `struct ddsi_tkmap_instance`: an entry of Cyclone's table of instances.
#[repr(C)]
pub(crate) struct InstanceEntry {
    pub(crate) key: *mut sys::ddsi_serdata,
    pub(crate) handle: u64,
    pub(crate) references: AtomicU32,
}

/// `ddsi_rtps_data_datafrag_common_t`, once Cyclone has put it in the host's byte order.
#[repr(C)]
pub(crate) struct DataHeader {
    pub(crate) submessage: [u16; 4],
    pub(crate) entities: [u32; 2],
    pub(crate) sequence_high: u32,
    pub(crate) sequence_low: u32,
}

/// `ddsrt_md5_state_t`.
pub(crate) type Md5State = [u32; 22];
