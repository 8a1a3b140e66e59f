//! The service request channel: three ordinary topics, which docs/recovery-protocol.md describes.
//!
//! A participant opens its end of a topic only when one of its endpoints needs it.

mod mailbox;
mod receivers;
mod translation;

use std::ffi::{CStr, CString};
use std::sync::{Arc, Weak};

use foldhash::HashMap;
use tenure_cyclone::{self as cyclone, Failure, Participant, Topic};

pub(super) use self::mailbox::{Mailbox, StandIn};
use self::receivers::Receiver;
use super::directory::Directory;
use super::jobs::Jobs;
use super::member::Context;
use super::messages::tenure::recovery as wire;
use super::policies::{self, engine_error};
use crate::qos::{Durability, History, Liveliness, ReaderQos, Reliability, WriterQos};
use crate::xcdr::Representation;
use crate::{Error, Guid, Result, TopicType};
use tenure_lifecycle::{Request, Response};

pub(super) fn is_reserved(topic: &str) -> bool {
    topic.starts_with("tenure/recovery/")
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Subject {
    Request,
    Response,
    Lease,
}

impl Subject {
    fn topic(self) -> &'static CStr {
        match self {
            Self::Request => c"tenure/recovery/request",
            Self::Response => c"tenure/recovery/response",
            Self::Lease => c"tenure/recovery/lease",
        }
    }

    /// Requests are repeated until they are answered. Word of a lease is sent once, so it must
    /// wait for whoever has yet to be matched.
    fn durability(self) -> Durability {
        match self {
            Self::Request | Self::Response => Durability::Volatile,
            Self::Lease => Durability::TransientLocal,
        }
    }

    fn create_topic(self, participant: &Participant) -> Result<Topic, Failure> {
        let type_name = match self {
            Self::Request => wire::Request::TYPE_NAME,
            Self::Response => wire::Response::TYPE_NAME,
            Self::Lease => wire::Lease::TYPE_NAME,
        };
        let type_name = CString::new(type_name).map_err(|_| Failure::BAD_PARAMETER)?;
        Topic::new(participant, self.topic(), &type_name, true)
    }

    fn create_writer(
        self,
        participant: &Participant,
        liveliness: Liveliness,
    ) -> Result<cyclone::Writer> {
        let qos = WriterQos::default().durability(self.durability()).liveliness(liveliness);
        let cyclone_qos = policies::for_writer(
            &qos.terms(&[Representation::Xcdr2]),
            &[],
            false,
            History::KeepLast(1),
            qos.transport().max_blocking_time,
            false,
        );
        self.create_topic(participant)
            .and_then(|topic| cyclone::Writer::new(&topic, &cyclone_qos, ()))
            .map_err(|failure| self.refusal("write", failure))
    }

    fn refusal(self, action: &str, failure: Failure) -> Error {
        engine_error(
            format_args!("{action} the topic {:?}, which recovery needs", self.topic()),
            failure,
        )
    }
}

/// One instance of one of the topics.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Address {
    subject: Subject,
    /// For a response, the publisher whose writer sends it.
    group: u32,
    reader: Guid,
    writer: Guid,
}

pub(super) enum Letter {
    Request(Request),
    Response(Response),
    Lapse,
    /// The two have parted, so Cyclone can forget their instance.
    End,
}

pub(super) fn post_request(jobs: &Jobs, request: Request) {
    let Request { reader, writer, .. } = request;
    jobs.post(
        Address { subject: Subject::Request, group: 0, reader, writer },
        Letter::Request(request),
    );
}

pub(super) fn post_response(jobs: &Jobs, group: u32, response: Response) {
    let Response { reader, writer, .. } = response;
    jobs.post(
        Address { subject: Subject::Response, group, reader, writer },
        Letter::Response(response),
    );
}

pub(super) fn post_lapse(jobs: &Jobs, reader: Guid, writer: Guid) {
    jobs.post(Address { subject: Subject::Lease, group: 0, reader, writer }, Letter::Lapse);
}

