//! Interfaces, peers and `CYCLONEDDS_URI`.

use std::thread::sleep;
use std::time::Duration;

use crate::cases;
use crate::hosts::hosts;
use crate::node::Vendor::Tenure;
use crate::node::{Node, connect, eventually};

const ON_ETH0: &str =
    r#"<General><Interfaces><NetworkInterface name="eth0"/></Interfaces></General>"#;

/// Longer than it takes a participant to announce itself again.
fn never_match(writer: &Node, reader: &Node) {
    writer.tell("writer apart");
    reader.tell("reader apart");
    for _ in 0..2 {
        writer.expect_steadily("matched apart", "0");
        reader.expect_steadily("matched apart", "0");
    }
}

#[test]
fn unicast_peers_find_each_other_where_multicast_is_blocked() {
    let hosts = hosts::<3>();
    hosts.iter().for_each(|host| host.drop_arriving("ip daddr 224.0.0.0/4"));
    let [writer, reader, stranger] = hosts.each_ref().map(|host| Tenure.start(host));
    writer.tell(&format!("join no_multicast interface=eth0 peer={}", hosts[1].address));
    reader.tell(&format!("join no_multicast interface={}", hosts[1].address));
    connect(&writer, &reader, "t", "");
    never_match(&writer, &stranger);
}

#[test]
fn loopback_only_stays_on_its_machine_whatever_the_environment_says() {
    let hosts = hosts::<2>();
    let (writer, reader) = (Tenure.start_with(&hosts[0], ON_ETH0), Tenure.start(&hosts[0]));
    let outsider = Tenure.start(&hosts[1]);
    writer.tell("join loopback_only");
    reader.tell("join loopback_only");
    outsider.tell(&format!("join peer={}", hosts[0].address));
    connect(&writer, &reader, "t", "");
    never_match(&writer, &outsider);
}

#[test]
fn the_environment_is_honoured() {
    let hosts = hosts::<3>();
    let tagged = "<Discovery><Tag>ours</Tag></Discovery>";
    let (writer, reader) = (Tenure.start_with(&hosts[0], tagged), Tenure.start(&hosts[1]));
    reader.tell(&format!("join configuration={tagged}"));
    connect(&writer, &reader, "t", "");
    never_match(&writer, &Tenure.start(&hosts[2]));
}

/// The longest wait between two announcements of a participant, and a little more.
const ANNOUNCEMENT: Duration = Duration::from_millis(2100);

fn a_peer_costs_few_packets_and_is_found_when_it_starts_late(option: &str, environment: &str) {
    let hosts = hosts::<2>();
    let early = Tenure.start_with(&hosts[0], environment);
    early.tell(&format!("join no_multicast {option}"));
    eventually(|| {
        let packets = hosts[1].count_arriving("ip protocol udp");
        sleep(ANNOUNCEMENT);
        (1..=20).contains(&packets())
    });
    let late = Tenure.start(&hosts[1]);
    late.tell("join no_multicast");
    connect(&early, &late, "t", "");
}

cases!(a_peer_costs_few_packets_and_is_found_when_it_starts_late:
    by_option("peer=10.77.0.2", ""),
    by_environment("", "<Discovery><Peers><Peer Address='10.77.0.2'/></Peers></Discovery>"),
);

#[test]
fn more_than_ten_processes_on_a_host_are_all_found() {
    let hosts = hosts::<2>();
    let start_reader = || {
        let reader = Tenure.start(&hosts[0]);
        reader.tell("join no_multicast; reader t");
        reader
    };
    let _readers: Vec<_> = (0..12).map(|_| start_reader()).collect();
    for (host, peer) in [(&hosts[0], ""), (&hosts[1], "peer=10.77.0.1")] {
        let writer = Tenure.start(host);
        writer.tell(&format!("join no_multicast {peer}; writer t"));
        writer.expect("matched t", "12");
    }
}

#[test]
fn the_last_domain_uses_only_ports_that_exist() {
    let hosts = hosts::<2>();
    // Ports beyond 65535 would wrap around.
    let strays = hosts[1].count_arriving("udp dport < 32768");
    let [writer, reader] = hosts.each_ref().map(|host| Tenure.start(host));
    writer.tell("join domain=232 no_multicast peer=10.77.0.2");
    reader.tell("join domain=232 no_multicast");
    connect(&writer, &reader, "t", "");
    assert_eq!(strays(), 0);
}

/// The options must take effect too, or the two would not meet.
fn the_environment_and_the_options_add_up(environment: &str, options: &str) {
    let hosts = hosts::<2>();
    hosts.iter().for_each(|host| host.drop_arriving("ip daddr 224.0.0.0/4"));
    let [writer, reader] = hosts.each_ref().map(|host| Tenure.start_with(host, environment));
    writer.tell(&format!("join no_multicast peer=10.77.0.2 {options}"));
    reader.tell("join no_multicast");
    connect(&writer, &reader, "t", "");
}

cases!(the_environment_and_the_options_add_up:
    one_interface_by_name(ON_ETH0, "interface=eth0"),
    one_interface_by_name_and_address(ON_ETH0, "interface=10.77.0.1"),
    one_interface_twice_in_the_options("", "interface=10.77.0.1 interface=eth0"),
    the_interface_that_cyclone_picks(
        "<General><Interfaces><NetworkInterface autodetermine='true'/>", "interface=eth0"),
    unclosed_text("<Discovery><Tag>ours", ""),
    unclosed_text_and_comment("<Discovery><Tag>ours<!-- <a/> -->", ""),
    unclosed_parent("<Discovery><Tag>ours</Tag>", ""),
    unclosed_empty_element("<Discovery>", ""),
    two_unclosed_fragments("<Discovery><Tag>ours", "configuration=<General><DontRoute>false"),
);

#[test]
fn a_bad_configuration_is_an_error_and_can_be_mended() {
    let [host] = hosts();
    let node = Tenure.start(&host);
    for (options, complaint) in [
        ("interface=absent0", "could not open domain 0 (absent0: does not match an available"),
        ("interface=eth0 interface=eth0 interface=absent0", "absent0: does not match"),
        ("configuration=<Nonsense/>", "could not open domain 0"),
        ("interface=\"/><Tracing>", "`interface` is not a name or an address"),
        ("loopback_only peer=10.77.0.1", "`loopback_only` cannot be combined"),
        ("lease=0", "`participant_lease` must be"),
    ] {
        let answer = node.ask(&format!("join {options}"));
        assert!(answer.contains(complaint), "{answer}");
    }
    node.tell("join; writer t recover");
    assert_eq!(node.ask("discovered"), "t net::Numbered Recover");
    node.finish();
}
