//! The lines of IDL for one definition.

use alloc::collections::BTreeMap;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use alloc::{format, vec};

use super::names::{Scope, quoted};
use crate::description::{
    Aggregate, Bitset, Constant, Definition, Element, Enumerated, Kind, Member, Type, decimal_text,
};
use crate::{MemberIds, Place, Primitive, Shape, StatedId, TryConstruct, unions};

pub(super) struct Printer<'d> {
    definitions: &'d [Definition],
    /// The modules and the name of each definition.
    paths: Vec<Vec<String>>,
    /// The name of each enumerator and flag, by its definition and its value.
    literals: BTreeMap<(usize, i128), String>,
    /// How many enumerators have each scoped name. One that is shared needs its enum's name too.
    sharing: BTreeMap<String, usize>,
}

/// An annotation and the space after it, if it applies.
fn flag(is_set: bool, name: &str) -> String {
    valued(is_set.then_some(""), name)
}

fn valued(value: Option<impl ToString>, name: &str) -> String {
    match value.map(|value| value.to_string()).as_deref() {
        None => String::new(),
        Some("") => format!("@{name} "),
        Some(value) => format!("@{name}({value}) "),
    }
}

fn try_construct(element: &Element) -> &'static str {
    match element.try_construct {
        TryConstruct::Discard => "",
        TryConstruct::UseDefault => "@try_construct(USE_DEFAULT) ",
        TryConstruct::Trim => "@try_construct(TRIM) ",
    }
}

fn block(heading: String, body: impl Iterator<Item = String>) -> Vec<String> {
    let body = body.map(|line| format!("  {line}"));
    [heading + " {"].into_iter().chain(body).chain(["};".into()]).collect()
}

impl<'d> Printer<'d> {
    pub(super) fn new(definitions: &'d [Definition], paths: Vec<Vec<String>>) -> Self {
        let mut this =
            Self { definitions, paths, literals: BTreeMap::new(), sharing: BTreeMap::new() };
        for (index, definition) in definitions.iter().enumerate() {
            if let Kind::Enum(of) | Kind::Bitmask(of) = &definition.kind {
                let mut scope = Scope::default();
                for (name, value) in &of.literals {
                    let name = scope.take(name);
                    *this.sharing.entry(this.beside(index, &name)).or_default() += 1;
                    this.literals.insert((index, (*value).into()), name);
                }
            }
            *this.sharing.entry(this.reference(index)).or_default() += 1;
        }
        this
    }

    pub(super) fn path(&self, index: usize) -> &[String] {
        &self.paths[index]
    }

    fn name(&self, index: usize) -> &str {
        self.paths[index].last().map_or("", String::as_str)
    }

    /// A name in the module of a definition, from the global scope so that no other can hide it.
    fn beside(&self, index: usize, name: &str) -> String {
        let modules = self.paths[index].split_last().map_or(&[][..], |path| path.1);
        modules.iter().map(String::as_str).chain([name]).flat_map(|part| ["::", part]).collect()
    }

    fn reference(&self, index: usize) -> String {
        self.beside(index, self.name(index))
    }

    pub(super) fn forward_declaration(&self, index: usize) -> Vec<String> {
        match &self.definitions[index].kind {
            Kind::Aggregate(Aggregate { union: None, .. }) => {
                vec![format!("struct {};", self.name(index))]
            }
            Kind::Aggregate(_) => vec![format!("union {};", self.name(index))],
            _ => Vec::new(),
        }
    }

    pub(super) fn definition(&self, index: usize) -> Vec<String> {
        let name = self.name(index);
        match &self.definitions[index].kind {
            Kind::Aggregate(of) => {
                let marks = flag(true, of.extensibility.name())
                    + &flag(of.nested, "nested")
                    + &flag(of.hashed_ids, "autoid(HASH)");
                if of.union.is_some() {
                    self.union(&marks, name, of)
                } else {
                    self.structure(&marks, name, of)
                }
            }
            Kind::Enum(of) => self.enumerated(index, of, "enum", "value"),
            Kind::Bitmask(of) => self.enumerated(index, of, "bitmask", "position"),
            Kind::Bitset(of) => bitset(name, of),
            Kind::Alias(ty) => vec![format!("typedef {};", self.declaration(ty, name))],
        }
    }

