//! What a participant's thread has to do.
//!
//! A job that is waiting is not added twice, and a letter replaces the one before it. So the queue
//! is bounded by the number of endpoints and matches, whatever peers send.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::service::{Address, Letter};
use crate::hub::lock;
use tenure_lifecycle::{ReaderId, WriterId};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Job {
    /// Renew a writer's lease.
    Assert(WriterId),
    /// A reader holds a writer lapsed; if it is not, its stand-in must say so.
    Vouch(WriterId),
    /// Send what a batching writer has gathered.
    EndBatch(WriterId),
    /// Send what is left of a writer's changes, and learn when they are acknowledged.
    Solicit(WriterId),
    /// A reader may have room for its backlog.
    OfferAgain(ReaderId),
    /// A matched writer has a stand-in, which must be heard.
    OpenLeaseTopic,
    /// Send the letter for this address.
    Post(Address),
}

#[derive(Default)]
pub(super) struct Jobs {
    queue: Mutex<Queue>,
    changed: Condvar,
}

#[derive(Default)]
struct Queue {
    by_time: BTreeSet<(Instant, Job)>,
    waiting: BTreeSet<Job>,
    letters: BTreeMap<Address, Letter>,
    is_closed: bool,
}

impl Jobs {
    pub(super) fn add(&self, job: Job) {
        self.add_after(Duration::ZERO, job);
    }

    pub(super) fn add_after(&self, delay: Duration, job: Job) {
        let mut queue = lock(&self.queue);
        if let Some(due) = Instant::now().checked_add(delay)
            && queue.waiting.insert(job)
        {
            queue.by_time.insert((due, job));
            let is_next = queue.by_time.first() == Some(&(due, job));
            drop(queue);
            if is_next {
                self.changed.notify_one();
            }
        }
    }

    /// Forgets the jobs that are not wanted any more.
    pub(super) fn cancel(&self, jobs: &[Job]) {
        let mut queue = lock(&self.queue);
        queue.by_time.retain(|(_, job)| !jobs.contains(job));
        queue.waiting.retain(|job| !jobs.contains(job));
    }

    pub(super) fn post(&self, address: Address, letter: Letter) {
        let _replaced = lock(&self.queue).letters.insert(address, letter);
        self.add(Job::Post(address));
    }

    pub(super) fn take_letter(&self, address: Address) -> Option<Letter> {
        lock(&self.queue).letters.remove(&address)
    }

    /// Sleeps until a job is due, or the queue is closed.
    pub(super) fn next(&self) -> Option<Job> {
        let mut queue = lock(&self.queue);
        while !queue.is_closed {
            let Some(&(due, job)) = queue.by_time.first() else {
                queue = self.changed.wait(queue).unwrap_or_else(PoisonError::into_inner);
                continue;
            };
            let wait = due.saturating_duration_since(Instant::now());
            if wait.is_zero() {
                queue.by_time.pop_first();
                queue.waiting.remove(&job);
                return Some(job);
            }
            (queue, _) =
                self.changed.wait_timeout(queue, wait).unwrap_or_else(PoisonError::into_inner);
        }
        None
    }

    pub(super) fn close(&self) {
        lock(&self.queue).is_closed = true;
        self.changed.notify_one();
    }
}
