//! A car park's camera reports cars to a display, with a type that is derived instead of compiled.
//!
//! Disposing says that a car has left. Unregistering says only that this camera no longer sees it.
//! The display purges the first kind after a minute, and keeps the second in mind.

use std::time::Duration;

use tenure::qos::{ReaderQos, Reliability, WriterQos};
use tenure::{Simulation, TopicType};

/// A parked car.
#[derive(Clone, Debug, PartialEq, tenure::DdsType)]
#[tenure(name = "parking::Car")]
struct Car {
    #[tenure(key, bound = 10)]
    plate: String,
    bay: u16,
}

const SECOND: Duration = Duration::from_secs(1);
const MINUTE: Duration = Duration::from_secs(60);

fn main() -> tenure::Result<()> {
    let sim = Simulation::new(1);
    let camera: CarWriter = sim.participant()?.writer("cars", WriterQos::default())?;
    let qos = ReaderQos::default()
        .reliability(Reliability::Reliable)
        .autopurge_disposed_samples_delay(MINUTE)
        .autopurge_disposed_instances_delay(MINUTE)
        .keep_minimum_state_for_instances(false);
    let display: CarReader = sim.participant()?.reader("cars", qos)?;
    sim.advance(SECOND);

    let show = |step: &str, after: Duration| {
        sim.advance(after);
        let cars = display.instances();
        let cars: Vec<_> =
            cars.iter().map(|car| format!("{} {:?}", car.key.plate, car.state)).collect();
        println!("{step:<42}{}", cars.join(", "));
    };

    let cars = [("RED-1", 4), ("BLUE-2", 7), ("GREY-3", 9)];
    let cars = cars.map(|(plate, bay)| Car { plate: plate.into(), bay });
    for car in &cars {
        camera.write(car)?;
    }
    show("Three cars park.", SECOND);

    let [red, blue, _] = &cars;
    camera.dispose(&red.key())?;
    show("RED-1 drives out: dispose.", SECOND);

    camera.unregister(&blue.key())?;
    show("A van hides BLUE-2: unregister.", SECOND);

    show("A minute later, RED-1 has been purged.", MINUTE);

    camera.write(blue)?;
    show("The van leaves: write.", SECOND);
    Ok(())
}
