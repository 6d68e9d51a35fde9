//! Where a mapping turns over on itself.
//!
//! The sign of a determinant needs few digits. So a large spline is first differentiated coarsely, and
//! then accurately at only those samples that may be folded.

use std::borrow::Cow;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use thinplate_linalg::determinant;
use thinplate_numerics::geometry::{Tree, position, squared_distance};
use thinplate_numerics::memory;
use thinplate_numerics::vectors::{median, norm};

use super::{Evaluator, Spline};
use crate::message::advice::InUse;
use crate::problem::bulk::Bulk;
use crate::wording::{self, Locate, Message};
use crate::{Points, Result};

/// The most points whose gaps to their neighbors are sampled.
const GAP_POINTS: usize = 20_000;

/// Positions sampled inside the convex hull, where few points leave wide gaps.
const HULL_SAMPLES: usize = 4096;

/// Samples that are differentiated together; this bounds the memory.
const BATCH: usize = 400_000;

/// The most points of a first look, by the direct sum.
const GLANCE: usize = 100;

/// The coarse pass may change a usual determinant by this share of it.
const COARSE_SHARE: f64 = 0.2;

/// Its sum is asked for errors this many times smaller than are allowed for.
const MARGIN: f64 = 2.0;

/// Where a mapping's orientation is not the one it has at most places.
#[derive(Clone, Debug)]
pub struct Folds {
    positions: Points,
    share: f64,
    mirrored: bool,
}

impl Folds {
    /// The sampled source positions that are folded, the worst first.
    pub fn positions(&self) -> &Points {
        &self.positions
    }

    /// The fraction of all sampled positions that are folded.
    pub fn share(&self) -> f64 {
        self.share
    }

    /// Whether the rest of the mapping is a mirror image, with a negative determinant.
    pub fn mirrored(&self) -> bool {
        self.mirrored
    }

    /// The warning for a mapping that was fitted to the `source` points, whose rows `input` names.
    pub fn message(&self, source: &Points, input: &dyn Locate) -> Message {
        self.message_for(&InUse::default(), source, input)
    }

    /// The same, for a fit with these settings.
    #[doc(hidden)]
    pub fn message_for(&self, in_use: &InUse, source: &Points, input: &dyn Locate) -> Message {
        let worst = self.positions.row(0);
        let gap = |row: usize| squared_distance(position(source.row(row)), position(worst));
        let nearest = (0..source.len()).min_by(|&a, &b| gap(a).total_cmp(&gap(b)));
        let share = match self.share * 100.0 {
            ..0.1 => "under 0.1%".to_owned(),
            percent => format!("{percent:.1}%"),
        };
        Message::from(format!(
            "the mapping folds over itself at {share} of the positions checked, and has no single inverse there\n  \
             worst at {}, near {}\n  check the pairs around it, or use ",
            wording::position(worst, Bulk::of(source).extent()),
            input.place(nearest.as_slice())
        )) + in_use.more_smoothing()
    }
}

impl Spline {
    /// Looks for folds at the points of `region` and between them, by the sign of the Jacobian's
    /// determinant. A mirror image is no fold. A fold narrower than the samples can be missed.
    ///
    /// # Errors
    /// [`crate::Error::NotAMapping`] unless there are as many values as coordinates.
    pub fn folds(&self, region: &Points) -> Result<Option<Folds>> {
        self.check_mapping()?;
        self.check_dim(region)?;
        let samples = samples(region)?;
        let determinants = self.determinants(&samples)?;
        let sign = usual_sign(&determinants);
        let area = |row: usize| sign * determinants[row].value;
        let mut folded: Vec<usize> = (0..samples.len()).filter(|&row| area(row) <= 0.0).collect();
        folded.sort_by(|&a, &b| area(a).total_cmp(&area(b)));
        let share = folded.len() as f64 / samples.len() as f64;
        Ok((!folded.is_empty()).then(|| Folds {
            positions: samples.select(&folded),
            share,
            mirrored: sign < 0.0,
        }))
    }

    /// The determinants at the `samples`. All have the right sign, and the folded ones are accurate.
    fn determinants(&self, samples: &Points) -> Result<Vec<Determinant>> {
        let accurate = |count: usize| Evaluator::for_points(self, count.min(BATCH));
        let (evaluator, exact) = (accurate(samples.len()), [0.0; 3]);
        let Some((coarse, errors)) = self.coarse(&evaluator, samples)? else {
            return measure(&evaluator, samples, &exact);
        };
        let mut determinants = measure(&coarse, samples, &errors)?;
        // A second round is needed only if the first changes which sign is the usual one.
        loop {
            let sign = usual_sign(&determinants);
            let is_doubtful = |&row: &usize| determinants[row].is_doubtful(sign);
            let doubtful = Vec::from_iter((0..samples.len()).filter(is_doubtful));
            if doubtful.is_empty() {
                return Ok(determinants);
            }
            let refined = measure(
                &accurate(doubtful.len()),
                &samples.select(&doubtful),
                &exact,
            )?;
            for (row, refined) in doubtful.into_iter().zip(refined) {
                determinants[row] = refined;
            }
        }
    }

