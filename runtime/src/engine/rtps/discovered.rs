//! What a participant has discovered, and which liveliness proxies it hears.

use foldhash::HashMap;
use tenure_cyclone::{Handle, Role};
use tenure_lifecycle::{EndpointInfo, UnmatchReason};

use super::policies::Peer;
use super::rediscovery::Participants;
use crate::Guid;

#[derive(Default)]
pub(super) struct DiscoveredEndpoints {
    pub(super) participants: Participants,
    pub(super) peers: HashMap<Handle, Peer>,
    /// The writers of the lease topic that are matched.
    proxies: HashMap<Handle, Proxy>,
}

#[derive(Default)]
struct Proxy {
    /// Above zero while Cyclone holds it alive.
    alive: i32,
    /// The writer that it has asserted since it last lapsed.
    writer: Option<Guid>,
}

impl DiscoveredEndpoints {
    pub(super) fn on_topic(
        &self,
        role: Role,
        topic: &str,
    ) -> impl Iterator<Item = (Handle, &Peer)> {
        let peers = self.peers.iter().map(|(handle, peer)| (*handle, peer));
        peers.filter(move |(_, peer)| peer.role == role && peer.info.topic == topic)
    }

    pub(super) fn writers(&self) -> impl Iterator<Item = &EndpointInfo> {
        self.peers.values().filter(|peer| peer.role == Role::Writer).map(|peer| &peer.info)
    }

    /// An endpoint that goes before its participant has been deleted.
    pub(super) fn remove(&mut self, handle: Handle) -> Option<(Peer, UnmatchReason)> {
        let peer = self.peers.remove(&handle)?;
        let was_deleted = self.participants.contains(peer.participant);
        Some((peer, if was_deleted { UnmatchReason::Deleted } else { UnmatchReason::Lost }))
    }

    /// Whether a live proxy has asserted this writer.
    pub(super) fn is_asserted(&self, writer: Guid) -> bool {
        self.proxies.values().any(|proxy| proxy.writer == Some(writer))
    }

    /// Returns the writer that the proxy asserted before, if that was another.
    pub(super) fn proxy_asserted(&mut self, handle: Handle, writer: Guid) -> Option<Guid> {
        let proxy = self.proxies.get_mut(&handle)?;
        // Cyclone does not time a proxy that has lapsed, so its assertion would never run out.
        let earlier = std::mem::replace(&mut proxy.writer, (proxy.alive > 0).then_some(writer));
        earlier.filter(|earlier| *earlier != writer)
    }

    /// Returns the writer that the proxy no longer asserts, if there is one.
    pub(super) fn proxy_changed(
        &mut self,
        handle: Handle,
        alive: i32,
        lapsed: i32,
    ) -> Option<Guid> {
        let proxy = self.proxies.entry(handle).or_default();
        proxy.alive += alive;
        let is_gone = alive + lapsed < 0;
        let abandoned = proxy.writer.take_if(|_| proxy.alive <= 0 || is_gone);
        if is_gone {
            self.proxies.remove(&handle);
        }
        abandoned
    }
}
