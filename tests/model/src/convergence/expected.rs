//! What a converging reader must show of a key (C2, C4, C6, C8, C9), from the writers' calls alone.
//!
//! Where the calls leave a fact open, such as whether a deadline has just been missed, each way of
//! settling it gives a row that is allowed.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use tenure::{Guid, InstanceHandle};

use crate::history::{
    Action, FOREVER, Key, Millis, NODES, Operation, ReaderSetting, State, WriterId, WriterSetting,
};
use crate::roster::{Member, Roster, setting};
use crate::system::System;
use crate::track::Track;
use crate::view::Outcome;

/// Each writer's last write or dispose of each key.
#[derive(Default)]
pub(super) struct Calls {
    last: BTreeMap<Key, BTreeMap<WriterId, Update>>,
    /// Who has made any call for each key. Deleting one of them may dispose it.
    callers: BTreeMap<Key, BTreeSet<WriterId>>,
    clocks: [Clock; NODES],
    /// When the network was last known to have delivered everything.
    pub(super) settled_at: Millis,
}

/// How far a participant's wall clock is ahead.
#[derive(Clone, Copy, Default)]
struct Clock {
    skew: Millis,
    least_skew: Millis,
    most_skew: Millis,
    /// The latest that it read before it was last set.
    high_water: Millis,
}

struct Update {
    /// `None` for a dispose.
    value: Option<u32>,
    /// A writer's own timestamps do not follow its clock backwards.
    timestamp: RangeInclusive<Millis>,
    made_at: Millis,
    /// The writer's handle, until it unregisters. It changes if the writer forgets the instance (W3).
    handle: Option<InstanceHandle>,
}

/// One way that a key may be shown.
#[derive(Clone, Debug)]
pub(super) struct Allowed {
    pub(super) state: State,
    /// The value of an alive instance.
    pub(super) value: Option<Value>,
    pub(super) owner: Option<WriterId>,
}

#[derive(Clone, Debug)]
pub(super) struct Value {
    pub(super) number: u32,
    pub(super) writer: WriterId,
    pub(super) timestamp: RangeInclusive<Millis>,
    pub(super) has_expired: Answer,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Answer {
    No,
    Perhaps,
    Yes,
}

impl Answer {
    fn of(is_possible: bool, is_certain: bool) -> Self {
        match (is_possible, is_certain) {
            (_, true) => Self::Yes,
            (true, false) => Self::Perhaps,
            (false, false) => Self::No,
        }
    }
}

#[derive(Debug)]
pub(super) enum Expected {
    OneOf(Vec<Allowed>),
    /// A writer that does not converge may decide it, by section R (C1).
    Open {
        has_converging_writer: bool,
    },
}

/// A writer's last update, as it stands now.
struct Claim<'a> {
    writer: WriterId,
    update: &'a Update,
    guid: Guid,
    strength: i32,
    is_registered: bool,
    /// The writer (C6) or the reader (R1) may no longer know of it.
    may_be_forgotten: bool,
    has_missed_deadline: Answer,
    has_expired: Answer,
}

impl Calls {
    pub(super) fn record<T: Track>(
        &mut self,
        action: &Action,
        outcome: &Outcome,
        roster: &Roster,
        system: &System<T>,
    ) {
        let now = system.now();
        let (writer, operation, key, timestamp) = match (action, outcome) {
            (&Action::Skew(node, skew), _) => {
                let clock = &mut self.clocks[node];
                *clock = Clock {
                    skew,
                    least_skew: clock.least_skew.min(skew),
                    most_skew: clock.most_skew.max(skew),
                    high_water: if now > 0 { clock.high_water.max(now + clock.skew) } else { skew },
                };
                return;
            }
            (&Action::Operate(writer, operation, key), Outcome::Done) => {
                let Clock { skew, high_water, .. } = self.clocks[roster.writers[&writer].node];
                (writer, operation, key, now + skew..=high_water.max(now + skew))
            }
            (&Action::OperateAt(writer, operation, key, offset), Outcome::Done) => {
                (writer, operation, key, now + offset..=now + offset)
            }
            _ => return,
        };
        self.callers.entry(key).or_default().insert(writer);
        let autodisposes = setting!(roster.writers[&writer], WriterSetting::Autodispose);
        let updates = self.last.entry(key).or_default();
        let update = |value, handle| Update { value, timestamp, made_at: now, handle };
        let handle = system.handle_on(writer, key);
        match operation {
            Operation::Write(value) => drop(updates.insert(writer, update(Some(value), handle))),
            Operation::Dispose => drop(updates.insert(writer, update(None, handle))),
            Operation::Unregister if autodisposes == Some(true) => {
                updates.insert(writer, update(None, None));
            }
            Operation::Unregister => {
                updates.entry(writer).and_modify(|update| update.handle = None);
            }
            Operation::Register => {}
        }
    }

    pub(super) fn callers_of(&self, key: Key) -> impl Iterator<Item = WriterId> {
        self.callers.get(&key).into_iter().flatten().copied()
    }

    pub(super) fn has_rivals(&self, key: Key) -> bool {
        self.callers_of(key).count() > 1
    }

    pub(super) fn writers_of(&self, key: Key) -> impl Iterator<Item = WriterId> {
        self.last.get(&key).into_iter().flat_map(|updates| updates.keys().copied())
    }