    /// A coarser `evaluator`, and the errors of the rows of its Jacobians, if a look at some of the
    /// `samples` shows that it will settle most signs.
    fn coarse(
        &self,
        evaluator: &Evaluator,
        samples: &Points,
    ) -> Result<Option<(Evaluator, Vec<f64>)>> {
        if evaluator.error() == 0.0 {
            return Ok(None);
        }
        let jacobian = self.jacobian_direct(&glance(samples))?;
        let matrices = Vec::from_iter(jacobian.derivatives().rows().map(|row| Rows::of(self, row)));
        let usual = |number: &dyn Fn(&Rows) -> f64| median(matrices.iter().map(number).collect());
        let dim = self.dim() as f64;
        let share = COARSE_SHARE * usual(&Rows::orthogonality) / dim;
        let error = |row: usize| share * usual(&|matrix| matrix.lengths[row]);
        let errors = Vec::from_iter((0..self.dim()).map(error));
        let foreseen = Vec::from_iter(matrices.iter().map(|matrix| matrix.determinant(&errors)));
        let sign = usual_sign(&foreseen);
        let doubtful = foreseen
            .iter()
            .filter(|each| each.is_doubtful(sign))
            .count();
        if 3 * doubtful > foreseen.len() || !errors.iter().all(|error| error.is_normal()) {
            return Ok(None);
        }
        let of_entries = Vec::from_iter(errors.iter().map(|error| error / (MARGIN * dim.sqrt())));
        let coarse = evaluator.with_slope_errors(&of_entries);
        let is_coarser = |coarse: &Evaluator| coarse.error() > 1e3 * evaluator.error();
        Ok(coarse.filter(is_coarser).map(|coarse| (coarse, errors)))
    }

    /// As [`Spline::folds`], if the determinant changes sign among up to a hundred of the points.
    /// That costs far less than any fit.
    ///
    /// # Errors
    /// As `folds`.
    pub fn obvious_folds(&self, region: &Points) -> Result<Option<Folds>> {
        self.check_mapping()?;
        self.check_dim(region)?;
        let (glanced, dim) = (glance(region), self.dim());
        let mut numbers = vec![0.0; glanced.len() * dim * (1 + dim)];
        let (values, slopes) = numbers.split_at_mut(glanced.len() * dim);
        Evaluator::direct(self).write(glanced.as_slice(), values, Some(slopes), true)?;
        let areas = || slopes.chunks_exact(dim * dim).map(determinant);
        match areas().all(|area| area > 0.0) || areas().all(|area| area < 0.0) {
            true => Ok(None),
            false => self.folds(region),
        }
    }
}

/// A Jacobian's determinant in normalized coordinates, and a bound on its error.
#[derive(Clone, Copy)]
struct Determinant {
    value: f64,
    error: f64,
}

impl Determinant {
    /// Whether it is inaccurate, and may not have the usual `sign`.
    fn is_doubtful(&self, sign: f64) -> bool {
        self.error > 0.0 && sign * self.value <= self.error
    }
}

/// 1, or −1 if most determinants are negative.
fn usual_sign(determinants: &[Determinant]) -> f64 {
    let negative = determinants.iter().filter(|each| each.value < 0.0).count();
    if 2 * negative > determinants.len() {
        -1.0
    } else {
        1.0
    }
}

/// The lengths of the rows of a Jacobian in normalized coordinates, and its determinant.
struct Rows {
    /// In 2-D the last is 1.
    lengths: [f64; 3],
    determinant: f64,
}

impl Rows {
    /// From the `derivatives` of a spline by the user's coordinates.
    fn of(spline: &Spline, derivatives: &[f64]) -> Self {
        let (dim, mut matrix, mut lengths) = (spline.dim(), [0.0; 9], [1.0; 3]);
        let factors = spline.axis_scales().iter().cycle();
        for ((entry, slope), factor) in matrix.iter_mut().zip(derivatives).zip(factors) {
            *entry = slope * spline.scale() / factor;
        }
        let matrix = &matrix[..dim * dim];
        for (length, row) in lengths.iter_mut().zip(matrix.chunks(dim)) {
            *length = norm(row);
        }
        Self {
            lengths,
            determinant: determinant(matrix),
        }
    }

    /// 1 for orthogonal rows, and 0 for dependent ones.
    fn orthogonality(&self) -> f64 {
        self.determinant.abs() / self.lengths.iter().product::<f64>()
    }

