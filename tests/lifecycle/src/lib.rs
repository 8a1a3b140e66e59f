//! The words that the lifecycle's stories are told in.
//!
//! | Test binary | What it shows |
//! |---|---|
//! | `stories` | Each rule of `docs/lifecycle.md` and each worked case, on the virtual clock |
//! | `engines` | The same scenarios on every engine; waiting; threads |
//! | `footprint` | Flat memory under key churn, and an idle domain's sleep |

mod settings;
mod track;
mod world;

pub use settings::*;
pub use track::*;
pub use world::*;
