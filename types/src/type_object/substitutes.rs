//! What a type object cannot say, and the standard types with the same bytes that take its place.
//!
//! A `fixed<5, 2>` is a struct `tenure::Fixed_5_2` of three octets. Labels that select no member
//! beside a `default` case select an empty struct, `tenure::Nothing`.

use alloc::collections::BTreeSet;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use crate::description::{Aggregate, Definition, Kind, Member, Type};
use crate::{Extensibility, Primitive};

const NOTHING: &str = "tenure::Nothing";
const FIXED: &str = "tenure::Fixed_";

fn final_struct(name: &str, members: Vec<Member>) -> Definition {
    let of = Aggregate {
        extensibility: Extensibility::Final,
        nested: true,
        members,
        ..Aggregate::default()
    };
    Definition { name: name.into(), kind: Kind::Aggregate(of) }
}

fn fixed(digits: u8, scale: u8) -> Definition {
    let bytes =
        Type::Array(Type::Primitive(Primitive::Octet).into(), [u32::from(digits / 2) + 1].into());
    final_struct(&format!("{FIXED}{digits}_{scale}"), [Member::new("digits", 0, bytes)].into())
}

/// The same definitions in a form that type objects can hold, and the substitutes after them.
pub(super) fn insert(originals: &[Definition]) -> Vec<Definition> {
    let (mut definitions, mut added) = (originals.to_vec(), Vec::new());
    let mut add = |substitute: Definition| {
        let index = added.iter().position(|other| *other == substitute).unwrap_or(added.len());
        added.extend((index == added.len()).then_some(substitute));
        Type::Named(originals.len() + index)
    };
    for Definition { kind, .. } in &mut definitions {
        if let Kind::Aggregate(of) = kind {
            of.base = of.base.filter(|&base| of.inherited(originals, base).is_some());
            if let Some(union) = of.union.as_mut().filter(|union| !union.memberless.is_empty()) {
                let mut name = String::from("no_member");
                while of.members.iter().any(|case| *case.name == name) {
                    name.push('_');
                }
                let taken: BTreeSet<_> = of.members.iter().map(|case| case.id).collect();
                let id = (0..).find(|id| !taken.contains(id));
                let case = Member::new(
                    &name,
                    id.unwrap_or_default(),
                    add(final_struct(NOTHING, Vec::new())),
                );
                of.members.push(Member { labels: core::mem::take(&mut union.memberless), ..case });
            }
        }
        kind.for_each_part(&mut |ty| {
            if let Type::Fixed(digits, scale) = *ty {
                *ty = add(fixed(digits, scale));
            }
        });
    }
    definitions.extend(added);
    definitions
}

/// Puts back what substitutes stand for.
pub(super) fn remove(definitions: &mut [Definition]) {
    let as_fixed = |definition: &Definition| {
        let (digits, scale) = definition.name.strip_prefix(FIXED)?.split_once('_')?;
        let (digits, scale) = (digits.parse().ok()?, scale.parse().ok()?);
        let is_valid = (1..=31).contains(&digits) && scale <= digits;
        (is_valid && *definition == fixed(digits, scale)).then_some(Type::Fixed(digits, scale))
    };
    let nothing = final_struct(NOTHING, Vec::new());
    let nothing = definitions.iter().position(|it| *it == nothing).map(Type::Named);
    let decimals: Vec<_> = definitions.iter().map(as_fixed).collect();
    for Definition { kind, .. } in definitions {
        kind.for_each_part(&mut |ty| {
            if let Type::Named(index) = *ty
                && let Some(decimal) = &decimals[index]
            {
                *ty = decimal.clone();
            }
        });
        if let Kind::Aggregate(Aggregate { members, union: Some(union), .. }) = kind
            && members.iter().any(|case| case.is_default_case)
            && let Some(case) = members
                .pop_if(|case| Some(&case.element.ty) == nothing.as_ref() && !case.is_default_case)
        {
            union.memberless = case.labels;
        }
    }
}
