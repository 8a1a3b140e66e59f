//! What Cyclone discovers, from its built-in topics.

use std::ffi::{CStr, c_void};
use std::ptr;
use std::sync::Arc;

use cyclonedds_sys as sys;

use super::layout::{PARTICIPANTS_TOPIC, PUBLICATIONS_TOPIC, SUBSCRIPTIONS_TOPIC};
use super::listener::create_with_listener;
use super::qos::Announced;
use super::{Abilities, Entity, Failure, Handle, contained};
use crate::Guid;
use crate::lifecycle::Description;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    Writer,
    Reader,
}

/// A writer or reader, of this process or another.
#[derive(Clone)]
pub(crate) struct Peer {
    pub(crate) role: Role,
    pub(crate) description: Description,
    pub(crate) abilities: Abilities,
    pub(crate) participant: Handle,
}

/// Hears of an endpoint before Cyclone matches it, and of its end before Cyclone unmatches it.
/// A participant that is lost goes before its endpoints.
pub(crate) trait DiscoveryObserver: Send + Sync + 'static {
    fn participant_changed(&self, participant: Handle, is_present: bool);

    /// It is new, or its settings are.
    fn endpoint_found(&self, handle: Handle, peer: Peer);

    fn endpoint_gone(&self, handle: Handle);
}

struct State {
    observer: Arc<dyn DiscoveryObserver>,
    /// `None` for the topic of participants.
    role: Option<Role>,
}

/// Reports what is known already, and then all news until the result is dropped.
pub(crate) fn observe_discovery(
    participant: &Arc<Entity>,
    observer: Arc<dyn DiscoveryObserver>,
) -> Result<Vec<Entity>, Failure> {
    let topics = [
        (PARTICIPANTS_TOPIC, None),
        (PUBLICATIONS_TOPIC, Some(Role::Writer)),
        (SUBSCRIPTIONS_TOPIC, Some(Role::Reader)),
    ];
    let observe = |(topic, role)| {
        let observer = observer.clone();
        create_with_listener(
            State { observer, role },
            vec![participant.clone()],
            // SAFETY: the callback expects the state that it is given.
            |listener, state| unsafe {
                sys::dds_lset_data_available_arg(listener, Some(on_data), state, true);
            },
            // SAFETY: Cyclone checks the handles, and null asks for the topic's own settings.
            |listener| unsafe {
                sys::dds_create_reader(participant.handle, topic, ptr::null(), listener)
            },
        )
    };
    topics.into_iter().map(observe).collect()
}

unsafe extern "C" fn on_data(reader: sys::dds_entity_t, state: *mut c_void) {
    // SAFETY: `observe_discovery` gave this state, and the entity keeps it until it is deleted.
    let State { observer, role } = unsafe { &*state.cast::<State>() };
    loop {
        let (mut loan, mut info) = (ptr::null_mut(), sys::dds_sample_info_t::default());
        // SAFETY: there is room for one sample's address and one description.
        if unsafe { sys::dds_take(reader, &mut loan, &mut info, 1, 1) } <= 0 {
            return;
        }
        let is_present = info.instance_state == sys::dds_instance_state_DDS_IST_ALIVE;
        contained((), || match *role {
            None => observer.participant_changed(info.instance_handle, is_present),
            Some(_) if !is_present => observer.endpoint_gone(info.instance_handle),
            Some(role) if info.valid_data => {
                // SAFETY: a valid sample of these two topics is a whole endpoint, on loan to us.
                let peer = unsafe { read_peer(role, &*loan.cast()) };
                observer.endpoint_found(info.instance_handle, peer);
            }
            Some(_) => {}
        });
        // SAFETY: this is the loan that was just taken, and nothing refers to it any more.
        unsafe { sys::dds_return_loan(reader, &mut loan, 1) };
    }
}

/// # Safety
/// The endpoint's pointers must be valid.
unsafe fn read_peer(role: Role, endpoint: &sys::dds_builtintopic_endpoint_t) -> Peer {
    // SAFETY: passed on to the caller.
    let (topic, type_name, announced) = unsafe {
        let text = |name| CStr::from_ptr(name).to_string_lossy().into_owned();
        let announced = Announced::read(endpoint.qos);
        (text(endpoint.topic_name), text(endpoint.type_name), announced)
    };
    Peer {
        role,
        description: Description {
            guid: Guid::from(endpoint.key.v),
            topic,
            type_name,
            partitions: announced.partitions,
            terms: announced.terms,
        },
        abilities: announced.abilities,
        participant: endpoint.participant_instance_handle,
    }
}
