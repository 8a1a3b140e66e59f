//! Writes [`Policies`] into Cyclone's `dds_qos_t`, and reads them out of one.

use std::ffi::{CStr, CString};
use std::time::Duration;
use std::{ptr, slice};

use cyclonedds_sys as sys;

use crate::Failure;
use crate::policies::*;

/// Pairs each kind of a policy with Cyclone's number for it.
struct Kinds<Kind: 'static, Number: 'static>(&'static [(Kind, Number)]);

impl<Kind: Copy + PartialEq, Number: Copy + PartialEq> Kinds<Kind, Number> {
    fn number(&self, kind: Kind) -> Number {
        self.0.iter().find(|pair| pair.0 == kind).unwrap_or(&self.0[0]).1
    }

    fn kind(&self, number: Number) -> Option<Kind> {
        self.0.iter().find(|pair| pair.1 == number).map(|pair| pair.0)
    }
}

const RELIABILITY: Kinds<Reliability, sys::dds_reliability_kind> = Kinds(&[
    (Reliability::BestEffort, sys::dds_reliability_kind_DDS_RELIABILITY_BEST_EFFORT),
    (Reliability::Reliable, sys::dds_reliability_kind_DDS_RELIABILITY_RELIABLE),
]);
const DURABILITY: Kinds<Durability, sys::dds_durability_kind> = Kinds(&[
    (Durability::Volatile, sys::dds_durability_kind_DDS_DURABILITY_VOLATILE),
    (Durability::TransientLocal, sys::dds_durability_kind_DDS_DURABILITY_TRANSIENT_LOCAL),
    (Durability::Transient, sys::dds_durability_kind_DDS_DURABILITY_TRANSIENT),
    (Durability::Persistent, sys::dds_durability_kind_DDS_DURABILITY_PERSISTENT),
]);
const OWNERSHIP: Kinds<Ownership, sys::dds_ownership_kind> = Kinds(&[
    (Ownership::Shared, sys::dds_ownership_kind_DDS_OWNERSHIP_SHARED),
    (Ownership::Exclusive, sys::dds_ownership_kind_DDS_OWNERSHIP_EXCLUSIVE),
]);
const LIVELINESS: Kinds<Liveliness, sys::dds_liveliness_kind> = Kinds(&[
    (Liveliness::Automatic, sys::dds_liveliness_kind_DDS_LIVELINESS_AUTOMATIC),
    (
        Liveliness::ManualByParticipant,
        sys::dds_liveliness_kind_DDS_LIVELINESS_MANUAL_BY_PARTICIPANT,
    ),
    (Liveliness::ManualByTopic, sys::dds_liveliness_kind_DDS_LIVELINESS_MANUAL_BY_TOPIC),
]);
const ORDER: Kinds<DestinationOrder, sys::dds_destination_order_kind> = Kinds(&[
    (
        DestinationOrder::ByReceptionTimestamp,
        sys::dds_destination_order_kind_DDS_DESTINATIONORDER_BY_RECEPTION_TIMESTAMP,
    ),
    (
        DestinationOrder::BySourceTimestamp,
        sys::dds_destination_order_kind_DDS_DESTINATIONORDER_BY_SOURCE_TIMESTAMP,
    ),
]);
const ACCESS_SCOPE: Kinds<AccessScope, sys::dds_presentation_access_scope_kind> = Kinds(&[
    (AccessScope::Instance, sys::dds_presentation_access_scope_kind_DDS_PRESENTATION_INSTANCE),
    (AccessScope::Topic, sys::dds_presentation_access_scope_kind_DDS_PRESENTATION_TOPIC),
    (AccessScope::Group, sys::dds_presentation_access_scope_kind_DDS_PRESENTATION_GROUP),
]);
const REPRESENTATION: Kinds<Representation, sys::dds_data_representation_id_t> = Kinds(&[
    (Representation::Xcdr1, sys::DDS_DATA_REPRESENTATION_XCDR1 as _),
    (Representation::Xml, sys::DDS_DATA_REPRESENTATION_XML as _),
    (Representation::Xcdr2, sys::DDS_DATA_REPRESENTATION_XCDR2 as _),
]);
const TYPE_COERCION: Kinds<bool, sys::dds_type_consistency_kind> = Kinds(&[
    (false, sys::dds_type_consistency_kind_DDS_TYPE_CONSISTENCY_DISALLOW_TYPE_COERCION),
    (true, sys::dds_type_consistency_kind_DDS_TYPE_CONSISTENCY_ALLOW_TYPE_COERCION),
]);
const KEEP_LAST: sys::dds_history_kind = sys::dds_history_kind_DDS_HISTORY_KEEP_LAST;
const KEEP_ALL: sys::dds_history_kind = sys::dds_history_kind_DDS_HISTORY_KEEP_ALL;

pub(crate) fn to_nanoseconds(duration: Duration) -> sys::dds_duration_t {
    duration.as_nanos().try_into().unwrap_or(sys::DURATION_INFINITE)
}

fn from_nanoseconds(nanoseconds: sys::dds_duration_t) -> Duration {
    match nanoseconds {
        sys::DURATION_INFINITE => Duration::MAX,
        finite => Duration::from_nanos(finite.try_into().unwrap_or(0)),
    }
}

fn kind_and_depth(history: History) -> (sys::dds_history_kind, i32) {
    match history {
        History::KeepLast(depth) => (KEEP_LAST, depth.try_into().unwrap_or(i32::MAX)),
        History::KeepAll => (KEEP_ALL, 1),
    }
}

/// Cyclone counts a list's items in 32 bits.
fn length<T>(list: &[T]) -> Result<u32, Failure> {
    list.len().try_into().map_err(|_| Failure::BAD_PARAMETER)
}

/// A `dds_qos_t` that we own.
pub(crate) struct Qos(*mut sys::dds_qos_t);

impl Qos {
    fn empty() -> Self {
        // SAFETY: Cyclone aborts rather than return null.
        Self(unsafe { sys::dds_create_qos() })
    }

    pub(crate) fn with_strength(strength: i32) -> Self {
        let qos = Self::empty();
        // SAFETY: the `dds_qos_t` is ours.
        unsafe { sys::dds_qset_ownership_strength(qos.0, strength) };
        qos
    }

    pub(crate) fn for_reader(policies: &Policies) -> Result<Self, Failure> {
        let (qos, types) = (Self::common(policies)?, policies.type_consistency);
        // SAFETY: the `dds_qos_t` is ours.
        unsafe {
            sys::dds_qset_type_consistency(
                qos.0,
                TYPE_COERCION.number(types.allow_type_coercion),
                types.ignore_sequence_bounds,
                types.ignore_string_bounds,
                types.ignore_member_names,
                types.prevent_type_widening,
                types.force_type_validation,
            );
        }
        Ok(qos)
    }

    pub(crate) fn for_writer(policies: &Policies) -> Result<Self, Failure> {
        let qos = Self::common(policies)?;
        let history = policies.late_joiner_history.unwrap_or(policies.history);
        let ((kind, depth), no_limit) = (kind_and_depth(history), -1);
        // SAFETY: the `dds_qos_t` is ours.
        unsafe {
            sys::dds_qset_ownership_strength(qos.0, policies.ownership_strength);
            sys::dds_qset_lifespan(qos.0, to_nanoseconds(policies.lifespan));
            // Cyclone serves late joiners by this history, and not by HISTORY.
            sys::dds_qset_durability_service(qos.0, 0, kind, depth, no_limit, no_limit, no_limit);
            sys::dds_qset_writer_data_lifecycle(qos.0, policies.autodispose);
            sys::dds_qset_writer_batching(qos.0, policies.batches);
        }
        Ok(qos)
    }

    /// The implicit publisher or subscriber takes the partitions and the presentation.
    fn common(policies: &Policies) -> Result<Self, Failure> {
        let names = policies.partitions.iter().map(|name| CString::new(name.as_str()));
        let names: Vec<_> = names.collect::<Result<_, _>>().map_err(|_| Failure::BAD_PARAMETER)?;
        let mut partitions: Vec<_> = names.iter().map(|name| name.as_ptr()).collect();
        let representations: Vec<_> =
            policies.representations.iter().map(|it| REPRESENTATION.number(*it)).collect();
        let Presentation { access_scope, coherent_access, ordered_access } = policies.presentation;
        let (access_scope, user_data) = (ACCESS_SCOPE.number(access_scope), &policies.user_data);
        let (history, depth) = kind_and_depth(policies.history);
        let blocking_time = to_nanoseconds(policies.max_blocking_time);
        let (qos, lease) = (Self::empty(), to_nanoseconds(policies.lease));
        // SAFETY: the `dds_qos_t` is ours, and each call copies what it is given.
        unsafe {
            sys::dds_qset_reliability(
                qos.0,
                RELIABILITY.number(policies.reliability),
                blocking_time,
            );
            sys::dds_qset_durability(qos.0, DURABILITY.number(policies.durability));
            sys::dds_qset_history(qos.0, history, depth);
            sys::dds_qset_ownership(qos.0, OWNERSHIP.number(policies.ownership));
            sys::dds_qset_deadline(qos.0, to_nanoseconds(policies.deadline));
            sys::dds_qset_latency_budget(qos.0, to_nanoseconds(policies.latency_budget));
            sys::dds_qset_liveliness(qos.0, LIVELINESS.number(policies.liveliness), lease);
            sys::dds_qset_destination_order(qos.0, ORDER.number(policies.destination_order));
            sys::dds_qset_presentation(qos.0, access_scope, coherent_access, ordered_access);
            sys::dds_qset_partition(qos.0, length(&partitions)?, partitions.as_mut_ptr());
            sys::dds_qset_data_representation(
                qos.0,
                length(&representations)?,
                representations.as_ptr(),
            );
            sys::dds_qset_userdata(qos.0, user_data.as_ptr().cast(), length(user_data)? as usize);
            // Shared-memory plug-ins need the typed API.
            sys::dds_qset_psmx_instances(qos.0, 0, ptr::null_mut());
        }
        Ok(qos)
    }

    pub(crate) fn as_ptr(&self) -> *const sys::dds_qos_t {
        self.0
    }
}

impl Drop for Qos {
    fn drop(&mut self) {
        // SAFETY: `empty` made it, and entities keep only copies.
        unsafe { sys::dds_delete_qos(self.0) }
    }
}

/// The policies that a `dds_qos_t` holds, and the defaults for those that it lacks.
///
/// # Safety
/// `qos` must be valid.
pub(crate) unsafe fn read(qos: *const sys::dds_qos_t) -> Policies {
    let mut policies = Policies::default();
    let (mut kind, mut nanoseconds, mut depth) = (0, 0, 0);
    let (presentation, types) = (&mut policies.presentation, &mut policies.type_consistency);
    // SAFETY: passed on to the caller. A getter leaves its outputs alone if the policy is absent.
    unsafe {
        if sys::dds_qget_reliability(qos, &mut kind, &mut nanoseconds) {
            policies.reliability = RELIABILITY.kind(kind).unwrap_or(policies.reliability);
            policies.max_blocking_time = from_nanoseconds(nanoseconds);
        }
        if sys::dds_qget_durability(qos, &mut kind) {
            policies.durability = DURABILITY.kind(kind).unwrap_or(policies.durability);
        }
        if sys::dds_qget_history(qos, &mut kind, &mut depth) {
            let last = History::KeepLast(depth.try_into().unwrap_or(1));
            policies.history = if kind == KEEP_ALL { History::KeepAll } else { last };
        }
        if sys::dds_qget_ownership(qos, &mut kind) {
            policies.ownership = OWNERSHIP.kind(kind).unwrap_or(policies.ownership);
        }
        if sys::dds_qget_deadline(qos, &mut nanoseconds) {
            policies.deadline = from_nanoseconds(nanoseconds);
        }
        if sys::dds_qget_latency_budget(qos, &mut nanoseconds) {
            policies.latency_budget = from_nanoseconds(nanoseconds);
        }
        if sys::dds_qget_lifespan(qos, &mut nanoseconds) {
            policies.lifespan = from_nanoseconds(nanoseconds);
        }
        if sys::dds_qget_liveliness(qos, &mut kind, &mut nanoseconds) {
            policies.liveliness = LIVELINESS.kind(kind).unwrap_or(policies.liveliness);
            policies.lease = from_nanoseconds(nanoseconds);
        }
        if sys::dds_qget_destination_order(qos, &mut kind) {
            policies.destination_order = ORDER.kind(kind).unwrap_or(policies.destination_order);
        }
        let Presentation { access_scope, coherent_access, ordered_access } = presentation;
        if sys::dds_qget_presentation(qos, &mut kind, coherent_access, ordered_access) {
            *access_scope = ACCESS_SCOPE.kind(kind).unwrap_or_default();
        }
        if sys::dds_qget_type_consistency(
            qos,
            &mut kind,
            &mut types.ignore_sequence_bounds,
            &mut types.ignore_string_bounds,
            &mut types.ignore_member_names,
            &mut types.prevent_type_widening,
            &mut types.force_type_validation,
        ) {
            types.allow_type_coercion = TYPE_COERCION.kind(kind).unwrap_or(true);
        }
        sys::dds_qget_ownership_strength(qos, &mut policies.ownership_strength);
        sys::dds_qget_writer_data_lifecycle(qos, &mut policies.autodispose);
        read_lists(qos, &mut policies);
    }
    policies
}

/// # Safety
/// `qos` must be valid.
unsafe fn read_lists(qos: *const sys::dds_qos_t, policies: &mut Policies) {
    let (mut user_data, mut names, mut numbers) =
        (ptr::null_mut(), ptr::null_mut(), ptr::null_mut());
    let (mut size, mut count) = (0, 0);
    // SAFETY: passed on to the caller. A getter's list, and each name in it, is a new allocation
    // of the stated length, ours to free.
    unsafe {
        if sys::dds_qget_userdata(qos, &mut user_data, &mut size) {
            policies.user_data = take_list(user_data.cast(), size);
        }
        if sys::dds_qget_partition(qos, &mut count, &mut names) {
            for name in take_list(names, count as usize) {
                policies.partitions.push(CStr::from_ptr(name).to_string_lossy().into_owned());
                sys::dds_free(name.cast());
            }
        }
        if sys::dds_qget_data_representation(qos, &mut count, &mut numbers) {
            let numbers = take_list(numbers, count as usize).into_iter();
            policies.representations = numbers.filter_map(|it| REPRESENTATION.kind(it)).collect();
        }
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
