//! Hosts in network namespaces of their own, joined by a bridge, with faults made by nftables.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

/// A network namespace. It lasts as long as a process that waits for the end of its input,
/// so nothing is left behind however a test ends.
struct Namespace(Child);

impl Namespace {
    fn new() -> Self {
        let mut holder = Command::new("unshare")
            .args(["--net", "sh", "-c", "echo entered && exec cat"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .expect("unshare runs");
        let mut line = String::new();
        let mut output = BufReader::new(holder.stdout.as_mut().unwrap());
        output.read_line(&mut line).unwrap();
        assert_eq!(line, "entered\n", "run these through scripts/test-network");
        Self(holder)
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new("nsenter");
        command.args(["--net", "--target", &self.0.id().to_string(), program]);
        command.env_remove("CYCLONEDDS_URI");
        command
    }

    fn run(&self, script: &str) {
        let status = self.command("sh").args(["-ec", script]).status().unwrap();
        assert!(status.success(), "`{script}` failed");
    }
}

impl Drop for Namespace {
    fn drop(&mut self) {
        // Waiting closes the input first.
        let _ = self.0.wait();
    }
}

/// One machine. It has loopback and `eth0`.
pub(crate) struct Host {
    namespace: Namespace,
    pub(crate) address: String,
    _switch: std::sync::Arc<Namespace>,
}

/// `N` hosts on one switch that leads nowhere else.
pub(crate) fn hosts<const N: usize>() -> [Host; N] {
    let switch = std::sync::Arc::new(Namespace::new());
    switch.run("ip link add bridge0 up type bridge mcast_snooping 0");
    std::array::from_fn(|index| {
        let namespace = Namespace::new();
        let (process, address) = (namespace.0.id(), format!("10.77.0.{}", index + 1));
        switch.run(&format!(
            "ip link add port{index} type veth peer name eth0 netns {process}
             ip link set port{index} master bridge0 up"
        ));
        namespace.run(&format!(
            "ip link set lo up
             ip address add {address}/24 dev eth0
             ip link set eth0 up
             ip route add 224.0.0.0/4 dev eth0
             nft 'add table ip faults'
             nft 'add chain ip faults arriving {{ type filter hook prerouting priority 0; }}'
             for _ in $(seq 600); do
                 ip link show eth0 | grep -q 'state UP' && break || sleep 0.05
             done"
        ));
        Host { namespace, address, _switch: switch.clone() }
    })
}

impl Host {
    pub(crate) fn command(&self, program: &str) -> Command {
        self.namespace.command(program)
    }

    /// From now on, drops the arriving packets that an nftables expression selects.
    pub(crate) fn drop_arriving(&self, expression: &str) {
        self.namespace
            .run(&format!("nft 'add rule ip faults arriving iif eth0 {expression} drop'"));
    }

    /// From now on, receives nothing.
    pub(crate) fn deafen(&self) {
        self.drop_arriving("");
    }

    pub(crate) fn lose_percent(&self, percent: u32) {
        self.drop_arriving(&format!("numgen random mod 100 < {percent}"));
    }

    /// From now on, sends at most so many megabits a second, through a queue of 256 kB.
    pub(crate) fn limit_rate(&self, megabits: u32) {
        let limits = format!("rate {megabits}mbit burst 32k limit 256k");
        self.namespace.run(&format!("tc qdisc add dev eth0 root tbf {limits}"));
    }

    pub(crate) fn heal(&self) {
        self.namespace.run("nft flush chain ip faults arriving");
    }

    /// Starts to count the arriving packets that an nftables expression selects.
    pub(crate) fn count_arriving(&self, expression: &str) -> impl Fn() -> u64 + use<'_> {
        let rule = format!("add rule ip faults arriving iif eth0 {expression} counter");
        self.namespace.run(&format!("nft 'flush chain ip faults arriving; {rule}'"));
        || {
            let listing = self.command("nft").args(["list", "table", "ip", "faults"]).output();
            let listing = String::from_utf8(listing.unwrap().stdout).unwrap();
            let (_, rest) = listing.split_once("counter packets ").unwrap();
            rest.split(' ').next().unwrap().parse().unwrap()
        }
    }

    /// The bytes that `eth0` has sent and received, headers included.
    pub(crate) fn traffic(&self) -> u64 {
        let path = format!("/proc/{}/net/dev", self.namespace.0.id());
        let table = std::fs::read_to_string(path).unwrap();
        let (_, counters) = table.split_once("eth0:").unwrap();
        let counter = |column| counters.split_whitespace().nth(column).unwrap();
        counter(0).parse::<u64>().unwrap() + counter(8).parse::<u64>().unwrap()
    }
}
