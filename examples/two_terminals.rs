//! A radar and a tower in two processes, on one machine or two. Start each in a terminal:
//!
//! ```sh
//! cargo run --features rtps --example two_terminals tower
//! cargo run --features rtps --example two_terminals radar
//! ```
//!
//! Type `fly UA 901` at the radar, then suspend it with Ctrl-Z. Within a second or two the tower
//! has no writer for the flight. Resume with `fg`, and the flight is alive again with no new write.

use std::error::Error;
use std::time::Duration;

use air::{Flight, FlightKey, FlightReader, FlightWriter};
use tenure::qos::{Durability, INFINITE, Liveliness, ReaderQos, WriterQos};
use tenure::{Domain, TopicType};

tenure::include_idl!();

const ORDERS: &str = "Type `fly`, `land` or `leave`, an airline and a number: fly UA 901";

fn main() -> Result<(), Box<dyn Error>> {
    match std::env::args().nth(1).as_deref() {
        Some("radar") => radar(),
        Some("tower") => tower(),
        _ => Err("say `radar` or `tower`".into()),
    }
}

fn radar() -> Result<(), Box<dyn Error>> {
    let qos = WriterQos::default()
        .liveliness(Liveliness::automatic(Duration::from_secs(1)))
        .durability(Durability::TransientLocal)
        .recover_instance_state();
    let writer: FlightWriter = Domain::rtps(0)?.participant()?.writer("flights", qos)?;
    println!("{ORDERS}");
    for line in std::io::stdin().lines() {
        if let Err(error) = obey(&writer, &line?) {
            println!("{error}");
        }
    }
    Ok(())
}

fn obey(writer: &FlightWriter, line: &str) -> Result<(), Box<dyn Error>> {
    let [order, airline, number] = line.split_whitespace().collect::<Vec<_>>()[..] else {
        return Err(ORDERS.into());
    };
    let flight =
        Flight { airline: airline.into(), flight_num: number.parse()?, altitude: 31_000.0 };
    match order {
        "fly" => writer.write(&flight)?,
        "land" => writer.dispose(&flight.key())?,
        "leave" => writer.unregister(&flight.key())?,
        _ => return Err(ORDERS.into()),
    }
    Ok(())
}

fn tower() -> Result<(), Box<dyn Error>> {
    let qos = ReaderQos::default().durability(Durability::TransientLocal).recover_instance_state();
    let reader: FlightReader = Domain::rtps(0)?.participant()?.reader("flights", qos)?;
    println!("Waiting for a radar.");
    loop {
        let sample = reader.next_sample().block(INFINITE)?;
        let FlightKey { airline, flight_num } = sample.key();
        let (state, cause) = (sample.info().instance_state, sample.info().cause);
        println!("{} {flight_num} is {state:?} ({cause:?})", airline.escape_debug());
    }
}
