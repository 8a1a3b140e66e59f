//! What a node's writers and readers can be told, whatever their type.

use std::collections::HashMap;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::task::{Context, Wake, Waker};

use tenure::status::Status;
use tenure::{Cause, Guid, InstanceState, Participant, Reader, TopicType, Writer};

use crate::settings::Settings;
use crate::{Answer, net};

pub(crate) trait Endpoint {
    fn obey(&mut self, verb: &str, numbers: &[i32]) -> Answer;
}

/// A type of `net.idl`.
pub(crate) trait Shape: TopicType + Sized {
    fn new(id: i32, value: i32, body: Vec<u8>) -> Self;

    fn into_parts(self) -> (i32, i32, Vec<u8>);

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
            "writer" => Box::new(participant.writer::<Self>(topic, settings.writer())?),
            _ => Box::new(Watcher::<Self> {
                reader: participant.reader(topic, settings.reader())?,
                last: HashMap::new(),
                taken: HashMap::new(),
                disorder: 0,
            }),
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
        }
    )*};
}

numbered_shapes!(net::Numbered, net::Growing);

impl Shape for net::Named {
    fn new(id: i32, value: i32, body: Vec<u8>) -> Self {
        Self { name: format!("instance-{id}"), value, body }
    }

    fn into_parts(self) -> (i32, i32, Vec<u8>) {
        let id = self.name.trim_start_matches("instance-").parse();
        (id.expect("a known name"), self.value, self.body)
    }
}

fn body_of(size: usize) -> Vec<u8> {
    (0..size).map(|index| (index % 251) as u8).collect()
}

fn report(verb: &str, guid: Guid, status: &Status) -> Answer {
    Ok(match verb {
        "guid" => format!("{:032x}", u128::from_be_bytes(guid.into())),
        "matched" => status.matched.current.to_string(),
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

impl<T: Shape> Endpoint for Writer<T> {
    fn obey(&mut self, verb: &str, numbers: &[i32]) -> Answer {
        let number = |index: usize| numbers.get(index).copied().unwrap_or(0);
        let (id, value, body) = (number(0), number(1), body_of(number(2) as usize));
        match verb {
            "write" => self.write(&T::new(id, value, body))?,
            "write_each" => {
                (0..id).try_for_each(|id| self.write(&T::new(id, value, body.clone())))?
            }
            "write_series" => {
                (1..=value).try_for_each(|value| self.write(&T::new(id, value, body.clone())))?
            }
            "dispose" => self.dispose(&T::key_of(id))?,
            "dispose_each" => (0..id).try_for_each(|id| self.dispose(&T::key_of(id)))?,
            "unregister" => self.unregister(&T::key_of(id))?,
            "assert" => self.assert_liveliness()?,
            "strength" => self.set_qos(self.qos().ownership_strength(id))?,
            "acknowledged" => {
                self.acknowledged().block(std::time::Duration::from_millis(id as u64))?
            }
            _ => return report(verb, self.guid(), &self.status()),
        }
        Ok("ok".into())
    }
}

/// A waker that panics, on whichever thread delivers a sample.
struct Trap;

static SPRUNG_TRAPS: AtomicUsize = AtomicUsize::new(0);

impl Wake for Trap {
    fn wake(self: Arc<Self>) {
        SPRUNG_TRAPS.fetch_add(1, Ordering::Relaxed);
        std::panic::resume_unwind(Box::new("sprung"));
    }
}

/// A reader, and what it has taken.
struct Watcher<T> {
    reader: Reader<T>,
    /// Each instance's last value and body.
    last: HashMap<i32, (i32, Vec<u8>)>,
    taken: HashMap<String, usize>,
    /// How many values did not follow the one before.
    disorder: usize,
}

impl<T: Shape> Watcher<T> {
    fn take(&mut self) {
        for sample in self.reader.take() {
            *self.taken.entry(format!("{:?}", sample.info().cause)).or_default() += 1;
            if let Some((id, value, body)) = sample.into_data().map(T::into_parts) {
                let before = self.last.insert(id, (value, body)).map_or(0, |last| last.0);
                self.disorder += usize::from(value != before + 1);
            }
        }
    }

    fn taken(&self, cause: Cause) -> usize {
        self.taken.get(&format!("{cause:?}")).copied().unwrap_or(0)
    }

    fn state(&self, id: i32) -> String {
        let name = match self.reader.instance_state(&T::key_of(id)) {
            None => return "unknown".into(),
            Some(InstanceState::Alive) => "alive",
            Some(InstanceState::Disposed) => "disposed",
            Some(InstanceState::NoWriters) => "no-writers",
        };
        match self.last.get(&id) {
            None => name.into(),
            Some((_, body)) if *body != body_of(body.len()) => "corrupt".into(),
            Some((value, body)) if body.is_empty() => format!("{name} {value}"),
            Some((value, body)) => format!("{name} {value} {}", body.len()),
        }
    }

    /// How many of the instances below `end` are alive, are disposed and have no writers.
    fn census(&self, end: i32) -> String {
        let states: Vec<_> =
            (0..end).filter_map(|id| self.reader.instance_state(&T::key_of(id))).collect();
        let count = |wanted| states.iter().filter(|state| **state == wanted).count().to_string();
        [InstanceState::Alive, InstanceState::Disposed, InstanceState::NoWriters]
            .map(count)
            .join(" ")
    }
}

impl<T: Shape> Endpoint for Watcher<T> {
    fn obey(&mut self, verb: &str, numbers: &[i32]) -> Answer {
        if matches!(verb, "state" | "census" | "series" | "recovered") {
            self.take();
        }
        match (verb, numbers) {
            ("state", &[id]) => Ok(self.state(id)),
            ("census", &[end]) => Ok(self.census(end)),
            ("trap", []) => {
                let (mut wait, waker) = (self.reader.data_available(), Waker::from(Arc::new(Trap)));
                assert!(Pin::new(&mut wait).poll(&mut Context::from_waker(&waker)).is_pending());
                // Dropping it would withdraw the waker.
                std::mem::forget(wait);
                Ok("ok".into())
            }
            ("traps", []) => Ok(SPRUNG_TRAPS.load(Ordering::Relaxed).to_string()),
            ("series", []) => {
                Ok(format!("{} with {} out of turn", self.taken(Cause::Written), self.disorder))
            }
            ("recovered", []) => Ok(self.taken(Cause::Recovered).to_string()),
            _ => report(verb, self.reader.guid(), &self.reader.status()),
        }
    }
}
