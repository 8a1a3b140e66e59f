//! In one process, a write of an instance that is alive already takes a shortcut. The rules hold there too.

use tenure::Domain;

use crate::prelude::*;

/// Track 1 has been written once, with the value 0.
fn started<const N: usize>(
    offer: WriterQos,
    requests: [ReaderQos; N],
) -> (TrackWriter, [TrackReader; N]) {
    let participant = Domain::in_process().participant().unwrap();
    let writer = participant.writer(TOPIC, offer).unwrap();
    let readers = requests.map(|qos| participant.reader(TOPIC, qos).unwrap());
    writer.write(&track(1, 0)).unwrap();
    (writer, readers)
}

#[test]
fn q1_a_repeated_write_reaches_every_reader() {
    let (writer, readers) = started(plain(), [(); 3].map(|()| attentive()));
    writer.write(&track(1, 1)).unwrap();
    for reader in readers {
        assert_eq!(reader.news(), [Data(1, 0), Data(1, 1)]);
    }
}

#[test]
fn q1_repeated_writes_wait_in_order_for_a_full_reader_and_each_wait_is_reported() {
    let offer = plain().history(History::KeepAll);
    let (writer, [full, roomy]) = started(offer, [attentive().max_samples(1), attentive()]);
    for value in 1..=3 {
        writer.write(&track(1, value)).unwrap();
    }
    for value in 0..=3 {
        assert_eq!(full.news(), [Data(1, value)]);
    }
    assert_eq!(full.status().sample_rejected.total, 3);
    assert_eq!(roomy.news(), [0, 1, 2, 3].map(|value| Data(1, value)));
}

#[test]
fn i12_a_write_of_a_registered_instance_is_retained_for_late_joiners() {
    let participant = Domain::in_process().participant().unwrap();
    let offer = plain().durability(Durability::TransientLocal);
    let writer: TrackWriter = participant.writer(TOPIC, offer).unwrap();
    writer.register(&key(1)).unwrap();
    writer.write(&track(1, 1)).unwrap();
    let request = attentive().durability(Durability::TransientLocal);
    let late: TrackReader = participant.reader(TOPIC, request).unwrap();
    assert_eq!(late.news(), [Data(1, 1)]);
}

#[test]
fn w4_a_repeated_write_makes_its_instance_the_newest() {
    let offer = plain().max_instances(2).instance_replacement(WriterReplacement::Alive);
    let (writer, [reader]) = started(offer, [attentive()]);
    for id in [2, 1, 3] {
        writer.write(&track(id, 1)).unwrap();
    }
    assert_eq!([1, 2].map(|id| reader.state(id)), [Some(Alive), Some(NoWriters)]);
}

#[test]
fn q1_the_first_write_of_a_registered_instance_starts_its_deadline() {
    let (writer, []) = started(plain().deadline(millis(1)), []);
    writer.unregister(&key(1)).unwrap();
    writer.register(&key(2)).unwrap();
    writer.write(&track(2, 0)).unwrap();
    let missed = writer.condition(StatusKind::DeadlineMissed);
    while last_named(&writer.status().deadline_missed) != Some(2) {
        missed.triggered().block(seconds(10)).unwrap();
    }
}

#[test]
fn p5_a_sample_that_was_pushed_out_unread_does_not_hold_its_instance() {
    let replacement = ReaderReplacement::default().alive(Removal::WhenFullyRead);
    let request = ReaderQos::default().max_instances(1);
    let (writer, [reader]) = started(plain(), [request.instance_replacement(replacement)]);
    writer.write(&track(1, 1)).unwrap();
    reader.read();
    writer.write(&track(2, 0)).unwrap();
    assert_eq!(reader.news(), [Data(2, 0)]);
}
