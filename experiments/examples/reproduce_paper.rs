//! Runs every experiment of the paper into `results/`, and lists the claims that fail.
//!
//! `cargo run --release --example reproduce_paper`

use thinplate_experiments::paper::{self, Settings};

fn main() -> anyhow::Result<()> {
    let claims = paper::reproduce(&Settings::default())?;
    for claim in claims.iter().filter(|claim| !claim.holds) {
        println!("{claim}");
    }
    Ok(())
}
