//! Telling the caller how a long computation is going.

use std::sync::Arc;

/// How far a long computation has come. A callback may be called from any thread.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Progress {
    /// Part of a stage is done.
    Step {
        /// What is being done, in a few words.
        stage: &'static str,
        /// The units of work done.
        done: usize,
        /// The units of work in the stage.
        total: usize,
    },
    /// The iterative solver has made a step.
    Residual {
        /// The number of steps made.
        iteration: usize,
        /// The largest residual after this step, in the values' units. For a least squares method
        /// it is the root mean square distance from the least squares fit.
        residual: f64,
        /// The residual at which it will stop.
        tolerance: f64,
    },
    /// Long work of cubic cost is about to start.
    #[non_exhaustive]
    Estimate {
        /// What will be done, in a few words.
        stage: &'static str,
        /// About how long it will take on this machine.
        seconds: f64,
    },
}

/// An optional progress callback. The default has none.
#[derive(Clone, Default)]
pub struct Reporter(Option<Arc<dyn Fn(Progress) + Send + Sync>>);

impl Reporter {
    /// Reports to this callback.
    pub fn new(callback: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(callback)))
    }

    /// Calls the callback, if there is one.
    pub fn report(&self, progress: Progress) {
        if let Some(callback) = &self.0 {
            callback(progress);
        }
    }

    pub(crate) fn is_heard(&self) -> bool {
        self.0.is_some()
    }

    /// Reports a [`Progress::Step`].
    pub fn step(&self, stage: &'static str, done: usize, total: usize) {
        self.report(Progress::Step { stage, done, total });
    }
}

impl std::fmt::Debug for Reporter {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(if self.0.is_some() { "callback" } else { "none" })
    }
}
