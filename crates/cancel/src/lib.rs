//! Cancelling the long computations of thinplate from another thread.
//!
//! [`Cancel::run`] does its work on threads that all know the token, so no function takes it as an
//! argument. Long loops call [`check`]. A routine that cannot return an error, such as a kernel sum
//! or a matrix product, asks [`is_cancelled`] and fills what it leaves undone with NaN, so that an
//! unfinished result is never taken for a number.
//!
//! ```
//! use thinplate_cancel::{Cancel, Cancelled, check};
//!
//! let cancel = Cancel::new();
//! let handle = cancel.clone();
//! std::thread::spawn(move || handle.cancel());
//! let endless = cancel.run(|| -> Result<(), Cancelled> {
//!     loop {
//!         check()?;
//!     }
//! });
//! assert_eq!(endless, Err(Cancelled));
//! ```

use std::cell::OnceCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use rayon::{ThreadPool, ThreadPoolBuilder};

/// How often a thread that waits for an uninterruptible step looks at the token.
const POLL: Duration = Duration::from_millis(10);

thread_local! {
    /// The flag of the token whose pool this thread belongs to.
    static FLAG: OnceCell<Arc<AtomicBool>> = const { OnceCell::new() };
}

/// The error of work that was cancelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cancelled;

impl std::fmt::Display for Cancelled {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("the computation was cancelled")
    }
}

impl std::error::Error for Cancelled {}

/// A token that stops work from another thread. Its clones are the same token.
#[derive(Clone, Debug, Default)]
pub struct Cancel {
    flag: Arc<AtomicBool>,
    pool: Arc<OnceLock<ThreadPool>>,
    threads: Option<usize>,
}

impl Cancel {
    /// A token that has not been cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// A token whose work has this many threads, or for 0 rayon's default. It leaves rayon's global pool alone.
    pub fn with_threads(threads: usize) -> Self {
        Self {
            threads: Some(threads),
            ..Self::default()
        }
    }

    /// Stops all work that runs under this token, now or later.
    pub fn cancel(&self) {
        self.flag.store(true, Ordering::Relaxed);
    }

    /// Whether [`Cancel::cancel`] has been called.
    pub fn is_cancelled(&self) -> bool {
        self.flag.load(Ordering::Relaxed)
    }

    /// Runs `work`, whose calls to thinplate end within a fraction of a second of a cancellation.
    ///
    /// The token keeps a rayon pool for this, with as many threads as the pool of its first
    /// caller. Work that `work` hands to any other thread or pool is not cancelled.
    ///
    /// # Errors
    /// [`Cancelled`] if the token was cancelled before the work ended; else that of `work`.
    ///
    /// # Panics
    /// If the system refuses to start threads, as rayon's own pool does.
    pub fn run<T: Send, E: From<Cancelled> + Send>(
        &self,
        work: impl FnOnce() -> Result<T, E> + Send,
    ) -> Result<T, E> {
        self.pool().install(|| checked(work))
    }

    /// As [`Cancel::run`], while the calling thread calls `watch` a hundred times a second: to show
    /// progress, say, or to look for a signal and cancel.
    ///
    /// # Errors
    /// As `run`.
    ///
    /// # Panics
    /// As `run`.
    pub fn run_watched<T: Send, E: From<Cancelled> + Send>(
        &self,
        work: impl FnOnce() -> Result<T, E> + Send,
        mut watch: impl FnMut(),
    ) -> Result<T, E> {
        let (sender, receiver) = mpsc::channel();
        let result = self.pool().in_place_scope(|scope| {
            scope.spawn(move |_| drop(sender.send(checked(work))));
            loop {
                match receiver.recv_timeout(POLL) {
                    Err(RecvTimeoutError::Timeout) => watch(),
                    result => return result,
                }
            }
        });
        result.expect("work that sends nothing has panicked, and the scope passes that on")
    }

