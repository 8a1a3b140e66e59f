//! What a node's writers can be told.

use std::sync::Arc;
use std::thread::sleep;
use std::time::Duration;

use tenure::{Error, Writer};

use crate::Answer;
use crate::background::Background;
use crate::endpoints::{Endpoint, Shape, body_of, report};

pub(crate) struct NodeWriter<T> {
    stream: Option<Background>,
    writer: Arc<Writer<T>>,
}

impl<T: Shape> NodeWriter<T> {
    pub(crate) fn new(writer: Writer<T>) -> Self {
        Self { stream: None, writer: Arc::new(writer) }
    }

    /// Writes the values from 1 to `last` until the history is full, and counts those accepted.
    fn fill(&self, id: i32, last: i32, body: &[u8]) -> tenure::Result<i32> {
        for value in 1..=last {
            match self.writer.write(&T::new(id, value, body.to_vec())) {
                Err(Error::HistoryFull) => return Ok(value - 1),
                written => written?,
            }
        }
        Ok(last)
    }

    /// Writes rising values a hundred times a second, until the writer is deleted.
    fn stream(&mut self, id: i32) {
        let (writer, mut value) = (self.writer.clone(), 1);
        self.stream = Some(Background::repeat(move || {
            value += i32::from(writer.write(&T::new(id, value, Vec::new())).is_ok());
            sleep(Duration::from_millis(10));
        }));
    }
}

impl<T: Shape> Endpoint for NodeWriter<T> {
    fn obey(&mut self, verb: &str, numbers: &[i32]) -> Answer {
        let number = |index: usize| numbers.get(index).copied().unwrap_or(0);
        let (id, value, body) = (number(0), number(1), body_of(number(2) as usize));
        let writer = &self.writer;
        match verb {
            "write" => writer.write(&T::new(id, value, body))?,
            "write_each" => {
                (0..id).try_for_each(|id| writer.write(&T::new(id, value, body.clone())))?
            }
            "write_series" => {
                (1..=value).try_for_each(|value| writer.write(&T::new(id, value, body.clone())))?
            }
            "fill" => return Ok(self.fill(id, value, &body)?.to_string()),
            "stream" => self.stream(id),
            "dispose" => writer.dispose(&T::key_of(id))?,
            "dispose_each" => (0..id).try_for_each(|id| writer.dispose(&T::key_of(id)))?,
            "unregister" => writer.unregister(&T::key_of(id))?,
            "assert" => writer.assert_liveliness()?,
            "strength" => writer.set_qos(writer.qos().ownership_strength(id))?,
            "acknowledged" => writer.acknowledged().block(Duration::from_millis(id as u64))?,
            _ => return report(verb, writer.guid(), &writer.status()),
        }
        Ok("ok".into())
    }

    fn close(self: Box<Self>, timeout: Duration) -> Answer {
        drop(self.stream);
        match Arc::into_inner(self.writer).expect("the stream has ended").close(timeout) {
            Ok(()) => Ok("ok".into()),
            Err(Error::Unacknowledged { changes, readers, .. }) => {
                Ok(format!("{changes} changes unacknowledged by {} readers", readers.len()))
            }
            Err(error) => Err(error.into()),
        }
    }
}
