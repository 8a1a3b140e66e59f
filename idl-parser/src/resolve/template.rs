//! Template modules: IDL 4.2, 7.4.12. A template's items are resolved anew for each instance.

use super::annotations::Applied;
use super::names::redefined;
use super::{Resolver, State};
use crate::diagnostic::Finding;
use crate::model::{Alias, Constant, DefinitionKind, ScopeId, Type};
use crate::syntax::{
    self, Actual, Declarator, Expression, Formal, FormalKind, Instance, Item, Notes, ScopedName,
    Step, TypeKind, TypeSpec,
};
use crate::{Span, limits};

/// A template module that has been declared.
#[derive(Clone, Copy)]
pub(super) struct Template<'t> {
    head: &'t syntax::Scope<'t>,
    declaration: &'t syntax::Template<'t>,
    body: &'t [Item<'t>],
    /// Where it is declared, which is where the names in its body are looked up.
    scope: ScopeId,
}

/// The instance whose body is being resolved.
#[derive(Clone, Copy)]
pub(super) struct Instantiation {
    pub(super) module: ScopeId,
    /// Holds the parameters, and lies within the template's own scope.
    pub(super) parameters: ScopeId,
}

impl<'t> Resolver<'t> {
    pub(super) fn declare_template(
        &mut self,
        head: &'t syntax::Scope<'t>,
        declaration: &'t syntax::Template<'t>,
        body: &'t [Item<'t>],
    ) {
        let scope = self.context.scope;
        if self.context.instance.is_some() {
            self.fail::<()>(
                "a template module cannot hold another",
                head.name.span,
                "declare this one outside, and use it here with `alias`",
            );
            return;
        }
        let template = Template { head, declaration, body, scope };
        let first = *self.templates.entry((scope, head.name.text)).or_insert(template);
        if first.declaration.hash != declaration.hash {
            self.report(redefined(head.name, first.head.name.span));
        }
    }

    pub(super) fn instantiate(&mut self, notes: &'t Notes<'t>, instance: &'t Instance<'t>) {
        let outer = self.context;
        if self.enter_instance(notes, instance).is_none() {
            // Nothing can be said of a name that the instance might have declared.
            self.instance_is_missing = true;
        }
        self.context = outer;
    }

    fn enter_instance(&mut self, notes: &'t Notes<'t>, instance: &'t Instance<'t>) -> Option<()> {
        let Instance { name, actuals, .. } = instance;
        let template = self.find_template(&instance.template)?;
        let formals = &template.declaration.formals;
        if formals.len() != actuals.len() {
            let plural = if formals.len() == 1 { "" } else { "s" };
            self.report(
                Finding::error(format!(
                    "`{}` takes {} parameter{plural}",
                    instance.template,
                    formals.len()
                ))
                .at(instance.template.span, format!("given {} here", actuals.len()))
                .at(template.head.name.span, "declared here"),
            );
            return None;
        }
        if let Some(first) = self.declared(name.text) {
            self.report(redefined(*name, self.span_of(first)));
            return None;
        }
        if self.instantiated_tokens > limits::TEMPLATE_TOKENS {
            return None;
        }
        self.instantiated_tokens += template.declaration.tokens;
        if self.instantiated_tokens > limits::TEMPLATE_TOKENS {
            let limit = limits::TEMPLATE_TOKENS;
            let message =
                format!("the instances of template modules pass the limit of {limit} tokens");
            return self.fail(message, name.span, "while writing this one out");
        }

        let site = self.context;
        self.context.scope = template.scope;
        let parameters = self.new_scope(template.head.name.text);
        for (formal, actual) in formals.iter().zip(actuals) {
            self.context = site;
            self.bind(formal, actual, parameters)?;
        }
        self.context = site;
        let module = self.declare_module(*name);
        self.check_module_depth(module, *name)?;
        self.annotate_module(module, &template.head.notes);
        self.annotate_module(module, notes);
        self.context.scope = module;
        self.context.instance = Some(Instantiation { module, parameters });

        let outer_note = self.findings.note.replace((name.span, "in this instance"));
        self.items(template.body);
        self.findings.note = outer_note;
        Some(())
    }

    fn find_template(&mut self, name: &ScopedName<'t>) -> Option<Template<'t>> {
        let (last, path) = name.parts.split_last()?;
        let found = self.starting_scopes(name).find_map(|start| {
            self.templates.get(&(self.descend(start, path)?, last.text)).copied()
        });
        if found.is_none() && !self.is_explained(name) {
            let message = format!("unknown template module `{name}`");
            return self.fail(message, name.span, "not declared before this");
        }
        found
    }

    /// Does some work as if it were written among a template's parameters.
    fn within<T>(&mut self, parameters: ScopeId, work: impl FnOnce(&mut Self) -> T) -> T {
        let site = self.context;
        (self.context.scope, self.context.instance) = (parameters, None);
        let result = work(self);
        self.context = site;
        result
    }

    /// Declares a parameter, with the type or value that an instance gives it.
    fn bind(
        &mut self,
        formal: &'t Formal<'t>,
        actual: &'t Actual<'t>,
        parameters: ScopeId,
    ) -> Option<()> {
        let kind = match (&formal.kind, actual) {
            (FormalKind::Constant(spec), _) => {
                let ty = self.within(parameters, |resolver| resolver.type_spec(spec, None))?;
                let value = match actual {
                    Actual::Value(expression) => self.evaluate(expression, &ty)?,
                    // The grammar cannot tell a constant's name from a type's.
                    Actual::Type(TypeSpec { kind: TypeKind::Named(name), span }) => {
                        let steps = vec![Step::Name(name.clone())];
                        self.evaluate(&Expression { steps, span: *span }, &ty)?
                    }
                    Actual::Type(spec) => return self.mismatch(formal, spec.span, "a constant"),
                };
                DefinitionKind::Constant(Constant { ty, value })
            }
            (_, Actual::Value(expression)) => {
                return self.mismatch(formal, expression.span, "a type");
            }
            (_, Actual::Type(spec)) => {
                let ty = self.type_spec(spec, None)?;
                let declarator =
                    Declarator { name: formal.name, pointer: false, dimensions: Vec::new() };
                let ty = self.declared_type(&ty, &declarator)?;
                self.check_kind(formal, &ty, spec.span, parameters)?;
                let values = self.values(&Applied::default(), &ty, spec.span);
                DefinitionKind::Alias(Alias { ty, values })
            }
        };
        // It stays out of the model's order, so nothing is generated for it.
        let id = self.within(parameters, |resolver| resolver.declare(formal.name));
        self.model.definitions[id.0].kind = kind;
        (self.facts[id.0].state, self.facts[id.0].is_parameter) = (State::Complete, true);
        Some(())
    }

    fn check_kind(
        &mut self,
        formal: &'t Formal<'t>,
        ty: &Type,
        span: Span,
        parameters: ScopeId,
    ) -> Option<()> {
        let facts = self.named(ty).map(|id| self.facts[id.0]).unwrap_or_default();
        let is_aggregate = matches!(
            self.model.kind_of(ty),
            Some(DefinitionKind::Struct(_) | DefinitionKind::Union(_))
        );
        let is_struct = is_aggregate && !facts.is_union;
        let (fits, wanted) = match &formal.kind {
            FormalKind::Keyword("struct" | "exception") => (is_struct, "a struct".to_owned()),
            FormalKind::Keyword("union") => (is_aggregate && facts.is_union, "a union".to_owned()),
            FormalKind::Keyword("enum") => (
                matches!(self.model.kind_of(ty), Some(DefinitionKind::Enum(_))),
                "an enum".to_owned(),
            ),
            FormalKind::Keyword("sequence") => {
                (matches!(self.model.resolve(ty), Type::Sequence { .. }), "a sequence".to_owned())
            }
            FormalKind::Keyword("interface") => {
                (facts.state == State::Opaque, "an interface".to_owned())
            }
            FormalKind::Keyword("valuetype" | "eventtype") => (is_struct, "a valuetype".to_owned()),
            FormalKind::Sequence(spec) => {
                let wanted = self.within(parameters, |resolver| resolver.type_spec(spec, None))?;
                (self.complies(ty, &wanted), format!("a `{}`", self.type_name(&wanted)))
            }
            FormalKind::Keyword(_) | FormalKind::Constant(_) => return Some(()),
        };
        if fits { Some(()) } else { self.mismatch(formal, span, &wanted) }
    }

    /// Whether a type is the one wanted, but for typedefs and for bounds that are left open.
    fn complies(&self, ty: &Type, wanted: &Type) -> bool {
        match (self.model.resolve(ty), self.model.resolve(wanted)) {
            (
                Type::Sequence { element, bound },
                Type::Sequence { element: other, bound: limit },
            ) => (limit.is_none() || bound == limit) && self.complies(&element.ty, &other.ty),
            (ty, wanted) => ty == wanted,
        }
    }

    fn mismatch<T>(&mut self, formal: &Formal<'_>, span: Span, wanted: &str) -> Option<T> {
        self.report(
            Finding::error(format!("the parameter `{}` must be {wanted}", formal.name.text))
                .at(span, format!("expected {wanted}"))
                .at(formal.name.span, "declared here"),
        );
        None
    }
}
