//! A type as IDL text.

mod definitions;
mod names;

use alloc::format;
use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;

use self::definitions::Printer;
use crate::description::{Definition, Kind, Type, edges};
use crate::{DynamicType, Place, graph};

impl DynamicType {
    /// IDL that defines the type and all that it holds, and that compiles to the same identifier.
    ///
    /// A name that IDL cannot spell, or that two types share, is changed, and so is the identifier.
    /// So it is where a sequence or a map holds an array, which IDL has to give a typedef.
    pub fn to_idl(&self) -> String {
        let definitions = &with_typedefs_for_arrays(self.definitions());
        let edges = edges(definitions);
        let printer = Printer::new(definitions, names::paths(definitions));
        let mut rank = vec![0; definitions.len()];
        let needed_first = graph::components(&needed_whole(definitions)).concat();
        needed_first.into_iter().enumerate().for_each(|(place, index)| rank[index] = place);

        let mut text = Modules::default();
        for mut component in graph::components(&edges) {
            component.sort_by_key(|&index| rank[index]);
            if graph::is_cycle(&edges, &component) {
                for &index in &component {
                    text.add(printer.path(index), printer.forward_declaration(index));
                }
            }
            component
                .iter()
                .for_each(|&index| text.add(printer.path(index), printer.definition(index)));
        }
        text.enter(&[]);
        text.text
    }
}

/// For each definition, those that must be defined before it and not just declared.
fn needed_whole(definitions: &[Definition]) -> Vec<Vec<usize>> {
    let mut edges = edges(definitions);
    for (needs, definition) in edges.iter_mut().zip(definitions) {
        needs.retain(|&index| !matches!(definitions[index].kind, Kind::Aggregate(_)));
        if let Kind::Aggregate(of) = &definition.kind {
            let in_place = of.members.iter().filter(|member| !member.optional && !member.external);
            let held =
                in_place.map(|member| Place::of_type(definitions, &member.element.ty).cell());
            let base = of.base.map(|base| Place::named(definitions, base));
            needs.extend(held.chain(base).filter_map(|place| place.definition));
        }
    }
    edges
}

/// IDL can declare an array only as a member or a typedef.
fn with_typedefs_for_arrays(originals: &[Definition]) -> Vec<Definition> {
    fn name_arrays(ty: &mut Type, first: usize, added: &mut Vec<Definition>) {
        for part in ty.parts_mut() {
            name_arrays(part, first, added);
            if matches!(part, Type::Array(..)) {
                let array = core::mem::replace(part, Type::Named(first + added.len()));
                added.push(Definition {
                    name: format!("Array{}", added.len()).into(),
                    kind: Kind::Alias(array),
                });
            }
        }
    }
    let (mut definitions, mut added) = (originals.to_vec(), Vec::new());
    for definition in &mut definitions {
        definition.kind.types_mut().for_each(|ty| name_arrays(ty, originals.len(), &mut added));
    }
    definitions.extend(added);
    definitions
}

/// Text that opens and closes modules as its definitions need.
#[derive(Default)]
struct Modules<'p> {
    text: String,
    open: &'p [String],
}

impl<'p> Modules<'p> {
    fn add(&mut self, path: &'p [String], lines: Vec<String>) {
        if let (Some((_, modules)), false) = (path.split_last(), lines.is_empty()) {
            self.enter(modules);
            lines.iter().for_each(|line| self.line(modules.len(), line));
        }
    }

    fn enter(&mut self, modules: &'p [String]) {
        let shared = self.open.iter().zip(modules).take_while(|(one, other)| one == other).count();
        (shared..self.open.len()).rev().for_each(|depth| self.line(depth, "};"));
        for (depth, module) in modules.iter().enumerate().skip(shared) {
            self.line(depth, &format!("module {module} {{"));
        }
        self.open = modules;
    }

    fn line(&mut self, depth: usize, line: &str) {
        self.text += &format!("{:1$}{line}\n", "", 2 * depth);
    }
}
