//! The rules of docs/lifecycle.md that a healed and settled history must satisfy.

use std::collections::BTreeMap;

use super::record::{Consistency, Operation, Reader, Record, Topic, View, Writer};
use super::states;

/// How much was checked, to show that no rule held only for want of cases.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Coverage {
    /// The instances for which the rules left one state.
    exact_states: usize,
    /// The samples by which recovery changed a state.
    recovered: usize,
    /// The writes that had to reach a reader.
    due_writes: usize,
    /// The pairs of a writer and a reader that nothing disturbed, and so could not lapse.
    undisturbed_pairs: usize,
}

impl Coverage {
    pub(super) fn plus(self, other: Self) -> Self {
        Self {
            exact_states: self.exact_states + other.exact_states,
            recovered: self.recovered + other.recovered,
            due_writes: self.due_writes + other.due_writes,
            undisturbed_pairs: self.undisturbed_pairs + other.undisturbed_pairs,
        }
    }

    /// A busy machine can disturb every pair, so those are only reported.
    pub(super) fn is_enough(self) -> bool {
        ![self.exact_states, self.recovered, self.due_writes].contains(&0)
    }
}

/// One reader, and the writers of its topic with their numbers.
pub(super) struct Case<'a> {
    pub(super) record: &'a Record,
    index: usize,
    pub(super) reader: &'a Reader,
    pub(super) writers: Vec<(usize, &'a Writer)>,
}

pub(super) fn check(record: &Record) -> Result<Coverage, String> {
    let mut coverage = Coverage::default();
    for (index, reader) in record.readers.iter().enumerate() {
        let writers = record.writers.iter().enumerate().filter(|it| it.1.topic == reader.topic);
        let case = Case { record, index, reader, writers: writers.collect() };
        coverage = coverage.plus(case.check().map_err(|fault| format!("r{index}: {fault}"))?);
    }
    Ok(coverage)
}

