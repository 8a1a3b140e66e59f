//! Learns what a writer's readers have acknowledged.
//!
//! Cyclone tells that only to a thread that waits for it. So while the lifecycle wants to know, the
//! writer has a thread of its own: its courier.

use std::iter::successors;
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use tenure_cyclone::Failure;

use super::{Outlet, Progress, Sending};
use crate::Guid;
use crate::engine::rtps::jobs::Job;
use crate::hub::lock;
use tenure_lifecycle::{Sequence, Writer};

/// A courier that waits for a silent reader looks up this often, to serve the others.
const LONGEST_WAIT: Duration = Duration::from_secs(1);

#[derive(Default)]
pub(super) struct Courier {
    is_wanted: bool,
    is_running: bool,
    is_dismissed: bool,
    thread: Option<JoinHandle<()>>,
}

impl Outlet {
    pub(in crate::engine::rtps) fn solicit(self: &Arc<Self>) {
        let mut courier = lock(&self.courier);
        courier.is_wanted = true;
        if courier.is_running || courier.is_dismissed {
            return;
        }
        // The last one has only to return.
        courier.thread.take().map(JoinHandle::join);
        let outlet = self.clone();
        match thread::Builder::new()
            .name("tenure-courier".into())
            .spawn(move || outlet.run_courier())
        {
            Ok(thread) => (courier.is_running, courier.thread) = (true, Some(thread)),
            Err(error) => {
                tracing::error!(%error, "cannot start a thread to wait for acknowledgements");
                self.context.jobs.add_after(LONGEST_WAIT, Job::Solicit(self.id));
            }
        }
    }

    /// Deleting Cyclone's writer has interrupted any wait.
    pub(super) fn dismiss_courier(&self) {
        let mut courier = lock(&self.courier);
        courier.is_dismissed = true;
        let thread = courier.thread.take();
        drop(courier);
        thread.map(JoinHandle::join);
    }

    fn run_courier(&self) {
        let mut has_more = false;
        loop {
            let mut courier = lock(&self.courier);
            courier.is_running =
                (std::mem::take(&mut courier.is_wanted) || has_more) && !courier.is_dismissed;
            if !courier.is_running {
                return;
            }
            drop(courier);
            has_more = self.make_round();
        }
    }

    /// Sends what is left and waits for it to be acknowledged. Returns whether there is more to do.
    fn make_round(&self) -> bool {
        let mut sending = lock(&self.sending);
        let (progress, outcome) = self.send_changes(&mut sending, true);
        if let Err(error) = outcome {
            tracing::error!(writer = %self.guid, %error, "dropped a change");
        }
        let Some((sent, readers)) = self.remote_readers(&sending) else {
            return false;
        };
        let _ = self.writer.end_batch();
        drop(sending);
        match self.writer.wait_for_acknowledgements(LONGEST_WAIT) {
            Ok(()) => {
                self.context.hub.with(|endpoints, now| {
                    if let Some(writer) = endpoints.writer_mut(self.id) {
                        readers
                            .into_iter()
                            .for_each(|reader| writer.acknowledge(reader, sent, now));
                    }
                });
                progress == Progress::Throttled
            }
            Err(failure) => failure == Failure::TIMEOUT,
        }
    }

    /// How far Cyclone has been given changes, and the matched readers in other processes.
    fn remote_readers(&self, sending: &Sending) -> Option<(Sequence, Vec<Guid>)> {
        self.context.hub.with(|endpoints, _| {
            let writer = endpoints.writer(self.id)?;
            let readers =
                successors(writer.next_reader(None), |last| writer.next_reader(Some(*last)));
            Some((
                sending.given_of(writer),
                readers.filter(|reader| !self.context.backlogs.is_local(*reader)).collect(),
            ))
        })
    }

    /// A reader in this process has all that Cyclone was given, unless it has a backlog.
    pub(super) fn acknowledge_locally(&self, sending: &Sending) {
        self.context.hub.with(|endpoints, now| {
            let Some(writer) = endpoints.writer_mut(self.id) else {
                return;
            };
            let (backlogs, mut last) = (&self.context.backlogs, None);
            while let Some(reader) = writer.next_reader(last) {
                if backlogs.is_local(reader) && !backlogs.has_any(self.guid, reader) {
                    writer.acknowledge(reader, sending.given_of(writer), now);
                }
                last = Some(reader);
            }
        });
    }
}

impl Sending {
    /// Cyclone has been given every change of the writer up to this one.
    fn given_of(&self, writer: &Writer) -> Sequence {
        self.queue.front().map_or(writer.sent(), |next| next.sequence - 1)
    }
}
