//! The paper's error curves on 10⁴ and 10⁵ points, and error against time.

use thinplate_experiments::paper;

fn main() -> anyhow::Result<()> {
    paper::main(
        "The error curves on 10,000 and 100,000 points, and error against time",
        paper::large,
    )
}
