//! Where a mapping turns over on itself.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use thinplate_numerics::geometry::{Tree, position, squared_distance};

use super::{Evaluator, Spline};
use crate::wording::{self, Locate, Message, Remedy};
use crate::{Points, Result};

/// The most points whose gaps to their neighbors are sampled.
const GAP_POINTS: usize = 20_000;

/// Positions sampled inside the convex hull, where few points leave wide gaps.
const HULL_SAMPLES: usize = 4096;

/// Samples that are differentiated together; this bounds the memory.
const BATCH: usize = 400_000;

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
            wording::position(worst, source.extent()),
            input.place(nearest.as_slice())
        )) + Remedy::new("smoothing")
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
        let evaluator = Evaluator::for_points(self, samples.len().min(BATCH));
        let mut determinants = Vec::new();
        for batch in samples.as_slice().chunks(BATCH * self.dim()) {
            let jacobian = evaluator.jacobian(&Points::new(self.dim(), batch.to_vec())?)?;
            determinants.extend(jacobian.determinants().unwrap_or_default());
        }
        let mirrored =
            2 * determinants.iter().filter(|&&area| area < 0.0).count() > determinants.len();
        let sign = if mirrored { -1.0 } else { 1.0 };
        let area = |row: usize| sign * determinants[row];
        let mut folded: Vec<usize> = (0..samples.len()).filter(|&row| area(row) <= 0.0).collect();
        folded.sort_by(|&a, &b| area(a).total_cmp(&area(b)));
        let share = folded.len() as f64 / samples.len() as f64;
        Ok((!folded.is_empty()).then(|| Folds {
            positions: samples.select(&folded),
            share,
            mirrored,
        }))
    }

    /// As [`Spline::folds`], if the determinant changes sign among up to a hundred of the points.
    /// That costs far less than any fit.
    ///
    /// # Errors
    /// As `folds`.
    pub fn obvious_folds(&self, region: &Points) -> Result<Option<Folds>> {
        self.check_mapping()?;
        let step = region.len().div_ceil(100).max(1);
        let glanced = region.select(&Vec::from_iter((0..region.len()).step_by(step)));
        let jacobian = self.jacobian_direct(&glanced)?;
        let areas = jacobian.determinants().unwrap_or_default();
        match areas.iter().all(|&area| area > 0.0) || areas.iter().all(|&area| area < 0.0) {
            true => Ok(None),
            false => self.folds(region),
        }
    }
}

fn samples(region: &Points) -> Result<Points> {
    let (dim, count) = (region.dim(), region.len());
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
