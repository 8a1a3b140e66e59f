//! The QoS policies of DDS as plain values, for endpoints that are made and that are discovered.
//!
//! [`Duration::MAX`] is infinite. Where a writer offers and a reader requests a kind, the kind that
//! promises more compares greater.

use std::time::Duration;

/// The policies of a writer or a reader. Each ignores those that are only for the other.
#[derive(Clone, Debug, PartialEq)]
pub struct Policies {
    /// RELIABILITY's kind.
    pub reliability: Reliability,
    /// How long a write may wait for readers.
    pub max_blocking_time: Duration,
    /// DURABILITY.
    pub durability: Durability,
    /// HISTORY. A writer that we make serves late joiners from the same.
    pub history: History,
    /// What a durable writer keeps for late joiners, if that is not its `history`.
    pub late_joiner_history: Option<History>,
    /// OWNERSHIP.
    pub ownership: Ownership,
    /// A writer's OWNERSHIP_STRENGTH.
    pub ownership_strength: i32,
    /// DEADLINE.
    pub deadline: Duration,
    /// LATENCY_BUDGET.
    pub latency_budget: Duration,
    /// A writer's LIFESPAN.
    pub lifespan: Duration,
    /// LIVELINESS's kind.
    pub liveliness: Liveliness,
    /// LIVELINESS's lease.
    pub lease: Duration,
    /// DESTINATION_ORDER.
    pub destination_order: DestinationOrder,
    /// The PRESENTATION of its publisher or subscriber.
    pub presentation: Presentation,
    /// The PARTITION of its publisher or subscriber. No name can hold a NUL character.
    pub partitions: Vec<String>,
    /// DATA_REPRESENTATION, less any that the standard does not define. A writer uses the first.
    pub representations: Vec<Representation>,
    /// A reader's TYPE_CONSISTENCY_ENFORCEMENT.
    pub type_consistency: TypeConsistency,
    /// USER_DATA.
    pub user_data: Vec<u8>,
    /// A writer's WRITER_DATA_LIFECYCLE: whether unregistering an instance disposes of it.
    pub autodispose: bool,
    /// Whether a writer fills a packet before it sends. This is Cyclone's own, and not announced.
    pub batches: bool,
}

/// The standard's defaults for a reader. A writer's differ only in being reliable.
impl Default for Policies {
    fn default() -> Self {
        Self {
            reliability: Reliability::BestEffort,
            max_blocking_time: Duration::from_millis(100),
            durability: Durability::Volatile,
            history: History::KeepLast(1),
            late_joiner_history: None,
            ownership: Ownership::Shared,
            ownership_strength: 0,
            deadline: Duration::MAX,
            latency_budget: Duration::ZERO,
            lifespan: Duration::MAX,
            liveliness: Liveliness::Automatic,
            lease: Duration::MAX,
            destination_order: DestinationOrder::ByReceptionTimestamp,
            presentation: Presentation::default(),
            partitions: Vec::new(),
            representations: vec![Representation::Xcdr1],
            type_consistency: TypeConsistency::default(),
            user_data: Vec::new(),
            autodispose: true,
            batches: false,
        }
    }
}

/// Whether lost samples are sent again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reliability {
    /// They are not.
    BestEffort,
    /// They are, while the writer's history holds them.
    Reliable,
}

/// How long samples are kept for readers that match later.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Durability {
    /// Not at all.
    Volatile,
    /// For the life of the writer.
    TransientLocal,
    /// For the life of a durability service.
    Transient,
    /// On disk.
    Persistent,
}

/// How many samples of each instance are kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum History {
    /// The newest so many. A writer allocates a slot for each, for every instance.
    KeepLast(usize),
    /// All of them.
    KeepAll,
}

/// Whether several writers can update one instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ownership {
    /// They can.
    Shared,
    /// Only the strongest can.
    Exclusive,
}

/// Who renews a writer's lease.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Liveliness {
    /// Cyclone.
    Automatic,
    /// The application, through the participant or any of its writers.
    ManualByParticipant,
    /// The application, through this writer.
    ManualByTopic,
}

/// Which of two updates of an instance is the later.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum DestinationOrder {
    /// The one that arrives last.
    ByReceptionTimestamp,
    /// The one with the later source timestamp.
    BySourceTimestamp,
}

/// How changes of different instances relate to each other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Presentation {
    /// What the two flags span.
    pub access_scope: AccessScope,
    /// Whether changes can be grouped into sets that arrive whole.
    pub coherent_access: bool,
    /// Whether changes keep their order.
    pub ordered_access: bool,
}

/// What a [`Presentation`] spans.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum AccessScope {
    /// One instance.
    #[default]
    Instance,
    /// One writer.
    Topic,
    /// One publisher.
    Group,
}

/// How payloads are encoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Representation {
    /// XCDR, version 1.
    Xcdr1,
    /// XML.
    Xml,
    /// XCDR, version 2.
    Xcdr2,
}

/// How a writer's type may differ from a reader's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TypeConsistency {
    /// Whether it may differ at all.
    pub allow_type_coercion: bool,
    /// Whether its sequences may be longer.
    pub ignore_sequence_bounds: bool,
    /// Whether its strings may be longer.
    pub ignore_string_bounds: bool,
    /// Whether its members may have other names.
    pub ignore_member_names: bool,
    /// Whether it must have all of the reader's members.
    pub prevent_type_widening: bool,
    /// Whether the reader refuses a writer that announces no type information.
    pub force_type_validation: bool,
}

impl Default for TypeConsistency {
    fn default() -> Self {
        Self {
            allow_type_coercion: true,
            ignore_sequence_bounds: true,
            ignore_string_bounds: true,
            ignore_member_names: false,
            prevent_type_widening: false,
            force_type_validation: false,
        }
    }
}
