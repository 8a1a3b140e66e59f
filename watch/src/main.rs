//! `tenure-watch` shows what a DDS reader believes of a topic's instances, and why.
//!
//! ```text
//! tenure-watch --idl flight.idl --type air::Flight flights
//! ```

mod arguments;
mod ending;
mod idl;
mod json;
mod screen;
mod session;
mod standard_error;
#[cfg(test)]
mod tests;
mod text;
mod value_text;

use std::error::Error;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use tenure::Domain;

use crate::arguments::Arguments;
use crate::ending::Ending;
use crate::session::Session;
use crate::standard_error::{Guard, say};
use crate::text::Printable;

type Result<T, E = Box<dyn Error>> = std::result::Result<T, E>;

fn main() -> ExitCode {
    let Err(error) = run(&Arguments::parse()) else {
        return ExitCode::SUCCESS;
    };
    if let Some(wrong_call) = error.downcast_ref::<clap::Error>() {
        wrong_call.exit();
    }
    match error.downcast_ref::<io::Error>().map(io::Error::kind) {
        // A reader such as `head` may stop early.
        Some(io::ErrorKind::BrokenPipe) => return ExitCode::SUCCESS,
        _ if error.is::<tenure_idl::Diagnostics>() => say(&error.to_string()),
        _ => say(&format!("error: {}", Printable(&error.to_string()))),
    }
    ExitCode::FAILURE
}

fn run(arguments: &Arguments) -> Result<()> {
    if let Some(shell) = arguments.completions {
        let (mut command, mut script) = (Arguments::command(), Vec::new());
        clap_complete::generate(shell, &mut command, env!("CARGO_BIN_NAME"), &mut script);
        return Ok(io::stdout().write_all(&script)?);
    }
    let topic = match &arguments.topic {
        Some(name) => Some((name.clone(), idl::topic_type(arguments)?)),
        None => None,
    };
    let is_dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
    let shows_table = !arguments.json && !is_dumb && io::stdout().is_terminal();
    let ending = Ending::new(arguments.duration)?;
    let log = Guard::new(shows_table)?;
    let domain = Domain::rtps_with(arguments.domain, arguments.network())?;
    let mut session = Session::new(domain.participant()?, topic);
    if shows_table {
        screen::run(&mut session, arguments.domain, &ending, log.as_ref())
    } else {
        json::run(&mut session, &ending)
    }
}
