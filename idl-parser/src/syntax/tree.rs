//! What was written, before any name is looked up.

use crate::Span;
use crate::model::{Decimal, Primitive};

/// All inputs as one flat list, in which scopes open and close.
#[derive(Default)]
pub(crate) struct Tree<'a> {
    pub(crate) items: Vec<Item<'a>>,
    /// Words in text that could not be parsed, any of which may have been declared there.
    pub(crate) unparsed_words: std::collections::HashSet<&'a str>,
    /// Whether an error kept text from the parser altogether.
    pub(crate) text_is_missing: bool,
}

/// The language that an input is written in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dialect {
    Idl,
    RosIdl,
    /// A `.msg`, `.srv` or `.action` file.
    RosMessage,
}

pub(crate) enum Item<'a> {
    /// It holds for the items after it.
    Dialect(Dialect),
    Open(Scope<'a>),
    Close,
    /// With a hash of its tokens, which tells a copy of a declaration from a rival.
    Declaration(Declaration<'a>, u64),
    Keys(KeyPragma<'a>),
}

/// An identifier, without the underscore that escapes it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Name<'a> {
    pub(crate) text: &'a str,
    pub(crate) escaped: bool,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct ScopedName<'a> {
    pub(crate) absolute: bool,
    /// At least one.
    pub(crate) parts: Vec<Name<'a>>,
    pub(crate) span: Span,
}

impl std::fmt::Display for ScopedName<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        for (index, part) in self.parts.iter().enumerate() {
            write!(
                formatter,
                "{}{}",
                if self.absolute || index > 0 { "::" } else { "" },
                part.text
            )?;
        }
        Ok(())
    }
}

/// The comments and annotations that belong to something.
#[derive(Clone, Debug, Default)]
pub(crate) struct Notes<'a> {
    pub(crate) docs: String,
    pub(crate) annotations: Vec<Annotation<'a>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Annotation<'a> {
    pub(crate) name: ScopedName<'a>,
    /// `None` if they are not constant expressions, which only an unknown annotation may have.
    pub(crate) arguments: Option<Vec<Argument<'a>>>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Argument<'a> {
    pub(crate) name: Option<Name<'a>>,
    pub(crate) value: Expression<'a>,
}

pub(crate) struct Scope<'a> {
    pub(crate) name: Name<'a>,
    pub(crate) notes: Notes<'a>,
    pub(crate) kind: ScopeKind<'a>,
}

pub(crate) enum ScopeKind<'a> {
    Module,
    Template(Template<'a>),
    /// The declaration of an annotation, with any base.
    Annotation(Option<ScopedName<'a>>),
    /// An interface, or one of CORBA's other containers, with its keyword.
    Interface {
        keyword: &'a str,
        bases: Vec<ScopedName<'a>>,
    },
}

/// The head of a template module. The rest is filled in when its body ends.
#[derive(Default)]
pub(crate) struct Template<'a> {
    pub(crate) formals: Vec<Formal<'a>>,
    /// How many of the items after the head are its body, with the one that closes it.
    pub(crate) items: usize,
    /// The number of its tokens, and their hash.
    pub(crate) tokens: usize,
    pub(crate) hash: u64,
}

/// A parameter of a template module.
pub(crate) struct Formal<'a> {
    pub(crate) kind: FormalKind<'a>,
    pub(crate) name: Name<'a>,
}