    /// The determinant, if the rows are wrong by vectors of at most the lengths `errors`. It is linear
    /// in each row, and Hadamard's inequality bounds each term of its change.
    fn determinant(&self, errors: &[f64]) -> Determinant {
        let (mut product, mut error) = (1.0, 0.0);
        for (length, wrong) in self.lengths.iter().zip(errors) {
            error = error * (length + wrong) + product * wrong;
            product *= length;
        }
        Determinant {
            value: self.determinant,
            error,
        }
    }
}

/// The determinants at some `points`, by an `evaluator` whose Jacobians have these `errors` in their rows.
fn measure(evaluator: &Evaluator, points: &Points, errors: &[f64]) -> Result<Vec<Determinant>> {
    let (spline, mut determinants) = (evaluator.spline(), Vec::with_capacity(points.len()));
    for batch in points.as_slice().chunks(BATCH * spline.dim()) {
        let jacobian = evaluator.jacobian(&Points::new(spline.dim(), batch.to_vec())?)?;
        let matrices = jacobian.derivatives().rows();
        determinants.extend(matrices.map(|row| Rows::of(spline, row).determinant(errors)));
    }
    Ok(determinants)
}

/// Up to `GLANCE` of the points.
fn glance(points: &Points) -> Cow<'_, Points> {
    match points.len().div_ceil(GLANCE) {
        0 | 1 => Cow::Borrowed(points),
        step => Cow::Owned(points.select(&Vec::from_iter((0..points.len()).step_by(step)))),
    }
}

fn samples(region: &Points) -> Result<Points> {
    let (dim, count) = (region.dim(), region.len());
    memory::check_floats(count as f64 * (2 * dim + 3) as f64)?;
    let mut samples = region.as_slice().to_vec();
    let step = count.div_ceil(GAP_POINTS).max(1);
    let tree = Tree::new(dim, region.as_slice(), (0..count).step_by(step));
    let mut search = tree.search();
    for entry in &tree.entries {
        for &(_, index) in search.nearest(entry.position, 2 * dim + 1, u32::MAX) {
            let other = tree.entries[index as usize];
            if other.row > entry.row {
                samples.extend(
                    (0..dim).map(|axis| entry.position[axis].midpoint(other.position[axis])),
                );
            }
        }
    }
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let is_sparse = (1..HULL_SAMPLES).contains(&count);
    let hull_samples = if is_sparse { HULL_SAMPLES } else { 0 };
    for _ in 0..hull_samples {
        let mut sample = position(region.row(rng.random_range(0..count)));
        for corner in 1..=dim {
            // These barycentric weights make the sample uniform in the simplex of its corners.
            let other = region.row(rng.random_range(0..count));
            let kept = rng.random::<f64>().powf(1.0 / corner as f64);
            for (x, other) in sample.iter_mut().zip(other) {
                *x = other + kept * (*x - other);
            }
        }
        samples.extend(&sample[..dim]);
    }
    Points::computed(dim, samples)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::uniform;
    use crate::{Kernel, Problem, Settings, exact};

    #[test]
    fn the_coarse_pass_finds_the_folds_of_the_direct_sum() {
        let cases = [
            (2, Kernel::R2LogR, 1.0),
            (2, Kernel::Linear, -1e3),
            (3, Kernel::Linear, 1.0),
        ];
        for ((dim, kernel, stretch), height) in cases
            .into_iter()
            .flat_map(|case| [(case, 0.05), (case, 0.155)])
        {
            let source = uniform(if dim == 2 { 2500 } else { 6000 }, dim, 1);
            let target = source.map(|row, axis, x| {
                let wave = (7.0 * x).sin() * (5.0 * source.row(row)[(axis + 1) % dim]).cos();
                (x + height * wave) * if axis == 0 { stretch } else { 1.0 }
            });
            let problem = Problem::with_kernel(&source, &target, kernel).unwrap();
            let spline = exact::fit(&problem, &Settings::default()).unwrap().spline;
            let spline = spline.with_axis_scales(&[1.0, 1.1, 0.9][..dim]).unwrap();
            let samples = samples(&source).unwrap();
            let direct = measure(&Evaluator::direct(&spline), &samples, &[0.0; 3]).unwrap();
            let found = spline.determinants(&samples).unwrap();
            let coarse = found.iter().filter(|each| each.error > 0.0).count();
            assert!(
                2 * coarse > found.len(),
                "{dim}-D {kernel}, {height}: {coarse} are coarse"
            );
            let sign = usual_sign(&direct);
            assert_eq!((sign, usual_sign(&found)), (stretch.signum(), sign));
            for (found, direct) in found.iter().zip(&direct) {
                assert!((found.value - direct.value).abs() <= found.error + 1e-7 * stretch.abs());
                assert!(sign * direct.value > 0.0 || found.error == 0.0);
            }
            let folded = direct
                .iter()
                .filter(|each| sign * each.value <= 0.0)
                .count();
            let folds = spline.folds(&source).unwrap();
            assert_eq!(folds.map_or(0, |folds| folds.positions().len()), folded);
            assert_eq!(folded > 0, height > 0.1);
        }
    }
}
