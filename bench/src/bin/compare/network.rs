//! Rate and round trip between two processes.

use anyhow::{Context, Result};
use tenure_bench::in_turns;
use tenure_bench::report::{self, Target};

use crate::ddsperf;
use crate::programs::{networked, output_beside, sibling};

fn measure(program: &str, role: &str, partner: &str) -> Result<f64> {
    measure_with(program, role, partner, &[])
}

fn measure_with(program: &str, role: &str, partner: &str, options: &[&str]) -> Result<f64> {
    let program = sibling(program)?;
    let output = output_beside(
        networked(program.clone()).arg(role).args(options),
        networked(program).arg(partner).args(options),
    )?;
    output.trim().parse().with_context(|| format!("{role} printed {output:?}"))
}

/// Our figure, and each peer's by name. The distant peers are measured once.
fn beside_peers(
    (role, partner): (&str, &str),
    ddsperf: fn(&str) -> Result<f64>,
) -> Result<(f64, [(&'static str, f64); 4])> {
    let [ours, listener, wait_set] = in_turns([
        &mut || measure("via-tenure", role, partner),
        &mut || ddsperf("listener"),
        &mut || ddsperf("waitset"),
    ])?;
    let peers = [
        ("ddsperf, listener", listener),
        ("ddsperf, wait set", wait_set),
        ("Dust DDS", measure("via-dust", role, partner)?),
        ("RustDDS", measure("via-rustdds", role, partner)?),
    ];
    Ok((ours, peers))
}

pub fn beside_ddsperf() -> Result<()> {
    let (ours, peers) = beside_peers(("sub", "pub"), ddsperf::rate)?;
    for ((peer, theirs), bound) in peers.into_iter().zip([0.9, 0.9, 1.0, 1.0]) {
        let (peer, target) = (format!("{peer}, {}", report::rate(theirs)), Target::AtLeast(bound));
        report::row("Two processes, rate", &report::rate(ours), &peer, ours / theirs, target);
    }
    let (ours, peers) = beside_peers(("ping", "pong"), ddsperf::round_trip)?;
    for ((peer, theirs), bound) in peers.into_iter().zip([1.15, 1.15, 1.0, 1.0]) {
        let (peer, target) = (format!("{peer}, {}", report::time(theirs)), Target::AtMost(bound));
        report::row("Two processes, round trip", &report::time(ours), &peer, ours / theirs, target);
    }
    Ok(())
}

pub fn converging() -> Result<()> {
    let [ours, plain] =
        in_turns([&mut || measure_with("via-tenure", "sub", "pub", &["converge"]), &mut || {
            measure("via-tenure", "sub", "pub")
        }])?;
    let (work, peer) =
        ("Converging between two processes", format!("plain, {}", report::rate(plain)));
    report::row(work, &report::rate(ours), &peer, ours / plain, Target::AtLeast(0.8));
    Ok(())
}
