//! The lease that a participant's by-participant writers share, across its topics (L2).

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use tenure_lifecycle::{Guid, WriterId};

use crate::sync::lock;
use crate::topic::Topic;

type LeasedWriter = (Guid, Arc<Topic>, WriterId);

#[derive(Default)]
pub(super) struct SharedLease {
    /// Replaced whole, so that it can be walked with no lock held.
    writers: Mutex<Arc<[LeasedWriter]>>,
    /// Spares each write the lock in the many participants that have no such writer.
    has_writers: AtomicBool,
}

impl SharedLease {
    pub(super) fn add(&self, guid: Guid, topic: &Arc<Topic>, id: WriterId) {
        self.change(|writers| writers.push((guid, topic.clone(), id)));
    }

    pub(super) fn remove(&self, guid: Guid) {
        self.change(|writers| writers.retain(|(other, ..)| *other != guid));
    }

    fn change(&self, change: impl FnOnce(&mut Vec<LeasedWriter>)) {
        let mut writers = lock(&self.writers);
        let mut changed = writers.to_vec();
        change(&mut changed);
        self.has_writers.store(!changed.is_empty(), Ordering::Relaxed);
        *writers = changed.into();
    }

    /// Asserts every such writer, but for one that has been already.
    #[inline]
    pub(super) fn assert(&self, except: Option<Guid>) {
        if self.has_writers.load(Ordering::Relaxed) {
            let writers = lock(&self.writers).clone();
            for (_, topic, id) in writers.iter().filter(|(guid, ..)| Some(*guid) != except) {
                topic.with(|endpoints, now| {
                    endpoints.writer_mut(*id).map(|it| it.assert_liveliness(now))
                });
            }
        }
    }
}
