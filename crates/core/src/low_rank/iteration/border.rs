//! The few rows of Φ that a small spline cannot stand in for, computed in full.
//!
//! At a row far outside the centers the cardinal functions are large, and depend on all centers. At a
//! row far heavier than those around it, its weight magnifies the small spline's error. Each such row
//! costs an interpolation at the centers, and adds a dense term of rank one to the normal matrix.

use std::collections::HashMap;

use rayon::prelude::*;
use thinplate_linalg::{self as linalg, Matrix, ViewMut, to_rows, view_rows};
use thinplate_numerics::geometry::{position, squared_distance};
use thinplate_numerics::krylov::ConjugateGradients;
use thinplate_numerics::memory;
use thinplate_numerics::vectors::{add_times, column_norms, gather};

use crate::Result;
use crate::local::interpolator::Interpolator;

/// A row is heavy at this many times the weight of the lighter cells around it.
const HEAVY: f64 = 100.0;

/// The cells around it, for each axis.
const AROUND: usize = 8;

/// The most points that are taken in full, and the most entries of all their rows.
const MOST_POINTS: usize = 2000;
const MOST_ENTRIES: usize = 20_000_000;

/// The error of a row, beside the root of the weight of the cells around it.
const ERROR: f64 = 0.01;

/// The points that are solved for together.
const BATCH: usize = 32;

/// A point of the border, with its rows among all points and their weights.
struct Outlier {
    rows: Vec<(usize, f64)>,
    cell: usize,
    /// The weight of the lighter cells around it.
    around: f64,
    is_outside: bool,
}

impl Outlier {
    fn weight(&self) -> f64 {
        self.rows.iter().map(|row| row.1).sum()
    }
}

pub(super) struct Border {
    outliers: Vec<Outlier>,
    /// U: for each point, a column with its row of Φ times the root of its weight.
    columns: Matrix,
}

impl Border {
    /// `points` and any `weights` are those of the centers, and then of the others cell by cell. Each
    /// cell has its number of them in `counts`. `is_far` knows the far rows among the points.
    pub fn new(
        centers: &Interpolator,
        points: &[f64],
        counts: &[usize],
        weights: Option<&[f64]>,
        is_far: impl Fn(usize) -> bool,
    ) -> Result<Self> {
        let outliers = outliers(centers, points, counts, weights, is_far);
        memory::check_floats(
            (centers.len() * (outliers.len() + 12 * BATCH.min(outliers.len()))) as f64,
        )?;
        let mut columns = Matrix::zeros(centers.len(), outliers.len());
        for (first, batch) in (0..).step_by(BATCH).zip(outliers.chunks(BATCH)) {
            let rows = cardinal_values(centers, points, batch)?;
            for (column, outlier) in batch.iter().enumerate() {
                let entries = rows[column..].iter().step_by(batch.len());
                let root = outlier.weight().sqrt();
                for (entry, value) in columns
                    .col_as_slice_mut(first + column)
                    .iter_mut()
                    .zip(entries)
                {
                    *entry = root * value;
                }
            }
        }
        Ok(Self { outliers, columns })
    }

    pub fn is_empty(&self) -> bool {
        self.outliers.is_empty()
    }

    /// The weights of `count` rows, with 0 for those of the border.
    pub fn weights_of_others(&self, weights: Option<&[f64]>, count: usize) -> Option<Vec<f64>> {
        let mut others = match weights {
            None if self.is_empty() => return None,
            None => vec![1.0; count],
            Some(weights) => weights.to_vec(),
        };
        let rows = self.outliers.iter().flat_map(|outlier| &outlier.rows);
        rows.for_each(|row| others[row.0] = 0.0);
        Some(others)
    }

    /// Uᵀ times an array with a row for each center.
    pub fn at(&self, array: &[f64], columns: usize) -> Matrix {
        linalg::product(self.columns.transpose(), view_rows(array, columns))
    }

