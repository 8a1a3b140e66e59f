//! What a reader's heap holds for each instance. The counting allocator would slow the others.

use std::alloc::System;
use std::time::Duration;

use anyhow::Result;
use cap::Cap;
use tenure::qos::{ReaderQos, WriterQos};
use tenure::xcdr::{self, Encoding};
use tenure::{DdsType, Reader, Simulation, TopicType, Writer};
use tenure_bench::report::{self, Target};
use tenure_bench::{KeyedSeq, SAMPLE_SIZE};

#[global_allocator]
static HEAP: Cap<System> = Cap::new(System, usize::MAX);

const INSTANCES: u32 = 1_000_000;

/// Its key is hashed by MD5, so a reader indexes that hash too.
#[derive(Clone, DdsType)]
struct Named {
    #[tenure(key)]
    name: String,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    HoldingASample,
    Empty,
    AwaitingRecovery,
}

fn main() -> Result<()> {
    measure("a number", 4.0, |keyval| KeyedSeq { keyval, ..KeyedSeq::of_size(SAMPLE_SIZE) })?;
    // A length, seven digits and a NUL.
    measure("a string", 12.0, |number| Named { name: format!("{number:07}") })
}

fn measure<T: TopicType>(key: &str, key_bytes: f64, sample: fn(u32) -> T) -> Result<()> {
    let payload = xcdr::to_vec(&sample(0), Encoding::Xcdr1Le)?.len() as f64;
    for (stage, name, payload, bound) in [
        (Stage::HoldingASample, "attached, holding a sample", payload, 256.0),
        (Stage::Empty, "attached, taken", 0.0, 256.0),
        (Stage::AwaitingRecovery, "detached, awaiting recovery", 0.0, 96.0),
    ] {
        let overhead = per_instance(stage, sample)? - key_bytes - payload;
        report::absolute(
            &format!("Reader memory an instance keyed by {key}: {name}"),
            overhead,
            "bytes",
            Target::AtMost(bound),
        );
    }
    Ok(())
}

/// What dropping the reader gives back.
fn per_instance<T: TopicType>(stage: Stage, sample: fn(u32) -> T) -> Result<f64> {
    let sim = Simulation::new(0);
    let (here, there) = (sim.participant()?, sim.participant()?);
    let writer: Writer<T> = here.writer("data", WriterQos::default().recover_instance_state())?;
    let reader: Reader<T> = there.reader("data", ReaderQos::default().recover_instance_state())?;
    for keyval in 0..INSTANCES {
        if keyval % 1000 == 0 {
            sim.advance(Duration::from_secs(1));
        }
        writer.write(&sample(keyval))?;
    }
    sim.advance(Duration::from_secs(1));
    if stage == Stage::AwaitingRecovery {
        sim.partition(&here, &there);
        sim.advance(Duration::from_secs(60));
    }
    if stage != Stage::HoldingASample {
        reader.take();
    }
    anyhow::ensure!(reader.instances().len() == INSTANCES as usize, "the reader lacks instances");
    let before = HEAP.allocated();
    drop(reader);
    Ok((before - HEAP.allocated()) as f64 / f64::from(INSTANCES))
}
