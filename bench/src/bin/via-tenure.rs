//! ddsperf's roles on tenure's network engine. A second argument, `converge`, turns that on.

use std::time::Duration;

use anyhow::Result;
use tenure::qos::History;
use tenure::{Domain, Sample, Selector};
use tenure_bench::roles::{PATIENCE, Port, play};
use tenure_bench::{BATCH_DELAY, KeyedSeq, KeyedSeqReader, KeyedSeqWriter, SAMPLE_SIZE, settings};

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
        let (writing, reading) = settings(history, std::env::args().any(|it| it == "converge"));
        let writing = writing.max_batch_delay(if stream { BATCH_DELAY } else { Duration::ZERO });
        Ok(Self {
            writer: participant.writer(write, writing)?,
            reader: participant.reader(read, reading)?,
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
