//! Leaving no partial file behind when the program is interrupted.

use std::sync::{Mutex, OnceLock};

use anyhow::Result;

static LAST_WORK: OnceLock<Box<dyn Fn() + Send + Sync>> = OnceLock::new();

/// Has some `work` done when the program is interrupted, before it ends.
pub fn before_exit(work: impl Fn() + Send + Sync + 'static) {
    LAST_WORK.get_or_init(|| Box::new(work));
}

/// Locked for good once the program is interrupted.
static ENDING: Mutex<()> = Mutex::new(());

/// Does not return if the program is interrupted. An error after that comes only from the clean-up.
pub fn wait_if_ending() {
    drop(ENDING.lock());
}

fn clean_up() {
    std::mem::forget(ENDING.lock());
    LAST_WORK.get().into_iter().for_each(|work| work());
    thinplate_io::discard_pending_files();
}

/// The signals that the process was started to ignore, as by `nohup` or for a job in the background:
/// a bit for each. Where the system does not tell, a hangup is taken to be among them.
#[cfg(unix)]
fn ignored_signals() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok())
        .unwrap_or(1 << (signal_hook::consts::SIGHUP - 1))
}

/// The signals that would end the program, and that it handles.
#[cfg(unix)]
pub fn caught_signals() -> impl Iterator<Item = i32> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ};

    let ignored = ignored_signals();
    [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ]
        .into_iter()
        .filter(move |signal| ignored >> (signal - 1) & 1 == 0)
}

#[cfg(unix)]
pub fn clean_up_when_interrupted() -> Result<()> {
    use signal_hook::consts::SIGXFSZ;

    let mut signals = signal_hook::iterator::Signals::new(caught_signals())?;
    std::thread::Builder::new().spawn(move || {
        // A file past the limit on size makes its write fail, which is reported as any other failure.
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
            clean_up();
            // Dying of the signal, rather than exiting, also stops a shell loop around the command.
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    })?;
    Ok(())
}

#[cfg(not(unix))]
pub fn clean_up_when_interrupted() -> Result<()> {
    /// What a shell reports for a program that Ctrl-C ended.
    const INTERRUPTED: i32 = 130;
    Ok(ctrlc::set_handler(|| {
        clean_up();
        std::process::exit(INTERRUPTED);
    })?)
}
