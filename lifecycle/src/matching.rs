//! Which writers and readers talk to each other (Q2, L1).

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::time::Duration;

use super::Statuses;
use crate::Guid;
use crate::LogEvent;
use crate::qos::{EndpointQos, INFINITE, Liveliness};
use crate::status::{Incompatibility, StatusKind};

/// What discovery tells of a writer or reader.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct EndpointInfo {
    /// Its identity.
    pub guid: Guid,
    /// The name of its topic.
    pub topic: String,
    /// The name of its type.
    pub type_name: String,
    /// The partitions of its publisher or subscriber. None means the default partition.
    pub partitions: Vec<String>,
    /// What it offers or requests.
    pub terms: EndpointQos,
}

impl EndpointInfo {
    #[doc(hidden)]
    pub fn new(
        guid: Guid,
        topic: String,
        type_name: String,
        partitions: Vec<String>,
        terms: EndpointQos,
    ) -> Self {
        Self { guid, topic, type_name, partitions, terms }
    }

    /// Whether this writer has the type and offers the terms that a reader requests.
    #[doc(hidden)]
    pub fn satisfies(&self, reader: &Self) -> bool {
        mismatch(self, reader).is_none()
    }
}

/// Decides an endpoint's matches, and reports each refusal once.
#[derive(Default)]
pub(super) struct Matcher {
    refused: BTreeMap<Guid, Incompatibility>,
}

impl Matcher {
    /// Whether the two match. `peer` is whichever of them is not this endpoint.
    pub(super) fn accepts(
        &mut self,
        writer: &EndpointInfo,
        reader: &EndpointInfo,
        peer: Guid,
        statuses: &mut Statuses,
    ) -> bool {
        if writer.topic != reader.topic || !share_a_partition(writer, reader) {
            return false;
        }
        let Some((setting, offered, requested)) = mismatch(writer, reader) else {
            self.forget(peer);
            return true;
        };
        let refusal = Incompatibility { peer, setting, offered, requested };
        if self.refused.insert(peer, refusal.clone()).as_ref() != Some(&refusal) {
            statuses.log(LogEvent::Incompatible(refusal.clone().into()));
            statuses.raise(StatusKind::IncompatibleQos, |status| {
                status.incompatible_qos.add(1, refusal);
            });
        }
        false
    }

    pub(super) fn forget(&mut self, peer: Guid) {
        self.refused.remove(&peer);
    }
}

/// A setting's name, the writer's value and the reader's.
type Mismatch = (&'static str, String, String);

fn mismatch(writer: &EndpointInfo, reader: &EndpointInfo) -> Option<Mismatch> {
    fn compare<T: Debug>(
        setting: &'static str,
        offered: T,
        requested: T,
        fits: impl Fn(&T, &T) -> bool,
    ) -> Option<Mismatch> {
        (!fits(&offered, &requested))
            .then(|| (setting, format!("{offered:?}"), format!("{requested:?}")))
    }

    let (offered, requested) = (&writer.terms, &reader.terms);
    let lease_fits = |offered: &Liveliness, requested: &Liveliness| {
        offered.kind >= requested.kind && offered.lease <= requested.lease
    };
    compare("type_name", &writer.type_name, &reader.type_name, PartialEq::eq)
        .or_else(|| {
            compare("reliability", offered.reliability, requested.reliability, PartialOrd::ge)
        })
        .or_else(|| compare("durability", offered.durability, requested.durability, PartialOrd::ge))
        .or_else(|| compare("ownership", offered.ownership, requested.ownership, PartialEq::eq))
        .or_else(|| {
            (offered.deadline > requested.deadline)
                .then(|| ("deadline", duration(offered.deadline), duration(requested.deadline)))
        })
        .or_else(|| {
            let show = |Liveliness { kind, lease }| format!("{kind:?} ({})", duration(lease));
            (!lease_fits(&offered.liveliness, &requested.liveliness))
                .then(|| ("liveliness", show(offered.liveliness), show(requested.liveliness)))
        })
        .or_else(|| {
            let (offered, requested) = (offered.destination_order, requested.destination_order);
            compare("destination_order", offered, requested, PartialOrd::ge)
        })
        .or_else(|| {
            let (offered, requested) =
                (&offered.data_representation, &requested.data_representation);
            compare("data_representation", offered, requested, |offered, requested| {
                offered.first().is_some_and(|used| requested.contains(used))
            })
        })
}

fn duration(value: Duration) -> String {
    if value == INFINITE { "infinite".into() } else { format!("{value:?}") }
}

fn share_a_partition(writer: &EndpointInfo, reader: &EndpointInfo) -> bool {
    fn names(endpoint: &EndpointInfo) -> impl Iterator<Item = &str> {
        let default = endpoint.partitions.is_empty().then_some("");
        endpoint.partitions.iter().map(String::as_str).chain(default)
    }
    let is_pattern = |name: &str| name.contains(['*', '?']);
    names(writer).any(|left| {
        names(reader).any(|right| match (is_pattern(left), is_pattern(right)) {
            // DDS 1.4, 2.2.3.13: two patterns never match, even equal ones.
            (true, true) => false,
            (true, false) => fits_pattern(left, right),
            (false, _) => fits_pattern(right, left),
        })
    })
}

/// Whether `name` fits `pattern`, in which `*` is any text and `?` any one character.
fn fits_pattern(pattern: &str, name: &str) -> bool {
    let name: Vec<char> = name.chars().collect();
    // `fits[n]`: the pattern so far fits the first `n` characters.
    let mut fits = vec![false; name.len() + 1];
    fits[0] = true;
    for symbol in pattern.chars() {
        if symbol == '*' {
            (0..name.len()).for_each(|n| fits[n + 1] |= fits[n]);
        } else {
            for n in (0..name.len()).rev() {
                fits[n + 1] = fits[n] && (symbol == '?' || symbol == name[n]);
            }
            fits[0] = false;
        }
    }
    fits[name.len()]
}
