//! Our settings in Cyclone's terms, and what peers announce in ours.

use std::ffi::{CStr, CString};
use std::time::Duration;
use std::{ptr, slice};

use cyclonedds_sys as sys;

use crate::qos::{
    Consistency, DestinationOrder, Durability, History, INFINITE, Liveliness, LivelinessKind,
    Ownership, Reliability, Terms,
};
use crate::xcdr::Representation;

/// Pairs each of our values with Cyclone's.
type Translation<Ours, Theirs> = [(Ours, Theirs)];

const RELIABILITY: &Translation<Reliability, sys::dds_reliability_kind> = &[
    (Reliability::BestEffort, sys::dds_reliability_kind_DDS_RELIABILITY_BEST_EFFORT),
    (Reliability::Reliable, sys::dds_reliability_kind_DDS_RELIABILITY_RELIABLE),
];
const DURABILITY: &Translation<Durability, sys::dds_durability_kind> = &[
    (Durability::Volatile, sys::dds_durability_kind_DDS_DURABILITY_VOLATILE),
    (Durability::TransientLocal, sys::dds_durability_kind_DDS_DURABILITY_TRANSIENT_LOCAL),
];
const OWNERSHIP: &Translation<Ownership, sys::dds_ownership_kind> = &[
    (Ownership::Shared, sys::dds_ownership_kind_DDS_OWNERSHIP_SHARED),
    (Ownership::Exclusive, sys::dds_ownership_kind_DDS_OWNERSHIP_EXCLUSIVE),
];
const LIVELINESS: &Translation<LivelinessKind, sys::dds_liveliness_kind> = &[
    (LivelinessKind::Automatic, sys::dds_liveliness_kind_DDS_LIVELINESS_AUTOMATIC),
    (
        LivelinessKind::ManualByParticipant,
        sys::dds_liveliness_kind_DDS_LIVELINESS_MANUAL_BY_PARTICIPANT,
    ),
    (LivelinessKind::ManualByTopic, sys::dds_liveliness_kind_DDS_LIVELINESS_MANUAL_BY_TOPIC),
];
const ORDER: &Translation<DestinationOrder, sys::dds_destination_order_kind> = &[
    (
        DestinationOrder::ByReceptionTimestamp,
        sys::dds_destination_order_kind_DDS_DESTINATIONORDER_BY_RECEPTION_TIMESTAMP,
    ),
    (
        DestinationOrder::BySourceTimestamp,
        sys::dds_destination_order_kind_DDS_DESTINATIONORDER_BY_SOURCE_TIMESTAMP,
    ),
];
const REPRESENTATION: &Translation<Representation, sys::dds_data_representation_id_t> = &[
    (Representation::Xcdr1, sys::DDS_DATA_REPRESENTATION_XCDR1 as _),
    (Representation::Xcdr2, sys::DDS_DATA_REPRESENTATION_XCDR2 as _),
];

fn theirs<Ours: PartialEq, Theirs: Copy>(table: &Translation<Ours, Theirs>, ours: Ours) -> Theirs {
    table.iter().find(|pair| pair.0 == ours).unwrap_or(&table[0]).1
}

/// A value that we do not have, such as persistent durability, promises more than any that we do.
fn ours<Ours: Copy, Theirs: PartialEq>(table: &Translation<Ours, Theirs>, theirs: Theirs) -> Ours {
    table.iter().find(|pair| pair.1 == theirs).unwrap_or(&table[table.len() - 1]).0
}

pub(super) fn to_nanoseconds(duration: Duration) -> sys::dds_duration_t {
    duration.as_nanos().try_into().unwrap_or(sys::DURATION_INFINITE)
}

fn from_nanoseconds(nanoseconds: sys::dds_duration_t) -> Duration {
    match nanoseconds {
        sys::DURATION_INFINITE => INFINITE,
        finite => Duration::from_nanos(finite.try_into().unwrap_or(0)),
    }
}

/// The parts of the recovery protocol that an endpoint speaks. It says so in its USER_DATA.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Abilities {
    pub(crate) recovers: bool,
    pub(crate) has_stand_in: bool,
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

