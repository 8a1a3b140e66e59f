use std::fmt;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use crate::{Error, Result};

type Check<'a, T> = dyn FnMut(&Context<'_>) -> Poll<T> + Send + 'a;

/// Something that has yet to happen. Await it on any executor, or [`block`](Self::block) on it.
///
/// Dropping it, or timing out, loses nothing.
#[must_use = "await it, or call `block`"]
pub struct Wait<'a, T> {
    check: Box<Check<'a, T>>,
    can_block: bool,
}

impl<'a, T> Wait<'a, T> {
    pub(super) fn new(
        can_block: bool,
        check: impl FnMut(&Context<'_>) -> Poll<T> + Send + 'a,
    ) -> Self {
        Self { check: Box::new(check), can_block }
    }

    /// Sleeps until it has happened, or fails with [`Error::Timeout`].
    ///
    /// A simulation moves only inside `advance`, so there it looks once and does not sleep.
    pub fn block(mut self, timeout: Duration) -> Result<T> {
        let deadline = Instant::now().checked_add(timeout);
        let waker = Waker::from(Arc::new(Unparker(thread::current())));
        loop {
            if let Poll::Ready(value) = (self.check)(&Context::from_waker(&waker)) {
                return Ok(value);
            }
            match deadline.map(|deadline| deadline.saturating_duration_since(Instant::now())) {
                _ if !self.can_block => return Err(Error::Timeout),
                Some(Duration::ZERO) => return Err(Error::Timeout),
                Some(left) => thread::park_timeout(left),
                None => thread::park(),
            }
        }
    }
}

impl<T> Future for Wait<'_, T> {
    type Output = T;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<T> {
        (self.get_mut().check)(context)
    }
}

impl<T> fmt::Debug for Wait<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Wait").finish_non_exhaustive()
    }
}

struct Unparker(Thread);

impl Wake for Unparker {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}
