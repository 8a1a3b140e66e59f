use ratatui::crossterm::event::KeyCode;
use ratatui::style::Color;
use tenure::dynamic::Value;
use tenure::qos::{Ownership, WriterQos};

use super::{Bench, Flight, FlightWriter, IDL, flight, key};
use crate::screen::Flow;
use crate::value_text::outline;

/// Flight 10 is alive, 2 disposed and 9 unregistered, a second apart.
fn three_flights() -> (Bench, FlightWriter) {
    let mut bench = Bench::new();
    let writer = bench.writer(WriterQos::default());
    for (number, altitude) in [(10, 300.0), (2, 1000.0), (9, 20.0)] {
        writer.write(&flight(number, altitude)).unwrap();
    }
    bench.run(1);
    writer.dispose(&key(2)).unwrap();
    bench.run(1);
    writer.unregister(&key(9)).unwrap();
    bench.run(1);
    (bench, writer)
}

fn numbers(bench: &mut Bench) -> Vec<i32> {
    let lines = bench.lines();
    let rows = lines.iter().filter_map(|line| line.strip_prefix("\"UA\", "));
    rows.map(|row| row.split(' ').next().unwrap().parse().unwrap()).collect()
}

#[test]
fn a_row_shows_state_cause_age_writers_and_value() {
    let (mut bench, _writer) = three_flights();
    let expected = [
        "flights air::Flight domain 0 3 instances 1 Alive 1 Disposed 1 NoWriters",
        "KEY▲ STATE CAUSE AGE OWNER WRITERS VALUE",
        r#""UA", 2 Disposed Disposed 1s - w1 altitude: 1000.0 remark: """#,
        r#""UA", 9 NoWriters Unregistered 0s - - altitude: 20.0 remark: """#,
        r#""UA", 10 Alive Written 2s - w1 altitude: 300.0 remark: """#,
    ];
    assert_eq!(bench.lines()[..5], expected);
    let buffer = bench.draw(100, 10);
    let colours = [2, 3, 4].map(|line| buffer[(11, line)].fg);
    assert_eq!(colours, [Color::Yellow, Color::LightRed, Color::Green]);
}

#[test]
fn rows_sort_by_each_column_in_either_direction() {
    let (mut bench, _writer) = three_flights();
    let orders = [
        ("STATE▲", [10, 2, 9]),
        ("CAUSE▲", [10, 2, 9]),
        ("AGE▲", [9, 2, 10]),
        ("OWNER▲", [2, 9, 10]),
        ("WRITERS▲", [9, 2, 10]),
        ("VALUE▲", [9, 10, 2]),
        ("KEY▲", [2, 9, 10]),
    ];
    for (heading, order) in orders {
        bench.type_in("s");
        bench.expect_on_screen(heading);
        assert_eq!(numbers(&mut bench), order, "{heading}");
    }
    bench.type_in("r");
    assert_eq!(numbers(&mut bench), [10, 9, 2]);
}

#[test]
fn a_filter_looks_at_key_state_cause_writer_and_value() {
    let (mut bench, writer) = three_flights();
    let filters: [(_, &[_]); 7] = [
        ("ua 9", &[9]),
        ("NoWr", &[9]),
        ("!alive", &[2, 9]),
        ("unregistered", &[9]),
        ("w1 300", &[10]),
        ("quit", &[]),
        ("1000.0", &[2]),
    ];
    for (filter, expected) in filters {
        bench.press(KeyCode::Esc);
        bench.type_in(&format!("/{filter}\n"));
        assert_eq!(numbers(&mut bench), expected, "{filter}");
    }
    writer.write(&flight(10, 1000.0)).unwrap();
    bench.run(1);
    bench.expect_on_screen("2 of 3 instances");
    assert_eq!(bench.press(KeyCode::Char('q')), Flow::Quit);
}

#[test]
fn an_open_row_shows_its_transitions_and_stays_open_as_others_come() {
    let (mut bench, writer) = three_flights();
    bench.type_in("j\n");
    writer.write(&flight(1, 0.0)).unwrap();
    bench.run(1);
    bench.expect_on_screen("Value of \"UA\", 9");
    bench.expect_on_screen("airline: \"UA\" 1s ago NoWriters Unregistered w1");
    bench.expect_on_screen("number: 9 3s ago Alive Written w1");
}

