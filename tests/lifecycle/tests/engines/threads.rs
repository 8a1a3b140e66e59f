//! Threads that write, take, create and drop at once neither deadlock nor lose a sample.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread::{self, JoinHandle};

use tenure::{Domain, Participant, Sample};

use crate::prelude::*;

crate::scenarios! {
    on every engine: ;
    in real time:
        threads_that_share_a_writer_and_a_reader_lose_nothing,
        entities_that_come_and_go_cost_steady_ones_nothing,
        listeners_that_write_create_and_drop_lose_nothing,
}

const THREADS: u32 = 3;
const SAMPLES: i32 = 500;

/// Fails, where a scope would hang, if a thread is stuck.
#[track_caller]
fn join<T>(stage: &Stage, threads: impl IntoIterator<Item = JoinHandle<T>>) -> Vec<T> {
    let threads = Vec::from_iter(threads);
    stage.until(|| threads.iter().all(JoinHandle::is_finished));
    threads.into_iter().map(|thread| thread.join().unwrap()).collect()
}

fn write_all(writer: &TrackWriter, id: u32) {
    (0..SAMPLES).for_each(|value| writer.write(&track(id, value)).unwrap());
}

fn data(samples: impl IntoIterator<Item = Sample<Track>>) -> impl Iterator<Item = (u32, i32)> {
    samples.into_iter().filter_map(Sample::into_data).map(|it| (it.id, it.value))
}

/// Each track must have all of its samples, once and in order.
#[track_caller]
fn assert_complete(mut received: Vec<(u32, i32)>) {
    received.sort_by_key(|(id, _)| *id);
    let expected = (0..THREADS).flat_map(|id| (0..SAMPLES).map(move |value| (id, value)));
    assert_eq!(received, Vec::from_iter(expected));
}

/// Takes until the last sample of every track has come.
fn take_all(reader: &TrackReader) -> Vec<(u32, i32)> {
    let samples = std::iter::repeat_with(|| reader.next_sample().block(PATIENCE).unwrap());
    data(samples).take(THREADS as usize * SAMPLES as usize).collect()
}

/// Makes endpoints on the steady ones' topic, uses them and drops them.
fn come_and_go(participant: &Participant) {
    let reader: TrackReader = participant.reader(TOPIC, attentive().max_samples(4)).unwrap();
    let writer: TrackWriter = participant.writer(TOPIC, keeping_all()).unwrap();
    reader.set_listener(|reader, _, _| drop(reader.take())).unwrap();
    writer.register(&key(u32::MAX)).unwrap();
    writer.set_qos(keeping_all().ownership_strength(1)).unwrap();
    drop(reader.instances());
}

fn churn(domain: Domain, is_done: Arc<AtomicBool>) -> JoinHandle<()> {
    thread::spawn(move || {
        loop {
            come_and_go(&domain.participant().unwrap());
            if is_done.load(Ordering::Relaxed) {
                return;
            }
        }
    })
}

fn threads_that_share_a_writer_and_a_reader_lose_nothing(stage: &Stage) -> Result<()> {
    let (writer, reader) = stage.pair(keeping_all().max_samples(64), attentive().max_samples(16));
    let (writer, reader) = (Arc::new(writer), Arc::new(reader));
    let writers = Vec::from_iter((0..THREADS).map(|id| {
        let writer = writer.clone();
        thread::spawn(move || write_all(&writer, id))
    }));
    let takers = (0..THREADS).map(|_| {
        let reader = reader.clone();
        let next = move |_| reader.next_sample().block(PATIENCE).unwrap();
        thread::spawn(move || Vec::from_iter(data((0..SAMPLES).map(next))))
    });
    let mut received = join(stage, takers).concat();
    join(stage, writers);
    received.sort();
    assert_complete(received);
    Ok(())
}

fn entities_that_come_and_go_cost_steady_ones_nothing(stage: &Stage) -> Result<()> {
    let reader = stage.reader(attentive().max_samples(16));
    let writers = Vec::from_iter(
        (0..THREADS).map(|_| stage.writer_for(&reader, keeping_all().max_samples(64))),
    );
    let is_done = Arc::new(AtomicBool::new(false));
    let churners = [(); 2].map(|()| churn(stage.domain.clone(), is_done.clone()));
    // Each writer is dropped as soon as it has written, with samples still undelivered.
    let writers =
        (0..).zip(writers).map(|(id, writer)| thread::spawn(move || write_all(&writer, id)));
    let writers = Vec::from_iter(writers);
    let received = join(stage, [thread::spawn(move || take_all(&reader))]).concat();
    is_done.store(true, Ordering::Relaxed);
    join(stage, writers.into_iter().chain(churners));
    assert_complete(received);
    Ok(())
}

fn listeners_that_write_create_and_drop_lose_nothing(stage: &Stage) -> Result<()> {
    let relay: TrackWriter = stage.tower.writer("relayed", keeping_all())?;
    let destination: TrackReader = stage.radar.reader("relayed", attentive())?;
    stage.wait(relay.matched(1));
    stage.wait(destination.matched(1));
    let (writer, reader) = stage.pair(keeping_all(), attentive().max_samples(16));
    let (tower, (tell, heard)) = (stage.tower.clone(), mpsc::channel());
    reader.set_listener(move |reader, _, _| {
        for (id, value) in data(reader.take()) {
            relay.write(&track(id, value)).unwrap();
            if value % 100 == 0 {
                come_and_go(&tower);
            }
        }
    })?;
    destination.set_listener(move |reader, _, _| {
        data(reader.take()).for_each(|it| tell.send(it).unwrap())
    })?;

    let (writer, is_done) = (Arc::new(writer), Arc::new(AtomicBool::new(false)));
    let churner = churn(stage.domain.clone(), is_done.clone());
    let writers = Vec::from_iter((0..THREADS).map(|id| {
        let writer = writer.clone();
        thread::spawn(move || write_all(&writer, id))
    }));
    let received = (0..THREADS as i32 * SAMPLES).map(|_| heard.recv_timeout(PATIENCE).unwrap());
    assert_complete(received.collect());
    is_done.store(true, Ordering::Relaxed);
    join(stage, writers.into_iter().chain([churner]));
    Ok(())
}
