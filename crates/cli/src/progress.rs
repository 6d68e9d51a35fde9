//! A progress bar on standard error, drawn only on a terminal and only for work that takes a while.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use thinplate::Progress;

/// Work that ends sooner than this shows no bar.
const DELAY: Duration = Duration::from_millis(300);
/// Work that is expected to take this long is announced, also where there is no terminal.
const LONG_SECONDS: f64 = 3.0;
const TICK: Duration = Duration::from_millis(120);
const TEMPLATE: &str = "{spinner} {elapsed:>3} [{bar:30}] {wide_msg}";
/// The bar's length while it shows a residual.
const RESIDUAL_STEPS: f64 = 1000.0;

/// Cleared when dropped, so drop it before printing.
pub struct Bar(Arc<State>);

struct State {
    bar: ProgressBar,
    first_residual: Mutex<Option<f64>>,
}

impl Bar {
    pub fn new() -> Self {
        let bar = ProgressBar::with_draw_target(Some(1), ProgressDrawTarget::hidden());
        if let Ok(style) = ProgressStyle::with_template(TEMPLATE) {
            bar.set_style(style.progress_chars("=> "));
        }
        let state = Arc::new(State {
            bar,
            first_residual: Mutex::new(None),
        });
        if !ProgressDrawTarget::stderr().is_hidden() {
            // A factorization reports nothing while it runs, so the bar appears by the clock.
            let bar = state.bar.clone();
            std::thread::spawn(move || {
                std::thread::sleep(DELAY);
                if !bar.is_finished() {
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                    bar.enable_steady_tick(TICK);
                }
            });
        }
        Self(state)
    }

    /// Does some `work` under a bar that is labeled `stage`.
    pub fn during<T>(stage: &str, work: impl FnOnce(&Self) -> T) -> T {
        let bar = Self::new();
        bar.step(stage, 0, 1);
        work(&bar)
    }

    /// For the `progress` option of a computation.
    pub fn callback(&self) -> impl Fn(Progress) + Send + Sync + 'static + use<> {
        let state = Arc::clone(&self.0);
        move |progress| match progress {
            Progress::Step { stage, done, total } => state.step(stage, done, total),
            Progress::Residual {
                iteration,
                residual,
                tolerance,
            } => state.residual(iteration, residual, tolerance),
            Progress::Estimate { stage, seconds, .. } => state.estimate(stage, seconds),
            _ => {}
        }
    }

    pub fn step(&self, stage: &str, done: usize, total: usize) {
        self.0.step(stage, done, total);
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.0.bar.finish_and_clear();
    }
}

impl State {
    fn show(&self, done: u64, total: u64, message: String) {
        self.bar.set_length(total);
        self.bar.set_position(done);
        self.bar.set_message(message);
    }

    fn step(&self, stage: &str, done: usize, total: usize) {
        let message = if total > 1 {
            format!("{stage} {done}/{total}")
        } else {
            stage.to_owned()
        };
        self.show(done as u64, total.max(1) as u64, message);
    }

    fn estimate(&self, stage: &str, seconds: f64) {
        if seconds >= LONG_SECONDS {
            let time = thinplate::wording::duration(seconds);
            self.bar
                .suspend(|| crate::messages::notice(format!("{stage} will take about {time}")));
        }
    }

    /// The residual falls about geometrically, so its logarithm measures the way to the tolerance.
    fn residual(&self, iteration: usize, residual: f64, tolerance: f64) {
        let first = *self
            .first_residual
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .get_or_insert(residual);
        let share = ((first / residual).ln() / (first / tolerance).ln()).clamp(0.0, 1.0);
        let message =
            format!("iteration {iteration}: residual {residual:.1e}, tolerance {tolerance:.1e}");
        self.show(
            (share * RESIDUAL_STEPS) as u64,
            RESIDUAL_STEPS as u64,
            message,
        );
    }
}
