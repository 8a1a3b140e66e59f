//! Between the lifecycle's messages and those of `recovery.idl`.

use super::wire;
use tenure_lifecycle::{Entry, Part, Request, Response, ResponseBody, Timestamp};

pub(super) fn from_request(request: &Request) -> wire::Request {
    wire::Request {
        reader: request.reader.into(),
        writer: request.writer.into(),
        match_number: request.match_number,
        round: request.round,
        wants_part: request.cursor.is_some(),
        cursor: request.cursor.unwrap_or(0),
    }
}

pub(super) fn to_request(request: &wire::Request) -> Request {
    Request {
        reader: request.reader.into(),
        writer: request.writer.into(),
        match_number: request.match_number,
        round: request.round,
        cursor: request.wants_part.then_some(request.cursor),
    }
}

pub(super) fn from_response(response: Response) -> wire::Response {
    let addressed = wire::Response {
        reader: response.reader.into(),
        writer: response.writer.into(),
        ..Default::default()
    };
    let from_entry = |entry: &Entry| wire::Entry {
        key: entry.key.to_vec(),
        registered: entry.registered,
        disposed: entry.disposed,
        timestamp: entry.timestamp.0,
    };
    match response.body {
        ResponseBody::Notice { match_number } => {
            wire::Response { notice: match_number, ..addressed }
        }
        ResponseBody::Part(part) => wire::Response {
            round: part.round,
            cursor: part.from,
            next: part.next.unwrap_or(0),
            entries: part.entries.iter().map(from_entry).collect(),
            ..addressed
        },
    }
}

pub(super) fn to_response(response: wire::Response) -> Response {
    let to_entry = |entry: &wire::Entry| Entry {
        key: entry.key.as_slice().into(),
        registered: entry.registered,
        disposed: entry.disposed,
        timestamp: Timestamp(entry.timestamp),
    };
    let body = match response.notice {
        0 => ResponseBody::Part(Part {
            round: response.round,
            from: response.cursor,
            next: (response.next != 0).then_some(response.next),
            entries: response.entries.iter().map(to_entry).collect(),
        }),
        match_number => ResponseBody::Notice { match_number },
    };
    Response { reader: response.reader.into(), writer: response.writer.into(), body }
}
