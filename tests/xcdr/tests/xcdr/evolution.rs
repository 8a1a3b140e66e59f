//! Readers and writers whose types are different versions of one.

use std::collections::BTreeMap;

use tenure::DdsType;
use tenure::xcdr::{Encoding, ErrorKind};
use tenure_xcdr_tests::kinds::Defaults;

use crate::received;

/// Declares a struct with the derives that these tests need.
macro_rules! version {
    ($(#[$option:meta])* $name:ident { $($fields:tt)* }) => {
        #[derive(Clone, Debug, PartialEq, DdsType)]
        $(#[$option])*
        struct $name { $($fields)* }
    };
}

#[derive(Clone, Copy, Debug, PartialEq, DdsType)]
enum Gear {
    Low,
    #[tenure(default)]
    High,
}

version!(Old { id: u8 });
version!(New { id: u8, level: u8, #[tenure(default = "none")] note: String, gear: Gear, maybe: Option<f64> });

fn new(id: u8) -> New {
    New { id, level: 2, note: "set".into(), gear: Gear::Low, maybe: Some(1.0) }
}

fn upgraded(id: u8) -> New {
    New { id, level: 0, note: "none".into(), gear: Gear::High, maybe: None }
}

#[test]
fn appended_members_are_skipped_or_take_their_defaults() {
    for encoding in Encoding::ALL {
        assert_eq!(received(&new(1), encoding), Ok(Old { id: 1 }));
        assert_eq!(received(&Old { id: 1 }, encoding), Ok(upgraded(1)));
    }
}

#[test]
fn nested_appendable_types_evolve_in_xcdr2() {
    version!(#[tenure(final)] OldHolder { one: Old, many: Vec<Old>, after: u8 });
    version!(#[tenure(final)] NewHolder { one: New, many: Vec<New>, after: u8 });
    let old = OldHolder { one: Old { id: 1 }, many: vec![Old { id: 2 }, Old { id: 3 }], after: 4 };
    let with =
        |make: fn(u8) -> New| NewHolder { one: make(1), many: vec![make(2), make(3)], after: 4 };
    for encoding in [Encoding::Xcdr2Le, Encoding::Xcdr2Be] {
        assert_eq!(received(&old, encoding), Ok(with(upgraded)));
        assert_eq!(received(&with(new), encoding).as_ref(), Ok(&old));
    }
}

#[test]
fn mutable_members_may_come_go_and_move() {
    version!(#[tenure(mutable)] Before { #[tenure(id = 1)] gone: Vec<f64>, inner: Old, kept: i64 });
    version!(
        #[tenure(mutable)]
        After {
            #[tenure(id = 3)]
            kept: i64,
            added: New,
            #[tenure(id = 2)]
            inner: New
        }
    );
    for encoding in Encoding::ALL {
        let before = Before { gone: vec![1.0], inner: Old { id: 1 }, kept: -2 };
        assert_eq!(
            received(&before, encoding),
            Ok(After { kept: -2, added: upgraded(0), inner: upgraded(1) })
        );
        let after = After { kept: -2, added: new(5), inner: new(1) };
        assert_eq!(received(&after, encoding), Ok(Before { gone: Vec::new(), ..before }));
    }
}

#[test]
fn absent_members_are_what_default_gives() {
    version!(Empty {});
    for encoding in Encoding::ALL {
        assert_eq!(received(&Empty {}, encoding), Ok(Defaults::default()));
    }
}

#[test]
fn an_unknown_member_that_must_be_understood_refuses_the_sample() {
    version!(
        #[tenure(mutable)]
        Plain { id: u8 }
    );
    version!(#[tenure(mutable)] Strict { id: u8, #[tenure(must_understand, id = 77)] unit: Option<u8> });
    for encoding in Encoding::ALL {
        let error = received::<Plain>(&Strict { id: 1, unit: Some(2) }, encoding).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::UnknownMember);
        assert!(error.to_string().contains("77"), "{error}");
        assert_eq!(received(&Strict { id: 1, unit: None }, encoding), Ok(Plain { id: 1 }));
    }
}

#[test]
fn another_extensibility_is_named_with_the_flag_that_mends_it() {
    version!(
        #[tenure(final)]
        Fixed { id: u8 }
    );
    version!(
        #[tenure(mutable)]
        Loose { id: u8 }
    );
    let error = received::<Old>(&Fixed { id: 1 }, Encoding::Xcdr2Le).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::ExtensibilityMismatch);
    assert!(
        error.to_string().starts_with("Old: the sender's type is final and this one is appendable")
    );
    assert!(error.to_string().ends_with("`--default-extensibility final`"));
    let error = received::<Fixed>(&Loose { id: 1 }, Encoding::Xcdr1Be).unwrap_err();
    assert!(error.to_string().ends_with("`--default-extensibility mutable`"));
    assert_eq!(received(&Fixed { id: 1 }, Encoding::Xcdr1Le), Ok(Old { id: 1 }));
}

#[test]
fn a_new_case_of_a_union_is_read_as_no_member() {
    #[derive(Debug, PartialEq, DdsType)]
    #[tenure(mutable)]
    enum Wider {
        Number(u8),
        Text(String),
    }
    #[derive(Debug, PartialEq, DdsType)]
    #[tenure(mutable)]
    enum Narrower {
        Number(u8),
        #[tenure(default)]
        Other(i32),
    }
    for encoding in Encoding::ALL {
        let sent = vec![Wider::Text("new".into()), Wider::Number(3)];
        assert_eq!(received(&sent, encoding), Ok(vec![Narrower::Other(1), Narrower::Number(3)]));
    }
}

version!(Roomy { text: String, texts: Vec<String>, gear: u32, map: BTreeMap<u8, String>, last: u8 });

fn roomy() -> Roomy {
    let texts = ["a", "toolong", "c"].map(String::from).to_vec();
    Roomy { text: "aéé".into(), map: (0..).zip(texts.clone()).collect(), texts, gear: 7, last: 9 }
}

#[test]
fn trim_cuts_to_the_bound_at_a_whole_character() {
    version!(Trimmed {
        #[tenure(bound = 4, try_construct = "trim")]
        text: String,
        #[tenure(bound = 2, try_construct = "trim", elements(bound = 3, try_construct = "trim"))]
        texts: Vec<String>,
        gear: u32,
        #[tenure(bound = 1, try_construct = "trim", elements(bound = 3))]
        map: BTreeMap<u8, String>,
        last: u8,
    });
    let texts = vec!["a".into(), "too".into()];
    let expected =
        Trimmed { text: "aé".into(), texts, gear: 7, map: [(0, "a".into())].into(), last: 9 };
    for encoding in Encoding::ALL {
        assert_eq!(received(&roomy(), encoding).as_ref(), Ok(&expected));
    }
}

#[test]
fn use_default_replaces_the_nearest_thing_that_asks_for_it() {
    version!(Replaced {
        #[tenure(bound = 4, try_construct = "use_default", default = "?")]
        text: String,
        #[tenure(elements(bound = 3, try_construct = "use_default"))]
        texts: Vec<String>,
        #[tenure(try_construct = "use_default")]
        gear: Gear,
        #[tenure(try_construct = "use_default", elements(bound = 3))]
        map: BTreeMap<u8, String>,
        last: u8,
    });
    let texts = ["a", "", "c"].map(String::from).to_vec();
    let expected =
        Replaced { text: "?".into(), texts, gear: Gear::High, map: BTreeMap::new(), last: 9 };
    for encoding in Encoding::ALL {
        assert_eq!(received(&roomy(), encoding).as_ref(), Ok(&expected));
    }
}

#[test]
fn a_struct_that_does_not_fit_fails_its_holder_unless_that_has_a_default() {
    version!(
        #[tenure(final)]
        Short {
            #[tenure(bound = 1)]
            text: String,
            after: u8
        }
    );
    version!(
        #[tenure(final)]
        Long { text: String, after: u8 }
    );
    version!(Sender { inner: Long, last: u8 });
    version!(Strict { inner: Short, last: u8 });
    version!(Lenient {
        #[tenure(try_construct = "use_default")]
        inner: Short,
        last: u8
    });
    let sent = Sender { inner: Long { text: "long".into(), after: 1 }, last: 2 };
    for encoding in Encoding::ALL {
        assert_eq!(received::<Strict>(&sent, encoding).unwrap_err().member(), "inner.text");
        let inner = Short { text: String::new(), after: 0 };
        assert_eq!(received(&sent, encoding), Ok(Lenient { inner, last: 2 }));
    }
}
