//! Which annotations exist, where they apply, and how their arguments are read.

use std::ops::RangeInclusive;
use std::rc::Rc;

use foldhash::HashMap;

use super::Resolver;
use super::docs::is_doc;
use super::names::{Symbol, Wanted};
use crate::diagnostic::Finding;
use crate::model::{DefinitionKind, Primitive, ScopeId, Type, Value};
use crate::preprocess::Kind;
use crate::suggest::{did_you_mean, nearest};
use crate::syntax::{Annotation, Expression, Name, Notes, ScopedName, Step};
use crate::{Span, Warning};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Module,
    Struct,
    Union,
    Enum,
    Bitmask,
    Bitset,
    Typedef,
    Constant,
    Member,
    Case,
    Discriminator,
    Element,
    Enumerator,
    Flag,
    Bitfield,
}

struct Builtin {
    name: &'static str,
    /// An argument with no name is the first.
    parameters: &'static [&'static str],
    /// Empty for anywhere.
    places: &'static [Place],
}

const BUILTINS: &[Builtin] = {
    use Place::*;
    const TYPES: &[Place] = &[Struct, Union, Enum, Bitmask, Bitset];
    const MEMBERS: &[Place] = &[Member, Case];
    const VALUES: &[Place] = &[Member, Case, Typedef, Discriminator];
    const VALUE: &[&str] = &["value"];
    const fn builtin(
        name: &'static str,
        parameters: &'static [&'static str],
        places: &'static [Place],
    ) -> Builtin {
        Builtin { name, parameters, places }
    }
    &[
        builtin("key", VALUE, &[Member, Discriminator]),
        builtin("id", VALUE, MEMBERS),
        builtin("hashid", VALUE, MEMBERS),
        builtin("autoid", VALUE, &[Module, Struct, Union]),
        builtin("optional", VALUE, &[Member]),
        builtin("external", VALUE, &[Member, Case, Typedef, Element]),
        builtin("must_understand", VALUE, &[Member, Case, Discriminator]),
        builtin("non_serialized", VALUE, &[Member]),
        builtin("final", &[], TYPES),
        builtin("appendable", &[], TYPES),
        builtin("mutable", &[], &[Struct, Union]),
        builtin("extensibility", VALUE, TYPES),
        builtin("nested", VALUE, TYPES),
        builtin("top_level", VALUE, TYPES),
        builtin("default_nested", VALUE, &[Module]),
        builtin("topic", &["name", "platform"], &[Struct, Union]),
        builtin("data_representation", &["allowed_kinds", "value"], &[Struct, Union]),
        builtin("value", VALUE, &[Enumerator, Flag]),
        builtin("default_literal", &[], &[Enumerator]),
        builtin("position", VALUE, &[Flag]),
        builtin("bit_bound", VALUE, &[Enum, Bitmask]),
        builtin("default", VALUE, VALUES),
        builtin("range", &["min", "max"], VALUES),
        builtin("min", VALUE, VALUES),
        builtin("max", VALUE, VALUES),
        builtin("unit", VALUE, &[]),
        builtin("try_construct", VALUE, &[Member, Case, Typedef, Discriminator, Element]),
        builtin("verbatim", &["text", "language", "placement"], &[]),
        // These are standard, and change nothing in the data.
        builtin("ignore_literal_names", VALUE, &[]),
        builtin("service", &["platform"], &[]),
        builtin("oneway", VALUE, &[]),
        builtin("ami", VALUE, &[]),
    ]
};

/// XTypes 1.1 wrote `@BitBound` and `@Shared`, and RTI has its own name for `@data_representation`.
fn builtin(written: &str) -> Option<&'static Builtin> {
    fn letters(name: &str) -> impl Iterator<Item = u8> {
        name.bytes().filter(|byte| *byte != b'_').map(|byte| byte.to_ascii_lowercase())
    }
    let written = if written.eq_ignore_ascii_case("shared") {
        "external"
    } else if written.eq_ignore_ascii_case("allowed_data_representation") {
        "data_representation"
    } else {
        written
    };
    BUILTINS.iter().find(|builtin| letters(builtin.name).eq(letters(written)))
}

