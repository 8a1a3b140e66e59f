//! Types that IDL may use without declaring them.

use foldhash::HashSet;

use super::{Resolver, State};
use crate::model::{DefinitionId, Element, Primitive, TryConstruct, Type};
use crate::syntax::{Name, ScopedName, miscased};

impl<'t> Resolver<'t> {
    /// The type that a name stands for when the user has declared nothing by it.
    pub(super) fn built_in_type(&mut self, name: &ScopedName<'t>) -> Option<Type> {
        if let [Name { text: "CORBA", .. }, last] = name.parts[..]
            && let Some(ty) = last.text.strip_suffix("Seq").and_then(corba_element)
        {
            return Some(Type::Sequence {
                element: Box::new(Element { ty, try_construct: TryConstruct::Discard }),
                bound: None,
            });
        }
        match name.parts[..] {
            [Name { text: "any" | "Object" | "ValueBase" | "TypeCode", .. }]
            | [Name { text: "CORBA", .. }, _] => {
                let id = self.new_definition(&name.to_string(), name.span);
                self.facts[id.0].state = State::Opaque;
                Some(Type::Named(id))
            }
            [only] if !only.escaped => {
                let keyword = only.text.to_ascii_lowercase();
                let ty = keyword_type(&keyword)?;
                if keyword != only.text {
                    if name.absolute || self.declared_later(name).is_some() {
                        return None;
                    }
                    self.report(miscased(only.text, &keyword, only.span));
                }
                Some(ty)
            }
            _ => None,
        }
    }

    /// Leaves out the definitions of a built-in file that none of the user's needs.
    pub(super) fn drop_unused_built_ins(&mut self) {
        let model = &self.model;
        let (built_in, mut needed): (Vec<DefinitionId>, Vec<DefinitionId>) =
            model.order.iter().partition(|id| model.sources.is_built_in(model[**id].span));
        let mut unused: HashSet<_> = built_in.into_iter().collect();
        while let Some(id) = needed.pop().filter(|_| !unused.is_empty()) {
            model[id].kind.for_each_named(&mut |used| needed.extend(unused.take(&used)));
        }
        self.model.order.retain(|id| !unused.contains(id));
    }
}

fn keyword_type(keyword: &str) -> Option<Type> {
    match keyword {
        "string" | "wstring" => Some(Type::String { wide: keyword == "wstring", bound: None }),
        _ => Primitive::named(keyword).map(Type::Primitive),
    }
}

/// What `CORBA::OctetSeq` and its like hold, which OpenDDS users take from TAO's own files.
fn corba_element(name: &str) -> Option<Type> {
    keyword_type(match &*name.to_ascii_lowercase() {
        "ushort" => "unsigned short",
        "ulong" => "unsigned long",
        "longlong" => "long long",
        "ulonglong" => "unsigned long long",
        "longdouble" => "long double",
        other => other,
    })
}
