//! A stranger's crate. `scripts/test-packages` gives it a manifest and runs it outside the checkout.
//!
//! It comes in by all three doors, and uses the names that programs can rely on.

#![deny(warnings)]

use std::time::Duration;

use tenure::qos::{
    Consistency, DestinationOrder, Durability, History, Liveliness, Ownership, ReaderQos,
    Reliability, WriterQos,
};
use tenure::xcdr::{self, Encoding, Representation};
use tenure::{Cause, Domain, InstanceState, Participant, Simulation, TopicType};

tenure::include_idl!();

mod from_the_command_line {
    include!("generated.rs");
}

#[derive(Clone, Debug, PartialEq, tenure::DdsType)]
#[tenure(name = "air::Flight")]
pub struct Flight {
    #[tenure(key, bound = 8)]
    pub airline: String,
    #[tenure(key)]
    pub flight_num: i16,
    pub altitude: f64,
}

type Outcome = Result<(), Box<dyn std::error::Error>>;

fn main() -> Outcome {
    let flight = Flight {
        airline: "UA".into(),
        flight_num: 901,
        altitude: 31_000.0,
    };
    recovers(&flight)?;
    twins_share_a_topic(&flight)?;
    encodes(&flight)
}

fn recovers(flight: &Flight) -> Outcome {
    let sim = Simulation::new(3);
    let (radar, tower): (Participant, Participant) = (sim.participant()?, sim.participant()?);
    let lease = Duration::from_secs(1);
    let qos = WriterQos::default()
        .liveliness(Liveliness::automatic(lease))
        .recover_instance_state();
    let writer: FlightWriter = radar.writer("flights", qos)?;
    let reader: FlightReader =
        tower.reader("flights", ReaderQos::default().recover_instance_state())?;
    sim.advance(Duration::from_secs(1));

    writer.write(flight)?;
    writer.assert_liveliness()?;
    sim.partition(&radar, &tower);
    sim.advance(Duration::from_secs(60));
    sim.heal(&radar, &tower);
    sim.advance(Duration::from_secs(5));

    assert_eq!(
        reader.instance_state(&flight.key()),
        Some(InstanceState::Alive)
    );
    let mut causes = Vec::new();
    for sample in reader.take() {
        let (key, data): (&FlightKey, Option<&Flight>) = (sample.key(), sample.data());
        let (state, cause): (InstanceState, Cause) =
            (sample.info().instance_state, sample.info().cause);
        assert_eq!((key.flight_num, state), (901, InstanceState::Alive));
        causes.push((cause, data.is_some()));
    }
    assert_eq!(causes, [(Cause::Written, true), (Cause::Recovered, false)]);
    Ok(())
}

fn twins_share_a_topic(flight: &Flight) -> Outcome {
    let participant = Domain::in_process().participant()?;
    let qos = WriterQos::default()
        .durability(Durability::TransientLocal)
        .history(History::KeepLast(2))
        .ownership(Ownership::Shared)
        .destination_order(DestinationOrder::BySourceTimestamp)
        .instance_state_consistency(Consistency::NoRecover);
    let writer: FlightWriter = participant.writer("flights", qos)?;
    let qos = || ReaderQos::default().reliability(Reliability::Reliable);
    let built: air::FlightReader = participant.reader("flights", qos())?;
    let compiled: from_the_command_line::air::FlightReader =
        participant.reader("flights", qos())?;

    writer.write(flight)?;
    writer.dispose(&flight.key())?;
    writer.unregister(&flight.key())?;

    assert_eq!(built.read()[0].data().map(|it| it.altitude), Some(31_000.0));
    assert_eq!(compiled.take()[1].key().airline, "UA");
    let key = air::FlightKey {
        airline: "UA".into(),
        flight_num: 901,
    };
    assert_eq!(built.instance_state(&key), Some(InstanceState::Disposed));
    Ok(())
}

fn encodes(flight: &Flight) -> Outcome {
    let payload: Vec<u8> = xcdr::to_vec(flight, Encoding::Xcdr2Le)?;
    let mut buffer = vec![0xff];
    xcdr::encode_into(flight, Encoding::Xcdr2Le, &mut buffer)?;
    assert_eq!(buffer[1..], payload);
    let decoded: Flight = xcdr::from_bytes(&payload)?;
    assert_eq!(&decoded, flight);

    // XTypes 7.6.8: the string's length and bytes, padding, then 901, all big-endian.
    let hash: [u8; 16] = flight.key_hash(Representation::Xcdr2).into();
    assert_eq!(hash, *b"\0\0\0\x03UA\0\0\x03\x85\0\0\0\0\0\0");
    Ok(())
}
