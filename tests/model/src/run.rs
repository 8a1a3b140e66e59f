//! Plays one history, and checks it.

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::convergence::{Coverage, Ledger};
use crate::generate::Pace;
use crate::history::{Action, History, Millis, Selection, State, Step};
use crate::model::{Model, TICK};
use crate::system::{System, links};

pub(crate) struct Run {
    pub(crate) system: System,
    model: Option<Model>,
    ledger: Ledger,
    is_too_ambiguous: bool,
}

/// Plays a history to its healed end. A panic is a failure like any other, so that it shrinks too.
pub(crate) fn check(history: &History, pace: Pace) -> Result<Coverage, String> {
    let play = AssertUnwindSafe(|| Run::new(history.seed, pace).play(history));
    catch_unwind(play).unwrap_or_else(|_| Err("it panicked".into()))
}

impl Run {
    pub(crate) fn new(seed: u64, pace: Pace) -> Self {
        Self {
            system: System::new(seed),
            model: (pace == Pace::Settled).then(Model::default),
            ledger: Ledger::default(),
            is_too_ambiguous: false,
        }
    }

    pub(crate) fn play(&mut self, history: &History) -> Result<Coverage, String> {
        for (number, step) in history.steps.iter().enumerate() {
            self.step(step).map_err(|problem| format!("at step {number}, {problem}"))?;
        }
        let mut orphans = Vec::new();
        for &reader in self.system.readers.keys() {
            let instances = self.system.reader_view(reader).instances.into_iter();
            orphans.extend(
                instances
                    .filter(|(_, it)| it.state == State::NoWriters)
                    .map(|(key, _)| (reader, key)),
            );
        }
        self.heal().map_err(|problem| format!("on healing, {problem}"))?;
        Ok(Coverage {
            too_ambiguous: self.is_too_ambiguous.into(),
            ..self.ledger.check(&self.system, &orphans)?
        })
    }

    /// Mends every link, keeps every writer alive and takes every sample, until all is quiet.
    fn heal(&mut self) -> Result<(), String> {
        let calm = |actions, pause: Millis| Step { actions, pause, is_rough: false };
        let takes = self.system.readers.keys().map(|&id| Action::Take(id, Selection::All));
        let takes: Vec<_> = takes.collect();
        let assertions: Vec<_> =
            self.system.writers.keys().map(|&id| Action::AssertWriter(id)).collect();
        let heals = links().map(|(one, other)| Action::Heal(one, other)).collect();
        let is_settled = self.model.is_some();
        if is_settled {
            self.step(&calm(heals, TICK))?;
            // Long enough to forget a participant that has just crashed.
            for _ in 0..2 {
                self.step(&calm(takes.clone(), TICK))?;
            }
            self.step(&calm(assertions.clone(), TICK))?;
            self.step(&calm(takes.clone(), TICK))?;
            self.model = None;
        } else {
            self.step(&calm([heals, vec![Action::Degrade(1, 0, 0)]].concat(), 10_001))?;
        }
        // These come faster than the shortest lease.
        let round = calm([assertions, takes].concat(), 300);
        for _ in 0..if is_settled { 1 } else { 16 } {
            self.step(&round)?;
        }
        Ok(())
    }

    fn step(&mut self, step: &Step) -> Result<(), String> {
        let cuts =
            |action: &Action| matches!(action, Action::Partition(..) | Action::PartitionOneWay(..));
        for (number, action) in step.actions.iter().enumerate() {
            if step.is_rough && number == 0 && !cuts(action) {
                self.system.roughen();
            }
            let outcome = self.system.act(action);
            if step.is_rough && matches!(action, Action::Heal(..)) {
                self.system.roughen();
            }
            self.ledger.record(action, &outcome, &self.system);
            if let Some(model) = &mut self.model {
                model.act(action, &outcome).map_err(|problem| format!("{action:?}:{problem}"))?;
            }
        }
        self.system.pause(step);

        let Some(model) = &mut self.model else {
            return Ok(());
        };
        model.tick(step.is_rough);
        if model.has_given_up() {
            (self.model, self.is_too_ambiguous) = (None, true);
            return Ok(());
        }
        for &id in self.system.writers.keys() {
            model
                .check_writer(id, &self.system.writer_view(id))
                .map_err(|problem| format!("writer {id}:{problem}"))?;
        }
        for &id in self.system.readers.keys() {
            model
                .check_reader(id, &self.system.reader_view(id))
                .map_err(|problem| format!("reader {id}:{problem}"))?;
        }
        Ok(())
    }
}
