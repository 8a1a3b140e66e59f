//! What the emitter is told about a type. Everything is in Rust's terms, so that the IDL compiler
//! and the derive macro can both supply it.

use proc_macro2::{Ident, TokenStream};
pub use tenure_types::{Extensibility, Primitive, Representation, TryConstruct};

/// One named type.
#[derive(Clone, Debug)]
pub struct Item {
    /// The type's name in Rust.
    pub ident: Ident,
    /// The type's scoped name on the wire, such as `air::Flight`.
    pub name: String,
    /// The visibility of the type and of the items made for it.
    pub visibility: TokenStream,
    /// What stands above the definition.
    pub preface: Preface,
    /// The traits to derive. The emitter adds `Default` and serde's itself.
    pub derives: Vec<TokenStream>,
    /// What kind of type it is.
    pub body: Body,
}

/// What stands above a type, a field or a variant.
#[derive(Clone, Debug, Default)]
pub struct Preface {
    /// Lines of Markdown, without the space that follows `///`.
    pub docs: Vec<String>,
    /// Whole attributes, each with its `#[...]`.
    pub attributes: Vec<TokenStream>,
}

/// The kinds of named type.
#[derive(Clone, Debug)]
pub enum Body {
    /// A struct or an exception.
    Struct(Struct),
    /// A union, which is an enum with data.
    Union(Box<Union>),
    /// An enumeration.
    Enum(Enum),
    /// A bitmask: `struct Name(pub uN)` with a constant for each flag.
    Bitmask(Bitmask),
    /// A bitset: a struct with a field for each named bitfield.
    Bitset(Bitset),
}

/// Whether a type holds, at any depth, an optional member or something marked appendable or
/// mutable. Its writers then default to XCDR2.
#[derive(Clone, Debug)]
pub enum PrefersXcdr2 {
    /// The answer.
    Known(bool),
    /// It does if one of these member types does.
    IfAnyOf(Vec<TokenStream>),
}

/// A struct, with its base's members first.
#[derive(Clone, Debug)]
pub struct Struct {
    /// How it may change.
    pub extensibility: Extensibility,
    /// Which representation suits it.
    pub prefers_xcdr2: PrefersXcdr2,
    /// A constant `Option<&str>`: the error for a key of this type, if it would hold an optional member.
    pub optional_in_key: Option<TokenStream>,
    /// What only its description needs.
    pub annotations: Annotations,
    /// The Rust type of its base.
    pub base: Option<TokenStream>,
    /// The members in declared order.
    pub members: Vec<Member>,
    /// Present if it is a topic type.
    pub topic: Option<Topic>,
    /// The body is encoded by the `cdr` crate, through serde impls that the type already has.
    pub through_serde: bool,
}

/// The annotations of a struct or union that change nothing but its description.
#[derive(Clone, Copy, Debug, Default)]
pub struct Annotations {
    /// `@nested`.
    pub nested: bool,
    /// `@autoid(HASH)`.
    pub hashed_ids: bool,
}

/// The items that come with a topic type.
#[derive(Clone, Debug)]
pub struct Topic {
    /// The key struct. A keyless type's is a unit struct, so it takes a value's name too.
    pub key: Ident,
    /// The key struct's derives, as [`Item::derives`]. `Clone`, `Debug` and `PartialEq` must be
    /// among them. If there are none, as when the members' traits are unknown, it has those three
    /// and no `Default`. A keyless type's key ignores this and derives everything.
    pub key_derives: Vec<TokenStream>,
    /// The alias of `Writer<T>`.
    pub writer: Ident,
    /// The alias of `Reader<T>`.
    pub reader: Ident,
    /// Set if the type allows just one representation.
    pub only_representation: Option<Representation>,
}

