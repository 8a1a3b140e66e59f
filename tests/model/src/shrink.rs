//! Makes a failing history as small as it can.

use crate::history::{Action, History, ReaderSetting, Shape, Step};

/// Simplifies `history` for as long as it still `fails`.
pub(crate) fn shrink(mut history: History, fails: impl Fn(&History) -> bool) -> History {
    loop {
        let mut has_shrunk = false;
        let plainer = [
            History { misbehaves: false, ..history.clone() },
            History { shape: Shape::OneByteKeys, ..history.clone() },
        ];
        let differs =
            |it: &History| (it.shape, it.misbehaves) != (history.shape, history.misbehaves);
        if let Some(plainer) = plainer.into_iter().filter(differs).find(&fails) {
            (history, has_shrunk) = (plainer, true);
        }
        for number in (0..history.steps.len()).rev() {
            while let Some(simpler) = simplifications(&history, number).find(&fails) {
                (history, has_shrunk) = (simpler, true);
            }
        }
        if !has_shrunk {
            return history;
        }
    }
}

/// The histories that lack one step, or one part of it.
fn simplifications(history: &History, number: usize) -> impl Iterator<Item = History> + use<> {
    let replacements = history.steps.get(number).map(|step| {
        let simpler = simpler_steps(step).into_iter().map(Some);
        [None].into_iter().chain(simpler)
    });
    let history = history.clone();
    replacements.into_iter().flatten().map(move |replacement| {
        let mut history = history.clone();
        history.steps.splice(number..=number, replacement);
        history
    })
}

fn simpler_steps(step: &Step) -> Vec<Step> {
    let with = |actions| Step { actions, ..*step };
    let mut steps: Vec<Step> = each_left_out(&step.actions).map(with).collect();
    if step.is_rough {
        steps.push(Step { is_rough: false, ..step.clone() });
    }
    for (number, action) in step.actions.iter().enumerate() {
        let simpler: Vec<Action> = match *action {
            Action::CreateWriter(id, node, ref settings) => {
                each_left_out(settings).map(|fewer| Action::CreateWriter(id, node, fewer)).collect()
            }
            Action::CreateReader(id, node, ref settings) => {
                // The model knows a converging reader by the settings that `Converge` implies.
                use ReaderSetting::{Converge, PropagateDispose, Recover};
                let is_whole = |fewer: &Vec<_>| {
                    !fewer.contains(&Converge)
                        || (fewer.contains(&Recover) && fewer.contains(&PropagateDispose))
                };
                each_left_out(settings)
                    .filter(is_whole)
                    .map(|fewer| Action::CreateReader(id, node, fewer))
                    .collect()
            }
            _ => Vec::new(),
        };
        for action in simpler {
            let mut step = step.clone();
            step.actions[number] = action;
            steps.push(step);
        }
    }
    steps
}

fn each_left_out<T: Clone>(items: &[T]) -> impl Iterator<Item = Vec<T>> {
    (0..items.len()).map(|number| [&items[..number], &items[number + 1..]].concat())
}
