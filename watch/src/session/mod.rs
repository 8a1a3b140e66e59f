//! What the tool knows: the domain's writers, and one topic's instances. It draws and prints nothing.

mod event;
mod readers;
mod rows;
mod settings;
mod topic;
mod writers;

use std::time::{Duration, SystemTime};

use tenure::dynamic::DynamicType;
use tenure::{Description, Participant};

pub(crate) use self::event::{Difference, Event, Mismatch};
pub(crate) use self::rows::{Change, Row};
pub(crate) use self::topic::Topic;
pub(crate) use self::writers::{Contact, Writer, Writers};
use crate::text::{Printable, nearest};

/// How often the discovered writers are looked at, and the longest that the tool sleeps.
pub(crate) const POLL_PERIOD: Duration = Duration::from_millis(100);

pub(crate) struct Session {
    pub(crate) writers: Writers,
    pub(crate) topic: Option<Topic>,
    participant: Participant,
    /// The topic whose name is nearest to ours, while ours has no writer.
    near_topic: Option<String>,
    looked_at: Option<SystemTime>,
}

impl Session {
    pub(crate) fn new(participant: Participant, topic: Option<(String, DynamicType)>) -> Self {
        Self {
            writers: Writers::default(),
            topic: topic.map(|(name, topic_type)| Topic::new(name, topic_type)),
            participant,
            near_topic: None,
            looked_at: None,
        }
    }

    /// Takes in a bounded amount of news, and says whether any samples were among it.
    pub(crate) fn step(
        &mut self,
        now: SystemTime,
        emit: &mut dyn FnMut(Event<'_>),
    ) -> tenure::Result<bool> {
        // Taken first, so that discovery has heard of their writers when it is asked.
        let samples = self.topic.as_ref().map(Topic::take).unwrap_or_default();
        let since = self.looked_at.and_then(|at| now.duration_since(at).ok());
        let is_due = since.is_none_or(|since| since >= POLL_PERIOD / 2)
            || (samples.iter()).any(|(_, sample)| self.writers.get(sample.info.writer).is_none());
        if is_due {
            self.looked_at = Some(now);
            self.discover(self.participant.discovered_writers(), now, emit)?;
        }
        let has_samples = !samples.is_empty();
        if let Some(topic) = &mut self.topic {
            topic.apply(samples, &self.writers, now, emit);
        }
        Ok(has_samples)
    }

    /// Takes on the writers that discovery knows now.
    pub(crate) fn discover(
        &mut self,
        mut found: Vec<Description>,
        now: SystemTime,
        emit: &mut dyn FnMut(Event<'_>),
    ) -> tenure::Result<()> {
        let Some(topic) = &mut self.topic else {
            self.writers.update(found, emit);
            return Ok(());
        };
        let near = nearest(&topic.name, found.iter().map(|it| it.topic.as_str()));
        self.near_topic = near.map(str::to_owned);
        found.retain(|writer| writer.topic == topic.name);
        let has_changed = self.writers.update(found, emit);
        if has_changed {
            topic.adapt(&self.participant, &mut self.writers, emit)?;
        }
        topic.report(&mut self.writers, now, emit);
        Ok(())
    }

    /// Sleeps until a sample comes, or for [`POLL_PERIOD`].
    pub(crate) fn wait(&self) {
        match &self.topic {
            Some(topic) => topic.wait(POLL_PERIOD),
            None => std::thread::sleep(POLL_PERIOD),
        }
    }

    /// What to say while no writer has been found.
    pub(crate) fn waiting_note(&self) -> Option<String> {
        let waiting = match &self.topic {
            _ if !self.writers.is_empty() => return None,
            Some(topic) => format!("no writer of `{}` found yet", Printable(&topic.name)),
            None => "no writer found yet".to_owned(),
        };
        Some(match &self.near_topic {
            Some(near) => format!("{waiting}; did you mean `{}`?", Printable(near)),
            None => waiting,
        })
    }
}
