//! The list of writers: a topic's, or without a topic the whole domain's.

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::Rect;
use ratatui::style::Stylize;
use ratatui::text::Span;
use ratatui::widgets::{Row, Table};
use tenure::Description;
use tenure::qos::{Consistency, DestinationOrder, Durability, INFINITE, LivelinessKind, Ownership};

use super::detail::section;
use super::instances::selection;
use super::{FAINT, List};
use crate::session::{Contact, Session, Writer};
use crate::text::Printable;
use crate::value_text::{Joined, clipped};

const LONGEST_NAME: usize = 300;

type Cells = [Span<'static>; 4];

pub(super) fn draw_all(frame: &mut Frame<'_>, area: Rect, session: &Session, list: &mut List) {
    let mut lines: Vec<_> = listed(session)
        .into_iter()
        .map(|it| cells(it, session))
        .collect();
    let words = list.filter.words();
    lines.retain(|cells| {
        let text = Joined(cells.iter()).to_string().to_lowercase();
        (words.iter()).all(|(word, is_wanted)| text.contains(word) == *is_wanted)
    });
    let window = (list.cursor).window(lines.len(), area.height.saturating_sub(1).into());
    let selected = list.cursor.position - window.start;
    let headings = match session.topic {
        Some(_) => ["NAME", "CONTACT", "WRITER", "SETTINGS"],
        None => ["TOPIC", "TYPE", "WRITER", "SETTINGS"],
    };
    let header = Row::new(headings).bold().underlined();
    frame.render_widget(
        table(&lines[window], Some(selected), area).header(header),
        area,
    );
}

/// As many as fit below the instances.
pub(super) fn draw_some(frame: &mut Frame<'_>, area: Rect, session: &Session) {
    let (listed, room) = (listed(session), area.height.saturating_sub(1).into());
    let lines: Vec<_> = listed
        .iter()
        .take(room)
        .map(|it| cells(it, session))
        .collect();
    let heading = match listed.len() {
        count if count > room => format!("Writers ({room} of {count})"),
        _ => "Writers".to_owned(),
    };
    frame.render_widget(table(&lines, None, area).block(section(heading)), area);
}

/// A topic's writers that have gone come last, since rows still name them.
fn listed(session: &Session) -> Vec<&Writer> {
    let all = session.writers.iter();
    let mut listed: Vec<_> = all
        .filter(|it| it.is_present || session.topic.is_some())
        .collect();
    listed.sort_by_key(|writer| (!writer.is_present, &writer.description.topic));
    listed
}

fn table(lines: &[Cells], selected: Option<usize>, area: Rect) -> Table<'static> {
    let width = |column: usize, least: usize, share: u16| {
        let widest = lines.iter().map(|cells| cells[column].width()).max();
        Length((widest.unwrap_or(0).max(least) as u16).min(area.width / share))
    };
    let least = if selected.is_some() {
        "CONTACT".len()
    } else {
        0
    };
    let widths = [
        width(0, least, 3),
        width(1, least, 3),
        width(2, least, 4),
        Fill(1),
    ];
    let rows = lines
        .iter()
        .enumerate()
        .map(|(index, cells)| Row::new(cells.clone()).style(selection(Some(index) == selected)));
    Table::new(rows, widths).column_spacing(2)
}

fn cells(writer: &Writer, session: &Session) -> Cells {
    let description = &writer.description;
    let name = |text| Span::raw(clipped(Printable(text), LONGEST_NAME));
    let (first, second) = if session.topic.is_some() {
        (
            session.writers.name(description.guid).into(),
            contact(writer),
        )
    } else {
        (
            name(&description.topic).bold(),
            name(&description.type_name),
        )
    };
    let guid = Span::styled(description.guid.to_string(), FAINT);
    [first, second, guid, settings(description).into()]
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
    let is_recovering = terms.instance_state_consistency == Consistency::Recover;
    let partitions = Joined(writer.partitions.iter().map(|name| Printable(name)));
    let parts = [
        Some(format!("{:?}", terms.reliability)),
        (terms.durability != Durability::Volatile).then(|| format!("{:?}", terms.durability)),
        (terms.ownership == Ownership::Exclusive)
            .then(|| format!("Exclusive {}", terms.ownership_strength)),
        Some(
            if is_recovering {
                "recovery"
            } else {
                "no recovery"
            }
            .to_owned(),
        ),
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
