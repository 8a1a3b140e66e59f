//! What a node's writers and readers have in common, whatever their type.

use std::time::Duration;

use tenure::status::Status;
use tenure::{Guid, Participant, TopicType};

use crate::reader::NodeReader;
use crate::settings::Settings;
use crate::writer::NodeWriter;
use crate::{Answer, net};

pub(crate) trait Endpoint {
    fn obey(&mut self, verb: &str, numbers: &[i32]) -> Answer;

    fn close(self: Box<Self>, _timeout: Duration) -> Answer {
        Err("only a writer can be closed".into())
    }
}

/// A type of `net.idl`.
pub(crate) trait Shape: TopicType + Sized + 'static {
    fn new(id: i32, value: i32, body: Vec<u8>) -> Self;

    fn into_parts(self) -> (i32, i32, Vec<u8>);

    fn id_of(key: &Self::Key) -> i32;

    fn key_of(id: i32) -> Self::Key {
        Self::new(id, 0, Vec::new()).key()
    }

    fn open(
        participant: &Participant,
        role: &str,
        topic: &str,
        settings: &Settings,
    ) -> tenure::Result<Box<dyn Endpoint>> {
        Ok(match role {
            "writer" => {
                Box::new(NodeWriter::<Self>::new(participant.writer(topic, settings.writer())?))
            }
            _ => Box::new(NodeReader::<Self>::new(participant.reader(topic, settings.reader())?)),
        })
    }
}

macro_rules! numbered_shapes {
    ($($shape:ty),*) => {$(
        impl Shape for $shape {
            fn new(id: i32, value: i32, body: Vec<u8>) -> Self {
                Self { id, value, body }
            }

            fn into_parts(self) -> (i32, i32, Vec<u8>) {
                (self.id, self.value, self.body)
            }

            fn id_of(key: &Self::Key) -> i32 {
                key.id
            }
        }
    )*};
}

numbered_shapes!(net::Numbered, net::Growing);

impl Shape for net::Named {
    fn new(id: i32, value: i32, body: Vec<u8>) -> Self {
        Self { name: format!("instance-{id}"), value, body }
    }

    fn into_parts(self) -> (i32, i32, Vec<u8>) {
        (Self::id_of(&self.key()), self.value, self.body)
    }

    fn id_of(key: &Self::Key) -> i32 {
        key.name.trim_start_matches("instance-").parse().expect("a known name")
    }
}

pub(crate) fn body_of(size: usize) -> Vec<u8> {
    let mut body = Vec::from_iter(0..251).repeat(size.div_ceil(251));
    body.truncate(size);
    body
}

fn hexadecimal(guid: Guid) -> String {
    format!("{:032x}", u128::from_be_bytes(guid.into()))
}

pub(crate) fn report(verb: &str, guid: Guid, status: &Status) -> Answer {
    Ok(match verb {
        "guid" => hexadecimal(guid),
        "matched" => status.matched.current.to_string(),
        "matches" => status.matched.total.to_string(),
        "last_match" => status.matched.last.map_or("none".into(), hexadecimal),
        "alive" => status.liveliness_changed.alive.to_string(),
        "lost" => status.sample_lost.total.to_string(),
        "undecodable" => status.sample_undecodable.total.to_string(),
        "incompatible" => {
            status.incompatible_qos.last.as_ref().map_or("none".into(), ToString::to_string)
        }
        "recovering" => status.recovery.pending.to_string(),
        "recoveries" => status.recovery.completed.to_string(),
        "unsupported" => status.recovery.unsupported_writers.to_string(),
        _ => return Err("unknown command".into()),
    })
}
