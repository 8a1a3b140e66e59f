//! A participant: its entities in Cyclone, and the thread that does its jobs.

use std::ffi::CString;
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};

use foldhash::HashMap;
use tenure_cyclone::{self as cyclone, Discovery, Failure, Participant, Topic};

use super::audience::Audience;
use super::backlog::Backlogs;
use super::directory::{Directory, ReaderLink, WriterLink};
use super::inlet::Inlet;
use super::jobs::{Job, Jobs};
use super::limits;
use super::outlet::{Asserter, Outlet, Outlets, Parts};
use super::policies::{self, engine_error};
use super::service::Services;
use crate::hub::{Hub, lock};
use crate::qos::INFINITE;
use crate::{Error, Guid, Result};
use tenure_lifecycle::Codec;
use tenure_lifecycle::{EndpointId, EndpointInfo, ParticipantId, ReaderId, WriterId};

/// What the parts of a participant share. It owns nothing of Cyclone's, so observers may hold it.
pub(super) struct Context {
    pub(super) hub: Arc<Hub>,
    pub(super) guid: Guid,
    pub(super) has_service_channel: bool,
    pub(super) jobs: Jobs,
    pub(super) backlogs: Arc<Backlogs>,
}

pub(super) struct Member {
    pub(super) context: Arc<Context>,
    pub(super) directory: Arc<Directory>,
    outlets: Arc<Outlets>,
    readers: Mutex<HashMap<ReaderId, cyclone::Reader>>,
    services: Mutex<Services>,
    thread: Mutex<Option<JoinHandle<()>>>,
    _discovery: Discovery,
    entity: Participant,
}

impl Member {
    pub(super) fn open(
        hub: &Arc<Hub>,
        id: ParticipantId,
        entity: Participant,
        outlets: Arc<Outlets>,
        backlogs: Arc<Backlogs>,
    ) -> Result<Arc<Self>> {
        let directory = Arc::<Directory>::default();
        let discovery = Discovery::new(&entity, directory.clone())
            .map_err(|failure| engine_error("start discovery", failure))?;
        let context = Arc::new(Context {
            hub: hub.clone(),
            guid: entity
                .guid()
                .map_err(|failure| engine_error("name a participant", failure))?
                .into(),
            has_service_channel: hub.with(|endpoints, _| {
                endpoints.participant_qos(id).map(|qos| qos.has_service_channel())
            })?,
            jobs: Jobs::default(),
            backlogs,
        });
        let member = Arc::new(Self {
            services: Mutex::new(Services::new(entity.clone(), context.clone(), directory.clone())),
            context,
            directory,
            outlets,
            readers: Mutex::default(),
            thread: Mutex::default(),
            _discovery: discovery,
            entity,
        });
        let worker = member.clone();
        let thread = thread::Builder::new().name("tenure-rtps".into()).spawn(move || {
            while let Some(job) = worker.context.jobs.next() {
                worker.run(job);
            }
        });
        let thread = thread.map_err(|error| {
            Error::Engine(format!("cannot start the thread tenure-rtps: {error}"))
        })?;
        *lock(&member.thread) = Some(thread);
        member.context.backlogs.add_participant(member.context.guid);
        Ok(member)
    }

    /// Ends the thread, so that the caller's reference is the last.
    pub(super) fn close(&self) {
        self.context.jobs.close();
        lock(&self.thread).take().map(JoinHandle::join);
        self.context.backlogs.remove_participant(self.context.guid);
    }

    fn run(&self, job: Job) {
        let with_outlet = |id, work: fn(&Arc<Outlet>)| self.outlets.get(id).iter().for_each(work);
        match job {
            Job::Assert(id) => with_outlet(id, |outlet| outlet.assert_liveliness()),
            Job::Vouch(id) => with_outlet(id, |outlet| outlet.vouch()),
            Job::EndBatch(id) => with_outlet(id, |outlet| outlet.end_batch()),
            Job::Solicit(id) => with_outlet(id, Outlet::solicit),
            Job::OfferAgain(id) => {
                self.directory.inlet(id).iter().for_each(|inlet| inlet.offer_again())
            }
            Job::OpenLeaseTopic => {
                let _ = lock(&self.services).prepare_for_lapses().inspect_err(warn_of_lease_topic);
            }
            Job::Post(address) => {
                let Some(letter) = self.context.jobs.take_letter(address) else {
                    return;
                };
                let mailbox = lock(&self.services).mailbox_for(address, &letter);
                if let Some(Err(error)) = mailbox.map(|mailbox| mailbox.send(address, letter)) {
                    tracing::warn!(%error, "dropped a recovery message");
                }
            }
        }
    }

    fn topic(&self, endpoint: &EndpointInfo, codec: &dyn Codec) -> Result<Topic> {
        let (name, type_name) =
            (c_string("topic", &endpoint.topic)?, c_string("name", &endpoint.type_name)?);
        Topic::new(&self.entity, &name, &type_name, codec.is_keyed())
            .map_err(|failure| refusal("use", endpoint, failure))
    }

