//! The topic type of most stories, and short ways to look at a reader of it.

use tenure::status::{InstanceRef, Tally};
use tenure::{Cause, DdsType, Guid, InstanceInfo, InstanceState, Sample};

/// Something that a radar follows.
#[derive(Clone, Debug, PartialEq, DdsType)]
pub struct Track {
    /// Which one.
    #[tenure(key)]
    pub id: u32,
    /// Tells its samples apart.
    pub value: i32,
}

/// A sample.
pub fn track(id: u32, value: i32) -> Track {
    Track { id, value }
}

/// A key.
pub fn key(id: u32) -> TrackKey {
    TrackKey { id }
}

/// The track that a status names last.
pub fn last_named(tally: &Tally<InstanceRef>) -> Option<u32> {
    Some(tally.last.as_ref()?.key::<Track>()?.id)
}

/// The gist of a sample.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Seen {
    /// A track's id and value.
    Data(u32, i32),
    /// A track's id, and a value that came by catching up.
    Restored(u32, i32),
    /// A track's id, and why a sample without data came.
    Change(u32, Cause),
}

impl From<Sample<Track>> for Seen {
    fn from(sample: Sample<Track>) -> Self {
        let (id, cause) = (sample.key().id, sample.info().cause);
        match (sample.data(), cause) {
            (Some(data), Cause::Written) => Self::Data(id, data.value),
            (Some(data), Cause::Recovered) => Self::Restored(id, data.value),
            (None, cause) if cause != Cause::Written => Self::Change(id, cause),
            _ => panic!("its cause does not fit {sample:?}"),
        }
    }
}

/// The gist of each sample.
pub fn gist(samples: Vec<Sample<Track>>) -> Vec<Seen> {
    samples.into_iter().map(Seen::from).collect()
}

/// Questions to a reader of tracks.
pub trait Watching {
    /// Takes every sample.
    fn news(&self) -> Vec<Seen>;

    /// What the reader knows of a track.
    fn row(&self, id: u32) -> Option<InstanceInfo<TrackKey>>;

    /// A track's state.
    fn state(&self, id: u32) -> Option<InstanceState>;

    /// A track's owner.
    fn owner(&self, id: u32) -> Option<Guid> {
        self.row(id)?.owner
    }

    /// The live writers that have a known track registered, in order of GUID.
    fn writers(&self, id: u32) -> Vec<Guid> {
        let mut writers = self.row(id).expect("the track is known").live_writers;
        writers.sort();
        writers
    }

    /// Whether a known track is attached.
    fn is_attached(&self, id: u32) -> bool {
        self.row(id).expect("the track is known").attached
    }
}

impl Watching for TrackReader {
    fn news(&self) -> Vec<Seen> {
        gist(self.take())
    }

    fn row(&self, id: u32) -> Option<InstanceInfo<TrackKey>> {
        self.instance(self.lookup_instance(&key(id))?)
    }

    fn state(&self, id: u32) -> Option<InstanceState> {
        self.instance_state(&key(id))
    }
}
