//! Types where they are used.

use super::annotations::Place;
use super::names::{Symbol, Wanted};
use super::ros::message_spelling;
use super::{Resolver, State};
use crate::model::{Decimal, DefinitionId, DefinitionKind, Element, Type};
use crate::syntax::{self, Declarator, Dialect, Expression, Name, ScopedName, TypeKind, TypeSpec};
use crate::{Span, limits};

impl<'t> Resolver<'t> {
    /// `holder` lends its name to an anonymous type.
    pub(super) fn type_spec(
        &mut self,
        spec: &'t TypeSpec<'t>,
        holder: Option<Name<'t>>,
    ) -> Option<Type> {
        Some(match &spec.kind {
            TypeKind::Primitive(primitive) => Type::Primitive(*primitive),
            TypeKind::String { wide, bound } => {
                Type::String { wide: *wide, bound: self.bound(bound.as_ref())? }
            }
            TypeKind::Fixed(None) => {
                return self.fail(
                    "`fixed` needs its digits and scale",
                    spec.span,
                    "expected `fixed<digits, scale>`",
                );
            }
            TypeKind::Fixed(Some((digits, scale))) => {
                let digits = self.integer_within(
                    digits,
                    1..=Decimal::MOST_DIGITS.into(),
                    "the digits of a `fixed`",
                )?;
                Type::Fixed {
                    digits: digits as u8,
                    scale: self.integer_within(scale, 0..=digits, "the scale of this `fixed`")?
                        as u8,
                }
            }
            TypeKind::Sequence(element, bound) => {
                let (element, bound) = (self.element(element, holder), self.bound(bound.as_ref()));
                Type::Sequence { element: element?, bound: bound? }
            }
            TypeKind::Map(elements, bound) => {
                let (key, value) =
                    (self.element(&elements[0], None), self.element(&elements[1], holder));
                Type::Map { bound: self.bound(bound.as_ref())?, key: key?, value: value? }
            }
            TypeKind::Named(name) => self.named_type(name)?,
            TypeKind::Inline(constructed) => {
                let name = holder.map(|holder| format!("{}_type", holder.text));
                Type::Named(self.constructed(
                    constructed,
                    constructed.name,
                    name.as_deref(),
                    &constructed.notes,
                )?)
            }
        })
    }

    fn bound(&mut self, bound: Option<&Expression<'t>>) -> Option<Option<u32>> {
        let Some(bound) = bound else {
            return Some(None);
        };
        Some(Some(self.integer_within(
            bound,
            1..=u32::MAX.into(),
            "a bound, which must be positive",
        )? as u32))
    }

    fn element(
        &mut self,
        element: &'t syntax::Element<'t>,
        holder: Option<Name<'t>>,
    ) -> Option<Box<Element>> {
        let applied = self.applied(&element.notes, Place::Element);
        let ty = self.type_spec(&element.ty, holder)?;
        let try_construct = self.values(&applied, &ty, element.ty.span).try_construct;
        Some(Box::new(Element { try_construct, ty }))
    }

    pub(super) fn named_type(&mut self, name: &ScopedName<'t>) -> Option<Type> {
        // Older files declare their own `uint8`, so the built-in names come last.
        if let Some(Symbol::Definition(id)) = self.find(name, Wanted::Type) {
            if let DefinitionKind::Alias(alias) = &self.model[id].kind
                && self.facts[id.0].is_parameter
            {
                return Some(alias.ty.clone());
            }
            self.facts[id.0].first_use.get_or_insert(name.span);
            return (self.facts[id.0].state != State::Faulty).then_some(Type::Named(id));
        }
        self.built_in_type(name).or_else(|| self.not_found(name, Wanted::Type))
    }

    /// The type of one declarator, with its array dimensions.
    pub(super) fn declared_type(&mut self, ty: &Type, declarator: &Declarator<'t>) -> Option<Type> {
        let mut ty = ty.clone();
        if !declarator.dimensions.is_empty() {
            let size = |size| {
                Some(self.integer_within(
                    size,
                    1..=limits::ARRAY_ELEMENTS.into(),
                    "an array's size, which must be positive",
                )? as u32)
            };
            ty = Type::Array {
                element: Box::new(ty),
                dimensions: declarator.dimensions.iter().map(size).collect::<Option<_>>()?,
            };
        }
        self.check_limits(&ty, declarator.name.span)?;
        Some(ty)
    }

