//! What a participant has discovered, and which of its endpoints must hear of it.

use std::sync::{Arc, Mutex};

use foldhash::{HashMap, HashSet};
use tenure_cyclone::{
    Arrival, DiscoveredEndpoint, DiscoveryObserver, Handle, ReaderObserver, Role, WriterObserver,
};

use super::audience::Audience;
use super::inlet::Inlet;
use super::policies::Peer;
use super::service;
use crate::Guid;
use crate::hub::lock;
use tenure_lifecycle::{EndpointInfo, ReaderId, UnmatchReason, WriterId};

#[derive(Default)]
pub(super) struct Directory(Mutex<Listings>);

#[derive(Default)]
struct Listings {
    participants: HashSet<Handle>,
    peers: HashMap<Handle, Peer>,
    /// The writers of the lease topic that are matched.
    stand_ins: HashMap<Handle, StandIn>,
    inlets: HashMap<ReaderId, Arc<Inlet>>,
    audiences: HashMap<WriterId, Audience>,
}

#[derive(Default)]
struct StandIn {
    /// Above zero while Cyclone holds it alive.
    alive: i32,
    /// The writer that it has spoken for since it last lapsed.
    vouches_for: Option<Guid>,
}

impl Listings {
    fn is_vouched_for(&self, writer: Guid) -> bool {
        self.stand_ins.values().any(|stand_in| stand_in.vouches_for == Some(writer))
    }

    fn report_vouching(&self, writer: Guid) {
        let is_vouched_for = self.is_vouched_for(writer);
        self.inlets.values().for_each(|inlet| inlet.vouching_changed(writer, is_vouched_for));
    }

    fn peers(&self, role: Role, topic: &str) -> impl Iterator<Item = (Handle, &Peer)> {
        let peers = self.peers.iter().map(|(handle, peer)| (*handle, peer));
        peers.filter(move |(_, peer)| peer.role == role && peer.info.topic == topic)
    }
}

impl Directory {
    pub(super) fn writers(&self) -> Vec<EndpointInfo> {
        let listings = lock(&self.0);
        let writers = listings.peers.values().filter(|peer| peer.role == Role::Writer);
        let mut writers: Vec<_> = writers.map(|peer| peer.info.clone()).collect();
        writers.sort_by_key(|writer| writer.guid);
        writers
    }

    pub(super) fn add_inlet(&self, id: ReaderId, inlet: Arc<Inlet>) {
        let mut listings = lock(&self.0);
        listings
            .peers(Role::Writer, inlet.topic())
            .for_each(|(handle, peer)| inlet.found(handle, peer));
        listings.inlets.insert(id, inlet);
    }

    pub(super) fn inlet(&self, id: ReaderId) -> Option<Arc<Inlet>> {
        lock(&self.0).inlets.get(&id).cloned()
    }

    pub(super) fn remove_inlet(&self, id: ReaderId) -> Option<Arc<Inlet>> {
        lock(&self.0).inlets.remove(&id)
    }

    pub(super) fn add_audience(&self, id: WriterId, audience: Audience) {
        let mut listings = lock(&self.0);
        listings
            .peers(Role::Reader, audience.topic())
            .for_each(|(handle, peer)| audience.found(handle, peer));
        listings.audiences.insert(id, audience);
    }

    pub(super) fn remove_audience(&self, id: WriterId) -> Option<Audience> {
        lock(&self.0).audiences.remove(&id)
    }

    /// The stand-in with this handle says that `writer` is alive.
    pub(super) fn vouch(&self, stand_in: Handle, writer: Guid) {
        let mut listings = lock(&self.0);
        let Some(stand_in) = listings.stand_ins.get_mut(&stand_in) else {
            return;
        };
        // Nothing would time the word of one that has lapsed. Reporting asks for a new one.
        let earlier =
            std::mem::replace(&mut stand_in.vouches_for, (stand_in.alive > 0).then_some(writer));
        earlier
            .filter(|earlier| *earlier != writer)
            .inspect(|earlier| listings.report_vouching(*earlier));
        listings.report_vouching(writer);
    }

