//! Each kind of definition as the emitter's input.

use foldhash::HashSet;
use proc_macro2::TokenStream;
use quote::quote;
use tenure_idl::model::{self, Definition, DefinitionKind, Properties, Type, Value};

use super::ident::{Casing, Namespace, ident};
use super::options::selected;
use super::traits::Holds;
use super::{Lowering, docs, ros};
use crate::emit::{self, Body, Form, Preface, PrefersXcdr2, Representation};

fn preface(text: &str) -> Preface {
    Preface { docs: docs::markdown(text), attributes: Vec::new() }
}

fn annotations(Properties { nested, hashed_ids, .. }: Properties) -> emit::Annotations {
    emit::Annotations { nested, hashed_ids }
}

fn holds_float(value: &Value) -> bool {
    match value {
        Value::List(items) => items.iter().any(holds_float),
        other => matches!(other, Value::Float(_)),
    }
}

fn is_empty(value: &Value) -> bool {
    match value {
        Value::List(items) => items.is_empty(),
        Value::String(text) => text.is_empty(),
        _ => false,
    }
}

impl Lowering<'_> {
    pub(super) fn definition(&self, definition: &Definition) -> TokenStream {
        let body = match &definition.kind {
            DefinitionKind::Struct(structure) => {
                Body::Struct(self.structure(definition, structure))
            }
            DefinitionKind::Union(union) => Body::Union(Box::new(self.union(definition, union))),
            DefinitionKind::Enum(enumeration) => {
                Body::Enum(self.enumeration(definition, enumeration))
            }
            DefinitionKind::Bitmask(bitmask) => Body::Bitmask(self.bitmask(bitmask)),
            DefinitionKind::Bitset(bitset) => Body::Bitset(self.bitset(bitset)),
            DefinitionKind::Alias(alias) => return self.alias(definition, alias),
            DefinitionKind::Constant(constant) => return self.constant_item(definition, constant),
        };
        let options = &self.plan.options;
        let parse = |text: &str| text.parse::<TokenStream>().unwrap_or_default();
        let mut derives = self.plan.traits.of(definition.id).derives();
        if !options.derives.is_empty() {
            let mut present: HashSet<_> =
                derives.iter().map(ToString::to_string).chain(["Default".to_owned()]).collect();
            derives.extend(
                selected(&options.derives, definition)
                    .filter(|path| present.insert((*path).to_owned()))
                    .map(parse),
            );
        }
        let mut preface = preface(&definition.docs);
        preface.attributes.extend(selected(&options.attributes, definition).map(parse));
        let ident = ident(self.plan.modules.name(definition.id));
        let item = emit::Item {
            ident,
            name: definition.type_name().to_owned(),
            visibility: quote!(pub),
            preface,
            derives,
            body,
        };
        let mut tokens = emit::definition(&item, &self.context);
        tokens.extend(emit::implementation(&item, &self.context));
        tokens.extend(self.ros_message(definition));
        tokens
    }

    fn namespace(&self, reserved: &'static [&'static str]) -> Namespace {
        Namespace::new(self.plan.options.keep_names, reserved)
    }

    fn structure(&self, definition: &Definition, structure: &model::Struct) -> emit::Struct {
        let names = self
            .namespace(&[])
            .assign(structure.members.iter().map(|member| (&*member.name, Casing::Snake)));
        let members = structure.members.iter().zip(names);
        emit::Struct {
            extensibility: structure.properties.extensibility,
            annotations: annotations(structure.properties),
            base: structure.base.map(|base| self.path(base)),
            prefers_xcdr2: PrefersXcdr2::Known(self.plan.traits.of(definition.id).xcdr2_feature),
            optional_in_key: self.optional_in_key(structure.properties),
            members: members
                .map(|(member, name)| self.member(definition, member, ident(&name).into()))
                .collect(),
            topic: self.topic(definition, structure.properties, &structure.members),
            through_serde: false,
        }
    }

    fn topic(
        &self,
        definition: &Definition,
        properties: Properties,
        members: &[model::Member],
    ) -> Option<emit::Topic> {
        let [key, writer, reader] =
            self.plan.modules.companions(definition.id)?.each_ref().map(|name| ident(name));
        let holds =
            members.iter().filter(|member| member.key).fold(Holds::default(), |holds, member| {
                holds
                    .and(self.plan.traits.of_type(&member.ty))
                    .and(Holds { heap: member.values.external, ..Holds::default() })
            });
        let only_representation = match (properties.allows_xcdr1, properties.allows_xcdr2) {
            (true, false) => Some(Representation::Xcdr1),
            (false, true) => Some(Representation::Xcdr2),
            _ => None,
        };
        Some(emit::Topic { key, key_derives: holds.derives(), writer, reader, only_representation })
    }

    fn member(
        &self,
        owner: &Definition,
        member: &model::Member,
        field: syn::Member,
    ) -> emit::Member {
        let model::Member { ty, values, key, must_understand, non_serialized, .. } = member;
        let mut lowered = emit::Member {
            preface: preface(&self.with_value_notes(&member.docs, ty, values)),
            shape: self.shape(ty, values.try_construct, values),
            default: values
                .default
                .as_ref()
                .filter(|default| member.optional || !is_empty(default))
                .map(|default| self.owned(default, ty)),
            id_is_explicit: member.id_is_explicit,
            hash_id: member.hash_id.clone(),
            external: values.external,
            unit: values.unit.clone(),
            key: *key,
            must_understand: *must_understand,
            non_serialized: *non_serialized,
            ..emit::Member::new(field, member.name.clone(), member.id, self.rust_type(ty))
        };
        if owner.ros.is_some() {
            ros::use_ros_wstrings(&mut lowered.shape);
        }
        self.add_key_parts(&mut lowered.shape, member);
        if self.plan.cycles.is_boxed(self.model, owner, member) {
            let boxed = self.context.standard("Box");
            self.wrap(&mut lowered, "Box", &quote!(#boxed::new), Form::Boxed);
        }
        if member.optional {
            self.wrap(&mut lowered, "Option", &self.context.standard("Some"), Form::Optional);
        }
        lowered
    }

    fn wrap(
        &self,
        member: &mut emit::Member,
        wrapper: &str,
        constructor: &TokenStream,
        form: fn(Box<emit::Shape>) -> Form,
    ) {
        member.rust_type = self.generic(wrapper, &member.rust_type);
        member.default = member.default.take().map(|inner| quote!(#constructor(#inner)));
        member.shape = form(Box::new(std::mem::take(&mut member.shape))).into();
    }

    /// Adds to comments what the Rust type does not show.
    fn with_value_notes(&self, comments: &str, ty: &Type, values: &model::Values) -> String {
        let bound = match self.model.resolve(ty) {
            Type::String { wide: false, bound } => {
                bound.map(|bound| format!("Bytes: at most {bound}."))
            }
            Type::String { wide: true, bound } => {
                bound.map(|bound| format!("UTF-16 units: at most {bound}."))
            }
            Type::Sequence { bound, .. } | Type::Map { bound, .. } => {
                bound.map(|bound| format!("Length: at most {bound}."))
            }
            _ => None,
        };
        let range = match [&values.min, &values.max]
            .map(|end| end.as_ref().map(|end| self.describe(end)))
        {
            [Some(min), Some(max)] => Some(format!("Range: {min} to {max}.")),
            [Some(min), None] => Some(format!("Range: at least {min}.")),
            [None, max] => max.map(|max| format!("Range: at most {max}.")),
        };
        let unit = values.unit.as_ref().map(|unit| format!("Unit: {unit}."));
        format!(
            "{comments}\n\n{}",
            [unit, range, bound].into_iter().flatten().collect::<Vec<_>>().join(" ")
        )
    }

    fn union(&self, definition: &Definition, union: &model::Union) -> emit::Union {
        let switch = &union.discriminator.ty;
        let mut namespace = self.namespace(&["discriminator"]);
        let names =
            namespace.assign(union.cases.iter().map(|case| (&*case.member.name, Casing::Type)));
        let constants =
            |labels: &[Value]| labels.iter().map(|label| self.constant(label, switch)).collect();
        let case = |(case, name): (&model::Case, String)| {
            let mut member = self.member(definition, &case.member, 0.into());
            member.preface = Preface::default();
            let comments =
                self.with_value_notes(&case.member.docs, &case.member.ty, &case.member.values);
            emit::Case {
                ident: ident(&name),
                preface: preface(&format!("{comments}\n\n{}", self.selection_note(case))),
                labels: constants(&case.labels),
                is_default: case.is_default,
                members: vec![member],
            }
        };
        let mut cases: Vec<_> = union.cases.iter().zip(names).map(case).collect();
        let has_implicit_default =
            union.unlabelled.is_some() && !union.cases.iter().any(|case| case.is_default);
        if has_implicit_default || !union.memberless.is_empty() {
            cases.push(emit::Case {
                ident: ident(&namespace.fresh("NoMember".to_owned(), Casing::Type)),
                preface: preface("A discriminator that selects no member."),
                labels: constants(&union.memberless),
                is_default: has_implicit_default,
                members: Vec::new(),
            });
        }
        // The integer that holds a bitmask may have more bits than its bound.
        let is_bitmask = matches!(self.model.kind_of(switch), Some(DefinitionKind::Bitmask(_)));
        emit::Union {
            extensibility: union.properties.extensibility,
            annotations: annotations(union.properties),
            prefers_xcdr2: PrefersXcdr2::Known(self.plan.traits.of(definition.id).xcdr2_feature),
            optional_in_key: self.optional_in_key(union.properties),
            discriminator: self.member(
                definition,
                &union.discriminator,
                ident("discriminator").into(),
            ),
            exhaustive: union.unlabelled.is_none() && !is_bitmask,
            initial: emit::Initial::Known(
                union.select(&union.initial).unwrap_or(union.cases.len()),
                self.constant(&union.initial, switch),
            ),
            topic: self.topic(
                definition,
                union.properties,
                std::slice::from_ref(&union.discriminator),
            ),
            cases,
        }
    }

    fn selection_note(&self, case: &model::Case) -> String {
        let labels = case.labels.iter().map(|label| format!("`{}`", self.describe(label)));
        let labels: Vec<_> = labels
            .chain(case.is_default.then(|| "any value that no other case names".to_owned()))
            .collect();
        format!("Selected by {}.", labels.join(" or "))
    }

    fn enumeration(&self, definition: &Definition, enumeration: &model::Enum) -> emit::Enum {
        let enumerator = |(index, enumerator): (usize, &model::Enumerator)| emit::Enumerator {
            ident: ident(self.plan.modules.enumerator(definition.id, index)),
            name: enumerator.name.clone(),
            preface: preface(&enumerator.docs),
            value: enumerator.value,
        };
        let enumerators = enumeration.enumerators.iter().enumerate().map(enumerator).collect();
        emit::Enum {
            extensibility: enumeration.extensibility,
            bit_bound: enumeration.bit_bound,
            enumerators,
            default: enumeration.default,
        }
    }

    fn bitmask(&self, bitmask: &model::Bitmask) -> emit::Bitmask {
        let names = self
            .namespace(&emit::Bitmask::METHODS)
            .assign(bitmask.flags.iter().map(|flag| (&*flag.name, Casing::Constant)));
        let flags = bitmask.flags.iter().zip(names);
        let flags = flags.map(|(flag, name)| emit::Flag {
            ident: ident(&name),
            name: flag.name.clone(),
            preface: preface(&flag.docs),
            position: flag.value as u32,
        });
        emit::Bitmask {
            extensibility: bitmask.extensibility,
            bit_bound: bitmask.bit_bound,
            flags: flags.collect(),
        }
    }

    fn bitset(&self, bitset: &model::Bitset) -> emit::Bitset {
        let names = self
            .namespace(&[])
            .assign(bitset.fields.iter().map(|field| (&*field.name, Casing::Snake)));
        let fields = bitset.fields.iter().zip(names).map(|(field, name)| emit::Bitfield {
            ident: ident(&name),
            name: field.name.clone(),
            preface: preface(&format!("{}\n\nBits: {}.", field.docs, field.width)),
            rust_type: self.primitive(field.ty),
            ty: field.ty,
            position: field.position,
            width: field.width,
        });
        emit::Bitset { bits: bitset.bits, fields: fields.collect() }
    }

    fn alias(&self, definition: &Definition, alias: &model::Alias) -> TokenStream {
        let name = ident(self.plan.modules.name(definition.id));
        let preface = preface(&self.with_value_notes(&definition.docs, &alias.ty, &alias.values));
        let lints = emit::alias_lints(&name, &self.context);
        let ty = self.rust_type(&alias.ty);
        quote!(#preface #lints pub type #name = #ty;)
    }

    fn constant_item(&self, definition: &Definition, constant: &model::Constant) -> TokenStream {
        let name = ident(self.plan.modules.name(definition.id));
        let preface = preface(&definition.docs);
        let lints = emit::constant_lints(&name, holds_float(&constant.value), &self.context);
        let value = self.constant(&constant.value, &constant.ty);
        let ty = self.constant_type(&constant.ty);
        quote!(#preface #lints pub const #name: #ty = #value;)
    }
}
