//! Structs, whose members meet by id if they are mutable and by position if not.

use alloc::collections::{BTreeMap, VecDeque};
use alloc::vec::Vec;

use super::comparison::{Comparison, Context, Key, Pair, Verdict, refuse};
use crate::description::Aggregate;
use crate::{Extensibility, Place, Shape};

/// A member as one side has it.
#[derive(Clone, Copy)]
struct Item<'t> {
    name: &'t str,
    id: u32,
    optional: bool,
    must_understand: bool,
    key: Key,
    place: Place<'t>,
    /// It belongs to an inner struct, where the other side has plain members.
    is_inner: bool,
}

fn items<'t>(
    owner: &Place<'t>,
    of: &'t Aggregate,
    key: Key,
) -> impl DoubleEndedIterator<Item = Item<'t>> + use<'t> {
    let (owner, key) = (*owner, key.of_members(of));
    of.members.iter().map(move |member| Item {
        name: &member.name,
        id: member.id,
        optional: member.optional,
        must_understand: member.must_understand,
        key: key(member),
        place: owner.part(&member.element),
        is_inner: false,
    })
}

pub(super) fn compare<'t>(
    comparison: &mut Comparison<'t>,
    pair: &Pair<'t>,
    ours: &'t Aggregate,
    theirs: &'t Aggregate,
) -> Verdict {
    comparison.spend(ours.members.len() + theirs.members.len())?;
    let context = comparison.inside(ours, pair.context);
    let (readers, writers) =
        (items(&pair.reader, ours, context.key), items(&pair.writer, theirs, context.key));
    if ours.extensibility == Extensibility::Mutable {
        return by_id(comparison, pair, readers.collect(), writers.collect());
    }
    by_position(
        comparison,
        &Pair { context, ..*pair },
        readers.collect(),
        writers.collect(),
        ours.extensibility,
    )
}

/// Compares types of different kinds, which agree only if one is a struct around the other.
pub(super) fn compare_unwrapped<'t>(comparison: &mut Comparison<'t>, pair: &Pair<'t>) -> Verdict {
    let only_member = |place: &Place<'t>| match bare_struct(comparison, place)?.members.as_slice() {
        [only] if !only.optional => Some(place.part(&only.element)),
        _ => None,
    };
    match (only_member(&pair.reader), only_member(&pair.writer)) {
        (Some(reader), _) => comparison.add_part(pair, "", (reader, pair.writer), pair.context),
        (_, Some(writer)) => comparison.add_part(pair, "", (pair.reader, writer), pair.context),
        _ => pair.differs(""),
    }
}

/// A struct that has nothing on the wire but its members.
fn bare_struct<'t>(comparison: &Comparison<'_>, place: &Place<'t>) -> Option<&'t Aggregate> {
    let Shape::Aggregate(of @ Aggregate { union: None, .. }) = place.shape else {
        return None;
    };
    match of.extensibility {
        Extensibility::Final => Some(of),
        Extensibility::Appendable => Some(of).filter(|_| !comparison.is_xcdr2()),
        Extensibility::Mutable => None,
    }
}

fn by_id<'t>(
    comparison: &mut Comparison<'t>,
    pair: &Pair<'t>,
    ours: Vec<Item<'t>>,
    theirs: Vec<Item<'t>>,
) -> Verdict {
    let id = |item: &Item<'t>| (item.name, item.id);
    if let Some((name, ours, theirs)) = comparison.moved(ours.iter().map(id), theirs.iter().map(id))
    {
        return refuse(
            name,
            format_args!("its id is {theirs} for the writer and {ours} for the reader"),
        );
    }
    let mut unread: BTreeMap<_, _> = theirs.iter().map(|item| (item.id, item)).collect();
    for our in &ours {
        match unread.remove(&our.id) {
            Some(their) => meet(comparison, pair, (our, their), Context::ALONE)?,
            None => only_read(our)?,
        }
    }
    unread.values().try_for_each(|their| only_sent(their))?;
    if unread.len() == theirs.len() && !ours.is_empty() && !theirs.is_empty() {
        return refuse("", "the two types have no member id in common");
    }
    Ok(())
}

