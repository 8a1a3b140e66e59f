//! Encoding and decoding in little-endian XCDR1, each into a new value.

use std::hint::black_box;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use byteorder::LittleEndian;
use serde::{Deserialize, Serialize};
use tenure::TopicType;
use tenure::xcdr::{self, Encoding};
use tenure_bench::report::{self, Target};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, tenure::DdsType)]
struct Pose {
    #[tenure(key)]
    robot: u32,
    seconds: i32,
    nanoseconds: u32,
    frame: String,
    position: [f64; 3],
    orientation: [f64; 4],
}

#[derive(Clone, Debug, PartialEq, tenure::DdsType)]
struct Scan {
    first_angle: f32,
    step: f32,
    ranges: Vec<f32>,
}

#[derive(Clone, Debug, PartialEq, tenure::DdsType)]
struct Image {
    width: u32,
    height: u32,
    pixels: Vec<u8>,
}

/// Seconds a call, in the fastest of many short runs.
fn time<R>(mut work: impl FnMut() -> R) -> f64 {
    let mut run = |calls: u32| {
        let start = Instant::now();
        (0..calls).for_each(|_| drop(black_box(work())));
        start.elapsed()
    };
    let calls = (0..).map(|power| 1 << power).find(|calls| run(*calls) > Duration::from_millis(2));
    let calls = calls.unwrap_or(1);
    (0..100).map(|_| run(calls).as_secs_f64()).fold(f64::MAX, f64::min) / f64::from(calls)
}

/// Seconds to encode and to decode.
fn ours<T: TopicType + PartialEq>(value: &T) -> Result<([f64; 2], Vec<u8>)> {
    let payload = xcdr::to_vec(value, Encoding::Xcdr1Le)?;
    ensure!(xcdr::from_bytes::<T>(&payload)? == *value, "the value did not survive");
    let encode = time(|| xcdr::to_vec(black_box(value), Encoding::Xcdr1Le));
    Ok(([encode, time(|| xcdr::from_bytes::<T>(black_box(&payload)))], payload))
}

pub fn run() -> Result<()> {
    pose()?;
    bulk("a 1,080-float scan", &Scan { first_angle: -2.35, step: 0.004, ranges: vec![7.5; 1080] })?;
    bulk("a 921,600-byte image", &Image { width: 640, height: 480, pixels: vec![0x80; 921_600] })
}

fn pose() -> Result<()> {
    let pose = Pose {
        robot: 7,
        seconds: 1_700_000_000,
        nanoseconds: 500,
        frame: "base_footprint".into(),
        position: [1.0, 2.0, 3.0],
        orientation: [0.0, 0.0, 0.6, 0.8],
    };
    let (ours, payload) = ours(&pose)?;
    ensure!(cdr::serialize::<_, _, cdr::CdrLe>(&pose, cdr::Infinite)? == payload, "cdr disagrees");
    let cdr = [
        time(|| cdr::serialize::<_, _, cdr::CdrLe>(black_box(&pose), cdr::Infinite)),
        time(|| cdr::deserialize::<Pose>(black_box(&payload))),
    ];
    let cdr_encoding = [
        time(|| cdr_encoding::to_vec::<_, LittleEndian>(black_box(&pose))),
        time(|| cdr_encoding::from_bytes::<Pose, LittleEndian>(black_box(&payload[4..]))),
    ];
    for (way, verb) in ["Encode", "Decode"].into_iter().enumerate() {
        let (peer, theirs) =
            if cdr[way] < cdr_encoding[way] { ("cdr", cdr[way]) } else { ("cdr-encoding", cdr_encoding[way]) };
        let (work, peer) = (format!("{verb} a {}-byte pose", payload.len()), format!("{peer}, {}", report::time(theirs)));
        report::row(&work, &report::time(ours[way]), &peer, theirs / ours[way], Target::AtLeast(2.0));
    }
    Ok(())
}

fn bulk<T: TopicType + PartialEq>(name: &str, value: &T) -> Result<()> {
    let (ours, payload) = ours(value)?;
    let copy = time(|| black_box(&payload).clone());
    for (verb, ours) in ["Encode", "Decode"].into_iter().zip(ours) {
        let peer = format!("a copy, {}", report::time(copy));
        report::row(&format!("{verb} {name}"), &report::time(ours), &peer, ours / copy, Target::AtMost(1.5));
    }
    Ok(())
}
