//! No payload can exhaust the stack or the memory.

use tenure::untyped::Codec;
use tenure::xcdr::{ErrorKind, MAX_DEPTH, Representation};
use tenure_idl::Compiler;

use super::{RARE, compile, find};
use crate::dynamic::DynamicType;
use crate::value_text::outline;

/// An XCDR1 payload of little-endian words.
fn payload(words: impl IntoIterator<Item = u32>) -> Vec<u8> {
    let body = words.into_iter().flat_map(u32::to_le_bytes);
    [0, 1, 0, 0].into_iter().chain(body).collect()
}

fn topic(idl: &str) -> DynamicType {
    let model = Compiler::new().source("test.idl", idl).compile().unwrap();
    find(Box::leak(Box::new(model)), "Topic")
}

fn fault(topic_type: DynamicType, payload: &[u8]) -> ErrorKind {
    topic_type.decode(payload).unwrap_err().kind()
}

#[test]
fn nesting_stops_where_it_does_in_generated_code() {
    let forest = find(compile(RARE), "rare::Forest");
    let trees = |count: usize| payload(std::iter::repeat_n(1, count - 1).chain([0]));
    (forest.key_of_sample(&trees(MAX_DEPTH - 1), &mut Vec::new())).unwrap();
    assert_eq!(fault(forest, &trees(MAX_DEPTH)), ErrorKind::TooDeep);
    assert_eq!(fault(forest, &trees(100_000)), ErrorKind::TooDeep);
}

/// Each way to recurse, as deep as is allowed and far deeper, on a Rust thread's default stack.
#[test]
fn the_deepest_values_fit_the_stack() {
    let members = [
        "sequence<Topic> inner",
        "sequence<sequence<Topic> > inner",
        "sequence<sequence<sequence<sequence<Topic> > > > inner",
        "sequence<Topic> inner[1][1][1]",
        "@try_construct(USE_DEFAULT) sequence<sequence<Topic> > inner",
        "map<long, sequence<Topic> > inner",
        "sequence<Choice> inner",
    ];
    let check = move |member| {
        let topic_type = topic(&format!(
            "struct Topic; union Choice switch (long) {{ case 1: sequence<Topic> more; }};
             struct Topic {{ @key {member}; }};"
        ));
        let nested = |levels| payload(std::iter::repeat_n(1, levels).chain([0; 2]));
        assert_eq!(fault(topic_type, &nested(100_000)), ErrorKind::TooDeep, "{member}");
        let mut payloads = (0..4 * MAX_DEPTH).rev().map(nested);
        let deepest = payloads.find(|it| topic_type.decode(it).is_ok()).unwrap();

        let (value, mut key) = (topic_type.decode(&deepest).unwrap(), Vec::new());
        topic_type.key_of_sample(&deepest, &mut key).unwrap();
        assert_eq!(topic_type.decode_key(&key).unwrap(), value);
        topic_type.key_hash(&key, Representation::Xcdr1).unwrap();
        assert!(serde_json::to_string(&value).unwrap().len() > MAX_DEPTH);
        assert!(value.to_string().len() > MAX_DEPTH && outline(&value).len() > 50);
    };
    let thread = std::thread::Builder::new().stack_size(2 << 20);
    thread.spawn(move || members.map(check)).unwrap().join().unwrap();
}

#[test]
fn collections_count_towards_the_depth() {
    let nested = format!("{}Topic{}", "sequence<".repeat(50), " >".repeat(50));
    let topic_type = topic(&format!("struct Topic; struct Topic {{ {nested} inner; }};"));
    let endless = payload(std::iter::repeat_n(1, 100_000));
    assert_eq!(fault(topic_type, &endless), ErrorKind::TooDeep);
}

#[test]
fn a_false_length_takes_no_memory() {
    for element in ["octet", "double", "string", "map<long, long>"] {
        let topic_type = topic(&format!("struct Topic {{ sequence<{element} > all; }};"));
        assert_eq!(fault(topic_type, &payload([u32::MAX])), ErrorKind::Truncated);
    }
}

#[test]
fn values_that_take_no_bytes_are_counted() {
    let empties = find(compile(RARE), "rare::Empties");
    let lists = payload([1000].into_iter().chain([100_000; 1000]));
    assert!(empties.decode(&lists).is_err());
}

#[test]
fn the_defaults_of_absent_members_are_counted() {
    for member in ["octet all[2000000000]", "long all[40000][40000]"] {
        let topic_type = topic(&format!("struct Topic {{ long id; {member}; }};"));
        assert!(topic_type.decode(&payload([7])).is_err());
    }
}
