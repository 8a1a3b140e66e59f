//! What a type needs in order to be sent on a topic.

use core::fmt::Debug;

use crate::codec::Body;
use crate::{KeyHash, Payload, Representation, canonical};

/// A type that a topic can carry.
///
/// The IDL compiler and `#[derive(DdsType)]` implement it. Do not do so by hand:
/// it rests on hidden items that only generated code may use.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a topic type",
    note = "derive `tenure::DdsType` on a struct that is not `nested`, or generate it from IDL"
)]
pub trait TopicType: Payload + Send + Sync + 'static {
    /// The key members, which tell one instance from another. A keyless type has a unit struct.
    type Key: Payload + Clone + Debug + PartialEq + Send + Sync + 'static;

    /// The scoped name that writers and readers match on, such as `air::Flight`.
    const TYPE_NAME: &'static str;

    /// Whether the type has key members. A keyless topic has one instance.
    const KEYED: bool;

    /// The representations that the type allows, with a writer's default first.
    const REPRESENTATIONS: &'static [Representation] = if Self::Body::PREFERS_XCDR2 {
        &[Representation::Xcdr2, Representation::Xcdr1]
    } else {
        &[Representation::Xcdr1, Representation::Xcdr2]
    };

    /// This sample's key. Inside a key member, whatever is not part of the key has its default.
    fn key(&self) -> Self::Key;

    /// The hash that stands for this sample's key on the wire.
    fn key_hash(&self, representation: Representation) -> KeyHash {
        canonical::hash_of::<Self>(self, representation)
    }
}
