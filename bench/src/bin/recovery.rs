//! Brings 100,000 instances back to Alive in another process after their writer's lease has
//! lapsed: by recovery, and by writing them all again.

use std::io::Write;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use tenure::qos::{Liveliness, ReaderQos, Reliability, WriterQos};
use tenure::{Domain, InstanceState, Selector};
use tenure_bench::report::{self, Target};
use tenure_bench::{BATCH_DELAY, KeyedSeq, KeyedSeqReader, KeyedSeqWriter, loopback_bytes, median};

const INSTANCES: u32 = 100_000;
const ROUNDS: usize = 5;
const LEASE: Duration = Duration::from_millis(700);
const TIMEOUT: Duration = Duration::from_secs(30);

fn main() -> Result<()> {
    if std::env::args().nth(1).as_deref() == Some("writer") {
        return obey();
    }
    let reliable = ReaderQos::default().reliability(Reliability::Reliable);
    let (time, bytes) = measure(reliable.clone().recover_instance_state(), "assert")?;
    let (rewrite_time, rewrite_bytes) = measure(reliable, "write")?;
    let (work, beside) = ("Recover 100,000 instances", "writing them again");
    let peer = format!("{beside}, {}", report::time(rewrite_time));
    report::row(
        &format!("{work}, time"),
        &report::time(time),
        &peer,
        time / rewrite_time,
        Target::AtMost(0.5),
    );
    let size = |bytes: f64| format!("{:.1} MB", bytes / 1e6);
    let peer = format!("{beside}, {}", size(rewrite_bytes));
    report::row(
        &format!("{work}, bytes"),
        &size(bytes),
        &peer,
        bytes / rewrite_bytes,
        Target::AtMost(0.25),
    );
    Ok(())
}

/// The writer's process: it does what each line of its input says.
fn obey() -> Result<()> {
    let qos = WriterQos::default()
        .liveliness(Liveliness::manual_by_topic(LEASE))
        .max_batch_delay(BATCH_DELAY);
    let writer: KeyedSeqWriter =
        Domain::rtps(0)?.participant()?.writer("instances", qos.recover_instance_state())?;
    writer.matched(1).block(TIMEOUT)?;
    let mut sample = KeyedSeq::of_size(256);
    for order in std::io::stdin().lines() {
        if order? == "assert" {
            writer.assert_liveliness()?;
            continue;
        }
        for keyval in 0..INSTANCES {
            sample.keyval = keyval;
            writer.write(&sample)?;
        }
        writer.acknowledged().block(TIMEOUT)?;
    }
    Ok(())
}

/// The median seconds and bytes from giving `order` until the reader has taken every instance alive.
fn measure(qos: ReaderQos, order: &str) -> Result<(f64, f64)> {
    let reader: KeyedSeqReader = Domain::rtps(0)?.participant()?.reader("instances", qos)?;
    let mut child =
        Command::new(std::env::current_exe()?).arg("writer").stdin(Stdio::piped()).spawn()?;
    let mut orders = child.stdin.take().context("no pipe to the writer")?;
    reader.matched(1).block(TIMEOUT)?;
    writeln!(orders, "write")?;
    take_all(&reader, InstanceState::Alive)?;
    let (mut times, mut sizes) = (Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        take_all(&reader, InstanceState::NoWriters)?;
        let (bytes, start) = (loopback_bytes()?, Instant::now());
        writeln!(orders, "{order}")?;
        take_all(&reader, InstanceState::Alive)?;
        times.push(start.elapsed().as_secs_f64());
        sizes.push(loopback_bytes()? - bytes);
    }
    drop(orders);
    child.wait()?;
    Ok((median(times), median(sizes)))
}

fn take_all(reader: &KeyedSeqReader, state: InstanceState) -> Result<()> {
    let (mut taken, mut count) = (Vec::new(), 0);
    while count < INSTANCES as usize {
        reader.data_available().block(TIMEOUT)?;
        reader.take_into(Selector::default(), &mut taken);
        count += taken.drain(..).filter(|sample| sample.info().instance_state == state).count();
    }
    Ok(())
}