impl Case<'_> {
    fn check(&self) -> Result<Coverage, String> {
        self.check_order()?;
        self.check_lapses()?;
        let Some(view) = self.reader.view.as_ref().filter(|_| !self.reader.is_gone) else {
            return Ok(Coverage::default());
        };
        self.check_contact(view)?;
        let journal = self.reader.journal.iter();
        Ok(Coverage {
            due_writes: self.check_delivery(view)?,
            exact_states: states::check(self, view)?,
            recovered: journal.filter(|entry| entry.cause == "Recovered").count(),
            undisturbed_pairs: self.writers.iter().filter(|it| !self.was_disturbed(it.1)).count(),
        })
    }

    pub(super) fn topic(&self) -> &Topic {
        &self.record.topics[self.reader.topic]
    }

    fn converges(&self) -> bool {
        self.topic().consistency == Consistency::Converge
    }

    fn was_disturbed(&self, writer: &Writer) -> bool {
        self.record.were_disturbed(writer, self.reader, self.record.start..u64::MAX)
    }

    /// B3: only accepted writes arrive, once each, and a writer's for one instance in its order.
    fn check_order(&self) -> Result<(), String> {
        let mut newest = BTreeMap::new();
        for entry in self.reader.journal.iter().filter(|entry| entry.value > 0) {
            let (call, value) = ((entry.id, Operation::Write(entry.value)), entry.value);
            let Some((writer, _)) = self.writers.iter().find(|it| it.1.calls.contains(&call))
            else {
                return Err(format!("took {value}, which no writer accepted for key {}", entry.id));
            };
            // C4: a converging reader may show a value again.
            if entry.cause == "Recovered" && self.converges() {
                continue;
            }
            if let Some(before) = newest.insert((writer, entry.id), value).filter(|it| *it >= value)
            {
                return Err(format!("took w{writer}'s {value} after its {before}"));
            }
        }
        Ok(())
    }

    /// L3: an instance loses its one writer only if that has ended, or may have been unheard.
    fn check_lapses(&self) -> Result<(), String> {
        // I8: recovery may have replaced the sample that told of the loss.
        let is_loss = |cause| cause == "WriterLost" || (cause == "Recovered" && !self.converges());
        for entry in self.reader.journal.iter().filter(|entry| is_loss(&*entry.cause)) {
            let Some((index, writer)) =
                self.writers.iter().find(|it| it.1.own_keys.contains(&entry.id))
            else {
                continue;
            };
            // The sample may have waited through a pause.
            let mut pauses = self.reader.pauses.iter();
            let pause =
                pauses.find(|it| (it.start..it.end.saturating_add(1000)).contains(&entry.at));
            let time = pause.map_or(entry.at, |pause| pause.start)..entry.at;
            if writer.ended.is_none_or(|ended| entry.at < ended)
                && !self.record.were_disturbed(writer, self.reader, time)
            {
                let (at, cause) = (entry.at - self.record.start, &entry.cause);
                return Err(format!(
                    "w{index} lapsed without cause: {cause} for key {} at {at}",
                    entry.id
                ));
            }
        }
        Ok(())
    }

    /// The reader hears from every writer that exists, and waits for nothing.
    fn check_contact(&self, view: &View) -> Result<(), String> {
        let existing: Vec<_> = self.writers.iter().filter(|it| it.1.ended.is_none()).collect();
        for (index, writer) in &existing {
            if !writer.marker.is_some_and(|value| self.reader.has_taken(Operation::Write(value))) {
                return Err(format!("has not taken w{index}'s last write, {:?}", writer.marker));
            }
        }
        if (view.matched_writers, view.pending_recoveries) != (existing.len() as u64, 0) {
            let View { matched_writers: matched, pending_recoveries: pending, .. } = view;
            return Err(format!(
                "matches {matched} of {} writers, {pending} recovering",
                existing.len()
            ));
        }
        Ok(())
    }

    /// The place of the first call from which on the writer owed the reader every change.
    pub(super) fn first_due(&self, writer: &Writer) -> Option<usize> {
        let is_durable = self.topic().is_durable;
        if is_durable && writer.ended.is_none() {
            return Some(0);
        }
        // What a converging reader catches up on may be from before the match.
        let written = self.reader.journal.iter().filter(|entry| entry.cause == "Written");
        let written: Vec<_> = written.map(|entry| Operation::Write(entry.value)).collect();
        let first_taken = writer.calls.iter().position(|call| written.contains(&call.1));
        let first = first_taken.into_iter().chain(writer.matched.get(&self.index).copied()).min();
        first.filter(|_| self.record.stayed_matched(writer, self.reader))
    }

    /// B3: each write of a KeepAll writer arrives, or is counted as lost.
    fn check_delivery(&self, view: &View) -> Result<usize, String> {
        if self.topic().is_exclusive {
            return Ok(0);
        }
        let (mut due, mut missing) = (0, Vec::new());
        for (index, writer) in self.writers.iter().filter(|it| it.1.keeps_all) {
            let is_taken = |call: &(u32, Operation)| self.reader.has_taken(call.1);
            // A writer that ends gives up on a reader that makes no progress.
            let is_slow = self.reader.has_limit && !self.reader.pauses.is_empty();
            let end = if writer.ended.is_some() && (is_slow || self.was_disturbed(writer)) {
                writer.calls.iter().rposition(is_taken).unwrap_or(0)
            } else {
                writer.calls.len()
            };
            let calls = writer.calls.get(self.first_due(writer).unwrap_or(end)..end);
            for call in calls.unwrap_or_default() {
                // C2: another writer's newer write may have come first.
                let may_be_outranked = self.converges() && !writer.own_keys.contains(&call.0);
                if let (Operation::Write(value), false) = (call.1, may_be_outranked) {
                    due += 1;
                    missing.extend((!is_taken(call)).then(|| format!("w{index}:{value}")));
                }
            }
        }
        if missing.len() as u64 > view.samples_lost {
            return Err(format!(
                "counts {} lost, but lacks {}",
                view.samples_lost,
                missing.join(" ")
            ));
        }
        Ok(due)
    }
}
