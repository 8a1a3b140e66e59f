//! Rule L5: what a listener may do.

use std::sync::{Arc, Mutex, mpsc};

use crate::prelude::*;

crate::scenarios! {
    on every engine:
        l5_a_listener_may_call_back_into_the_api,
        l5_a_listeners_panic_harms_nothing_else,
        l5_a_listener_may_replace_itself,
        l5_a_listener_may_drop_its_own_reader,
        l5_a_listener_may_drop_its_own_writer,
        l5_a_listener_hears_of_a_timer_that_nobody_asks_about;
    in real time:
        l5_a_blocked_listener_holds_up_no_data,
}

fn l5_a_listener_may_call_back_into_the_api(stage: &Stage) -> Result<()> {
    let (writer, reader) = stage.pair(keeping_all(), attentive());
    let (writer, (tell, heard)) = (Arc::new(writer), mpsc::channel());
    let echo = writer.clone();
    reader.set_listener(move |reader, _, _| {
        for Track { id, value } in reader.take().into_iter().filter_map(|it| it.into_data()) {
            match value {
                0 => tell.send(reader.instances().len()).unwrap(),
                _ => echo.write(&track(id + 1, value - 1)).unwrap(),
            }
        }
    })?;
    writer.write(&track(0, 9))?;
    assert_eq!(stage.until_some(|| heard.try_recv().ok()), 10);
    Ok(())
}

fn l5_a_listeners_panic_harms_nothing_else(stage: &Stage) -> Result<()> {
    let (writer, reader) = stage.pair(keeping_all(), attentive());
    let (tell, heard) = mpsc::channel();
    writer.set_listener(|_, _, _| panic!("a writer's listener fails"))?;
    reader.set_listener(move |reader, _, _| {
        reader.news().into_iter().for_each(|seen| tell.send(seen).unwrap());
        panic!("a reader's listener fails");
    })?;
    for value in 0..3 {
        writer.write(&track(1, value))?;
        assert_eq!(stage.until_some(|| heard.try_recv().ok()), Data(1, value));
    }
    Ok(())
}

fn l5_a_listener_may_replace_itself(stage: &Stage) -> Result<()> {
    let (writer, reader) = stage.pair(keeping_all(), attentive());
    let (tell, heard) = mpsc::channel();
    writer.write(&track(1, 10))?;
    reader.set_listener(move |reader, _, _| {
        let tell = tell.clone();
        let successor = move |reader: &TrackReader, _, _: &Status| {
            reader.news().into_iter().for_each(|seen| tell.send(seen).unwrap());
        };
        reader.set_listener(successor).unwrap();
    })?;
    assert_eq!(stage.until_some(|| heard.try_recv().ok()), Data(1, 10));
    Ok(())
}

fn l5_a_listener_may_drop_its_own_reader(stage: &Stage) -> Result<()> {
    let (writer, reader) = stage.pair(keeping_all(), attentive());
    let (owner, (tell, heard)) = (Arc::new(Mutex::new(None)), mpsc::channel());
    let shared = owner.clone();
    owner.lock().unwrap().insert(reader).set_listener(move |view, _, _| {
        drop(shared.lock().unwrap().take());
        tell.send((view.news(), view.set_qos(attentive()))).unwrap();
    })?;
    assert_eq!(stage.until_some(|| heard.try_recv().ok()), (vec![], Err(Error::Deleted)));
    stage.until(|| writer.status().matched.current == 0);
    Ok(())
}

fn l5_a_listener_may_drop_its_own_writer(stage: &Stage) -> Result<()> {
    let (writer, reader) = stage.pair(keeping_all(), attentive());
    writer.write(&track(1, 10))?;
    let (owner, (tell, heard)) = (Arc::new(Mutex::new(None)), mpsc::channel());
    let shared = owner.clone();
    owner.lock().unwrap().insert(writer).set_listener(move |view, _, _| {
        drop(shared.lock().unwrap().take());
        tell.send(view.write(&track(1, 11))).unwrap();
    })?;
    assert_eq!(stage.until_some(|| heard.try_recv().ok()), Err(Error::Deleted));
    stage.expect(&reader, &[Data(1, 10), Change(1, Cause::WriterLost)]);
    Ok(())
}

fn l5_a_listener_hears_of_a_timer_that_nobody_asks_about(stage: &Stage) -> Result<()> {
    let _distant = stage.writer(plain().liveliness(Liveliness::manual_by_topic(DAY)));
    let writer = stage.writer(plain().liveliness(Liveliness::manual_by_topic(millis(100))));
    let (tell, heard) = mpsc::channel();
    writer.set_listener(move |_, kind, _| tell.send(kind).unwrap())?;
    assert_eq!(stage.until_some(|| heard.try_recv().ok()), StatusKind::LivelinessLost);
    Ok(())
}

fn l5_a_blocked_listener_holds_up_no_data(stage: &Stage) -> Result<()> {
    let (writer, reader) = stage.pair(keeping_all(), attentive());
    let ((tell, heard), (release, released)) = (mpsc::channel(), mpsc::channel::<()>());
    reader.set_listener(move |_, _, _| _ = (tell.send(()), released.recv()))?;
    heard.recv_timeout(PATIENCE).unwrap();
    writer.write(&track(1, 10))?;
    stage.expect(&reader, &[Data(1, 10)]);
    drop((reader, release));
    Ok(())
}