    fn structure(&self, marks: &str, name: &str, of: &Aggregate) -> Vec<String> {
        let inherited =
            of.base.and_then(|base| Some((base, of.inherited(self.definitions, base)?)));
        let base = inherited.map(|(base, _)| format!(" : {}", self.reference(base)));
        let (mut ids, mut scope) = (MemberIds::of_struct(of.hashed_ids), Scope::default());
        let members =
            of.members.iter().map(|member| self.member(member, &mut ids, &mut scope, false));
        let heading = format!("{marks}struct {name}{}", base.unwrap_or_default());
        block(heading, members.skip(inherited.map_or(0, |(_, count)| count)))
    }

    fn union(&self, marks: &str, name: &str, of: &Aggregate) -> Vec<String> {
        let (switch, cases) = (&of.members[0], &of.members[1..]);
        let place = Place::of_type(self.definitions, &switch.element.ty);
        let number = |number: i128| self.constant(&place, &Constant::Integer(number));
        let labels = |labels: &[i128]| -> String {
            labels.iter().map(|&label| format!("case {}: ", number(label))).collect()
        };
        let first_ids = MemberIds::of_described_union(of.extensibility, of.hashed_ids);
        // Compilers count from different ids, so if any case needs its id stated, all state theirs.
        let mut ids = first_ids;
        let states_ids = cases.iter().any(|case| {
            ids.assign(&case.name, case.hash_id.as_deref().map(StatedId::Hashed)) != case.id
        });
        let (mut ids, mut scope) = (first_ids, Scope::default());
        let lines = cases.iter().map(|case| {
            let default = if case.is_default_case { "default: " } else { "" };
            labels(&case.labels) + default + &self.member(case, &mut ids, &mut scope, states_ids)
        });
        let details = of.union.iter();
        let memberless = details.clone().filter(|union| !union.memberless.is_empty());
        let memberless = memberless.map(|union| labels(&union.memberless) + "null;");

        let has_default = cases.iter().any(|case| case.is_default_case);
        let usual =
            unions::default_discriminator(of.labels(), has_default, place.unlabelled(of.labels()));
        let initial = details.map(|union| union.initial).find(|&initial| Some(initial) != usual);
        let switch = flag(switch.key, "key")
            + &valued(initial.map(number), "default")
            + try_construct(&switch.element)
            + &self.type_name(&switch.element.ty);
        block(format!("{marks}union {name} switch ({switch})"), lines.chain(memberless))
    }

    fn member(
        &self,
        member: &Member,
        ids: &mut MemberIds,
        scope: &mut Scope,
        states_id: bool,
    ) -> String {
        let Member { id, element, .. } = member;
        let name = scope.take(&member.name);
        let hashed = member.hash_id.as_deref();
        let is_spelt = name == *member.name || name.strip_prefix('_') == Some(&member.name);
        let is_implied = ids.assign(&member.name, hashed.map(StatedId::Hashed)) == *id && is_spelt;
        ids.assign("", Some(StatedId::Explicit(*id)));
        let id = match hashed {
            Some("") if is_implied => flag(true, "hashid"),
            Some(text) if is_implied => valued(Some(quoted(text, '"')), "hashid"),
            _ => valued((states_id || !is_implied).then_some(id), "id"),
        };
        let place = Place::of_type(self.definitions, &element.ty);
        let limit =
            |end: &Option<Constant>| end.as_ref().map(|end| self.constant(&place.innermost(), end));
        [
            &flag(member.key, "key"),
            &id,
            &flag(member.optional, "optional"),
            &flag(member.must_understand, "must_understand"),
            &flag(member.external, "external"),
            try_construct(element),
            &valued(member.default.as_ref().map(|it| self.constant(&place, it)), "default"),
            &valued(limit(&element.range.min), "min"),
            &valued(limit(&element.range.max), "max"),
            &valued(member.unit.as_ref().map(|unit| quoted(unit, '"')), "unit"),
            &self.declaration(&element.ty, &name),
            ";",
        ]
        .concat()
    }

