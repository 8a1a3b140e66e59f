//! The selected line of a list that may be far longer than the screen.

use std::ops::Range;

#[derive(Default)]
pub(super) struct Cursor {
    pub(super) position: usize,
    top: usize,
    /// How many lines the list had room for when it was last drawn.
    pub(super) page: usize,
}

impl Cursor {
    /// Keeps the cursor within the list and on the screen, and gives the lines to draw.
    pub(super) fn window(&mut self, length: usize, height: usize) -> Range<usize> {
        self.page = height.max(1);
        self.position = self.position.min(length.saturating_sub(1));
        let highest = (self.position + 1).saturating_sub(self.page);
        self.top = self.top.min(length.saturating_sub(self.page));
        self.top = self.top.clamp(highest, self.position);
        self.top..length.min(self.top + height)
    }
}
