//! Noticing axes that are in unlike units.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use thinplate_core::internal::Prepared;
use thinplate_core::{Points, Problem};
use thinplate_numerics::vectors::median;

use crate::scale_axes::{ScaleAxes, scaled};

/// Axes are suspect when one is this many times as long as another, and the short one spans fewer
/// than `ACROSS` spacings of the points.
const UNLIKE: f64 = 20.0;
const ACROSS: f64 = 3.0;

/// The fewest and the most points on which the suspicion is tested, and by how much scaling must
/// lower their errors to confirm it.
const TESTED: [usize; 2] = [15, 300];
const GAIN: f64 = 3.0;

/// How many times the longest axis is as long as the shortest, if scaling them would predict the
/// values far better. In a long strip in one unit it would not. Far rows and repeats do not count.
pub(crate) fn unlike_axes(problem: &Problem) -> Option<f64> {
    let (ranges, count) = (problem.bulk().ranges(), problem.bulk_sites().count());
    let long = (0..ranges.len()).max_by(|&a, &b| ranges[a].total_cmp(&ranges[b]))?;
    let short = ranges.iter().copied().fold(f64::INFINITY, f64::min);
    let spacing = (ranges.iter().map(|range| range / short).product::<f64>() / count as f64)
        .powf(1.0 / ranges.len() as f64);
    if count < TESTED[0] || ranges[long] < UNLIKE * short || ACROSS * spacing < 1.0 {
        return None;
    }
    let sites = Vec::from_iter(problem.bulk_sites());
    let [source, target] = &[problem.source(), problem.target()].map(|table| table.select(&sites));
    let error = |points: Points, rows: &[usize]| {
        let (values, none) = (target.select(rows), target.select(rows).map(|_, _, _| 0.0));
        let errors =
            Prepared::leave_one_out(&Problem::new(&points, &values).ok()?, 0.0, &none).ok()?;
        Some(Vec::from_iter(
            errors
                .into_iter()
                .flatten()
                .filter(|error| error.is_finite()),
        ))
        .filter(|errors| !errors.is_empty())
        .map(median)
    };
    // As they are, the points are tested on a stretch, at their true density. Scaled, on a sample of the whole.
    let (mut rows, tested) = (Vec::from_iter(0..count), count.min(TESTED[1]));
    rows.sort_unstable_by(|&a, &b| source.row(a)[long].total_cmp(&source.row(b)[long]));
    let stretch = &rows[(count - tested) / 2..][..tested];
    let spread =
        rand::seq::index::sample(&mut ChaCha8Rng::seed_from_u64(0), count, tested).into_vec();
    let as_they_are = error(source.select(stretch), stretch)?;
    let if_scaled = error(
        scaled(
            &source.select(&spread),
            &ScaleAxes::Auto.factors(source).ok()?,
        ),
        &spread,
    )?;
    (as_they_are > GAIN * if_scaled && as_they_are > 1e-6 * target.extent())
        .then(|| ranges[long] / short)
}