/// The settings of one of Cyclone's writers or readers.
pub(crate) struct Qos(*mut sys::dds_qos_t);

impl Qos {
    fn empty() -> Self {
        // SAFETY: Cyclone aborts rather than return null.
        Self(unsafe { sys::dds_create_qos() })
    }

    pub(super) fn with_strength(strength: i32) -> Self {
        let qos = Self::empty();
        // SAFETY: the settings are ours.
        unsafe { sys::dds_qset_ownership_strength(qos.0, strength) };
        qos
    }

    /// What matching depends on. The implicit publisher or subscriber takes the partitions.
    pub(crate) fn new(terms: &Terms, partitions: &[CString], has_stand_in: bool) -> Self {
        let qos = Self::with_strength(terms.ownership_strength);
        let mut partitions: Vec<_> = partitions.iter().map(|name| name.as_ptr()).collect();
        let representations = terms.data_representation.iter();
        let representations: Vec<_> =
            representations.map(|it| theirs(REPRESENTATION, *it)).collect();
        let user_data = Abilities { recovers: terms.recovers(), has_stand_in }.to_user_data();
        let Liveliness { kind, lease } = terms.liveliness;
        // SAFETY: the settings are ours, and each call copies what it is given.
        unsafe {
            sys::dds_qset_reliability(qos.0, theirs(RELIABILITY, terms.reliability), 0);
            sys::dds_qset_durability(qos.0, theirs(DURABILITY, terms.durability));
            sys::dds_qset_ownership(qos.0, theirs(OWNERSHIP, terms.ownership));
            sys::dds_qset_deadline(qos.0, to_nanoseconds(terms.deadline));
            sys::dds_qset_lifespan(qos.0, to_nanoseconds(terms.lifespan));
            sys::dds_qset_liveliness(qos.0, theirs(LIVELINESS, kind), to_nanoseconds(lease));
            sys::dds_qset_destination_order(qos.0, theirs(ORDER, terms.destination_order));
            sys::dds_qset_data_representation(
                qos.0,
                representations.len() as u32,
                representations.as_ptr(),
            );
            sys::dds_qset_partition(qos.0, partitions.len() as u32, partitions.as_mut_ptr());
            sys::dds_qset_userdata(qos.0, user_data.as_ptr().cast(), user_data.len());
            // Shared-memory plug-ins need the typed API.
            sys::dds_qset_psmx_instances(qos.0, 0, ptr::null_mut());
        }
        qos
    }

    pub(crate) fn for_reader(self) -> Self {
        // SAFETY: the settings are ours.
        unsafe {
            // We have no such setting, so it must refuse no writer.
            sys::dds_qset_latency_budget(self.0, sys::DURATION_INFINITE);
        }
        self
    }

    pub(crate) fn for_writer(
        self,
        history: History,
        max_blocking_time: Duration,
        batches: bool,
    ) -> Self {
        let (kind, depth) = match history {
            History::KeepLast(depth) => (sys::dds_history_kind_DDS_HISTORY_KEEP_LAST, depth),
            History::KeepAll => (sys::dds_history_kind_DDS_HISTORY_KEEP_ALL, 1),
        };
        let (depth, unlimited) = (depth.try_into().unwrap_or(i32::MAX), -1);
        // SAFETY: the settings are ours.
        unsafe {
            let reliability = Announced::reliability(self.0);
            sys::dds_qset_reliability(self.0, reliability, to_nanoseconds(max_blocking_time));
            sys::dds_qset_history(self.0, kind, depth);
            // Cyclone serves late joiners by this history, and not by the other.
            sys::dds_qset_durability_service(
                self.0, 0, kind, depth, unlimited, unlimited, unlimited,
            );
            // The lifecycle disposes by itself. Told of this setting, Cyclone's own readers would
            // dispose on a lapsed lease too.
            sys::dds_qset_writer_data_lifecycle(self.0, false);
            sys::dds_qset_writer_batching(self.0, batches);
        }
        self
    }

    pub(super) fn is_reliable(&self) -> bool {
        // SAFETY: the settings are ours.
        ours(RELIABILITY, unsafe { Announced::reliability(self.0) }) == Reliability::Reliable
    }

