//! A sample together with its type.

use alloc::vec::Vec;

use tenure_types::{DynamicType, Extensibility, Place, Shape};

use super::collections::Level;
use super::conform::Builder;
use super::edit::{self, Edit};
use super::value::Value;
use super::{decode, encode, key_size};
use crate::stream::{Decoder, Encoder, Scope};
use crate::{Encoding, Error, ErrorKind, KeyHash, Representation, Result};

/// A sample of a type that is known at run time. It only ever holds what its type allows.
#[derive(Clone, Debug, PartialEq)]
pub struct DynamicData {
    of: DynamicType,
    value: Value,
}

impl DynamicData {
    /// A sample in which every member has its default.
    ///
    /// # Errors
    ///
    /// If the defaults would take over 256 MiB, or nest too deeply.
    pub fn new(of: &DynamicType) -> Result<Self> {
        Self::from_value(of, Value::Record(Vec::new()))
    }

    /// A sample with the members of a record. Those that it lacks have their defaults.
    ///
    /// A value may be given in any form that loses nothing: an integer for a float, a name or a
    /// number for an enumerator, a list of names for a bitmask, text for a `fixed` or a character.
    /// A union needs no `discriminator` if it has a member. With serde, any JSON is a [`Value`].
    ///
    /// # Errors
    ///
    /// If the type has no such member, or cannot hold a value. The error names the member.
    pub fn from_value(of: &DynamicType, value: Value) -> Result<Self> {
        let value = Builder::new().value(&Place::root(of), value, Level::default());
        Ok(Self { value: value.map_err(in_type(of))?, of: of.clone() })
    }

    /// Decodes a payload, in the encoding that its header names.
    ///
    /// # Errors
    ///
    /// If the payload is malformed, or holds a value that the type cannot.
    pub fn from_bytes(of: &DynamicType, payload: &[u8]) -> Result<Self> {
        Self::from_payload(of, payload, Scope::Sample)
    }

    /// Its type.
    pub fn dynamic_type(&self) -> &DynamicType {
        &self.of
    }

    /// Its members, as a [`Value::Record`].
    pub fn value(&self) -> &Value {
        &self.value
    }

    /// Its members, without the type.
    pub fn into_value(self) -> Value {
        self.value
    }

    /// The part at a path such as `route[2].name`. Bytes and maps are given only whole.
    pub fn get(&self, path: &str) -> Option<&Value> {
        edit::find(&self.value, &edit::steps(path)?)
    }

    /// Changes the part at a path, to a value in any form that [`Self::from_value`] takes.
    ///
    /// On the way there, an absent member becomes present, a union takes the case that is named,
    /// and the index just past the end of a sequence adds an element.
    ///
    /// # Errors
    ///
    /// If the path names nothing, or the type cannot hold the value. The sample is then unchanged.
    pub fn set(&mut self, path: &str, value: impl Into<Value>) -> Result<()> {
        let steps = edit::steps(path).ok_or_else(|| {
            let message = format_args!("`{}` is not a path such as `a.b[2]`", path.escape_debug());
            Error::new(ErrorKind::UnknownMember, message)
        });
        let (root, edit) =
            (Place::root(&self.of), Edit { builder: Builder::new(), new: value.into() });
        steps
            .and_then(|steps| edit.apply(&root, &mut self.value, &steps, Level::default()))
            .map_err(in_type(&self.of))
    }

    /// Encodes a whole payload: header, body and padding.
    ///
    /// # Errors
    ///
    /// If it nests deeper than [`MAX_DEPTH`](crate::MAX_DEPTH), or a part of it is over 4 GiB.
    pub fn to_vec(&self, encoding: Encoding) -> Result<Vec<u8>> {
        self.payload(encoding, Scope::Sample)
    }

    /// Encodes the key-only payload that a dispose or an unregister carries.
    ///
    /// # Errors
    ///
    /// As [`Self::to_vec`].
    pub fn key_to_vec(&self, encoding: Encoding) -> Result<Vec<u8>> {
        if !self.of.is_keyed() {
            return Encoder::payload(encoding, Extensibility::Final, Scope::Key, |_| Ok(()));
        }
        self.payload(encoding, Scope::Key)
    }

    /// The hash that stands for its key on the wire.
    pub fn key_hash(&self, representation: Representation) -> KeyHash {
        // Only a key too deep or too long for any payload fails here, so it is never sent.
        let bytes = self.key_bytes(Encoding::new(representation, true)).unwrap_or_default();
        match self.of.is_keyed() {
            true => key_size::largest(&Place::root(&self.of), representation).hash(&bytes),
            false => KeyHash::default(),
        }
    }

    fn from_payload(of: &DynamicType, payload: &[u8], scope: Scope) -> Result<Self> {
        Self::read(
            of,
            Decoder::for_payload(payload, extensibility(of), scope).map_err(in_type(of))?,
        )
    }

    fn read(of: &DynamicType, mut decoder: Decoder<'_>) -> Result<Self> {
        let value = decode::value(&mut decoder, &Place::root(of), Level::default());
        Ok(Self { value: value.map_err(in_type(of))?, of: of.clone() })
    }

    fn payload(&self, encoding: Encoding, scope: Scope) -> Result<Vec<u8>> {
        Encoder::payload(encoding, extensibility(&self.of), scope, |encoder| self.write(encoder))
    }

    fn write(&self, encoder: &mut Encoder<Vec<u8>>) -> Result<()> {
        encode::value(encoder, &Place::root(&self.of), &self.value).map_err(in_type(&self.of))
    }

    fn key_bytes(&self, encoding: Encoding) -> Result<Vec<u8>> {
        let mut encoder = Encoder::new(Vec::new(), encoding, Scope::KeyHash);
        if self.of.is_keyed() {
            self.write(&mut encoder)?;
        }
        Ok(encoder.finish())
    }
}

/// What the runtime needs in order to tell instances apart. A value that is made from a key has
/// only the key's members, so it may only be asked for its value and its key.
#[doc(hidden)]
impl DynamicData {
    pub fn canonical_key(&self) -> Result<Vec<u8>> {
        self.key_bytes(Encoding::Xcdr2Be)
    }

    pub fn from_canonical_key(of: &DynamicType, key: &[u8]) -> Result<Self> {
        Self::keyless(of).map_or_else(|| Self::read(of, Decoder::for_canonical_key(key)), Ok)
    }

    pub fn from_key_payload(of: &DynamicType, payload: &[u8]) -> Result<Self> {
        Self::keyless(of).map_or_else(|| Self::from_payload(of, payload, Scope::Key), Ok)
    }

    fn keyless(of: &DynamicType) -> Option<Self> {
        (!of.is_keyed()).then(|| Self { of: of.clone(), value: Value::Record(Vec::new()) })
    }
}

fn extensibility(of: &DynamicType) -> Extensibility {
    match Place::root(of).shape {
        Shape::Aggregate(root) => root.extensibility,
        _ => Extensibility::Final,
    }
}

fn in_type(of: &DynamicType) -> impl Fn(Error) -> Error {
    |error| error.in_type(of.name())
}
