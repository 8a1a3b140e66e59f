//! The size of a type's largest key, which decides whether its hash is an MD5.

use tenure_types::description::{Aggregate, Member};
use tenure_types::{Place, Primitive, Representation, Shape};

use super::collections::{self, Level};
use super::scalars::limit;
use crate::stream::{KeySize, Scope};

/// Empty structs add no bytes, so the size alone would not end the walk of a type that nests them.
const MOST_STEPS: usize = 100_000;

pub(super) fn largest(root: &Place<'_>, representation: Representation) -> KeySize {
    let mut size = KeySize::new(representation);
    Walk { steps: 0 }.measure(&mut size, root, Level::default());
    size
}

struct Walk {
    steps: usize,
}

impl Walk {
    fn measure(&mut self, size: &mut KeySize, place: &Place<'_>, level: Level) {
        self.steps += 1;
        let (Ok(level), true) = (level.deeper(), size.fits() && self.steps < MOST_STEPS) else {
            return size.add(1, usize::MAX);
        };
        if place.is_delimited() {
            size.add_delimiter();
        }
        if matches!(place.shape, Shape::String(..) | Shape::Sequence(..) | Shape::Map(..)) {
            size.add(4, 1);
        }
        match (place.shape, place.item()) {
            (Shape::String(true, bound), _) => {
                size.add(if place.ros { 4 } else { 2 }, limit(bound))
            }
            (Shape::String(false, bound), _) => size.add(1, limit(bound).saturating_add(1)),
            (Shape::Fixed(digits, _), _) => size.add(1, usize::from(digits / 2) + 1),
            (Shape::Array(_, &[length, ..]), Some(item)) => {
                size.repeat(length as usize, |size| self.measure(size, &item, level));
            }
            (Shape::Sequence(_, bound), Some(item)) => {
                size.repeat(limit(bound), |size| self.measure(size, &item, level));
            }
            (Shape::Map(entry, bound), _) => size.repeat(limit(bound), |size| {
                entry.iter().for_each(|part| self.measure(size, &place.part(part), level));
            }),
            (Shape::Aggregate(of), _) => self.record(size, place, of, level),
            _ => size.add(place.holder().map_or(1, Primitive::size), 1),
        }
    }

    fn record(&mut self, size: &mut KeySize, place: &Place<'_>, of: &Aggregate, level: Level) {
        let mut measure = |size: &mut KeySize, member: &Member| {
            size.add(1, member.optional.into());
            self.measure(size, &place.part(&member.element), level);
        };
        if of.union.is_none() {
            let indices = collections::members_in(Scope::KeyHash, of);
            return indices.into_iter().for_each(|index| measure(size, &of.members[index]));
        }
        measure(size, &of.members[0]);
        let start = *size;
        for case in &of.members[1..] {
            if size.fits() && !of.members[0].key {
                let mut end = start;
                measure(&mut end, case);
                size.widen_to(end);
            }
        }
    }
}
