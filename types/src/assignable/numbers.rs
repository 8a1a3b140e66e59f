//! Types that travel as one number. A pair of them is read rightly if the same number arrives.

use alloc::format;

use super::comparison::{Comparison, Pair, Verdict, refuse};
use crate::description::{Bitset, Enumerated};
use crate::{Place, Primitive, Shape};

pub(super) fn compare<'t>(comparison: &mut Comparison<'t>, pair: &Pair<'t>) -> Verdict {
    let Pair { reader, writer, .. } = pair;
    let Some((ours, theirs)) = reader.holder().zip(writer.holder()) else {
        return pair.differs("");
    };
    let (our_size, their_size) = (ours.size(), theirs.size());
    if our_size != their_size && !(reader.is_primitive() && writer.is_primitive()) {
        return pair.differs(&format!(", but in {} bits and in {}", 8 * their_size, 8 * our_size));
    }
    match (reader.shape, writer.shape) {
        _ if our_size != their_size || ours.is_float() != theirs.is_float() => pair.differs(""),
        (Shape::Enum(ours), Shape::Enum(theirs)) => {
            literals(comparison, [ours, theirs], reader, "value")
        }
        (Shape::Bitmask(ours), Shape::Bitmask(theirs)) => {
            literals(comparison, [ours, theirs], reader, "position")
        }
        (Shape::Bitset(ours), Shape::Bitset(theirs)) => bitfields(comparison, ours, theirs),
        (Shape::Primitive(_), _) | (_, Shape::Primitive(_))
            if ours.is_float() || same_numbers(reader, writer) =>
        {
            Ok(())
        }
        _ => pair.differs(""),
    }
}

/// Whether no bits stand for one number to the writer and for another to the reader.
fn same_numbers(reader: &Place<'_>, writer: &Place<'_>) -> bool {
    let is_signed = |place: &Place<'_>| place.holder().is_some_and(Primitive::is_signed);
    let leaves_top_bit = |place: &Place<'_>| match place.shape {
        Shape::Enum(of) => is_signed(place) && of.literals.iter().all(|literal| literal.1 >= 0),
        shape => matches!(shape, Shape::Primitive(Primitive::Boolean)),
    };
    is_signed(reader) == is_signed(writer) || leaves_top_bit(reader) || leaves_top_bit(writer)
}

/// An enumerator or a flag that the reader lacks fails only the samples that hold it.
fn literals<'t>(
    comparison: &mut Comparison<'t>,
    sides: [&'t Enumerated; 2],
    reader: &Place<'_>,
    what: &str,
) -> Verdict {
    comparison.spend(sides[0].literals.len() + sides[1].literals.len())?;
    let holder = reader.holder().unwrap_or(Primitive::Int32);
    let [ours, theirs] =
        sides.map(|of| of.literals.iter().map(move |it| (&*it.0, holder.wrap(it.1.into()))));
    comparison.moved(ours, theirs).map_or(Ok(()), |(name, ours, theirs)| {
        let name = name.escape_debug();
        refuse(
            "",
            format_args!(
                "`{name}` has the {what} {theirs} for the writer and {ours} for the reader"
            ),
        )
    })
}

fn bitfields<'t>(comparison: &Comparison<'t>, ours: &'t Bitset, theirs: &'t Bitset) -> Verdict {
    let positions = |of: &'t Bitset| of.fields.iter().map(|field| (&*field.name, field.position));
    let differs = "the writer's bitfield has other bits, or another sign, than the reader's";
    if let Some((name, ..)) = comparison.moved(positions(ours), positions(theirs)) {
        return refuse(name, differs);
    }
    for our in &ours.fields {
        let overlapping = theirs.fields.iter().find(|their| {
            their.position < our.position + our.width && our.position < their.position + their.width
        });
        if overlapping.is_some_and(|their| {
            (their.position, their.width, their.ty.is_signed())
                != (our.position, our.width, our.ty.is_signed())
        }) {
            return refuse(&our.name, differs);
        }
    }
    Ok(())
}
