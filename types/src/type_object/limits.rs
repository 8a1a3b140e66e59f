//! The sizes past which type objects are refused. `docs/dynamic-types.md` lists them for users.

use super::error::{Result, require};

pub(super) struct Limit(usize, &'static str);

pub(super) const BYTES: Limit = Limit(4 << 20, "bytes of type objects");
pub(super) const TYPES: Limit = Limit(4096, "named types");
pub(super) const NESTING: Limit = Limit(100, "levels of typedefs, bases or collections");
/// Inherited members count again in each struct that has them.
pub(super) const MEMBERS: Limit = Limit(100_000, "members, enumerators and labels");
/// Of the type of one member or typedef, once its typedefs are written out.
pub(super) const PARTS: Limit = Limit(1000, "parts in the type of one member");
pub(super) const ALL_PARTS: Limit = Limit(1_000_000, "parts in the types of all members");
pub(super) const CELLS: Limit = Limit(i32::MAX as usize, "elements in one array");

impl Limit {
    pub(super) fn check(&self, count: usize) -> Result<()> {
        let Self(most, what) = self;
        require(count <= *most, format_args!("the type passes the limit of {most} {what}"))
    }
}
