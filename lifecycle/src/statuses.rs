//! An endpoint's status, and the news of it that someone has yet to collect (L5).

use std::collections::VecDeque;

use crate::status::{Status, StatusKind};
use crate::{Guid, LogEvent};

/// Past this many events, a listener that cannot keep up gets only the newest of each kind.
const LISTENER_BACKLOG: usize = 4096;

/// Past this many log events in one call, changes of owner are left out.
const LOG_BACKLOG: usize = 4096;

#[derive(Default)]
pub struct Statuses {
    current: Status,
    /// The kinds that have changed since they were last taken.
    changed: Vec<StatusKind>,
    /// What the listener has yet to hear, if there is a listener.
    events: Option<VecDeque<(StatusKind, Status)>>,
    /// Whether `events` tells of data already.
    data_announced: bool,
    /// Whether anything has happened that a waiting task may care about.
    has_news: bool,
    /// Whether a task has begun to wait since the news was last taken.
    is_awaited: bool,
    log: VecDeque<LogEvent>,
}

impl Statuses {
    pub fn current(&self) -> &Status {
        &self.current
    }

    /// Changes the status, and lets everyone know.
    pub(super) fn raise(&mut self, kind: StatusKind, change: impl FnOnce(&mut Status)) {
        change(&mut self.current);
        if !self.changed.contains(&kind) {
            self.changed.push(kind);
        }
        self.announce(kind);
    }

    pub(super) fn raise_matched(&mut self, peer: Guid, matched: bool) {
        self.raise(StatusKind::Matched, |status| {
            if matched {
                status.matched.current += 1;
                status.matched.total += 1;
            } else {
                status.matched.current -= 1;
            }
            status.matched.last = Some(peer);
        });
    }

    #[inline]
    pub(super) fn raise_data_available(&mut self) {
        self.has_news = true;
        if self.events.is_some() && !self.data_announced {
            self.data_announced = true;
            self.announce(StatusKind::DataAvailable);
        }
    }

    pub(crate) fn log(&mut self, event: LogEvent) {
        // One failover can change the owner of a million instances.
        if self.log.len() < LOG_BACKLOG || !matches!(event, LogEvent::OwnerChanged { .. }) {
            self.log.push_back(event);
        }
    }

    #[inline]
    pub fn next_log_event(&mut self) -> Option<LogEvent> {
        self.log.pop_front()
    }

    /// Changes a count that has no kind of its own, or whose kind is raised later.
    pub(super) fn quietly(&mut self) -> &mut Status {
        &mut self.current
    }

    /// Wakes waiting tasks for something that is not a status, such as an acknowledgement.
    pub(super) fn wake(&mut self) {
        self.has_news = true;
    }

    #[inline(never)]
    fn announce(&mut self, kind: StatusKind) {
        self.has_news = true;
        let Some(events) = &mut self.events else {
            return;
        };
        if events.len() >= LISTENER_BACKLOG
            && let Some(newest) = events.iter().rposition(|(queued, _)| *queued == kind)
        {
            events.remove(newest);
        }
        events.push_back((kind, self.current.clone()));
    }

    /// A task has seen all that there is, and waits for more.
    pub fn await_news(&mut self) {
        self.has_news &= self.is_watched();
        self.is_awaited = true;
    }

    /// Whether a task or a listener must be told of news.
    #[inline]
    pub(super) fn is_watched(&self) -> bool {
        self.is_awaited || self.events.is_some()
    }

    /// Whether there is news for someone, or something to log.
    #[inline]
    pub(crate) fn needs_attention(&self) -> bool {
        (self.has_news && self.is_watched()) || !self.log.is_empty()
    }

    pub fn take_news(&mut self) -> bool {
        self.is_awaited &= !self.has_news;
        std::mem::take(&mut self.has_news)
    }

    /// Whether this kind has changed since the last call.
    pub(super) fn take_change(&mut self, kind: StatusKind) -> bool {
        let position = self.changed.iter().position(|changed| *changed == kind);
        position.map(|position| self.changed.remove(position)).is_some()
    }

    /// A new listener first hears of the changes that nobody has taken, so that it misses nothing
    /// that happened between the endpoint's creation and its own.
    pub(super) fn set_listening(&mut self, listening: bool) {
        self.events = listening.then(VecDeque::new);
        self.data_announced = false;
        for kind in self.changed.clone() {
            self.announce(kind);
        }
    }

    pub fn has_events(&self) -> bool {
        self.events.as_ref().is_some_and(|events| !events.is_empty())
    }

    pub fn next_event(&mut self) -> Option<(StatusKind, Status)> {
        let event = self.events.as_mut()?.pop_front()?;
        self.data_announced &= event.0 != StatusKind::DataAvailable;
        Some(event)
    }
}
