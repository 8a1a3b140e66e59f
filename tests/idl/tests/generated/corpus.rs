//! Public IDL from other projects, read from `../shared/corpus` beside the repository.

#[cfg(not(corpus))]
#[test]
fn skipped_because_the_corpus_is_absent() {
    use std::io::Write;

    let corpus = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/corpus");
    assert!(!corpus.is_dir(), "the corpus is there now: run `cargo clean -p tenure-idl-tests`");
    // Past the test harness, which would hide it.
    writeln!(std::io::stderr(), "skipped: there is no corpus at ../shared/corpus").unwrap();
}

#[cfg(corpus)]
mod present {
    use std::time::Duration;

    use tenure::qos::{Liveliness, ReaderQos, WriterQos};
    use tenure::{InstanceState, Simulation};
    use tenure_idl_tests::corpus;

    use crate::default_round_trips;

    #[test]
    fn every_file_is_there_and_every_default_round_trips() {
        const { assert!(corpus::FILES >= 68) };
        tenure_idl_tests::each_topic_type_of_corpus!(default_round_trips)
            .iter()
            .for_each(|check| check());
    }

    #[test]
    fn instances_of_a_type_written_for_cyclone_are_recovered() -> tenure::Result<()> {
        use corpus::instancehandletypes::instance_handle_types::{A, AKey, AReader, AWriter};

        let simulation = Simulation::new(1);
        let (near, far) = (simulation.participant()?, simulation.participant()?);
        let qos = WriterQos::default().liveliness(Liveliness::automatic(Duration::from_secs(2)));
        let writer: AWriter = near.writer("handles", qos.recover_instance_state())?;
        let reader: AReader =
            far.reader("handles", ReaderQos::default().recover_instance_state())?;
        let states = || [1, 2].map(|k| reader.instance_state(&AKey { k }));
        simulation.advance(Duration::from_secs(1));
        writer.write(&A { k: 1, v: 10 })?;
        writer.write(&A { k: 2, v: 20 })?;
        simulation.advance(Duration::from_secs(1));

        simulation.partition(&near, &far);
        simulation.advance(Duration::from_secs(60));
        writer.dispose(&AKey { k: 2 })?;
        assert_eq!(states(), [Some(InstanceState::NoWriters); 2]);

        simulation.heal(&near, &far);
        simulation.advance(Duration::from_secs(5));
        assert_eq!(states(), [Some(InstanceState::Alive), Some(InstanceState::Disposed)]);
        Ok(())
    }
}
