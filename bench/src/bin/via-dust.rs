//! ddsperf's roles on Dust DDS.

use anyhow::Result;
use dust_dds::domain::domain_participant_factory::DomainParticipantFactory;
use dust_dds::infrastructure::error::DdsResult;
use dust_dds::infrastructure::listener::NO_LISTENER;
use dust_dds::infrastructure::qos::{DataReaderQos, DataWriterQos, QosKind};
use dust_dds::infrastructure::qos_policy::{HistoryQosPolicyKind, ReliabilityQosPolicyKind};
use dust_dds::infrastructure::sample_info::{ANY_INSTANCE_STATE, ANY_SAMPLE_STATE, ANY_VIEW_STATE};
use dust_dds::infrastructure::status::{NO_STATUS, StatusKind};
use dust_dds::infrastructure::time::Duration;
use dust_dds::infrastructure::type_support::DdsType;
use dust_dds::publication::data_writer::DataWriter;
use dust_dds::subscription::data_reader::DataReader;
use dust_dds::wait_set::{Condition, WaitSet};
use tenure_bench::SAMPLE_SIZE;
use tenure_bench::roles::{PATIENCE, Port, play};

#[derive(DdsType)]
struct KeyedSeq {
    seq: u32,
    #[dust_dds(key)]
    keyval: u32,
    baggage: Vec<u8>,
}

struct Dust {
    writer: DataWriter<KeyedSeq>,
    reader: DataReader<KeyedSeq>,
    arrivals: WaitSet,
}

fn open(write: &str, read: &str, stream: bool) -> DdsResult<Dust> {
    let factory = DomainParticipantFactory::get_instance();
    let participant = factory.create_participant(0, QosKind::Default, NO_LISTENER, NO_STATUS)?;
    let topic = |name| {
        participant.create_topic::<KeyedSeq>(
            name,
            "KeyedSeq",
            QosKind::Default,
            NO_LISTENER,
            NO_STATUS,
        )
    };
    let (mut writing, mut reading) = (DataWriterQos::default(), DataReaderQos::default());
    reading.reliability.kind = ReliabilityQosPolicyKind::Reliable;
    reading.history.kind =
        if stream { HistoryQosPolicyKind::KeepAll } else { HistoryQosPolicyKind::KeepLast(1) };
    writing.history = reading.history.clone();
    let writer = participant
        .create_publisher(QosKind::Default, NO_LISTENER, NO_STATUS)?
        .create_datawriter(&topic(write)?, QosKind::Specific(writing), NO_LISTENER, NO_STATUS)?;
    let reader: DataReader<KeyedSeq> = participant
        .create_subscriber(QosKind::Default, NO_LISTENER, NO_STATUS)?
        .create_datareader(&topic(read)?, QosKind::Specific(reading), NO_LISTENER, NO_STATUS)?;
    let condition = reader.get_statuscondition();
    condition.set_enabled_statuses(&[StatusKind::DataAvailable])?;
    let mut arrivals = WaitSet::new();
    arrivals.attach_condition(Condition::StatusCondition(condition))?;
    Ok(Dust { writer, reader, arrivals })
}

impl Port for Dust {
    fn open(write: &str, read: &str, stream: bool) -> Result<Self> {
        open(write, read, stream).map_err(|error| anyhow::anyhow!("{error:?}"))
    }

    fn send(&mut self, seq: u32, keyval: u32) -> bool {
        let baggage = vec![0xee; SAMPLE_SIZE - 12];
        self.writer.write(KeyedSeq { seq, keyval, baggage }, None).is_ok()
    }

    fn receive(&mut self, sequences: &mut Vec<u32>) {
        let _ = self.arrivals.wait(Duration::new(0, PATIENCE.subsec_nanos()));
        let taken =
            self.reader.take(i32::MAX, ANY_SAMPLE_STATE, ANY_VIEW_STATE, ANY_INSTANCE_STATE);
        sequences.extend(taken.into_iter().flatten().filter_map(|sample| Some(sample.data?.seq)));
    }
}

fn main() -> Result<()> {
    play::<Dust>()
}
