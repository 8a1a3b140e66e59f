//! Lays a writer's instances out in Cyclone's history, so that its memory follows what is held.
//!
//! Cyclone reserves the whole depth for each instance that it knows, and frees nothing of a durable
//! history without a depth. So a deep history is spread over *blocks*: instances of Cyclone's that
//! share a key, each a few changes deep, made as they are needed.

use foldhash::HashMap;
use tenure_cyclone::Instance;
use tenure_lifecycle::{Change, ChangeKind, KeyBytes, Sequence};

use crate::qos::History;

const DEEPEST_BLOCK: usize = 16;

pub(super) struct HistoryLayout {
    /// How many changes a block holds. Without one, Cyclone need not tell instances apart.
    depth: Option<usize>,
    /// How many blocks an instance takes turns among.
    blocks: usize,
    is_durable: bool,
    /// Those that are registered, so that a key's hash is worked out once.
    instances: HashMap<KeyBytes, Blocks>,
}

struct Blocks {
    first: Instance,
    /// Only an instance of a deep history has this.
    rest: Option<Box<Rest>>,
}

#[derive(Default)]
struct Rest {
    blocks: Vec<Instance>,
    /// How many changes the blocks have been given since they were last known to be empty.
    count: usize,
    last_change: Sequence,
    /// Whether the writer has been asked for an unregister for each block.
    is_clearing: bool,
}

/// Where a change goes in Cyclone's history.
pub(super) struct Placement {
    pub(super) instance: Instance,
    /// How many more times the key must be unregistered, to clear its other blocks.
    pub(super) repeats: usize,
    /// Whether a block was made that an acknowledgement could have spared.
    pub(super) has_grown: bool,
}

impl HistoryLayout {
    pub(super) fn new(history: History, is_durable: bool) -> Self {
        let (depth, blocks) = match history {
            History::KeepLast(total) => {
                let depth = (1..=DEEPEST_BLOCK).rfind(|depth| total % depth == 0).unwrap_or(1);
                (Some(depth), total / depth)
            }
            History::KeepAll if is_durable => (Some(DEEPEST_BLOCK), usize::MAX),
            History::KeepAll => (None, 1),
        };
        Self { depth, blocks, is_durable, instances: HashMap::default() }
    }

    pub(super) fn depth(&self) -> Option<usize> {
        self.depth
    }

    /// Every reliable reader has acknowledged the changes up to `acknowledged`.
    #[inline]
    pub(super) fn place(
        &mut self,
        change: &Change,
        acknowledged: impl FnOnce() -> Sequence,
        key_hash: impl FnOnce() -> [u8; 16],
    ) -> Placement {
        let placed = |instance| Placement { instance, repeats: 0, has_grown: false };
        let new = if self.depth.is_some() { Instance::distinct } else { Instance::anonymous };
        let blocks = match self.instances.get_mut(&change.key) {
            Some(blocks) => blocks,
            None => {
                let blocks = Blocks { first: new(key_hash()), rest: None };
                self.instances.entry(change.key.clone()).or_insert(blocks)
            }
        };
        let first = blocks.first;
        if matches!(change.kind, ChangeKind::Unregister { .. }) {
            if let Some(rest) = &mut blocks.rest
                && let Some(instance) = rest.blocks.pop()
            {
                let is_first = !std::mem::replace(&mut rest.is_clearing, true);
                let repeats = if is_first { rest.blocks.len() + 1 } else { 0 };
                return Placement { instance, repeats, has_grown: false };
            }
            self.instances.remove(&change.key);
            return placed(first);
        }
        let Some(depth) = self.depth.filter(|_| self.blocks > 1) else {
            return placed(first);
        };
        let rest = blocks.rest.get_or_insert_default();
        if !self.is_durable && rest.last_change <= acknowledged() {
            rest.count = 0;
        }
        let index = rest.count / depth % self.blocks;
        (rest.count, rest.last_change) = (rest.count + 1, change.sequence);
        let is_new = index > rest.blocks.len();
        rest.blocks.extend(is_new.then(|| Instance::distinct(first.key_hash)));
        let instance = index.checked_sub(1).map_or(first, |index| rest.blocks[index]);
        Placement { instance, repeats: 0, has_grown: is_new && !self.is_durable }
    }
}
