//! Figure 5: error against the share of points sampled.

use thinplate_experiments::paper;

fn main() -> anyhow::Result<()> {
    paper::main(
        "Figure 5: error against the share of points sampled",
        paper::figure_5,
    )
}
