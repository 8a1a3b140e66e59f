//! Collects what Cyclone logs during a call, because its return codes give no reason.
//!
//! Release 11.0.1 does not export the function for it, so only the Cyclone that we build has this.

use std::cell::RefCell;
use std::ffi::c_void;
use std::io::{Write, stderr};
use std::sync::{Mutex, PoisonError};
use std::{ptr, slice};

use cyclonedds_sys as sys;

use crate::callback;

thread_local! {
    static COLLECTED: RefCell<Option<Vec<String>>> = const { RefCell::new(None) };
}

/// If `call` fails, what Cyclone has logged on this thread goes with the error, and is not printed.
///
/// A process has one log sink, which cannot be read. So this leaves Cyclone's default in place.
pub(crate) fn collect<T, E>(call: impl FnOnce() -> Result<T, E>) -> Result<T, (E, Vec<String>)> {
    static SINK: Mutex<()> = Mutex::new(());
    let _sink = SINK.lock().unwrap_or_else(PoisonError::into_inner);
    COLLECTED.set(Some(Vec::new()));
    // SAFETY: the sink uses no argument.
    unsafe { sys::dds_set_log_sink(Some(on_line), ptr::null_mut()) };
    let result = call();
    // SAFETY: null asks for the default.
    unsafe { sys::dds_set_log_sink(None, ptr::null_mut()) };
    let lines = COLLECTED.take().unwrap_or_default();
    result.inspect(|_| lines.iter().for_each(|line| print(line))).map_err(|error| (error, lines))
}

fn print(line: &str) {
    let _ = writeln!(stderr(), "Cyclone DDS: {line}");
}

unsafe extern "C" fn on_line(_: *mut c_void, data: *const sys::dds_log_data_t) {
    // SAFETY: Cyclone holds the message, of that size, during the call.
    let bytes = unsafe { slice::from_raw_parts((*data).message.cast(), (*data).size) };
    let line = String::from_utf8_lossy(bytes);
    callback::run((), || {
        COLLECTED.with_borrow_mut(|collected| match collected {
            Some(lines) => lines.push(line.into_owned()),
            None => print(&line),
        });
    });
}