pub(super) fn end_requests(jobs: &Jobs, reader: Guid, writer: Guid) {
    for subject in [Subject::Request, Subject::Lease] {
        jobs.post(Address { subject, group: 0, reader, writer }, Letter::End);
    }
}

pub(super) fn end_responses(jobs: &Jobs, group: u32, reader: Guid, writer: Guid) {
    jobs.post(Address { subject: Subject::Response, group, reader, writer }, Letter::End);
}

/// A participant's ends of the topics.
pub(super) struct Services {
    participant: Participant,
    context: Arc<Context>,
    directory: Arc<Directory>,
    readers: [Option<cyclone::Reader>; 3],
    requests: Option<Arc<Mailbox>>,
    lapses: Option<Arc<Mailbox>>,
    /// One for each publisher.
    responses: HashMap<u32, Weak<Mailbox>>,
}

impl Services {
    pub(super) fn new(
        participant: Participant,
        context: Arc<Context>,
        directory: Arc<Directory>,
    ) -> Self {
        Self {
            participant,
            context,
            directory,
            readers: Default::default(),
            requests: None,
            lapses: None,
            responses: HashMap::default(),
        }
    }

    fn listen(&mut self, subject: Subject) -> Result<()> {
        if self.readers[subject as usize].is_some() {
            return Ok(());
        }
        let qos = ReaderQos::default()
            .reliability(Reliability::Reliable)
            .durability(subject.durability());
        let terms = qos.terms(&[Representation::Xcdr2, Representation::Xcdr1]);
        let qos = policies::for_reader(&terms, &[]);
        let receiver =
            Receiver { subject, context: self.context.clone(), directory: self.directory.clone() };
        let reader = subject
            .create_topic(&self.participant)
            .and_then(|topic| cyclone::Reader::new(&topic, &qos, Arc::new(receiver)))
            .map_err(|failure| subject.refusal("read", failure))?;
        self.readers[subject as usize] = Some(reader);
        Ok(())
    }

    fn mailbox(&self, subject: Subject) -> Result<Arc<Mailbox>> {
        Ok(Arc::new(Mailbox::new(subject.create_writer(&self.participant, Liveliness::default())?)))
    }

    /// For a reader that recovers.
    pub(super) fn prepare_to_ask(&mut self) -> Result<()> {
        if self.requests.is_none() {
            self.requests = Some(self.mailbox(Subject::Request)?);
        }
        self.listen(Subject::Response)
    }

    /// For a writer that recovers, which must keep the result.
    pub(super) fn prepare_to_answer(&mut self, group: u32) -> Result<Arc<Mailbox>> {
        self.responses.retain(|_, mailbox| mailbox.strong_count() > 0);
        let mailbox = match self.responses.get(&group).and_then(Weak::upgrade) {
            Some(mailbox) => mailbox,
            None => self.mailbox(Subject::Response)?,
        };
        self.responses.insert(group, Arc::downgrade(&mailbox));
        self.listen(Subject::Request).map(|()| mailbox)
    }

    /// For a reader whose writer has a stand-in.
    pub(super) fn prepare_for_lapses(&mut self) -> Result<()> {
        if self.lapses.is_none() {
            self.lapses = Some(self.mailbox(Subject::Lease)?);
        }
        self.listen(Subject::Lease)
    }

    /// For a writer that has a lease.
    pub(super) fn stand_in(&mut self, liveliness: Liveliness) -> Result<StandIn> {
        self.listen(Subject::Lease)?;
        Ok(StandIn::new(self.participant.clone(), liveliness))
    }

    /// The writer that sends to an address, if it is open.
    pub(super) fn mailbox_for(
        &mut self,
        address: Address,
        letter: &Letter,
    ) -> Option<Arc<Mailbox>> {
        if matches!(letter, Letter::Lapse) {
            self.prepare_for_lapses().ok()?;
        }
        match address.subject {
            Subject::Request => self.requests.clone(),
            Subject::Response => self.responses.get(&address.group)?.upgrade(),
            Subject::Lease => self.lapses.clone(),
        }
    }
}
