//! Rate and round trip between two processes.

use anyhow::{Context, Result};
use tenure_bench::report::{self, Target};

use crate::ddsperf;
use crate::programs::{networked, output_beside, sibling};

fn measure(program: &str, role: &str, partner: &str) -> Result<f64> {
    let program = sibling(program)?;
    let output =
        output_beside(networked(program.clone()).arg(role), networked(program).arg(partner))?;
    output.trim().parse().with_context(|| format!("{role} printed {output:?}"))
}

pub fn beside_ddsperf() -> Result<()> {
    let ours = measure("via-tenure", "sub", "pub")?;
    for (peer, theirs, bound) in [
        ("ddsperf", ddsperf::rate("listener")?, 0.9),
        ("ddsperf with a wait set", ddsperf::rate("waitset")?, 0.9),
        ("Dust DDS", measure("via-dust", "sub", "pub")?, 1.0),
        ("RustDDS", measure("via-rustdds", "sub", "pub")?, 1.0),
    ] {
        let peer = format!("{peer}, {}", report::rate(theirs));
        report::row(
            "Two processes, rate",
            &report::rate(ours),
            &peer,
            ours / theirs,
            Target::AtLeast(bound),
        );
    }
    let ours = measure("via-tenure", "ping", "pong")?;
    for (peer, theirs, bound) in [
        ("ddsperf", ddsperf::round_trip("listener")?, 1.15),
        ("ddsperf with a wait set", ddsperf::round_trip("waitset")?, 1.15),
        ("Dust DDS", measure("via-dust", "ping", "pong")?, 1.0),
        ("RustDDS", measure("via-rustdds", "ping", "pong")?, 1.0),
    ] {
        let peer = format!("{peer}, {}", report::time(theirs));
        report::row(
            "Two processes, round trip",
            &report::time(ours),
            &peer,
            ours / theirs,
            Target::AtMost(bound),
        );
    }
    Ok(())
}