/// A member of a struct or of a union's case.
#[derive(Clone, Debug)]
pub struct Member {
    /// The field in Rust. A union's member is `Unnamed`, unless its variant has named fields.
    pub field: syn::Member,
    /// The name in IDL, which errors and serde use.
    pub name: String,
    /// The member id. Those of a union start at 1, since 0 is the discriminator's.
    pub id: u32,
    /// `@id` gives the id.
    pub id_is_explicit: bool,
    /// The text of its `@hashid`.
    pub hash_id: Option<String>,
    /// `@external`. A member that closes a cycle has a `Box` without it.
    pub external: bool,
    /// `@unit`.
    pub unit: Option<String>,
    /// What stands above the field.
    pub preface: Preface,
    /// The field's whole type, with any `Option` and `Box`.
    pub rust_type: TokenStream,
    /// What that type holds, with aliases resolved.
    pub shape: Shape,
    /// It is part of the key.
    pub key: bool,
    /// A reader that does not know it must refuse the sample.
    pub must_understand: bool,
    /// It is never sent, and is read as its default.
    pub non_serialized: bool,
    /// An expression of type `rust_type` that replaces the type's own default.
    pub default: Option<TokenStream>,
}

impl Member {
    /// A member with no annotations.
    pub fn new(field: syn::Member, name: String, id: u32, rust_type: TokenStream) -> Self {
        Self {
            field,
            name,
            id,
            id_is_explicit: false,
            hash_id: None,
            external: false,
            unit: None,
            preface: Preface::default(),
            rust_type,
            shape: Shape::default(),
            key: false,
            must_understand: false,
            non_serialized: false,
            default: None,
        }
    }
}

/// One level of a member's type: what its Rust type does not say, or says only behind an alias.
#[derive(Clone, Debug, Default)]
pub struct Shape {
    /// What stands at this level.
    pub form: Form,
    /// The most bytes, UTF-16 units or elements, as a constant `usize` expression.
    pub bound: Option<TokenStream>,
    /// The `char` or `String` is a `wchar` or a `wstring`.
    pub wide: bool,
    /// A `wstring` has the form that ROS 2 gives it.
    pub ros: bool,
    /// A `u8` at this level or within it is a `uint8`, not an `octet`.
    pub uint8: bool,
    /// The scoped names of the typedefs that this level is written as, the outermost first.
    pub aliases: Vec<String>,
    /// The least that a number may be.
    pub min: Option<Number>,
    /// The most that a number may be.
    pub max: Option<Number>,
    /// What a reader does with a value that does not fit. On an `Optional`, a `Boxed` or an
    /// `Array` it applies to what is inside.
    pub try_construct: TryConstruct,
    /// The members of a struct that its holder's key takes. If there are none, the struct decides.
    pub key_parts: Vec<KeyPart>,
}

/// A member of an inner struct that a keylist's path makes part of a key.
#[derive(Clone, Debug)]
pub struct KeyPart {
    /// Its member id.
    pub id: u32,
    /// Where the paths go on to.
    pub parts: Vec<KeyPart>,
}

impl Shape {
    /// The shapes directly inside this one.
    pub(super) fn parts(&self) -> impl Iterator<Item = &Self> {
        let parts = match &self.form {
            Form::Leaf => [None, None],
            Form::Optional(inner)
            | Form::Boxed(inner)
            | Form::Array(inner, _)
            | Form::Sequence(inner) => [Some(inner), None],
            Form::Map(key, value) => [Some(key), Some(value)],
        };
        parts.into_iter().flatten().map(Box::as_ref)
    }

    /// Whether this shape or one inside it, at any depth, passes a test.
    pub(super) fn any(&self, test: &dyn Fn(&Self) -> bool) -> bool {
        test(self) || self.parts().any(|part| part.any(test))
    }
}

impl From<Form> for Shape {
    fn from(form: Form) -> Self {
        Self { form, ..Self::default() }
    }
}

/// The containers that a type is built from.
#[derive(Clone, Debug, Default)]
pub enum Form {
    /// A primitive, a string or a named type.
    #[default]
    Leaf,
    /// `Option<T>`, at the top of a struct's member only.
    Optional(Box<Shape>),
    /// `Box<T>`.
    Boxed(Box<Shape>),
    /// `[T; N]`, one level for each dimension.
    Array(Box<Shape>, u64),
    /// `Vec<T>`.
    Sequence(Box<Shape>),
    /// `BTreeMap<K, V>`.
    Map(Box<Shape>, Box<Shape>),
}

/// An end of a range. It is a `Float` exactly when the member is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    /// For an integer member.
    Integer(i128),
    /// For an `f32` or `f64` member. It is finite.
    Float(f64),
}

