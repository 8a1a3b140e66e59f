//! The sizes past which input is refused. `docs/idl.md` lists them for users.

/// Bytes in one file.
pub(crate) const FILE_SIZE: usize = 64 << 20;
/// Bytes in all files together, which keeps a [`Span`](crate::Span) within 32 bits.
pub(crate) const TOTAL_SIZE: usize = 1 << 30;
/// Files open inside one another.
pub(crate) const INCLUDE_DEPTH: usize = 10_000;
/// Levels of modules, brackets, macro calls, bases, or collections within collections.
pub(crate) const NESTING: usize = 100;
/// Bytes that one use of a macro may produce.
pub(crate) const MACRO_SIZE: usize = 1 << 20;
/// Bytes that all macros, and all files that are read more than once, may add.
pub(crate) const EXPANSION_SIZE: usize = 64 << 20;
/// Parts of one type once its typedefs are written out.
pub(crate) const TYPE_PARTS: usize = 1000;
/// Elements that one value may take from other constants, which are written out wherever used.
pub(crate) const CONSTANT_PARTS: usize = 1 << 16;
/// Elements that all values together may take from constants.
pub(crate) const ALL_CONSTANT_PARTS: usize = 1 << 19;
/// Bytes of a string that count as one element.
pub(crate) const TEXT_PER_PART: usize = 32;
/// Tokens in the bodies of all instances of template modules.
pub(crate) const TEMPLATE_TOKENS: usize = 1 << 20;
/// Elements of one array, over all its dimensions.
pub(crate) const ARRAY_ELEMENTS: u64 = i32::MAX as u64;
/// Errors reported by one run.
pub(crate) const ERRORS: usize = 50;
/// Warnings of one name reported by one run.
pub(crate) const WARNINGS_OF_A_KIND: usize = 50;
/// Stack of the thread that compiles: enough for [`NESTING`] levels in an unoptimised build.
pub(crate) const STACK_SIZE: usize = 64 << 20;
