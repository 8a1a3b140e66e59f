//! Fitting text to the screen. Whatever is cut says so, since half a number reads as another.

use ratatui::style::{Style, Stylize};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Borders, Row, Table};
use unicode_width::UnicodeWidthChar;

use super::FAINT;

const GAP: usize = 2;

/// A rule across the screen with a heading in it.
pub(super) fn section(heading: String) -> Block<'static> {
    let block = Block::new().borders(Borders::TOP).border_style(FAINT);
    block.title(Span::raw(heading + " ").reset().bold())
}

/// A table `room` wide, whose last column has what the other `widths` leave.
pub(super) fn table<const COLUMNS: usize>(
    lines: impl IntoIterator<Item = [Line<'static>; COLUMNS]>,
    mut widths: [usize; COLUMNS],
    room: usize,
    selected: Option<usize>,
) -> Table<'static> {
    widths[COLUMNS - 1] = room;
    let mut left = room;
    for width in &mut widths {
        *width = left.min(*width);
        left = left.saturating_sub(*width + GAP);
    }
    let rows = lines.into_iter().enumerate().map(|(index, mut cells)| {
        let is_selected = selected == Some(index);
        if is_selected {
            // In reverse, each colour would make a patch. Only a whole cell's is kept.
            let spans = cells.iter_mut().flat_map(|cell| &mut cell.spans);
            spans.for_each(|span| span.style.fg = None);
        }
        let cells = cells.into_iter().zip(widths);
        let row = Row::new(cells.map(|(cell, width)| fitted(cell, width)));
        if is_selected { row.reversed() } else { row }
    });
    let shown = widths.into_iter().take_while(|width| *width > 0);
    Table::new(rows, shown.map(|width| width as u16)).column_spacing(GAP as u16)
}

pub(super) fn widest<const COLUMNS: usize>(lines: &[[Line<'_>; COLUMNS]], column: usize) -> usize {
    lines.iter().map(|cells| cells[column].width()).max().unwrap_or(0)
}

pub(super) fn header<T: Into<String>>(headings: impl IntoIterator<Item = T>) -> Row<'static> {
    let headings = headings.into_iter().map(Into::<String>::into);
    Row::new(headings).style(Style::new().bold().underlined())
}

/// The line, ending in `…` if it is wider than `width`.
pub(super) fn fitted(mut line: Line<'static>, width: usize) -> Line<'static> {
    if line.width() > width {
        split_off(&mut line, width.saturating_sub(1));
        line.push_span("…");
    }
    line
}

/// The line in pieces that are each no wider than `width`.
pub(super) fn folded(line: Line<'static>, width: usize) -> impl Iterator<Item = Line<'static>> {
    let mut rest = Some(line);
    std::iter::from_fn(move || {
        let mut line = rest.take()?;
        // No character is wider than this, so each piece takes at least one.
        rest = split_off(&mut line, width.max(3));
        Some(line)
    })
}

/// Removes what lies beyond `room` columns, if anything does.
fn split_off(line: &mut Line<'static>, room: usize) -> Option<Line<'static>> {
    let mut used = 0;
    let (index, at) = line.iter().enumerate().find_map(|(index, span)| {
        let (at, _) = span.content.char_indices().find(|(_, character)| {
            used += character.width().unwrap_or(0);
            used > room
        })?;
        Some((index, at))
    })?;
    let mut rest = line.spans.split_off(index + 1);
    let cut = &mut line.spans[index];
    rest.insert(0, Span::styled(cut.content.to_mut().split_off(at), cut.style));
    Some(Line::from(rest).style(line.style))
}
