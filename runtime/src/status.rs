//! What a writer or reader reports about itself.
//!
//! A [`Status`] can be had four ways:
//!
//! | Way | How |
//! |---|---|
//! | Poll | [`Reader::status`](crate::Reader::status), or [`Condition::take`](crate::Condition::take) to learn whether it changed |
//! | Listen | [`Reader::set_listener`](crate::Reader::set_listener) |
//! | Await | [`Condition::triggered`](crate::Condition::triggered) |
//! | Wait with others | [`WaitSet`](crate::WaitSet) |
//!
//! A writer has the same methods.

pub use tenure_lifecycle::status::*;

/// Another name for [`Count`].
pub use Count as Tally;