/// The usual name of a built-in annotation.
pub(crate) fn builtin_annotation(written: &str) -> Option<&'static str> {
    builtin(written).map(|builtin| builtin.name)
}

/// An annotation that the IDL declares.
#[derive(Clone)]
pub(super) struct Declared<'t> {
    scope: ScopeId,
    span: Span,
    /// With no type for one that takes anything.
    members: Vec<(&'t str, Option<Type>)>,
    positions: HashMap<&'t str, usize>,
}

impl<'t> Declared<'t> {
    pub(super) fn add_member(&mut self, name: &'t str, ty: Option<Type>) {
        self.positions.entry(name).or_insert(self.members.len());
        self.members.push((name, ty));
    }
}

/// The built-in annotations on one thing that have an effect there.
#[derive(Default)]
pub(super) struct Applied<'t>(Vec<Use<'t>>);

#[derive(Clone, Copy)]
pub(super) struct Use<'t> {
    builtin: &'static Builtin,
    annotation: &'t Annotation<'t>,
}

impl<'t> Applied<'t> {
    pub(super) fn all(&self, name: &'static str) -> impl Iterator<Item = Use<'t>> {
        self.0.iter().copied().filter(move |found| found.builtin.name == name)
    }

    pub(super) fn get(&self, name: &'static str) -> Option<Use<'t>> {
        self.all(name).last()
    }
}

impl<'t> Use<'t> {
    pub(super) fn span(self) -> Span {
        self.annotation.span
    }

    pub(super) fn argument(self, parameter: &str) -> Option<&'t Expression<'t>> {
        let mut arguments = self.annotation.arguments.iter().flatten().zip(self.builtin.parameters);
        let found = arguments.find(|(argument, by_place)| {
            argument.name.map_or(**by_place, |name| name.text).eq_ignore_ascii_case(parameter)
        });
        found.map(|(argument, _)| &argument.value)
    }
}

/// The error for two annotations that cannot both hold.
pub(super) fn conflict(message: impl AsRef<str>, second: Span, first: Span) -> Finding {
    Finding::error(message).at(second, "this").at(first, "conflicts with this")
}

impl<'t> Resolver<'t> {
    /// Starts the declaration of an annotation, and returns the scope of what it holds.
    pub(super) fn declare_annotation(
        &mut self,
        name: Name<'t>,
        base: Option<&ScopedName<'t>>,
    ) -> ScopeId {
        let scope = self.new_scope(name.text);
        let (members, positions) = match base.and_then(|base| self.declared_annotation(base)) {
            Some(base) => {
                self.names.inherit(scope, base.scope);
                (base.members.clone(), base.positions.clone())
            }
            None => Default::default(),
        };
        let (key, span) = ((self.context.scope, name.text), name.span);
        self.declared_annotations
            .insert(key, Rc::new(Declared { scope, span, members, positions }));
        self.context.annotation = Some(key);
        scope
    }

    fn declared_annotation(&self, name: &ScopedName<'t>) -> Option<Rc<Declared<'t>>> {
        let (last, path) = name.parts.split_last()?;
        self.starting_scopes(name).find_map(|start| {
            let key = (self.descend(start, path)?, last.text);
            self.declared_annotations.get(&key).cloned()
        })
    }

    pub(super) fn applied(&mut self, notes: &'t Notes<'t>, place: Place) -> Applied<'t> {
        let mut applied = Applied::default();
        for annotation in &notes.annotations {
            let Some((last, path)) = annotation.name.parts.split_last() else {
                continue;
            };
            let is_standard = path.iter().all(|part| {
                ["dds", "omg", "xtypes", "opendds"].contains(&&*part.text.to_ascii_lowercase())
            });
            let builtin = builtin(last.text).filter(|_| is_standard);
            let misuse = builtin.and_then(|builtin| misuse(builtin, annotation));
            // Files declare the standard annotations for older compilers, but also their own `@Range`.
            let is_own = builtin.is_none_or(|builtin| {
                misuse.is_some() || (builtin.name != last.text && builtin.name != "key")
            });
            let declared = is_own.then(|| self.declared_annotation(&annotation.name)).flatten();
            match (declared, builtin, misuse) {
                (Some(declared), ..) => self.check_declared(annotation, &declared),
                (None, None, _) if is_doc(annotation) => {}
                (None, None, _) => self.unknown_annotation(annotation, last.text),
                (None, Some(builtin), _)
                    if !builtin.places.is_empty() && !builtin.places.contains(&place) =>
                {
                    let warning = if builtin.name == "key" {
                        Warning::DoubtfulKey
                    } else {
                        Warning::IgnoredAnnotation
                    };
                    self.report(
                        Finding::warning(
                            warning,
                            format!("`@{}` has no effect here", builtin.name),
                        )
                        .at(annotation.span, "ignored"),
                    );
                }
                (None, Some(builtin), Some(finding))
                    if builtin.places.is_empty() || builtin.name == "topic" =>
                {
                    self.report(finding.into_warning(Warning::IgnoredAnnotation));
                    applied.0.push(Use { builtin, annotation });
                }
                (None, Some(_), Some(finding)) => self.report(finding),
                (None, Some(builtin), None) => applied.0.push(Use { builtin, annotation }),
            }
        }
        applied
    }

    fn unknown_annotation(&mut self, annotation: &Annotation<'_>, last: &str) {
        let known = BUILTINS
            .iter()
            .map(|builtin| builtin.name)
            .chain(self.declared_annotations.keys().map(|(_, name)| *name).take(1000));
        let near = builtin(last).map(|builtin| builtin.name).or_else(|| nearest(last, known));
        self.report(
            Finding::warning(
                Warning::UnknownAnnotation,
                format!("unknown annotation `@{}`", annotation.name),
            )
            .at(annotation.name.span, "ignored")
            .maybe_help(near.map(|name| format!("did you mean `@{name}`?"))),
        );
    }

    fn check_declared(&mut self, annotation: &'t Annotation<'t>, declared: &Declared<'t>) {
        for (index, argument) in annotation.arguments.iter().flatten().enumerate() {
            let position = match argument.name {
                Some(name) => declared.positions.get(name.text).copied(),
                None => Some(index),
            };
            match position.and_then(|position| declared.members.get(position)) {
                Some((_, Some(ty))) => {
                    // The argument may name what the annotation itself declares.
                    let outer = self.context.scope;
                    if self.names_unknown_constant(&argument.value) {
                        self.context.scope = declared.scope;
                    }
                    self.evaluate(&argument.value, ty);
                    self.context.scope = outer;
                }
                Some((_, None)) => {}
                None => {
                    let (written, span) = argument
                        .name
                        .map_or(("value", argument.value.span), |name| (name.text, name.span));
                    self.report(
                        Finding::error(format!("`@{}` has no member `{written}`", annotation.name))
                            .at(span, "not a member")
                            .at(declared.span, "the annotation is declared here")
                            .maybe_help(did_you_mean(
                                written,
                                declared.members.iter().map(|(name, _)| *name),
                            )),
                    );
                }
            }
        }
    }

    fn names_unknown_constant(&self, expression: &Expression<'t>) -> bool {
        let is_unknown = |step: &Step<'t>| matches!(step, Step::Name(name) if self.find(name, Wanted::Value).is_none());
        expression.steps.iter().any(is_unknown)
    }

    /// The one value that all uses of an annotation give.
    fn agreed<T: PartialEq>(
        &mut self,
        applied: &Applied<'t>,
        name: &'static str,
        mut read: impl FnMut(&mut Self, Use<'t>) -> Option<T>,
    ) -> Option<T> {
        let mut uses = applied.all(name);
        let first = uses.next()?;
        let value = read(self, first)?;
        for other in uses {
            if read(self, other)? != value {
                self.report(conflict(
                    format!("`@{name}` is given two values"),
                    other.span(),
                    first.span(),
                ));
            }
        }
        Some(value)
    }

    pub(super) fn required(
        &mut self,
        found: Use<'t>,
        parameter: &str,
    ) -> Option<&'t Expression<'t>> {
        let message = || format!("`@{}` needs its `{parameter}`", found.builtin.name);
        found
            .argument(parameter)
            .or_else(|| self.fail(message(), found.span(), "expected it between parentheses"))
    }

    pub(super) fn flag(&mut self, applied: &Applied<'t>, name: &'static str) -> Option<bool> {
        self.agreed(applied, name, |resolver, found| match found.argument("value") {
            Some(value) => Some(
                resolver.evaluate(value, &Type::Primitive(Primitive::Boolean))?
                    == Value::Boolean(true),
            ),
            None => Some(true),
        })
    }

    pub(super) fn integer(
        &mut self,
        applied: &Applied<'t>,
        name: &'static str,
        range: RangeInclusive<i128>,
    ) -> Option<i128> {
        self.agreed(applied, name, |resolver, found| {
            let value = resolver.required(found, "value")?;
            resolver.integer_within(value, range.clone(), &format!("`@{name}`"))
        })
    }

    pub(super) fn text(&mut self, found: Use<'t>, parameter: &str) -> Option<String> {
        let argument = found.argument(parameter)?;
        match self.evaluate(argument, &Type::String { wide: true, bound: None })? {
            Value::String(text) => Some(text),
            _ => None,
        }
    }

    /// A unit is only ever shown, so `@unit(m/s)` is taken as if it had its quotes.
    pub(super) fn unit(&mut self, found: Use<'t>) -> Option<String> {
        let argument = found.argument("value")?;
        let is_text = match &argument.steps[..] {
            [Step::Literal(tokens)] => tokens[0].kind == Kind::String,
            [Step::Name(name)] => {
                matches!(self.find(name, Wanted::Value), Some(Symbol::Definition(id))
                if matches!(&self.model[id].kind, DefinitionKind::Constant(constant) if matches!(constant.value, Value::String(_))))
            }
            _ => false,
        };
        if is_text {
            self.text(found, "value")
        } else {
            self.model.sources.text(argument.span).map(str::to_owned)
        }
    }

    /// The value of an annotation that takes one of a few words, or `bare` if it has no argument.
    pub(super) fn choice<T: Copy + PartialEq>(
        &mut self,
        applied: &Applied<'t>,
        name: &'static str,
        bare: Option<T>,
        options: &[(&str, T)],
    ) -> Option<T> {
        self.agreed(applied, name, |resolver, found| {
            if bare.is_some() && found.argument("value").is_none() {
                return bare;
            }
            let value = resolver.required(found, "value")?;
            let written = match &value.steps[..] {
                [Step::Name(name)] => name.parts.last()?.text,
                [Step::Literal(tokens)] => tokens.first()?.text.trim_matches('"'),
                _ => "...",
            };
            let word = written
                .to_ascii_uppercase()
                .replace("_EXTENSIBILITY", "")
                .replace("EXTENSIBLE", "APPENDABLE");
            let chosen =
                options.iter().find(|(option, _)| *option == word).map(|(_, value)| *value);
            if chosen.is_none() {
                let words: Vec<_> = options.iter().map(|(option, _)| *option).collect();
                resolver.report(
                    Finding::error(format!("`{written}` is not a value of `@{name}`"))
                        .at(value.span, format!("expected one of {}", words.join(", ")))
                        .maybe_help(did_you_mean(written, words)),
                );
            }
            chosen
        })
    }
}

/// What is wrong with the arguments of a built-in annotation, if anything.
fn misuse(builtin: &Builtin, annotation: &Annotation<'_>) -> Option<Finding> {
    let Builtin { name, parameters, .. } = builtin;
    let Some(arguments) = &annotation.arguments else {
        return Some(
            Finding::error(format!("the arguments of `@{name}` are malformed"))
                .at(annotation.span, "expected constant values"),
        );
    };
    let is_parameter =
        |written: &str| parameters.iter().any(|parameter| parameter.eq_ignore_ascii_case(written));
    if let Some(unknown) = arguments
        .iter()
        .filter_map(|argument| argument.name)
        .find(|written| !is_parameter(written.text))
    {
        let finding = Finding::error(format!("`@{name}` has no member `{}`", unknown.text))
            .at(unknown.span, "not a member");
        return Some(finding.maybe_help(did_you_mean(unknown.text, parameters.iter().copied())));
    }
    let extra = arguments.get(parameters.len())?;
    Some(
        Finding::error(format!("`@{name}` has too many arguments"))
            .at(extra.value.span, "not expected"),
    )
}
