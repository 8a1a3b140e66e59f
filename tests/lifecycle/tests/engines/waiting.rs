//! Blocking, awaiting and streaming.

use std::sync::Arc;
use std::task::{Context, Wake, Waker};
use std::thread;
use std::time::Instant;

use futures_lite::StreamExt;
use futures_lite::future::{block_on, poll_once, zip};
use tenure::{
    Condition, Domain, Participant, Publisher, Sample, SampleStream, Simulation, Subscriber, Wait,
    WaitSet,
};

use crate::prelude::*;

crate::scenarios! {
    on every engine:
        a_wait_that_times_out_or_is_dropped_loses_nothing,
        a_stream_yields_each_sample_and_leaves_the_rest,
        an_application_waits_for_a_number_of_peers,
        a_writer_waits_for_acknowledgements,
        a_dropped_wait_lets_go_of_its_task;
    in real time:
        a_blocked_reader_sleeps_out_its_timeout,
        a_blocked_reader_is_woken_by_a_write,
        tasks_on_an_executor_are_woken,
        a_wait_set_spans_domains,
        w6_a_full_writer_waits_for_room_and_then_fails,
}

#[test]
fn entities_and_waits_can_cross_threads() {
    fn shared<T: Send + Sync>() {}
    fn sent<T: Send>() {}
    shared::<(TrackWriter, TrackReader, Sample<Track>, Status, Error)>();
    shared::<(Domain, Simulation, Participant, Publisher, Subscriber, Condition, WaitSet)>();
    sent::<(Wait<'_, Sample<Track>>, SampleStream<'_, Track>)>();
}

fn a_wait_that_times_out_or_is_dropped_loses_nothing(stage: &Stage) -> Result<()> {
    let (writer, reader) = stage.pair(keeping_all(), attentive());
    assert_eq!(reader.next_sample().block(STEP).err(), Some(Error::Timeout));
    let mut abandoned = reader.next_sample();
    assert!(block_on(poll_once(&mut abandoned)).is_none());
    writer.write(&track(1, 10))?;
    stage.wait(reader.data_available());
    drop(abandoned);
    assert_eq!(reader.news(), [Data(1, 10)]);
    Ok(())
}

fn a_stream_yields_each_sample_and_leaves_the_rest(stage: &Stage) -> Result<()> {
    let (writer, reader) = stage.pair(keeping_all(), attentive());
    for value in 0..3 {
        writer.write(&track(1, value))?;
    }
    let mut first_two = reader.stream().map(Seen::from).take(2).collect::<Vec<_>>();
    assert_eq!(stage.until_some(|| block_on(poll_once(&mut first_two))), [Data(1, 0), Data(1, 1)]);
    stage.expect(&reader, &[Data(1, 2)]);
    Ok(())
}

fn an_application_waits_for_a_number_of_peers(stage: &Stage) -> Result<()> {
    let (writer, _first) = stage.pair(keeping_all(), attentive());
    let mut two = writer.matched(2);
    assert!(block_on(poll_once(&mut two)).is_none());
    let second = stage.reader(attentive());
    stage.wait(two);
    drop(second);
    stage.until(|| writer.status().matched.current == 1);
    assert_eq!(writer.matched(2).block(STEP), Err(Error::Timeout));
    Ok(())
}

fn a_writer_waits_for_acknowledgements(stage: &Stage) -> Result<()> {
    let (writer, reader) = stage.pair(keeping_all(), attentive());
    for value in 0..100 {
        writer.write(&track(1, value))?;
    }
    stage.wait(writer.acknowledged());
    drop(writer);
    stage.expect(&reader, &Vec::from_iter((0..100).map(|value| Data(1, value))));
    Ok(())
}

