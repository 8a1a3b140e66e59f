//! The engine that crosses processes and machines, on Eclipse Cyclone DDS.
//!
//! Cyclone discovers, retransmits, fragments and times leases. This engine translates: an
//! [`Outlet`](outlet::Outlet) hands a writer's changes to Cyclone, and an
//! [`Inlet`](inlet::Inlet) feeds a reader.
//!
//! Locks are taken in one order: Cyclone's own, a participant's directory, an inlet, the hub, and
//! last the queue of jobs. So what is under any of ours never calls Cyclone, and leaves a job for
//! the participant's thread instead.

mod audience;
mod backlog;
mod bookmark;
mod configuration;
mod directory;
mod inlet;
mod jobs;
mod limits;
mod member;
#[rustfmt::skip]
mod messages;
mod options;
mod outlet;
mod policies;
mod service;

use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

use foldhash::HashMap;
use tenure_cyclone as cyclone;

use self::backlog::Backlogs;
use self::jobs::Job;
use self::member::Member;
pub use self::options::RtpsOptions;
use self::outlet::Outlets;
use self::policies::engine_error;
use super::Engine;
use crate::hub::{Clock, Hub, lock};
use crate::{Domain, Error, Result};
use tenure_lifecycle::{
    Action, EndpointId, EndpointInfo, Endpoints, Now, ParticipantId, Payload, ReaderAction,
    Timestamp, WriterAction, WriterId,
};

/// Beyond this, the ports that RTPS assigns to a domain do not fit 16 bits.
const LAST_DOMAIN_ID: u32 = 232;

/// Cyclone lets a process have each domain once.
static OPEN_DOMAINS: Mutex<Vec<OpenDomain>> = Mutex::new(Vec::new());

struct OpenDomain {
    id: u32,
    options: RtpsOptions,
    hub: Weak<Hub>,
    /// Outlives Cyclone's domain, which ends some time after the hub is last used.
    presence: Weak<()>,
}

impl Domain {
    /// Joins the DDS domain `id`, from 0 to 232, across processes and machines.
    ///
    /// The `CYCLONEDDS_URI` environment variable configures it. If this process has that domain
    /// open already, the result is the same domain.
    pub fn rtps(id: u32) -> Result<Self> {
        open_domain(id, None)
    }

    /// [`rtps`](Self::rtps) with options. It fails while this process has the domain open with
    /// other options.
    pub fn rtps_with(id: u32, options: RtpsOptions) -> Result<Self> {
        open_domain(id, Some(options))
    }
}

