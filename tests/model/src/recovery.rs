//! What section R must have brought right once links heal, whatever came before.
//!
//! This knows nothing of the model. It goes by what writers were told to do and what readers showed.

use std::collections::BTreeMap;

use tenure::InstanceHandle;

use crate::history::{
    Action, Key, Operation, ReaderId, ReaderSetting, State, WriterId, WriterSetting,
};
use crate::roster::{Roster, setting};
use crate::system::System;
use crate::track::Track;
use crate::view::{Cause, Coverage, Outcome};

/// Something that a writer did to an instance.
struct Deed {
    writer: WriterId,
    operation: Operation,

    /// A new handle shows that the writer forgot the instance in between.
    handle: Option<InstanceHandle>,
}

#[derive(Default)]
pub(crate) struct Ledger {
    deeds: BTreeMap<Key, Vec<Deed>>,
    /// The newest write that each reader has shown of each instance.
    newest_shown: BTreeMap<(ReaderId, Key), u32>,
}

impl Ledger {
    pub(crate) fn record<T: Track>(
        &mut self,
        action: &Action,
        outcome: &Outcome,
        roster: &Roster,
        system: &System<T>,
    ) {
        match (action, outcome) {
            (&Action::Operate(writer, operation, key), Outcome::Done) => {
                let handle = system.handle_on(writer, key);
                let autodisposes = setting!(roster.writers[&writer], WriterSetting::Autodispose);
                let first = (operation == Operation::Unregister && autodisposes == Some(true))
                    .then_some(Operation::Dispose);
                let deeds = first.into_iter().chain([operation]).map(|operation| Deed {
                    writer,
                    operation,
                    handle,
                });
                self.deeds.entry(key).or_default().extend(deeds);
            }
            (Action::Read(reader, _) | Action::Take(reader, _), Outcome::Samples(batches)) => {
                for (&key, batch) in batches {
                    for sample in &batch.samples {
                        assert!(!matches!(sample.cause, Cause::RecoveredValue(_)), "R13");
                        if let Cause::Written(value) = sample.cause {
                            let newest = self.newest_shown.entry((*reader, key)).or_default();
                            *newest = value.max(*newest);
                        }
                    }
                }
            }
            _ => {}
        }
    }

    /// Checks a healed and settled system. `orphans` were `NoWriters` before the heal.
    pub(crate) fn check<T: Track>(
        &self,
        roster: &Roster,
        system: &System<T>,
        orphans: &[(ReaderId, Key)],
    ) -> Result<Coverage, String> {
        let mut coverage = Coverage::default();
        for (&reader, (_, endpoint)) in &system.readers {
            let view = system.reader_view(reader);
            if endpoint.status().recovery.pending > 0 {
                return Err(format!("reader {reader} never finishes recovering"));
            }
            for (&key, instance) in &view.instances {
                let fail = |problem: &str| {
                    Err(format!("reader {reader}, key {key}: {problem}: {instance:?}"))
                };
                if instance.state == State::Alive && instance.live_writers.is_empty() {
                    return fail("alive without a writer");
                }
                if instance.live_writers.iter().any(|writer| !system.writers.contains_key(writer)) {
                    return fail("a writer that has gone is still live");
                }
                let Some(truth) =
                    self.truth(roster, system, reader, key).filter(|_| view.rejected_samples == 0)
                else {
                    continue;
                };
                let was_orphan = orphans.contains(&(reader, key));
                // R6: only an instance that was `NoWriters` need take the writer's state.
                let may_stay_disposed = truth.was_disposed && !(was_orphan && truth.is_registered);
                if instance.state != truth.state
                    && !(may_stay_disposed && instance.state == State::Disposed)
                {
                    return fail(&format!("the writer has it {:?}", truth.state));
                }
                if instance.live_writers.is_empty() == truth.is_registered {
                    return fail("the writer's registration differs");
                }
                coverage.covered += 1;
                coverage.recovered += u64::from(was_orphan && truth.state != State::NoWriters);
            }
        }
        Ok(coverage)
    }

    /// What a reader must come to believe of an instance, unless the rules excuse it.
    fn truth<T: Track>(
        &self,
        roster: &Roster,
        system: &System<T>,
        reader: ReaderId,
        key: Key,
    ) -> Option<Truth> {
        let deeds = self.deeds.get(&key)?;
        let writer = deeds[0].writer;
        system.writers.get(&writer).filter(|_| deeds.iter().all(|it| it.writer == writer))?;
        let settings = &roster.readers[&reader].settings;
        let has = |setting| settings.contains(&setting);
        // R8 excuses nothing, as a lone writer's timestamps never run backwards. R1 and R11 do,
        // and a deadline that can unmatch the two.
        let may_forget = settings.iter().any(|setting| {
            use ReaderSetting::*;
            matches!(
                setting,
                KeepMinimumState(false)
                    | MaxTotalInstances(_)
                    | ForgetWritersAfter(_)
                    | MaxRemoteWriters(_)
                    | Deadline(_)
            )
        });

        if !has(ReaderSetting::Recover)
            || !roster.writers[&writer].has(WriterSetting::Recover)
            || may_forget
        {
            return None;
        }

        // R4: the reader has shown a write, so the writer was registered there from then on.
        let shown = Operation::Write(*self.newest_shown.get(&(reader, key))?);
        let deeds = &deeds[deeds.iter().position(|deed| deed.operation == shown)?..];
        let operations =
            || deeds.iter().map(|deed| deed.operation).filter(|it| *it != Operation::Register);
        let handle = system.handle_on(writer, key);
        // R7: a registration that has ended does not cover a later one.
        let ended = deeds.iter().position(|deed| {
            deed.operation == Operation::Unregister || deed.handle != deeds[0].handle
        });
        let is_unregistered = deeds.last()?.operation == Operation::Unregister;
        if ended.is_some_and(|ended| ended + 1 < deeds.len() || !is_unregistered) {
            return None;
        }
        let is_registered = !is_unregistered && handle.is_some();
        let was_disposed = operations().any(|it| it == Operation::Dispose);
        let is_disposed =
            operations().rfind(|it| *it != Operation::Unregister) == Some(Operation::Dispose);
        // I4.
        if was_disposed && !has(ReaderSetting::PropagateDispose) {
            return None;
        }
        let state = match (is_disposed, is_registered) {
            (false, true) => State::Alive,
            (true, true) => State::Disposed,
            // I5, R7.
            (true, false) if handle.is_some() && !has(ReaderSetting::PropagateUnregister) => {
                State::Disposed
            }
            (_, false) => State::NoWriters,
        };
        Some(Truth { state, is_registered, was_disposed })
    }
}

struct Truth {
    state: State,
    is_registered: bool,
    /// Whether it was disposed at some time after the newest write that the reader showed.
    was_disposed: bool,
}
