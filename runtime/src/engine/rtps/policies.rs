//! Translates between tenure's settings and errors, and the DDS policies and failures of Cyclone.

use std::fmt;
use std::time::Duration;

use tenure_cyclone::{self as cyclone, DiscoveredEndpoint, Failure, Handle, Policies, Role};

use crate::Error;
use crate::qos::{
    Consistency, DestinationOrder, Durability, EndpointQos, History, INFINITE, Liveliness,
    LivelinessKind, Ownership, ReaderQos, Reliability,
};
use crate::xcdr::Representation;
use tenure_lifecycle::EndpointInfo;

/// The error for the application. `attempt` completes "could not".
pub(super) fn engine_error(attempt: impl fmt::Display, failure: Failure) -> Error {
    Error::Engine(format!("Cyclone DDS could not {attempt}: {failure}"))
}

/// The parts of the recovery protocol that an endpoint speaks. It says so in its USER_DATA.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Abilities {
    pub(super) recovers: bool,
    pub(super) has_stand_in: bool,
}

impl Abilities {
    const RECOVERS: &[u8] = b"tenure.recovery=1";
    const STAND_IN: &[u8] = b"tenure.lease=1";

    fn to_user_data(self) -> Vec<u8> {
        let fields = [(self.recovers, Self::RECOVERS), (self.has_stand_in, Self::STAND_IN)];
        let present = fields.into_iter().filter(|(is_present, _)| *is_present);
        present.flat_map(|(_, field)| [field, b";"]).flatten().copied().collect()
    }

    fn from_user_data(user_data: &[u8]) -> Self {
        let has = |wanted| user_data.split(|byte| *byte == b';').any(|field| field == wanted);
        Self { recovers: has(Self::RECOVERS), has_stand_in: has(Self::STAND_IN) }
    }
}

pub(super) fn for_reader(terms: &EndpointQos, partitions: &[String]) -> Policies {
    // We have no latency budget, so a reader's must refuse no writer.
    Policies { latency_budget: INFINITE, ..common(terms, partitions, false) }
}

pub(super) fn for_writer(
    terms: &EndpointQos,
    partitions: &[String],
    has_stand_in: bool,
    history: History,
    max_blocking_time: Duration,
    batches: bool,
) -> Policies {
    Policies {
        history: match history {
            History::KeepLast(depth) => cyclone::History::KeepLast(depth),
            History::KeepAll => cyclone::History::KeepAll,
        },
        max_blocking_time,
        batches,
        // The lifecycle disposes by itself. Told of this policy, Cyclone's own readers would
        // dispose on a lapsed lease too.
        autodispose: false,
        ..common(terms, partitions, has_stand_in)
    }
}

fn common(terms: &EndpointQos, partitions: &[String], has_stand_in: bool) -> Policies {
    let representation = |ours: &Representation| match ours {
        Representation::Xcdr1 => cyclone::Representation::Xcdr1,
        Representation::Xcdr2 => cyclone::Representation::Xcdr2,
    };
    Policies {
        reliability: match terms.reliability {
            Reliability::BestEffort => cyclone::Reliability::BestEffort,
            Reliability::Reliable => cyclone::Reliability::Reliable,
        },
        durability: match terms.durability {
            Durability::Volatile => cyclone::Durability::Volatile,
            _ => cyclone::Durability::TransientLocal,
        },
        ownership: match terms.ownership {
            Ownership::Shared => cyclone::Ownership::Shared,
            Ownership::Exclusive => cyclone::Ownership::Exclusive,
        },
        ownership_strength: terms.ownership_strength,
        deadline: terms.deadline,
        lifespan: terms.lifespan,
        liveliness: match terms.liveliness.kind {
            LivelinessKind::Automatic => cyclone::Liveliness::Automatic,
            LivelinessKind::ManualByParticipant => cyclone::Liveliness::ManualByParticipant,
            LivelinessKind::ManualByTopic => cyclone::Liveliness::ManualByTopic,
        },
        lease: terms.liveliness.lease,
        destination_order: match terms.destination_order {
            DestinationOrder::ByReceptionTimestamp => {
                cyclone::DestinationOrder::ByReceptionTimestamp
            }
            DestinationOrder::BySourceTimestamp => cyclone::DestinationOrder::BySourceTimestamp,
        },
        partitions: partitions.to_vec(),
        representations: terms.data_representation.iter().map(representation).collect(),
        user_data: Abilities { recovers: terms.recovers(), has_stand_in }.to_user_data(),
        ..Policies::default()
    }
}

/// A discovered writer or reader, of this process or another.
#[derive(Clone)]
pub(super) struct Peer {
    pub(super) role: Role,
    pub(super) info: EndpointInfo,
    pub(super) abilities: Abilities,
    pub(super) participant: Handle,
}

impl From<DiscoveredEndpoint> for Peer {
    fn from(endpoint: DiscoveredEndpoint) -> Self {
        let DiscoveredEndpoint { role, guid, participant, topic, type_name, policies } = endpoint;
        let abilities = Abilities::from_user_data(&policies.user_data);
        let (terms, partitions) = (to_terms(&policies, abilities), policies.partitions);
        let info = EndpointInfo::new(guid.into(), topic, type_name, partitions, terms);
        Self { role, info, abilities, participant }
    }
}

fn to_terms(policies: &Policies, abilities: Abilities) -> EndpointQos {
    let is_reliable = policies.reliability == cyclone::Reliability::Reliable;
    let representation = |theirs: &cyclone::Representation| match theirs {
        cyclone::Representation::Xcdr1 => Some(Representation::Xcdr1),
        cyclone::Representation::Xcdr2 => Some(Representation::Xcdr2),
        cyclone::Representation::Xml => None,
    };
    let kind = match policies.liveliness {
        cyclone::Liveliness::Automatic => LivelinessKind::Automatic,
        cyclone::Liveliness::ManualByParticipant => LivelinessKind::ManualByParticipant,
        cyclone::Liveliness::ManualByTopic => LivelinessKind::ManualByTopic,
    };
    let mut terms = ReaderQos::default().terms(&[]);
    terms.reliability = if is_reliable { Reliability::Reliable } else { Reliability::BestEffort };
    terms.durability = match policies.durability {
        cyclone::Durability::Volatile => Durability::Volatile,
        // Transient and persistent durability promise this and more.
        _ => Durability::TransientLocal,
    };
    terms.ownership = match policies.ownership {
        cyclone::Ownership::Shared => Ownership::Shared,
        cyclone::Ownership::Exclusive => Ownership::Exclusive,
    };
    terms.ownership_strength = policies.ownership_strength;
    terms.deadline = policies.deadline;
    terms.lifespan = policies.lifespan;
    terms.liveliness = Liveliness::automatic(policies.lease);
    terms.liveliness.kind = kind;
    terms.destination_order = match policies.destination_order {
        cyclone::DestinationOrder::ByReceptionTimestamp => DestinationOrder::ByReceptionTimestamp,
        cyclone::DestinationOrder::BySourceTimestamp => DestinationOrder::BySourceTimestamp,
    };
    terms.data_representation =
        policies.representations.iter().filter_map(representation).collect();
    terms.instance_state_consistency = if abilities.recovers && is_reliable {
        Consistency::Recover
    } else {
        Consistency::NoRecover
    };
    terms
}