    pub(super) fn open_writer(&self, id: WriterId) -> Result<()> {
        let (endpoint, hub) = (EndpointId::Writer(id), &self.context.hub);
        let found = hub.with(|endpoints, _| {
            let (writer, group) = (endpoints.writer(id)?, endpoints.group_of(endpoint)?);
            Some((
                writer.info().clone(),
                writer.qos().clone(),
                writer.codec().clone(),
                writer.assertion_period(),
                group,
            ))
        });
        let (info, qos, codec, period, group) = found.ok_or(Error::Deleted)?;
        limits::check_topic(&info.topic)?;

        let mut services = lock(&self.services);
        let responses =
            info.terms.recovers().then(|| services.prepare_to_answer(group)).transpose()?;
        let wants_stand_in =
            qos.terms(&[]).liveliness.lease != INFINITE && self.context.has_service_channel;
        let stand_in = wants_stand_in.then(|| services.stand_in(qos.terms(&[]).liveliness));
        let stand_in = stand_in.and_then(|made| made.inspect_err(warn_of_lease_topic).ok());
        drop(services);
        limits::check_writer(&qos, stand_in.is_some())?;

        let topic = self.topic(&info, &*codec)?;
        let settings = policies::for_writer(
            &info.terms,
            partitions(&info)?,
            stand_in.is_some(),
            qos.transport().history,
            qos.transport().max_blocking_time,
            !qos.transport().max_batch_delay.is_zero(),
        );
        let audience = Audience::new(self.context.clone(), id, info.clone(), group);
        let has_local_readers = audience.has_local_readers.clone();
        self.directory.add_audience(id, audience);
        let link = WriterLink { directory: self.directory.clone(), id };
        let made = cyclone::Writer::new(&topic, &settings, link);
        let (guid, writer) = made
            .and_then(|writer| Ok((Guid::from(writer.guid()?), writer)))
            .map_err(|failure| {
                self.directory.remove_audience(id);
                refusal("write", &info, failure)
            })?;
        hub.with(|endpoints, _| endpoints.set_guid(endpoint, guid));
        let parts = Parts {
            qos,
            codec,
            writer,
            asserter: Asserter::new(period, stand_in),
            has_local_readers,
            responses,
        };
        self.outlets.add(Outlet::new(self.context.clone(), id, guid, parts));
        if period.is_some() {
            self.context.jobs.add(Job::Assert(id));
        }
        Ok(())
    }

    pub(super) fn open_reader(&self, id: ReaderId) -> Result<()> {
        let hub = &self.context.hub;
        let found = hub.with(|endpoints, _| {
            endpoints.reader(id).map(|reader| (reader.info().clone(), reader.codec().clone()))
        });
        let (info, codec) = found.ok_or(Error::Deleted)?;
        limits::check_topic(&info.topic)?;
        limits::check_duration("deadline", info.terms.deadline)?;
        if info.terms.recovers() {
            lock(&self.services).prepare_to_ask()?;
        }

        let topic = self.topic(&info, &*codec)?;
        let settings = policies::for_reader(&info.terms, partitions(&info)?);
        let inlet = Arc::new(Inlet::new(self.context.clone(), id, info.clone(), codec));
        self.directory.add_inlet(id, inlet.clone());
        let link = ReaderLink { directory: self.directory.clone(), inlet: inlet.clone() };
        let made = cyclone::Reader::new(&topic, &settings, Arc::new(link));
        let (guid, reader) = made
            .and_then(|reader| Ok((Guid::from(reader.guid()?), reader)))
            .map_err(|failure| {
                self.directory.remove_inlet(id);
                refusal("read", &info, failure)
            })?;
        hub.with(|endpoints, _| endpoints.set_guid(EndpointId::Reader(id), guid));
        inlet.opened(guid);
        lock(&self.readers).insert(id, reader);
        Ok(())
    }

    pub(super) fn update(&self, endpoint: EndpointId) -> Result<()> {
        let terms = self
            .context
            .hub
            .with(|endpoints, _| endpoints.info(endpoint).map(|it| it.terms.clone()));
        let terms = terms.ok_or(Error::Deleted)?;
        match endpoint {
            EndpointId::Writer(id) => {
                let outlet = self.outlets.get(id).ok_or(Error::Deleted)?;
                limits::check_deadline_change(outlet.qos.terms(&[]).deadline, terms.deadline)?;
                outlet
                    .writer
                    .set_strength(terms.ownership_strength)
                    .map_err(|failure| engine_error("change a writer's strength", failure))
            }
            EndpointId::Reader(id) => {
                let inlet = self.directory.inlet(id).ok_or(Error::Deleted)?;
                limits::check_deadline_change(inlet.info().terms.deadline, terms.deadline)
            }
        }
    }

    pub(super) fn close_writer(&self, id: WriterId) {
        let Some(outlet) = self.outlets.remove(id) else {
            return;
        };
        outlet.close();
        self.context.hub.with(|endpoints, _| endpoints.remove(EndpointId::Writer(id)));
        if let Some(audience) = self.directory.remove_audience(id) {
            audience.close(outlet.guid);
        }
    }

    pub(super) fn close_reader(&self, id: ReaderId) {
        // First, so that a delivery that is stalled on a full reader ends, and Cyclone can go on.
        self.context.hub.with(|endpoints, _| endpoints.remove(EndpointId::Reader(id)));
        self.directory.remove_inlet(id).inspect(|inlet| inlet.close());
        let reader = lock(&self.readers).remove(&id);
        drop(reader);
    }
}

/// Permissions may close that topic to a participant, which can do without it.
fn warn_of_lease_topic(error: &Error) {
    tracing::warn!(%error, "a lapsed writer will count as alive only once it writes");
}

fn partitions(endpoint: &EndpointInfo) -> Result<&[String]> {
    endpoint.partitions.iter().try_for_each(|name| c_string("partitions", name).map(drop))?;
    Ok(&endpoint.partitions)
}

fn c_string(setting: &'static str, text: &str) -> Result<CString> {
    CString::new(text).map_err(|_| Error::invalid_setting(setting, "must not hold a NUL character"))
}

fn refusal(action: &str, endpoint: &EndpointInfo, failure: Failure) -> Error {
    engine_error(format_args!("{action} the topic {:?}", endpoint.topic), failure)
}
