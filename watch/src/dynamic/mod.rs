//! Topic types that are known only from the IDL model, on the runtime's XCDR primitives.
//!
//! It accepts and refuses the same payloads as generated code. `tests::decoder` holds it to that.

mod decode;
mod defaults;
mod encode_key;
mod key_size;
mod scalars;
mod schema;
mod value;

use std::any::TypeId;

use tenure::KeyHash;
use tenure::untyped::Codec;
use tenure::xcdr::stream::{Decoder, Encoder, Extensibility, KeySize, Scope};
use tenure::xcdr::{Encoding, Representation, Result};
use tenure_idl::Model;
use tenure_idl::model::Definition;

use self::decode::Reading;
use self::schema::{Aggregate, Schema};
pub(crate) use self::value::{Field, Value};

/// A struct or union that a topic carries.
#[derive(Clone, Copy)]
pub(crate) struct DynamicType {
    schema: &'static Schema,
    root: &'static Aggregate,
}

impl DynamicType {
    /// `None` unless the definition is a struct or a union. Values borrow their names from the
    /// model and cross threads, so the type lasts as long as the process.
    pub(crate) fn new(model: &'static Model, definition: &Definition) -> Option<Self> {
        let schema: &Schema = Box::leak(Box::new(Schema::new(model)));
        let root = schema.aggregate(definition.id)?;
        Some(Self { schema, root })
    }

    /// The value of a whole sample.
    pub(crate) fn decode(&self, payload: &[u8]) -> Result<Value> {
        self.read_payload(payload, Scope::Sample)
    }

    /// The key members that canonical key bytes hold.
    pub(crate) fn decode_key(&self, key: &[u8]) -> Result<Value> {
        if !self.is_keyed() {
            return Ok(Value::Record(Vec::new()));
        }
        self.read(Decoder::for_canonical_key(key))
    }

    fn read_payload(&self, payload: &[u8], scope: Scope) -> Result<Value> {
        let decoder = Decoder::for_payload(payload, self.root.extensibility, scope);
        self.read(decoder.map_err(|error| error.in_type(self.root.name))?)
    }

    fn read(&self, mut decoder: Decoder<'_>) -> Result<Value> {
        Reading::new(self.schema)
            .aggregate(&mut decoder, self.root)
            .map_err(|error| error.in_type(self.root.name))
    }

    /// What a key hash is made from. In `Xcdr2Be` these are the canonical key bytes.
    fn key_bytes(&self, value: &Value, encoding: Encoding) -> Result<Vec<u8>> {
        let mut encoder = Encoder::new(Vec::new(), encoding, Scope::KeyHash);
        if self.is_keyed() {
            self.schema.write_aggregate(&mut encoder, self.root, value)?;
        }
        Ok(encoder.finish())
    }
}

impl Codec for DynamicType {
    fn type_name(&self) -> &str {
        self.root.name
    }

    fn is_keyed(&self) -> bool {
        self.root.has_keys
    }

    /// Both, whatever the IDL allows: a writer is worth seeing even if it should not exist.
    fn representations(&self) -> &[Representation] {
        &[Representation::Xcdr1, Representation::Xcdr2]
    }

    fn rust_type(&self) -> Option<TypeId> {
        None
    }

    fn key_of_sample(&self, payload: &[u8], key: &mut Vec<u8>) -> Result<()> {
        key.extend(self.key_bytes(&self.decode(payload)?, Encoding::Xcdr2Be)?);
        Ok(())
    }

    fn key_of_key_payload(&self, payload: &[u8], key: &mut Vec<u8>) -> Result<()> {
        if self.is_keyed() {
            let value = self.read_payload(payload, Scope::Key)?;
            key.extend(self.key_bytes(&value, Encoding::Xcdr2Be)?);
        }
        Ok(())
    }

    fn key_payload(&self, key: &[u8], encoding: Encoding) -> Result<Vec<u8>> {
        if !self.is_keyed() {
            return Encoder::payload(encoding, Extensibility::Final, Scope::Key, |_| Ok(()));
        }
        let value = self.decode_key(key)?;
        Encoder::payload(encoding, self.root.extensibility, Scope::Key, |encoder| {
            self.schema.write_aggregate(encoder, self.root, &value)
        })
    }

    fn key_hash(&self, key: &[u8], representation: Representation) -> Result<KeyHash> {
        if !self.is_keyed() {
            return Ok(KeyHash::default());
        }
        let mut largest = KeySize::new(representation);
        self.schema.measure_aggregate(&mut largest, self.root);
        Ok(match representation {
            Representation::Xcdr1 => {
                largest.hash(&self.key_bytes(&self.decode_key(key)?, Encoding::Xcdr1Be)?)
            }
            Representation::Xcdr2 => largest.hash(key),
        })
    }
}
