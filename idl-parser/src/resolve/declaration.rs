//! Typedefs, constants, forward declarations, and the steps that all types with a body share.

use std::rc::Rc;

use super::annotations::Place;
use super::arithmetic::as_decimal;
use super::names::{Symbol, Wanted};
use super::{Resolver, State};
use crate::Warning;
use crate::diagnostic::Finding;
use crate::model::{Alias, Constant, Decimal, DefinitionId, DefinitionKind, Type, Value};
use crate::syntax::{
    self, Body, Constructed, Declaration, Declarator, Dialect, Expression, Name, Notes, Step,
    TypeKind, TypeSpec, miscased,
};

pub(super) fn name_of<'t>(declaration: &Declaration<'t>) -> Option<Name<'t>> {
    match declaration {
        Declaration::Type(constructed) => constructed.name,
        Declaration::Typedef(typedef) => {
            typedef.declarators.first().map(|declarator| declarator.name)
        }
        Declaration::Constant { declarator, .. } => Some(declarator.name),
        Declaration::Instance(_, instance) => Some(instance.name),
        Declaration::Forward(..)
        | Declaration::Opaque(..)
        | Declaration::AnnotationMember { .. } => None,
    }
}

impl<'t> Resolver<'t> {
    pub(super) fn declaration(&mut self, declaration: &'t Declaration<'t>, hash: u64) {
        if self.is_copy(declaration, hash) {
            return;
        }
        match declaration {
            Declaration::Type(constructed) => {
                self.constructed(constructed, constructed.name, None, &constructed.notes);
            }
            Declaration::Instance(notes, instance) => self.instantiate(notes, instance),
            Declaration::Typedef(typedef) => self.typedef(typedef),
            Declaration::Constant { notes, ty, declarator, value } => {
                let applied = self.applied(notes, Place::Constant);
                let (docs, constant) =
                    (self.docs(notes, &applied), self.constant(ty, declarator, value));
                let id = self.declare(declarator.name);
                self.complete(id, docs, constant.map(DefinitionKind::Constant));
            }
            Declaration::Forward(keyword, name) => self.forward(*name, *keyword == "union"),
            Declaration::Opaque(keyword, name) => {
                if *keyword == "native" {
                    self.report(
                        Finding::warning(
                            Warning::Skipped,
                            format!("native type `{}` is skipped", name.text),
                        )
                        .at(name.span, "DDS cannot send it"),
                    );
                }
                if *keyword != "valuetype" || self.declared(name.text).is_none() {
                    self.declare_opaque(*name);
                }
            }
            Declaration::AnnotationMember { ty, name, default } => {
                let ty = self.type_spec(ty, None).filter(|ty| {
                    self.named(ty).is_none_or(|id| self.facts[id.0].state != State::Opaque)
                });
                if let Some((ty, default)) = ty.as_ref().zip(default.as_ref()) {
                    self.evaluate(default, ty);
                }
                if let Some(annotation) = self.context.annotation
                    && let Some(declared) = self.declared_annotations.get_mut(&annotation)
                {
                    Rc::make_mut(declared).add_member(name.text, ty);
                }
            }
        }
    }

    /// Whether this declaration was already read, from the same place or from a copy of its file.
    fn is_copy(&mut self, declaration: &Declaration<'t>, hash: u64) -> bool {
        let Some(name) = name_of(declaration) else {
            return false;
        };
        let Some(first) = self.seen.insert((self.context.scope, hash), name.span) else {
            return false;
        };
        if first != name.span && self.model.sources.same_file(first, name.span) {
            return false;
        }
        // ROS 2 repeats the typedef of an array in each file that needs it.
        if first != name.span && !matches!(declaration, Declaration::Typedef(_)) {
            self.report(repeated(name, first));
        }
        true
    }

    /// Whether a type is `fixed` with no digits and scale, which a constant takes from its value.
    fn is_bare_fixed(&mut self, spec: &TypeSpec<'t>) -> bool {
        let TypeKind::Named(name) = &spec.kind else {
            return matches!(spec.kind, TypeKind::Fixed(None));
        };
        let written = name.to_string();
        let is_fixed =
            written.eq_ignore_ascii_case("fixed") && self.find(name, Wanted::Type).is_none();
        if is_fixed {
            self.report(miscased(&written, "fixed", name.span));
        }
        is_fixed
    }

