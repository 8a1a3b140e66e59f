//! A radar tracks three flights, and its link to the tower fails for a minute. Meanwhile one
//! flight lands and one is handed over. What does the tower believe when the link returns?

use std::time::Duration;

use air::{Flight, FlightReader, FlightWriter};
use tenure::qos::{Liveliness, ReaderQos, Reliability, WriterQos};
use tenure::{Simulation, TopicType};

tenure::include_idl!();

const SECOND: Duration = Duration::from_secs(1);

fn main() -> tenure::Result<()> {
    let sim = Simulation::new(1);
    let (radar, tower) = (sim.participant()?, sim.participant()?);

    let qos = WriterQos::default().liveliness(Liveliness::automatic(SECOND));
    let writer: FlightWriter = radar.writer("flights", qos.recover_instance_state())?;
    let qos = ReaderQos::default().reliability(Reliability::Reliable);
    let plain: FlightReader = tower.reader("flights", qos.clone())?;
    let recovering: FlightReader = tower.reader("flights", qos.recover_instance_state())?;
    sim.advance(SECOND);

    let flights = [("UA", 901), ("LH", 454), ("QF", 12)].map(|(airline, flight_num)| Flight {
        airline: airline.into(),
        flight_num,
        altitude: 31_000.0,
    });
    let [_, landing, leaving] = &flights;
    let show = |step: &str, truth: [&str; 3]| {
        println!("{step}");
        row(["flight", "at the radar", "without recovery", "with recovery"]);
        for (flight, truth) in flights.iter().zip(truth) {
            let name = format!("{} {}", flight.airline, flight.flight_num);
            row([&name, truth, &belief(&plain, flight), &belief(&recovering, flight)]);
        }
        println!();
    };

    for flight in &flights {
        writer.write(flight)?;
    }
    sim.advance(SECOND);
    show("1. The radar tracks three flights.", ["flying"; 3]);

    sim.partition(&radar, &tower);
    sim.advance(5 * SECOND);
    show("2. Its link to the tower is cut.", ["flying"; 3]);

    writer.dispose(&landing.key())?;
    writer.unregister(&leaving.key())?;
    sim.advance(55 * SECOND);
    let truth = ["flying", "landed", "handed over"];
    show("3. LH 454 lands, and QF 12 is handed over to another radar.", truth);

    sim.heal(&radar, &tower);
    sim.advance(SECOND);
    show("4. The link returns. The radar writes nothing new.", truth);
    Ok(())
}

fn belief(reader: &FlightReader, flight: &Flight) -> String {
    reader.instance_state(&flight.key()).map_or("unknown".into(), |state| format!("{state:?}"))
}

fn row([flight, truth, plain, recovering]: [&str; 4]) {
    println!("   {flight:<9}{truth:<15}{plain:<19}{recovering}");
}
