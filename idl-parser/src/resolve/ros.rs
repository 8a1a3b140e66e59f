//! What makes a struct a ROS message: fields that ROS can describe, and the hash of that description.
//!
//! The hash is RIHS01, from REP 2011: the SHA-256 of a JSON text that lists the fields of the
//! message, and then those of every message within it in the order of their names.

use std::collections::BTreeMap;

use foldhash::HashMap;
use sha2::{Digest, Sha256};

use super::Resolver;
use crate::diagnostic::Finding;
use crate::limits;
use crate::model::{DefinitionId, DefinitionKind, Member, Primitive, RosMessage, ScopeId, Type};

/// One message's part of the text.
struct Description {
    name: String,
    json: String,
    held: Vec<DefinitionId>,
}

/// The number that ROS's `FieldType` message gives a type.
fn type_id(primitive: Primitive) -> u8 {
    match primitive {
        Primitive::Int8 => 2,
        Primitive::Uint8 => 3,
        Primitive::Int16 => 4,
        Primitive::Uint16 => 5,
        Primitive::Int32 => 6,
        Primitive::Uint32 => 7,
        Primitive::Int64 => 8,
        Primitive::Uint64 => 9,
        Primitive::Float => 10,
        Primitive::Double => 11,
        Primitive::LongDouble => 12,
        Primitive::Char => 13,
        Primitive::WideChar => 14,
        Primitive::Boolean => 15,
        Primitive::Octet => 16,
    }
}

/// A type as a `.msg` file writes it.
pub(super) fn message_spelling(primitive: Primitive) -> &'static str {
    match primitive {
        Primitive::Boolean => "bool",
        Primitive::Octet => "byte",
        Primitive::Int16 => "int16",
        Primitive::Uint16 => "uint16",
        Primitive::Int32 => "int32",
        Primitive::Uint32 => "uint32",
        Primitive::Int64 => "int64",
        Primitive::Uint64 => "uint64",
        Primitive::Float => "float32",
        Primitive::Double => "float64",
        other => other.name(),
    }
}

impl Resolver<'_> {
    pub(super) fn describe_ros_messages(&mut self) {
        let mut messages = self.model.order.clone();
        messages.retain(|id| self.facts[id.0].is_ros);
        let mut descriptions = HashMap::default();
        for &id in &messages {
            match self.description(id) {
                Ok(description) => drop(descriptions.insert(id, description)),
                Err(findings) => findings.into_iter().for_each(|finding| self.report(finding)),
            }
        }
        if self.findings.errors() > 0 {
            return;
        }
        for id in messages {
            let Some(type_hash) = type_hash(id, &descriptions) else {
                let message = format!(
                    "this message passes the limit of {} types within it",
                    limits::TYPE_PARTS
                );
                self.fail::<()>(message, self.model[id].span, "too large");
                return;
            };
            let definition = &self.model[id];
            let type_name =
                format!("{}::dds_::{}_", self.model[definition.scope].scoped_name, definition.name);
            self.model.definitions[id.0].ros =
                Some(RosMessage { name: self.ros_name(id), type_name, type_hash });
        }
    }

    fn ros_name(&self, id: DefinitionId) -> String {
        self.model[id].scoped_name.replace("::", "/")
    }

    fn description(&self, id: DefinitionId) -> Result<Description, Vec<Finding>> {
        let definition = &self.model[id];
        let (mut fields, mut held, mut faults) = (Vec::new(), Vec::new(), Vec::new());
        if definition.scope == ScopeId::GLOBAL {
            faults.push(
                Finding::error(format!("`{}` is in no ROS package", definition.name))
                    .at(definition.span, "expected it within `module my_package { module msg {`"),
            );
        } else if self.members_of(id).is_empty() {
            faults.push(
                Finding::error(format!("`{}` has no members", definition.name))
                    .at(definition.span, "ROS has no empty structs")
                    .help(
                        "ROS gives an empty message `uint8 structure_needs_at_least_one_member;`",
                    ),
            );
        }
        for member in self.members_of(id) {
            match self.field(member, &mut held) {
                Ok(field) => fields.push(field),
                Err(reason) => faults.push(
                    Finding::error(format!("`{}` cannot be a field of a ROS message", member.name))
                        .at(member.span, reason),
                ),
            }
        }
        let name = self.ros_name(id);
        let json = format!(r#"{{"type_name": "{name}", "fields": [{}]}}"#, fields.join(", "));
        if faults.is_empty() { Ok(Description { name, json, held }) } else { Err(faults) }
    }

    /// Names need no escaping, since they have only ASCII letters, digits and underscores.
    fn field(&self, member: &Member, held: &mut Vec<DefinitionId>) -> Result<String, String> {
        if member.optional || member.non_serialized {
            return Err("ROS always sends every field".to_owned());
        }
        let (element, collection, capacity) = match self.model.resolve(&member.ty) {
            Type::Array { element, dimensions } if dimensions.len() == 1 => {
                (&**element, 48, dimensions[0])
            }
            Type::Sequence { element, bound: Some(bound) } => (&element.ty, 96, *bound),
            Type::Sequence { element, bound: None } => (&element.ty, 144, 0),
            other => (other, 0, 0),
        };
        let (id, string_capacity, nested) = match *self.model.resolve(element) {
            Type::Primitive(primitive) => (type_id(primitive), 0, String::new()),
            Type::String { wide, bound: None } => (17 + u8::from(wide), 0, String::new()),
            Type::String { wide, bound: Some(bound) } => {
                (21 + u8::from(wide), bound, String::new())
            }
            Type::Named(id) if self.facts[id.0].is_ros => {
                held.push(id);
                (1, 0, self.ros_name(id))
            }
            Type::Named(id) if matches!(self.model[id].kind, DefinitionKind::Struct(_)) => {
                return Err(format!("`{}` is not read as a ROS message", self.model[id].name));
            }
            _ => return Err(format!("ROS has no type like `{}`", self.type_name(&member.ty))),
        };
        Ok(format!(
            r#"{{"name": "{}", "type": {{"type_id": {}, "capacity": {capacity}, "string_capacity": {string_capacity}, "nested_type_name": "{nested}"}}}}"#,
            member.name,
            id + collection,
        ))
    }
}

/// `None` if the message holds too many others.
fn type_hash(
    id: DefinitionId,
    descriptions: &HashMap<DefinitionId, Description>,
) -> Option<String> {
    let own = descriptions.get(&id)?;
    let (mut within, mut waiting) = (BTreeMap::new(), own.held.clone());
    while let Some(held) = waiting.pop() {
        let Description { name, json, held } = descriptions.get(&held)?;
        if within.insert(name, json.as_str()).is_none() {
            waiting.extend(held);
        }
        if within.len() > limits::TYPE_PARTS {
            return None;
        }
    }
    let within = within.into_values().collect::<Vec<_>>().join(", ");
    let text = format!(
        r#"{{"type_description": {}, "referenced_type_descriptions": [{within}]}}"#,
        own.json
    );
    Some(format!("RIHS01_{:x}", Sha256::digest(text)))
}
