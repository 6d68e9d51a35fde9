//! Draws the first principal warps of a shape, and scores a target on them.
//!
//! `cargo run --release --example principal_warps -- PAIRS.csv FIGURE.png`

use std::path::Path;

use thinplate::PrincipalWarpOptions;
use thinplate_plot::{Format, WarpPlot};

fn main() -> anyhow::Result<()> {
    let path = std::env::args().nth(1).unwrap_or("data/fish.csv".into());
    let output = std::env::args().nth(2).unwrap_or("warps.png".into());
    let pairs = thinplate_io::read_pairs(path)?;
    let warps = PrincipalWarpOptions::new()
        .count(9)
        .compute(&pairs.source)?;

    let shares = warps.scores(&pairs.target)?.shares();
    for (eigenvalue, share) in warps.eigenvalues().iter().zip(shares) {
        println!(
            "eigenvalue {eigenvalue:.3e} takes {:.1}% of the energy",
            100.0 * share
        );
    }

    let figure = WarpPlot::new(&pairs.source, &warps).surfaces()?;
    thinplate_io::write_bytes(
        &output,
        &figure.render(Format::from_path(Path::new(&output))?)?,
    )?;
    println!("wrote {output}");
    Ok(())
}
