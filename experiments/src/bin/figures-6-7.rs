//! Figures 6 and 7: approximate and exact principal warps.

use thinplate_experiments::paper;

fn main() -> anyhow::Result<()> {
    paper::main(
        "Figures 6 and 7: approximate and exact principal warps",
        paper::figures_6_and_7,
    )
}
