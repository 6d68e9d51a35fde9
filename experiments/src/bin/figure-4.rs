//! Figure 4: the grid and its random warps.

use thinplate_experiments::paper;

fn main() -> anyhow::Result<()> {
    paper::main("Figure 4: the grid and its random warps", paper::figure_4)
}
