//! How a simulated reader learns that a writer is alive, and that it no longer is (L3).

use std::time::Duration;

use super::network::{Event, Network, Packet, Route};
use super::transport::Pair;
use crate::Guid;
use tenure_lifecycle::{EndpointInfo, Endpoints, Now, Time};

/// A writer's lease at one reader.
pub(super) struct Lease {
    duration: Duration,
    /// `NEVER` once it has lapsed.
    lapses_at: Time,
    /// While this is set the lease cannot lapse, and `lapses_at` falls behind.
    cadence: Option<Cadence>,
}

/// When an automatic writer's assertions arrive over a faultless route, on which none is simulated.
struct Cadence {
    first: Time,
    period: Duration,
}

impl Cadence {
    fn latest(&self, now: Time) -> Option<Time> {
        let elapsed = now.since(self.first);
        let since_latest = elapsed.as_nanos() % self.period.as_nanos();
        (now >= self.first)
            .then(|| self.first.after(elapsed - Duration::from_nanos(since_latest as u64)))
    }
}

impl Network {
    pub(super) fn open_receiver(
        &mut self,
        pair: Pair,
        route: Route,
        writer: &EndpointInfo,
        is_alive: bool,
        now: Now,
    ) {
        let stream = self.stream(pair, route);
        if stream.receiver.is_some() {
            return;
        }
        stream.receiver = Some(Lease {
            duration: writer.terms.liveliness.lease,
            lapses_at: Time::NEVER,
            cadence: None,
        });
        if is_alive {
            self.extend_lease(pair, now);
        }
        self.plan_repair(pair, now.time);
        self.plan_assertion(pair.writer, now.time);
    }

    /// A route is about to change, so the leases that depend on it must be timed again. Automatic
    /// writers are asserted at once, as any traffic of their participant would on a real network.
    pub(super) fn reassess_leases(&mut self, route: Route, now: Now) {
        for pair in self.pairs(|_, stream| stream.route == route) {
            let Some(lease) = self.lease(pair) else {
                continue;
            };
            if let Some(cadence) = lease.cadence.take() {
                let renewed = cadence.latest(now.time).map(|it| it.beyond(lease.duration));
                lease.lapses_at = lease.lapses_at.max(renewed.unwrap_or(Time::START));
                self.schedule(now.time, Event::CheckLease(pair));
            }
            self.plan_assertion(pair.writer, now.time);
        }
    }

    fn plan_assertion(&mut self, writer: Guid, time: Time) {
        if self.asserting.insert(writer, time) != Some(time) {
            self.schedule(time, Event::Assert(writer));
        }
    }

    /// Goes on at the writer's own pace for as long as some reader's lease depends on it.
    pub(super) fn assert_automatically(&mut self, guid: Guid, endpoints: &Endpoints, now: Now) {
        if self.asserting.get(&guid) != Some(&now.time) {
            return;
        }
        self.asserting.remove(&guid);
        let writer = endpoints.writer_id(guid).and_then(|id| endpoints.writer(id));
        let Some(period) = writer.and_then(|writer| writer.assertion_period()) else {
            return;
        };
        for (pair, route) in self.listeners(guid) {
            if self.is_up(route) && !self.settle_into_cadence(pair, route, period, now) {
                self.send(route, Packet::Assertion(pair), now);
                self.plan_assertion(guid, now.time.after(period));
            }
        }
    }

    /// Says whether this assertion and all that follow are certain to be in time. That takes a
    /// margin of one delay, since a change of the route forgets those that are on their way.
    fn settle_into_cadence(
        &mut self,
        pair: Pair,
        route: Route,
        period: Duration,
        now: Now,
    ) -> bool {
        let (Some(delay), Some(lease)) = (self.link(route).certain_delay(), self.lease(pair))
        else {
            return false;
        };
        let first = now.time.after(delay);
        let is_in_time = lease.lapses_at != Time::NEVER && first.after(delay) < lease.lapses_at;
        if is_in_time && period.saturating_add(delay) <= lease.duration {
            lease.cadence.get_or_insert(Cadence { first, period });
        }
        lease.cadence.is_some()
    }

    pub(super) fn send_assertions(&mut self, writer: Guid, now: Now) {
        for (pair, route) in self.listeners(writer) {
            self.send(route, Packet::Assertion(pair), now);
        }
    }

    /// The readers that have a writer matched. The writer need not know of them.
    fn listeners(&self, writer: Guid) -> Vec<(Pair, Route)> {
        self.streams_of(writer)
            .filter(|(_, stream)| stream.receiver.is_some())
            .map(|(pair, stream)| (pair, stream.route))
            .collect()
    }

    pub(super) fn renew_lease(&mut self, pair: Pair, endpoints: &mut Endpoints, now: Now) {
        self.extend_lease(pair, now);
        report(pair, true, endpoints, now);
    }

    fn extend_lease(&mut self, pair: Pair, now: Now) {
        let Some(lease) = self.lease(pair) else {
            return;
        };
        let lapses_at = now.time.beyond(lease.duration);
        // A lease that is running has a check queued already, which will find it extended.
        if std::mem::replace(&mut lease.lapses_at, lapses_at) > lapses_at {
            self.schedule(lapses_at, Event::CheckLease(pair));
        }
    }

    pub(super) fn check_lease(&mut self, pair: Pair, endpoints: &mut Endpoints, now: Now) {
        let Some(lease) = self
            .lease(pair)
            .filter(|lease| lease.lapses_at != Time::NEVER && lease.cadence.is_none())
        else {
            return;
        };
        let lapses_at = lease.lapses_at;
        if lapses_at > now.time {
            self.schedule(lapses_at, Event::CheckLease(pair));
        } else {
            lease.lapses_at = Time::NEVER;
            report(pair, false, endpoints, now);
        }
    }

    fn lease(&mut self, pair: Pair) -> Option<&mut Lease> {
        self.streams.get_mut(&pair)?.receiver.as_mut()
    }
}

pub(super) fn report(pair: Pair, is_alive: bool, endpoints: &mut Endpoints, now: Now) {
    if let Some(reader) = endpoints.reader_id(pair.reader).and_then(|id| endpoints.reader_mut(id)) {
        reader.writer_liveliness(pair.writer, is_alive, now);
    }
}
