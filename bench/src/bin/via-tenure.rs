//! ddsperf's roles on tenure's network engine.

use std::time::Duration;

use anyhow::Result;
use tenure::qos::{History, ReaderQos, Reliability, WriterQos};
use tenure::{Domain, Sample, Selector};
use tenure_bench::roles::{PATIENCE, Port, play};
use tenure_bench::{
    BATCH_DELAY, KeyedSeq, KeyedSeqReader, KeyedSeqWriter, MAX_SAMPLES, SAMPLE_SIZE,
};

struct Tenure {
    writer: KeyedSeqWriter,
    reader: KeyedSeqReader,
    sample: KeyedSeq,
    taken: Vec<Sample<KeyedSeq>>,
}

impl Port for Tenure {
    fn open(write: &str, read: &str, stream: bool) -> Result<Self> {
        let participant = Domain::rtps(0)?.participant()?;
        let history = if stream { History::KeepAll } else { History::KeepLast(1) };
        let writing = WriterQos::default().history(history).max_batch_delay(if stream {
            BATCH_DELAY
        } else {
            Duration::ZERO
        });
        let reading = ReaderQos::default().reliability(Reliability::Reliable).history(history);
        Ok(Self {
            writer: participant.writer(write, writing)?,
            reader: participant.reader(read, reading.max_samples(MAX_SAMPLES))?,
            sample: KeyedSeq::of_size(SAMPLE_SIZE),
            taken: Vec::new(),
        })
    }

    fn send(&mut self, seq: u32, keyval: u32) -> bool {
        (self.sample.seq, self.sample.keyval) = (seq, keyval);
        self.writer.write(&self.sample).is_ok()
    }

    fn receive(&mut self, sequences: &mut Vec<u32>) {
        if self.reader.data_available().block(PATIENCE).is_ok() {
            self.reader.take_into(Selector::default(), &mut self.taken);
            sequences.extend(self.taken.drain(..).filter_map(|sample| Some(sample.data()?.seq)));
        }
    }
}

fn main() -> Result<()> {
    play::<Tenure>()
}
