//! Template modules.

use tenure_idl::model::{Primitive, Type};

use super::*;

fn member_type(model: &Model, name: &str) -> Type {
    structure(model, name).members[0].ty.clone()
}

#[test]
fn each_instance_has_its_own_types_and_constants() {
    let model = model(
        "module Ring<typename T, const unsigned long N> { const long LAST = N - 1; struct Slots { T slot[N]; }; };
         const long FOUR = 4;
         module Ring<double, FOUR> Wide; module Ring<octet, 1 << 1> Narrow;
         struct User { Narrow::Slots slots; };",
    );
    assert_eq!(
        names(&model),
        ["FOUR", "Wide::LAST", "Wide::Slots", "Narrow::LAST", "Narrow::Slots", "User"]
    );
    let array = |element, length| Type::Array {
        element: Box::new(Type::Primitive(element)),
        dimensions: vec![length],
    };
    assert_eq!(member_type(&model, "Wide::Slots"), array(Primitive::Double, 4));
    assert_eq!(member_type(&model, "Narrow::Slots"), array(Primitive::Octet, 2));
    assert_eq!(constant(&model, "Narrow::LAST"), Value::Integer(1));
    assert_eq!(warnings(&model), []);
}

#[test]
fn a_template_sees_the_names_around_it_and_an_instance_those_around_itself() {
    let model = model(
        "module lib { const long N = 1; module Box<const long M> { const long A = N; module inner { const long B = M + A; }; }; };
         module app { const long N = 20; const long M = 300; module ::lib::Box<N> Mine; module Mine { const long C = M + N; }; };",
    );
    let values = ["A", "inner::B", "C"].map(|name| constant(&model, &format!("app::Mine::{name}")));
    assert_eq!(values, [1, 21, 320].map(Value::Integer));
}

#[test]
fn a_template_uses_another_through_alias() {
    let model = model(
        "module List<typename T, sequence<T> Seq> { struct Items { Seq all; }; };
         module Topic<struct S, sequence<S> Seq, enum E, const E FIRST> {
           alias List<S, Seq> Many;
           struct Update : S { @default(FIRST) E kind; Many::Items others; };
           #pragma keylist Update id
         };
         struct Point { long id; }; typedef sequence<Point> Points; enum Kind { A, B };
         module Topic<Point, Points, Kind, B> P;
         module List<sequence<long>, sequence<sequence<long>>> Nested;",
    );
    assert_eq!(
        member_type(&model, "P::Many::Items"),
        Type::Named(model.find("Points").unwrap().id)
    );
    assert_eq!(members(&model, "P::Update", |member| member.key), [true, false, false]);
    assert!(matches!(
        structure(&model, "P::Update").members[1].values.default,
        Some(Value::Enumerator(_, 1))
    ));
    assert!(model.find("Nested::Items").is_some());
}

#[test]
fn a_template_keeps_its_annotations_and_may_be_read_twice() {
    let text = "/** Pairs. */ @autoid(HASH) module Two<typename T> { struct S { T color; }; }; module Two<long> L;";
    let model = Compiler::new().source("a.idl", text).source("b.idl", text).compile().unwrap();
    assert_eq!(names(&model), ["L::S"]);
    // The id that XTypes 7.3.1.2.1.1 gives as its example.
    assert_eq!(members(&model, "L::S", |member| member.id), [0x0FA5_DD70]);
    assert_eq!(model[model.find("L::S").unwrap().scope].docs, "Pairs.");
}

#[test]
fn faulty_templates_and_instances_are_refused() {
    let templates =
        "module A<struct T> { struct S { T a; }; }; module B<const octet N> { typedef long L[N]; };
        module C<typename T, sequence<T> Seq> {}; module D<union U, enum E> {}; struct P {};";
    for (rest, words) in [
        ("module A<long> X;", "`T` must be a struct"),
        ("module A<5> X;", "`T` must be a type"),
        ("module A<P, P> X;", "takes 1 parameter"),
        ("module B<long> X;", "`N` must be a constant"),
        ("module B<256> X;", "out of range for `octet`"),
        ("module B<0> X;", "in this instance"),
        ("module C<long, sequence<short>> X;", "must be a `sequence<long>`"),
        ("module D<P, P> X;", "`U` must be a union"),
        ("module E<P> X; struct U { X::S s; };", "unknown template module `E`"),
        ("module A<P> P;", "`P` is already defined"),
        ("module A<typename T> { struct Other {}; };", "`A` is already defined"),
        ("module A<P> X; typedef X::T Leak;", "unknown type `X::T`"),
        (
            "module F<typename T> { module G<typename U> {}; }; module F<P> X;",
            "cannot hold another",
        ),
        ("module F<T> {};", "such as `typename T`"),
        ("module A<P>;", "expected a name"),
    ] {
        let diagnostics = compile(format!("{templates}\n{rest}")).unwrap_err();
        assert!(diagnostics.to_string().contains(words), "expected `{words}` in:\n{diagnostics}");
        assert_eq!(diagnostics.iter().count(), 1, "{diagnostics}");
    }
}