    /// As [`ReaderObserver::counts_changed`], for the reader of the lease topic.
    pub(super) fn stand_in_changed(&self, handle: Handle, alive: i32, lapsed: i32) {
        let mut listings = lock(&self.0);
        let stand_in = listings.stand_ins.entry(handle).or_default();
        stand_in.alive += alive;
        let is_gone = alive + lapsed < 0;
        let abandoned = stand_in.vouches_for.take_if(|_| stand_in.alive <= 0 || is_gone);
        if is_gone {
            listings.stand_ins.remove(&handle);
        }
        abandoned.inspect(|writer| listings.report_vouching(*writer));
    }
}

impl DiscoveryObserver for Directory {
    fn participant_changed(&self, participant: Handle, is_present: bool) {
        let participants = &mut lock(&self.0).participants;
        if is_present {
            participants.insert(participant);
        } else {
            participants.remove(&participant);
        }
    }

    fn endpoint_found(&self, handle: Handle, endpoint: DiscoveredEndpoint) {
        let peer = Peer::from(endpoint);
        let topic = &peer.info.topic;
        if service::is_reserved(topic) {
            return;
        }
        let mut listings = lock(&self.0);
        match peer.role {
            Role::Writer => {
                let inlets = listings.inlets.values().filter(|inlet| inlet.topic() == topic);
                inlets.for_each(|inlet| inlet.found(handle, &peer));
            }
            Role::Reader => {
                let audiences = listings.audiences.values().filter(|it| it.topic() == topic);
                audiences.for_each(|audience| audience.found(handle, &peer));
            }
        }
        listings.peers.insert(handle, peer);
    }

    fn endpoint_gone(&self, handle: Handle) {
        let mut listings = lock(&self.0);
        let Some(peer) = listings.peers.remove(&handle) else {
            return;
        };
        let was_deleted = listings.participants.contains(&peer.participant);
        let reason = if was_deleted { UnmatchReason::Deleted } else { UnmatchReason::Lost };
        let EndpointInfo { guid, topic, .. } = &peer.info;
        match peer.role {
            Role::Writer => {
                let inlets = listings.inlets.values().filter(|inlet| inlet.topic() == topic);
                inlets.for_each(|inlet| inlet.leaving(handle, *guid, reason));
            }
            Role::Reader => {
                let audiences = listings.audiences.values_mut().filter(|it| it.topic() == topic);
                audiences.for_each(|audience| audience.leaving(handle, *guid, reason));
            }
        }
    }
}

/// Hears from Cyclone for one reader. Matches go by way of the directory; samples need not.
pub(super) struct ReaderLink {
    pub(super) directory: Arc<Directory>,
    pub(super) inlet: Arc<Inlet>,
}

impl ReaderObserver for ReaderLink {
    fn arrived(&self, arrival: Arrival) -> bool {
        self.inlet.arrived(arrival)
    }

    fn counts_changed(&self, handle: Handle, alive: i32, lapsed: i32) {
        let listings = lock(&self.directory.0);
        match alive + lapsed {
            0 => self.inlet.lease_changed(handle, alive),
            ..0 => self.inlet.unmatched(handle),
            // A writer that is not listed is being deleted.
            1.. => {
                if let Some(peer) = listings.peers.get(&handle) {
                    let is_vouched_for = listings.is_vouched_for(peer.info.guid);
                    self.inlet.matched(handle, peer, alive, is_vouched_for);
                }
            }
        }
    }
}

/// Hears from Cyclone for one writer.
pub(super) struct WriterLink {
    pub(super) directory: Arc<Directory>,
    pub(super) id: WriterId,
}

impl WriterObserver for WriterLink {
    fn match_changed(&self, handle: Handle, is_matched: bool) {
        let Listings { peers, audiences, .. } = &mut *lock(&self.directory.0);
        match (audiences.get_mut(&self.id), peers.get(&handle)) {
            (Some(audience), _) if !is_matched => audience.unmatched(handle),
            (Some(audience), Some(peer)) => audience.matched(handle, peer),
            _ => {}
        }
    }
}
