//! Every kind of waiting is a check that is made again whenever an endpoint has news.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::task::{Context, Poll, Waker};

use super::{Clock, Hub, State, lock};
use tenure_lifecycle::{EndpointId, Endpoints};

/// One task's interest in one endpoint. Dropping it leaves nothing behind.
pub(crate) struct Waiter {
    hub: Arc<Hub>,
    endpoint: EndpointId,
    token: u64,
    /// Whether the hub may hold a waker of this waiter's.
    is_registered: bool,
}

impl Waiter {
    pub(crate) fn new(hub: &Arc<Hub>, endpoint: EndpointId) -> Self {
        static TOKENS: AtomicU64 = AtomicU64::new(0);
        let token = TOKENS.fetch_add(1, Ordering::Relaxed);
        Self { hub: hub.clone(), endpoint, token, is_registered: false }
    }

    /// Whether blocking could help: a simulation stands still while its caller waits.
    pub(crate) fn can_block(&self) -> bool {
        !self.hub.is_simulated
    }

    /// Makes the check and, under the same lock, asks to be woken if it gives nothing.
    pub(crate) fn poll<R>(
        &mut self,
        context: &Context<'_>,
        check: impl FnOnce(&mut Endpoints, &mut Clock) -> Option<R>,
    ) -> Poll<R> {
        let mut waker = Some(context.waker().clone());
        let (result, _dropped_after_unlocking) = self.hub.with_state(|state| {
            let result = check(&mut state.endpoints, &mut state.clock);
            let stale = self.deregister(state);
            if result.is_none() {
                if let Some(statuses) = state.endpoints.statuses(self.endpoint) {
                    statuses.await_news();
                }
                let wakers = state.wakers.entry(self.endpoint).or_default();
                wakers.extend(waker.take().map(|waker| (self.token, waker)));
            }
            (result, stale)
        });
        self.is_registered = result.is_none();
        result.map_or(Poll::Pending, Poll::Ready)
    }

    fn deregister(&self, state: &mut State) -> Option<Waker> {
        if !self.is_registered {
            return None;
        }
        let wakers = state.wakers.get_mut(&self.endpoint)?;
        let position = wakers.iter().position(|(token, _)| *token == self.token);
        let waker = position.map(|position| wakers.swap_remove(position).1);
        if wakers.is_empty() {
            state.wakers.remove(&self.endpoint);
        }
        waker
    }
}

impl Drop for Waiter {
    fn drop(&mut self) {
        if self.is_registered {
            let _dropped_after_unlocking = self.deregister(&mut lock(&self.hub.state));
        }
    }
}
