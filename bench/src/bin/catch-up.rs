//! What a converging reader in another process needs to catch up after an outage in which 100
//! instances changed. The outage outlasts the participants' lease, so RTPS repairs nothing.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use tenure::qos::{ReaderQos, WriterQos};
use tenure::{Domain, Participant, RtpsOptions};
use tenure_bench::report::{self, Target};
use tenure_bench::{
    BATCH_DELAY, KeyedSeq, KeyedSeqKey, KeyedSeqReader, KeyedSeqWriter, loopback_bytes, median,
};

const CHANGED: u32 = 100;
const ROUNDS: u32 = 5;
const PARTICIPANT_LEASE: Duration = Duration::from_secs(3);
const TIMEOUT: Duration = Duration::from_secs(60);

fn main() -> Result<()> {
    if let Some(instances) = std::env::args().nth(1) {
        return write(instances.parse()?);
    }
    let (few, many) = (measure(100_000)?, measure(1_000_000)?);
    let work = "Catch up on 100 of 100,000 instances, with discovery";
    report::absolute(work, few / 1e3, "kB", Target::AtMost(100.0));
    let size = |bytes: f64| format!("{:.0} kB", bytes / 1e3);
    let (work, peer) = ("The same of 1,000,000", format!("100,000, {}", size(few)));
    report::row(work, &size(many), &peer, many / few, Target::AtMost(1.1));
    Ok(())
}

fn participant() -> Result<Participant> {
    let options = RtpsOptions::default().participant_lease(PARTICIPANT_LEASE);
    Ok(Domain::rtps_with(0, options)?.participant()?)
}

fn changed_keys(instances: u32, round: u32) -> impl Iterator<Item = u32> {
    (0..CHANGED).map(move |index| index * (instances / CHANGED) + round)
}

/// The writer's process. It writes every instance, and then changes some for each line of input,
/// once it has forgotten the reader. It prints a line when it has done either.
fn write(instances: u32) -> Result<()> {
    let qos = WriterQos::default().converge().max_batch_delay(BATCH_DELAY);
    let writer: KeyedSeqWriter = participant()?.writer("instances", qos)?;
    let mut sample = KeyedSeq::of_size(256);
    let mut write = |keys: &mut dyn Iterator<Item = u32>, round: u32| -> Result<()> {
        for keyval in keys {
            (sample.keyval, sample.seq) = (keyval, round);
            writer.write(&sample)?;
        }
        Ok(writeln!(std::io::stdout(), "written")?)
    };
    write(&mut (0..instances), 0)?;
    for round in std::io::stdin().lines() {
        let round = round?.parse()?;
        wait_until(|| writer.status().matched.current == 0)?;
        write(&mut changed_keys(instances, round), round)?;
    }
    Ok(())
}

/// The median bytes from the end of the outage until the reader's table is right.
fn measure(instances: u32) -> Result<f64> {
    let mut child = Command::new(std::env::current_exe()?)
        .arg(instances.to_string())
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    let mut orders = child.stdin.take().context("no pipe to the writer")?;
    let mut answers = BufReader::new(child.stdout.take().context("no pipe from it")?).lines();
    answers.next().context("the writer ended")??;
    let reader: KeyedSeqReader =
        participant()?.reader("instances", ReaderQos::default().converge())?;
    reader.caught_up().block(TIMEOUT)?;
    let mut sizes = Vec::new();
    for round in 1..=ROUNDS {
        nft(
            "add table inet cut { chain input { type filter hook input priority 0; policy drop; }; }",
        )?;
        writeln!(orders, "{round}")?;
        answers.next().context("the writer ended")??;
        wait_until(|| reader.status().matched.current == 0)?;
        let before = loopback_bytes()?;
        nft("delete table inet cut")?;
        reader.caught_up().block(TIMEOUT)?;
        sizes.push(loopback_bytes()? - before);
        let round_of = |keyval| reader.latest(&KeyedSeqKey { keyval }).map(|value| value.seq);
        ensure!(changed_keys(instances, round).all(|key| round_of(key) == Some(round)));
        ensure!(round_of(0) == Some(0), "an instance that did not change is not alive");
    }
    drop((reader, orders));
    child.wait()?;
    Ok(median(sizes))
}

fn wait_until(is_done: impl Fn() -> bool) -> Result<()> {
    let start = Instant::now();
    while !is_done() {
        ensure!(start.elapsed() < TIMEOUT, "the other process was not forgotten");
        std::thread::sleep(Duration::from_millis(10));
    }
    Ok(())
}

fn nft(command: &str) -> Result<()> {
    ensure!(Command::new("nft").arg(command).status()?.success(), "nft failed: {command}");
    Ok(())
}
