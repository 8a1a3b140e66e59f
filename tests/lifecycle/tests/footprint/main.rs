//! What a domain costs its process. These tests measure the whole process, so they take turns.

#[cfg(target_os = "linux")]
mod idle;
mod memory;

use std::sync::{Mutex, MutexGuard, PoisonError};

fn alone() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}
