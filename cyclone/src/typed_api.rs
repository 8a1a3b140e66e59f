//! Refuses the operations that convert between a payload and a C struct.
//!
//! Our types have no C struct, and we never call Cyclone's typed API. But another binding in the
//! process can reach our types through it, as with `dds_find_topic`, and must get an error.

use std::ffi::{c_char, c_void};
use std::ptr;

use cyclonedds_sys::{
    DDS_RETCODE_UNSUPPORTED, dds_free_op_t, dds_loaned_sample, dds_return_t, ddsi_serdata,
    ddsi_serdata_kind, ddsi_sertype,
};

pub(crate) extern "C" fn from_sample(
    _: *const ddsi_sertype,
    _: ddsi_serdata_kind,
    _: *const c_void,
) -> *mut ddsi_serdata {
    ptr::null_mut()
}

pub(crate) extern "C" fn from_loaned_sample(
    _: *const ddsi_sertype,
    _: ddsi_serdata_kind,
    _: *const c_char,
    _: *mut dds_loaned_sample,
    _: bool,
) -> *mut ddsi_serdata {
    ptr::null_mut()
}

pub(crate) extern "C" fn from_shared_memory(
    _: *const ddsi_sertype,
    _: *mut dds_loaned_sample,
) -> *mut ddsi_serdata {
    ptr::null_mut()
}

pub(crate) extern "C" fn to_sample(
    _: *const ddsi_serdata,
    _: *mut c_void,
    _: *mut *mut c_void,
    _: *mut c_void,
) -> bool {
    false
}

pub(crate) extern "C" fn key_to_sample(
    _: *const ddsi_sertype,
    _: *const ddsi_serdata,
    _: *mut c_void,
    _: *mut *mut c_void,
    _: *mut c_void,
) -> bool {
    false
}

pub(crate) extern "C" fn serialized_size(
    _: *const ddsi_sertype,
    _: ddsi_serdata_kind,
    _: *const c_void,
    _: *mut usize,
    _: *mut u16,
) -> dds_return_t {
    DDS_RETCODE_UNSUPPORTED
}

pub(crate) extern "C" fn serialize(
    _: *const ddsi_sertype,
    _: ddsi_serdata_kind,
    _: *const c_void,
    _: *mut c_void,
    _: usize,
) -> bool {
    false
}

/// A struct of no size needs an address, and no memory.
pub(crate) unsafe extern "C" fn allocate_samples(
    samples: *mut *mut c_void,
    _: *const ddsi_sertype,
    _: *mut c_void,
    _: usize,
    count: usize,
) {
    for index in 0..count {
        // SAFETY: Cyclone passes room for `count` addresses.
        unsafe { samples.add(index).write(ptr::dangling_mut()) };
    }
}

pub(crate) extern "C" fn zero_samples(_: *const ddsi_sertype, _: *mut c_void, _: usize) {}

pub(crate) extern "C" fn free_samples(
    _: *const ddsi_sertype,
    _: *mut *mut c_void,
    _: usize,
    _: dds_free_op_t,
) {
}
