//! Compares the approximations on your own pairs, and fits the best one.
//!
//! `cargo run --release --example compare_methods -- PAIRS.csv`

use thinplate::{CompareOptions, Method, Options, Select, Summary};

fn main() -> anyhow::Result<()> {
    let path = std::env::args().nth(1).unwrap_or("data/field.csv".into());
    let pairs = thinplate_io::read_pairs(path)?;
    let comparison = CompareOptions::new()
        .methods(&[Method::Subsample, Method::Basis])
        .select(Select::Farthest)
        .holdout(0.2)
        .compare(&pairs.source, &pairs.target)?;

    // Points that a fit has not seen are the fair test of it.
    let error = |summary: &Summary| {
        summary
            .holdout_mse()
            .unwrap_or(summary.mse())
            .median()
            .sqrt()
    };
    for summary in comparison.summaries() {
        let (method, centers) = (summary.method(), summary.centers());
        println!(
            "{method:10} {centers:4} centers: rmse {:.3e}",
            error(summary)
        );
    }

    let best = comparison
        .summaries()
        .iter()
        .min_by(|a, b| error(a).total_cmp(&error(b)));
    if let Some(best) = best {
        let fit = Options::new(best.method())
            .centers(best.centers())
            .fit(&pairs.source, &pairs.target)?;
        let report = fit.report();
        println!(
            "{} with {} centers misses no pair by more than {:.3e}",
            report.method(),
            report.centers(),
            report.max_error()
        );
    }
    Ok(())
}
