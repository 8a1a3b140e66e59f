//! Draws a history's settings and actions, and carries them out on real processes.

use std::fmt::Write;
use std::thread::sleep;
use std::time::Duration;

use fastrand::Rng;

use super::record::*;
use crate::hosts::{Host, hosts};
use crate::node::{Node, Vendor};

const HOSTS: usize = 3;

struct Process {
    /// `None` once it has been killed.
    node: Option<Node>,
    host: usize,
    is_stopped: bool,
}

pub(super) struct World {
    random: Rng,
    /// Only this host and its links fail, so that the rest must show no sign of it. With `None`,
    /// any may.
    victim: Option<usize>,
    processes: Vec<Process>,
    hosts: [Host; HOSTS],
    last_value: u32,
    pub(super) record: Record,
    /// What was done and when, for the report of a failure.
    pub(super) log: String,
}

/// Settings and random choices.
impl World {
    pub(super) fn new(seed: u64) -> Self {
        std::sync::LazyLock::force(&STALLS);
        let mut random = Rng::with_seed(seed);
        let mut topic = || Topic {
            consistency: match (seed % 2, random.u8(..6)) {
                (1, _) => Consistency::Converge,
                (_, 0) => Consistency::NoRecover,
                _ => Consistency::Recover,
            },
            is_durable: random.bool(),
            is_exclusive: random.u8(..4) == 0,
            has_md5_keys: random.bool(),
        };
        let record = Record { start: now(), topics: vec![topic(), topic()], ..Record::default() };
        let victim = random.bool().then(|| random.usize(..HOSTS));
        let (processes, log) = (Vec::new(), String::new());
        let mut world =
            Self { random, victim, processes, hosts: hosts(), last_value: 0, record, log };
        (0..HOSTS).for_each(|host| world.start_process(host));
        for _ in 0..4 {
            world.make_writer();
            world.make_reader();
        }
        world
    }

    pub(super) fn act(&mut self) {
        match self.random.u8(..100) {
            0..46 => self.operate(),
            46..52 => self.make_writer(),
            52..57 => self.make_reader(),
            57..61 => self.drop_writer(),
            61..63 => self.drop_reader(),
            63..68 => self.pause_or_resume_reader(),
            68..78 => self.break_link(),
            78..81 => self.stop_process(),
            81..83 => self.kill_process(),
            83..93 => self.heal(),
            // Some of these outlast a writer's lease, and some a process's.
            _ => sleep(Duration::from_millis(self.random.u64(500..SHORT_LEASE + 1000))),
        }
        sleep(Duration::from_millis(self.random.u64(..60)));
    }

    fn note(&mut self, text: &str) {
        writeln!(self.log, "{:6} {text}", now() - self.record.start).unwrap();
    }

    fn node(&self, process: usize) -> &Node {
        self.processes[process].node.as_ref().expect("it has not been killed")
    }

    fn tell(&mut self, process: usize, commands: &str) {
        self.note(&format!("p{process}: {commands}"));
        self.node(process).tell(commands);
    }

    fn is_running(&self, process: usize) -> bool {
        self.processes[process].node.is_some() && !self.processes[process].is_stopped
    }

    fn pick(&mut self, count: usize, fits: impl Fn(&Self, usize) -> bool) -> Option<usize> {
        let fitting: Vec<_> = (0..count).filter(|index| fits(self, *index)).collect();
        self.random.choice(fitting)
    }

    fn pick_writer(&mut self) -> Option<usize> {
        self.pick(self.record.writers.len(), |world, index| {
            let writer = &world.record.writers[index];
            writer.ended.is_none() && world.is_running(writer.process)
        })
    }

    fn pick_reader(&mut self) -> Option<usize> {
        self.pick(self.record.readers.len(), |world, index| {
            let reader = &world.record.readers[index];
            !reader.is_gone && world.is_running(reader.process)
        })
    }

    fn pick_victim(&mut self) -> Option<usize> {
        self.pick(self.processes.len(), |world, index| {
            world.is_running(index)
                && world.victim.is_none_or(|it| it == world.processes[index].host)
        })
    }

