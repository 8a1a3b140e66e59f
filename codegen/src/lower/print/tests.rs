use proc_macro2::{TokenStream, TokenTree};
use tenure_idl::Compiler;

use crate::lower::{Options, Plan, tokens_of};

fn items(tokens: TokenStream, depth: usize) -> String {
    let mut text = String::new();
    super::items(tokens, depth, &mut text);
    text
}

#[test]
fn formatted_rust_comes_back_as_it_was() {
    let text = r#"
/// A "quoted" \ line.
#[derive(Clone, Debug)]
pub struct Table {
    pub rows: ::std::collections::BTreeMap<i32, Vec<[f64; 2]>>,
    pub r#type: Option<Box<super::Cell>>,
}

pub struct Empty {}

pub const NAMES: &[&str] = &["a", "b"];

impl ::core::default::Default for Table {
    const BIT: Self = Self(1 << 3);

    #[inline]
    fn decode(&mut self, members: &mut impl Source) -> Result<Self> {
        members.write::<i32>(0, &-1)?;
        Ok(match *self {
            value @ (1 | -2) if !matches!(value, 3) => Self { a: self.0 & !value },
            _ => members.read_or(0, || ::core::array::from_fn(|_| 1.5))?,
        })
    }

    fn long() -> Self {
        Ok(Self {
            a_member_with_a_rather_long_name: members.read(0)?,
            another_member_with_a_long_name: members.read(1)?,
        })
    }
}
"#;
    assert_eq!(items(text.parse().unwrap(), 0), text);
}

/// Every token, less the commas that Rust lets a layout add or drop.
fn flatten(tokens: TokenStream, words: &mut Vec<String>) {
    for token in tokens {
        match token {
            TokenTree::Group(group) => {
                words.push(format!("{:?}", group.delimiter()));
                flatten(group.stream(), words);
                words.pop_if(|last| last == ",");
                words.push(format!("end of {:?}", group.delimiter()));
            }
            TokenTree::Punct(comma)
                if comma.as_char() == ','
                    && words.last().is_some_and(|last| last == "end of Brace") => {}
            // A doc comment may spell the same text with other escapes.
            TokenTree::Literal(literal) => words.push(match syn::Lit::new(literal.clone()) {
                syn::Lit::Str(text) => format!("{:?}", text.value()),
                _ => literal.to_string(),
            }),
            other => words.push(other.to_string()),
        }
    }
}

#[test]
fn printing_changes_no_token() {
    let idl = r#"
        enum AnEnumWithANameThatFillsALine { THE_FIRST_OF_ITS_LONG_VALUES, THE_SECOND_OF_ITS_LONG_VALUES, C = -9 };
        bitmask Mask { A }; bitset Bits { bitfield<1> one_long_bitfield_name; bitfield<2> another_long_name; };
        const sequence<string> WORDS = {"a, b", "}", "/* \" */"}; const double TINY = -1e-30;
        // A "quoted" \ comment.
        @mutable struct S {
            @key @range(min = -1, max = 1) long a; @optional @default('{') char b; @default("x") string<3> c;
            map<string, sequence<map<long, fixed<3, 1>>, 4>> d[40];
        };
        union U switch (@key AnEnumWithANameThatFillsALine) {
            case THE_FIRST_OF_ITS_LONG_VALUES: case THE_SECOND_OF_ITS_LONG_VALUES: S s; default: @external U u;
        };
        union V switch (long) { case -1: Mask m; };"#;
    let model = Compiler::new().source("test.idl", idl).compile().unwrap();
    let options = Options { serde: true, ..Options::default() };
    let plan = Plan::new(&model, &options).unwrap();
    // Each depth leaves another width, and so breaks other lines.
    for (definition, depth) in
        model.definitions().flat_map(|each| (0..6).map(move |depth| (each, depth)))
    {
        let tokens = tokens_of(&plan, definition);
        let text = items(tokens.clone(), depth);
        let (mut before, mut after) = (Vec::new(), Vec::new());
        flatten(tokens, &mut before);
        flatten(text.parse().unwrap(), &mut after);
        assert!(before == after, "{text}");
    }
}
