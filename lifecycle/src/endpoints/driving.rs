//! How timers are run, and how actions get out.

use super::{Action, EndpointId, Endpoints};
use crate::collections::Alarm;
use crate::{Now, Time};

impl Endpoints {
    #[inline]
    pub fn next_timeout(&self) -> Time {
        self.timers.next_due()
    }

    pub fn handle_timeout(&mut self, now: Now) {
        while let Some(id) = self.timers.pop_due(now.time) {
            let tracking = match id {
                EndpointId::Writer(id) => {
                    let (tracking, writer) = &mut self.writers[id];
                    writer.handle_timeout(now);
                    tracking
                }
                EndpointId::Reader(id) => {
                    let (tracking, reader) = &mut self.readers[id];
                    reader.handle_timeout(now);
                    tracking
                }
            };
            tracking.alarm = Alarm::default();
            tracking.touch(id, &mut self.touched);
        }
    }

    #[inline]
    pub fn has_touched(&self) -> bool {
        !self.touched.is_empty()
    }

    /// An endpoint to call [`poll_action`](Self::poll_action) on until it has no more.
    #[inline]
    pub fn next_touched(&mut self) -> Option<EndpointId> {
        self.touched.pop_front()
    }

    /// The endpoint's next action. When it has none, its timer is set and it is no longer touched.
    #[inline]
    pub fn poll_action(&mut self, id: EndpointId) -> Option<Action> {
        let (tracking, due) = match id {
            EndpointId::Writer(id) => {
                let (tracking, writer) = self.writers.get_mut(id)?;
                if let Some(action) = writer.poll_action() {
                    return Some(Action::Writer(id, action));
                }
                (tracking, writer.next_timeout())
            }
            EndpointId::Reader(id) => {
                let (tracking, reader) = self.readers.get_mut(id)?;
                if let Some(action) = reader.poll_action() {
                    return Some(Action::Reader(id, action));
                }
                (tracking, reader.next_timeout())
            }
        };
        tracking.is_touched = false;
        self.timers.hasten(&mut tracking.alarm, due, id);
        None
    }
}
