//! Refusing a job before it exhausts memory.

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate};

use crate::{Error, Result};

/// Asking the system takes longer than a small fit, and any machine has this much to spare.
const ALWAYS_AVAILABLE: f64 = 64e6;

/// Checks that `count` more `f64` fit in memory.
pub fn check_floats(count: f64) -> Result<()> {
    check_bytes(count * size_of::<f64>() as f64)
}

/// Checks that `needed` more bytes fit in memory. The amount is a float so that it cannot overflow.
pub fn check_bytes(needed: f64) -> Result<()> {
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
    let room = |limit: sysinfo::CGroupLimits| limit.total_memory.saturating_sub(limit.rss);
    let host = Some(system.available_memory()).filter(|&bytes| bytes > 0);
    let container = system.cgroup_limits().map(room);
    let own_group = sysinfo::get_current_pid().ok().and_then(|pid| {
        let nothing = ProcessRefreshKind::nothing();
        system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, nothing);
        system.process(pid)?.cgroup_limits().map(room)
    });
    let [limits, status] = ["limits", "status"]
        .map(|name| std::fs::read_to_string(format!("/proc/self/{name}")).unwrap_or_default());
    [host, container, own_group, under_limits(&limits, &status)]
        .into_iter()
        .flatten()
        .min()
        .unwrap_or(address_space)
}

/// The room under the limits that `ulimit -v` and `-d` set, from Linux's accounts of the process.
fn under_limits(limits: &str, status: &str) -> Option<u64> {
    /// Threads that start later take address space for their stacks and heaps.
    const RESERVE: u64 = 64 << 20;
    let number = |text: &str, key: &str| {
        let rest = text.lines().find_map(|line| line.strip_prefix(key))?;
        rest.split_whitespace().next()?.parse::<u64>().ok()
    };
    let room = |limit, used| {
        Some(number(limits, limit)?.saturating_sub(1024 * number(status, used)? + RESERVE))
    };
    let address_space = room("Max address space", "VmSize:");
    let data = room("Max data size", "VmData:");
    address_space.into_iter().chain(data).min()
}
