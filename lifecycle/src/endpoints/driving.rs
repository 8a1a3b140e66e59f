//! How timers are run, and how actions get out.

use std::collections::VecDeque;

use slotmap::SlotMap;

use super::{Action, EndpointId, Endpoints, ReaderId, Tracking, WriterId};
use crate::collections::{Alarm, GuidMap};
use crate::{Guid, Now, Reader, Time, Writer};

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

/// Calls for the busiest paths. They touch an endpoint only if they leave it needing attention.
impl Endpoints {
    #[inline(always)]
    pub fn with_reader<R>(
        &mut self,
        id: ReaderId,
        work: impl FnOnce(&mut Reader) -> R,
    ) -> Option<R> {
        let (tracking, reader) = self.readers.get_mut(id)?;
        let result = work(reader);
        if reader.needs_attention(tracking.alarm.due()) {
            tracking.touch(EndpointId::Reader(id), &mut self.touched);
        }
        Some(result)
    }

    /// Lends a writer and, through the second argument, the readers that share its lock.
    #[inline(always)]
    pub fn with_writer<R>(
        &mut self,
        id: WriterId,
        work: impl FnOnce(&mut Writer, &mut LocalReaders<'_>) -> R,
    ) -> Option<R> {
        let Self { writers, readers, by_guid, touched, .. } = self;
        let (tracking, writer) = writers.get_mut(id)?;
        let result = work(writer, &mut LocalReaders { readers, by_guid, touched });
        if writer.needs_attention(tracking.alarm.due()) {
            tracking.touch(EndpointId::Writer(id), touched);
        }
        Some(result)
    }
}

pub struct LocalReaders<'a> {
    readers: &'a mut SlotMap<ReaderId, (Tracking, Reader)>,
    by_guid: &'a GuidMap<EndpointId>,
    touched: &'a mut VecDeque<EndpointId>,
}

impl LocalReaders<'_> {
    #[inline(always)]
    pub fn with<R>(&mut self, guid: Guid, work: impl FnOnce(&mut Reader) -> R) -> Option<R> {
        let &EndpointId::Reader(id) = self.by_guid.get(guid)? else {
            return None;
        };
        let (tracking, reader) = self.readers.get_mut(id)?;
        let result = work(reader);
        if reader.needs_attention(tracking.alarm.due()) {
            tracking.touch(EndpointId::Reader(id), self.touched);
        }
        Some(result)
    }
}