    /// The word for a setting, one time in so many.
    fn sometimes(&mut self, one_in: u8, word: &str) -> String {
        if self.random.u8(..one_in) == 0 { format!(" {word}") } else { String::new() }
    }

    /// A process, a topic and its settings.
    fn place_endpoint(&mut self) -> Option<(usize, usize, String)> {
        let process = self.pick(self.processes.len(), Self::is_running)?;
        let index = self.random.usize(..self.record.topics.len());
        let topic = &self.record.topics[index];
        let words = [
            (topic.consistency == Consistency::Recover, " recover"),
            (topic.consistency == Consistency::Converge, " converge"),
            (topic.is_durable, " transient"),
            (topic.is_exclusive, " exclusive"),
            (topic.has_md5_keys, " type=Named"),
        ];
        let words: String = words.into_iter().filter(|it| it.0).map(|it| it.1).collect();
        Some((process, index, format!("topic=t{index}{words}")))
    }
}

/// Writers and readers.
impl World {
    fn make_writer(&mut self) {
        let Some((process, topic, mut settings)) = self.place_endpoint() else {
            return;
        };
        let (index, keeps_all) = (self.record.writers.len(), self.random.bool());
        if keeps_all {
            settings += " keep_all";
            // A durable history would stay full.
            if !self.record.topics[topic].is_durable {
                settings += &self.sometimes(3, "max_samples=30");
            }
        }
        if self.random.u8(..4) > 0 {
            settings += &format!(" lease={WRITER_LEASE}");
        }
        let strength = self.random.u8(..3);
        settings += &format!(" strength={strength}");
        settings += &self.sometimes(5, "batch=5");
        self.tell(process, &format!("writer w{index} {settings}"));
        let first = 10 * (index as u32 + 1);
        self.record.writers.push(Writer {
            process,
            topic,
            own_keys: first..first + 5,
            keeps_all,
            guid: self.node(process).ask(&format!("guid w{index}")),
            strength,
            calls: Vec::new(),
            matched: Default::default(),
            ended: None,
            marker: None,
        });
    }

    fn make_reader(&mut self) {
        let Some((process, topic, settings)) = self.place_endpoint() else {
            return;
        };
        let (name, limit) =
            (format!("r{}", self.record.readers.len()), self.sometimes(3, "max_samples=8"));
        self.tell(process, &format!("reader {name} {settings} keep_all{limit}; follow {name}"));
        self.record.readers.push(Reader {
            process,
            topic,
            guid: self.node(process).ask(&format!("guid {name}")),
            has_limit: !limit.is_empty(),
            pauses: Vec::new(),
            journal: Vec::new(),
            view: None,
            is_gone: false,
        });
    }

    fn operate(&mut self) {
        let Some(index) = self.pick_writer() else {
            return;
        };
        let Writer { process, own_keys, .. } = &self.record.writers[index];
        let keys: Vec<_> = SHARED_KEYS.chain(own_keys.clone()).collect();
        // A reader that is gone may have been unmatched instead.
        let (start, last) = (now(), self.node(*process).ask(&format!("last_match w{index}")));
        note_wait(start);
        if let Some(reader) =
            self.record.readers.iter().position(|it| it.guid == last && !it.is_gone)
        {
            let writer = &mut self.record.writers[index];
            writer.matched.entry(reader).or_insert(writer.calls.len());
        }
        for _ in 0..self.random.choice([1, 3, 8, 25]).unwrap() {
            let operation = match self.random.u8(..10) {
                0..6 => self.next_write(),
                6..8 => Operation::Dispose,
                _ => Operation::Unregister,
            };
            let key = keys[self.random.usize(..keys.len())];
            let size = self.random.choice([0, 0, 0, 0, 0, 0, 900, 40_000]).unwrap();
            self.call(index, key, operation, size);
        }
    }

    fn next_write(&mut self) -> Operation {
        self.last_value += 1;
        Operation::Write(self.last_value)
    }

