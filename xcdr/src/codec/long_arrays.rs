//! `#[serde(with)]` for members that hold an array of over 32 cells, which serde has no impls for.
//!
//! Generated code spells out how deep the arrays lie: `With<Of<Of<Leaf>>>` for a `Vec<[T; 40]>`.
//! The format is the one that serde gives a short array.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::fmt;
use core::marker::PhantomData;

use serde::de::{Error, MapAccess, SeqAccess, Visitor};
use serde::ser::SerializeTuple;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Serialises a `T` of the shape `Self`.
pub trait Shape<T> {
    /// As [`Serialize::serialize`].
    fn serialize<S: Serializer>(value: &T, serializer: S) -> Result<S::Ok, S::Error>;
    /// As [`Deserialize::deserialize`].
    fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<T, D::Error>;
}

/// What `#[serde(with)]` names.
#[derive(Debug)]
pub struct With<H>(PhantomData<H>);

impl<H> With<H> {
    /// Serialises a member.
    pub fn serialize<T, S: Serializer>(value: &T, serializer: S) -> Result<S::Ok, S::Error>
    where
        H: Shape<T>,
    {
        H::serialize(value, serializer)
    }

    /// Deserialises a member.
    pub fn deserialize<'de, T, D: Deserializer<'de>>(deserializer: D) -> Result<T, D::Error>
    where
        H: Shape<T>,
    {
        H::deserialize(deserializer)
    }
}

/// A type that has serde's impls.
#[derive(Debug)]
pub enum Leaf {}

/// An `Option`, `Box`, array or `Vec` of `H`, or with `K` a map from `K` to `H`.
#[derive(Debug)]
pub struct Of<H, K = Leaf>(PhantomData<(H, K)>);

struct Shaped<H, T>(T, PhantomData<H>);

fn shaped<H, T>(value: T) -> Shaped<H, T> {
    Shaped(value, PhantomData)
}

impl<H: Shape<T>, T> Serialize for Shaped<H, &T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        H::serialize(self.0, serializer)
    }
}

impl<'de, H: Shape<T>, T> Deserialize<'de> for Shaped<H, T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        H::deserialize(deserializer).map(shaped)
    }
}

impl<T: Serialize + for<'de> Deserialize<'de>> Shape<T> for Leaf {
    fn serialize<S: Serializer>(value: &T, serializer: S) -> Result<S::Ok, S::Error> {
        value.serialize(serializer)
    }

    fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<T, D::Error> {
        T::deserialize(deserializer)
    }
}

impl<H: Shape<T>, T> Shape<Option<T>> for Of<H> {
    fn serialize<S: Serializer>(value: &Option<T>, serializer: S) -> Result<S::Ok, S::Error> {
        value.as_ref().map(shaped::<H, _>).serialize(serializer)
    }

    fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<T>, D::Error> {
        Ok(Option::<Shaped<H, T>>::deserialize(deserializer)?.map(|value| value.0))
    }
}

impl<H: Shape<T>, T> Shape<Box<T>> for Of<H> {
    fn serialize<S: Serializer>(value: &Box<T>, serializer: S) -> Result<S::Ok, S::Error> {
        H::serialize(value, serializer)
    }

    fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Box<T>, D::Error> {
        H::deserialize(deserializer).map(Box::new)
    }
}

impl<H: Shape<T>, T> Shape<Vec<T>> for Of<H> {
    fn serialize<S: Serializer>(values: &Vec<T>, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(values.iter().map(shaped::<H, _>))
    }

    fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<T>, D::Error> {
        let values = Vec::<Shaped<H, T>>::deserialize(deserializer)?;
        Ok(values.into_iter().map(|value| value.0).collect())
    }
}

impl<H: Shape<T>, T, const N: usize> Shape<[T; N]> for Of<H> {
    fn serialize<S: Serializer>(cells: &[T; N], serializer: S) -> Result<S::Ok, S::Error> {
        let mut tuple = serializer.serialize_tuple(N)?;
        for cell in cells {
            tuple.serialize_element(&shaped::<H, _>(cell))?;
        }
        tuple.end()
    }

    fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<[T; N], D::Error> {
        deserializer.deserialize_tuple(N, Collect::<Self, [T; N]>(PhantomData))
    }
}

impl<H: Shape<V>, J: Shape<K>, K: Ord, V> Shape<BTreeMap<K, V>> for Of<H, J> {
    fn serialize<S: Serializer>(map: &BTreeMap<K, V>, serializer: S) -> Result<S::Ok, S::Error> {
        let entry = |(key, value)| (shaped::<J, &K>(key), shaped::<H, &V>(value));
        serializer.collect_map(map.iter().map(entry))
    }

    fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<BTreeMap<K, V>, D::Error> {
        deserializer.deserialize_map(Collect::<Self, BTreeMap<K, V>>(PhantomData))
    }
}

struct Collect<H, T>(PhantomData<(H, T)>);

impl<'de, H: Shape<T>, T, const N: usize> Visitor<'de> for Collect<Of<H>, [T; N]> {
    type Value = [T; N];

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "an array of length {N}")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut access: A) -> Result<[T; N], A::Error> {
        let cells = core::iter::from_fn(|| access.next_element::<Shaped<H, T>>().transpose());
        let cells: Vec<T> = cells.take(N).map(|cell| Ok(cell?.0)).collect::<Result<_, _>>()?;
        cells.try_into().map_err(|cells: Vec<T>| Error::invalid_length(cells.len(), &self))
    }
}

impl<'de, H: Shape<V>, J: Shape<K>, K: Ord, V> Visitor<'de> for Collect<Of<H, J>, BTreeMap<K, V>> {
    type Value = BTreeMap<K, V>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a map")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut access: A) -> Result<Self::Value, A::Error> {
        core::iter::from_fn(|| access.next_entry::<Shaped<J, K>, Shaped<H, V>>().transpose())
            .map(|entry| entry.map(|(key, value)| (key.0, value.0)))
            .collect()
    }
}
