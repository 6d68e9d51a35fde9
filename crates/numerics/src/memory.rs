//! Refusing a job before it exhausts memory.

use std::cell::Cell;

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate};

use thinplate_linalg::{Matrix, product, stay_on_pool};

use crate::{Error, Result};

/// Asking the system takes longer than a small fit, and any machine has this much to spare.
const ALWAYS_AVAILABLE: f64 = 64e6;

/// A process's own limits are quicker to read, and may leave it less. Up to this amount is not checked
/// against them, and comes out of the reserve.
const NEGLIGIBLE: f64 = 2e6;

/// The room that is kept free under such a limit for what no check counts: small arrays, and for each
/// thread its stack and arrays of its own.
const RESERVE: u64 = 4 << 20;
const THREAD_RESERVE: u64 = 2 << 20;

/// The address space that glibc sets aside for the heap of a new thread, unless `MALLOC_ARENA_MAX` bounds
/// the number of heaps.
const ARENA: u64 = 64 << 20;

/// Checks that `count` more `f64` fit in memory.
pub fn check_floats(count: f64) -> Result<()> {
    check_bytes(count * size_of::<f64>() as f64)
}

/// Checks that `needed` more bytes fit in memory. The amount is a float so that it cannot overflow.
pub fn check_bytes(needed: f64) -> Result<()> {
    let of_process = (needed > NEGLIGIBLE).then(under_limits).flatten();
    let of_system = (needed > ALWAYS_AVAILABLE).then(in_system);
    require(needed, of_process.into_iter().chain(of_system).min())
}

fn require(needed: f64, available: Option<u64>) -> Result<()> {
    match available {
        Some(available) if needed > available as f64 => Err(Error::NotEnoughMemory {
            needed: needed as u64,
            available,
        }),
        _ => Ok(()),
    }
}

thread_local! {
    /// Whether this thread has its buffer for matrix products, or there was no limit to count it toward.
    static HAS_BUFFER: Cell<bool> = const { Cell::new(false) };
}

/// The bytes that faer sets aside for each thread at its first matrix product: on x86, twice the
/// last cache. Few of its pages are ever touched, so it counts only toward the [`limits`].
pub fn product_buffer() -> u64 {
    const USUAL_CACHE_KB: u64 = 32 << 10;
    let size = std::fs::read_to_string("/sys/devices/system/cpu/cpu0/cache/index3/size").ok();
    let kilobytes = size.and_then(|size| size.trim().strip_suffix('K')?.parse().ok());
    2 * 1024 * kilobytes.unwrap_or(USUAL_CACHE_KB)
}

/// The bytes of the buffers that this thread and those of its pool have yet to take under a limit.
pub fn unclaimed_buffers() -> u64 {
    if HAS_BUFFER.get() || limits().is_empty() {
        return 0;
    }
    let in_pool = rayon::broadcast(|_| u64::from(!HAS_BUFFER.get()));
    let outside = u64::from(rayon::current_thread_index().is_none());
    (in_pool.iter().sum::<u64>() + outside) * product_buffer()
}

/// Has those threads take their buffers now, so that later checks count them, and keeps all products on them.
pub fn claim_buffers() -> Result<()> {
    /// Smaller products need no buffer.
    const SIZE: usize = 32;
    let needed = unclaimed_buffers();
    if needed > 0 {
        require(needed as f64, under_limits())?;
        stay_on_pool();
        let square = Matrix::zeros(SIZE, SIZE);
        let claim = || {
            product(square.as_ref(), square.as_ref());
            HAS_BUFFER.set(true);
        };
        rayon::broadcast(|_| claim());
        claim();
    }
    HAS_BUFFER.set(true);
    Ok(())
}

/// Makes room for `more` items in a vector that grows as a file is read.
#[inline]
pub fn reserve<T>(vector: &mut Vec<T>, more: usize) -> Result<()> {
    if vector.capacity() - vector.len() < more {
        let growth = more.max(vector.len() / 2).max(16);
        check_bytes(growth as f64 * size_of::<T>() as f64)?;
        vector.reserve_exact(growth);
    }
    Ok(())
}

/// The bytes that the machine, and any container, can still give.
fn in_system() -> u64 {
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
    [host, container, own_group]
        .into_iter()
        .flatten()
        .min()
        .unwrap_or(address_space)
}

/// A limit on the memory of this process.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    /// The option of `ulimit` that sets it.
    pub option: char,
    pub bytes: u64,
    /// The field of `/proc/self/status` that counts toward it.
    used: &'static str,
}

/// The limits that `ulimit -v` and `-d` have set, from Linux's accounts of the process.
pub fn limits() -> Vec<Limit> {
    let text = account("limits");
    let kinds = [
        ('v', "Max address space", "VmSize:"),
        ('d', "Max data size", "VmData:"),
    ];
    let limit = |(option, name, used)| {
        Some(Limit {
            option,
            bytes: number(&text, name)?,
            used,
        })
    };
    kinds.into_iter().filter_map(limit).collect()
}

fn account(name: &str) -> String {
    std::fs::read_to_string(format!("/proc/self/{name}")).unwrap_or_default()
}

/// The first number on the line of `text` that starts with `key`.
fn number(text: &str, key: &str) -> Option<u64> {
    let rest = text.lines().find_map(|line| line.strip_prefix(key))?;
    rest.split_whitespace().next()?.parse().ok()
}

/// The bytes that may still be allocated under those limits, if there are any.
fn under_limits() -> Option<u64> {
    let room = |limit: Limit| {
        let reserve = RESERVE + THREAD_RESERVE * rayon::current_num_threads() as u64;
        let room = limit
            .bytes
            .saturating_sub(1024 * number(&account("status"), limit.used)? + reserve);
        let may_add_heaps = limit.option == 'v' && std::env::var_os("MALLOC_ARENA_MAX").is_none();
        Some(
            room - if may_add_heaps {
                ARENA.min(room / 4)
            } else {
                0
            },
        )
    };
    limits().into_iter().filter_map(room).min()
}
