//! An open row: its whole value, and its recent transitions.

use std::time::SystemTime;

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::Stylize;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Borders, Paragraph, Wrap};

use super::instances::{age_of, key_text};
use super::{FAINT, LABEL, Screen, colour};
use crate::session::{Change, Topic, Writers};
use crate::text::{counted, timestamp};
use crate::value_text::outline;

const TRANSITIONS_WIDTH: u16 = 38;

/// A rule across the screen with a heading in it.
pub(super) fn section(heading: String) -> Block<'static> {
    let block = Block::new().borders(Borders::TOP).border_style(FAINT);
    block.title(Span::raw(heading + " ").reset().bold())
}

impl Screen {
    pub(super) fn draw_detail(
        &mut self,
        frame: &mut Frame<'_>,
        area: Rect,
        topic: &Topic,
        writers: &Writers,
        now: SystemTime,
    ) {
        let row = topic
            .rows
            .at(self.arrangement.shown[self.instances.cursor.position]);
        let layout = Layout::horizontal([Fill(1), Length(TRANSITIONS_WIDTH)]).spacing(2);
        let [left, right] = layout.areas(area);

        let mut lines = Vec::from_iter(
            outline(row.value.as_ref().unwrap_or(&row.key))
                .into_iter()
                .map(|line| {
                    let label = format!("{:1$}{2}: ", "", 2 * line.depth, line.label);
                    Line::from(vec![Span::styled(label, LABEL), line.text.into()])
                }),
        );
        let stamp = timestamp(row.last.source_timestamp).unwrap_or_else(|| "out of range".into());
        let note = format!(
            "{} heard; last source time {stamp}",
            counted(row.writes, "write")
        );
        lines.push(Line::styled(note, FAINT));
        let scroll = self.detail.unwrap_or(0).min(lines.len().saturating_sub(2));
        self.detail = Some(scroll);
        lines.drain(..scroll);
        lines.truncate(area.height.into());
        let value = Paragraph::new(lines).wrap(Wrap { trim: false });
        let heading = format!("Value of {}", key_text(row, area.width.into()));
        frame.render_widget(value.block(section(heading)), left);

        let transitions = row.transitions.iter().rev();
        let lines = Vec::from_iter(transitions.map(|change| transition(change, writers, now)));
        frame.render_widget(
            Paragraph::new(lines).block(section("Transitions".into())),
            right,
        );
    }
}

fn transition(change: &Change, writers: &Writers, now: SystemTime) -> Line<'static> {
    let (state, cause) = (format!("{:?}", change.state), format!("{:?}", change.cause));
    Line::from(vec![
        format!("{:>4} ago  ", age_of(change, now)).into(),
        Span::styled(format!("{state:10}"), colour(change.state)),
        format!("{cause:13}{}", writers.name(change.writer)).into(),
    ])
}
