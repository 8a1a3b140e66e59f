//! The stages that turn inputs into one syntax tree.

use typed_arena::Arena;

use crate::diagnostic::Findings;
use crate::preprocess::{Preprocessor, Unit};
use crate::syntax::{self, Dialect, Item, Tree};

pub(crate) struct Front<'a> {
    pub(crate) arena: &'a Arena<u8>,
    pub(crate) preprocessor: Preprocessor<'a>,
    pub(crate) tree: Tree<'a>,
    pub(crate) findings: Findings,
}

impl<'a> Front<'a> {
    pub(crate) fn parse(&mut self, unit: Unit<'a>, dialect: Dialect) {
        self.tree.items.push(Item::Dialect(dialect));
        syntax::parse(unit, self.arena, &mut self.tree, &mut self.findings);
    }
}
