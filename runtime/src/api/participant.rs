use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use crate::hub::Hub;
use crate::qos::{ParticipantQos, ReaderQos, WriterQos};
use crate::{EndpointInfo, Error, Reader, Result, TopicType, Writer};
use tenure_lifecycle::{Codec, TypedCodec};
use tenure_lifecycle::{NewEndpoint, ParticipantId};

/// A member of a domain, usually one to a process. It makes writers and readers.
///
/// Clones are the same participant. It leaves the domain when they, and all that it made, are dropped.
#[derive(Clone)]
pub struct Participant {
    membership: Arc<Membership>,
}

struct Membership {
    hub: Arc<Hub>,
    id: ParticipantId,
    last_group: AtomicU32,
}

impl Drop for Membership {
    fn drop(&mut self) {
        self.hub.engine().close_participant(&self.hub, self.id);
        self.hub.with(|endpoints, _| endpoints.remove_participant(self.id));
    }
}

impl Participant {
    pub(super) fn open(hub: &Arc<Hub>, qos: ParticipantQos) -> Result<Self> {
        hub.start_timers()?;
        let id = hub.with(|endpoints, _| endpoints.add_participant(qos));
        if let Err(error) = hub.engine().open_participant(hub, id) {
            hub.with(|endpoints, _| endpoints.remove_participant(id));
            return Err(error);
        }
        let membership = Membership { hub: hub.clone(), id, last_group: AtomicU32::new(0) };
        Ok(Self { membership: Arc::new(membership) })
    }

    pub(crate) fn hub(&self) -> &Arc<Hub> {
        &self.membership.hub
    }

    pub(crate) fn id(&self) -> ParticipantId {
        self.membership.id
    }

    /// Makes a writer in the default partition.
    pub fn writer<T: TopicType>(&self, topic: &str, qos: WriterQos) -> Result<Writer<T>> {
        Publisher(self.default_group()).writer(topic, qos)
    }

    /// Makes a reader in the default partition.
    pub fn reader<T: TopicType>(&self, topic: &str, qos: ReaderQos) -> Result<Reader<T>> {
        Subscriber(self.default_group()).reader(topic, qos)
    }

    /// Makes a publisher whose writers are in these partitions. In a name, `*` stands for any text
    /// and `?` for any one character. No names, or the empty name, is the default partition.
    pub fn publisher(&self, partitions: &[&str]) -> Result<Publisher> {
        self.new_group(partitions).map(Publisher)
    }

    /// Makes a subscriber whose readers are in these partitions, named as for a publisher.
    pub fn subscriber(&self, partitions: &[&str]) -> Result<Subscriber> {
        self.new_group(partitions).map(Subscriber)
    }

    /// Renews the lease of this participant's writers whose liveliness is manual by participant.
    pub fn assert_liveliness(&self) -> Result<()> {
        self.hub().with(|endpoints, now| endpoints.assert_shared_lease(self.id(), None, now));
        Ok(())
    }

    /// The writers that this participant knows of now, on any topic.
    pub fn discovered_writers(&self) -> Vec<EndpointInfo> {
        self.hub().engine().discovered_writers(self.hub(), self.id())
    }

    fn default_group(&self) -> Group {
        Group { participant: self.clone(), number: 0, partitions: Vec::new() }
    }

    fn new_group(&self, partitions: &[&str]) -> Result<Group> {
        if partitions.iter().any(|name| name.contains('\0')) {
            return Err(Error::invalid_setting("partitions", "must not hold a NUL character"));
        }
        Ok(Group {
            participant: self.clone(),
            number: self.membership.last_group.fetch_add(1, Ordering::Relaxed).wrapping_add(1),
            partitions: partitions.iter().map(|&name| name.into()).collect(),
        })
    }
}

impl fmt::Debug for Participant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Participant").finish_non_exhaustive()
    }
}

/// A publisher or a subscriber.
#[derive(Clone, Debug)]
struct Group {
    participant: Participant,
    number: u32,
    partitions: Vec<String>,
}

impl Group {
    fn place(&self, topic: &str, codec: impl Codec) -> Result<NewEndpoint> {
        if topic.is_empty() || topic.contains('\0') {
            return Err(Error::invalid_setting(
                "topic",
                "must not be empty or hold a NUL character",
            ));
        }
        Ok(NewEndpoint {
            participant: self.participant.id(),
            group: self.number,
            partitions: self.partitions.clone(),
            topic: topic.into(),
            codec: Arc::new(codec),
        })
    }
}

/// Makes writers that share partitions.
#[derive(Clone, Debug)]
pub struct Publisher(Group);

impl Publisher {
    /// Makes a writer in this publisher's partitions.
    pub fn writer<T: TopicType>(&self, topic: &str, qos: WriterQos) -> Result<Writer<T>> {
        Writer::open(&self.0.participant, self.0.place(topic, TypedCodec::<T>::default())?, qos)
    }
}

/// Makes readers that share partitions.
#[derive(Clone, Debug)]
pub struct Subscriber(Group);

impl Subscriber {
    /// Makes a reader in this subscriber's partitions.
    pub fn reader<T: TopicType>(&self, topic: &str, qos: ReaderQos) -> Result<Reader<T>> {
        self.reader_with(topic, TypedCodec::<T>::default(), qos)
    }

    pub(super) fn reader_with<T>(
        &self,
        topic: &str,
        codec: impl Codec,
        qos: ReaderQos,
    ) -> Result<Reader<T>> {
        Reader::open(&self.0.participant, self.0.place(topic, codec)?, qos)
    }
}
