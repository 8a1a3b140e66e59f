//! What a node's readers can be told.

use std::collections::HashMap;
use std::pin::Pin;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::task::{Context, Wake, Waker};
use std::thread::{park, sleep};
use std::time::{Duration, UNIX_EPOCH};

use tenure::status::StatusKind;
use tenure::{Cause, InstanceState, Reader};

use crate::Answer;
use crate::background::Background;
use crate::endpoints::{Endpoint, Shape, body_of, report};

/// A waker that panics, on whichever thread delivers a sample.
struct Trap;

static SPRUNG_TRAPS: AtomicUsize = AtomicUsize::new(0);

impl Wake for Trap {
    fn wake(self: Arc<Self>) {
        SPRUNG_TRAPS.fetch_add(1, Ordering::Relaxed);
        std::panic::resume_unwind(Box::new("sprung"));
    }
}

/// What a reader has taken.
#[derive(Default)]
struct Taken {
    /// Each instance's last value and body.
    last: HashMap<i32, (i32, Vec<u8>)>,
    causes: HashMap<String, usize>,
    /// How many values did not follow the one before.
    disorder: usize,
    /// One word for each sample that `follow` has taken: `MILLISECONDS:CAUSE:ID:VALUE`.
    journal: Vec<String>,
}

impl Taken {
    fn take<T: Shape>(&mut self, reader: &Reader<T>, is_following: bool) {
        for sample in reader.take() {
            let (cause, id) = (format!("{:?}", sample.info().cause), T::id_of(sample.key()));
            let data = sample.into_data().map(T::into_parts);
            if is_following {
                let now = UNIX_EPOCH.elapsed().expect("it is after 1970").as_millis();
                let value = data.as_ref().map_or(0, |data| data.1);
                self.journal.push(format!("{now}:{cause}:{id}:{value}"));
            }
            *self.causes.entry(cause).or_default() += 1;
            if let Some((id, value, body)) = data {
                let before = self.last.insert(id, (value, body)).map_or(0, |last| last.0);
                self.disorder += usize::from(value != before + 1);
            }
        }
    }
}

pub(crate) struct NodeReader<T> {
    follower: Option<Background>,
    reader: Arc<Reader<T>>,
    taken: Arc<Mutex<Taken>>,
    listener_calls: Arc<AtomicUsize>,
}

impl<T: Shape> NodeReader<T> {
    pub(crate) fn new(reader: Reader<T>) -> Self {
        let (reader, taken, listener_calls) = (Arc::new(reader), Arc::default(), Arc::default());
        Self { follower: None, reader, taken, listener_calls }
    }

    fn count(&self, cause: Cause) -> usize {
        self.taken.lock().unwrap().causes.get(&format!("{cause:?}")).copied().unwrap_or(0)
    }

    fn state(&self, id: i32) -> String {
        let name = match self.reader.instance_state(&T::key_of(id)) {
            None => return "unknown".into(),
            Some(InstanceState::Alive) => "alive",
            Some(InstanceState::Disposed) => "disposed",
            Some(InstanceState::NoWriters) => "no-writers",
        };
        match self.taken.lock().unwrap().last.get(&id) {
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

    /// Takes samples as they come, and rests after each take.
    fn follow(&mut self, rest: Duration) {
        let (reader, taken) = (self.reader.clone(), self.taken.clone());
        self.follower = Some(Background::repeat(move || {
            if reader.data_available().block(Duration::from_millis(100)).is_ok() {
                taken.lock().unwrap().take(&reader, true);
                sleep(rest);
            }
        }));
    }

    /// Sets a listener that counts its calls for data. One that blocks never returns from the first.
    fn listen(&self, blocks: bool) -> tenure::Result<()> {
        let calls = self.listener_calls.clone();
        self.reader.set_listener(move |_, kind, _| {
            if kind == StatusKind::DataAvailable {
                calls.fetch_add(1, Ordering::Relaxed);
                if blocks {
                    loop {
                        park();
                    }
                }
            }
        })
    }

    fn set_trap(&self) {
        let (mut wait, waker) = (self.reader.data_available(), Waker::from(Arc::new(Trap)));
        assert!(Pin::new(&mut wait).poll(&mut Context::from_waker(&waker)).is_pending());
        // Dropping it would withdraw the waker.
        std::mem::forget(wait);
    }
}

impl<T: Shape> Endpoint for NodeReader<T> {
    fn obey(&mut self, verb: &str, numbers: &[i32]) -> Answer {
        let shows_samples = matches!(verb, "state" | "census" | "series" | "recovered" | "lapses");
        if shows_samples && self.follower.is_none() {
            self.taken.lock().unwrap().take(&self.reader, false);
        }
        match (verb, numbers) {
            ("state", &[id]) => return Ok(self.state(id)),
            ("latest", &[id]) => {
                let value = self.reader.latest(&T::key_of(id)).map(|it| it.into_parts().1);
                return Ok(value.map_or("none".into(), |value| value.to_string()));
            }
            ("census", &[end]) => return Ok(self.census(end)),
            ("series", []) => {
                let disorder = self.taken.lock().unwrap().disorder;
                return Ok(format!("{} with {disorder} out of turn", self.count(Cause::Written)));
            }
            ("recovered", []) => return Ok(self.count(Cause::Recovered).to_string()),
            ("lapses", []) => return Ok(self.count(Cause::WriterLost).to_string()),
            ("journal", []) => {
                return Ok(self.taken.lock().unwrap().journal.split_off(0).join(" "));
            }
            ("calls", []) => return Ok(self.listener_calls.load(Ordering::Relaxed).to_string()),
            ("traps", []) => return Ok(SPRUNG_TRAPS.load(Ordering::Relaxed).to_string()),
            ("follow", []) => self.follow(Duration::ZERO),
            ("follow", &[rest]) => self.follow(Duration::from_millis(rest as u64)),
            ("pause", []) => self.follower = None,
            ("listen" | "block", []) => self.listen(verb == "block")?,
            ("trap", []) => self.set_trap(),
            _ => return report(verb, self.reader.guid(), &self.reader.status()),
        }
        Ok("ok".into())
    }
}
