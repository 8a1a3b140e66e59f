//! How a type may change between versions, and which version of XCDR suits it.

/// How a type may change between versions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Extensibility {
    /// Not at all.
    Final,
    /// By members added at the end.
    #[default]
    Appendable,
    /// By members added, removed or moved.
    Mutable,
}

impl Extensibility {
    /// Its annotation, without the `@`.
    #[doc(hidden)]
    pub fn name(self) -> &'static str {
        match self {
            Self::Final => "final",
            Self::Appendable => "appendable",
            Self::Mutable => "mutable",
        }
    }
}

/// What a reader does with a value that its type cannot hold: `@try_construct`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TryConstruct {
    /// Fail whatever holds the value.
    #[default]
    Discard,
    /// Take the default.
    UseDefault,
    /// Cut a string or collection to its bound.
    Trim,
}

/// A version of XCDR.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Representation {
    /// Version 1, which every DDS reads. It aligns 64-bit values to 8 bytes.
    Xcdr1,
    /// Version 2, in which nested appendable types can grow. It aligns to at most 4 bytes.
    Xcdr2,
}

impl Representation {
    /// The most that any value is aligned to, in bytes.
    #[doc(hidden)]
    #[inline]
    pub const fn max_alignment(self) -> usize {
        match self {
            Self::Xcdr1 => 8,
            Self::Xcdr2 => 4,
        }
    }
}

/// Whether a struct or union makes XCDR2 the default of its writers, and of the writers of every
/// type that sends it. `stated` is the extensibility that an annotation gives it. A member that is
/// never sent has no say.
pub fn prefers_xcdr2(stated: Option<Extensibility>, sends_optional: bool) -> bool {
    sends_optional || stated.is_some_and(|stated| stated != Extensibility::Final)
}
