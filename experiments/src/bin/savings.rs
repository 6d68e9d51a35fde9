//! The time and memory saved by sampling a tenth.

use thinplate_experiments::paper;

fn main() -> anyhow::Result<()> {
    paper::main(
        "The time and memory saved by sampling a tenth",
        paper::savings,
    )
}
