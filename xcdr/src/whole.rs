//! Whole payloads: a header, a body and padding.
//!
//! A small type's samples get a copy of its code for each encoding, in which byte order and
//! alignment are constants. Everything else shares one copy that looks them up.

use alloc::vec::Vec;

use super::codec::Body;
use super::stream::{Counter, Decoder, Encoder, Output, Room, Scope};
use super::{Encoding, Payload, Result, encoding};

/// Calls a function of `$T` whose last generic parameter is the place of `$encoding` in
/// [`Encoding::ALL`].
macro_rules! in_own_copy {
    ($encoding:expr, $function:ident::<$T:ty> $arguments:tt) => {
        match $encoding {
            Encoding::Xcdr1Le => $function::<$T, 0> $arguments,
            Encoding::Xcdr1Be => $function::<$T, 1> $arguments,
            Encoding::Xcdr2Le => $function::<$T, 2> $arguments,
            Encoding::Xcdr2Be => $function::<$T, 3> $arguments,
        }
    };
}

#[inline]
pub(crate) fn sample_to_vec<T: Payload>(value: &T, encoding: Encoding) -> Result<Vec<u8>> {
    #[inline(never)]
    fn to_vec_in<T: Payload, const ENCODING: usize>(value: &T) -> Result<Vec<u8>> {
        let encoding = Encoding::ALL[ENCODING];
        let Ok(capacity) = capacity(value, encoding, Scope::Sample) else {
            return to_vec(value, encoding, Scope::Sample);
        };
        let mut buffer = Vec::with_capacity(capacity);
        append_as(value, encoding, Scope::Sample, Room::Counted, &mut buffer)?;
        Ok(buffer)
    }
    if T::Body::INLINE {
        in_own_copy!(encoding, to_vec_in::<T>(value))
    } else {
        to_vec(value, encoding, Scope::Sample)
    }
}

#[inline]
pub(crate) fn append_sample<T: Payload>(
    value: &T,
    encoding: Encoding,
    buffer: &mut Vec<u8>,
) -> Result<()> {
    #[inline(never)]
    fn append_in<T: Payload, const ENCODING: usize>(value: &T, buffer: &mut Vec<u8>) -> Result<()> {
        append_as(value, Encoding::ALL[ENCODING], Scope::Sample, Room::Unknown, buffer)
    }
    if T::Body::INLINE {
        in_own_copy!(encoding, append_in::<T>(value, buffer))
    } else {
        append(value, encoding, Scope::Sample, buffer)
    }
}

#[inline(never)]
pub(crate) fn to_vec<T: Payload>(value: &T, encoding: Encoding, scope: Scope) -> Result<Vec<u8>> {
    // Counting does not look for every fault, so it is encoding that reports the first.
    let mut buffer = Vec::with_capacity(capacity(value, encoding, scope).unwrap_or(0));
    append(value, encoding, scope, &mut buffer)?;
    Ok(buffer)
}

#[inline(never)]
fn append<T: Payload>(
    value: &T,
    encoding: Encoding,
    scope: Scope,
    buffer: &mut Vec<u8>,
) -> Result<()> {
    append_as(value, encoding, scope, Room::Unknown, buffer)
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn capacity<T: Payload>(value: &T, encoding: Encoding, scope: Scope) -> Result<usize> {
    let mut counter = Encoder::new(Counter::default(), encoding, scope);
    T::Body::encode(value, &mut counter)?;
    Ok(encoding::HEADER_SIZE + counter.finish().capacity())
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn append_as<T: Payload>(
    value: &T,
    encoding: Encoding,
    scope: Scope,
    room: Room,
    buffer: &mut Vec<u8>,
) -> Result<()> {
    let mut output = core::mem::take(buffer);
    let start = output.len();
    output.put(encoding.header(T::Body::EXTENSIBILITY), room);
    let mut encoder = Encoder::new(output, encoding, scope).with_room(room);
    let result = T::Body::encode(value, &mut encoder);
    let mut output = encoder.finish();
    match result {
        Ok(()) => encoding::pad(&mut output, start, room),
        Err(_) => output.truncate(start),
    }
    *buffer = output;
    result.map_err(|error| error.in_type(T::Body::NAME))
}

/// Reads by the fast path, and again by the tolerant one if the sender's type is older or the payload is bad.
#[inline]
pub(crate) fn decode_sample<T: Payload>(payload: &[u8]) -> Result<T> {
    #[inline(never)]
    fn decode_in<T: Payload, const ENCODING: usize>(body: &[u8], payload: &[u8]) -> Result<T> {
        let mut decoder = Decoder::new(body, Encoding::ALL[ENCODING], Scope::Sample).fast();
        or_tolerantly(T::Body::decode(&mut decoder), payload)
    }
    match encoding::split(payload, T::Body::EXTENSIBILITY) {
        Ok((encoding, body)) if T::Body::INLINE => {
            in_own_copy!(encoding, decode_in::<T>(body, payload))
        }
        Ok((encoding, body)) => {
            let mut decoder = Decoder::new(body, encoding, Scope::Sample).fast();
            or_tolerantly(decode_body(&mut decoder), payload)
        }
        Err(error) => Err(error.in_type(T::Body::NAME)),
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn or_tolerantly<T: Payload>(value: Result<T>, payload: &[u8]) -> Result<T> {
    if value.is_ok() { value } else { decode(payload, Scope::Sample) }
}

#[inline(never)]
pub(crate) fn decode<T: Payload>(payload: &[u8], scope: Scope) -> Result<T> {
    Decoder::for_payload(payload, T::Body::EXTENSIBILITY, scope)
        .and_then(|mut decoder| decode_body(&mut decoder))
        .map_err(|error| error.in_type(T::Body::NAME))
}

#[inline(never)]
fn decode_body<T: Payload>(decoder: &mut Decoder<'_>) -> Result<T> {
    T::Body::decode(decoder)
}
