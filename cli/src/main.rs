//! `idl-to-rust` compiles OMG IDL to Rust for the tenure DDS runtime.
//!
//! ```text
//! idl-to-rust -I idl -o src/types.rs idl/flight.idl
//! ```

mod arguments;

use std::env;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use miette::{GraphicalReportHandler, GraphicalTheme};
use tenure_codegen::{Diagnostics, Error};

use crate::arguments::Arguments;

const WRONG_CALL: u8 = 2;

fn main() -> ExitCode {
    match run(&Arguments::parse()) {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Error::Idl(diagnostics)) => report(&diagnostics),
        Err(error) => {
            say(&format!("error: {error}"));
            if let Error::Option(_) = error {
                return ExitCode::from(WRONG_CALL);
            }
        }
    }
    ExitCode::FAILURE
}

fn run(arguments: &Arguments) -> Result<(), Error> {
    if let Some(shell) = arguments.completions {
        let mut script = Vec::new();
        clap_complete::generate(
            shell,
            &mut Arguments::command(),
            env!("CARGO_BIN_NAME"),
            &mut script,
        );
        return print(&script);
    }
    if arguments.check {
        report(&arguments.builder().check()?);
        return Ok(());
    }
    let output = arguments.builder().compile()?;
    report(&output.warnings);
    match arguments.output.as_ref().filter(|path| path.as_os_str() != "-") {
        Some(path) => output.write(path),
        None => print(output.code.as_bytes()),
    }
}

fn print(bytes: &[u8]) -> Result<(), Error> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
        // A reader such as `head` may stop early.
        Err(source) if source.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::Write { path: "standard output".into(), source })
        }
        _ => Ok(()),
    }
}

/// Draws each diagnostic for a terminal. A log or an editor gets rustc's layout, which tools parse.
fn report(diagnostics: &Diagnostics) {
    let in_colour =
        io::stderr().is_terminal() && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    for diagnostic in diagnostics.iter() {
        let mut theme = GraphicalTheme::unicode();
        theme.characters.error = "error:".into();
        theme.characters.warning =
            diagnostic.warning().map(|name| format!("warning[{name}]:")).unwrap_or_default();
        let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false);
        let mut drawn = String::new();
        if in_colour && handler.render_report(&mut drawn, diagnostic).is_ok() {
            say(&drawn);
        } else {
            say(&diagnostic.render());
        }
    }
}

fn say(text: &str) {
    // There is nowhere left to report that this failed.
    let _ = writeln!(io::stderr(), "{text}");
}
