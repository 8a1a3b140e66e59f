//! The size of a type's largest key, which decides whether its hash is an MD5.

use tenure::xcdr::stream::{KeySize, Scope};
use tenure_idl::model::{Member, Type};

use super::schema::{Aggregate, Schema, Shape};

impl Schema {
    pub(super) fn measure_aggregate(&self, size: &mut KeySize, of: &Aggregate) {
        if of.union.is_none() {
            for &index in of.order(Scope::KeyHash) {
                self.measure_member(size, of.members[index]);
            }
            return;
        }
        self.measure_member(size, of.members[0]);
        let start = *size;
        for case in &of.members[1..] {
            if size.fits() && of.holds_case(Scope::KeyHash) {
                let mut end = start;
                self.measure_member(&mut end, case);
                size.widen_to(end);
            }
        }
    }

    fn measure_member(&self, size: &mut KeySize, member: &'static Member) {
        size.add(1, member.optional.into());
        // This is what ends a recursive type.
        if size.fits() {
            self.measure(size, &member.ty);
        }
    }

    fn measure(&self, size: &mut KeySize, ty: &'static Type) {
        let shape = self.shape(ty);
        if self.is_delimited(shape) {
            size.add_delimiter();
        }
        if matches!(shape, Shape::String { .. } | Shape::Sequence(..) | Shape::Map(..)) {
            size.add(4, 1);
        }
        match shape {
            Shape::String { wide: true, bound } => size.add(2, bound),
            Shape::String { wide: false, bound } => size.add(1, bound.saturating_add(1)),
            Shape::Fixed { digits, .. } => size.add(1, usize::from(digits / 2) + 1),
            Shape::Array(..) => self.measure_cells(size, ty, 1),
            Shape::Sequence(element, bound) => {
                size.repeat(bound, |size| self.measure(size, &element.ty));
            }
            Shape::Map(key, value, bound) => size.repeat(bound, |size| {
                self.measure(size, &key.ty);
                self.measure(size, &value.ty);
            }),
            Shape::Aggregate(of) => self.measure_aggregate(size, of),
            Shape::Primitive(_) | Shape::Enum(..) | Shape::Bitmask(..) | Shape::Bitset(_) => {
                size.add(shape.holder().map_or(1, |holder| holder.size()), 1);
            }
        }
    }

    fn measure_cells(&self, size: &mut KeySize, ty: &'static Type, count: usize) {
        let Shape::Array(cell, dimensions) = self.shape(ty) else {
            return size.repeat(count, |size| self.measure(size, ty));
        };
        let lengths = dimensions.iter().map(|&length| length as usize);
        self.measure_cells(size, cell, lengths.fold(count, usize::saturating_mul));
    }
}