    /// Adds UUᵀ times an `array` of `columns` to `total`.
    pub fn add_gram_times(&self, array: &[f64], columns: usize, total: &mut [f64]) {
        if !self.is_empty() {
            add_product(total, 1.0, &self.columns, &self.at(array, columns));
        }
    }

    /// Adds the border's part of ΦᵀΩ times an `array` with a row for each point.
    pub fn add_transposed_times(&self, array: &[f64], columns: usize, total: &mut [f64]) {
        let sums = Matrix::from_fn(self.outliers.len(), columns, |outlier, column| {
            let outlier = &self.outliers[outlier];
            let terms = outlier
                .rows
                .iter()
                .map(|(row, weight)| weight * array[row * columns + column]);
            terms.sum::<f64>() / outlier.weight().sqrt()
        });
        add_product(total, 1.0, &self.columns, &sums);
    }

    /// What turns an approximate inverse P of the rest of the normal matrix into one of the whole.
    pub fn correction(
        &self,
        inverse: impl Fn(&[f64], usize) -> Vec<f64>,
    ) -> Result<Option<Correction>> {
        let count = self.outliers.len();
        if count == 0 {
            return Ok(None);
        }
        memory::check_floats(4.0 * (self.columns.nrows() * count) as f64)?;
        let mut images =
            view_rows(&inverse(&to_rows(self.columns.as_ref()), count), count).to_owned();
        let mut factor = linalg::product(self.columns.transpose(), images.as_ref());
        // The second term keeps rounding from making the result indefinite.
        (0..count).for_each(|at| factor[(at, at)] += 1.0 + 1e-13 * factor[(at, at)]);
        linalg::cholesky(factor.as_mut()).map_err(|_| linalg::Singular)?;
        linalg::solve_lower(factor.as_ref(), images.as_mut().transpose_mut());
        Ok(Some(Correction(images)))
    }
}

/// PU·L⁻ᵀ, for LLᵀ = I + UᵀPU: Woodbury, "Inverting modified matrices" (1950).
pub(super) struct Correction(Matrix);

impl Correction {
    /// Corrects the `product` of P with an `array` of `columns`.
    pub fn apply(&self, array: &[f64], columns: usize, product: &mut [f64]) {
        let along = linalg::product(self.0.transpose(), view_rows(array, columns));
        add_product(product, -1.0, &self.0, &along);
    }
}

fn add_product(total: &mut [f64], factor: f64, left: &Matrix, right: &Matrix) {
    let total = ViewMut::from_row_major_slice_mut(total, left.nrows(), right.ncols());
    linalg::add_product(total, factor, left.as_ref(), right.as_ref());
}

