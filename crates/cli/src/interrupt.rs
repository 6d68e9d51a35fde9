//! Leaving no partial file behind when the program is interrupted.

use anyhow::Result;

/// A hangup is left alone, so that `nohup` keeps a long fit running.
#[cfg(unix)]
pub fn clean_up_when_interrupted() -> Result<()> {
    use signal_hook::consts::{SIGINT, SIGTERM};

    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM])?;
    std::thread::Builder::new().spawn(move || {
        if let Some(signal) = signals.forever().next() {
            thinplate_io::discard_pending_files();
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
        thinplate_io::discard_pending_files();
        std::process::exit(INTERRUPTED);
    })?)
}