fn a_dropped_wait_lets_go_of_its_task(stage: &Stage) -> Result<()> {
    struct Task;
    impl Wake for Task {
        fn wake(self: Arc<Self>) {}
    }
    let (reader, task) = (stage.reader(attentive()), Arc::new(Task));
    let mut wait = Box::pin(reader.data_available());
    for _ in 0..3 {
        let waker = Waker::from(task.clone());
        assert!(wait.as_mut().poll(&mut Context::from_waker(&waker)).is_pending());
    }
    assert_eq!(Arc::strong_count(&task), 2);
    drop(wait);
    assert_eq!(Arc::strong_count(&task), 1);
    Ok(())
}

fn a_blocked_reader_sleeps_out_its_timeout(stage: &Stage) -> Result<()> {
    let (reader, start) = (stage.reader(attentive()), Instant::now());
    assert_eq!(reader.data_available().block(millis(50)), Err(Error::Timeout));
    assert!(start.elapsed() >= millis(50));
    Ok(())
}

fn a_blocked_reader_is_woken_by_a_write(stage: &Stage) -> Result<()> {
    let (ping, pinged) = stage.pair(keeping_all(), attentive());
    let pong: TrackWriter = stage.tower.writer("echo", keeping_all())?;
    let ponged: TrackReader = stage.radar.reader("echo", attentive())?;
    stage.wait(pong.matched(1));
    stage.wait(ponged.matched(1));
    let start = Instant::now();
    thread::scope(|scope| {
        scope.spawn(|| {
            for _ in 0..100 {
                pong.write(stage.wait(pinged.next_sample()).data().unwrap()).unwrap();
            }
        });
        for value in 0..100 {
            ping.write(&track(1, value)).unwrap();
            stage.expect(&ponged, &[Data(1, value)]);
        }
    });
    // A wait that nothing woke would still find its sample, once it had timed out.
    assert!(start.elapsed() < PATIENCE);
    Ok(())
}

fn tasks_on_an_executor_are_woken(stage: &Stage) -> Result<()> {
    let (writer, reader) = (stage.writer(keeping_all()), stage.reader(attentive()));
    let executor = thread::spawn(move || {
        let consume = reader.stream().map(Seen::from).take(20).collect::<Vec<_>>();
        let produce = async {
            zip(writer.matched(1), reader.matched(1)).await;
            for value in 0..20 {
                writer.write(&track(1, value)).unwrap();
                writer.acknowledged().await;
            }
        };
        block_on(zip(consume, produce)).0
    });
    stage.until(|| executor.is_finished());
    assert_eq!(executor.join().unwrap(), Vec::from_iter((0..20).map(|value| Data(1, value))));
    Ok(())
}

fn a_wait_set_spans_domains(stage: &Stage) -> Result<()> {
    let other = Stage::in_process();
    let pairs = [stage, &other].map(|stage| stage.pair(keeping_all(), attentive()));
    let mut set = WaitSet::new();
    for (_, reader) in &pairs {
        set.attach(reader.condition(StatusKind::DataAvailable));
    }
    for (writer, reader) in &pairs {
        let triggered = thread::scope(|scope| {
            scope.spawn(|| writer.write(&track(1, 10)));
            stage.wait(set.triggered())
        });
        assert_eq!(triggered.len(), 1);
        assert_eq!(triggered[0].0, reader.condition(StatusKind::DataAvailable));
        reader.take();
    }
    Ok(())
}

fn w6_a_full_writer_waits_for_room_and_then_fails(stage: &Stage) -> Result<()> {
    let qos = keeping_all().max_samples(2).max_blocking_time(millis(200));
    let (writer, reader) = stage.pair(qos, attentive().max_samples(1));
    let (mut written, mut start) = (0, Instant::now());
    // An engine may hold some samples beyond the two limits, but not without end.
    while writer.write(&track(1, written)).map_err(|it| assert_eq!(it, Error::HistoryFull)).is_ok()
    {
        (written, start) = (written + 1, Instant::now());
        assert!(written < 10_000, "the writer never filled");
    }
    assert!(start.elapsed() >= millis(200));
    thread::scope(|scope| {
        scope.spawn(|| stage.until(|| writer.write(&track(1, written)).is_ok()));
        stage.expect(&reader, &Vec::from_iter((0..=written).map(|value| Data(1, value))));
    });
    Ok(())
}
