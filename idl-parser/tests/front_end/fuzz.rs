//! A seeded mutation fuzzer. Whatever the input, the compiler must return, and what it reports must
//! be printable. For a longer run: `FUZZ_ROUNDS=1000000 FUZZ_SEED=2 cargo test -p tenure-idl fuzz`.

use std::{env, panic};

use super::*;

const SEEDS: [&str; 6] = [
    "#ifndef G\n#define G\n#define F(a, b) a ## b #a\n#define N (1 << 2)\n#if defined(G) && N > 1 ? 'a' : 0\n\
     const string S = F(, ) \"x\\n\";\n#elif 0\n#else\n#endif\n#pragma keylist T a.b c\n#endif\nstruct P { long b, d; }; struct T { P a[N]; char c; };",
    "/** Doc. */ @default_nested module m { struct N; @bit_bound(8) enum E { @value(2) A, B = A + 1 }; typedef sequence<N, 2> Ns, Two[2];
     @mutable struct N { @key @id(1) string<8> k; //@key\n @optional @external N next; map<E, sequence<long>> m; fixed<5, 2> f; };
     union U switch (@key E) { case A: case m::B: N n; default: struct { U* u; } s; }; struct D : N { @range(min=1, max=5) @default(2) short r; }; };",
    "bitmask M { P, @position(3) Q, R = 16 }; bitset B { bitfield<3> a; bitfield<2, octet>; }; bitset C : B { bitfield<1> b; };
     const M X = P | Q; const fixed F = 1.5d * 2d / 3d; const long L[2] = {1, ~2 % 3}; const wchar W = L'\\u20AC'; const double D = -1e3;
     union V switch (M) { case P: @default(value=\"(1, 2)\") long a[2]; case 0: wstring w; }; typedef struct { long double x; } Y;",
    "@annotation A { enum K { X }; K k default X; any v; }; interface I; @A(k = X) interface I { typedef long T; exception E { T t; };
     attribute T a; T f(in T t, out string s) raises (E); }; interface J : I { struct S { T t; I i; }; }; native H;
     valuetype V { public long a; //@ID 3\n }; //@top-level false\n module t<typename X> { }; @verbatim(language=\"comment\", text=\"x\") struct Z : V {};",
    "@annotation P; @annotation Q { long a; }; @Q(1) @annotation R : Q { }; enum E { A @value(1), B }; valuetype V { long a @key; };
     union U switch (E) { case A: null; default: string string; }; struct S {\n// One.\n\n@unit(m/s) @range(min = -1, max = 300) octet module[2];\n\n/* Two. */\n\nU u; };",
    "#include <dds_dcps.idl>\n#if __has_include(<a/b.idl>) || __LINE__\n#line 9 __FILE__\n#endif\nmodule A<typename T, const long N, sequence<T> Q> {
     @doc(\"one\ntwo\") struct S { T a[N]; //@default {1, 2} @min 1 / 4\n Q q; Unsigned Long u; String<N> s; DDS::Time_t t; };\n#pragma keylist S t.sec a[0][1]\n};
     module B<struct U> { alias A<U, 2, Sequence<U>> I; }; module A<double, 2, sequence<double>> X; module B<X::S> Y; const string Z = \"\\xC3\\251\\uD83D\\uDE00\";",
];

const PIECES: &str = "{ } ( ) < > >> [ ] ; , :: : = @ # ## \\ \" ' /* */ // \n \n# \\\n é \0 - ~ * 0 1 64 0xFFFFFFFF 18446744073709551615 1e308 \
    9999999999999999999999999999999d 0.0000000000000000000000000000001d struct union enum module typedef const case default sequence long \
    @key @optional @external //@key @default( @value( #if #endif #define #include defined __VA_ARGS__ ...";

/// Inputs that once made the compiler panic or hang.
const FOUND: &[&str] = &[];

/// SplitMix64.
struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((mixed ^ (mixed >> 31)) % limit as u64) as usize
    }

    fn pick<T: Copy>(&mut self, from: &[T]) -> T {
        from[self.below(from.len())]
    }
}

/// Words, and single characters of anything else.
fn split(text: &str) -> Vec<&str> {
    let is_word = |character: char| character.is_ascii_alphanumeric() || character == '_';
    let pieces = text.split_inclusive(move |character| !is_word(character));
    let halves = pieces.flat_map(|piece| {
        <[&str; 2]>::from(
            piece.split_at(piece.trim_end_matches(|character| !is_word(character)).len()),
        )
    });
    halves.filter(|piece| !piece.is_empty()).collect()
}

fn mutate(random: &mut Random, pieces: &[&'static str]) -> Vec<u8> {
    let mut parts = split(random.pick(&SEEDS));
    for _ in 0..=random.below(4) {
        let (here, there) = (random.below(parts.len()), random.below(parts.len()));
        let end = parts.len().min(there + random.below(12));
        match random.below(6) {
            0 => parts[here] = "",
            1 => parts[here] = random.pick(pieces),
            2 => parts.insert(here, random.pick(pieces)),
            3 => parts[here] = parts[there],
            4 => parts[there..end].fill(""),
            _ => parts = [&parts[..here], &parts[there..end], &parts[here..]].concat(),
        }
    }
    let mut bytes = parts.concat().into_bytes();
    if random.below(10) == 0 {
        bytes.truncate(random.below(bytes.len() + 1));
    }
    bytes
}

/// Whether the input was accepted.
fn exercise(input: &[u8]) -> bool {
    let outcome = panic::catch_unwind(|| match compile(input) {
        Ok(model) => {
            for definition in model.definitions() {
                definition.kind.for_each_named(&mut |used| {
                    assert!(model.definitions().any(|other| other.id == used))
                });
            }
            (true, model.warnings().to_string())
        }
        Err(diagnostics) => (false, diagnostics.to_string()),
    });
    let (accepted, report) =
        outcome.unwrap_or_else(|_| panic!("on {:?}", String::from_utf8_lossy(input)));
    assert!(accepted || report.contains("test.idl:"), "{report}");
    assert!(
        !report.contains(|character: char| character.is_control() && !"\n\t".contains(character))
    );
    accepted
}

#[test]
fn fuzz_the_front_end() {
    let setting = |name, default| env::var(name).map_or(default, |text| text.parse().unwrap());
    SEEDS.iter().for_each(|seed| drop(model(seed)));
    let (mut random, pieces) =
        (Random(setting("FUZZ_SEED", 1)), PIECES.split(' ').collect::<Vec<_>>());
    let rounds = setting("FUZZ_ROUNDS", 2000);
    let accepted = (0..rounds).filter(|_| exercise(&mutate(&mut random, &pieces))).count() as u64;
    // Mutants that all failed to parse would leave the resolver untried.
    assert!(accepted > rounds / 50, "only {accepted} were accepted");
}

#[test]
fn what_the_fuzzer_found_stays_mended() {
    for input in FOUND {
        exercise(input.as_bytes());
    }
}
