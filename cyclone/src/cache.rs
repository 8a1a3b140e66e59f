//! The cache that a Cyclone reader fills (an "rhc"). Ours keeps nothing: it hands each sample on.

use std::ffi::c_void;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use cyclonedds_sys as sys;

use crate::layout::{CacheState, CacheTable, InstanceEntry, WriterInfo};
use crate::sample::Sample;
use crate::{Guid, Handle, Message, callback};

/// A sample that has reached a reader.
#[derive(Clone, Debug)]
pub struct Arrival {
    /// The writer's GUID.
    pub writer: Guid,
    /// The writer's handle.
    pub handle: Handle,
    /// The writer's sequence number. It is known for all that comes over the network with a payload.
    pub sequence: Option<u64>,
    /// What the writer sent.
    pub message: Message,
}

/// Hears of a reader's samples and writers.
pub trait ReaderObserver: Send + Sync + 'static {
    /// Returning false stalls the thread that delivers, which mostly offers the sample again, to
    /// every reader of this process. A panic counts as true.
    fn arrived(&self, arrival: Arrival) -> bool;

    /// A writer adds to the counts of alive and lapsed writers. A match adds one to either, and
    /// an unmatch takes one away. Lapses and returns that race can be told in the wrong order,
    /// so only the sums are to be trusted.
    fn counts_changed(&self, _writer: Handle, _alive: i32, _lapsed: i32) {}
}

#[repr(C)]
pub(crate) struct Cache {
    table: &'static CacheTable,
    observer: Arc<dyn ReaderObserver>,
    is_taken: AtomicBool,
    holds_entry: AtomicBool,
}

impl Cache {
    pub(crate) fn new(observer: Arc<dyn ReaderObserver>) -> Box<Self> {
        Box::new(Self {
            table: &TABLE,
            observer,
            is_taken: AtomicBool::new(false),
            holds_entry: AtomicBool::new(false),
        })
    }

    /// Cleans up after Cyclone has failed to make a reader. Where it fails late, it leaves half a
    /// reader behind that still points at the cache.
    ///
    /// # Safety
    /// `cache` must come from [`Self::new`], and not have been freed.
    pub(crate) unsafe fn free_unless_taken(cache: *mut Self) {
        // SAFETY: passed on to the caller; and if it was not taken, nothing else knows of it.
        unsafe {
            if !(*cache).is_taken.load(Ordering::Relaxed) {
                free(cache.cast());
            }
        }
    }
}

static TABLE: CacheTable = CacheTable {
    store,
    unregister_writer,
    relinquish_ownership,
    free,
    get_state,
    peek: read,
    read,
    take: read,
    add_condition,
    remove_condition,
    associate,
};

unsafe extern "C" fn store(
    cache: *mut c_void,
    writer: *const WriterInfo,
    sample: *mut sys::ddsi_serdata,
    entry: *mut InstanceEntry,
) -> bool {
    // SAFETY: Cyclone holds all four during the call, and the sample is of the reader's type,
    // which is one of ours. The entry's count is atomic, and cannot be zero while it is held.
    let (cache, arrival) = unsafe {
        let cache = &*cache.cast::<Cache>();
        if !cache.holds_entry.load(Ordering::Relaxed) && Sample::is_anonymous(sample) {
            // All anonymous samples share this entry. Unheld, it would be made and collected
            // again for each sample; held, it is freed with the domain.
            cache.holds_entry.store(true, Ordering::Relaxed);
            (*entry).references.fetch_add(1, Ordering::Relaxed);
        }
        let words = (*writer).guid.map(u32::to_be_bytes);
        let arrival = Arrival {
            writer: std::array::from_fn(|index| words[index / 4][index % 4]),
            handle: (*writer).handle,
            sequence: (*sample.cast::<Sample>()).sequence.map(Into::into),
            message: Sample::message(sample),
        };
        (cache, arrival)
    };
    callback::run(true, || cache.observer.arrived(arrival))
}

unsafe extern "C" fn free(cache: *mut c_void) {
    // SAFETY: it came from `Cache::new`, and Cyclone frees it once, after its last other call.
    let cache = unsafe { Box::from_raw(cache.cast::<Cache>()) };
    callback::run((), || drop(cache));
}

unsafe extern "C" fn get_state(_: *const c_void, state: *mut CacheState) {
    // SAFETY: Cyclone passes room for one.
    unsafe { state.write(CacheState::default()) }
}

/// This fires for a lapse and for an unmatch alike. The liveliness listener tells them apart.
extern "C" fn unregister_writer(_: *mut c_void, _: *const WriterInfo) {}

extern "C" fn relinquish_ownership(_: *mut c_void, _: u64) {}

extern "C" fn read(
    _: *mut c_void,
    _: i32,
    _: u32,
    _: sys::dds_instance_handle_t,
    _: *mut c_void,
    _: sys::dds_read_with_collector_fn_t,
    _: *mut c_void,
    _: bool,
) -> i32 {
    sys::DDS_RETCODE_UNSUPPORTED
}

extern "C" fn add_condition(_: *mut c_void, _: *mut c_void) -> bool {
    false
}

extern "C" fn remove_condition(_: *mut c_void, _: *mut c_void) {}

unsafe extern "C" fn associate(cache: *mut c_void, _: *mut c_void) -> sys::dds_return_t {
    // SAFETY: Cyclone passes the cache that it was just given.
    unsafe { &*cache.cast::<Cache>() }.is_taken.store(true, Ordering::Relaxed);
    0
}
