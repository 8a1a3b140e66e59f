//! An idle domain wakes no thread, and a dropped one leaves none.

use std::time::Instant;
use std::{fs, thread};

use tenure::Domain;
use tenure::qos::Liveliness;
use tenure_lifecycle_tests::*;

/// The kernel's account of whether each thread of the runtime or the test sleeps, and how often it has.
fn threads() -> Vec<Vec<String>> {
    let tasks = fs::read_dir("/proc/self/task").unwrap();
    let statuses =
        tasks.filter_map(|task| fs::read_to_string(task.ok()?.path().join("status")).ok());
    let is_telling = |line: &&str| line.starts_with("State") || line.contains("ctxt_switches");
    statuses
        .filter(|status| status.starts_with("Name:\ttenure-"))
        .map(|status| status.lines().filter(is_telling).map(String::from).collect())
        .collect()
}

#[track_caller]
fn until(mut is_so: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_so() {
        assert!(start.elapsed() < seconds(20), "{:#?}", threads());
        thread::sleep(STEP);
    }
}

#[test]
fn an_idle_domain_wakes_no_thread_and_a_dropped_one_leaves_none() {
    let _alone = crate::alone();
    let participant = Domain::in_process().participant().unwrap();
    let qos = answering().liveliness(Liveliness::automatic(millis(30)));
    let writer: TrackWriter = participant.writer(TOPIC, qos).unwrap();
    let reader: TrackReader = participant.reader(TOPIC, recovering()).unwrap();
    reader.set_listener(|_, _, _| ()).unwrap();
    writer.write(&track(1, 10)).unwrap();
    assert_eq!(reader.news(), [Seen::Data(1, 10)]);

    let waiter = thread::Builder::new().name("tenure-waiter".into());
    let waiter = waiter.spawn(move || reader.next_sample().block(DAY).map(Seen::from)).unwrap();
    // The timers, the listeners and the blocked reader.
    until(|| threads().len() == 3);
    until(|| {
        let before = threads();
        thread::sleep(millis(1100));
        before == threads() && before.iter().all(|thread| thread[0].contains("sleeping"))
    });

    writer.write(&track(1, 11)).unwrap();
    assert_eq!(waiter.join().unwrap(), Ok(Seen::Data(1, 11)));
    drop((writer, participant));
    until(|| threads().is_empty());
}
