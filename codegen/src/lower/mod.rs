//! The IDL type model to Rust: what the emitter cannot decide a type at a time.

mod docs;
mod ident;
mod items;
mod keys;
mod modules;
mod options;
mod print;
mod recursion;
mod ros;
mod traits;
mod types;
mod values;

use std::num::NonZero;
use std::ops::Range;
use std::{panic, thread};

use proc_macro2::TokenStream;
use quote::quote;
use tenure_idl::Model;
use tenure_idl::model::{Definition, ScopeId};

use self::modules::Modules;
pub(crate) use self::options::Options;
use self::recursion::Cycles;
use self::traits::Traits;
use crate::{Error, emit};

/// Everything that depends on the model as a whole.
pub(crate) struct Plan<'m> {
    model: &'m Model,
    options: Options,
    modules: Modules,
    cycles: Cycles,
    traits: Traits,
}

impl<'m> Plan<'m> {
    pub(crate) fn new(model: &'m Model, options: &Options) -> Result<Self, Error> {
        let options = options.checked(model)?;
        let cycles = Cycles::find(model);
        Ok(Self {
            model,
            modules: Modules::new(model, &options),
            traits: Traits::find(model, &cycles),
            cycles,
            options,
        })
    }
}

/// Lowers the definitions of one module.
struct Lowering<'p> {
    plan: &'p Plan<'p>,
    model: &'p Model,
    scope: ScopeId,
    context: emit::Context<'p>,
}

/// The whole Rust file.
pub(crate) fn generate(plan: &Plan<'_>) -> String {
    let definitions: Vec<_> = plan
        .model
        .definitions()
        .filter(|definition| !plan.modules.is_mapped(definition.scope))
        .collect();
    let shares = in_parallel(&definitions, |share| Printed::of(plan, share));
    let scopes = definitions.iter().map(|definition| definition.scope);
    let texts = shares.iter().flat_map(Printed::texts);
    plan.modules.assemble(plan.model, scopes.zip(texts))
}

/// The text of some definitions, end to end. A string for each would lie scattered among the
/// short-lived tokens, and slow the allocator more as the model grows.
#[derive(Default)]
struct Printed {
    text: String,
    ranges: Vec<Range<usize>>,
}

impl Printed {
    fn of(plan: &Plan<'_>, definitions: &[&Definition]) -> Self {
        let mut this = Self::default();
        for definition in definitions {
            let depth = modules::ancestors(plan.model, definition.scope).count() - 1;
            let start = this.text.len();
            print::items(tokens_of(plan, definition), depth, &mut this.text);
            this.ranges.push(start..this.text.len());
        }
        this
    }

    fn texts(&self) -> impl Iterator<Item = &str> {
        self.ranges.iter().map(|range| &self.text[range.clone()])
    }
}

fn tokens_of(plan: &Plan<'_>, definition: &Definition) -> TokenStream {
    let scope = definition.scope;
    let is_taken = |name: &str| plan.modules.is_taken(scope, name);
    let context = emit::Context {
        runtime: if plan.options.xcdr_only { quote!(::tenure_xcdr) } else { quote!(::tenure) },
        xcdr_only: plan.options.xcdr_only,
        serde: plan.options.serde,
        in_macro: false,
        allow: if scope == ScopeId::GLOBAL { modules::ALLOWED } else { &[] },
        is_taken: &is_taken,
    };
    Lowering { plan, model: plan.model, scope, context }.definition(definition)
}

/// Emitting takes most of a run's time, and each definition stands alone.
fn in_parallel(
    definitions: &[&Definition],
    work: impl Fn(&[&Definition]) -> Printed + Sync,
) -> Vec<Printed> {
    const LEAST_SHARE: usize = 64;
    // Enough for the deepest type that the front end allows, in an unoptimised build.
    const STACK_SIZE: usize = 64 << 20;
    let threads = thread::available_parallelism().map_or(1, NonZero::get);
    let work = &work;
    thread::scope(|scope| {
        let spawn = |share| {
            (
                share,
                thread::Builder::new()
                    .stack_size(STACK_SIZE)
                    .spawn_scoped(scope, move || work(share)),
            )
        };
        let workers: Vec<_> = definitions
            .chunks(definitions.len().div_ceil(threads).max(LEAST_SHARE))
            .map(spawn)
            .collect();
        let mut shares = Vec::new();
        for (share, worker) in workers {
            shares.push(match worker {
                Ok(worker) => worker.join().unwrap_or_else(|cause| panic::resume_unwind(cause)),
                Err(_) => work(share),
            });
        }
        shares
    })
}
