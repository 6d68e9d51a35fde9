//! Figure 8: crowded centers, and estimates of energy.

use thinplate_experiments::paper;

fn main() -> anyhow::Result<()> {
    paper::main(
        "Figure 8: crowded centers, and estimates of energy",
        paper::figure_8,
    )
}