/// A union.
#[derive(Clone, Debug)]
pub struct Union {
    /// How it may change.
    pub extensibility: Extensibility,
    /// Which representation suits it.
    pub prefers_xcdr2: PrefersXcdr2,
    /// A constant `Option<&str>`: the error for a key of this type, if it would hold an optional member.
    pub optional_in_key: Option<TokenStream>,
    /// What only its description needs.
    pub annotations: Annotations,
    /// The discriminator, as a member with the id 0 and the field name `discriminator`.
    pub discriminator: Member,
    /// The variants.
    pub cases: Vec<Case>,
    /// The labels name every value of the discriminator's type.
    pub exhaustive: bool,
    /// The value of a union that was not sent.
    pub initial: Initial,
    /// Present if it is a topic type.
    pub topic: Option<Topic>,
}

/// Which value a union has by default.
#[derive(Clone, Debug)]
pub enum Initial {
    /// The case at this index, which does not hold the union itself, with this discriminator.
    Known(usize, TokenStream),
    /// An expression that gives `Some` discriminator, for a type that needs no definition.
    Computed(TokenStream),
}

/// A variant of a union: `Name(T)` if it has one label, else `Name(Discriminator, T)`. The
/// implicit default is a default case with no members: `Name(Discriminator)`.
#[derive(Clone, Debug)]
pub struct Case {
    /// The variant's name in Rust.
    pub ident: Ident,
    /// What stands above the variant.
    pub preface: Preface,
    /// Each is both an expression and a pattern: `-1`, `'a'`, `true`, `Mode::Taxi`, `Flags(3)`.
    pub labels: Vec<TokenStream>,
    /// It takes every value that no other case names.
    pub is_default: bool,
    /// One in IDL. Several are encoded as a final struct of them would be.
    pub members: Vec<Member>,
}

impl Case {
    /// Whether the variant's first field is the discriminator.
    pub fn holds_discriminator(&self) -> bool {
        self.is_default || self.labels.len() != 1
    }
}

/// An enumeration.
#[derive(Clone, Debug)]
pub struct Enum {
    /// Final or appendable.
    pub extensibility: Extensibility,
    /// From 1 to 32.
    pub bit_bound: u32,
    /// At least one, with distinct values.
    pub enumerators: Vec<Enumerator>,
    /// The index of the default enumerator.
    pub default: usize,
}

/// A value of an enumeration.
#[derive(Clone, Debug)]
pub struct Enumerator {
    /// The variant's name in Rust.
    pub ident: Ident,
    /// The name in IDL, which serde uses.
    pub name: String,
    /// What stands above the variant.
    pub preface: Preface,
    /// The value on the wire.
    pub value: i64,
}

/// A bitmask.
#[derive(Clone, Debug)]
pub struct Bitmask {
    /// Final or appendable.
    pub extensibility: Extensibility,
    /// From 1 to 64.
    pub bit_bound: u32,
    /// The flags. None may be named as one of [`Bitmask::METHODS`].
    pub flags: Vec<Flag>,
}

impl Bitmask {
    /// The methods that every bitmask has.
    pub const METHODS: [&str; 5] = ["empty", "all", "bits", "is_empty", "contains"];
}

/// A flag of a bitmask.
#[derive(Clone, Debug)]
pub struct Flag {
    /// The associated constant's name.
    pub ident: Ident,
    /// The name in IDL.
    pub name: String,
    /// What stands above the constant.
    pub preface: Preface,
    /// Which bit it is, from the least significant.
    pub position: u32,
}

/// A bitset, with its base's bitfields first.
#[derive(Clone, Debug)]
pub struct Bitset {
    /// The width of all its bitfields, named or not: at most 64.
    pub bits: u32,
    /// The named bitfields.
    pub fields: Vec<Bitfield>,
}

/// A named bitfield.
#[derive(Clone, Debug)]
pub struct Bitfield {
    /// The field's name in Rust.
    pub ident: Ident,
    /// The name in IDL, which errors and serde use.
    pub name: String,
    /// What stands above the field.
    pub preface: Preface,
    /// `bool` or an integer type.
    pub rust_type: TokenStream,
    /// The same in IDL.
    pub ty: Primitive,
    /// Its lowest bit.
    pub position: u32,
    /// How many bits it has.
    pub width: u32,
}
