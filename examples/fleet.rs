//! A depot reports 200 vehicles to three consoles, and the link fails for a minute. Meanwhile some
//! vehicles move, some retire and some are new. How many rows of each console are wrong afterwards?

use std::collections::BTreeMap;
use std::time::Duration;

use tenure::qos::{Liveliness, ReaderQos, Reliability, WriterQos};
use tenure::{InstanceState, Simulation};

#[derive(Clone, Debug, PartialEq, tenure::DdsType)]
struct Vehicle {
    #[tenure(key)]
    id: u32,
    position: f64,
}

/// Each vehicle's position, or `None` once it has retired.
type Truth = BTreeMap<u32, Option<f64>>;

const SECOND: Duration = Duration::from_secs(1);

fn main() -> tenure::Result<()> {
    let sim = Simulation::new(1);
    let (depot, office) = (sim.participant()?, sim.participant()?);

    let qos = WriterQos::default().liveliness(Liveliness::automatic(SECOND));
    let writer: VehicleWriter = depot.writer("vehicles", qos.converge())?;
    let qos = ReaderQos::default().reliability(Reliability::Reliable);
    let consoles: [(&str, VehicleReader); 3] = [
        ("plain DDS", office.reader("vehicles", qos.clone())?),
        (
            "recover_instance_state()",
            office.reader("vehicles", qos.clone().recover_instance_state())?,
        ),
        ("converge()", office.reader("vehicles", qos.converge())?),
    ];
    sim.advance(SECOND);

    let mut truth = Truth::new();
    let mut report = |id: u32, position: Option<f64>| {
        truth.insert(id, position);
        match position {
            Some(position) => writer.write(&Vehicle { id, position }),
            None => writer.dispose(&VehicleKey { id }),
        }
    };
    (0..200).try_for_each(|id| report(id, Some(0.0)))?;
    sim.advance(SECOND);

    sim.partition(&depot, &office);
    (0..50).try_for_each(|id| report(id, Some(1.5)))?;
    (50..60).try_for_each(|id| report(id, None))?;
    (200..230).try_for_each(|id| report(id, Some(0.0)))?;
    sim.advance(60 * SECOND);
    sim.heal(&depot, &office);
    sim.advance(SECOND);

    println!("The link was down for a minute: 50 vehicles moved, 10 retired and 30 are new.");
    for (name, console) in &consoles {
        let wrong = truth.iter().filter(|(id, position)| !is_right(console, **id, **position));
        println!("{name:<26}{:>3} of {} rows wrong", wrong.count(), truth.len());
    }
    Ok(())
}

fn is_right(console: &VehicleReader, id: u32, position: Option<f64>) -> bool {
    let key = VehicleKey { id };
    match position {
        Some(position) => console.latest(&key) == Some(Vehicle { id, position }),
        None => console.instance_state(&key) == Some(InstanceState::Disposed),
    }
}
