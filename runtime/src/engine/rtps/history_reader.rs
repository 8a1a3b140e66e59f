//! Regains a converging reader's instances from another vendor's durable writer (C10).
//!
//! A writer sends its history again only to a new reader. So after a lapse a second reader is made,
//! whose samples show which instances the writer still holds.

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

pub(super) struct HistoryReader {
    cyclone_topic: cyclone::Topic,
    policies: Policies,
    observer: Arc<Observer>,
    workers: Arc<Workers>,
    /// The second reader, and the writers that it was made for.
    open: Mutex<(Option<cyclone::Reader>, Vec<Guid>)>,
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
        let (open, check_job) = Default::default();
        Self { cyclone_topic, policies, observer: Arc::new(observer), workers, open, check_job }
    }

    /// Has a writer send its history from the start, as soon as it can be reached.
    pub(super) fn ask(self: &Arc<Self>, writer: Guid) {
        let this = Arc::downgrade(self);
        self.workers.bulk.run(move || drop(this.upgrade().inspect(|this| this.reopen(writer))));
    }

    fn reopen(self: &Arc<Self>, writer: Guid) {
        self.observer.is_busy.store(true, Ordering::Relaxed);
        match cyclone::Reader::new(&self.cyclone_topic, &self.policies, self.observer.clone()) {
            Ok(reader) => {
                let (open, writers) = &mut *lock(&self.open);
                writers.retain(|other| *other != writer);
                writers.push(writer);
                *open = Some(reader);
            }
            Err(failure) => {
                tracing::warn!(%writer, %failure, "cannot ask a writer for its history")
            }
        }
        self.check_later();
    }

    fn check_later(self: &Arc<Self>) {
        let this = Arc::downgrade(self);
        let check = move || drop(this.upgrade().inspect(Self::close_if_done));
        self.workers.bulk.schedule(self.check_job, QUIET_TIME, check);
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
