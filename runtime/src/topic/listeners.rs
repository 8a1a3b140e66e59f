//! Calls a topic's listeners, one at a time and with no lock held (L5).
//!
//! Each topic has a thread of its own for that, so a blocked listener holds up no other topic's (B1).

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

use foldhash::HashMap;
use tenure_lifecycle::EndpointId;

use super::{State, Topic};
use crate::Result;
use crate::status::{Status, StatusKind};
use crate::sync::lock;
use crate::worker::{JobKey, Worker};

type Listener = Box<dyn FnMut(&Arc<Topic>, StatusKind, &Status) + Send>;

#[derive(Default)]
pub(super) struct Listeners {
    /// `None` while the listener is being called.
    by_endpoint: HashMap<EndpointId, Option<Listener>>,
    /// The endpoints whose listeners have events to hear.
    pending: VecDeque<EndpointId>,
    is_dispatching: bool,
    thread: Option<(Arc<Worker>, JobKey)>,
}

impl Listeners {
    /// Notes that an endpoint has events, and says whether someone must start to dispatch them.
    pub(super) fn mark_pending(&mut self, id: EndpointId) -> bool {
        let is_new = !self.pending.contains(&id);
        self.pending.extend(is_new.then_some(id));
        is_new && !self.is_dispatching && self.thread.is_some()
    }
}

impl Topic {
    pub(crate) fn set_listener(
        &self,
        id: EndpointId,
        listener: impl FnMut(&Arc<Self>, StatusKind, &Status) + Send + 'static,
    ) -> Result<()> {
        let mut state = lock(&self.state);
        if self.can_block() && state.listeners.thread.is_none() {
            let worker = Worker::start("tenure-listeners")?;
            state.listeners.thread = Some((worker.into(), JobKey::default()));
        }
        drop(state);
        self.replace_listener(id, Some(Box::new(listener)));
        Ok(())
    }

    pub(crate) fn clear_listener(&self, id: EndpointId) {
        self.replace_listener(id, None);
    }

    fn replace_listener(&self, id: EndpointId, listener: Option<Listener>) {
        let _dropped_after_unlocking = self.with_state(|state, _| {
            if state.endpoints.info(id).is_none() {
                return listener;
            }
            state.endpoints.set_listening(id, listener.is_some());
            let listeners = &mut state.listeners.by_endpoint;
            if listener.is_some() { listeners.insert(id, listener) } else { listeners.remove(&id) }?
        });
    }

    pub(super) fn wake_listener_thread(&self) {
        let (thread, topic) = (lock(&self.state).listeners.thread.clone(), self.this.clone());
        if let Some((worker, key)) = thread {
            let job = move || topic.upgrade().into_iter().for_each(|topic| topic.call_listeners());
            worker.schedule(key, Duration::ZERO, job);
        }
    }

    /// Calls listeners until none has an event, unless a caller further up is doing so already.
    pub(crate) fn call_listeners(self: &Arc<Self>) {
        if std::mem::replace(&mut lock(&self.state).listeners.is_dispatching, true) {
            return;
        }
        loop {
            let Some((id, mut listener, kind, status)) = lock(&self.state).next_event() else {
                return;
            };
            let call = AssertUnwindSafe(|| listener(self, kind, &status));
            let has_panicked = catch_unwind(call).is_err();
            let mut replaced = Some(listener);
            if let Some(place @ None) = lock(&self.state).listeners.by_endpoint.get_mut(&id) {
                *place = replaced.take();
            }
            // Both of these run the application's code too.
            let _ = catch_unwind(AssertUnwindSafe(|| {
                drop(replaced);
                has_panicked.then(|| tracing::error!(?kind, "a listener panicked"))
            }));
        }
    }
}

impl State {
    /// Endpoints take turns, so that a busy one cannot starve the others.
    fn next_event(&mut self) -> Option<(EndpointId, Listener, StatusKind, Status)> {
        while let Some(id) = self.listeners.pending.pop_front() {
            if let Some(statuses) = self.endpoints.statuses(id)
                && let Some(listener @ Some(_)) = self.listeners.by_endpoint.get_mut(&id)
                && let Some((kind, status)) = statuses.next_event()
            {
                self.listeners.pending.extend(statuses.has_events().then_some(id));
                return Some((id, listener.take()?, kind, status));
            }
        }
        self.listeners.is_dispatching = false;
        None
    }
}
