//! The state and value that rule C2 gives an instance of a converging reader.

use std::cmp::Reverse;

use super::record::State::{self, Alive, Disposed, NoWriters, Unknown};
use super::record::{Operation, View};
use super::rules::Case;

/// Checks the value, and returns the states that go with it.
pub(super) fn check(case: &Case<'_>, view: &View, key: u32) -> Result<Vec<State>, String> {
    let (value, updates) = (view.values.get(&key).copied(), deciding_updates(case, key));
    let shown = value.map_or(Operation::Dispose, Operation::Write);
    if !(updates.contains(&shown) || (updates.is_empty() && value.is_none())) {
        return Err(format!("key {key} has the value {value:?}, but C2 gives {updates:?}"));
    }
    let mut taken = case.reader.journal.iter().filter(|entry| entry.id == key && entry.value > 0);
    let last_taken = taken.next_back().map(|entry| entry.value);
    if value.is_some() && last_taken != value {
        return Err(format!(
            "key {key} has the value {value:?}, but it last took {last_taken:?} (C3)"
        ));
    }
    Ok(match value {
        Some(_) => vec![Alive],
        None if updates.is_empty() => unregistered(case, key),
        None => vec![Disposed],
    })
}

/// The writes or disposes that the reader may show. There is none if no writer has the key registered.
fn deciding_updates(case: &Case<'_>, key: u32) -> Vec<Operation> {
    let registered = case.writers.iter().filter(|it| it.1.has_registered(key));
    let Some((_, strongest)) = registered.max_by_key(|it| (it.1.strength, Reverse(&it.1.guid)))
    else {
        return Vec::new();
    };
    if case.topic().is_exclusive {
        return Vec::from_iter(strongest.calls_for(key).last().map(|call| call.1));
    }
    // Calls are made one at a time on one machine, so their order is that of their timestamps.
    let mut updates = Vec::new();
    for &(writer, other_key, operation) in case.record.calls.iter().rev() {
        let writer = &case.record.writers[writer];
        if (writer.topic, other_key) == (case.reader.topic, key)
            && operation != Operation::Unregister
        {
            updates.push(operation);
            // C9: the reader need not have heard of what a writer did that has since vanished.
            if writer.ended.is_none() {
                break;
            }
        }
    }
    updates
}

fn unregistered(case: &Case<'_>, key: u32) -> Vec<State> {
    let writers = case.writers.iter().filter(|it| it.1.calls_for(key).next().is_some());
    match Vec::from_iter(writers)[..] {
        [(_, lone)] if lone.ended.is_none() => {
            let last = lone.calls_for(key).filter(|call| call.1 != Operation::Unregister).last();
            let was_disposed = last.is_some_and(|call| call.1 == Operation::Dispose);
            if was_disposed { vec![Disposed] } else { vec![NoWriters, Unknown] }
        }
        _ => vec![Disposed, NoWriters, Unknown],
    }
}
