//! ddsperf's four roles, written once for every Rust DDS.

use std::time::{Duration, Instant};

use anyhow::{Result, bail};

use crate::{KEYS, median};

/// How long each process runs, discovery included.
pub const RUN: Duration = Duration::from_secs(7);
/// How long a process waits for a sample before it looks at the clock.
pub const PATIENCE: Duration = Duration::from_millis(100);
const DISCOVERY: Duration = Duration::from_secs(2);

/// A reliable writer on one topic and a reliable reader on another.
pub trait Port: Sized {
    /// A `stream` keeps all samples; otherwise only the last is kept, as ddsperf's pings are.
    fn open(write: &str, read: &str, stream: bool) -> Result<Self>;

    /// Writes a 64-byte sample, and says whether the writer had room.
    fn send(&mut self, seq: u32, keyval: u32) -> bool;

    /// Waits up to `PATIENCE` for samples, and appends their sequence numbers.
    fn receive(&mut self, sequences: &mut Vec<u32>);
}

/// Plays the role that the first argument names. `sub` prints samples a second, and `ping` the
/// median round trip in seconds.
pub fn play<P: Port>() -> Result<()> {
    let end = Instant::now() + RUN;
    match std::env::args().nth(1).as_deref() {
        Some("pub") => publish(P::open("data", "unused_by_pub", true)?, end),
        Some("sub") => println!("{}", subscribe(P::open("unused_by_sub", "data", true)?, end)),
        Some("ping") => println!("{}", ping(P::open("ping", "pong", false)?, end)),
        Some("pong") => pong(P::open("pong", "ping", false)?, end),
        _ => bail!("give a role: pub, sub, ping or pong"),
    }
    Ok(())
}

fn publish(mut port: impl Port, end: Instant) {
    std::thread::sleep(DISCOVERY);
    let mut seq = 0;
    while Instant::now() < end {
        for _ in 0..10 {
            seq += u32::from(port.send(seq, seq % KEYS));
        }
    }
}

/// The median of the rates of each second, from the first sample on.
fn subscribe(mut port: impl Port, end: Instant) -> f64 {
    let (mut sequences, mut rates) = (Vec::new(), Vec::new());
    while sequences.is_empty() && Instant::now() < end {
        port.receive(&mut sequences);
    }
    while Instant::now() + Duration::from_millis(1200) < end {
        let (start, mut count) = (Instant::now(), 0);
        while start.elapsed() < Duration::from_secs(1) {
            sequences.clear();
            port.receive(&mut sequences);
            count += sequences.len();
        }
        rates.push(count as f64 / start.elapsed().as_secs_f64());
    }
    median(rates)
}

fn ping(mut port: impl Port, end: Instant) -> f64 {
    std::thread::sleep(DISCOVERY);
    let (mut sequences, mut round_trips) = (Vec::new(), Vec::new());
    for seq in 0.. {
        let start = Instant::now();
        if start > end {
            break;
        }
        port.send(seq, 0);
        sequences.clear();
        while !sequences.contains(&seq) && start.elapsed() < PATIENCE {
            port.receive(&mut sequences);
        }
        round_trips.push(start.elapsed().as_secs_f64());
    }
    median(round_trips)
}

fn pong(mut port: impl Port, end: Instant) {
    let mut sequences = Vec::new();
    while Instant::now() < end {
        port.receive(&mut sequences);
        for seq in sequences.drain(..) {
            port.send(seq, 0);
        }
    }
}
