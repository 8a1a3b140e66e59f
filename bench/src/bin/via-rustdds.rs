//! ddsperf's roles on RustDDS.

use anyhow::Result;
use mio::{Events, Interest, Poll, Token};
use rustdds::policy::{History, Reliability, ResourceLimits};
use rustdds::with_key::{DataReaderCdr, DataWriterCdr};
use rustdds::{DomainParticipant, Keyed, QosPolicyBuilder, ReadCondition, TopicKind};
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
    reader: DataReaderCdr<KeyedSeq>,
    arrivals: Poll,
    events: Events,
    _participant: DomainParticipant,
}

impl Port for RustDds {
    fn open(write: &str, read: &str, stream: bool) -> Result<Self> {
        let participant = DomainParticipant::new(0)?;
        let limit = MAX_SAMPLES as i32;
        let qos = QosPolicyBuilder::new()
            .reliability(Reliability::Reliable { max_blocking_time: PATIENCE.into() })
            .history(if stream { History::KeepAll } else { History::KeepLast { depth: 1 } })
            .resource_limits(ResourceLimits {
                max_samples: limit,
                max_instances: limit,
                max_samples_per_instance: limit,
            })
            .build();
        let topic = |name: &str| {
            participant.create_topic(name.into(), "KeyedSeq".into(), &qos, TopicKind::WithKey)
        };
        let writer =
            participant.create_publisher(&qos)?.create_datawriter_cdr(&topic(write)?, None)?;
        let mut reader =
            participant.create_subscriber(&qos)?.create_datareader_cdr(&topic(read)?, None)?;
        let arrivals = Poll::new()?;
        arrivals.registry().register(&mut reader, Token(0), Interest::READABLE)?;
        Ok(Self {
            writer,
            reader,
            arrivals,
            events: Events::with_capacity(1),
            _participant: participant,
        })
    }

    fn send(&mut self, seq: u32, keyval: u32) -> bool {
        let baggage = vec![0xee; SAMPLE_SIZE - 12];
        self.writer.write(KeyedSeq { seq, keyval, baggage }, None).is_ok()
    }

    fn receive(&mut self, sequences: &mut Vec<u32>) {
        // Taking one at a time would search the whole cache for each.
        let _ = self.arrivals.poll(&mut self.events, Some(PATIENCE));
        let taken = self.reader.take(usize::MAX, ReadCondition::any());
        let samples = taken.into_iter().flatten();
        sequences.extend(samples.filter_map(|sample| Some(sample.into_value().value()?.seq)));
    }
}

fn main() -> Result<()> {
    play::<RustDds>()
}