    fn pool(&self) -> &ThreadPool {
        self.pool.get_or_init(|| {
            let flag = Arc::clone(&self.flag);
            ThreadPoolBuilder::new()
                .num_threads(self.threads.unwrap_or_else(rayon::current_num_threads))
                .start_handler(move |_| FLAG.with(|own| drop(own.set(Arc::clone(&flag)))))
                .build()
                .expect("the system refused to start threads")
        })
    }
}

fn checked<T, E: From<Cancelled>>(work: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
    check()?;
    let result = work();
    check()?;
    result
}

/// Whether the current thread works under a token that has been cancelled.
#[inline]
pub fn is_cancelled() -> bool {
    FLAG.with(|flag| flag.get().is_some_and(|flag| flag.load(Ordering::Relaxed)))
}

/// [`is_cancelled`] as an error, for `?` in a long loop.
///
/// # Errors
/// If the work has been cancelled.
#[inline]
pub fn check() -> Result<(), Cancelled> {
    if is_cancelled() {
        Err(Cancelled)
    } else {
        Ok(())
    }
}

/// Whether the current thread works under a token.
pub fn has_token() -> bool {
    FLAG.with(|flag| flag.get().is_some())
}

/// Runs one long step that cannot look at the token, such as another library's eigensolver.
///
/// Under a token the step gets threads of its own. After a cancellation the caller returns at
/// once, and those threads finish the step and drop its result.
///
/// # Errors
/// If the work has been cancelled.
pub fn uninterruptible<T: Send + 'static>(
    step: impl FnOnce() -> T + Send + 'static,
) -> Result<T, Cancelled> {
    check()?;
    let builder = ThreadPoolBuilder::new().num_threads(rayon::current_num_threads());
    let Some(Ok(pool)) = has_token().then(|| builder.build()) else {
        return Ok(step());
    };
    let (sender, receiver) = mpsc::channel();
    pool.spawn(move || {
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(step));
        // After a cancellation nobody receives it.
        drop(sender.send(outcome));
    });
    loop {
        match receiver.recv_timeout(POLL) {
            Ok(outcome) => {
                return Ok(outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
            Err(RecvTimeoutError::Timeout) => check()?,
            Err(RecvTimeoutError::Disconnected) => {
                unreachable!("the step always sends its outcome")
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_thread_of_the_work_sees_the_token_and_no_other_does() {
        let cancel = Cancel::new();
        let mut seen = Vec::new();
        let result = cancel.run(|| {
            cancel.cancel();
            seen = rayon::broadcast(|_| is_cancelled());
            Ok(())
        });
        assert_eq!(result, Err(Cancelled));
        assert_eq!(seen, vec![true; rayon::current_num_threads()]);
        assert!(!rayon::broadcast(|_| is_cancelled()).contains(&true));
        assert_eq!(Cancel::new().run(check), Ok(()));
    }

    #[test]
    fn the_watcher_can_cancel() {
        let cancel = Cancel::with_threads(3);
        assert_eq!(
            cancel.run_watched(|| Ok::<_, Cancelled>(rayon::current_num_threads()), || ()),
            Ok(3)
        );
        let endless = || -> Result<(), Cancelled> {
            loop {
                check()?;
            }
        };
        assert_eq!(
            cancel.run_watched(endless, || cancel.cancel()),
            Err(Cancelled)
        );
    }

    #[test]
    fn a_cancelled_caller_does_not_wait_for_an_uninterruptible_step() {
        let (cancel, (release, held)) = (Cancel::new(), mpsc::channel::<()>());
        assert_eq!(cancel.run(|| uninterruptible(|| 7)), Ok(7));
        let handle = cancel.clone();
        let step = move || {
            handle.cancel();
            held.recv().is_ok()
        };
        assert_eq!(cancel.run(|| uninterruptible(step)), Err(Cancelled));
        // The step still holds the receiver, so it has not ended.
        assert!(release.send(()).is_ok());
    }
}