fn open_domain(id: u32, options: Option<RtpsOptions>) -> Result<Domain> {
    if id > LAST_DOMAIN_ID {
        return Err(Error::invalid_setting("id", format!("must be from 0 to {LAST_DOMAIN_ID}")));
    }
    let mut domains = lock(&OPEN_DOMAINS);
    if let Some(open) = domains.iter().find(|open| open.id == id) {
        if let Some(hub) = open.hub.upgrade() {
            if options.is_some_and(|options| options != open.options) {
                let problem =
                    format!("differ from those that this process has domain {id} open with");
                return Err(Error::invalid_setting("options", problem));
            }
            return Ok(Domain { hub });
        }
        while open.presence.strong_count() > 0 {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
    let options = options.unwrap_or_default();
    let engine = Rtps::new(id, &options)?;
    let presence = Arc::downgrade(&engine.presence);
    let domain = Domain::new(Arc::new(engine), Clock::real());
    domains.retain(|open| open.id != id);
    domains.push(OpenDomain { id, options, hub: Arc::downgrade(&domain.hub), presence });
    Ok(domain)
}

struct Rtps {
    members: Mutex<HashMap<ParticipantId, Arc<Member>>>,
    outlets: Arc<Outlets>,
    backlogs: Arc<Backlogs>,
    domain: cyclone::Domain,
    /// Dropped last.
    presence: Arc<()>,
}

impl Rtps {
    fn new(id: u32, options: &RtpsOptions) -> Result<Self> {
        let domain = configuration::open_domain(id, options)?;
        Ok(Self {
            members: Mutex::default(),
            outlets: Arc::default(),
            backlogs: Arc::default(),
            domain,
            presence: Arc::default(),
        })
    }

    fn member(&self, participant: Option<ParticipantId>) -> Result<Arc<Member>> {
        participant.and_then(|id| lock(&self.members).get(&id).cloned()).ok_or(Error::Deleted)
    }

    fn member_of(&self, hub: &Hub, endpoint: EndpointId) -> Result<Arc<Member>> {
        self.member(hub.with(|endpoints, _| endpoints.participant_of(endpoint)))
    }
}

impl Engine for Rtps {
    fn keeps_history(&self) -> bool {
        true
    }

    fn open_participant(&self, hub: &Arc<Hub>, participant: ParticipantId) -> Result<()> {
        let entity = cyclone::Participant::new(&self.domain)
            .map_err(|failure| engine_error("make a participant", failure))?;
        let member =
            Member::open(hub, participant, entity, self.outlets.clone(), self.backlogs.clone())?;
        lock(&self.members).insert(participant, member);
        Ok(())
    }

    fn close_participant(&self, _: &Arc<Hub>, participant: ParticipantId) {
        let member = lock(&self.members).remove(&participant);
        member.inspect(|member| member.close());
    }

    fn open(&self, hub: &Arc<Hub>, endpoint: EndpointId) -> Result<()> {
        let member = self.member_of(hub, endpoint)?;
        match endpoint {
            EndpointId::Writer(id) => member.open_writer(id),
            EndpointId::Reader(id) => member.open_reader(id),
        }
    }

    fn update(&self, hub: &Arc<Hub>, endpoint: EndpointId) -> Result<()> {
        self.member_of(hub, endpoint)?.update(endpoint)
    }

    fn close(&self, hub: &Arc<Hub>, endpoint: EndpointId) {
        match (self.member_of(hub, endpoint), endpoint) {
            (Ok(member), EndpointId::Writer(id)) => member.close_writer(id),
            (Ok(member), EndpointId::Reader(id)) => member.close_reader(id),
            (Err(_), _) => {}
        }
    }

    fn write_through(
        &self,
        _: &Hub,
        writer: WriterId,
        payload: &Payload,
        key: &[u8],
        timestamp: Option<Timestamp>,
    ) -> Option<Result<()>> {
        self.outlets.get(writer)?.write_through(payload, key, timestamp)
    }

    fn carry_out(&self, action: Action, endpoints: &mut Endpoints, _: Now) {
        let endpoint = match action {
            // `flush` follows, and readers time the lease themselves.
            Action::Writer(_, WriterAction::Publish | WriterAction::Lapse) => return,
            Action::Writer(id, _) => EndpointId::Writer(id),
            Action::Reader(id, _) => EndpointId::Reader(id),
        };
        let members = lock(&self.members);
        let Some(member) = endpoints.participant_of(endpoint).and_then(|id| members.get(&id))
        else {
            return;
        };
        let jobs = &member.context.jobs;
        match action {
            Action::Writer(_, WriterAction::Publish | WriterAction::Lapse) => {}
            Action::Writer(id, WriterAction::Solicit) => jobs.add(Job::Solicit(id)),
            Action::Writer(id, WriterAction::Assert) => jobs.add(Job::Assert(id)),
            Action::Writer(_, WriterAction::Respond(response)) => {
                service::post_response(jobs, endpoints.group_of(endpoint).unwrap_or(0), *response);
            }
            Action::Reader(id, ReaderAction::OfferAgain) => jobs.add(Job::OfferAgain(id)),
            Action::Reader(_, ReaderAction::Request(request)) => {
                service::post_request(jobs, *request)
            }
        }
    }

    fn check_timestamp(&self, timestamp: Timestamp) -> Result<()> {
        limits::check_timestamp(timestamp)
    }

    fn flush(&self, _: &Arc<Hub>, writer: WriterId) -> Result<()> {
        self.outlets.get(writer).map_or(Ok(()), |outlet| outlet.flush())
    }

    fn discovered_writers(&self, _: &Arc<Hub>, participant: ParticipantId) -> Vec<EndpointInfo> {
        self.member(Some(participant)).map(|member| member.directory.writers()).unwrap_or_default()
    }
}
