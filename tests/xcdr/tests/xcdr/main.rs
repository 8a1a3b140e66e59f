//! XCDR and key hashes, for generated and derived types.

mod bad_payloads;
mod canonical;
mod derive;
mod dynamic;
mod evolution;
mod generate;
mod keys;
mod kinds;
mod legal_forms;
mod properties;
mod runs;
mod serde_types;
mod vectors;

use std::fmt::Debug;

use serde::Serialize;
use serde::de::DeserializeOwned;
use tenure::TopicType;
use tenure::xcdr::{self, Encoding, Error, Payload};

/// Bytes from hex, in which spaces are free.
fn bytes(text: &str) -> Vec<u8> {
    hex::decode(text.replace([' ', '\n'], "")).unwrap()
}

/// Checks that a value and a payload give each other.
#[track_caller]
fn assert_encodes<T: Payload + Debug + PartialEq>(value: &T, payload: &str) {
    let payload = bytes(payload);
    let encoded = xcdr::to_vec(value, Encoding::of_payload(&payload).unwrap()).unwrap();
    assert_eq!(hex::encode(encoded), hex::encode(&payload));
    assert_eq!(xcdr::from_bytes::<T>(&payload).unwrap(), *value);
}

#[track_caller]
fn decode<T: Payload>(payload: &str) -> T {
    xcdr::from_bytes(&bytes(payload)).unwrap()
}

#[track_caller]
fn refusal<T: Payload + Debug>(payload: &str) -> Error {
    xcdr::from_bytes::<T>(&bytes(payload)).unwrap_err()
}

/// What a reader of `R` makes of a writer's value.
fn received<R: Payload>(value: &impl Payload, encoding: Encoding) -> xcdr::Result<R> {
    xcdr::from_bytes(&xcdr::to_vec(value, encoding).unwrap())
}

/// Something to do with each of many types.
trait Check {
    fn run<T: Sample>(&mut self);
}

trait Sample: TopicType + Clone + Debug + Default + PartialEq + Serialize + DeserializeOwned {}

impl<T: TopicType + Clone + Debug + Default + PartialEq + Serialize + DeserializeOwned> Sample
    for T
{
}

fn for_each_vector_type(check: &mut impl Check) {
    include!(concat!(env!("OUT_DIR"), "/vector_types.rs"));
}
