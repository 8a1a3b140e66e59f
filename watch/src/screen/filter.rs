//! Choosing lines by the words that they hold.

/// Every word must be found, in either case, but one that begins with `!` must not.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Filter {
    pub(super) text: String,
}

impl Filter {
    pub(super) fn is_empty(&self) -> bool {
        self.text.trim().is_empty()
    }

    /// Each word in lower case, with whether it is wanted.
    pub(super) fn words(&self) -> Vec<(String, bool)> {
        let words = self.text.split_whitespace().filter(|word| *word != "!");
        let words = words.map(|word| match word.strip_prefix('!') {
            Some(unwanted) => (unwanted.to_lowercase(), false),
            None => (word.to_lowercase(), true),
        });
        words.collect()
    }
}
