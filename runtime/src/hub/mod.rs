//! Joins the lifecycle to an engine, a clock and the application's threads.
//!
//! One lock guards a domain. No code of the application's ever runs, or is dropped, under it.

mod clock;
mod listeners;
mod log;
mod waiter;

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::task::Waker;
use std::thread::{self, Thread};
use std::time::Duration;

use foldhash::HashMap;

pub(crate) use self::clock::Clock;
use self::listeners::Listener;
pub(crate) use self::waiter::Waiter;
use crate::engine::Engine;
use crate::{Error, Result};
use tenure_lifecycle::{EndpointId, Endpoints, Now, Time};

pub(crate) struct Hub {
    state: Mutex<State>,
    engine: Arc<dyn Engine>,
    is_simulated: bool,
}

struct State {
    endpoints: Endpoints,
    clock: Clock,
    /// The tasks that wait for news of each endpoint, with their waiters' tokens.
    wakers: HashMap<EndpointId, Vec<(u64, Waker)>>,
    listeners: HashMap<EndpointId, Listener>,
    /// The endpoints whose listeners have events to hear.
    pending_listeners: VecDeque<EndpointId>,
    is_dispatching: bool,
    listener_thread: Option<Thread>,
    timer_thread: Option<Thread>,
    timer_wakes_at: Time,
}

impl State {
    #[inline]
    fn has_due_timer(&mut self) -> bool {
        self.clock.has_reached(self.endpoints.next_timeout())
    }
}

/// What to do once the lock is released. Waking under it would make the woken thread wait for it.
enum Wakeup {
    Task(Waker),
    Thread(Thread),
    Log(log::LogRecord),
}

impl Wakeup {
    fn carry_out(self) {
        match self {
            Self::Task(waker) => waker.wake(),
            Self::Thread(thread) => thread.unpark(),
            Self::Log(record) => record.emit(),
        }
    }
}

/// A panic under a lock is a bug of ours; it must not also stop every other thread.
pub(crate) fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Hub {
    pub(crate) fn new(engine: Arc<dyn Engine>, clock: Clock) -> Arc<Self> {
        let is_simulated = clock.is_virtual();
        let state = State {
            endpoints: Endpoints::default(),
            clock,
            wakers: HashMap::default(),
            listeners: HashMap::default(),
            pending_listeners: VecDeque::new(),
            is_dispatching: false,
            listener_thread: None,
            timer_thread: None,
            timer_wakes_at: Time::NEVER,
        };
        Arc::new(Self { state: Mutex::new(state), engine, is_simulated })
    }

    pub(crate) fn engine(&self) -> &dyn Engine {
        &*self.engine
    }

    /// Works on the lifecycle, then carries out whatever that led to.
    #[inline]
    pub(crate) fn with<R>(&self, work: impl FnOnce(&mut Endpoints, Now) -> R) -> R {
        self.with_clock(|endpoints, clock| work(endpoints, clock.now()))
    }

    /// [`with`](Self::with), for work that seldom needs the time, which is slow to read.
    #[inline]
    pub(crate) fn with_clock<R>(&self, work: impl FnOnce(&mut Endpoints, &mut Clock) -> R) -> R {
        self.with_state(|state| work(&mut state.endpoints, &mut state.clock))
    }

    #[inline]
    fn with_state<R>(&self, work: impl FnOnce(&mut State) -> R) -> R {
        let mut wakeups = Vec::new();
        let mut state = lock(&self.state);
        state.clock.expire();
        if state.has_due_timer() {
            self.settle(&mut state, &mut wakeups);
        }
        let result = work(&mut state);
        if state.endpoints.has_touched() {
            self.settle(&mut state, &mut wakeups);
        }
        drop(state);
        if !wakeups.is_empty() {
            wakeups.into_iter().for_each(Wakeup::carry_out);
        }
        result
    }

    /// Runs due timers, so that nothing depends on when the timer thread gets its turn, and hands
    /// the engine every action, until nothing more follows.
    fn settle(&self, state: &mut State, wakeups: &mut Vec<Wakeup>) {
        loop {
            if state.has_due_timer() {
                state.endpoints.handle_timeout(state.clock.now());
            }
            let Some(id) = state.endpoints.next_touched() else {
                break;
            };
            while let Some(action) = state.endpoints.poll_action(id) {
                self.engine.carry_out(action, &mut state.endpoints, state.clock.now());
            }
            while let Some(event) = state.endpoints.statuses(id).and_then(|it| it.next_log_event())
                && let Some(info) = state.endpoints.info(id)
            {
                let (topic, guid) = (info.topic.clone(), info.guid);
                wakeups.push(Wakeup::Log(log::LogRecord { topic, id, guid, event }));
            }
            let Some(statuses) = state.endpoints.statuses(id) else {
                continue;
            };
            if !statuses.take_news() {
                continue;
            }
            if statuses.has_events() && !state.pending_listeners.contains(&id) {
                state.pending_listeners.push_back(id);
                wakeups.extend(state.listener_thread.clone().map(Wakeup::Thread));
            }
            if let Some(wakers) = state.wakers.get_mut(&id) {
                wakeups.extend(wakers.drain(..).map(|(_, waker)| Wakeup::Task(waker)));
            }
        }
        if state.endpoints.next_timeout() < state.timer_wakes_at {
            state.timer_wakes_at = state.endpoints.next_timeout();
            wakeups.extend(state.timer_thread.clone().map(Wakeup::Thread));
        }
    }

    /// Moves a virtual clock forward.
    pub(crate) fn set_time(&self, time: Time) {
        lock(&self.state).clock.set(time);
    }

    /// Starts the thread that runs the lifecycle's timers on a real clock, if it is not running.
    pub(crate) fn start_timers(self: &Arc<Self>) -> Result<()> {
        let mut state = lock(&self.state);
        if !self.is_simulated && state.timer_thread.is_none() {
            state.timer_thread = Some(self.spawn("tenure-timers", |hub| {
                hub.with_state(|state| {
                    state.timer_wakes_at = state.endpoints.next_timeout();
                    (state.timer_wakes_at != Time::NEVER)
                        .then(|| state.timer_wakes_at.since(state.clock.now().time))
                })
            })?);
        }
        Ok(())
    }

    /// Starts a thread that calls `turn` whenever it is unparked, and after the wait that `turn`
    /// returns. It does not keep the domain alive, and ends with it.
    fn spawn(
        self: &Arc<Self>,
        name: &str,
        turn: fn(&Arc<Self>) -> Option<Duration>,
    ) -> Result<Thread> {
        let hub: Weak<Self> = Arc::downgrade(self);
        let run = move || {
            while let Some(wait) = hub.upgrade().map(|hub| turn(&hub)) {
                // The turn may have used up the unpark that announced the domain's end.
                if hub.strong_count() == 0 {
                    return;
                }
                wait.map_or_else(thread::park, thread::park_timeout);
            }
        };
        match thread::Builder::new().name(name.into()).spawn(run) {
            Ok(handle) => Ok(handle.thread().clone()),
            Err(error) => Err(Error::Engine(format!("cannot start the thread {name}: {error}"))),
        }
    }
}

impl Drop for Hub {
    fn drop(&mut self) {
        let state = lock(&self.state);
        state.timer_thread.iter().chain(&state.listener_thread).for_each(Thread::unpark);
    }
}