    pub(super) fn as_ptr(&self) -> *const sys::dds_qos_t {
        self.0
    }
}

impl Drop for Qos {
    fn drop(&mut self) {
        // SAFETY: `empty` made it, and entities keep only copies.
        unsafe { sys::dds_delete_qos(self.0) }
    }
}

/// The settings that discovery tells of.
pub(super) struct Announced {
    pub(super) terms: Terms,
    pub(super) partitions: Vec<String>,
    pub(super) abilities: Abilities,
}

impl Announced {
    /// # Safety
    /// `qos` must be valid.
    pub(super) unsafe fn read(qos: *const sys::dds_qos_t) -> Self {
        let [mut durability, mut ownership, mut liveliness, mut order] = [0; 4];
        let [mut deadline, mut lifespan, mut lease] = [sys::DURATION_INFINITE; 3];
        let (mut strength, mut user_data_size, mut partition_count, mut representation_count) =
            (0, 0, 0, 0);
        let (mut user_data, mut partitions, mut representations) =
            (ptr::null_mut(), ptr::null_mut(), ptr::null_mut());
        // SAFETY: a getter leaves its outputs alone if the setting is absent. Otherwise its lists,
        // and the names in them, are new allocations of the stated lengths, ours to free.
        unsafe {
            sys::dds_qget_durability(qos, &mut durability);
            sys::dds_qget_ownership(qos, &mut ownership);
            sys::dds_qget_ownership_strength(qos, &mut strength);
            sys::dds_qget_deadline(qos, &mut deadline);
            sys::dds_qget_lifespan(qos, &mut lifespan);
            sys::dds_qget_liveliness(qos, &mut liveliness, &mut lease);
            sys::dds_qget_destination_order(qos, &mut order);
            sys::dds_qget_userdata(qos, &mut user_data, &mut user_data_size);
            sys::dds_qget_partition(qos, &mut partition_count, &mut partitions);
            sys::dds_qget_data_representation(qos, &mut representation_count, &mut representations);

            let abilities = Abilities::from_user_data(&take_list(user_data.cast(), user_data_size));
            let partitions =
                take_list(partitions, partition_count as usize).into_iter().map(|name| {
                    let text = CStr::from_ptr(name).to_string_lossy().into_owned();
                    sys::dds_free(name.cast());
                    text
                });
            let representations = take_list(representations, representation_count as usize);
            let known = |id| REPRESENTATION.iter().find(|pair| pair.1 == id).map(|pair| pair.0);
            let reliability = ours(RELIABILITY, Self::reliability(qos));
            let recovers = abilities.recovers && reliability == Reliability::Reliable;
            let terms = Terms {
                reliability,
                durability: ours(DURABILITY, durability),
                ownership: ours(OWNERSHIP, ownership),
                ownership_strength: strength,
                deadline: from_nanoseconds(deadline),
                lifespan: from_nanoseconds(lifespan),
                liveliness: Liveliness {
                    kind: ours(LIVELINESS, liveliness),
                    lease: from_nanoseconds(lease),
                },
                destination_order: ours(ORDER, order),
                data_representation: representations.into_iter().filter_map(known).collect(),
                instance_state_consistency: if recovers {
                    Consistency::Recover
                } else {
                    Consistency::NoRecover
                },
            };
            Self { terms, partitions: partitions.collect(), abilities }
        }
    }

    /// # Safety
    /// `qos` must be valid.
    unsafe fn reliability(qos: *const sys::dds_qos_t) -> sys::dds_reliability_kind {
        let mut kind = 0;
        // SAFETY: passed on to the caller. Null declines the blocking time.
        unsafe { sys::dds_qget_reliability(qos, &mut kind, ptr::null_mut()) };
        kind
    }
}

/// Copies a list, and frees it.
///
/// # Safety
/// `list` must be null, or `length` items that Cyclone has allocated for us.
unsafe fn take_list<T: Copy>(list: *mut T, length: usize) -> Vec<T> {
    if list.is_null() {
        return Vec::new();
    }
    // SAFETY: passed on to the caller.
    unsafe {
        let items = slice::from_raw_parts(list, length).to_vec();
        sys::dds_free(list.cast());
        items
    }
}
