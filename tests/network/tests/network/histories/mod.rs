//! Random histories between processes, checked against what their writers were told to do.
//!
//! A seed decides the settings and the actions, but not the timing, so a failure may take a few
//! runs to repeat. Odd seeds converge. scripts/test-histories runs many seeds.

mod record;
mod rules;
mod states;
mod values;
mod world;

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::thread::{scope, sleep};
use std::time::{Duration, Instant};

use self::rules::Coverage;
use self::world::World;

const ACTIONS: usize = 60;
/// A history mostly sleeps.
const HISTORIES_PER_CORE: usize = 12;
/// How long readers may take to be right once all is healed.
const SETTLING_TIME: Duration = Duration::from_secs(40);

fn seeds() -> Range<u64> {
    let Ok(text) = std::env::var("TENURE_SEEDS") else {
        return 0..6;
    };
    let (first, end) = text.split_once("..").expect("TENURE_SEEDS is FIRST..END");
    first.parse().unwrap()..end.parse().unwrap()
}

/// Readers must become right, and then stay so.
fn settle_and_check(world: &mut World) -> Result<Coverage, String> {
    world.heal_everything();
    let deadline = Instant::now() + SETTLING_TIME;
    loop {
        world.write_markers();
        sleep(Duration::from_millis(300));
        world.observe();
        match rules::check(&world.record) {
            Ok(_) => break,
            Err(fault) if Instant::now() > deadline => return Err(fault),
            Err(_) => {}
        }
    }
    sleep(Duration::from_secs(1));
    world.observe();
    // A busy machine can let a lease lapse even now, and the reader must then recover.
    while world.record.has_just_stalled() && Instant::now() < deadline {
        sleep(Duration::from_secs(1));
        world.observe();
    }
    rules::check(&world.record).map_err(|fault| format!("after all was right: {fault}"))
}

fn run(seed: u64) -> Option<Coverage> {
    let mut world = World::new(seed);
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        (0..ACTIONS).for_each(|_| world.act());
        settle_and_check(&mut world)
    }));
    let outcome = outcome.unwrap_or_else(|_| Err("a node failed or hung".into()));
    outcome.inspect_err(|fault| eprintln!("{}seed {seed}: {fault}\n", world.log)).ok()
}

#[test]
fn every_reader_ends_right() {
    let (seeds, outcomes) = (Mutex::new(seeds()), Mutex::new(Vec::new()));
    let next = || seeds.lock().unwrap().next();
    scope(|scope| {
        for _ in 0..HISTORIES_PER_CORE * std::thread::available_parallelism().unwrap().get() {
            scope.spawn(|| {
                while let Some(seed) = next() {
                    let coverage = run(seed);
                    outcomes.lock().unwrap().push((seed, coverage));
                }
            });
        }
    });
    let outcomes = outcomes.into_inner().unwrap();
    let failed: Vec<_> = outcomes.iter().filter(|it| it.1.is_none()).map(|it| it.0).collect();
    let coverage = outcomes.iter().filter_map(|it| it.1).fold(Coverage::default(), Coverage::plus);
    eprintln!(
        "{} of {} histories were right: {coverage:?}",
        outcomes.len() - failed.len(),
        outcomes.len()
    );
    assert!(failed.is_empty(), "these seeds failed: {failed:?}");
    assert!(outcomes.len() < 6 || coverage.is_enough(), "too little was checked");
}
