//! The wrappers against the library, in one process. Each test has a domain of its own, on loopback.
//!
//! scripts/test-cyclone also runs these on the released Cyclone 11.0.1.

use std::ffi::c_void;
use std::ptr;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use cyclonedds_sys as sys;

use crate::*;

const PATIENCE: Duration = Duration::from_secs(60);
/// `struct Item { @key long id; long value; }` with 7 and 9, in big-endian XCDR1.
const ITEM: [u8; 12] = [0, 0, 0, 0, 0, 0, 0, 7, 0, 0, 0, 9];

fn topic(domain: u32) -> Topic {
    let loopback = c"<General><Interfaces><NetworkInterface address='127.0.0.1'/></Interfaces>\
                     <AllowMulticast>false</AllowMulticast></General>";
    let participant = Participant::new(&Domain::new(domain, loopback).unwrap()).unwrap();
    Topic::new(&participant, c"items", c"Item", true).unwrap()
}

fn data(payload: &[u8]) -> Message {
    let content = Content::Data(payload.into());
    Message { content, disposes: false, unregisters: false, timestamp: 1_000 }
}

impl<F: Fn(Arrival) + Send + Sync + 'static> ReaderObserver for F {
    fn arrived(&self, arrival: Arrival) {
        self(arrival);
    }
}

fn reader(topic: &Topic) -> (Reader, Receiver<Arrival>) {
    let (sender, arrivals) = channel();
    let observer = Arc::new(move |arrival| sender.send(arrival).unwrap());
    (Reader::new(topic, &Policies::default(), observer).unwrap(), arrivals)
}

impl DiscoveryObserver for Sender<DiscoveredEndpoint> {
    fn participant_found(&self, _: Handle, _: Guid, _: Duration) {}

    fn participant_gone(&self, _: Handle) {}

    fn endpoint_found(&self, _: Handle, endpoint: DiscoveredEndpoint) {
        self.send(endpoint).unwrap();
    }

    fn endpoint_gone(&self, _: Handle) {}
}

#[test]
fn every_reader_gets_a_message_with_its_writers_guid() {
    let topic = topic(101);
    // A cache table of the wrong layout makes Cyclone abort for about every other reader.
    let readers: Vec<_> = (0..40).map(|_| reader(&topic)).collect();
    let writer = Writer::new(&topic, &Policies::default(), ()).unwrap();
    writer.send(data(&ITEM), Instance::distinct([7; 16])).unwrap();
    for (_, arrivals) in &readers {
        let arrival = arrivals.recv_timeout(PATIENCE).unwrap();
        assert_eq!((arrival.writer, arrival.message), (writer.guid().unwrap(), data(&ITEM)));
    }
}

#[test]
fn discovery_tells_the_policies_that_an_endpoint_was_made_with() {
    let (topic, (sender, found)) = (topic(102), channel());
    let _discovery = Discovery::new(&topic.participant, Arc::new(sender)).unwrap();
    let next =
        || found.iter().find(|it: &DiscoveredEndpoint| it.topic == "items").unwrap().policies;
    let common = Policies {
        reliability: Reliability::Reliable,
        max_blocking_time: Duration::from_millis(3),
        durability: Durability::TransientLocal,
        history: History::KeepLast(5),
        ownership: Ownership::Exclusive,
        deadline: Duration::from_secs(70),
        latency_budget: Duration::from_secs(2),
        liveliness: Liveliness::ManualByTopic,
        lease: Duration::from_secs(90),
        destination_order: DestinationOrder::BySourceTimestamp,
        presentation: Presentation {
            access_scope: AccessScope::Topic,
            coherent_access: false,
            ordered_access: true,
        },
        partitions: vec!["north".into(), "s*".into()],
        representations: vec![Representation::Xcdr2],
        user_data: b"a\0b".into(),
        ..Policies::default()
    };

    let lifespan = Duration::from_secs(4);
    let offered =
        Policies { ownership_strength: -8, lifespan, autodispose: false, ..common.clone() };
    let _writer = Writer::new(&topic, &offered, ()).unwrap();
    assert_eq!(next(), offered);

    let type_consistency = TypeConsistency { force_type_validation: true, ..Default::default() };
    let requested = Policies { type_consistency, durability: Durability::Persistent, ..common };
    let _reader = Reader::new(&topic, &requested, Arc::new(drop)).unwrap();
    assert_eq!(next(), requested);
}

