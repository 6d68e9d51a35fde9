//! Figure 3: the methods on a fish and on digits.

use thinplate_experiments::paper;

fn main() -> anyhow::Result<()> {
    paper::main(
        "Figure 3: the methods on a fish and on digits",
        paper::figure_3,
    )
}
