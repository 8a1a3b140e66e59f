//! A domain, and the choice of its engine.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::engine::Engine;
use crate::engine::in_process::InProcess;
use crate::qos::ParticipantQos;
use crate::{Participant, Result};

/// A space in which participants find each other. Clones are the same domain.
///
/// Programs differ between engines only in the line that makes their domain. For tests, a
/// [`Simulation`](crate::Simulation) lends one that has a virtual clock and a faulty network.
#[derive(Clone)]
pub struct Domain(pub(super) Arc<SharedDomain>);

pub(super) struct SharedDomain {
    pub(super) engine: Box<dyn Engine>,
    last_number: AtomicU64,
}

impl Domain {
    /// A new domain inside this process, in real time. It opens no socket.
    ///
    /// Endpoints match as they are created, and a sample reaches its readers before `write` returns.
    pub fn in_process() -> Self {
        Self::new(InProcess::default())
    }

    pub(super) fn new(engine: impl Engine + 'static) -> Self {
        Self(Arc::new(SharedDomain { engine: Box::new(engine), last_number: AtomicU64::new(0) }))
    }

    /// Numbers participants and endpoints in the order that they are made.
    pub(super) fn next_number(&self) -> u64 {
        self.0.last_number.fetch_add(1, Ordering::Relaxed) + 1
    }

    /// Joins the domain.
    pub fn participant(&self) -> Result<Participant> {
        self.participant_with(ParticipantQos::default())
    }

    /// Joins the domain with settings.
    pub fn participant_with(&self, qos: ParticipantQos) -> Result<Participant> {
        Participant::open(self, qos)
    }
}

impl fmt::Debug for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Domain").finish_non_exhaustive()
    }
}
