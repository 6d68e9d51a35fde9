//! The leave-one-out errors of the pairs.

use serde_json::{Value, json};
use thinplate::Solver;

use crate::document::Document;
use crate::failure::Result;
use crate::project::Scene;

/// An error stands out if it is this many times the median, and above a pixel.
const OUTLYING: f64 = 4.0;

/// The pairs that have an error, worst first: their number, the error in pixels of the output, and
/// whether it stands out. The errors are the exact spline's, which has them in closed form.
pub fn errors(document: &Document, scene: &Scene) -> Result<Value> {
    let [source, target] = document.points()?;
    let options = document.choice(scene)?.exact()?.solver(Solver::Dense);
    let fit = options.fit(&source, &target);
    // The page already says why pairs have no spline.
    let errors = fit.and_then(|fit| fit.leave_one_out(&source, &target));
    let errors = errors.ok().flatten().unwrap_or_default();
    let pixel = scene.canvases[1].step()[0].abs();
    let pairs = document.enabled().zip(errors);
    let errors = pairs.filter_map(|(pair, error)| Some((pair.id, error? / pixel)));
    let mut errors = Vec::from_iter(errors);
    errors.sort_by(|a, b| b.1.total_cmp(&a.1));
    let limit = errors
        .get(errors.len() / 2)
        .map_or(0.0, |median| (OUTLYING * median.1).max(1.0));
    Ok(errors
        .iter()
        .map(|&(id, error)| json!({ "id": id, "error": error, "stands_out": error > limit }))
        .collect())
}