    fn constant(
        &mut self,
        spec: &'t TypeSpec<'t>,
        declarator: &Declarator<'t>,
        expression: &Expression<'t>,
    ) -> Option<Constant> {
        if self.is_bare_fixed(spec) {
            let widest = Type::Fixed { digits: Decimal::MOST_DIGITS, scale: 0 };
            let value = self.compute(expression, &widest)?;
            let Some(decimal) = as_decimal(&value) else {
                return self.fail(
                    format!("{} is not a value of `fixed`", self.show(&value)),
                    expression.span,
                    "expected a fixed-point number",
                );
            };
            return Some(Constant {
                ty: Type::Fixed { digits: decimal.digits(), scale: decimal.scale },
                value: Value::Fixed(decimal),
            });
        }
        let ty = self.type_spec(spec, None)?;
        let ty = self.declared_type(&ty, declarator)?;
        let is_list = matches!(expression.steps[..], [Step::List(_)]);
        let is_opaque = self.named(&ty).is_some_and(|id| self.facts[id.0].state == State::Opaque);
        if is_opaque || (is_list && !self.has_values(&ty)) {
            self.report(
                Finding::warning(
                    Warning::Skipped,
                    format!("constant `{}` is skipped", declarator.name.text),
                )
                .at(spec.span, format!("`{}` has no constants", self.type_name(&ty))),
            );
            return None;
        }
        Some(Constant { value: self.evaluate(expression, &ty)?, ty })
    }

    fn typedef(&mut self, typedef: &'t syntax::Member<'t>) {
        let mut declarators = &typedef.declarators[..];
        let first = &declarators[0];
        let mut place = Some(Place::Typedef);
        let ty = match &typedef.ty.kind {
            // The annotations before `typedef struct` are the struct's.
            TypeKind::Inline(constructed) => {
                place = None;
                let names_it = first.dimensions.is_empty()
                    && constructed.name.is_none_or(|name| name.text == first.name.text);
                declarators = &declarators[usize::from(names_it)..];
                let name = constructed.name.or(names_it.then_some(first.name));
                self.constructed(
                    constructed,
                    name,
                    Some(&format!("{}_type", first.name.text)),
                    &typedef.notes,
                )
                .map(Type::Named)
            }
            _ => self.type_spec(&typedef.ty, Some(first.name)),
        };
        let applied = place.map(|place| self.applied(&typedef.notes, place)).unwrap_or_default();
        let docs = self.docs(&typedef.notes, &applied);
        for declarator in declarators {
            let ty = ty.as_ref().and_then(|ty| self.declared_type(ty, declarator));
            if ty.as_ref().is_some_and(|ty| self.restates(declarator, ty)) {
                continue;
            }
            let id = self.declare(declarator.name);
            let alias = ty.map(|ty| {
                (self.facts[id.0].depth, self.facts[id.0].parts) = self.measure(&ty);
                let mut values = self.values(&applied, &ty, declarator.name.span);
                values.external |= declarator.pointer;
                DefinitionKind::Alias(Alias { ty, values })
            });
            self.complete(id, docs.clone(), alias);
        }
    }

    /// Whether a typedef gives a name the meaning that it has, as C allows.
    fn restates(&mut self, declarator: &Declarator<'t>, ty: &Type) -> bool {
        let Some(Symbol::Definition(id)) = self.declared(declarator.name.text) else {
            return false;
        };
        let same = *ty == Type::Named(id)
            || matches!(&self.model[id].kind, DefinitionKind::Alias(alias) if alias.ty == *ty);
        // ROS repeats the typedef of an array for each part of a service.
        if same && self.context.dialect == Dialect::Idl {
            self.report(repeated(declarator.name, self.model[id].span));
        }
        same
    }

    fn forward(&mut self, name: Name<'t>, is_union: bool) {
        match self.declared(name.text) {
            Some(Symbol::Definition(id))
                if matches!(
                    self.model[id].kind,
                    DefinitionKind::Struct(_) | DefinitionKind::Union(_)
                ) =>
            {
                self.check_same_keyword(id, name, is_union);
            }
            _ => {
                let id = self.declare(name);
                self.facts[id.0].is_union = is_union;
            }
        }
    }

