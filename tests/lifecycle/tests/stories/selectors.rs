//! Rule I11 over random traffic: a selector chooses what filtering a plain list would.

use std::collections::HashMap;

use fastrand::Rng;
use tenure::{InstanceState, SampleState, ViewState};

use crate::prelude::*;

/// What a reader should hold. Tracks end only by a dispose, and always while they are alive.
#[derive(Default)]
struct Ledger {
    samples: Vec<Held>,
    tracks: HashMap<u32, (InstanceState, ViewState)>,
}

struct Held {
    seen: Seen,
    state: SampleState,
    is_taken: bool,
}

fn unread(seen: Seen) -> Held {
    Held { seen, state: SampleState::NotRead, is_taken: false }
}

fn id_of(seen: Seen) -> u32 {
    let (Data(id, _) | Restored(id, _) | Change(id, _)) = seen;
    id
}

impl Ledger {
    fn is_alive(&self, id: u32) -> bool {
        matches!(self.tracks.get(&id), Some((Alive, _)))
    }

    fn write(&mut self, id: u32, value: i32) {
        if !self.is_alive(id) {
            self.tracks.insert(id, (Alive, ViewState::New));
        }
        self.samples.push(unread(Data(id, value)));
    }

    fn dispose(&mut self, id: u32) {
        self.tracks.get_mut(&id).unwrap().0 = Disposed;
        self.samples.push(unread(Change(id, Cause::Disposed)));
    }

    /// Of a track's changes of state in a row, only the last is kept (I8).
    fn collapse(&mut self) {
        let mut next_is_a_change = HashMap::new();
        self.samples.reverse();
        self.samples.retain(|held| {
            let is_a_change = matches!(held.seen, Change(..));
            let is_followed = next_is_a_change.insert(id_of(held.seen), is_a_change) == Some(true);
            !(is_a_change && is_followed)
        });
        self.samples.reverse();
    }

    fn answer(&mut self, question: &Question) -> Vec<Seen> {
        let mut chosen = Vec::new();
        for Held { seen, state: sample_state, is_taken } in &mut self.samples {
            let (state, view) = self.tracks[&id_of(*seen)];
            let is_chosen = chosen.len() < question.most
                && question.track.is_none_or(|id| id == id_of(*seen))
                && question.sample_state.is_none_or(|it| it == *sample_state)
                && question.view.is_none_or(|it| it == view)
                && question.states.contains(&state);
            if is_chosen {
                chosen.push(*seen);
                *sample_state = SampleState::Read;
                *is_taken = question.takes;
            }
        }
        for seen in &chosen {
            self.tracks.get_mut(&id_of(*seen)).unwrap().1 = ViewState::NotNew;
        }
        // Samples go one at a time, so a write that goes leaves its neighbours in a row.
        self.samples.retain(|held| !(held.is_taken && matches!(held.seen, Data(..))));
        self.collapse();
        self.samples.retain(|held| !held.is_taken);
        chosen
    }
}

#[derive(Debug)]
struct Question {
    takes: bool,
    most: usize,
    track: Option<u32>,
    sample_state: Option<SampleState>,
    view: Option<ViewState>,
    states: Vec<InstanceState>,
}

impl Question {
    fn random(rng: &mut Rng, known_track: u32) -> Self {
        Self {
            takes: rng.u8(..3) == 0,
            most: rng.choice([0, 1, 2, 5, 40, usize::MAX]).unwrap(),
            track: (rng.u8(..5) == 0).then_some(known_track),
            sample_state: rng
                .choice([None, Some(SampleState::Read), Some(SampleState::NotRead)])
                .flatten(),
            view: rng.choice([None, Some(ViewState::New), Some(ViewState::NotNew)]).flatten(),
            states: [Alive, Disposed, NoWriters].into_iter().filter(|_| rng.u8(..3) > 0).collect(),
        }
    }

    fn ask(&self, reader: &TrackReader) -> Vec<Seen> {
        let mut it =
            Selector::default().max_samples(self.most).instance_states(self.states.clone());
        it = self.track.map_or(it, |id| it.instance(reader.lookup_instance(&key(id)).unwrap()));
        it = self.sample_state.map_or(it, |state| it.sample_state(state));
        it = self.view.map_or(it, |view| it.view_state(view));
        gist(if self.takes { reader.take_with(it) } else { reader.read_with(it) })
    }
}

fn play(seed: u64, tracks: u32, longest_burst: u32, rounds: u32) {
    let (world, writer, reader) = pair(plain().history(History::KeepAll), attentive());
    let (mut rng, mut ledger) = (Rng::with_seed(seed), Ledger::default());
    let mut value = 0;
    for round in 0..rounds {
        let mut id = 0;
        for _ in 0..rng.u32(1..=longest_burst) {
            id = rng.u32(..tracks);
            if ledger.is_alive(id) && rng.u8(..4) == 0 {
                writer.dispose(&key(id)).unwrap();
                ledger.dispose(id);
            } else {
                value += 1;
                writer.write(&track(id, value)).unwrap();
                ledger.write(id, value);
            }
        }
        ledger.collapse();
        world.advance(seconds(1));
        for _ in 0..rng.u8(..4) {
            let question = Question::random(&mut rng, id);
            let expected = ledger.answer(&question);
            assert_eq!(question.ask(&reader), expected, "seed {seed}, round {round}: {question:?}");
        }
    }
    assert_eq!(reader.news(), ledger.samples.iter().map(|held| held.seen).collect::<Vec<_>>());
}

#[test]
fn i11_random_selectors_over_a_few_tracks() {
    (0..100).for_each(|seed| play(seed, 8, 6, 40));
}

#[test]
fn i11_random_selectors_over_thousands_of_tracks() {
    (0..3).for_each(|seed| play(seed, 3000, 2000, 12));
}