    /// Returns whether the writer accepted it.
    fn call(&mut self, index: usize, key: u32, operation: Operation, size: u32) -> bool {
        let command = match operation {
            Operation::Write(value) => format!("write w{index} {key} {value} {size}"),
            Operation::Dispose => format!("dispose w{index} {key}"),
            Operation::Unregister => format!("unregister w{index} {key}"),
        };
        let answer = self.node(self.record.writers[index].process).ask(&command);
        if answer.contains("has not registered") {
            return false;
        }
        self.note(&format!("  {command}: {answer:.40}"));
        assert!(answer == "ok" || answer.contains("history stayed full"), "`{command}`: {answer}");
        if answer == "ok" {
            self.record.writers[index].calls.push((key, operation));
            self.record.calls.push((index, key, operation));
        }
        answer == "ok"
    }

    fn drop_writer(&mut self) {
        if let Some(index) = self.pick_writer() {
            self.record.writers[index].ended = Some(now());
            self.tell(self.record.writers[index].process, &format!("delete w{index}"));
        }
    }

    fn drop_reader(&mut self) {
        if let Some(index) = self.pick_reader() {
            self.retire_reader(index);
            self.tell(self.record.readers[index].process, &format!("delete r{index}"));
        }
    }

    fn retire_reader(&mut self, index: usize) {
        self.collect_journal(index);
        self.record.readers[index].is_gone = true;
    }

    fn collect_journal(&mut self, index: usize) {
        let entries = self.node(self.record.readers[index].process).journal(&format!("r{index}"));
        self.record.readers[index].journal.extend(entries);
    }

    fn pause_or_resume_reader(&mut self) {
        if let Some(index) = self.pick_reader().filter(|index| !self.resume_reader(*index)) {
            self.record.readers[index].pauses.push(now()..u64::MAX);
            self.tell(self.record.readers[index].process, &format!("pause r{index}"));
        }
    }

    /// Returns whether it was paused.
    fn resume_reader(&mut self, index: usize) -> bool {
        let reader = &mut self.record.readers[index];
        let Some(pause) = reader.pauses.last_mut().filter(|pause| pause.end == u64::MAX) else {
            return false;
        };
        pause.end = now();
        self.tell(self.record.readers[index].process, &format!("follow r{index}"));
        true
    }
}

/// Processes and faults.
impl World {
    fn start_process(&mut self, host: usize) {
        let has_short_lease = self.random.u8(..3) > 0;
        let node = Some(Vendor::Tenure.start(&self.hosts[host]));
        self.processes.push(Process { node, host, is_stopped: false });
        self.record.has_short_lease.push(has_short_lease);
        let lease = if has_short_lease { SHORT_LEASE } else { 600_000 };
        self.tell(self.processes.len() - 1, &format!("join lease={lease}"));
    }

    fn disturb(&mut self, process: usize, other: Option<usize>, text: &str) {
        self.note(text);
        self.record.disturbances.push(Disturbance { process, other, time: now()..u64::MAX });
    }

    /// Cuts a link or makes it lose packets, one way or both.
    fn break_link(&mut self) {
        let Some(one) = self.pick_victim() else {
            return;
        };
        let is_other =
            |world: &Self, index: usize| index != one && world.processes[index].node.is_some();
        let other = self.pick(self.processes.len(), is_other).expect("each host has a process");
        let percent = self.random.choice([100, 100, 100, 30, 10]).unwrap();
        let ways = [(one, other), (other, one)];
        for &(from, to) in &ways[self.random.choice([0..1, 1..2, 0..2, 0..2]).unwrap()] {
            self.disturb(from, Some(to), &format!("p{to} loses {percent}% of p{from}'s packets"));
            let [from, to] = [from, to].map(|process| &self.hosts[self.processes[process].host]);
            to.drop_arriving(&format!(
                "ip saddr {} numgen random mod 101 <= {percent}",
                from.address
            ));
        }
    }

