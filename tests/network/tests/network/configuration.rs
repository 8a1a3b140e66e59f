//! Interfaces, peers and `CYCLONEDDS_URI`.

use crate::hosts::hosts;
use crate::node::Vendor::Tenure;
use crate::node::{Node, connect};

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

#[test]
fn a_bad_configuration_is_an_error_and_can_be_mended() {
    let [host] = hosts();
    let node = Tenure.start(&host);
    for (options, complaint) in [
        ("interface=absent0", "could not open domain 0"),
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
