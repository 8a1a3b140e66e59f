use std::fmt;
use std::sync::Arc;

use crate::engine::{Engine, InProcess};
use crate::hub::{Clock, Hub};
use crate::qos::ParticipantQos;
use crate::{Participant, Result};

/// A space in which participants find each other. Clones are the same domain.
///
/// Programs differ between engines only in the line that makes their domain. For tests, a
/// [`Simulation`](crate::Simulation) lends one that has a virtual clock and a faulty network.
#[derive(Clone)]
pub struct Domain {
    pub(crate) hub: Arc<Hub>,
}

impl Domain {
    /// A new domain inside this process, in real time. It opens no socket.
    ///
    /// Endpoints match as they are created, and a sample reaches its readers before `write` returns.
    pub fn in_process() -> Self {
        Self::new(Arc::new(InProcess), Clock::real())
    }

    pub(crate) fn new(engine: Arc<dyn Engine>, clock: Clock) -> Self {
        Self { hub: Hub::new(engine, clock) }
    }

    /// Joins the domain.
    pub fn participant(&self) -> Result<Participant> {
        self.participant_with(ParticipantQos::default())
    }

    /// Joins the domain with settings.
    pub fn participant_with(&self, qos: ParticipantQos) -> Result<Participant> {
        Participant::open(&self.hub, qos)
    }
}

impl fmt::Debug for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Domain").finish_non_exhaustive()
    }
}
