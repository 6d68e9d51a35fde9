//! Running the libraries without the GIL, within reach of Ctrl-C, and safely across a fork.
//!
//! rayon's global pool is never used, since its threads do not exist in a forked child. Quick work runs
//! on the calling thread, as a pool of one. Other work runs on the pool of a token, which a child replaces.

use std::borrow::Borrow;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pyo3::prelude::*;
use thinplate::wording::duration;
use thinplate::{Cancel, Progress};
use thinplate_io::Notice;

use crate::failure::{Result, worded};

/// Work that is expected to take this long is announced.
const LONG_SECONDS: f64 = 3.0;

/// The tokens that are not in use. It is locked only under the GIL, and so never during a fork.
static IDLE: Mutex<Idle> = Mutex::new(Idle {
    process: 0,
    threads: 0,
    tokens: Vec::new(),
});

struct Idle {
    process: u32,
    threads: usize,
    tokens: Vec<Cancel>,
}

fn idle(_: Python) -> MutexGuard<'static, Idle> {
    let mut idle = IDLE.lock().unwrap_or_else(PoisonError::into_inner);
    if idle.process != std::process::id() {
        // Dropping a parent's pool would wait on locks that its threads may have held.
        std::mem::forget(std::mem::take(&mut idle.tokens));
        idle.process = std::process::id();
    }
    idle
}

#[pyfunction]
pub fn set_threads(py: Python, count: usize) {
    let mut idle = idle(py);
    (idle.threads, idle.tokens) = (count, Vec::new());
}

enum Event {
    Notice(Notice),
    Step {
        stage: String,
        done: usize,
        total: usize,
    },
}

/// What the work has to say, until the calling thread passes it on.
#[derive(Clone, Default)]
pub struct Outbox(Arc<Mutex<Vec<Event>>>);

impl Outbox {
    fn events(&self) -> MutexGuard<'_, Vec<Event>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Passes notices on as Python's warnings. One that the report repeats is left to the report.
    pub fn tell(&self, notices: impl IntoIterator<Item = impl Borrow<Notice>>) {
        let notices = notices.into_iter().map(|notice| notice.borrow().clone());
        self.events().extend(
            notices
                .filter(|notice| !notice.is_in_report())
                .map(Event::Notice),
        );
    }

    pub fn step(&self, stage: String, done: usize, total: usize) {
        let mut events = self.events();
        events.pop_if(|last| matches!(last, Event::Step { .. }));
        events.push(Event::Step { stage, done, total });
    }

    /// For the `progress` option of a computation.
    pub fn callback(&self) -> impl Fn(Progress) + Send + Sync + 'static + use<> {
        let outbox = self.clone();
        move |progress| match progress {
            Progress::Step { stage, done, total } => outbox.step(stage.into(), done, total),
            Progress::Residual {
                iteration,
                residual,
                tolerance,
            } => outbox.step(
                format!("residual {residual:.1e}, tolerance {tolerance:.1e}, iteration"),
                iteration,
                0,
            ),
            Progress::Estimate { stage, seconds, .. } if seconds >= LONG_SECONDS => {
                outbox.tell([Notice::note(format!(
                    "{stage} will take about {}",
                    duration(seconds)
                ))]);
            }
            _ => {}
        }
    }

    fn deliver(&self, py: Python, progress: Option<&Py<PyAny>>) -> PyResult<()> {
        let events = std::mem::take(&mut *self.events());
        for event in events {
            match (event, progress) {
                (Event::Notice(notice), _) => drop(
                    py.import("thinplate._messages")?
                        .call_method1("tell", (worded(&notice.message()), notice.is_warning()))?,
                ),
                (Event::Step { stage, done, total }, Some(progress)) => {
                    drop(progress.call1(py, (stage, done, total))?)
                }
                (Event::Step { .. }, None) => {}
            }
        }
        Ok(())
    }
}

thread_local! {
    /// Makes this thread a pool of its own, for good.
    static OWN_POOL: () = std::mem::forget(rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build());
}

/// Whether a fit of this many rows and columns takes too little time to hand it to other threads.
pub fn is_quick_fit(rows: usize, columns: usize) -> bool {
    rows <= 200 && columns <= 100
}

/// The same for a fit that is known to be a single dense solve.
pub fn is_quick_solve(rows: usize, columns: usize) -> bool {
    rows <= 400 && columns <= 10
}

/// The same for a sum over this many centers, at this many points.
pub fn is_quick_sum(centers: usize, points: usize) -> bool {
    (centers + 50).saturating_mul(points) <= 500_000
}

/// Does the `work`, and passes on its notices, and its steps to `progress`.
pub fn run<T: Send>(
    py: Python,
    is_quick: bool,
    progress: Option<Py<PyAny>>,
    work: impl FnOnce(&Outbox) -> Result<T> + Send,
) -> Result<T> {
    OWN_POOL.with(|()| ());
    let (outbox, progress) = (Outbox::default(), progress.as_ref());
    let result = if is_quick {
        py.detach(|| work(&outbox))
    } else {
        let (token, threads) = {
            let mut idle = idle(py);
            (
                idle.tokens
                    .pop()
                    .unwrap_or_else(|| Cancel::with_threads(idle.threads)),
                idle.threads,
            )
        };
        let mut raised = None;
        let result = py.detach(|| {
            token.run_watched(
                || work(&outbox),
                || {
                    if raised.is_none() {
                        raised = Python::try_attach(|py| {
                            py.check_signals()
                                .and_then(|()| outbox.deliver(py, progress))
                                .err()
                        })
                        .flatten();
                        raised.iter().for_each(|_| token.cancel());
                    }
                },
            )
        });
        if let Some(error) = raised {
            return Err(error.into());
        }
        let mut idle = idle(py);
        if idle.threads == threads {
            idle.tokens.push(token);
        }
        result
    };
    outbox.deliver(py, progress)?;
    result
}