#[test]
fn an_observer_cannot_call_cyclone_and_can_drop_its_own_reader() {
    let (topic, (sender, outcomes)) = (topic(103), channel());
    let writer = Arc::new(Writer::new(&topic, &Policies::default(), ()).unwrap());
    let (slot, again) = (Arc::new(Mutex::new(None)), Arc::downgrade(&writer));
    let own = slot.clone();
    let observer = move |arrival: Arrival| {
        drop::<Option<Reader>>(own.lock().unwrap().take());
        let outcome = again.upgrade().unwrap().send(arrival.message, Instance::default());
        sender.send(outcome).unwrap();
    };
    *slot.lock().unwrap() = Reader::new(&topic, &Policies::default(), Arc::new(observer)).ok();
    writer.send(data(&ITEM), Instance::default()).unwrap();
    // The channel ends once the reader has been deleted, and its observer dropped.
    assert_eq!(Vec::from_iter(outcomes), [Err(Failure::IN_CALLBACK)]);

    writer.delete();
    assert_eq!(writer.send(data(&ITEM), Instance::default()), Err(Failure::DELETED));
}

/// `Item`'s topic, as a C program would make it. It lasts as long as the participant.
///
/// # Safety
/// The topic's samples are `[i32; 2]`.
unsafe fn typed_topic(participant: sys::dds_entity_t) -> sys::dds_entity_t {
    // What Cyclone's IDL compiler makes of it. The names of these codes differ between versions.
    const LONG: u32 = 0x0103_0000;
    const KEY: u32 = LONG | sys::DDS_OP_FLAG_KEY | sys::DDS_OP_FLAG_MU;
    const RETURN: u32 = 0;
    const ONE_KEY_OFFSET: u32 = 0x0700_0001;
    static OPERATIONS: [u32; 7] = [KEY, 0, LONG, 4, RETURN, ONE_KEY_OFFSET, 0];
    let key = sys::dds_key_descriptor { m_name: c"id".as_ptr(), m_offset: 5, m_idx: 0 };
    let descriptor = sys::dds_topic_descriptor {
        m_size: 8,
        m_align: 4,
        m_nkeys: 1,
        m_typename: c"Item".as_ptr(),
        m_keys: &key,
        m_nops: 7,
        m_ops: OPERATIONS.as_ptr(),
        m_meta: c"".as_ptr(),
        ..Default::default()
    };
    // SAFETY: Cyclone copies the descriptor, which describes two `i32`s.
    unsafe {
        sys::dds_create_topic(participant, &descriptor, c"items".as_ptr(), ptr::null(), ptr::null())
    }
}

#[test]
fn another_binding_in_the_process_exchanges_samples_with_ours() {
    let topic = topic(104);
    let participant = topic.participant.entity.handle().unwrap();
    let (_reader, arrivals) = reader(&topic);
    let mut item = [7, 9];
    // SAFETY: each call is given a sample of the topic's type.
    let their_reader = unsafe {
        let theirs = typed_topic(participant);
        let writer = sys::dds_create_writer(participant, theirs, ptr::null(), ptr::null());
        assert_eq!(sys::dds_write(writer, item.as_ptr().cast()), 0);
        assert_eq!(sys::dds_dispose(writer, item.as_ptr().cast()), 0);
        sys::dds_create_reader(participant, theirs, ptr::null(), ptr::null())
    };
    let header = [0, u8::from(cfg!(target_endian = "little")), 0, 0];
    let payload = [header, 7_i32.to_ne_bytes(), 9_i32.to_ne_bytes()].concat();
    let [written, disposed] = [(); 2].map(|()| arrivals.recv_timeout(PATIENCE).unwrap().message);
    assert_eq!((written.content, written.disposes), (Content::Data(payload[..].into()), false));
    assert_eq!((disposed.content, disposed.disposes), (Content::Key(payload[..8].into()), true));

    let writer = Writer::new(&topic, &Policies::default(), ()).unwrap();
    writer.send(data(&ITEM), Instance::default()).unwrap();
    item = [0, 0];
    let (mut address, mut info) = (item.as_mut_ptr().cast::<c_void>(), Default::default());
    // SAFETY: there is room for one sample and its description.
    assert_eq!(unsafe { sys::dds_take(their_reader, &mut address, &mut info, 1, 1) }, 1);
    assert_eq!(item, [7, 9]);
}

#[test]
fn the_typed_api_fails_on_our_types() {
    let topic = topic(105);
    let (participant, ours) =
        (topic.participant.entity.handle().unwrap(), topic.entity.handle().unwrap());
    let writer = Writer::new(&topic, &Policies::default(), ()).unwrap();
    let (mut loan, mut info) = (ptr::null_mut(), Default::default());
    // SAFETY: our type reads no sample, and there is room for one loan and its description.
    unsafe {
        let reader = sys::dds_create_reader(participant, ours, ptr::null(), ptr::null());
        writer.send(data(&ITEM), Instance::default()).unwrap();
        assert!(sys::dds_take(reader, &mut loan, &mut info, 1, 1) < 0);
        let typed = sys::dds_create_writer(participant, ours, ptr::null(), ptr::null());
        assert!(sys::dds_write(typed, ITEM.as_ptr().cast()) < 0);
    }
}