    fn check_same_keyword(&mut self, id: DefinitionId, name: Name<'_>, is_union: bool) {
        if self.facts[id.0].is_union != is_union {
            let (here, there) =
                if is_union { ("a union", "a struct") } else { ("a struct", "a union") };
            self.report(
                Finding::error(format!("`{}` is declared as both a struct and a union", name.text))
                    .at(name.span, format!("{here} here"))
                    .at(self.model[id].span, format!("{there} here")),
            );
        }
    }

    /// Defines a type with a body. One with no `name` cannot be referred to, and is called `anonymous`.
    pub(super) fn constructed(
        &mut self,
        constructed: &'t Constructed<'t>,
        name: Option<Name<'t>>,
        anonymous: Option<&str>,
        notes: &'t Notes<'t>,
    ) -> Option<DefinitionId> {
        let Constructed { keyword, body, .. } = constructed;
        let is_union = matches!(body, Body::Union(..));
        let id = match (name, anonymous) {
            (Some(name), _) => self.define(name, constructed),
            (None, Some(anonymous)) => self.new_definition(anonymous, keyword.span),
            (None, None) => {
                return self.fail(
                    format!("expected a name after `{}`", keyword.text),
                    keyword.span.after(),
                    "add a name here",
                );
            }
        };
        (self.facts[id.0].state, self.facts[id.0].is_union) = (State::Open, is_union);
        let place = match body {
            Body::Struct(_) => Place::Struct,
            Body::Union(..) => Place::Union,
            Body::Enum(_) => Place::Enum,
            Body::Bitmask(_) => Place::Bitmask,
            Body::Bitset(_) => Place::Bitset,
        };
        let applied = self.applied(notes, place);
        let outer = self.context;
        let kind = match body {
            Body::Struct(members) => self.structure(id, constructed, members, &applied),
            Body::Union(discriminator, cases) => self.union(id, discriminator, cases, &applied),
            Body::Enum(enumerators) => self.enumeration(id, enumerators, &applied),
            Body::Bitmask(flags) => self.bitmask(id, flags, &applied),
            Body::Bitset(bitfields) => self.bitset(constructed, bitfields),
        };
        self.context = outer;
        let docs = self.docs(notes, &applied);
        self.complete(id, docs, kind);
        (self.facts[id.0].state != State::Faulty).then_some(id)
    }

    /// The definition for a body, which a forward declaration may have made already.
    fn define(&mut self, name: Name<'t>, constructed: &Constructed<'t>) -> DefinitionId {
        let announced = match constructed.body {
            Body::Struct(_) if constructed.keyword.text == "valuetype" => State::Opaque,
            Body::Struct(_) | Body::Union(..) => State::Forward,
            _ => return self.declare(name),
        };
        match self.declared(name.text) {
            Some(Symbol::Definition(id)) if self.facts[id.0].state == announced => {
                self.check_same_keyword(id, name, matches!(constructed.body, Body::Union(..)));
                self.model.definitions[id.0].span = name.span;
                id
            }
            _ => self.declare(name),
        }
    }

    pub(super) fn check_forward_declarations(&mut self) {
        for (definition, facts) in self.model.definitions.iter().zip(&self.facts) {
            if facts.state == State::Forward
                && !self.tree.text_is_missing
                && !self.tree.unparsed_words.contains(&*definition.name)
            {
                let finding =
                    Finding::error(format!("`{}` is declared but never defined", definition.name));
                self.findings.push(match facts.first_use {
                    Some(span) => {
                        finding.at(span, "used here").at(definition.span, "declared here")
                    }
                    None => finding
                        .at(definition.span, "declared here")
                        .into_warning(Warning::Nonstandard),
                });
            }
        }
    }
}

fn repeated(name: Name<'_>, first: crate::Span) -> Finding {
    Finding::warning(
        Warning::Nonstandard,
        format!("`{}` is defined twice in the same way", name.text),
    )
    .at(name.span, "this one is ignored")
    .at(first, "first defined here")
}
