//! Engines move messages, and report matches and leases. They decide no rule.

mod in_process;
mod local;
#[cfg(feature = "rtps-installed")]
mod rtps;
mod simulation;

use std::sync::Arc;

pub(crate) use in_process::InProcess;
#[cfg(feature = "rtps-installed")]
pub use rtps::RtpsOptions;
pub use simulation::{Link, Simulation};

use crate::Result;
use crate::hub::Hub;
use tenure_lifecycle::{
    Action, EndpointId, EndpointInfo, Endpoints, Now, ParticipantId, Payload, Timestamp, WriterId,
};

/// What carries a domain's traffic.
///
/// Only `carry_out` is called with the domain locked. The other methods may block, and reach the
/// lifecycle through [`Hub::with`], as any thread of the engine's own does.
pub(crate) trait Engine: Send + Sync + 'static {
    /// Whether the engine retransmits and serves late joiners from a history of its own.
    fn keeps_history(&self) -> bool {
        false
    }

    fn open_participant(&self, _hub: &Arc<Hub>, _participant: ParticipantId) -> Result<()> {
        Ok(())
    }

    /// The participant's endpoints have all been closed.
    fn close_participant(&self, _hub: &Arc<Hub>, _participant: ParticipantId) {}

    /// Starts discovery for an endpoint that the lifecycle has just made.
    fn open(&self, hub: &Arc<Hub>, endpoint: EndpointId) -> Result<()>;

    /// Tells an endpoint's peers of its new settings.
    fn update(&self, hub: &Arc<Hub>, endpoint: EndpointId) -> Result<()>;

    /// Removes an endpoint from the lifecycle: a reader at once, a writer once it has delivered.
    fn close(&self, hub: &Arc<Hub>, endpoint: EndpointId);

    /// Makes and sends a write by a shortcut, if it is routine. Otherwise it does nothing.
    fn write_through(
        &self,
        _hub: &Hub,
        _writer: WriterId,
        _payload: &Payload,
        _key: &[u8],
        _timestamp: Option<Timestamp>,
    ) -> Option<Result<()>> {
        None
    }

    /// Does what an endpoint asks, or queues it. It must not block.
    fn carry_out(&self, action: Action, endpoints: &mut Endpoints, now: Now);

    /// Refuses a source timestamp that the engine cannot carry.
    fn check_timestamp(&self, _timestamp: Timestamp) -> Result<()> {
        Ok(())
    }

    /// Called by the application's thread after each change, to send what `carry_out` could not.
    fn flush(&self, _hub: &Arc<Hub>, _writer: WriterId) -> Result<()> {
        Ok(())
    }

    /// The writers that a participant knows of, on any topic.
    fn discovered_writers(&self, hub: &Arc<Hub>, participant: ParticipantId) -> Vec<EndpointInfo>;
}
