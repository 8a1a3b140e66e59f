//! Random histories on the simulation, checked against a plain model of the lifecycle rules and
//! against what must hold once links heal.
//!
//! `TENURE_SEEDS` says how many histories of each pace to try, and `TENURE_FIRST_SEED` where to
//! start. A failure is shrunk, and printed with its seed.
//!
//! ```text
//! TENURE_SEEDS=100000 cargo test --release -p tenure-model-tests -- --nocapture
//! ```

mod convergence;
mod generate;
mod history;
mod model;
mod rare;
mod run;
mod settings;
mod shrink;
mod system;
mod view;

use std::ops::Range;

use convergence::Coverage;
use generate::Pace;
use history::{Action, Operation};
use run::Run;

fn seeds() -> Range<u64> {
    let number = |name: &str, default| match std::env::var(name) {
        Ok(text) => text.parse().unwrap_or_else(|_| panic!("{name} must be a number")),
        Err(_) => default,
    };
    let first = number("TENURE_FIRST_SEED", 0);
    first..first + number("TENURE_SEEDS", 2000)
}

fn check_histories(pace: Pace) {
    let mut total = Coverage::default();
    for seed in seeds() {
        let history = generate::history(seed, pace);
        let Ok(coverage) = run::check(&history, pace) else {
            let history = shrink::shrink(history, |it| run::check(it, pace).is_err());
            let problem = run::check(&history, pace).unwrap_err();
            panic!("seed {seed} fails, and shrinks to\n{history}{problem}");
        };
        total.covered += coverage.covered;
        total.recovered += coverage.recovered;
        total.too_ambiguous += coverage.too_ambiguous;
    }
    println!("{pace:?}, seeds {:?}: {total:?}", seeds());
    let percent = (seeds().end - seeds().start) / 100;
    assert!(total.recovered >= percent, "too few histories end in a recovery");
    assert!(total.too_ambiguous <= 4 * (percent + 1), "the model gives up too often");
}

#[test]
fn settled_histories_follow_the_model_and_converge() {
    check_histories(Pace::Settled);
}

#[test]
fn rapid_histories_converge() {
    check_histories(Pace::Rapid);
}

#[test]
fn a_seed_replays_exactly() {
    let mut differing = 0;
    for seed in seeds().take(100) {
        let history = generate::history(seed, Pace::Rapid);
        let transcript = |network_seed| {
            let mut run = Run::new(network_seed, Pace::Rapid);
            run.system.transcript = Some(Vec::new());
            (run.play(&history).is_ok(), run.system.transcript)
        };
        let first = transcript(seed);
        assert_eq!(first, transcript(seed), "seed {seed}");
        differing += usize::from(first != transcript(!seed));
    }
    assert!(differing >= seeds().take(100).count() / 20, "the seed hardly matters");
}

#[test]
fn a_failure_shrinks_to_what_causes_it() {
    let disposes = |action: &Action| matches!(action, Action::Operate(_, Operation::Dispose, _));
    let fails =
        |history: &history::History| history.steps.iter().flat_map(|it| &it.actions).any(disposes);
    let history = (0..).map(|seed| generate::history(seed, Pace::Rapid)).find(fails).unwrap();
    let steps = shrink::shrink(history, fails).steps;
    assert!(matches!(&steps[..], [step] if step.actions.len() == 1 && !step.is_rough));
}
