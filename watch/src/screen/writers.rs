//! The list of writers: a topic's, or without a topic the whole domain's.

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::Stylize;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Paragraph, Wrap};
use tenure::Description;
use tenure::qos::{Consistency, DestinationOrder, Durability, INFINITE, LivelinessKind, Ownership};

use super::layout::{header, section, table, widest};
use super::{FAINT, List};
use crate::session::{Contact, Session, Writer};
use crate::text::Printable;
use crate::value_text::{Joined, clipped};

const LONGEST_NAME: usize = 300;

pub(super) fn draw_all(frame: &mut Frame<'_>, area: Rect, session: &Session, list: &mut List) {
    let (mut listed, words) = (listed(session), list.filter.words());
    listed.retain(|writer| {
        words.iter().all(|(word, is_wanted)| {
            let text = Joined(cells(writer, session).iter()).to_string();
            text.to_lowercase().contains(word) == *is_wanted
        })
    });
    let [area, below] = Layout::vertical([Fill(1), Length(5.min(area.height / 2))]).areas(area);
    let window = list.cursor.window(listed.len(), area.height.saturating_sub(1).into());
    let selected = list.cursor.position - window.start;
    let lines = Vec::from_iter(listed[window].iter().map(|writer| cells(writer, session)));
    let headings = match session.topic {
        Some(_) => ["NAME", "CONTACT", "WRITER", "SETTINGS"],
        None => ["TOPIC", "TYPE", "WRITER", "SETTINGS"],
    };
    let room = usize::from(area.width);
    let widths = std::array::from_fn(|column| {
        widest(&lines, column).max(headings[column].len()).min(room / 3)
    });
    frame.render_widget(table(lines, widths, room, Some(selected)).header(header(headings)), area);
    if let Some(writer) = listed.get(list.cursor.position) {
        draw_selected(frame, below, &writer.description, session);
    }
}

/// All that the table may have had to cut.
fn draw_selected(frame: &mut Frame<'_>, area: Rect, writer: &Description, session: &Session) {
    let mut lines = vec![Line::from(settings(writer))];
    let (topic, type_name) = (&writer.topic, &writer.type_name);
    if session.topic.is_none() && is_plain_word(topic) && is_plain_word(type_name) {
        let command = format!("tenure-watch --idl FILE --type {type_name} {topic}");
        lines.push(Line::from(vec![Span::styled("To watch it: ", FAINT), command.into()]));
    }
    let text = Paragraph::new(lines).wrap(Wrap { trim: true });
    frame.render_widget(text.block(section(format!("Writer {}", writer.guid))), area);
}

/// Whether a name from the wire is safe to paste into a shell.
fn is_plain_word(name: &str) -> bool {
    let is_plain = |it: char| it.is_ascii_alphanumeric() || "_:/.-".contains(it);
    !name.starts_with('-') && name.chars().all(is_plain)
}

/// As many as fit below the instances.
pub(super) fn draw_some(frame: &mut Frame<'_>, area: Rect, session: &Session) {
    let (listed, room) = (listed(session), area.height.saturating_sub(1).into());
    let lines = Vec::from_iter(listed.iter().take(room).map(|writer| {
        let [name, contact, _guid, settings] = cells(writer, session);
        [name, contact, settings]
    }));
    let heading = match listed.len() {
        count if count > room => format!("Writers ({room} of {count})"),
        _ => "Writers".to_owned(),
    };
    let widths = std::array::from_fn(|column| widest(&lines, column));
    let table = table(lines, widths, area.width.into(), None);
    frame.render_widget(table.block(section(heading)), area);
}

/// A topic's writers that have gone come last, since rows still name them.
fn listed(session: &Session) -> Vec<&Writer> {
    let all = session.writers.iter();
    let mut listed: Vec<_> = all.filter(|it| it.is_present || session.topic.is_some()).collect();
    listed.sort_by_key(|writer| (!writer.is_present, &writer.description.topic));
    listed
}

fn name(text: &str) -> String {
    clipped(Printable(text), LONGEST_NAME)
}

fn cells(writer: &Writer, session: &Session) -> [Line<'static>; 4] {
    let description = &writer.description;
    let (first, second) = if session.topic.is_some() {
        (session.writers.name(description.guid).into(), contact(writer))
    } else {
        (name(&description.topic).bold(), name(&description.type_name).into())
    };
    let guid = Span::styled(description.guid.to_string(), FAINT);
    [first, second, guid, settings(description).into()].map(Line::from)
}

fn contact(writer: &Writer) -> Span<'static> {
    match writer.contact {
        _ if !writer.is_present => Span::styled("gone", FAINT),
        Contact::Alive => "alive".green(),
        Contact::Lapsed => "lapsed".light_red(),
        Contact::Unmatched => "unmatched".yellow(),
    }
}

/// The reliability and the representation, and whatever else is not the default.
fn settings(writer: &Description) -> String {
    let (terms, liveliness) = (&writer.terms, writer.terms.liveliness);
    let finite = |name, time| (time != INFINITE).then(|| format!("{name} {time:?}"));
    let consistency = match terms.instance_state_consistency {
        Consistency::Converge => "convergence",
        Consistency::Recover => "recovery",
        _ => "no recovery",
    };
    let partitions = Joined(writer.partitions.iter().map(|name| Printable(name)));
    let parts = [
        Some(format!("{:?}", terms.reliability)),
        (terms.durability != Durability::Volatile).then(|| format!("{:?}", terms.durability)),
        (terms.ownership == Ownership::Exclusive)
            .then(|| format!("Exclusive {}", terms.ownership_strength)),
        Some(consistency.to_owned()),
        (writer.partitions.iter().any(|name| !name.is_empty()))
            .then(|| format!("in [{}]", clipped(partitions, LONGEST_NAME))),
        (liveliness.kind != LivelinessKind::Automatic).then(|| format!("{:?}", liveliness.kind)),
        finite("lease", liveliness.lease),
        finite("deadline", terms.deadline),
        finite("lifespan", terms.lifespan),
        (terms.destination_order == DestinationOrder::BySourceTimestamp)
            .then(|| format!("{:?}", terms.destination_order)),
        (terms.data_representation.first()).map(|it| format!("{it:?}")),
    ];
    Joined(parts.iter().flatten()).to_string()
}