    fn stop_process(&mut self) {
        if let Some(process) = self.pick_victim() {
            self.disturb(process, None, &format!("p{process} is stopped"));
            self.node(process).signal("STOP");
            self.processes[process].is_stopped = true;
        }
    }

    /// Kills one that the others will forget in time, and starts another on its host.
    fn kill_process(&mut self) {
        let Some(process) = self.pick_victim().filter(|it| self.record.has_short_lease[*it]) else {
            return;
        };
        // The new process would inherit the faults of the host's links.
        self.heal();
        for index in 0..self.record.readers.len() {
            if self.record.readers[index].process == process && !self.record.readers[index].is_gone
            {
                self.retire_reader(index);
            }
        }
        for writer in self.record.writers.iter_mut().filter(|writer| writer.process == process) {
            writer.ended.get_or_insert(now());
        }
        self.disturb(process, None, &format!("p{process} is killed"));
        self.processes[process].node = None;
        self.start_process(self.processes[process].host);
    }

    fn heal(&mut self) {
        let lasting =
            |it: &Disturbance| it.time.end == u64::MAX && self.processes[it.process].node.is_some();
        if !self.record.disturbances.iter().any(lasting) {
            return;
        }
        let start = now();
        self.hosts.iter().for_each(Host::heal);
        note_wait(start);
        for process in self.processes.iter_mut().filter(|process| process.is_stopped) {
            process.is_stopped = false;
            process.node.iter().for_each(|node| node.signal("CONT"));
        }
        for disturbance in &mut self.record.disturbances {
            disturbance.time.end = disturbance.time.end.min(now());
        }
        self.note("all is healed");
    }
}

/// The end of a history.
impl World {
    pub(super) fn heal_everything(&mut self) {
        self.heal();
        for index in 0..self.record.readers.len() {
            if !self.record.readers[index].is_gone {
                self.resume_reader(index);
            }
        }
    }

    /// Has each writer write a new value, until all its readers have taken one. A reader that has
    /// taken it has had all that the writer will ever send.
    pub(super) fn write_markers(&mut self) {
        for index in 0..self.record.writers.len() {
            let (writer, readers) = (&self.record.writers[index], self.record.readers.iter());
            let mut readers =
                readers.filter(|reader| reader.topic == writer.topic && !reader.is_gone);
            let has_crossed = |value| readers.all(|it| it.has_taken(Operation::Write(value)));
            if writer.ended.is_none() && !writer.marker.is_some_and(has_crossed) {
                let (key, write) = (writer.marker_key(), self.next_write());
                if self.call(index, key, write, 0) {
                    self.record.writers[index].marker = Some(self.last_value);
                }
            }
        }
    }

    pub(super) fn observe(&mut self) {
        for index in 0..self.record.readers.len() {
            if !self.record.readers[index].is_gone {
                // The journal comes first, so that the states are no older.
                self.collect_journal(index);
                self.record.readers[index].view = Some(self.view(index));
            }
        }
    }

    fn view(&self, index: usize) -> View {
        let reader = &self.record.readers[index];
        let node = self.node(reader.process);
        let state = |key| match node.ask(&format!("state r{index} {key}")).split(' ').next() {
            Some("alive") => State::Alive,
            Some("disposed") => State::Disposed,
            Some("no-writers") => State::NoWriters,
            Some("unknown") => State::Unknown,
            other => panic!("key {key} of r{index} is {other:?}"),
        };
        let writers = self.record.writers.iter().filter(|writer| writer.topic == reader.topic);
        let keys = SHARED_KEYS.chain(writers.flat_map(|writer| writer.own_keys.clone()));
        let number = |verb| node.number(&format!("{verb} r{index}"));
        let converges = self.record.topics[reader.topic].consistency == Consistency::Converge;
        let value = |key| Some((key, node.ask(&format!("latest r{index} {key}")).parse().ok()?));
        View {
            values: keys.clone().filter(|_| converges).filter_map(value).collect(),
            states: keys.map(|key| (key, state(key))).collect(),
            matched_writers: number("matched"),
            pending_recoveries: number("recovering"),
            samples_lost: number("lost"),
        }
    }
}
