//! Hands the lifecycle's log events to `tracing`, whose subscriber is the application's code.

use tenure_lifecycle::{EndpointId, EndpointInfo, Guid, LogEvent};
use tracing::{debug, info, warn};

/// An event, and the endpoint that it happened to.
pub(super) struct LogRecord {
    topic: String,
    id: EndpointId,
    guid: Guid,
    event: LogEvent,
}

impl LogRecord {
    pub(super) fn new(id: EndpointId, endpoint: &EndpointInfo, event: LogEvent) -> Self {
        Self { topic: endpoint.topic.clone(), id, guid: endpoint.guid, event }
    }

    pub(super) fn emit(self) {
        let Self { topic, id, guid: own, event } = self;
        match (event, id) {
            (LogEvent::Matched(reader), EndpointId::Writer(_)) => {
                info!(?topic, writer = %own, %reader, "matched a reader");
            }
            (LogEvent::Matched(writer), _) => {
                info!(?topic, reader = %own, %writer, "matched a writer");
            }
            (LogEvent::Unmatched(reader, reason), EndpointId::Writer(_)) => {
                info!(?topic, writer = %own, %reader, ?reason, "unmatched a reader");
            }
            (LogEvent::Unmatched(writer, reason), _) => {
                info!(?topic, reader = %own, %writer, ?reason, "unmatched a writer");
            }
            (LogEvent::Incompatible(why), _) => {
                warn!(?topic, peer = %why.peer, "not matched: {why}");
            }
            (LogEvent::DefeatsRecovery(setting), _) => {
                warn!(?topic, endpoint = %own, "`{setting}` can defeat recovery, and leave a state wrong after an outage; `converge()` is safe from that");
            }
            (LogEvent::LivelinessLost, _) => {
                warn!(?topic, writer = %own, "the writer let its lease lapse");
            }
            (LogEvent::WriterLapsed(writer), _) => {
                warn!(?topic, reader = %own, %writer, "a writer's lease lapsed");
            }
            (LogEvent::WriterReturned(writer), _) => {
                info!(?topic, reader = %own, %writer, "a writer regained liveliness");
            }
            (LogEvent::WriterForgotten(writer), _) => {
                info!(?topic, reader = %own, %writer, "forgot a lapsed writer");
            }
            (LogEvent::RecoveryBegan(writer), _) => {
                info!(?topic, reader = %own, %writer, "recovering instance states");
            }
            (LogEvent::RecoveryEnded { writer, completed }, _) => {
                info!(?topic, reader = %own, %writer, completed, "a recovery ended");
            }
            (LogEvent::RequestAnswered { reader, instances }, _) => {
                debug!(writer = %own, %reader, instances, "answered a request for instance states");
            }
            (LogEvent::Undecodable(writer, error), _) => {
                warn!(?topic, %writer, %error, "dropped an undecodable sample");
            }
            (LogEvent::OwnerChanged { key, from, to }, _) => {
                debug!(?topic, ?key, ?from, ?to, "an instance changed owner");
            }
        }
    }
}