    pub(super) fn expected<T: Track>(
        &self,
        key: Key,
        reader: &Member<ReaderSetting>,
        roster: &Roster,
        system: &System<T>,
    ) -> Expected {
        // C9 leaves out the writers that have gone.
        let (converging, others): (Vec<_>, Vec<_>) = (self.writers_of(key))
            .filter(|id| roster.writers[id].is_present() && roster.writers[id].satisfies(reader))
            .map(|id| self.claim(key, id, reader, &roster.writers[&id], system))
            .partition(|claim| roster.writers[&claim.writer].has(WriterSetting::Converge));
        let is_exclusive = reader.has(ReaderSetting::Exclusive);
        let is_outranked = |other: &Claim| {
            is_exclusive
                && converging.iter().any(|it| it.surely_may_own() && it.rank() > other.rank())
        };
        let is_registered = converging.iter().any(|it| it.is_registered);
        if !others.iter().all(is_outranked) {
            let is_sure = |it: &Claim| it.is_registered && !it.may_be_forgotten;
            return Expected::Open { has_converging_writer: converging.iter().any(is_sure) };
        }
        let mut allowed = match (is_registered, is_exclusive) {
            (true, true) => strongest(&converging),
            (true, false) => newest(&converging),
            (false, _) => Vec::new(),
        };
        if converging.iter().all(|it| !it.is_registered || it.may_be_forgotten) {
            let states: &[State] = match &converging[..] {
                [lone] if !self.has_rivals(key) && !lone.may_be_forgotten => {
                    let stays_disposed = !reader.has(ReaderSetting::PropagateUnregister);
                    match lone.update.value.is_none() && stays_disposed {
                        true => &[State::Disposed],
                        false => &[State::NoWriters],
                    }
                }
                _ => &[State::Disposed, State::NoWriters],
            };
            allowed.extend(states.iter().map(|&state| Allowed { state, value: None, owner: None }));
        }
        Expected::OneOf(allowed)
    }

    fn claim<T: Track>(
        &self,
        key: Key,
        id: WriterId,
        reader: &Member<ReaderSetting>,
        writer: &Member<WriterSetting>,
        system: &System<T>,
    ) -> Claim<'_> {
        let (update, now) = (&self.last[&key][&id], system.now());
        let is_registered = update.handle.is_some() && update.handle == system.handle_on(id, key);
        let keys = self.last.values().filter(|updates| updates.contains_key(&id)).count();
        let may_drop_tombstone =
            setting!(writer, WriterSetting::MaxTombstones).is_some_and(|limit| keys > limit);
        // A reader forgets only detached instances, and brings back those that it lost with their writer.
        let stays_attached = is_registered
            && update.value.is_some()
            && !self.has_rivals(key)
            && !reader.any(|it| matches!(it, ReaderSetting::MaxInstances(..)));
        // A reader times a deadline from when it gets the write, and a new one from when it hears of it.
        let is_shorter =
            |it| matches!(it, WriterSetting::Deadline(it) if update.made_at + it <= now);
        let is_late = self.settled_at + writer.deadline() < now;
        let lifespan = setting!(writer, WriterSetting::Lifespan).unwrap_or(FOREVER);
        let Clock { least_skew, most_skew, .. } = self.clocks[reader.node];
        Claim {
            writer: id,
            update,
            guid: system.writers[&id].1.guid(),
            strength: setting!(writer, WriterSetting::Strength).unwrap_or(0),
            is_registered,
            may_be_forgotten: (may_drop_tombstone && !is_registered)
                || (reader.may_forget_instances() && !stays_attached),
            // O3.
            has_missed_deadline: match update.value {
                Some(_) => Answer::of(writer.any(is_shorter), is_late),
                None => Answer::No,
            },
            has_expired: Answer::of(
                update.timestamp.start() + lifespan <= now + most_skew,
                update.timestamp.end() + lifespan <= now + least_skew,
            ),
        }
    }
}

impl Claim<'_> {
    /// O1.
    fn rank(&self) -> (i32, Reverse<Guid>) {
        (self.strength, Reverse(self.guid))
    }

    fn surely_may_own(&self) -> bool {
        self.is_registered && !self.may_be_forgotten && self.has_missed_deadline == Answer::No
    }

    fn shown(&self, owner: Option<WriterId>) -> Allowed {
        let value = self.update.value.map(|number| Value {
            number,
            writer: self.writer,
            timestamp: self.update.timestamp.clone(),
            has_expired: self.has_expired,
        });
        Allowed {
            state: if value.is_some() { State::Alive } else { State::Disposed },
            value,
            owner,
        }
    }
}

/// C2 and C4 under exclusive ownership. If all have missed their deadlines, the strongest is shown.
fn strongest(claims: &[Claim]) -> Vec<Allowed> {
    let registered = || claims.iter().filter(|it| it.is_registered);
    let is_above = |claim: &Claim, counts: fn(&Claim) -> bool| {
        registered().all(|other| !counts(other) || other.rank() <= claim.rank())
    };
    let owners = registered()
        .filter(|it| {
            it.has_missed_deadline != Answer::Yes && is_above(it, |it| it.surely_may_own())
        })
        .map(|it| it.shown(Some(it.writer)));
    let may_lack_owner = !registered().any(Claim::surely_may_own);
    let ownerless = registered()
        .filter(|it| may_lack_owner && it.has_missed_deadline != Answer::No)
        .filter(|it| is_above(it, |it| !it.may_be_forgotten))
        .map(|it| it.shown(None));
    owners.chain(ownerless).collect()
}

/// C2 under shared ownership.
fn newest(claims: &[Claim]) -> Vec<Allowed> {
    let sure = claims.iter().filter(|it| !it.may_be_forgotten);
    let bar = sure.map(|it| (*it.update.timestamp.start(), it.guid)).max();
    let winners = claims.iter().filter(|it| Some((*it.update.timestamp.end(), it.guid)) >= bar);
    winners.map(|it| it.shown(None)).collect()
}
