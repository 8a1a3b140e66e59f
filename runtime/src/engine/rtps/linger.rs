//! The end of a writer (W2): waiting for its readers, and then deleting it in Cyclone.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tenure_lifecycle::{EndpointId, ReaderProgress, Sequence, WriterId};

use super::lease_guard::LeaseGuard;
use super::observers::ParticipantObserver;
use super::service::Services;
use super::transport::{RtpsTransport, with_writer};
use super::writer::OpenWriter;
use crate::sync::lock;
use crate::topic::Topic;
use crate::worker::JobKey;

/// A drop gives up on readers that have made no progress for this long.
const STALL_TIMEOUT: Duration = Duration::from_millis(1500);
/// The same for readers of a participant that an earlier drop has given up on.
const SILENT_STALL_TIMEOUT: Duration = Duration::from_millis(10);
/// How long such a participant counts as silent, unless it is heard from.
const SILENCE: Duration = Duration::from_secs(10);
/// A drop waits no longer than this, whatever its readers do.
const LONGEST_WAIT: Duration = Duration::from_secs(60);
const POLL_PERIOD: Duration = Duration::from_millis(1);
/// How often a writer that has outlived its drop is looked at.
const BACKGROUND_PERIOD: Duration = Duration::from_millis(50);

#[derive(Clone)]
pub(super) struct DeletedWriter {
    pub(super) topic: Arc<Topic>,
    pub(super) id: WriterId,
    pub(super) services: Arc<Services>,
    pub(super) observer: Arc<ParticipantObserver>,
    pub(super) lease_guard: Arc<LeaseGuard>,
}

struct Progress {
    open: OpenWriter,
    last: Sequence,
    readers: Vec<ReaderProgress>,
}

impl Progress {
    /// The readers that say themselves that they lack a change.
    fn lagging(&self) -> impl Iterator<Item = &ReaderProgress> {
        self.readers.iter().filter(|it| it.is_reliable && it.has_protocol && it.queued < self.last)
    }

    /// Whether Cyclone has yet to deliver to the readers that depend on it alone.
    fn waits_for_cyclone(&self) -> bool {
        let outbox = &self.open.outbox;
        let is_acknowledged =
            || outbox.acknowledged_within(Duration::ZERO).is_ok_and(|it| it >= self.last);
        self.readers.iter().any(|reader| !reader.is_reliable && outbox.handed() < self.last)
            || (self.readers.iter().any(|it| it.is_reliable && !it.has_protocol)
                && !is_acknowledged())
    }
}

impl DeletedWriter {
    fn progress(&self) -> Option<Progress> {
        with_writer(&self.topic, self.id, |own, writer, _| {
            let (last, readers) = (writer.last_sequence(), writer.readers().collect());
            Some(Progress { open: own.open.clone()?, last, readers })
        })?
    }

    /// Waits for as long as the readers that lack changes make progress.
    pub(super) fn wait(&self) {
        let (start, mut moved_at, mut position) = (Instant::now(), Instant::now(), None);
        while let Some(progress) = self.progress() {
            progress.open.outbox.try_flush();
            let lagging: Vec<_> = progress.lagging().collect();
            if lagging.is_empty() && !progress.waits_for_cyclone() {
                return;
            }
            let queued: Vec<_> = lagging.iter().map(|reader| reader.queued).collect();
            let present = Some((queued, progress.open.outbox.progress()));
            if std::mem::replace(&mut position, present.clone()) != present {
                moved_at = Instant::now();
            }
            let mut silent = lock(&self.observer.silent);
            silent.retain(|_, since| since.elapsed() < SILENCE);
            let is_silent = |reader: &ReaderProgress| silent.contains_key(&reader.guid.prefix());
            // Cyclone does not tell which reader it waits for.
            let is_explained =
                lagging.iter().all(|it| is_silent(it)) && progress.readers.iter().any(is_silent);
            let timeout = if is_explained { SILENT_STALL_TIMEOUT } else { STALL_TIMEOUT };
            if moved_at.elapsed() >= timeout || start.elapsed() >= LONGEST_WAIT {
                let suspects =
                    progress.readers.iter().filter(|it| lagging.is_empty() && !it.has_protocol);
                for reader in lagging.iter().copied().chain(suspects).filter(|_| !is_explained) {
                    silent.insert(reader.guid.prefix(), Instant::now());
                }
                return;
            }
            drop(silent);
            std::thread::sleep(POLL_PERIOD);
        }
    }

    /// Deletes the writer, or leaves it to serve the readers that can still fetch what they lack.
    /// It stays only if all its readers have the delivery protocol, which tells them of its deletion.
    pub(super) fn close(self) {
        let stays = self.progress().is_some_and(|progress| {
            progress.lagging().next().is_some() && progress.readers.iter().all(|it| it.has_protocol)
        });
        if stays {
            let services = self.services.clone();
            services.workers.bulk.schedule(JobKey::default(), BACKGROUND_PERIOD, || self.close());
        } else {
            self.delete();
        }
    }

    pub(super) fn delete(&self) {
        let removed = self.topic.with_transport(|transport: &mut RtpsTransport, endpoints, _| {
            let info = endpoints.writer(self.id)?.info().clone();
            Some((
                transport.writers.remove(&self.id)?,
                endpoints.remove(EndpointId::Writer(self.id)),
                info,
            ))
        });
        let Some((mut writer, _lifecycle, info)) = removed else {
            return;
        };
        writer.close(info.guid);
        let _topic = lock(&self.observer.endpoints).remove(&info.guid);
        if let Some(open) = writer.open.take() {
            open.outbox.try_flush();
            self.lease_guard.remove_writer(info.guid, &self.services);
            open.asserter.close();
            let delete = move || {
                open.outbox.writer.delete();
                open.ack_waiter.join();
            };
            if writer.layout.is_slow_to_free() {
                self.services.workers.bulk.run(delete);
            } else {
                delete();
            }
        }
        if info.terms.recovers() {
            self.services.stop_answering(writer.group);
        }
    }
}
