//! The states that sections I and R allow for an instance once its reader has caught up.
//!
//! Recovery covers only what the reader had heard of, so the rules often allow several states.

use super::record::State::{self, Alive, Disposed, NoWriters, Unknown};
use super::record::{Consistency, Operation, View, Writer};
use super::rules::Case;
use super::values;

const ANY: [State; 4] = [Alive, Disposed, NoWriters, Unknown];

/// Returns for how many instances only one state was allowed.
pub(super) fn check(case: &Case<'_>, view: &View) -> Result<usize, String> {
    let mut exact = 0;
    for (&key, state) in &view.states {
        let writers = case.writers.iter().map(|it| it.1);
        let writers: Vec<_> = writers.filter(|it| it.calls_for(key).next().is_some()).collect();
        let mut allowed = match (case.topic().consistency, &writers[..]) {
            (_, []) => vec![Unknown],
            (Consistency::Recover, [lone]) if lone.ended.is_none() => {
                recovered_from_one(case, lone, key)
            }
            (Consistency::Recover, _) => recovered_from_several(case, &writers, key),
            (Consistency::Converge, _) => values::check(case, view, key)?,
            (Consistency::NoRecover, _) => without_recovery(case, &writers, key),
        };
        // I2.
        allowed.retain(|state| *state != Disposed || was_ever_disposed(&writers, key));
        if !allowed.contains(state) {
            let calls = case.writers.iter().map(|(index, writer)| {
                (index, Vec::from_iter(writer.calls_for(key).map(|call| call.1)))
            });
            let calls: Vec<_> = calls.filter(|it| !it.1.is_empty()).collect();
            let taken: Vec<_> = case
                .reader
                .journal
                .iter()
                .filter(|it| it.id == key)
                .map(|it| (it.at - case.record.start, &it.cause, it.value))
                .collect();
            return Err(format!(
                "key {key} is {state:?}, not {allowed:?}; writers called {calls:?}; it took {taken:?}"
            ));
        }
        exact += usize::from(allowed.len() == 1 && !writers.is_empty());
    }
    Ok(exact)
}

fn was_ever_disposed(writers: &[&Writer], key: u32) -> bool {
    writers.iter().flat_map(|writer| writer.calls_for(key)).any(|call| call.1 == Operation::Dispose)
}

/// The writer's last unbroken run of writes, and the calls that followed it.
fn last_run(writer: &Writer, key: u32) -> (Vec<Operation>, Vec<Operation>) {
    let is_write = |operation: &Operation| matches!(operation, Operation::Write(_));
    let mut calls: Vec<_> = writer.calls_for(key).map(|call| call.1).collect();
    let after = calls.split_off(calls.iter().rposition(is_write).map_or(0, |last| last + 1));
    (calls.into_iter().rev().take_while(is_write).collect(), after)
}

/// I3. What a writer did while it had forgotten the reader never arrives.
fn without_recovery(case: &Case<'_>, writers: &[&Writer], key: u32) -> Vec<State> {
    let is_unsure =
        |it: &Writer| it.ended.is_none() && !case.record.stayed_matched(it, case.reader);
    let may_be_alive = writers.iter().any(|it| it.has_registered(key) || is_unsure(it));
    ANY[usize::from(!may_be_alive)..].to_vec()
}

/// I3, R4 and R6. Which dispose came last, and whether it counted, depends on timing.
fn recovered_from_several(case: &Case<'_>, writers: &[&Writer], key: u32) -> Vec<State> {
    let is_known_to_write = |writer: &&Writer| {
        let (run, after) = last_run(writer, key);
        writer.ended.is_none()
            && after.is_empty()
            && run.iter().any(|it| case.reader.has_taken(*it))
    };
    if writers.iter().any(is_known_to_write) {
        return vec![Alive, Disposed];
    }
    ANY[usize::from(!writers.iter().any(|writer| writer.has_registered(key)))..].to_vec()
}

/// I12, R4 to R7 and R10, for a writer that still exists.
fn recovered_from_one(case: &Case<'_>, writer: &Writer, key: u32) -> Vec<State> {
    let (run, after) = last_run(writer, key);
    let last = writer.calls_for(key).last().expect("the writer has used the key").0;
    let has_last_change = case.first_due(writer).is_some_and(|first| first <= last);
    // Then the instance was alive, and the writer registered, whenever contact was lost.
    let knew_it_alive = run.iter().any(|write| case.reader.has_taken(*write));
    match after[..] {
        [] if has_last_change || knew_it_alive => vec![Alive],
        // R6 and R7: it keeps the state that it had before the writes that were lost.
        [] => ANY.to_vec(),
        // W2: the unregister of a disposed instance carries both facts.
        [.., Operation::Dispose] | [.., Operation::Dispose, Operation::Unregister]
            if has_last_change =>
        {
            vec![Disposed]
        }
        [Operation::Unregister] if knew_it_alive => vec![NoWriters],
        [Operation::Dispose, ..] if knew_it_alive => vec![Disposed],
        _ => vec![Disposed, NoWriters, Unknown],
    }
}
