//! Finds and runs the programs that are measured.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};

pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// A program that cargo built beside this one.
pub fn sibling(name: &str) -> Result<PathBuf> {
    Ok(std::env::current_exe()?.with_file_name(name))
}

/// One of Cyclone's tools, built from the sources that tenure links.
pub fn cyclone(tool: &str) -> Result<PathBuf> {
    let tools = std::env::var_os("CYCLONE_TOOLS").context("start the benchmarks with bench/run")?;
    Ok(Path::new(&tools).join(tool))
}

/// A program that opens sockets, and so must not be able to run on.
pub fn networked(program: PathBuf) -> Command {
    let mut command = Command::new("timeout");
    command.args(["--signal=KILL", "180"]).arg(program);
    command
}

pub fn run(command: &mut Command) -> Result<()> {
    let status = command.status().with_context(|| format!("cannot start {command:?}"))?;
    ensure!(status.success(), "{command:?} ended with {status}");
    Ok(())
}

pub fn seconds(command: &mut Command) -> Result<f64> {
    let start = Instant::now();
    run(command)?;
    Ok(start.elapsed().as_secs_f64())
}

/// What `measured` prints while `partner` runs beside it.
pub fn output_beside(measured: &mut Command, partner: &mut Command) -> Result<String> {
    let mut partner = partner.stdout(Stdio::null()).spawn()?;
    let output = measured.stderr(Stdio::inherit()).output();
    partner.wait()?;
    Ok(String::from_utf8(output?.stdout)?)
}