fn by_position<'t>(
    comparison: &mut Comparison<'t>,
    pair: &Pair<'t>,
    mut ours: VecDeque<Item<'t>>,
    mut theirs: VecDeque<Item<'t>>,
    extensibility: Extensibility,
) -> Verdict {
    let (outer, mut met) = (pair.context, Vec::new());
    while let (Some(&our), Some(&their)) = (ours.front(), theirs.front()) {
        if unwrap_first(comparison, &mut ours, &their)?
            || unwrap_first(comparison, &mut theirs, &our)?
        {
            continue;
        }
        let context = Context {
            is_first: outer.is_first && met.is_empty() && !our.optional,
            reader_ends: outer.reader_ends && ours.len() == 1,
            writer_ends: outer.writer_ends && theirs.len() == 1,
            ..outer
        };
        met.extend(ours.pop_front().zip(theirs.pop_front()).map(|items| (items, context)));
    }
    let our_names = met.iter().map(|((our, _), _)| our).chain(&ours).map(|item| item.name);
    let their_names = met.iter().map(|((_, their), _)| their).chain(&theirs).map(|item| item.name);
    if let Some((name, ours, theirs)) =
        comparison.moved(our_names.zip(1_usize..), their_names.zip(1..))
    {
        return refuse(
            name,
            format_args!("it is member {theirs} for the writer and member {ours} for the reader"),
        );
    }
    for ((our, their), context) in met {
        if our.optional != their.optional {
            let side = if our.optional { "reader" } else { "writer" };
            return refuse(our.name, format_args!("it is optional only for the {side}"));
        }
        // XCDR1 gives an optional member a header, with its id and its length.
        let has_header = our.optional && !comparison.is_xcdr2();
        if has_header && our.id != their.id {
            return refuse(
                our.name,
                format_args!("its id is {} for the writer and {} for the reader", their.id, our.id),
            );
        }
        meet(comparison, pair, (&our, &their), if has_header { Context::ALONE } else { context })?;
    }
    let why = match extensibility {
        Extensibility::Final => "the reader's struct is final",
        _ => "XCDR1 does not show where this struct ends",
    };
    let may_end_early =
        extensibility == Extensibility::Appendable && outer.is_first && outer.writer_ends;
    match (ours.front(), theirs.front()) {
        (Some(our), _) if our.is_inner => refuse(our.name, "the writer lacks it"),
        (Some(our), _) if !may_end_early => {
            refuse(our.name, format_args!("the writer lacks it, and {why}"))
        }
        (_, Some(their)) if their.is_inner => refuse(their.name, "the reader lacks it"),
        (_, Some(their)) if !outer.reader_ends => {
            refuse(their.name, format_args!("the reader lacks it, and {why}"))
        }
        _ => {
            ours.iter().try_for_each(only_read).and_then(|()| theirs.iter().try_for_each(only_sent))
        }
    }
}

/// Puts the members of a side's next item in its place, if it is a struct of several and the other
/// side's is no struct.
fn unwrap_first<'t>(
    comparison: &mut Comparison<'t>,
    side: &mut VecDeque<Item<'t>>,
    other: &Item<'t>,
) -> Verdict<bool> {
    let first = side[0];
    let other_is_struct =
        matches!(other.place.shape, Shape::Aggregate(Aggregate { union: None, .. }));
    let inner = bare_struct(comparison, &first.place).filter(|of| of.members.len() > 1);
    let Some(of) = inner.filter(|_| !first.optional && !other_is_struct) else {
        return Ok(false);
    };
    comparison.spend(of.members.len())?;
    side.pop_front();
    items(&first.place, of, first.key)
        .rev()
        .for_each(|item| side.push_front(Item { is_inner: true, ..item }));
    Ok(true)
}

fn meet<'t>(
    comparison: &mut Comparison<'t>,
    pair: &Pair<'t>,
    (our, their): (&Item<'t>, &Item<'t>),
    context: Context,
) -> Verdict {
    check_key(our.name, our.key, their.key)?;
    comparison.add_part(
        pair,
        our.name,
        (our.place, their.place),
        Context { key: our.key, ..context },
    )
}

/// With another key, instances would be merged and a dispose would name the wrong one.
pub(super) fn check_key(name: &str, ours: Key, theirs: Key) -> Verdict {
    match (ours, theirs) {
        _ if ours == theirs => Ok(()),
        (Key::None, _) => refuse(name, "it is part of the key only for the writer"),
        _ => refuse(name, "it is part of the key only for the reader"),
    }
}

fn only_read(our: &Item<'_>) -> Verdict {
    check_key(our.name, our.key, Key::None)
}

fn only_sent(their: &Item<'_>) -> Verdict {
    check_key(their.name, Key::None, their.key)?;
    if their.must_understand && !their.optional {
        return refuse(
            their.name,
            "the writer requires it to be understood, and the reader lacks it",
        );
    }
    Ok(())
}
