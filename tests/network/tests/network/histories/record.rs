//! What was done in a history, and what its readers showed. The rules see nothing else.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{LazyLock, Mutex};
use std::thread::{self, sleep};
use std::time::{Duration, UNIX_EPOCH};

use crate::node::Entry;

/// The keys that all writers of a topic use. Each also has keys of its own.
pub(super) const SHARED_KEYS: Range<u32> = 0..3;
/// A writer's lease, if it has one, in milliseconds.
pub(super) const WRITER_LEASE: u64 = 1500;
/// The lease of a process that others forget in an outage. That of the rest outlasts a history.
pub(super) const SHORT_LEASE: u64 = 3000;
/// How long after it ends a disturbance may still cause a lapse: a lease must run out, and the
/// processes must find each other again.
const AFTERMATH: u64 = 2 * SHORT_LEASE;

/// Milliseconds since the Unix epoch, by the clock that the nodes use too.
pub(super) fn now() -> u64 {
    UNIX_EPOCH.elapsed().unwrap().as_millis() as u64
}

/// When the machine kept a thread waiting for so long that it may have let a lease lapse.
pub(super) static STALLS: LazyLock<Mutex<Vec<Range<u64>>>> = LazyLock::new(|| {
    thread::spawn(|| {
        let mut before = now();
        loop {
            sleep(Duration::from_millis(20));
            note_wait(std::mem::replace(&mut before, now()));
        }
    });
    Mutex::default()
});

/// Something that takes no time on an idle machine began at `start`, and has just ended.
pub(super) fn note_wait(start: u64) {
    if now().saturating_sub(start) > WRITER_LEASE / 5 {
        STALLS.lock().unwrap().push(start..now());
    }
}

/// What a topic's readers are promised.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Consistency {
    NoRecover,
    Recover,
    Converge,
}

/// The settings that all endpoints of a topic share.
#[derive(Clone, Debug)]
pub(super) struct Topic {
    pub(super) consistency: Consistency,
    pub(super) is_durable: bool,
    pub(super) is_exclusive: bool,
    pub(super) has_md5_keys: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Operation {
    /// Values start at 1, and each is written once in a history.
    Write(u32),
    Dispose,
    Unregister,
}

#[derive(Debug)]
pub(super) struct Writer {
    pub(super) process: usize,
    pub(super) topic: usize,
    pub(super) own_keys: Range<u32>,
    pub(super) keeps_all: bool,
    pub(super) guid: String,
    pub(super) strength: u8,
    /// The calls that it accepted, in order, each with its key.
    pub(super) calls: Vec<(u32, Operation)>,
    /// For some readers, how many calls it had accepted when it was seen to have matched them.
    pub(super) matched: BTreeMap<usize, usize>,
    /// When it began to be dropped, or was killed.
    pub(super) ended: Option<u64>,
    /// The value that it wrote once all was healed.
    pub(super) marker: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum State {
    Alive,
    Disposed,
    NoWriters,
    Unknown,
}

#[derive(Debug)]
pub(super) struct Reader {
    pub(super) process: usize,
    pub(super) topic: usize,
    pub(super) guid: String,
    pub(super) has_limit: bool,
    /// When it took nothing. One that has not ended yet ends at `u64::MAX`.
    pub(super) pauses: Vec<Range<u64>>,
    pub(super) journal: Vec<Entry>,
    /// What it showed last. A reader that is gone has only its journal.
    pub(super) view: Option<View>,
    pub(super) is_gone: bool,
}

#[derive(Debug)]
pub(super) struct View {
    pub(super) states: BTreeMap<u32, State>,
    /// What `latest` gives, for a reader that converges.
    pub(super) values: BTreeMap<u32, u32>,
    pub(super) matched_writers: u64,
    pub(super) pending_recoveries: u64,
    pub(super) samples_lost: u64,
}

/// A time in which two processes may not have heard each other.
#[derive(Debug)]
pub(super) struct Disturbance {
    pub(super) process: usize,
    /// `None` stands for every process. A process that is stopped does not even hear itself.
    pub(super) other: Option<usize>,
    /// One that has not ended yet ends at `u64::MAX`.
    pub(super) time: Range<u64>,
}

/// Processes, topics, writers and readers are named by their places in these lists.
#[derive(Debug, Default)]
pub(super) struct Record {
    pub(super) start: u64,
    pub(super) has_short_lease: Vec<bool>,
    pub(super) topics: Vec<Topic>,
    pub(super) writers: Vec<Writer>,
    pub(super) readers: Vec<Reader>,
    /// Every accepted call in the order of time, as its writer, its key and its operation.
    pub(super) calls: Vec<(usize, u32, Operation)>,
    pub(super) disturbances: Vec<Disturbance>,
}

impl Record {
    /// Whether anything could have kept the two apart in that time, or shortly before.
    pub(super) fn were_disturbed(
        &self,
        writer: &Writer,
        reader: &Reader,
        time: Range<u64>,
    ) -> bool {
        let ends = [writer.process, reader.process];
        let between = self.disturbances.iter().filter(|it| match it.other {
            Some(other) => ends == [it.process, other] || ends == [other, it.process],
            None => ends.contains(&it.process),
        });
        let stalls = STALLS.lock().unwrap();
        let mut times = between.map(|it| &it.time).chain(stalls.iter());
        times.any(|it| it.start <= time.end && time.start <= it.end.saturating_add(AFTERMATH))
    }

    /// Whether neither can have forgotten the other.
    pub(super) fn stayed_matched(&self, writer: &Writer, reader: &Reader) -> bool {
        writer.process == reader.process
            || !(self.has_short_lease[writer.process] || self.has_short_lease[reader.process])
            || !self.were_disturbed(writer, reader, self.start..u64::MAX)
    }

    pub(super) fn has_just_stalled(&self) -> bool {
        STALLS.lock().unwrap().last().is_some_and(|stall| now() < stall.end + AFTERMATH)
    }
}

impl Writer {
    pub(super) fn marker_key(&self) -> u32 {
        self.own_keys.start
    }

    pub(super) fn has_registered(&self, key: u32) -> bool {
        let last = self.calls_for(key).last();
        self.ended.is_none() && last.is_some_and(|call| call.1 != Operation::Unregister)
    }

    /// The calls for one key, each with its place among all.
    pub(super) fn calls_for(&self, key: u32) -> impl Iterator<Item = (usize, Operation)> {
        let calls = self.calls.iter().enumerate();
        calls.filter(move |(_, call)| call.0 == key).map(|(place, call)| (place, call.1))
    }
}

impl Reader {
    pub(super) fn has_taken(&self, operation: Operation) -> bool {
        self.journal.iter().any(|entry| Operation::Write(entry.value) == operation)
    }
}
