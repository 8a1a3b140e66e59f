//! The controls of a simulated domain: its clock and its faults.

use std::fmt;
use std::time::{Duration, SystemTime};

use tenure_lifecycle::{Endpoints, Now, ParticipantId, Time, Timestamp};

use crate::engine::simulation::{Link, Network, Route, Simulated};
use crate::{Domain, Participant, Result};

/// The clock stops here, well short of the times that stand for "never".
const END_OF_TIME: Duration = Duration::from_secs(200 * 365 * 24 * 60 * 60);

/// A domain with a virtual clock and a network that fails on demand, for testing outage handling.
///
/// Nothing happens except inside [`advance`](Self::advance), and the same seed and calls always
/// give the same result. Clones are the same simulation.
///
/// It models outages as DDS on a network has them. In a short one, leases lapse but matches hold,
/// and reliable history is retransmitted afterwards. After 10 s without hearing from a participant,
/// another forgets it, and volatile data that was meant for it is gone.
///
/// ```
/// use std::time::Duration;
/// use tenure::qos::{ReaderQos, WriterQos};
/// use tenure::{InstanceState, Simulation};
///
/// #[derive(Clone, Debug, PartialEq, tenure::DdsType)]
/// struct Valve {
///     #[tenure(key)]
///     id: u32,
/// }
///
/// let sim = Simulation::new(7);
/// let (plant, panel) = (sim.participant()?, sim.participant()?);
/// let writer: ValveWriter = plant.writer("valves", WriterQos::default().recover_instance_state())?;
/// let reader: ValveReader = panel.reader("valves", ReaderQos::default().recover_instance_state())?;
/// sim.advance(Duration::from_secs(1));
/// writer.write(&Valve { id: 1 })?;
/// sim.advance(Duration::from_secs(1));
///
/// sim.partition(&plant, &panel);
/// sim.advance(Duration::from_secs(60));
/// assert_eq!(reader.instance_state(&ValveKey { id: 1 }), Some(InstanceState::NoWriters));
///
/// sim.heal(&plant, &panel);
/// sim.advance(Duration::from_secs(5));
/// assert_eq!(reader.instance_state(&ValveKey { id: 1 }), Some(InstanceState::Alive));
/// # Ok::<(), tenure::Error>(())
/// ```
#[derive(Clone)]
pub struct Simulation {
    domain: Domain,
    engine: Simulated,
}

/// Time.
impl Simulation {
    /// A simulation whose links take 1 ms and lose nothing.
    pub fn new(seed: u64) -> Self {
        let engine = Simulated::new(seed);
        Self { domain: Domain::new(engine.clone()), engine }
    }

    /// The simulated domain, for code that is written against any domain.
    pub fn domain(&self) -> &Domain {
        &self.domain
    }

    /// Joins the simulated domain.
    pub fn participant(&self) -> Result<Participant> {
        self.domain.participant()
    }

    /// Lets time pass: messages arrive, timers fire, listeners run and futures are woken.
    pub fn advance(&self, duration: Duration) {
        let topic = &self.engine.topic;
        let end = Time::START.after(self.elapsed().saturating_add(duration).min(END_OF_TIME));
        loop {
            topic.call_listeners();
            let next = self
                .with(|network, endpoints, _| network.next_event().min(endpoints.next_timeout()));
            topic.set_time(next.min(end));
            if next > end {
                return;
            }
            self.with(Network::step);
        }
    }

    /// How much time has passed since the simulation began.
    pub fn elapsed(&self) -> Duration {
        self.with(|_, _, now| now.time.since(Time::START))
    }

    /// The time on a wall clock without skew. It starts at 2000-01-01 00:00 UTC.
    pub fn now(&self) -> SystemTime {
        self.with(|_, _, now| now.wall.into())
    }

    fn with<R>(&self, work: impl FnOnce(&mut Network, &mut Endpoints, Now) -> R) -> R {
        self.engine.with(work)
    }
}

/// Faults. A participant of another domain is no part of this network, and is left alone.
impl Simulation {
    /// Cuts the link between two participants, both ways. What is already on its way still arrives.
    pub fn partition(&self, one: &Participant, other: &Participant) {
        self.partition_one_way(one, other);
        self.partition_one_way(other, one);
    }

    /// Stops `to` from hearing `from`, while `from` still hears `to`.
    pub fn partition_one_way(&self, from: &Participant, to: &Participant) {
        self.with_route(from, to, |network, route, now| network.set_cut(route, true, now));
    }

    /// Restores the link between two participants, both ways.
    pub fn heal(&self, one: &Participant, other: &Participant) {
        for (from, to) in [(one, other), (other, one)] {
            self.with_route(from, to, |network, route, now| network.set_cut(route, false, now));
        }
    }

    /// Ends a participant without a goodbye. It sends nothing more, and nothing reaches it.
    pub fn crash(&self, participant: &Participant) {
        if let Some(id) = self.id_of(participant) {
            self.with_fault(|network, now| network.crash(id, now));
        }
    }

    /// Sets the quality of the link between two participants, both ways.
    pub fn set_link(&self, one: &Participant, other: &Participant, link: Link) {
        for (from, to) in [(one, other), (other, one)] {
            self.with_route(from, to, |network, route, now| network.set_link(route, link, now));
        }
    }

    /// Sets the quality of every link that [`set_link`](Self::set_link) has not set.
    pub fn set_default_link(&self, link: Link) {
        self.with_fault(|network, now| network.set_default_link(link, now));
    }

    /// Sets a participant's wall clock, from which its source timestamps come. It runs on from there.
    pub fn set_clock(&self, participant: &Participant, time: SystemTime) {
        if let Some(id) = self.id_of(participant) {
            let Timestamp(time) = time.into();
            self.with(|network, endpoints, now| {
                network.skew_clock(id, time.saturating_sub(now.wall.0), endpoints)
            });
        }
    }

    /// For tenure's own tests. Between the endpoints that are made from now on, the network skips
    /// changes, delivers old ones late and reports false lapses, as Cyclone DDS can.
    #[doc(hidden)]
    pub fn misbehave(&self) {
        self.with(|network, _, _| network.misbehaves = true);
    }

    fn id_of(&self, participant: &Participant) -> Option<ParticipantId> {
        participant.is_in(&self.domain).then(|| participant.id())
    }

    fn with_route(
        &self,
        from: &Participant,
        to: &Participant,
        work: impl FnOnce(&mut Network, Route, Now),
    ) {
        if let (Some(from), Some(to)) = (self.id_of(from), self.id_of(to))
            && from != to
        {
            self.with_fault(|network, now| work(network, Route { from, to }, now));
        }
    }

    fn with_fault(&self, work: impl FnOnce(&mut Network, Now)) {
        self.with(|network, endpoints, now| {
            network.announce_news(endpoints, now);
            work(network, now);
        });
    }
}

impl fmt::Debug for Simulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulation").field("elapsed", &self.elapsed()).finish_non_exhaustive()
    }
}
