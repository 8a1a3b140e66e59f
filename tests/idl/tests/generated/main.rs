//! Runs generated code. That it compiles without a warning is shown by the library's building at all.

mod cases;
mod corpus;
mod descriptions;
mod key_paths;
mod mapping;
mod options;
mod ros;
#[cfg(ros)]
mod ros_installed;
mod vendors;

use std::fmt::Debug;

use tenure::TopicType;
use tenure::xcdr::{self, Encoding};

#[track_caller]
fn assert_round_trip<T: TopicType + PartialEq + Debug>(value: &T) {
    for encoding in [Encoding::Xcdr1Le, Encoding::Xcdr2Be] {
        let payload = xcdr::to_vec(value, encoding).unwrap();
        assert_eq!(&xcdr::from_bytes::<T>(&payload).unwrap(), value);
    }
}

/// The big-endian XCDR1 body, with its padding.
fn body<T: TopicType>(value: &T) -> Vec<u8> {
    xcdr::to_vec(value, Encoding::Xcdr1Be).unwrap().split_off(4)
}

/// The same, of a key.
fn key_body<T: TopicType>(key: &T::Key) -> Vec<u8> {
    xcdr::key_to_vec::<T>(key, Encoding::Xcdr1Be).unwrap().split_off(4)
}

fn default_round_trips<T: TopicType + Default + PartialEq + Debug>() {
    let check = || assert_round_trip(&T::default());
    // The corpus has arrays of up to a gigabyte, which a test's stack would not hold.
    if const { size_of::<T>() <= 32 << 10 } {
        check();
    }
}