pub(crate) enum FormalKind<'a> {
    /// `typename`, or the keyword of one kind of type.
    Keyword(&'a str),
    Sequence(TypeSpec<'a>),
    Constant(TypeSpec<'a>),
}

/// `module Template<long> name`, or the same with `alias`.
pub(crate) struct Instance<'a> {
    pub(crate) template: ScopedName<'a>,
    pub(crate) actuals: Vec<Actual<'a>>,
    pub(crate) name: Name<'a>,
}

/// What an instance gives a parameter. A lone name is taken for a type.
pub(crate) enum Actual<'a> {
    Type(TypeSpec<'a>),
    Value(Expression<'a>),
}

pub(crate) enum Declaration<'a> {
    Instance(Notes<'a>, Instance<'a>),
    Type(Constructed<'a>),
    Typedef(Member<'a>),
    Constant {
        notes: Notes<'a>,
        ty: TypeSpec<'a>,
        declarator: Declarator<'a>,
        value: Expression<'a>,
    },
    /// Of a struct or a union, by its keyword.
    Forward(&'a str, Name<'a>),
    /// A name for what DDS cannot send, with its keyword: a native type, or an interface to come.
    Opaque(&'a str, Name<'a>),
    AnnotationMember {
        ty: TypeSpec<'a>,
        name: Name<'a>,
        default: Option<Expression<'a>>,
    },
}

/// A type with a body.
#[derive(Debug)]
pub(crate) struct Constructed<'a> {
    pub(crate) keyword: Name<'a>,
    /// `None` if it is anonymous.
    pub(crate) name: Option<Name<'a>>,
    pub(crate) notes: Notes<'a>,
    pub(crate) base: Option<ScopedName<'a>>,
    pub(crate) body: Body<'a>,
}

#[derive(Debug)]
pub(crate) enum Body<'a> {
    Struct(Vec<Member<'a>>),
    Union(Box<Element<'a>>, Vec<Case<'a>>),
    Enum(Vec<Enumerator<'a>>),
    Bitmask(Vec<Enumerator<'a>>),
    Bitset(Vec<Bitfield<'a>>),
}

#[derive(Debug)]
pub(crate) struct Member<'a> {
    pub(crate) notes: Notes<'a>,
    pub(crate) ty: TypeSpec<'a>,
    /// Empty if it only declares a type.
    pub(crate) declarators: Vec<Declarator<'a>>,
}

#[derive(Debug)]
pub(crate) struct Declarator<'a> {
    pub(crate) name: Name<'a>,
    pub(crate) pointer: bool,
    pub(crate) dimensions: Vec<Expression<'a>>,
}

#[derive(Debug)]
pub(crate) struct Case<'a> {
    /// With `None` for `default`.
    pub(crate) labels: Vec<(Option<Expression<'a>>, Span)>,
    /// `None` for `null`.
    pub(crate) member: Option<Member<'a>>,
}

#[derive(Debug)]
pub(crate) struct Enumerator<'a> {
    pub(crate) notes: Notes<'a>,
    pub(crate) name: Name<'a>,
    pub(crate) value: Option<Expression<'a>>,
}

#[derive(Debug)]
pub(crate) struct Bitfield<'a> {
    pub(crate) notes: Notes<'a>,
    pub(crate) width: Expression<'a>,
    pub(crate) ty: Option<TypeSpec<'a>>,
    pub(crate) names: Vec<Name<'a>>,
}

#[derive(Debug)]
pub(crate) struct TypeSpec<'a> {
    pub(crate) kind: TypeKind<'a>,
    pub(crate) span: Span,
}

#[derive(Debug)]
pub(crate) enum TypeKind<'a> {
    Primitive(Primitive),
    String {
        wide: bool,
        bound: Option<Expression<'a>>,
    },
    /// Digits and scale, which only a constant may leave out.
    Fixed(Option<(Expression<'a>, Expression<'a>)>),
    Sequence(Box<Element<'a>>, Option<Expression<'a>>),
    Map(Box<[Element<'a>; 2]>, Option<Expression<'a>>),
    Named(ScopedName<'a>),
    Inline(Box<Constructed<'a>>),
}

/// A type with annotations of its own: in a collection, or as a discriminator.
#[derive(Debug)]
pub(crate) struct Element<'a> {
    pub(crate) notes: Notes<'a>,
    pub(crate) ty: TypeSpec<'a>,
}

/// In postfix order, so that neither evaluating nor dropping a long one recurses.
#[derive(Clone, Debug)]
pub(crate) struct Expression<'a> {
    pub(crate) steps: Vec<Step<'a>>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Step<'a> {
    /// A literal, read only if the expression is evaluated.
    Literal(Vec<crate::preprocess::Token<'a>>),
    Name(ScopedName<'a>),
    List(Vec<Expression<'a>>),
    Unary(&'a str, Span),
    Binary(&'a str, Span),
}

#[derive(Clone, Debug)]
pub(crate) enum Literal {
    Integer(i128),
    Float(f64),
    Fixed(Decimal),
    Character(char),
    Boolean(bool),
}

/// `#pragma keylist`, `DCPS_DATA_TYPE` or `DCPS_DATA_KEY`.
pub(crate) struct KeyPragma<'a> {
    pub(crate) target: ScopedName<'a>,
    /// Each is a path through nested members.
    pub(crate) keys: Vec<Vec<Name<'a>>>,
    /// A keylist names all the keys, where OpenDDS has a pragma for each.
    pub(crate) is_complete: bool,
}
