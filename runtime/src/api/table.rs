//! A reader's instances as a table: one row, a snapshot, or a stream of changes (C7).

use std::fmt;
use std::pin::Pin;
use std::task::{Context, Poll, Waker, ready};
use std::time::{Duration, SystemTime};

use tenure_lifecycle::{RawRow, RawTableChange, WatcherId};

use super::reader::Reader;
use super::scratch;
use super::wait::Wait;
use crate::topic::{State, Waiter, Wakeup};
use crate::xcdr::{self, canonical};
use crate::{Guid, InstanceState, TopicType};

/// What a reader shows of one instance.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Row<T: TopicType> {
    /// The instance's key.
    pub key: T::Key,
    /// Its state.
    pub state: InstanceState,
    /// Its last value, in any state, until that outlives its `lifespan`. A converging reader keeps
    /// it whether or not it has been taken. Any other has it only while it holds the sample.
    pub value: Option<T>,
    /// The writer of that value.
    pub writer: Option<Guid>,
    /// The source timestamp of that value.
    pub source_timestamp: Option<SystemTime>,
    /// Its owner, under exclusive ownership.
    pub owner: Option<Guid>,
    /// False while a writer that had it registered is out of contact, and may yet return.
    pub in_contact: bool,
    /// Whether its value is known to be out of date, which a converging writer's never is.
    pub is_stale: bool,
}

/// A change of a reader's table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum TableChange<T: TopicType> {
    /// The row is new or has changed, and this is how it is now.
    Updated(Row<T>),
    /// The reader has forgotten the instance.
    Removed(T::Key),
}

/// The table. None of this takes a sample or marks one as read.
impl<T: TopicType> Reader<T> {
    /// The value of an instance that is alive. See [`Row::value`].
    pub fn latest(&self, key: &T::Key) -> Option<T> {
        self.table_row(key).filter(|row| row.state == InstanceState::Alive)?.value
    }

    /// An instance's row, unless the reader has never heard of it or has forgotten it.
    pub fn table_row(&self, key: &T::Key) -> Option<Row<T>> {
        let row =
            scratch::with_key::<T, _>(key, |key| self.with(|reader, now| reader.row(key, now)));
        Row::decode(row.ok()???)
    }

    /// Every row, all as they were at one moment, in no particular order.
    pub fn table(&self) -> Vec<Row<T>> {
        let rows = self.with(|reader, now| reader.rows(now)).unwrap_or_default();
        rows.into_iter().filter_map(Row::decode).collect()
    }

    /// Yields every row, and from then on each that changes.
    ///
    /// A row that changes several times before it is asked for comes once, so a slow consumer
    /// costs no memory and holds nothing up.
    pub fn table_changes(&self) -> TableChanges<'_, T> {
        let watcher = self.with(|reader, _| reader.watch());
        TableChanges { reader: self, watcher, waiter: self.endpoint.waiter() }
    }

    /// Ready once at least one writer is in contact, and the reader has caught up with all that are.
    pub fn caught_up(&self) -> Wait<'_, ()> {
        let id = self.id;
        self.endpoint
            .wait_until(move |state, _| state.endpoints.reader(id)?.is_caught_up().then_some(()))
    }
}

impl<T: TopicType> Row<T> {
    fn decode(row: RawRow) -> Option<Self> {
        let RawRow { key, state, value, owner, in_contact, is_stale } = row;
        Some(Self {
            key: canonical::to_key::<T>(&key).ok()?,
            state,
            value: value.as_ref().and_then(|(payload, ..)| xcdr::from_bytes(payload).ok()),
            writer: value.as_ref().map(|(_, writer, _)| *writer),
            source_timestamp: value.map(|(.., timestamp)| timestamp.into()),
            owner,
            in_contact,
            is_stale,
        })
    }
}

/// The changes of a reader's table, as a [`Stream`](futures_core::Stream) that never ends.
#[must_use = "a stream does nothing unless it is polled"]
pub struct TableChanges<'a, T> {
    reader: &'a Reader<T>,
    /// `None` only in a listener whose reader has just been dropped.
    watcher: Option<WatcherId>,
    waiter: Waiter,
}

impl<T: TopicType> TableChanges<'_, T> {
    /// The next change, once there is one.
    pub fn next_change(&mut self) -> Wait<'_, TableChange<T>> {
        Wait::new(self.waiter.can_block(), move |wakeup| self.poll_change(wakeup))
    }

    /// The next change, if there is one now.
    pub fn try_next_change(&mut self) -> Option<TableChange<T>> {
        self.next_change().block(Duration::ZERO).ok()
    }

    fn poll_change(&mut self, wakeup: &Wakeup<&Waker>) -> Poll<TableChange<T>> {
        let (id, watcher) = (self.reader.id, self.watcher);
        loop {
            let change = ready!(self.waiter.poll(wakeup, |State { endpoints, clock, .. }, _| {
                endpoints
                    .with_reader(id, |reader| reader.next_table_change(watcher?, clock.now()))?
            }));
            let decoded = match change {
                RawTableChange::Updated(row) => Row::decode(row).map(TableChange::Updated),
                RawTableChange::Removed(key) => {
                    canonical::to_key::<T>(&key).ok().map(TableChange::Removed)
                }
            };
            if let Some(change) = decoded {
                return Poll::Ready(change);
            }
        }
    }
}

impl<T: TopicType> futures_core::Stream for TableChanges<'_, T> {
    type Item = TableChange<T>;

    fn poll_next(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        self.get_mut().poll_change(&Wakeup::Task(context.waker())).map(Some)
    }
}

impl<T> Drop for TableChanges<'_, T> {
    fn drop(&mut self) {
        self.watcher.map(|watcher| self.reader.with(|reader, _| reader.unwatch(watcher)));
    }
}

impl<T> fmt::Debug for TableChanges<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TableChanges").finish_non_exhaustive()
    }
}
