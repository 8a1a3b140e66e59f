//! Which value a union has by default. A discriminator is given as its number on the wire.

use core::ops::RangeInclusive;

/// The values of an integer, a character or a boolean, from the type's default on.
pub fn integer_values(range: RangeInclusive<i128>) -> impl Iterator<Item = i128> {
    (0..=*range.end()).chain(*range.start()..0)
}

/// The values of a bitmask whose flags have these positions, from the lowest up.
pub fn bitmask_values(positions: impl Iterator<Item = i64>) -> impl Iterator<Item = i128> {
    let all = positions.fold(0_i128, |all, position| all | 1 << position);
    core::iter::successors(Some(0), move |&bits| (bits != all).then(|| (bits - all) & all))
}

/// The values of an enum: its default, and then all of them in declared order.
pub fn enum_values(
    default: i128,
    declared: impl Iterator<Item = i128>,
) -> impl Iterator<Item = i128> {
    [default].into_iter().chain(declared)
}

/// The discriminator of a union's default value, unless `@default` states one.
///
/// If a `default` case holds a member, it is `unlabelled`: the first of the discriminator's values
/// that no label names. Otherwise it is the lowest label, and failing that `unlabelled` too.
pub fn default_discriminator(
    labels: impl Iterator<Item = i128>,
    has_default_case: bool,
    unlabelled: Option<i128>,
) -> Option<i128> {
    unlabelled.filter(|_| has_default_case).or(labels.min()).or(unlabelled)
}
