//! How a simulated reader learns that a writer is alive, and that it no longer is (L3).

use std::time::Duration;

use super::network::{Event, Message, Network, Route};
use super::transport::Pair;
use crate::Guid;
use crate::lifecycle::{Description, Endpoints, Now, Time};

/// A writer's lease at one reader.
pub(super) struct Lease {
    duration: Duration,
    /// `NEVER` once it has lapsed.
    lapses_at: Time,
}

impl Network {
    pub(super) fn open_receiver(
        &mut self,
        pair: Pair,
        route: Route,
        writer: &Description,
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
        });
        if is_alive {
            self.extend_lease(pair, now);
        }
        self.plan_repair(pair, now.time);
        if self.asserting.insert(pair.writer) {
            self.schedule(now.time, Event::Assert(pair.writer));
        }
    }

    /// Goes on at the writer's own pace for as long as some reader has it matched.
    pub(super) fn assert_automatically(&mut self, guid: Guid, endpoints: &Endpoints, now: Now) {
        let writer = endpoints
            .writer_id(guid)
            .and_then(|id| endpoints.writer(id));
        match writer.and_then(|writer| writer.assertion_period()) {
            Some(period) if self.send_assertions(guid, now) => {
                self.schedule(now.time.after(period), Event::Assert(guid));
            }
            _ => drop(self.asserting.remove(&guid)),
        }
    }

    /// Returns whether any reader has the writer matched. The writer need not know of that reader.
    pub(super) fn send_assertions(&mut self, writer: Guid, now: Now) -> bool {
        let listening = self
            .streams_of(writer)
            .filter(|(_, stream)| stream.receiver.is_some());
        let listening: Vec<_> = listening
            .map(|(pair, stream)| (pair, stream.route))
            .collect();
        for &(pair, route) in &listening {
            self.send(route, Message::Assertion(pair), now);
        }
        !listening.is_empty()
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
            .filter(|lease| lease.lapses_at != Time::NEVER)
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

fn report(pair: Pair, is_alive: bool, endpoints: &mut Endpoints, now: Now) {
    if let Some(reader) = endpoints
        .reader_id(pair.reader)
        .and_then(|id| endpoints.reader_mut(id))
    {
        reader.writer_liveliness(pair.writer, is_alive, now);
    }
}
