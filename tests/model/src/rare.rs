//! Histories that come up only a few times in a million seeds.

use crate::generate::Pace;
use crate::history::Action::{
    self, CreateReader, CreateWriter, DeleteWriter, Operate, Partition, PartitionOneWay,
};
use crate::history::Operation::{Dispose, Unregister, Write};
use crate::history::{Asserter, History, ReaderSetting, Shape, Step, WriterSetting};
use crate::model::{TICK, phase};
use crate::run;

/// Checks a history, and says whether the model followed it to its end.
fn is_followed<const N: usize>(steps: [Vec<Action>; N]) -> bool {
    let steps = steps.map(|actions| Step { actions, pause: TICK, is_rough: false }).into();
    let coverage = run::check(
        &History { seed: 0, shape: Shape::OneByteKeys, misbehaves: false, steps },
        Pace::Settled,
    );
    coverage.unwrap_or_else(|problem| panic!("{problem}")).too_ambiguous == 0
}

#[test]
fn a_reader_finds_a_deleted_writer_that_still_waits_for_an_acknowledgement() {
    assert!(is_followed([
        vec![CreateWriter(0, 0, vec![]), CreateReader(0, 1, vec![ReaderSetting::Reliable])],
        vec![Operate(0, Dispose, 0)],
        vec![PartitionOneWay(1, 0)],
        vec![DeleteWriter(0)],
        vec![CreateReader(1, 1, vec![])],
    ]));
}

#[test]
fn a_purge_that_waited_for_an_acknowledgement_outdates_a_write_of_the_same_step() {
    use WriterSetting::{BySourceTimestamp, Liveliness, PurgeDisposed, Recover, TransientLocal};
    let lapsing = vec![Recover, BySourceTimestamp, Liveliness(Asserter::Topic, phase::LAPSE)];
    let recovering = vec![
        ReaderSetting::Recover,
        ReaderSetting::PropagateUnregister,
        ReaderSetting::BySourceTimestamp,
    ];
    assert!(is_followed([
        vec![
            CreateWriter(0, 0, lapsing),
            CreateWriter(1, 1, vec![TransientLocal, BySourceTimestamp, PurgeDisposed(0)]),
            CreateReader(0, 1, recovering),
            CreateReader(1, 0, vec![ReaderSetting::TransientLocal]),
        ],
        vec![Operate(1, Dispose, 0), Operate(0, Write(1), 0)],
    ]));
}

#[test]
fn the_model_picks_no_winner_when_a_late_joiner_races_a_purge() {
    let purging = WriterSetting::PurgeUnregistered(TICK + phase::WRITER_PURGE);
    assert!(!is_followed([
        vec![
            CreateWriter(0, 1, vec![WriterSetting::TransientLocal, purging]),
            CreateReader(0, 0, vec![ReaderSetting::TransientLocal]),
            CreateReader(1, 2, vec![ReaderSetting::TransientLocal]),
        ],
        vec![Partition(1, 2)],
        vec![Operate(0, Write(1), 0)],
        vec![PartitionOneWay(0, 1)],
        vec![Operate(0, Unregister, 0)],
        vec![],
    ]));
}

#[test]
fn full_converging_readers_settle_and_are_told_of_each_change_once() {
    // Each of these seeds has shown a fault, and changes its meaning if the generator changes.
    for seed in [68_098, 258_621, 341_655, 382_245, 408_820, 442_785, 737_583] {
        let history = crate::generate::history(seed, Pace::Converging);
        run::check(&history, Pace::Converging).unwrap();
    }
}
