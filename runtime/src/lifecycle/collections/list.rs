use std::num::NonZeroU32;
use std::ops::IndexMut;

use super::Slot;

/// An `Option<Slot>` in four bytes, which still leaves a niche for an enum that holds it.
#[derive(Clone, Copy, PartialEq)]
struct Link(NonZeroU32);

impl Link {
    const NONE: Self = Self(NonZeroU32::MAX);

    fn to(slot: Slot) -> Self {
        Self(NonZeroU32::MIN.saturating_add(slot))
    }

    fn get(self) -> Option<Slot> {
        (self != Self::NONE).then(|| self.0.get() - 1)
    }
}

impl Default for Link {
    fn default() -> Self {
        Self::NONE
    }
}

/// A value's neighbours in a [`List`].
#[derive(Clone, Copy, Default)]
pub(crate) struct Links {
    previous: Link,
    next: Link,
}

impl Links {
    pub(crate) fn previous(self) -> Option<Slot> {
        self.previous.get()
    }

    pub(crate) fn next(self) -> Option<Slot> {
        self.next.get()
    }
}

/// A doubly linked list of values that live in a slab and hold their own [`Links`].
#[derive(Default)]
pub(crate) struct List {
    first: Link,
    last: Link,
    len: u32,
}

impl List {
    pub(crate) fn len(&self) -> usize {
        self.len as usize
    }

    pub(crate) fn first(&self) -> Option<Slot> {
        self.first.get()
    }

    pub(crate) fn last(&self) -> Option<Slot> {
        self.last.get()
    }

    /// Whether the value in `slot`, which has these links, is in the list.
    pub(crate) fn contains(&self, slot: Slot, links: Links) -> bool {
        links.previous().is_some() || self.first() == Some(slot)
    }

    #[inline(always)]
    pub(crate) fn push<T>(
        &mut self,
        values: &mut impl IndexMut<Slot, Output = T>,
        slot: Slot,
        links: impl Fn(&mut T) -> &mut Links,
    ) {
        *links(&mut values[slot]) = self.links_of_next();
        self.adopt(values, slot, links);
    }

    /// The links that the next value to be pushed will have.
    pub(crate) fn links_of_next(&self) -> Links {
        Links { previous: self.last, next: Link::NONE }
    }

    /// Pushes a value that has [those links](Self::links_of_next) already.
    #[inline(always)]
    pub(crate) fn adopt<T>(
        &mut self,
        values: &mut impl IndexMut<Slot, Output = T>,
        slot: Slot,
        links: impl Fn(&mut T) -> &mut Links,
    ) {
        match self.last() {
            Some(last) => links(&mut values[last]).next = Link::to(slot),
            None => self.first = Link::to(slot),
        }
        self.last = Link::to(slot);
        self.len += 1;
    }

    #[inline]
    pub(crate) fn remove<T>(
        &mut self,
        values: &mut impl IndexMut<Slot, Output = T>,
        slot: Slot,
        links: impl Fn(&mut T) -> &mut Links,
    ) {
        let Links { previous, next } = std::mem::take(links(&mut values[slot]));
        match previous.get() {
            Some(previous) => links(&mut values[previous]).next = next,
            None => self.first = next,
        }
        match next.get() {
            Some(next) => links(&mut values[next]).previous = previous,
            None => self.last = previous,
        }
        self.len -= 1;
    }
}
