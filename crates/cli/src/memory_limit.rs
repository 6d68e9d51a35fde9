//! Running under a limit on memory, such as `ulimit -v` sets.
//!
//! The libraries check their large allocations beforehand, but any other that fails aborts the process.
//! So under a limit the command does its work in a child process, and turns such an end into an error.
//! The child also gets settings for glibc's allocator, which can be given only at the start of a process.

use std::ffi::OsString;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Child, Command, ExitStatus};
use std::sync::Arc;
use std::{env, io};

use rayon::ThreadPoolBuilder;
use rustix::process::{Pid, Signal, kill_process, set_parent_process_death_signal};
use signal_hook::consts::{SIGABRT, SIGCHLD};
use signal_hook::iterator::Signals;
use thinplate_numerics::memory::{self, Limit};

use crate::{interrupt, messages};

/// The variable that tells the child which process watches it.
const PARENT: &str = "THINPLATE_SUPERVISOR";

/// The exit status of a child that aborted. Exiting in place of the signal spares a core dump.
const ABORTED: i32 = 125;

/// Each heap of glibc takes 64 MB of address space, used or not. One is allowed for this much of a limit.
const BYTES_PER_HEAP: u64 = 1 << 30;

/// With one heap, blocks from this size on are given back to the system when they are freed, so that
/// they no longer count toward the limit.
const LARGE_BLOCK: u64 = 1 << 20;

/// The threads' buffers for matrix products may take this part of a limit, unless `--threads` is given.
const BUFFER_SHARE: f64 = 0.25;

/// Fits a `pool` to any limit on memory. The calling thread joins it, which spares one buffer.
pub fn economize(pool: ThreadPoolBuilder, is_size_given: bool) -> ThreadPoolBuilder {
    let Some(limit) = tightest() else {
        return pool;
    };
    let pool = pool.use_current_thread();
    let affordable = ((BUFFER_SHARE * limit.bytes as f64) as u64 / memory::product_buffer()).max(1);
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    if is_size_given || env::var_os("RAYON_NUM_THREADS").is_some() || affordable >= cores as u64 {
        return pool;
    }
    pool.num_threads(affordable as usize)
}

fn tightest() -> Option<Limit> {
    memory::limits().into_iter().min_by_key(|limit| limit.bytes)
}

/// Runs the command in a child process if memory is limited, and gives its exit status. `None` leaves
/// the work to this process.
pub fn supervise(arguments: &[OsString]) -> Option<u8> {
    if env::var(PARENT).is_ok_and(|id| id == std::os::unix::process::parent_id().to_string()) {
        // Without either of these the work is still done.
        let _ = set_parent_process_death_signal(Some(Signal::KILL));
        let _ = signal_hook::flag::register_conditional_shutdown(
            SIGABRT,
            ABORTED,
            Arc::new(true.into()),
        );
        return None;
    }
    let limit = tightest()?;
    // Python's launcher has more arguments before these. A program that made up its own cannot be run again.
    let own = Vec::from_iter(env::args_os());
    let (name, rest) = own
        .split_first()
        .filter(|_| own.ends_with(&arguments[1..]))?;
    // Nor can a script that merely calls the command: all of it would run twice.
    let launcher = Path::new(&own[own.len().checked_sub(arguments.len())?]);
    if own.len() > arguments.len() && launcher.file_name()? != "thinplate" {
        return None;
    }
    let mut command = Command::new(env::current_exe().ok()?);
    command
        .arg0(name)
        .args(rest)
        .env(PARENT, std::process::id().to_string());
    let heaps = (limit.bytes / BYTES_PER_HEAP).max(1);
    let threshold = (heaps == 1).then_some(("MALLOC_MMAP_THRESHOLD_", LARGE_BLOCK));
    for (name, value) in threshold.into_iter().chain([("MALLOC_ARENA_MAX", heaps)]) {
        command.env(name, env::var_os(name).unwrap_or(value.to_string().into()));
    }
    let signals = Signals::new(interrupt::caught_signals().chain([SIGCHLD])).ok()?;
    let status = wait(command.spawn().ok()?, signals);
    Some(status.map_or(1, |status| conclude(status, limit)))
}

/// Waits for the `child`, and passes on the `signals` that arrive meanwhile.
fn wait(mut child: Child, mut signals: Signals) -> io::Result<ExitStatus> {
    loop {
        if let Some(status) = child.try_wait()? {
            return Ok(status);
        }
        for signal in signals
            .wait()
            .filter(|&signal| signal != SIGCHLD)
            .filter_map(Signal::from_named_raw)
        {
            // It fails only if the child has ended.
            let _ = kill_process(Pid::from_child(&child), signal);
        }
    }
}

/// Ends as the child did, unless that ran out of memory.
fn conclude(status: ExitStatus, limit: Limit) -> u8 {
    if status.code() == Some(ABORTED) {
        messages::say(format_args!(
            "error: this needs more memory than the {:.0} MB that `ulimit -{}` allows; raise that limit, or use fewer points",
            limit.bytes as f64 / 1e6,
            limit.option
        ));
        return 1;
    }
    if let Some(signal) = status.signal() {
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    }
    status.code().map_or(1, |code| code as u8)
}
