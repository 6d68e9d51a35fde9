//! Figures 1 and 2: a warped grid, and the kernel.

use thinplate_experiments::paper;

fn main() -> anyhow::Result<()> {
    paper::main(
        "Figures 1 and 2: a warped grid, and the kernel",
        paper::figures_1_and_2,
    )
}
