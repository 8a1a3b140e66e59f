//! ddsperf's roles on RustDDS.

use anyhow::Result;
use futures_lite::{FutureExt, StreamExt, future};
use rustdds::policy::{History, Reliability, ResourceLimits};
use rustdds::with_key::{BareDataReaderStream, DataWriterCdr, Sample};
use rustdds::{DomainParticipant, Keyed, QosPolicyBuilder, TopicKind};
use serde::{Deserialize, Serialize};
use tenure_bench::roles::{PATIENCE, Port, play};
use tenure_bench::{MAX_SAMPLES, SAMPLE_SIZE};

#[derive(Serialize, Deserialize)]
struct KeyedSeq {
    seq: u32,
    keyval: u32,
    baggage: Vec<u8>,
}

impl Keyed for KeyedSeq {
    type K = u32;

    fn key(&self) -> u32 {
        self.keyval
    }
}

struct RustDds {
    writer: DataWriterCdr<KeyedSeq>,
    arrivals: BareDataReaderStream<KeyedSeq>,
    _participant: DomainParticipant,
}

impl Port for RustDds {
    fn open(write: &str, read: &str, stream: bool) -> Result<Self> {
        let participant = DomainParticipant::new(0)?;
        let limit = MAX_SAMPLES as i32;
        let qos = QosPolicyBuilder::new()
            .reliability(Reliability::Reliable {
                max_blocking_time: PATIENCE.into(),
            })
            .history(if stream {
                History::KeepAll
            } else {
                History::KeepLast { depth: 1 }
            })
            .resource_limits(ResourceLimits {
                max_samples: limit,
                max_instances: limit,
                max_samples_per_instance: limit,
            })
            .build();
        let topic = |name: &str| {
            participant.create_topic(name.into(), "KeyedSeq".into(), &qos, TopicKind::WithKey)
        };
        let writer = participant
            .create_publisher(&qos)?
            .create_datawriter_cdr(&topic(write)?, None)?;
        let reader = participant
            .create_subscriber(&qos)?
            .create_datareader_cdr(&topic(read)?, None)?;
        Ok(Self {
            writer,
            arrivals: reader.async_bare_sample_stream(),
            _participant: participant,
        })
    }

    fn send(&mut self, seq: u32, keyval: u32) -> bool {
        let baggage = vec![0xee; SAMPLE_SIZE - 12];
        self.writer
            .write(
                KeyedSeq {
                    seq,
                    keyval,
                    baggage,
                },
                None,
            )
            .is_ok()
    }

    fn receive(&mut self, sequences: &mut Vec<u32>) {
        let timeout = async {
            async_io::Timer::after(PATIENCE).await;
            None
        };
        if let Some(Ok(Sample::Value(sample))) = future::block_on(self.arrivals.next().or(timeout))
        {
            sequences.push(sample.seq);
        }
    }
}

fn main() -> Result<()> {
    play::<RustDds>()
}