    fn enumerated(
        &self,
        index: usize,
        of: &Enumerated,
        keyword: &str,
        annotation: &str,
    ) -> Vec<String> {
        let bit_bound = valued(Some(of.bit_bound).filter(|&bits| bits != 32), "bit_bound");
        let mut next = 0;
        let lines = of.literals.iter().enumerate().map(|(place, &(_, value))| {
            let stated = valued(Some(value).filter(|&value| value != next), annotation);
            next = value + 1;
            let is_default = keyword == "enum" && value == of.default && place > 0;
            let comma = if place + 1 < of.literals.len() { "," } else { "" };
            stated
                + &flag(is_default, "default_literal")
                + &self.literals[&(index, value.into())]
                + comma
        });
        block(
            format!("@{} {bit_bound}{keyword} {}", of.extensibility.name(), self.name(index)),
            lines,
        )
    }

    fn declaration(&self, ty: &Type, name: &str) -> String {
        match ty {
            Type::Array(cell, dimensions) => {
                let dimensions: String =
                    dimensions.iter().map(|length| format!("[{length}]")).collect();
                format!("{} {name}{dimensions}", self.type_name(cell))
            }
            _ => format!("{} {name}", self.type_name(ty)),
        }
    }

    fn type_name(&self, ty: &Type) -> String {
        let template = |keyword: &str, elements: &[Element], bound: &Option<u32>| {
            let elements =
                elements.iter().map(|it| [try_construct(it), &self.type_name(&it.ty)].concat());
            let arguments =
                elements.chain(bound.map(|it| it.to_string())).collect::<Vec<_>>().join(", ");
            match arguments.chars().last() {
                None => keyword.into(),
                // Some compilers take `>>` for a shift.
                Some('>') => format!("{keyword}<{arguments} >"),
                Some(_) => format!("{keyword}<{arguments}>"),
            }
        };
        match ty {
            Type::Primitive(primitive) => primitive.name().into(),
            Type::String { wide, bound } => {
                template(if *wide { "wstring" } else { "string" }, &[], bound)
            }
            Type::Fixed(digits, scale) => format!("fixed<{digits}, {scale}>"),
            Type::Sequence(element, bound) => {
                template("sequence", core::slice::from_ref(element), bound)
            }
            Type::Map(entry, bound) => template("map", &**entry, bound),
            Type::Array(..) => self.declaration(ty, ""),
            Type::Named(index) => self.reference(*index),
        }
    }

    fn constant(&self, place: &Place<'_>, value: &Constant) -> String {
        let character =
            |number: i128| quoted(&String::from_iter(char::from_u32(number as u32)), '\'');
        match (value, place.shape) {
            (Constant::Text(text), Shape::String(true, _)) => format!("L{}", quoted(text, '"')),
            (Constant::Text(text), _) => quoted(text, '"'),
            (Constant::Float(number), _) => format!("{number:?}"),
            (Constant::List(items), _) => {
                let item = place.item().unwrap_or(*place);
                let items: Vec<_> = items.iter().map(|value| self.constant(&item, value)).collect();
                format!("{{{}}}", items.join(", "))
            }
            (Constant::Integer(0), Shape::Primitive(Primitive::Boolean)) => "FALSE".into(),
            (Constant::Integer(_), Shape::Primitive(Primitive::Boolean)) => "TRUE".into(),
            (&Constant::Integer(number), Shape::Primitive(Primitive::Char)) => character(number),
            (&Constant::Integer(number), Shape::Primitive(Primitive::WideChar)) => {
                format!("L{}", character(number))
            }
            (&Constant::Integer(number), Shape::Fixed(_, scale)) => {
                decimal_text(number, scale) + "d"
            }
            (&Constant::Integer(number), Shape::Enum(_)) => {
                let index = place.definition.unwrap_or_default();
                let name = self.literals.get(&(index, number)).map_or("", String::as_str);
                let usual = self.beside(index, name);
                match self.sharing.get(&usual) {
                    Some(1) => usual,
                    _ => format!("{}::{name}", self.reference(index)),
                }
            }
            (Constant::Integer(number), _) => number.to_string(),
        }
    }
}

fn bitset(name: &str, of: &Bitset) -> Vec<String> {
    let gap = |from: u32, to: u32| (to > from).then(|| format!("bitfield<{}>;", to - from));
    let (mut lines, mut end, mut scope) = (Vec::new(), 0, Scope::default());
    for field in &of.fields {
        lines.extend(gap(end, field.position));
        lines.push(format!(
            "bitfield<{}, {}> {};",
            field.width,
            field.ty.name(),
            scope.take(&field.name)
        ));
        end = field.position + field.width;
    }
    block(format!("bitset {name}"), lines.into_iter().chain(gap(end, of.bits)))
}
