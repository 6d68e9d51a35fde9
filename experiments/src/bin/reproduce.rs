//! Every experiment, and a verdict on each claim.

use thinplate_experiments::paper;

fn main() -> anyhow::Result<()> {
    paper::main(
        "Every experiment, and a verdict on each claim",
        paper::reproduce,
    )
}
