//! The median of several runs. Their best would flatter short jobs, which get more tries.

use std::time::Instant;

use anyhow::Result;
use serde_json::{Value, json};
use thinplate::Statistics;

/// As for the peers, a job is repeated up to `MOST_RUNS` times, or for `PATIENCE` seconds.
const MOST_RUNS: usize = 7;
const PATIENCE: f64 = 4.0;

/// The median `seconds` of a job, and its last result.
pub fn time<T>(once: bool, mut job: impl FnMut() -> Result<T>) -> Result<(Value, T)> {
    // `run.py --tiny` only checks that each job runs.
    let once = once || std::env::var_os("THINPLATE_BENCHMARK_TINY").is_some();
    let mut times = Vec::new();
    loop {
        let start = Instant::now();
        let result = job()?;
        times.push(start.elapsed().as_secs_f64());
        if once || times.len() == MOST_RUNS || times.iter().sum::<f64>() > PATIENCE {
            let seconds = Statistics::of(&times).map(|times| times.median());
            return Ok((json!({ "seconds": seconds }), result));
        }
    }
}
