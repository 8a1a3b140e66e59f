//! An endpoint's timers, in the order in which they are due.

use std::collections::BTreeSet;

use crate::Time;

/// When one timer is set for, as its owner remembers it.
#[derive(Clone, Copy)]
pub(crate) struct Alarm(Time);

impl Alarm {
    pub(crate) fn due(self) -> Time {
        self.0
    }
}

impl Default for Alarm {
    fn default() -> Self {
        Self(Time::NEVER)
    }
}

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

    /// Moves a timer to `due`, but only to an earlier time. A deadline that each write pushes back
    /// thus costs nothing; its owner looks again when the timer fires.
    #[inline]
    pub(crate) fn hasten(&mut self, alarm: &mut Alarm, due: Time, what: T) {
        if due < alarm.0 {
            self.reset(alarm, due, what);
        }
    }

    /// Moves a timer to `due`, whether or not it has fired.
    pub(crate) fn reset(&mut self, alarm: &mut Alarm, due: Time, what: T) {
        self.cancel(std::mem::replace(&mut alarm.0, due), what);
        self.set(due, what);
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
