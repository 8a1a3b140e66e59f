//! `examples/two_terminals.rs` does what its header says.

use crate::hosts::hosts;
use crate::node::{Node, prepared};

#[test]
fn a_suspended_radars_flights_come_back() {
    let [host] = hosts();
    let start = |role| Node::start(host.command(&prepared("TENURE_EXAMPLE")).arg(role));
    let (tower, radar) = (start("tower"), start("radar"));
    radar.say("fly UA 901");
    tower.expect_line("UA 901 is Alive");
    radar.signal("STOP");
    tower.expect_line("UA 901 is NoWriters (WriterLost)");
    radar.signal("CONT");
    tower.expect_line("UA 901 is Alive (Recovered)");
    radar.say("land UA 901");
    tower.expect_line("UA 901 is Disposed");
    radar.finish();
}
