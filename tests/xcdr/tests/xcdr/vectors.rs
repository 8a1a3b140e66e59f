//! Payloads, key hashes and key payloads that Cyclone DDS wrote.

use serde_json::Value;
use tenure::xcdr::{self, Encoding};

use crate::{Check, Sample, bytes, for_each_vector_type};

const FILES: [&str; 3] = [
    include_str!("../../../data/vectors/keys.jsonl"),
    include_str!("../../../data/vectors/mixed.jsonl"),
    include_str!("../../idl/corners.jsonl"),
];

struct Rows(Vec<Value>);

#[test]
fn every_row_holds() {
    let lines = FILES.iter().flat_map(|file| file.lines());
    let mut rows = Rows(lines.map(|line| serde_json::from_str(line).unwrap()).collect());
    assert!(rows.0.len() > 300);
    for_each_vector_type(&mut rows);
    assert_eq!(rows.0.first(), None, "a row was not checked");
}

impl Check for Rows {
    fn run<T: Sample>(&mut self) {
        for mut row in self.0.extract_if(.., |row| row["type"] == T::TYPE_NAME) {
            if T::TYPE_NAME == "keys::Wide" {
                mend_wide_string(&mut row);
            }
            let sample: T = xcdr::from_bytes(&field(&row["xcdr2"], "le").unwrap()).unwrap();
            if let Some(expected) = row.get("value") {
                let found = serde_json::to_value(&sample).unwrap();
                assert!(same(&found, expected), "{found} is not {expected}");
            }
            check_entry(&sample, &row["xcdr1"], Encoding::Xcdr1Le, Encoding::Xcdr1Be);
            check_entry(&sample, &row["xcdr2"], Encoding::Xcdr2Le, Encoding::Xcdr2Be);
        }
    }
}

/// Where XCDR leaves a choice we make Cyclone's, so even inexact entries are compared whole.
fn check_entry<T: Sample>(sample: &T, entry: &Value, little: Encoding, big: Encoding) {
    let name = T::TYPE_NAME;
    for (column, encoding) in [("le", little), ("be", big)] {
        if let Some(payload) = field(entry, column) {
            assert_eq!(xcdr::from_bytes(&payload).as_ref(), Ok(sample), "{name} {encoding:?}");
            let ours = xcdr::to_vec(sample, encoding).unwrap();
            assert_eq!(hex::encode(ours), entry[column], "{name} {encoding:?}");
        }
    }
    if let Some(hash) = entry.get("key_hash") {
        let ours = sample.key_hash(little.representation());
        assert_eq!(ours.to_string(), *hash, "{name} {little:?}");
    }
    if let Some(payload) = field(entry, "key_le") {
        assert_eq!(xcdr::key_from_bytes::<T>(&payload), Ok(sample.key()), "{name} {little:?}");
        let ours = xcdr::key_to_vec::<T>(&sample.key(), little).unwrap();
        assert_eq!(hex::encode(ours), entry["key_le"], "{name} {little:?}");
    }
}

/// Cyclone 11 leaves a `wstring`'s units little-endian in a big-endian payload, and its own reader
/// then takes them for other characters. In this type they are all that follows byte 12.
fn mend_wide_string(row: &mut Value) {
    for representation in ["xcdr1", "xcdr2"] {
        let mut payload = field(&row[representation], "be").unwrap();
        payload[12..].chunks_mut(2).for_each(<[u8]>::reverse);
        row[representation]["be"] = hex::encode(payload).into();
    }
}

fn field(entry: &Value, name: &str) -> Option<Vec<u8>> {
    entry[name].as_str().map(bytes)
}

/// Whether serde's JSON for a value says what a vector's does. They differ in unions.
fn same(ours: &Value, theirs: &Value) -> bool {
    match (ours, theirs) {
        (Value::Object(ours), Value::Object(theirs)) => match theirs.get("discriminator") {
            Some(discriminator) => match theirs.iter().find(|(name, _)| *name != "discriminator") {
                None => ours.values().eq([discriminator]),
                Some((name, member)) => ours.get(name).is_some_and(|case| {
                    same(case, member) || (case[0] == *discriminator && same(&case[1], member))
                }),
            },
            None => {
                ours.len() == theirs.len()
                    && theirs.iter().all(|(name, member)| same(&ours[name], member))
            }
        },
        (Value::Array(ours), Value::Array(theirs)) => {
            ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(a, b)| same(a, b))
        }
        _ => ours == theirs,
    }
}
