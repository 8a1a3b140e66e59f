//! What a writer and a reader have in common.

use std::sync::Arc;

use super::wait::Wait;
use crate::hub::{Clock, Hub, Waiter};
use crate::status::{Status, StatusKind};
use crate::{Condition, Error, Guid, Participant, Result};
use tenure_lifecycle::{EndpointId, Endpoints, Now};

pub(super) struct Endpoint {
    pub(super) hub: Arc<Hub>,
    id: EndpointId,
    pub(super) guid: Guid,
    /// `None` in the view that a listener is lent, whose end deletes nothing.
    participant: Option<Participant>,
}

impl Endpoint {
    /// Opens an endpoint that the lifecycle has just made.
    pub(super) fn open(participant: &Participant, id: EndpointId) -> Result<Self> {
        let hub = participant.hub();
        if let Err(error) = hub.engine().open(hub, id) {
            hub.with(|endpoints, _| endpoints.remove(id));
            return Err(error);
        }
        let guid = hub.with(|endpoints, _| endpoints.info(id).map(|it| it.guid));
        let guid = guid.ok_or(Error::Deleted)?;
        Ok(Self { hub: hub.clone(), id, guid, participant: Some(participant.clone()) })
    }

    pub(super) fn status(&self) -> Status {
        let status =
            self.hub.with(|endpoints, _| Some(endpoints.statuses(self.id)?.current().clone()));
        status.unwrap_or_default()
    }

    pub(super) fn condition(&self, kind: StatusKind) -> Condition {
        Condition { hub: self.hub.clone(), endpoint: self.id, guid: self.guid, kind }
    }

    pub(super) fn waiter(&self) -> Waiter {
        Waiter::new(&self.hub, self.id)
    }

    pub(super) fn wait_until<'a, R>(
        &self,
        mut check: impl FnMut(&mut Endpoints, &mut Clock) -> Option<R> + Send + 'a,
    ) -> Wait<'a, R> {
        let mut waiter = self.waiter();
        Wait::new(waiter.can_block(), move |context| waiter.poll(context, &mut check))
    }

    pub(super) fn matched(&self, peers: usize) -> Wait<'_, ()> {
        self.wait_until(move |endpoints, _| {
            (endpoints.statuses(self.id)?.current().matched.current >= peers).then_some(())
        })
    }

    pub(super) fn set_listener(
        &self,
        mut listener: impl FnMut(Self, StatusKind, &Status) + Send + 'static,
    ) -> Result<()> {
        let (id, guid) = (self.id, self.guid);
        self.hub.set_listener(id, move |hub, kind, status| {
            listener(Self { hub: hub.clone(), id, guid, participant: None }, kind, status);
        })
    }

    pub(super) fn clear_listener(&self) {
        self.hub.clear_listener(self.id);
    }

    /// Changes settings with `replace`, and changes them back if the engine refuses.
    pub(super) fn set_qos<Q>(
        &self,
        qos: Q,
        replace: impl Fn(&mut Endpoints, Q, Now) -> Result<Q>,
    ) -> Result<()> {
        let old = self.hub.with(|endpoints, now| replace(endpoints, qos, now))?;
        self.hub.engine().update(&self.hub, self.id).inspect_err(|_| {
            let _ = self.hub.with(|endpoints, now| replace(endpoints, old, now));
        })
    }
}

impl Drop for Endpoint {
    fn drop(&mut self) {
        if self.participant.is_none() {
            return;
        }
        self.clear_listener();
        if let EndpointId::Writer(id) = self.id {
            self.hub
                .with(|endpoints, now| endpoints.writer_mut(id).map(|writer| writer.delete(now)));
        }
        self.hub.engine().close(&self.hub, self.id);
    }
}
