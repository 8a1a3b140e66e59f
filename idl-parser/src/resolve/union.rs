//! Unions.

use foldhash::HashMap;
use tenure_types::{MemberIds, unions};

use super::annotations::{Applied, Place};
use super::structure::Members;
use super::{Resolver, State};
use crate::diagnostic::Finding;
use crate::model::{
    Case, DefinitionId, DefinitionKind, Extensibility, Primitive, Type, Union, Value,
};
use crate::syntax::{self, Element, Name};
use crate::{Span, Warning};

impl<'t> Resolver<'t> {
    pub(super) fn union(
        &mut self,
        id: DefinitionId,
        switch: &'t Element<'t>,
        written: &'t [syntax::Case<'t>],
        applied: &Applied<'t>,
    ) -> Option<DefinitionKind> {
        let mut members = Members::default();
        members.ids = MemberIds::of_union(self.hashes_ids(applied));
        let properties = self.properties(applied, members.ids, None);
        self.context.scope = self.inner_scope(id);

        let name = Name { text: "discriminator", escaped: false, span: switch.ty.span };
        let ty = self
            .type_spec(&switch.ty, Some(name))
            .and_then(|ty| self.check_discriminator(ty, name.span))?;
        let on_discriminator = self.applied(&switch.notes, Place::Discriminator);
        let discriminator = self.member(name, ty.clone(), &on_discriminator);

        // By the value of each label, with `None` for `default`.
        let mut seen: HashMap<Option<i128>, Span> = HashMap::default();
        let (mut selectors, mut memberless) = (Vec::new(), Vec::new());
        for case in written {
            let labels = self.labels(case, &ty, &mut seen);
            let Some(member) = &case.member else {
                memberless.extend(labels);
                continue;
            };
            let before = members.list.len();
            self.members(member, Place::Case, &mut members);
            if member.declarators.len() != 1 {
                self.fail::<()>(
                    "a case holds exactly one member",
                    member.ty.span,
                    "expected one name after this",
                );
            }
            let is_default = case.labels.iter().any(|(label, _)| label.is_none());
            selectors.extend((before..members.list.len()).map(|_| (labels.clone(), is_default)));
        }
        let mut cases: Vec<_> = selectors
            .into_iter()
            .zip(members.list)
            .map(|((labels, is_default), member)| Case { labels, is_default, member })
            .collect();

        if let Some(case) = cases
            .iter()
            .find(|case| case.member.id == 0 && properties.extensibility == Extensibility::Mutable)
        {
            self.fail::<()>(
                "member id 0 is used twice",
                case.member.span,
                "in a mutable union, the discriminator has that id",
            );
        }
        if !cases.iter().any(|case| case.is_default) {
            // Then a `null` case says no more than leaving it out would.
            for label in memberless.drain(..) {
                seen.remove(&self.ordinal(&label));
            }
            seen.remove(&None);
        }
        let unlabelled =
            self.discriminator_values(&ty).find(|value| !seen.contains_key(&Some(*value)));
        if let Some(span) = seen.get(&None).filter(|_| unlabelled.is_none()) {
            self.report(
                Finding::warning(Warning::Nonstandard, "`default` can never be selected")
                    .at(*span, "every value has a label"),
            );
            cases.retain(|case| !case.labels.is_empty());
            cases.iter_mut().for_each(|case| case.is_default = false);
        }
        if written.is_empty() {
            self.report(
                Finding::warning(Warning::Nonstandard, "this union has no cases")
                    .at(self.model[id].span, "it holds only its discriminator"),
            );
        }
        let labels = seen.keys().flatten().copied();
        let usual = unions::default_discriminator(labels, seen.contains_key(&None), unlabelled);
        let initial = (discriminator.values.default.clone())
            .or_else(|| self.discriminator_value(&ty, usual?))?;
        let unlabelled = unlabelled.and_then(|value| self.discriminator_value(&ty, value));
        Some(DefinitionKind::Union(Box::new(Union {
            properties,
            discriminator,
            cases,
            memberless,
            unlabelled,
            initial,
        })))
    }

    fn check_discriminator(&mut self, ty: Type, span: Span) -> Option<Type> {
        match (self.model.resolve(&ty), self.model.kind_of(&ty)) {
            (Type::Primitive(primitive), _) if !primitive.is_float() => Some(ty),
            (Type::Named(id), Some(DefinitionKind::Enum(_) | DefinitionKind::Bitmask(_)))
                if self.facts[id.0].state == State::Complete =>
            {
                Some(ty)
            }
            _ => self.fail(
                format!("`{}` cannot be a union's discriminator", self.type_name(&ty)),
                span,
                "expected an integer, a character, a boolean, an enum or a bitmask",
            ),
        }
    }

    fn labels(
        &mut self,
        case: &syntax::Case<'t>,
        ty: &Type,
        seen: &mut HashMap<Option<i128>, Span>,
    ) -> Vec<Value> {
        let mut labels = Vec::new();
        for (expression, span) in &case.labels {
            let value = expression.as_ref().map(|expression| self.evaluate(expression, ty));
            if value == Some(None) {
                continue;
            }
            let value = value.flatten();
            if let Some(first) =
                seen.insert(value.as_ref().and_then(|value| self.ordinal(value)), *span)
            {
                let label = value.as_ref().map_or("`default`".to_owned(), |value| self.show(value));
                self.report(
                    Finding::error(format!("the label {label} is used twice"))
                        .at(*span, "a duplicate")
                        .at(first, "first used here"),
                );
            }
            labels.extend(value);
        }
        labels
    }

    /// A discriminator as the number that it is on the wire.
    fn ordinal(&self, value: &Value) -> Option<i128> {
        match value {
            Value::Boolean(value) => Some((*value).into()),
            Value::Character(value) => Some(u32::from(*value).into()),
            _ => self.as_integer(value),
        }
    }

    /// The inverse of [`Self::ordinal`].
    fn discriminator_value(&self, ty: &Type, ordinal: i128) -> Option<Value> {
        Some(match (self.model.resolve(ty), self.model.kind_of(ty)) {
            (&Type::Named(id), Some(DefinitionKind::Enum(enumeration))) => {
                let mut enumerators = enumeration.enumerators.iter();
                Value::Enumerator(id, enumerators.position(|it| i128::from(it.value) == ordinal)?)
            }
            (Type::Primitive(Primitive::Boolean), _) => Value::Boolean(ordinal != 0),
            (Type::Primitive(Primitive::Char | Primitive::WideChar), _) => {
                Value::Character(char::from_u32(ordinal as u32)?)
            }
            _ => Value::Integer(ordinal),
        })
    }

    /// Every value of a discriminator's type, its default first.
    fn discriminator_values(&self, ty: &Type) -> Box<dyn Iterator<Item = i128>> {
        if let Some(DefinitionKind::Bitmask(bitmask)) = self.model.kind_of(ty) {
            let positions: Vec<_> = bitmask.flags.iter().map(|flag| flag.value).collect();
            return Box::new(unions::bitmask_values(positions.into_iter()));
        }
        if let Some(range) = self.integer_range(ty) {
            return Box::new(unions::integer_values(range));
        }
        match (self.model.resolve(ty), self.model.kind_of(ty)) {
            (_, Some(DefinitionKind::Enum(enumeration))) => {
                let declared: Vec<_> =
                    enumeration.enumerators.iter().map(|it| it.value.into()).collect();
                Box::new(unions::enum_values(declared[enumeration.default], declared.into_iter()))
            }
            (Type::Primitive(Primitive::Boolean), _) => Box::new(0..=1),
            // Past the type's own range too, since a Rust `char` has those values.
            _ => Box::new(('\0'..=char::MAX).map(|character| u32::from(character).into())),
        }
    }
}
