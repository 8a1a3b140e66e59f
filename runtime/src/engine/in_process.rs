//! The engine of one process: a change reaches its readers before `write` returns.
//!
//! There is no link to fail, so it needs no state, thread or timer of its own.

use std::sync::Arc;

use super::Engine;
use super::local::{self, Source};
use crate::Result;
use crate::hub::Hub;
use tenure_lifecycle::{
    Action, EndpointId, EndpointInfo, Endpoints, Now, ParticipantId, Payload, Reader, ReaderAction,
    ReaderId, Receipt, Timestamp, UnmatchReason, Writer, WriterAction, WriterId,
};

pub(crate) struct InProcess;

impl Engine for InProcess {
    fn open(&self, hub: &Arc<Hub>, endpoint: EndpointId) -> Result<()> {
        hub.with(|endpoints, now| for_each_pair(endpoints, endpoint, now, introduce));
        Ok(())
    }

    fn update(&self, hub: &Arc<Hub>, endpoint: EndpointId) -> Result<()> {
        self.open(hub, endpoint)
    }

    fn close(&self, hub: &Arc<Hub>, endpoint: EndpointId) {
        hub.with(|endpoints, now| {
            for_each_pair(endpoints, endpoint, now, |writer, reader, now| match endpoint {
                EndpointId::Writer(_) => part_once_delivered(writer, reader, now),
                EndpointId::Reader(_) => {
                    writer.reader_gone(reader.guid(), UnmatchReason::Deleted, now)
                }
            });
            match endpoint {
                EndpointId::Writer(writer) => remove_once_delivered(endpoints, writer),
                EndpointId::Reader(_) => endpoints.remove(endpoint),
            }
        });
    }

    fn write_through(
        &self,
        hub: &Hub,
        id: WriterId,
        payload: &Payload,
        key: &[u8],
        timestamp: Option<Timestamp>,
    ) -> Option<Result<()>> {
        let deliver = |writer: &Writer, reader: &mut Reader, timestamp, now| {
            local::present_write(writer, payload, key, timestamp, reader, now)
        };
        hub.with_clock(|endpoints, clock| {
            endpoints.write_through(id, payload, key, timestamp, || clock.now(), deliver)
        })
        .map(Ok)
    }

    fn carry_out(&self, action: Action, endpoints: &mut Endpoints, now: Now) {
        match action {
            Action::Writer(id, WriterAction::Publish) => {
                for_each_reader(endpoints, id, now, catch_up);
                if let Some(writer) = endpoints.writer_mut(id) {
                    writer.mark_sent(writer.last_sequence(), now);
                }
            }
            Action::Writer(id, WriterAction::Assert | WriterAction::Lapse) => {
                for_each_reader(endpoints, id, now, report_liveliness);
            }
            Action::Writer(_, WriterAction::Solicit) => {}
            Action::Writer(_, WriterAction::Respond(response)) => {
                local::deliver_response(&response, endpoints, now)
            }
            Action::Reader(_, ReaderAction::Request(request)) => {
                local::deliver_request(&request, endpoints, now)
            }
            Action::Reader(id, ReaderAction::OfferAgain) => {
                for_each_pair(endpoints, EndpointId::Reader(id), now, |writer, reader, now| {
                    catch_up(writer, reader, now);
                    part_once_delivered(writer, reader, now);
                });
            }
        }
    }

    fn discovered_writers(&self, hub: &Arc<Hub>, _: ParticipantId) -> Vec<EndpointInfo> {
        hub.with(|endpoints, _| {
            let writers = endpoints.ids().into_iter().filter_map(|id| match id {
                EndpointId::Writer(id) => {
                    endpoints.writer(id).filter(|writer| !writer.is_deleted())
                }
                EndpointId::Reader(_) => None,
            });
            writers.map(|writer| writer.info().clone()).collect()
        })
    }
}

/// Visits an endpoint with each endpoint of the other kind, matched or not.
fn for_each_pair(
    endpoints: &mut Endpoints,
    endpoint: EndpointId,
    now: Now,
    visit: impl Fn(&mut Writer, &mut Reader, Now),
) {
    for other in endpoints.ids() {
        let (writer, reader): (WriterId, ReaderId) = match (endpoint, other) {
            (EndpointId::Writer(writer), EndpointId::Reader(reader))
            | (EndpointId::Reader(reader), EndpointId::Writer(writer)) => (writer, reader),
            _ => continue,
        };
        if let Some((writer, reader)) = endpoints.pair_mut(writer, reader) {
            visit(writer, reader, now);
        }
        if other == EndpointId::Writer(writer) {
            remove_once_delivered(endpoints, writer);
        }
    }
}

fn for_each_reader(
    endpoints: &mut Endpoints,
    writer: WriterId,
    now: Now,
    visit: impl Fn(&mut Writer, &mut Reader, Now),
) {
    let mut previous = None;
    while let Some(guid) = endpoints.writer(writer).and_then(|writer| writer.next_reader(previous))
    {
        previous = Some(guid);
        let pair = endpoints.reader_id(guid).and_then(|reader| endpoints.pair_mut(writer, reader));
        if let Some((writer, reader)) = pair {
            visit(writer, reader, now);
        }
    }
}

fn introduce(writer: &mut Writer, reader: &mut Reader, now: Now) {
    if !writer.is_deleted() {
        reader.writer_discovered(writer.info(), writer.is_alive(), now);
        writer.reader_discovered(reader.info(), now);
        catch_up(writer, reader, now);
    }
}

/// Gives a matched reader all that it lacks and has room for.
fn catch_up(writer: &mut Writer, reader: &mut Reader, now: Now) {
    let Some(mut received) = writer.received_by(reader.guid()) else {
        return;
    };
    let (source, joined_at) = (Source::borrowing(writer), writer.joined_at(reader.guid()));
    let is_complete = writer.changes_after(received).all(|change| {
        let is_done = source.deliver(change, received.max(joined_at), reader, now) == Receipt::Done;
        received = if is_done { change.sequence } else { received };
        is_done
    });
    let received = if is_complete { writer.last_sequence() } else { received };
    writer.acknowledge(reader.guid(), received, now);
    // An old change makes a writer that has since lapsed look alive.
    if !writer.is_alive() {
        report_liveliness(writer, reader, now);
    }
}

fn report_liveliness(writer: &mut Writer, reader: &mut Reader, now: Now) {
    reader.writer_liveliness(writer.guid(), writer.is_alive(), now);
}

/// A deleted writer stays for a full reader until that has taken what was written.
fn part_once_delivered(writer: &mut Writer, reader: &mut Reader, now: Now) {
    let received = writer.received_by(reader.guid());
    if writer.is_deleted() && received.is_none_or(|received| received == writer.last_sequence()) {
        reader.writer_gone(writer.guid(), UnmatchReason::Deleted, now);
        writer.reader_gone(reader.guid(), UnmatchReason::Deleted, now);
    }
}

fn remove_once_delivered(endpoints: &mut Endpoints, id: WriterId) {
    if endpoints.writer(id).is_some_and(|it| it.is_deleted() && it.next_reader(None).is_none()) {
        endpoints.remove(EndpointId::Writer(id));
    }
}
