//! The median of several runs. Their best would flatter short jobs, which get more tries.

use std::time::Instant;

use anyhow::Result;
use serde_json::{Value, json};
use thinplate::Statistics;

/// As for the peers, a job is repeated up to so many times, or until it has taken so many seconds.
const MOST_RUNS: usize = 7;
const PATIENCE: f64 = 4.0;

/// The median `seconds` of a job, the kernel crate's work in one run, and its last result.
pub fn time<T>(once: bool, mut job: impl FnMut() -> Result<T>) -> Result<(Value, T)> {
    let mut times = Vec::new();
    loop {
        let (before, start) = (thinplate_kernel::work_done(), Instant::now());
        let result = job()?;
        times.push(start.elapsed().as_secs_f64());
        if once || times.len() == MOST_RUNS || times.iter().sum::<f64>() > PATIENCE {
            let seconds = Statistics::of(&times).map(|times| times.median());
            let after = thinplate_kernel::work_done();
            let figures = json!({ "seconds": seconds, "terms": after.terms - before.terms, "flops": after.flops - before.flops });
            return Ok((figures, result));
        }
    }
}
