//! The tables that an application keeps for itself: one from `take` (C3), and one from the stream
//! of changes (C7).

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Wake, Waker};

use tenure::{Reader, Row, TableChange};

use crate::history::{Key, State};
use crate::track::Track;
use crate::view::{Batch, Cause};

pub(super) struct Console<T: Track> {
    pub(super) taken: BTreeMap<Key, TakenRow>,
    pub(super) followed: Rc<RefCell<BTreeMap<Key, Row<T>>>>,
    follower: Pin<Box<dyn Future<Output = ()>>>,
    is_woken: Arc<Flag>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct TakenRow {
    pub(super) state: State,
    pub(super) value: Option<u32>,
    /// The generation counts of the sample that brought the value, and of the last sample.
    value_generations: (u32, u32),
    generations: (u32, u32),
}

struct Flag(AtomicBool);

impl Wake for Flag {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl<T: Track> Console<T> {
    pub(super) fn new(reader: Rc<Reader<T>>) -> Self {
        let followed = Rc::new(RefCell::new(BTreeMap::new()));
        let rows = followed.clone();
        let follower = Box::pin(async move {
            let mut changes = reader.table_changes();
            loop {
                match changes.next_change().await {
                    TableChange::Updated(row) => {
                        drop(rows.borrow_mut().insert(T::id(&row.key), row))
                    }
                    TableChange::Removed(key) => {
                        let removed = rows.borrow_mut().remove(&T::id(&key));
                        assert!(removed.is_some(), "a row is removed that was never there");
                    }
                    other => panic!("{other:?} is not known here"),
                }
            }
        });
        Self { taken: BTreeMap::new(), followed, follower, is_woken: Arc::new(Flag(true.into())) }
    }

    /// Runs the follower only if it has been woken, as an executor would.
    pub(super) fn follow(&mut self) {
        if self.is_woken.0.swap(false, Ordering::Relaxed) {
            let waker = Waker::from(self.is_woken.clone());
            let _ = self.follower.as_mut().poll(&mut Context::from_waker(&waker));
        }
    }

    /// Enters an instance's samples. Says whether one was a recovered value, or a return to life,
    /// that the table had already.
    pub(super) fn enter(&mut self, key: Key, batch: &Batch, has_rivals: bool) -> bool {
        let (state, zero) = (batch.state, (0, 0));
        let new = TakenRow { state, value: None, value_generations: zero, generations: zero };
        let was_alive = self.taken.get(&key).is_some_and(|row| row.state == State::Alive);
        let row = self.taken.entry(key).or_insert(new);
        let mut is_needless = matches!(&batch.samples[..], [only]
            if only.cause == Cause::Recovered
                && was_alive
                && state == State::Alive
                && only.generations == row.generations);
        for sample in &batch.samples {
            if let Cause::Written(value) | Cause::RecoveredValue(value) = sample.cause {
                // A value comes again after another writer's dispose has hidden it.
                let was_hidden = has_rivals && sample.generations != row.value_generations;
                is_needless |= row.value == Some(value) && !was_hidden;
                (row.value, row.value_generations) = (Some(value), sample.generations);
            }
            row.generations = sample.generations;
        }
        row.state = state;
        is_needless
    }
}
