//! Whole payloads: a header, a body and padding.
//!
//! A small type gets a copy of its code for each native encoding, in which byte order and
//! alignment are constants. Everything else shares one copy that looks them up.

use super::codec::Body;
use super::stream::{Counter, Decoder, Encoder, Output, Scope};
use super::{Encoding, Payload, Representation, Result, encoding};

const XCDR1: Encoding = Encoding::native(Representation::Xcdr1);
const XCDR2: Encoding = Encoding::native(Representation::Xcdr2);

#[inline]
pub(super) fn to_vec<T: Payload>(value: &T, encoding: Encoding, scope: Scope) -> Result<Vec<u8>> {
    match (encoding, scope) {
        (XCDR1, Scope::Sample) if T::Body::INLINE => to_vec_as(value, XCDR1, scope),
        (XCDR2, Scope::Sample) if T::Body::INLINE => to_vec_as(value, XCDR2, scope),
        _ => to_vec_as_any(value, encoding, scope),
    }
}

#[inline]
pub(super) fn append<T: Payload>(
    value: &T,
    encoding: Encoding,
    buffer: &mut Vec<u8>,
) -> Result<()> {
    match encoding {
        XCDR1 if T::Body::INLINE => append_as(value, XCDR1, Scope::Sample, buffer),
        XCDR2 if T::Body::INLINE => append_as(value, XCDR2, Scope::Sample, buffer),
        _ => append_as_any(value, encoding, Scope::Sample, buffer),
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn to_vec_as<T: Payload>(value: &T, encoding: Encoding, scope: Scope) -> Result<Vec<u8>> {
    let mut buffer = Vec::with_capacity(size(value, encoding, scope));
    append_as(value, encoding, scope, &mut buffer)?;
    Ok(buffer)
}

#[inline(never)]
fn to_vec_as_any<T: Payload>(value: &T, encoding: Encoding, scope: Scope) -> Result<Vec<u8>> {
    let mut buffer = Vec::with_capacity(size(value, encoding, scope));
    append_as_any(value, encoding, scope, &mut buffer)?;
    Ok(buffer)
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn size<T: Payload>(value: &T, encoding: Encoding, scope: Scope) -> usize {
    let mut counter = Encoder::new(Counter::default(), encoding, scope);
    match T::Body::encode(value, &mut counter) {
        Ok(()) => encoding::HEADER_SIZE + counter.finish().size().next_multiple_of(4),
        // Encoding will report it.
        Err(_) => 0,
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn append_as<T: Payload>(
    value: &T,
    encoding: Encoding,
    scope: Scope,
    buffer: &mut Vec<u8>,
) -> Result<()> {
    let mut output = std::mem::take(buffer);
    let start = output.len();
    output.put(&encoding.header(T::Body::EXTENSIBILITY));
    let mut encoder = Encoder::new(output, encoding, scope);
    let result = T::Body::encode(value, &mut encoder);
    let mut output = encoder.finish();
    match result {
        Ok(()) => encoding::pad(&mut output, start),
        Err(_) => output.truncate(start),
    }
    *buffer = output;
    result.map_err(|error| error.in_type(T::Body::NAME))
}

#[inline(never)]
fn append_as_any<T: Payload>(
    value: &T,
    encoding: Encoding,
    scope: Scope,
    buffer: &mut Vec<u8>,
) -> Result<()> {
    append_as(value, encoding, scope, buffer)
}

/// Reads in haste, and again with care if the sender's type is older or the payload is bad.
#[inline]
pub(super) fn decode_sample<T: Payload>(payload: &[u8]) -> Result<T> {
    let hasty = |body, encoding| Decoder::new(body, encoding, Scope::Sample).hasty();
    let value = match encoding::split(payload, T::Body::EXTENSIBILITY) {
        Ok((XCDR1, body)) if T::Body::INLINE => T::Body::decode(&mut hasty(body, XCDR1)),
        Ok((XCDR2, body)) if T::Body::INLINE => T::Body::decode(&mut hasty(body, XCDR2)),

        // Apart from the rest, so that a small value is not put in memory for its sake.
        Ok((encoding, body)) => {
            return or_with_care(decode_as_any(&mut hasty(body, encoding)), payload);
        }
        Err(error) => Err(error),
    };
    or_with_care(value, payload)
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn or_with_care<T: Payload>(value: Result<T>, payload: &[u8]) -> Result<T> {
    if value.is_ok() {
        value
    } else {
        decode(payload, Scope::Sample)
    }
}

#[inline(never)]
pub(super) fn decode<T: Payload>(payload: &[u8], scope: Scope) -> Result<T> {
    Decoder::for_payload(payload, T::Body::EXTENSIBILITY, scope)
        .and_then(|mut decoder| decode_as_any(&mut decoder))
        .map_err(|error| error.in_type(T::Body::NAME))
}

#[inline(never)]
fn decode_as_any<T: Payload>(decoder: &mut Decoder<'_>) -> Result<T> {
    T::Body::decode(decoder)
}
