//! Two controllers write one valve's setpoint. Under exclusive ownership the valve hears only the
//! stronger, and the backup takes over within a lease of its crash.

use std::time::Duration;

use tenure::qos::{Liveliness, Ownership, ReaderQos, WriterQos};
use tenure::{Participant, Simulation};

/// How far a valve should be open.
#[derive(Clone, Debug, PartialEq, tenure::DdsType)]
struct Setpoint {
    #[tenure(key)]
    valve: u32,
    percent: u8,
}

const CYCLE: Duration = Duration::from_millis(100);
const LEASE: Duration = Duration::from_millis(250);

fn controller(host: &Participant, strength: i32) -> tenure::Result<SetpointWriter> {
    let qos = WriterQos::default()
        .ownership(Ownership::Exclusive)
        .ownership_strength(strength)
        .liveliness(Liveliness::automatic(LEASE));
    host.writer("setpoints", qos)
}

fn main() -> tenure::Result<()> {
    let sim = Simulation::new(1);
    let (primary_host, backup_host) = (sim.participant()?, sim.participant()?);
    let (primary, backup) = (controller(&primary_host, 10)?, controller(&backup_host, 5)?);
    let qos = ReaderQos::default().ownership(Ownership::Exclusive);
    let valve: SetpointReader = sim.participant()?.reader("setpoints", qos)?;
    sim.advance(CYCLE);

    for cycle in 1..=6 {
        if cycle == 3 {
            println!("         the primary crashes");
            sim.crash(&primary_host);
        }
        primary.write(&Setpoint { valve: 1, percent: 60 })?;
        backup.write(&Setpoint { valve: 1, percent: 40 })?;
        sim.advance(CYCLE);

        let heard = valve.take().pop().and_then(|sample| {
            let from = if sample.info().writer == primary.guid() { "primary" } else { "backup" };
            Some(format!("{}% from the {from}", sample.data()?.percent))
        });
        let state = valve.instance_state(&SetpointKey { valve: 1 });
        let state = state.map_or("unknown".into(), |state| format!("{state:?}"));
        println!("cycle {cycle}  {state:<7}{}", heard.as_deref().unwrap_or("nothing new"));
    }
    Ok(())
}
