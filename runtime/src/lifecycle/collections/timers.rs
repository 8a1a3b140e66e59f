use std::collections::BTreeSet;

use crate::lifecycle::Time;

/// Things that are due at some time. One that is due `NEVER` is not stored.
pub(crate) struct Timers<T> {
    queue: BTreeSet<(Time, T)>,
    /// The first of the queue, which every operation asks for.
    next_due: Time,
}

impl<T> Default for Timers<T> {
    fn default() -> Self {
        Self { queue: BTreeSet::new(), next_due: Time::NEVER }
    }
}

impl<T: Copy + Ord> Timers<T> {
    #[inline]
    pub(crate) fn set(&mut self, due: Time, what: T) {
        if due != Time::NEVER {
            self.queue.insert((due, what));
            self.next_due = self.next_due.min(due);
        }
    }

    #[inline]
    pub(crate) fn cancel(&mut self, due: Time, what: T) {
        if due != Time::NEVER {
            self.remove(due, what);
        }
    }

    /// Moves a timer that is set for `armed` to `due`, but only to an earlier time. A deadline that
    /// each write pushes back thus costs nothing; its owner looks again when the timer fires.
    #[inline]
    pub(crate) fn hasten(&mut self, armed: &mut Time, due: Time, what: T) {
        if due < *armed {
            self.cancel(*armed, what);
            self.set(due, what);
            *armed = due;
        }
    }

    pub(crate) fn clear(&mut self) {
        if self.next_due != Time::NEVER {
            *self = Self::default();
        }
    }

    pub(crate) fn next_due(&self) -> Time {
        self.next_due
    }

    #[inline]
    pub(crate) fn pop_due(&mut self, now: Time) -> Option<T> {
        if self.next_due > now {
            return None;
        }
        let (due, what) = *self.queue.first()?;
        self.remove(due, what);
        Some(what)
    }

    #[inline(never)]
    fn remove(&mut self, due: Time, what: T) {
        self.queue.remove(&(due, what));
        self.next_due = self.queue.first().map_or(Time::NEVER, |(due, _)| *due);
    }
}