/// The points that lie outside or are heavy. If they are too many, a large part of them would cost much and
/// mend little. Then only a few are taken: first those outside, then the heaviest.
fn outliers(
    centers: &Interpolator,
    points: &[f64],
    counts: &[usize],
    weights: Option<&[f64]>,
    is_far: impl Fn(usize) -> bool,
) -> Vec<Outlier> {
    let dim = centers.dim;
    let point = |row: usize| position(&points[row * dim..][..dim]);
    let weight = |row: usize| weights.map_or(1.0, |weights| weights[row]);
    let cells = || {
        counts.iter().scan(centers.len(), |end, count| {
            *end += count;
            Some(*end - count..*end)
        })
    };
    let masses = cells()
        .enumerate()
        .map(|(cell, rows)| weight(cell) + rows.map(weight).sum::<f64>());
    let masses = Vec::from_iter(masses);
    let around: Vec<f64> = match weights {
        None => vec![1.0; centers.len()],
        Some(_) => (centers.tree.entries.par_iter().with_min_len(256))
            .map_init(
                || centers.tree.search(),
                |search, entry| {
                    let found = search.nearest(entry.position, AROUND * dim, u32::MAX);
                    let mut around =
                        Vec::from_iter(found.iter().map(|near| masses[near.1 as usize]));
                    *around
                        .select_nth_unstable_by(found.len() / 4, f64::total_cmp)
                        .1
                },
            )
            .collect(),
    };
    // A point lies outside if it is farther from every center than the centers are from their middle.
    let (mut middle, count) = (
        [0.0; 3],
        (0..centers.len()).filter(|&row| !is_far(row)).count(),
    );
    let inner = || (0..centers.len()).filter(|&row| !is_far(row)).map(point);
    inner().for_each(|center| add_times(&mut middle, (count as f64).recip(), &center));
    let radius = inner()
        .map(|center| squared_distance(center, middle))
        .fold(0.0, f64::max);

    let (mut outliers, mut places) = (Vec::<Outlier>::new(), HashMap::new());
    for (cell, rows) in cells().enumerate() {
        for row in rows {
            let is_outside = squared_distance(point(row), point(cell)) > radius;
            if is_outside || weight(row) > HEAVY * around[cell] {
                let place = *places
                    .entry(point(row).map(f64::to_bits))
                    .or_insert(outliers.len());
                if place == outliers.len() {
                    outliers.push(Outlier {
                        rows: Vec::new(),
                        cell,
                        around: around[cell],
                        is_outside,
                    });
                }
                outliers[place].rows.push((row, weight(row)));
            }
        }
    }
    let need = |outlier: &Outlier| {
        (
            outlier.is_outside,
            (outlier.weight() / outlier.around).to_bits(),
        )
    };
    outliers.sort_by_cached_key(|outlier| std::cmp::Reverse(need(outlier)));
    if outliers.len() > MOST_POINTS.min(MOST_ENTRIES / centers.len()) {
        outliers.truncate(BATCH);
    }
    outliers
}

/// The values of the centers' cardinal functions at some `outliers`, in a column for each.
///
/// They are the u that reproduce affine functions, and for which Au is the kernel at that point, up to
/// an affine function.
fn cardinal_values(
    centers: &Interpolator,
    points: &[f64],
    outliers: &[Outlier],
) -> Result<Vec<f64>> {
    let (dim, count, affine) = (centers.dim, outliers.len(), &centers.affine);
    let places = gather(
        points,
        dim,
        &Vec::from_iter(outliers.iter().map(|outlier| outlier.rows[0].0)),
    );
    // Start from the nearest center, and make up the difference in the affine functions.
    let at = |row: usize| affine.at(position(&points[row * dim..][..dim]));
    let differences = Matrix::from_fn(affine.terms(), count, |term, column| {
        at(outliers[column].rows[0].0)[term] - at(outliers[column].cell)[term]
    });
    let mut start = linalg::product(
        affine.matrix(&centers.points).as_ref(),
        differences.as_ref(),
    );
    outliers
        .iter()
        .enumerate()
        .for_each(|(column, outlier)| start[(outlier.cell, column)] += 1.0);
    let mut values = to_rows(start.as_ref());

    let allowed = outliers
        .iter()
        .map(|outlier| ERROR * (outlier.around / outlier.weight()).sqrt());
    let allowed = Vec::from_iter(allowed);
    let accuracy = Vec::from_iter(
        allowed
            .iter()
            .map(|allowed| allowed / centers.roughness.powi(2)),
    );
    let identity = to_rows(Matrix::identity(count, count).as_ref());
    let mut defect = centers.sum_from(&places, &identity, &accuracy);
    add_times(&mut defect, -1.0, &centers.sum(&values, &accuracy));
    let is_close = |solver: &ConjugateGradients, safety_factor: f64| {
        let errors = column_norms(&solver.estimate().error, count);
        errors
            .iter()
            .zip(&allowed)
            .all(|(error, allowed)| safety_factor * error <= *allowed)
    };
    let (change, outcome) = centers.solve(defect, &accuracy, &mut 1.0, is_close)?;
    outcome.require()?;
    add_times(&mut values, 1.0, &change);
    Ok(values)
}