    fn check_limits(&mut self, ty: &Type, span: Span) -> Option<()> {
        let (depth, parts) = self.measure(ty);
        if depth > limits::NESTING {
            return self.fail(
                format!("this type is nested past the limit of {} levels", limits::NESTING),
                span,
                "too deep",
            );
        } else if parts > limits::TYPE_PARTS {
            return self.fail(
                format!("this type passes the limit of {} parts", limits::TYPE_PARTS),
                span,
                "too large with its typedefs written out",
            );
        }
        let (mut inner, mut elements) = (ty, 1_u64);
        while let Type::Array { element, dimensions } = self.model.resolve(inner) {
            elements = dimensions
                .iter()
                .fold(elements, |elements, size| elements.saturating_mul((*size).into()));
            inner = element;
        }
        if elements > limits::ARRAY_ELEMENTS {
            return self.fail(
                format!("this array passes the limit of {} elements", limits::ARRAY_ELEMENTS),
                span,
                "too large",
            );
        }
        Some(())
    }

    /// The depth of a type and the number of its parts, with typedefs written out.
    pub(super) fn measure(&self, ty: &Type) -> (usize, usize) {
        let ((depth, parts), levels) = match ty {
            Type::Primitive(_) | Type::String { .. } | Type::Fixed { .. } => ((0, 0), 0),
            Type::Named(id) if self.facts[id.0].parts > 0 => {
                ((self.facts[id.0].depth, self.facts[id.0].parts), 0)
            }
            Type::Named(_) => ((0, 0), 0),
            Type::Array { element, dimensions } => (self.measure(element), dimensions.len()),
            Type::Sequence { element, .. } => (self.measure(&element.ty), 1),
            Type::Map { key, value, .. } => {
                let (key, value) = (self.measure(&key.ty), self.measure(&value.ty));
                ((key.0.max(value.0), key.1 + value.1), 1)
            }
        };
        (depth + levels, parts + 1)
    }

    /// The definition that a type is, through any typedefs.
    pub(super) fn named(&self, ty: &Type) -> Option<DefinitionId> {
        match self.model.resolve(ty) {
            Type::Named(id) => Some(*id),
            _ => None,
        }
    }

    /// What a type holds in place, through any typedefs and arrays.
    pub(super) fn held_in_place(&self, ty: &Type) -> Option<DefinitionId> {
        let mut resolved = self.model.resolve(ty);
        while let Type::Array { element, .. } = resolved {
            resolved = self.model.resolve(element);
        }
        self.named(resolved)
    }

    /// A type as IDL writes it.
    pub(super) fn type_name(&self, ty: &Type) -> String {
        let bounded =
            |bound: &Option<u32>| bound.map(|bound| format!(", {bound}")).unwrap_or_default();
        match ty {
            Type::Primitive(primitive) if self.context.dialect == Dialect::RosMessage => {
                message_spelling(*primitive).to_owned()
            }
            Type::Primitive(primitive) => primitive.name().to_owned(),
            Type::String { wide, bound } => {
                format!(
                    "{}string{}",
                    if *wide { "w" } else { "" },
                    bound.map(|bound| format!("<{bound}>")).unwrap_or_default()
                )
            }
            Type::Fixed { digits, scale } => format!("fixed<{digits}, {scale}>"),
            Type::Array { element, dimensions } => dimensions
                .iter()
                .fold(self.type_name(element), |name, size| format!("{name}[{size}]")),
            Type::Sequence { element, bound } => {
                format!("sequence<{}{}>", self.type_name(&element.ty), bounded(bound))
            }
            Type::Map { key, value, bound } => format!(
                "map<{}, {}{}>",
                self.type_name(&key.ty),
                self.type_name(&value.ty),
                bounded(bound)
            ),
            Type::Named(id) => self.model[*id].name.clone(),
        }
    }
}
