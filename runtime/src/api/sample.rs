//! The samples that a reader gives out.

use std::fmt;
use std::pin::Pin;
use std::sync::OnceLock;
use std::task::{Context, Poll};

use super::Wait;
use crate::xcdr::{self, canonical};
use crate::{SampleInfo, TopicType};
use tenure_lifecycle::{Content, RawSample};

/// A write of an instance, or a change of its state.
#[derive(Clone)]
pub struct Sample<T: TopicType> {
    body: Body<T>,
    info: SampleInfo,
}

#[derive(Clone)]
enum Body<T: TopicType> {
    /// The key is copied out of the data only if it is asked for.
    Data(T, OnceLock<T::Key>),
    Key(T::Key),
}

impl<T: TopicType> Sample<T> {
    #[inline(always)]
    pub(super) fn decode(raw: &RawSample) -> Result<Self, xcdr::Error> {
        let body = match &raw.content {
            Content::Data(payload) => Body::Data(xcdr::from_bytes(payload)?, OnceLock::new()),
            Content::Key(key) => Body::Key(canonical::to_key::<T>(key)?),
        };
        Ok(Self { body, info: raw.info })
    }

    /// The key of its instance, which every sample has.
    pub fn key(&self) -> &T::Key {
        match &self.body {
            Body::Data(data, key) => key.get_or_init(|| data.key()),
            Body::Key(key) => key,
        }
    }

    /// What was written, or `None` for a change of state.
    pub fn data(&self) -> Option<&T> {
        match &self.body {
            Body::Data(data, _) => Some(data),
            Body::Key(_) => None,
        }
    }

    /// What was written, by value.
    pub fn into_data(self) -> Option<T> {
        match self.body {
            Body::Data(data, _) => Some(data),
            Body::Key(_) => None,
        }
    }

    /// Its instance's state, its cause, its writer and more.
    pub fn info(&self) -> &SampleInfo {
        &self.info
    }
}

impl<T: TopicType + fmt::Debug> fmt::Debug for Sample<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Sample");
        fields
            .field("key", self.key())
            .field("data", &self.data())
            .field("info", &self.info)
            .finish()
    }
}

/// A reader's samples as a [`Stream`](futures_core::Stream) that never ends. Each is taken only
/// when it is asked for, so dropping the stream loses none.
#[must_use = "a stream does nothing unless it is polled"]
pub struct SampleStream<'a, T: TopicType>(pub(super) Wait<'a, Sample<T>>);

impl<T: TopicType> futures_core::Stream for SampleStream<'_, T> {
    type Item = Sample<T>;

    fn poll_next(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Sample<T>>> {
        Pin::new(&mut self.get_mut().0).poll(context).map(Some)
    }
}

impl<T: TopicType> fmt::Debug for SampleStream<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SampleStream").finish_non_exhaustive()
    }
}
