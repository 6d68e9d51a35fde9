//! Refusing a job before it exhausts memory.

use crate::{Error, Result};

/// Asking the system takes longer than a small fit, and any machine has this much to spare.
const ALWAYS_AVAILABLE: f64 = 64e6;

/// Checks that `numbers` more `f64` fit in memory. The count is a float so that it cannot overflow.
pub fn check(numbers: f64) -> Result<()> {
    let needed = numbers * size_of::<f64>() as f64;
    if needed <= ALWAYS_AVAILABLE {
        return Ok(());
    }
    let available = available();
    if needed > available as f64 {
        return Err(Error::NotEnoughMemory {
            needed: needed as u64,
            available,
        });
    }
    Ok(())
}

/// Bytes that this process may still allocate.
fn available() -> u64 {
    let address_space = isize::MAX as u64;
    let Ok(mut system) = sysinfo::System::new() else {
        return address_space;
    };
    system.refresh_memory();
    // A container's file cache counts as used but gives way, so only its resident set is taken off.
    let container = system
        .cgroup_limits()
        .map(|limit| limit.total_memory.saturating_sub(limit.rss));
    let host = Some(system.available_memory()).filter(|&bytes| bytes > 0);
    host.into_iter()
        .chain(container)
        .min()
        .unwrap_or(address_space)
}
