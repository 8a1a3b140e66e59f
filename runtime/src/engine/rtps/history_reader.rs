//! Regains a converging reader's instances from another vendor's durable writer (C10).
//!
//! A writer sends its history again only to a new reader. So after a lapse a second reader is made,
//! whose samples show which instances the writer still holds.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

use tenure_cyclone::{self as cyclone, Arrival, Policies, ReaderObserver};
use tenure_lifecycle::{Codec, ReaderId};

use super::decode::to_change;
use super::outbox::Workers;
use crate::Guid;
use crate::sync::lock;
use crate::topic::Topic;
use crate::worker::JobKey;

/// Nothing signals the end of a history, so the reader goes once none has come for this long.
const QUIET_TIME: Duration = Duration::from_secs(5);
/// A change can end the doubt about a writer early, so the lifecycle is asked this often meanwhile.
const POLL_PERIOD: Duration = Duration::from_millis(200);

pub(super) struct HistoryReader {
    cyclone_topic: cyclone::Topic,
    policies: Policies,
    observer: Arc<Observer>,
    workers: Arc<Workers>,
    /// The second reader, and the writers that it was made for.
    open: Mutex<(Option<cyclone::Reader>, BTreeSet<Guid>)>,
    /// The writers that have yet to be asked.
    wanted: Mutex<BTreeSet<Guid>>,
    ask_job: JobKey,
    check_job: JobKey,
}

struct Observer {
    topic: Weak<Topic>,
    id: ReaderId,
    codec: Arc<dyn Codec>,
    /// Whether history has come, or may yet come, since the last check.
    is_busy: AtomicBool,
}

impl ReaderObserver for Observer {
    fn arrived(&self, arrival: Arrival) {
        if let Some((topic, (writer, change))) =
            self.topic.upgrade().zip(to_change(arrival, &*self.codec))
        {
            let is_history = topic.with(|endpoints, now| {
                endpoints.reader_mut(self.id).is_some_and(|it| it.restore(writer, &change, now))
            });
            self.is_busy.fetch_or(is_history, Ordering::Relaxed);
        }
    }
}

impl HistoryReader {
    pub(super) fn new(
        (topic, id): (&Arc<Topic>, ReaderId),
        codec: Arc<dyn Codec>,
        cyclone_topic: cyclone::Topic,
        policies: Policies,
        workers: Arc<Workers>,
    ) -> Self {
        let observer = Observer { topic: Arc::downgrade(topic), id, codec, is_busy: false.into() };
        let (observer, (open, wanted, ask_job, check_job)) =
            (Arc::new(observer), Default::default());
        Self { cyclone_topic, policies, observer, workers, open, wanted, ask_job, check_job }
    }

    /// Has a writer send its history from the start, as soon as that is due and it can be reached.
    pub(super) fn ask(self: &Arc<Self>, writer: Guid) {
        lock(&self.wanted).insert(writer);
        self.schedule(self.ask_job, Duration::ZERO, Self::ask_those_due);
    }

    fn schedule(self: &Arc<Self>, key: JobKey, delay: Duration, job: fn(&Arc<Self>)) {
        let this = Arc::downgrade(self);
        self.workers.bulk.schedule(key, delay, move || drop(this.upgrade().inspect(job)));
    }

    /// Every writer sends its history to a new reader, so one serves all that are due.
    fn ask_those_due(self: &Arc<Self>) {
        let Some(topic) = self.observer.topic.upgrade() else {
            return;
        };
        let (wanted, mut due) = (std::mem::take(&mut *lock(&self.wanted)), Vec::new());
        for writer in wanted {
            let id = self.observer.id;
            match topic.with(|endpoints, now| endpoints.reader_mut(id)?.history_due(writer, now)) {
                None => {}
                Some(Duration::ZERO) => due.push(writer),
                Some(wait) => {
                    lock(&self.wanted).insert(writer);
                    self.schedule(self.ask_job, wait.min(POLL_PERIOD), Self::ask_those_due);
                }
            }
        }
        if !due.is_empty() {
            self.reopen(due);
        }
    }

    fn reopen(self: &Arc<Self>, due: Vec<Guid>) {
        self.observer.is_busy.store(true, Ordering::Relaxed);
        match cyclone::Reader::new(&self.cyclone_topic, &self.policies, self.observer.clone()) {
            Ok(reader) => {
                let (open, writers) = &mut *lock(&self.open);
                writers.extend(due);
                *open = Some(reader);
            }
            Err(failure) => tracing::warn!(%failure, "cannot ask writers for their histories"),
        }
        self.check_later();
    }

    fn check_later(self: &Arc<Self>) {
        self.schedule(self.check_job, QUIET_TIME, Self::close_if_done);
    }

    fn close_if_done(self: &Arc<Self>) {
        let (writers, Observer { topic, id, is_busy, .. }) =
            (lock(&self.open).1.clone(), &*self.observer);
        let is_waiting = topic.upgrade().is_some_and(|topic| {
            topic.with(|endpoints, _| {
                let is_lapsed =
                    |writer| endpoints.reader(*id)?.is_writer_alive(writer).map(|it| !it);
                writers.into_iter().any(|writer| is_lapsed(writer) == Some(true))
            })
        });
        if is_busy.swap(is_waiting, Ordering::Relaxed) || is_waiting {
            self.check_later();
        } else {
            let _closed = std::mem::take(&mut *lock(&self.open));
        }
    }
}
