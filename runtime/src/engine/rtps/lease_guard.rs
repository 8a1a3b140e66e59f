//! Keeps the deletion of one writer from making its participant's other leases run out.
//!
//! When a remote Cyclone removes a participant's shortest lease, it gives the next one only the
//! difference between the two. An equal lease thus lapses at once, and if the next is the
//! participant's own, everything of it is unmatched. So a writer with a much shorter lease is
//! announced just before the deletion, and removed soon after, which leaves a wide difference.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use tenure_cyclone as cyclone;

use super::service::{ServiceTopic, Services};
use crate::Guid;
use crate::qos::{INFINITE, Liveliness, LivelinessKind};
use crate::sync::lock;
use crate::worker::JobKey;

/// How long a guard stays, so that its announcement can be sent again if it is lost.
const GUARD_TIME: Duration = Duration::from_millis(300);
/// Cyclone asserts a guard at about this period, so a shorter lease would flood the network.
const SHORTEST_LEASE: Duration = Duration::from_millis(2);
/// No guard's lease is longer, as the participant's own may be as short as four times this.
const LONGEST_LEASE: Duration = Duration::from_millis(25);

#[derive(Default)]
pub(super) struct LeaseGuard {
    state: Mutex<State>,
    job: JobKey,
}

#[derive(Default)]
struct State {
    /// The participant's writers whose leases Cyclone times together.
    writers: Vec<(Guid, Liveliness)>,
    guards: Vec<(Liveliness, cyclone::Writer)>,
}

impl LeaseGuard {
    pub(super) fn add_writer(&self, guid: Guid, liveliness: Liveliness) {
        if liveliness.lease != INFINITE && liveliness.kind != LivelinessKind::ManualByTopic {
            lock(&self.state).writers.push((guid, liveliness));
        }
    }

    /// Must come just before Cyclone's writer is deleted.
    pub(super) fn remove_writer(self: &Arc<Self>, guid: Guid, services: &Services) {
        let mut state = lock(&self.state);
        let Some(position) = state.writers.iter().position(|(other, _)| *other == guid) else {
            return;
        };
        let (_, mut guard) = state.writers.swap_remove(position);
        let siblings = state.writers.iter().filter(|(_, it)| it.kind == guard.kind);
        let shortest = siblings.map(|(_, it)| it.lease).fold(guard.lease, Duration::min);
        guard.lease = (shortest / 4).min(LONGEST_LEASE);
        let is_guarded =
            state.guards.iter().any(|(it, _)| it.kind == guard.kind && it.lease <= guard.lease);
        if guard.lease >= SHORTEST_LEASE && !is_guarded {
            // Permissions may close the topic. Readers with the delivery protocol then still know better.
            let made = ServiceTopic::lease_guards()
                .with_liveliness(guard)
                .writer(&services.participant, ());
            state.guards.extend(made.ok().map(|writer| (guard, writer)));
        }
        let (this, worker) = (self.clone(), &services.workers.bulk);
        worker.cancel(self.job);
        worker.schedule(self.job, GUARD_TIME, move || lock(&this.state).guards.clear());
    }
}
