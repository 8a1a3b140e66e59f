//! Unions, whose cases meet by the discriminators that the writer can send.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec::Vec;

use super::comparison::{Comparison, Context, Key, Pair, Verdict, refuse};
use super::structs::check_key;
use crate::description::Aggregate;
use crate::{Extensibility, Primitive, TryConstruct};

/// The index of the member that each discriminator selects.
struct Cases {
    labelled: BTreeMap<i128, Option<usize>>,
    default: Option<usize>,
}

impl Cases {
    /// The labels are taken as values of `holder`, so that both sides' are comparable.
    fn of(union: &Aggregate, holder: Primitive) -> Self {
        let memberless =
            union.union.iter().flat_map(|it| &it.memberless).map(|label| (label, None));
        let cases = union.members.iter().enumerate();
        let labels =
            cases.flat_map(|(index, case)| case.labels.iter().map(move |it| (it, Some(index))));
        let labelled = labels.chain(memberless).map(|(label, case)| (holder.wrap(*label), case));
        let default = union.members.iter().position(|case| case.is_default_case);
        Self { labelled: labelled.collect(), default }
    }

    fn select(&self, discriminator: i128) -> Option<usize> {
        self.labelled.get(&discriminator).copied().unwrap_or(self.default)
    }
}

pub(super) fn compare<'t>(
    comparison: &mut Comparison<'t>,
    pair: &Pair<'t>,
    ours: &'t Aggregate,
    theirs: &'t Aggregate,
) -> Verdict {
    let outer = comparison.inside(ours, pair.context);
    let (our_key, their_key) = (outer.key.of_members(ours), outer.key.of_members(theirs));
    let (our_switch, their_switch) = (&ours.members[0], &theirs.members[0]);
    check_key(&our_switch.name, our_key(our_switch), their_key(their_switch))?;
    let (reads, sends) =
        (pair.reader.part(&our_switch.element), pair.writer.part(&their_switch.element));
    comparison.add_part(pair, &our_switch.name, (reads, sends), Context::AMONG_OTHERS)?;

    let Some((our_holder, holder)) = reads.holder().zip(sends.holder()) else {
        return pair.differs("");
    };
    let (our_cases, their_cases) = (Cases::of(ours, holder), Cases::of(theirs, holder));
    let labels: Vec<_> =
        our_cases.labelled.keys().chain(their_cases.labelled.keys()).copied().collect();
    comparison.spend(labels.len() + reads.literal_count() + sends.literal_count())?;
    let named_labels = |union: &'t Aggregate| {
        let cases = union.members.iter();
        cases
            .flat_map(move |case| case.labels.iter().map(move |it| (&*case.name, holder.wrap(*it))))
    };
    if let Some((name, ours, theirs)) = comparison.moved(named_labels(ours), named_labels(theirs)) {
        return refuse(
            name,
            format_args!("its label is {theirs} for the writer and {ours} for the reader"),
        );
    }

    // The decoder refuses a sample whose discriminator is not one of the reader's values.
    let (is_sent, is_known) = (sends.values(), reads.values());
    let is_read =
        |label| is_known(our_holder.wrap(label)) || reads.try_construct != TryConstruct::Discard;
    let unlabelled = sends.unlabelled(labels.iter().copied());
    let mut seen = BTreeSet::new();
    for label in labels.into_iter().chain(unlabelled).filter(|&it| is_sent(it) && is_read(it)) {
        let cases = (our_cases.select(label), their_cases.select(label));
        if !seen.insert(cases) {
            continue;
        }
        match (cases.0.map(|it| &ours.members[it]), cases.1.map(|it| &theirs.members[it])) {
            (Some(our), Some(their)) => {
                let is_mutable = ours.extensibility == Extensibility::Mutable;
                if is_mutable && our.id != their.id {
                    return refuse(
                        &our.name,
                        format_args!(
                            "its id is {} for the writer and {} for the reader",
                            their.id, our.id
                        ),
                    );
                }
                let places = (pair.reader.part(&our.element), pair.writer.part(&their.element));
                let context = Context { is_first: is_mutable, key: our_key(our), ..outer };
                comparison.add_part(pair, &our.name, places, context)?;
            }
            (None, Some(their)) if !outer.reader_ends => {
                return refuse(
                    &their.name,
                    format_args!(
                        "the reader has no case for {label}, and cannot tell where the member ends"
                    ),
                );
            }
            (None, Some(their)) => check_key(&their.name, Key::None, their_key(their))?,
            // XTypes lets any other union gain cases, since a writer does not send what it lacks.
            (Some(our), None)
                if ours.extensibility == Extensibility::Final && !outer.writer_ends =>
            {
                return refuse(
                    &our.name,
                    format_args!("the writer has no case for {label}, and the union is final"),
                );
            }
            _ => {}
        }
    }
    Ok(())
}
