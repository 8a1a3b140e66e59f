//! The cases that the DDS literature explains instance state by.

use tenure::ViewState;

use crate::prelude::*;

#[test]
fn the_daily_flight_lands_and_is_alive_again_the_next_day() {
    #[derive(Clone, Debug, PartialEq, DdsType)]
    struct Flight {
        #[tenure(key, bound = 8)]
        airline: String,
        #[tenure(key)]
        flight_num: i16,
        altitude: f64,
    }
    let world = World::new(0);
    let radar: FlightWriter = world.participant().unwrap().writer("flights", plain()).unwrap();
    let tower: FlightReader = world.tower.reader("flights", attentive()).unwrap();
    let flight = Flight { airline: "UA".into(), flight_num: 901, altitude: 9000.0 };
    let key = FlightKey { airline: "UA".into(), flight_num: 901 };
    world.advance(MATCHING);

    for day in 0..3 {
        radar.write(&flight).unwrap();
        world.advance(DAY / 2);
        let info = *tower.take()[0].info();
        assert_eq!((info.instance_state, info.view_state), (Alive, ViewState::New));
        assert_eq!(info.disposed_generation_count, day);

        radar.dispose(&key).unwrap();
        world.advance(DAY / 2);
        let landing = tower.take().remove(0);
        assert_eq!((landing.key(), landing.info().instance_state), (&key, Disposed));
    }
}

#[test]
fn the_car_park_tells_a_car_that_has_left_from_one_that_no_sensor_sees() {
    let (world, entrance, office) = pair(leased(), attentive());
    let roof = world.writer(leased());
    let (van, coupe) = (1, 2);
    entrance.writes(van, 5).writes(coupe, 7);

    // The roof sensor takes over the coupe, and then fails.
    roof.writes(coupe, 0);
    entrance.unregisters(coupe);
    assert_eq!(office.state(coupe), Some(Alive));
    world.crash(&roof.host);
    // The van drives out.
    entrance.disposes(van);
    world.advance(2 * LEASE);

    assert_eq!((office.state(van), office.state(coupe)), (Some(Disposed), Some(NoWriters)));
}

#[test]
fn a_full_car_park_reclaims_the_places_of_cars_that_have_left() {
    let unregistering = attentive().propagate_unregister_of_disposed_instances(true);
    let purging = attentive().autopurge_disposed_instances_delay(Duration::ZERO);
    for (qos, cars_seen) in [(attentive(), 2), (unregistering, 10), (purging, 10)] {
        let (_, gate, office) = pair(plain(), qos.max_instances(2));
        let arrivals = (0..10).filter(|&car| {
            gate.writes(car, 0).disposes(car).unregisters(car);
            office.news().contains(&Data(car, 0))
        });
        assert_eq!(arrivals.count(), cars_seen);
    }
}

#[test]
fn a_backup_takes_over_periodic_data_when_the_primary_misses_its_deadline() {
    let period = millis(100);
    let (world, primary, reader) =
        pair(with_strength(2).deadline(period), exclusive().deadline(period));
    let backup = world.writer(with_strength(1).deadline(period));
    for cycle in 0..6 {
        // The primary's logic hangs for a while, though its process lives on.
        if !(2..4).contains(&cycle) {
            primary.write(&track(1, 100 + cycle)).unwrap();
        }
        world.advance(millis(30));
        backup.write(&track(1, cycle)).unwrap();
        world.advance(millis(60));
    }
    assert_eq!(reader.news(), [100, 101, 2, 3, 104, 105].map(|value| Data(1, value)));
    assert_eq!(reader.status().deadline_missed.total, 1);
}

#[test]
fn a_backup_takes_over_sporadic_data_when_the_primary_loses_liveliness() {
    let crashes: fn(&World, &Radar) = |world, primary| world.crash(&primary.host);
    let is_cut_off: fn(&World, &Radar) = |_, primary| _ = primary.is_cut_off();
    let hangs: fn(&World, &Radar) = |_, _| ();
    let (automatic, by_topic) = (Liveliness::automatic(LEASE), Liveliness::manual_by_topic(LEASE));
    for (liveliness, fault, is_noticed) in [
        (automatic, crashes, true),
        (automatic, is_cut_off, true),
        (automatic, hangs, false),
        (by_topic, hangs, true),
    ] {
        let (world, primary, reader) = pair(with_strength(2).liveliness(liveliness), exclusive());
        let backup = world.writer(with_strength(1));
        primary.writes(1, 100);
        for _ in 0..5 {
            world.advance(LEASE / 2);
            primary.asserts();
            backup.writes(1, 1);
        }
        assert_eq!(reader.news(), [Data(1, 100)]);

        fault(&world, &primary);
        world.advance(2 * LEASE);
        backup.writes(1, 2);
        assert_eq!(reader.news(), Vec::from_iter(is_noticed.then_some(Data(1, 2))));
    }
}

#[test]
fn without_recovery_a_late_joiner_knows_better_than_a_reader_that_was_there() {
    let qos = attentive().durability(Durability::TransientLocal);
    for (qos, state) in [(qos.clone(), NoWriters), (qos.recover_instance_state(), Alive)] {
        let (world, writer, old) =
            pair(answering().durability(Durability::TransientLocal), qos.clone());
        writer.writes(1, 10);
        for outage in OUTAGES {
            writer.is_away_for(outage).returns();
            assert_eq!(
                (old.state(1), world.reader(qos.clone()).state(1)),
                (Some(state), Some(Alive))
            );
        }
    }
}

#[test]
fn r7_special_case_an_instance_removed_during_the_outage_stays_writerless() {
    let (world, writer, reader) =
        pair(answering().autopurge_disposed_instances_delay(seconds(5)), recovering());
    writer.writes(1, 10).is_away_for(SHORT_OUTAGE).disposes(1);
    world.advance(LONG_OUTAGE);
    writer.returns();
    assert_eq!(reader.news(), [Data(1, 10), Change(1, Cause::WriterLost)]);
}

#[test]
fn r7_special_case_an_instance_unregistered_before_the_outage_is_not_recovered() {
    let (_, writer, reader) = pair(answering(), recovering());
    writer.writes(1, 10).unregisters(1).writes(2, 20).unregisters(2);
    writer.is_away_for(LONG_OUTAGE).writes(1, 11).disposes(2).returns();
    assert_eq!((reader.state(1), reader.state(2)), (Some(NoWriters), Some(NoWriters)));
}

#[test]
fn r9_special_case_a_recovered_dispose_does_not_change_the_order_of_removal() {
    let anything = ReaderReplacement::default().alive(Removal::Always).disposed(Removal::Always);
    let (_, writer, reader) =
        pair(answering(), recovering().max_instances(2).instance_replacement(anything));
    writer.writes(1, 10).writes(2, 20).writes(1, 11);
    writer.is_away_for(LONG_OUTAGE).disposes(2).returns().writes(3, 30);
    assert_eq!([1, 2, 3].map(|id| reader.is_attached(id)), [true, false, true]);
}

#[test]
fn r6_special_case_of_two_writers_that_disagree_the_first_to_return_decides() {
    for (first, state) in [(0, Alive), (1, Disposed)] {
        let (world, keeper, reader) = pair(answering(), recovering());
        let writers = [keeper, world.writer(answering())];
        for writer in &writers {
            writer.writes(1, 10).is_away_for(LONG_OUTAGE);
        }
        writers[1].disposes(1);
        writers[first].returns();
        writers[1 - first].returns();
        assert_eq!(reader.state(1), Some(state));
    }
}