#[test]
fn the_owner_changes_on_the_screen_without_a_sample() {
    let mut bench = Bench::new();
    let exclusive = WriterQos::default().ownership(Ownership::Exclusive);
    let [backup, primary] = [1, 9].map(|it| bench.writer(exclusive.clone().ownership_strength(it)));
    backup.write(&flight(1, 1.0)).unwrap();
    bench.run(1);
    primary.write(&flight(1, 2.0)).unwrap();
    bench.run(1);
    bench.expect_on_screen("Alive Written 0s w2 w1 w2 altitude: 2.0");
    drop(primary);
    bench.run(1);
    bench.expect_on_screen("Alive Written 1s w1 w1 altitude: 2.0");
    bench.expect_on_screen("w2 gone");
}

#[test]
fn a_long_value_is_cut_visibly_and_can_be_paged_to_its_end() {
    let mut bench = Bench::new();
    let writer = bench.writer(WriterQos::default());
    let remark = "界".repeat(1000) + "end";
    writer.write(&Flight { remark, ..flight(1, 1.0) }).unwrap();
    bench.run(1);
    assert!(bench.lines()[2].ends_with('…'));
    bench.type_in("\n");
    bench.expect_on_screen("(PgDn for more)");
    bench.expect_on_screen("Alive because w1 wrote it.");
    for _ in 0..5 {
        bench.press(KeyCode::PageDown);
    }
    bench.expect_on_screen("end\"\n1 write heard");
}

#[test]
fn a_misspelt_topic_gets_a_suggestion() {
    let mut bench = Bench::watching(Some("flihgts"), IDL);
    let _writer = bench.writer(WriterQos::default());
    bench.expect_on_screen("no writer of `flihgts` found yet; did you mean `flights`?");
}

#[test]
fn any_key_works_on_a_screen_of_any_size() {
    use KeyCode::{Backspace, Char, Down, End, Enter, Esc, Home, PageDown, PageUp, Up};
    let keys = [Enter, Esc, Up, Down, Home, End, PageUp, PageDown, Backspace];
    let keys = [&keys[..], &['/', 's', 'r', 'w', '9', '界'].map(Char)].concat();
    let (busy, _writer) = three_flights();
    for mut bench in [busy, Bench::new(), Bench::watching(None, IDL)] {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..400 {
            assert_eq!(bench.press(*random.choice(&keys).unwrap()), Flow::Continue);
            bench.draw(random.u16(0..50), random.u16(0..22));
        }
    }
}

#[test]
fn a_huge_value_takes_a_bounded_outline() {
    let (name, value) = ("image", Value::Bytes(vec![0xab; 10 << 20]));
    let lines = outline(&Value::record([(name, value)]));
    assert_eq!((&*lines[0].label, &*lines[0].text), ("image", "10485760 bytes"));
    assert_eq!((&*lines[2].label, &*lines[2].text), ("0010", &*"ab ".repeat(16)));
    assert_eq!(lines.len(), 5001);
}

#[test]
fn endless_churn_of_keys_takes_a_bounded_number_of_rows() {
    let mut bench = Bench::new();
    let writer = bench.writer(WriterQos::default());
    writer.write(&flight(1, 1.0)).unwrap();
    bench.type_in("\n");
    bench.session.topic.as_mut().unwrap().rows.sweep_at = Some(70_000);
    for round in 0..7 {
        for number in 0..10_000 {
            let airline = format!("X{round}");
            let sample = Flight { airline, ..flight(number, 0.0) };
            writer.write(&sample).unwrap();
            writer.unregister(&tenure::TopicType::key(&sample)).unwrap();
        }
        bench.simulation.advance(std::time::Duration::from_secs(1));
        while bench.session.step(bench.simulation.now(), &mut |_| ()).unwrap() {}
    }
    let rows = &bench.session.topic.as_ref().unwrap().rows;
    assert!((65_536..66_000).contains(&rows.len()), "{}", rows.len());
    bench.expect_on_screen("\"UA\", 1 Alive");
}

#[test]
fn the_deepest_value_that_can_be_decoded_is_shown_within_a_default_stack() {
    let show = || {
        let nest = |inner, _| Value::record([("inner", inner)]);
        let value = (0..3 * tenure::xcdr::MAX_DEPTH).fold(Value::Absent, nest);
        let line = crate::value_text::Shown(&value).to_string();
        assert!(line.len() > tenure::xcdr::MAX_DEPTH && outline(&value).len() > 50);
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(show).unwrap().join().unwrap();
}
