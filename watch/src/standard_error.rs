//! Cyclone DDS logs to standard error. On a terminal that would tear the table, and could carry
//! control codes from the wire, so what it writes passes through here.

use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, IsTerminal, Read, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crate::text::Printable;

const MOST_HELD: usize = 10;
/// How long a line stays on the screen.
const FRESH: Duration = Duration::from_secs(5);

/// Prints a message of our own.
pub(crate) fn say(message: &str) {
    // There is nowhere left to report that this failed.
    let _ = writeln!(io::stderr(), "{message}");
}

/// Stands between standard error and the terminal until it is dropped.
pub(crate) struct Guard {
    held: Held,
    terminal: Arc<std::fs::File>,
    relay: Option<JoinHandle<()>>,
}

/// The latest lines, each with its time.
#[derive(Clone, Default)]
struct Held(Arc<Mutex<VecDeque<(Instant, String)>>>);

impl Held {
    fn lines(&self) -> MutexGuard<'_, VecDeque<(Instant, String)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn add(&self, line: String) {
        let mut lines = self.lines();
        if lines.len() == MOST_HELD {
            lines.pop_front();
        }
        lines.push_back((Instant::now(), line));
    }
}

impl Guard {
    /// With `holds`, lines wait for the drop. `None` if there is no terminal to guard.
    pub(crate) fn new(holds: bool) -> io::Result<Option<Self>> {
        if cfg!(not(unix)) || !io::stderr().is_terminal() {
            return Ok(None);
        }
        let (reader, writer) = io::pipe()?;
        let (terminal, held) = (Arc::new(descriptor::duplicate()?), Held::default());
        let relay = std::thread::Builder::new().spawn({
            let (terminal, held) = (terminal.clone(), held.clone());
            move || {
                for line in printable_lines(reader) {
                    if holds {
                        held.add(line);
                    } else {
                        let _ = writeln!(&*terminal, "{line}");
                    }
                }
            }
        })?;
        descriptor::point_at(&writer)?;

        // A panic may abort, and nothing would then print what is held.
        let (report, original) = (std::panic::take_hook(), terminal.clone());
        std::panic::set_hook(Box::new(move |panic| {
            let _ = descriptor::point_at(&*original);
            report(panic);
        }));
        Ok(Some(Self { held, terminal, relay: Some(relay) }))
    }

    /// The last line that is held, if it came a moment ago.
    pub(crate) fn fresh_line(&self) -> Option<String> {
        let (time, line) = self.held.lines().back()?.clone();
        (time.elapsed() < FRESH).then_some(line)
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        // This closes the pipe, which ends the relay.
        if descriptor::point_at(&*self.terminal).is_ok() {
            self.relay.take().map(JoinHandle::join);
        }
        self.held.lines().iter().for_each(|(_, line)| say(line));
    }
}

fn printable_lines(input: impl Read) -> impl Iterator<Item = String> {
    let lines = BufReader::new(input).split(b'\n').map_while(Result::ok);
    lines.map(|line| Printable(&String::from_utf8_lossy(&line)).to_string())
}

#[cfg(unix)]
mod descriptor {
    use std::os::fd::AsFd;
    use std::{fs::File, io};

    pub(super) fn duplicate() -> io::Result<File> {
        Ok(io::stderr().as_fd().try_clone_to_owned()?.into())
    }

    pub(super) fn point_at(file: impl AsFd) -> io::Result<()> {
        Ok(rustix::stdio::dup2_stderr(file)?)
    }
}

#[cfg(not(unix))]
mod descriptor {
    use std::{fs::File, io};

    pub(super) fn duplicate() -> io::Result<File> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub(super) fn point_at<T>(_: T) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
