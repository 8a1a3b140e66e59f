//! The typed API.

use std::marker::PhantomData;

use crate::TopicType;

/// Writes samples of a topic.
#[derive(Debug)]
pub struct Writer<T: TopicType>(PhantomData<T>);

/// Reads samples of a topic.
#[derive(Debug)]
pub struct Reader<T: TopicType>(PhantomData<T>);
