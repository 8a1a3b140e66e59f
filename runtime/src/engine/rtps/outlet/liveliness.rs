//! Renews a writer's lease at its readers.
//!
//! Once Cyclone holds a writer lapsed, only a sample of that writer revives it, and an idle writer
//! has none to send. So a reader tells the writer of the lapse, and the writer answers through a
//! *stand-in*: a writer of the lease topic that has the same liveliness and is asserted with it.
//! Cyclone times the stand-in, and the reader counts the writer alive while either is.

use std::time::{Duration, Instant};

use super::Outlet;
use crate::engine::rtps::jobs::Job;
use crate::engine::rtps::service::StandIn;
use crate::hub::lock;
use crate::qos::{LivelinessKind, Reliability};

/// However often the application asserts, the network hears of it this many times a lease.
const MANUAL_ASSERTIONS_PER_LEASE: u32 = 8;

pub(in crate::engine::rtps) struct Asserter {
    /// How often an automatic writer is asserted.
    period: Option<Duration>,
    asserted_at: Option<Instant>,
    stand_in: Option<StandIn>,
    /// A reader waits to hear from the stand-in.
    owes_word: bool,
}

impl Asserter {
    pub(in crate::engine::rtps) fn new(
        period: Option<Duration>,
        stand_in: Option<StandIn>,
    ) -> Self {
        Self { period, asserted_at: None, stand_in, owes_word: false }
    }
}

impl Outlet {
    pub(in crate::engine::rtps) fn assert_liveliness(&self) {
        let (job, mut asserter) = (Job::Assert(self.id), lock(&self.asserter));
        let gap = asserter
            .period
            .unwrap_or(self.qos.terms(&[]).liveliness.lease / MANUAL_ASSERTIONS_PER_LEASE);
        let wait =
            asserter.asserted_at.map_or(Duration::ZERO, |at| gap.saturating_sub(at.elapsed()));
        if !wait.is_zero() {
            return self.context.jobs.add_after(wait, job);
        }
        let kind = self.qos.terms(&[]).liveliness.kind;
        if kind == LivelinessKind::ManualByParticipant {
            self.writer.assert_participant();
        } else if self.qos.terms(&[]).reliability == Reliability::Reliable {
            let Some(_sending) = self.try_sending(job) else {
                return;
            };
            self.writer.assert_liveliness();
        } else {
            // A best-effort writer has no heartbeat. Writes renew its lease and not its stand-in's,
            // so that may have lapsed. Any heartbeat renews an automatic lease.
            let is_standing = asserter.stand_in.as_ref().is_some_and(StandIn::is_standing);
            asserter.owes_word |= kind == LivelinessKind::ManualByTopic || !is_standing;
        }
        asserter.asserted_at = Some(Instant::now());
        if asserter.period.is_some() {
            self.context.jobs.add_after(gap, job);
        }
        let owes_word = std::mem::take(&mut asserter.owes_word);
        match &mut asserter.stand_in {
            Some(stand_in) if owes_word => stand_in.vouch(self.guid),
            Some(stand_in) if kind != LivelinessKind::ManualByParticipant => {
                stand_in.assert_liveliness()
            }
            _ => {}
        }
    }

    /// A reader holds the writer lapsed. If it is, the answer waits for its next assertion.
    pub(in crate::engine::rtps) fn vouch(&self) {
        let mut asserter = lock(&self.asserter);
        let is_alive = self
            .context
            .hub
            .with(|endpoints, _| endpoints.writer(self.id).is_some_and(|it| it.is_alive()));
        asserter.owes_word = !is_alive;
        if let Some(stand_in) = asserter.stand_in.as_mut().filter(|_| is_alive) {
            stand_in.vouch(self.guid);
        }
    }
}
