//! Tells a participant that had been forgotten of the endpoints that were deleted meanwhile.
//!
//! After a one-way outage it still has them matched. It would hold their instances alive, and keep
//! its changes for them, for ever.

use std::collections::VecDeque;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use foldhash::HashMap;
use tenure_cyclone::{self as cyclone, Handle};

use super::service::{ServiceTopic, Services};

/// How many participants that have gone are remembered.
const MOST_REMEMBERED: usize = 4096;
/// A link may have lost packets for a while before it failed.
const MARGIN: Duration = Duration::from_secs(10);

pub(super) struct Participants {
    started: Instant,
    present: HashMap<Handle, Present>,
    /// Oldest first, each with the time since which it may have missed a deletion.
    gone: VecDeque<(cyclone::Guid, Instant)>,
}

struct Present {
    guid: cyclone::Guid,
    lease: Duration,
    /// It has come back, and may have missed the deletions since this time.
    missed_since: Option<Instant>,
}

impl Default for Participants {
    fn default() -> Self {
        Self { started: Instant::now(), present: HashMap::default(), gone: VecDeque::new() }
    }
}

impl Participants {
    pub(super) fn contains(&self, handle: Handle) -> bool {
        self.present.contains_key(&handle)
    }

    pub(super) fn found(&mut self, handle: Handle, guid: cyclone::Guid, lease: Duration) {
        let position = self.gone.iter().position(|(gone, _)| *gone == guid);
        let missed_since = position.and_then(|position| self.gone.remove(position)).map(|it| it.1);
        self.present.entry(handle).or_insert(Present { guid, lease, missed_since });
    }

    pub(super) fn gone(&mut self, handle: Handle) {
        let Some(Present { guid, lease, missed_since }) = self.present.remove(&handle) else {
            return;
        };
        let last_heard = Instant::now().checked_sub(lease.saturating_add(MARGIN));
        if self.gone.len() == MOST_REMEMBERED {
            self.gone.pop_front();
        }
        self.gone.push_back((guid, missed_since.or(last_heard).unwrap_or(self.started)));
    }

    /// An endpoint of the participant has been found, which shows that discovery works between the
    /// two. Returns, once, since when it may have missed deletions.
    pub(super) fn take_missed(&mut self, handle: Handle) -> Option<Instant> {
        self.present.get_mut(&handle)?.missed_since.take()
    }
}

/// Each deletion is a job of its own, so that many do not hold up the participant's messages.
pub(super) fn repeat_deletions(services: &Arc<Services>, since: Instant) {
    repeat_next(Arc::downgrade(services), services.participant.deleted_since(since));
}

fn repeat_next(services: Weak<Services>, mut deleted: Vec<cyclone::Deleted>) {
    let Some((workers, endpoint)) =
        services.upgrade().map(|it| it.workers.clone()).zip(deleted.pop())
    else {
        return;
    };
    workers.bulk.run(move || {
        let repeat =
            |it: Arc<Services>| ServiceTopic::deletions().repeat(&it.participant, endpoint);
        match services.upgrade().map(repeat) {
            Some(Err(error)) => {
                tracing::warn!(%error, "a peer may still have deleted endpoints matched")
            }
            _ => repeat_next(services, deleted),
        }
    });
}
