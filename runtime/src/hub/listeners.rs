//! Calls the application's listeners, one at a time and outside the lock (L5).

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};

use super::{Hub, State, lock};
use crate::Result;
use crate::status::{Status, StatusKind};
use tenure_lifecycle::EndpointId;

pub(super) type Listener = Arc<Mutex<dyn FnMut(&Arc<Hub>, StatusKind, &Status) + Send>>;

impl Hub {
    pub(crate) fn set_listener(
        self: &Arc<Self>,
        id: EndpointId,
        listener: impl FnMut(&Arc<Self>, StatusKind, &Status) + Send + 'static,
    ) -> Result<()> {
        let mut state = lock(&self.state);
        if !self.is_simulated && state.listener_thread.is_none() {
            state.listener_thread = Some(self.spawn("tenure-listeners", |hub| {
                hub.call_listeners();
                None
            })?);
        }
        drop(state);
        self.replace_listener(id, Some(Arc::new(Mutex::new(listener))));
        Ok(())
    }

    pub(crate) fn clear_listener(&self, id: EndpointId) {
        self.replace_listener(id, None);
    }

    fn replace_listener(&self, id: EndpointId, listener: Option<Listener>) {
        let _dropped_after_unlocking = self.with_state(|state| {
            if state.endpoints.info(id).is_none() {
                return listener;
            }
            state.endpoints.set_listening(id, listener.is_some());
            match listener {
                Some(listener) => state.listeners.insert(id, listener),
                None => state.listeners.remove(&id),
            }
        });
    }

    /// Calls listeners until none has an event, unless a caller further up is doing so already.
    pub(crate) fn call_listeners(self: &Arc<Self>) {
        if std::mem::replace(&mut lock(&self.state).is_dispatching, true) {
            return;
        }
        loop {
            let Some((listener, kind, status)) = lock(&self.state).next_event() else {
                return;
            };
            let call = AssertUnwindSafe(move || lock(&listener)(self, kind, &status));
            if catch_unwind(call).is_err() {
                tracing::error!(?kind, "a listener panicked");
            }
        }
    }
}

impl State {
    /// Endpoints take turns, so that a busy one cannot starve the others.
    fn next_event(&mut self) -> Option<(Listener, StatusKind, Status)> {
        while let Some(id) = self.pending_listeners.pop_front() {
            if let Some(statuses) = self.endpoints.statuses(id)
                && let Some(listener) = self.listeners.get(&id)
                && let Some((kind, status)) = statuses.next_event()
            {
                if statuses.has_events() {
                    self.pending_listeners.push_back(id);
                }
                return Some((listener.clone(), kind, status));
            }
        }
        self.is_dispatching = false;
        None
    }
}
