//! Least squares on any number of centers, in about linear time.
//!
//! Describe a spline by its values z at the centers. Its weights are then Bz, and its values at
//! the points Φz, where Φ holds the cardinal functions. Those decay fast, so the normal matrix
//! ΦᵀΦ + λB is near a sparse one. Where rows have weights Ω, every product over the points, such as
//! ΦᵀΦ or DᵀD, has Ω in the middle.
//!
//! | Module | Job |
//! |---|---|
//! | `cells` | D, the sparse approximation of Φ. |
//! | `border` | The rows of Φ at far and heavy points, which take their places in D. |
//! | `normal`, `blocks`, `hierarchy` | W = DᵀD + λGGᵀ, and solving with it. |
//! | `descent` | The steps on the true cost, which W preconditions. |
//! | `fits` | The fits by iteration, and when they are used. |
//! | `free`, `smoothing`, `warps` | Free weights, the choice of λ, and the leading Nyström warps. |

mod blocks;
mod border;
mod cells;
mod descent;
mod fits;
mod free;
mod hierarchy;
mod normal;
mod smoothing;
mod warps;

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use thinplate_numerics::memory;
use thinplate_numerics::vectors::{add, add_scaled, column_products, gather, median, weigh};

use crate::local::interpolator::Interpolator;
use crate::once::get_or_build;
use crate::problem::trend::PolynomialBasis;
use crate::{Problem, Result};
use blocks::{Blocks, Groups};
use border::Border;
use cells::Cells;

/// The number of floats that a fit holds for each point and value column.
const VECTORS: f64 = 20.0;

/// A kernel sum takes the points in runs of this many, and at least `RUN_PER_CENTER` for each center.
/// That bounds its memory, and few centers are cheap to prepare again for each run.
const RUN: usize = 1 << 17;
const RUN_PER_CENTER: usize = 128;

/// A spline on the centers, for each column.
#[derive(Clone)]
struct BendingPart {
    weights: Vec<f64>,
    /// The affine part that makes the values orthogonal to all affine functions.
    affine: Vec<f64>,
    /// Its values at all points.
    values: Vec<f64>,
}

impl BendingPart {
    fn add_scaled(&mut self, factors: &[f64], sign: f64, other: &Self) {
        add_scaled(&mut self.weights, factors, sign, &other.weights);
        add_scaled(&mut self.affine, factors, sign, &other.affine);
        add_scaled(&mut self.values, factors, sign, &other.values);
    }
}

/// What the iteration needs of the points and the centers. Its arrays have a row for each center,
/// in the order of their tree, and then, if they go on, for each other point.
pub(super) struct Iteration {
    /// The problem's row for each of those rows.
    order: Vec<usize>,
    points: Arc<Vec<f64>>,
    /// Ω: the weights of the rows, unless all are 1.
    weights: Option<Vec<f64>>,
    /// The affine functions, orthonormal over all points under Ω.
    affine: PolynomialBasis,
    centers: Interpolator,
    cells: Cells,
    border: Border,
    groups: Groups,
    /// The diagonal blocks of DᵀD less the centers' own rows, the factors of those of DᵀD, and the
    /// blocks of GGᵀ.
    mass_blocks: Blocks,
    mass_factors: Blocks,
    energy_blocks: OnceLock<Blocks>,
}

impl Iteration {
    /// Refuses a number of `centers` for which the iteration would not fit in memory.
    pub fn check_memory(problem: &Problem, centers: usize) -> Result<()> {
        let points = problem.source.len();
        let for_point = 8.0 + VECTORS * problem.columns() as f64;
        let entries = cells::most_entries(problem.dim(), points, centers);
        Ok(memory::check_floats(
            entries + points as f64 * for_point + 200.0 * centers as f64,
        )?)
    }

    /// For the centers in the given `rows`, with their `affine` functions.
    pub fn new(problem: &Problem, rows: &[usize], affine: &PolynomialBasis) -> Result<Self> {
        Self::check_memory(problem, rows.len())?;
        let sites = &problem.sites;
        problem.reporter.step("preparing", 0, 1);
        let centers = Interpolator::new(problem.space(), &sites.gather(rows), affine)?;
        let center_rows: Vec<usize> = centers.order().iter().map(|&place| rows[place]).collect();
        let (order, counts) = cells::order_by_cell(sites, &centers, &center_rows)?;
        let points = Arc::new(sites.gather(&order));
        let weights = problem.weights().map(|weights| gather(weights, 1, &order));
        let is_far = |place: usize| sites.bulk.is_far(order[place]);
        let border = Border::new(&centers, &points, &counts, weights.as_deref(), is_far)?;
        let in_cells = border.weights_of_others(weights.as_deref(), order.len());
        let cells = Cells::new(&centers, &points, &counts, in_cells.as_deref())?;
        let groups = Groups::new(&centers);
        let mass_blocks = groups.gram(cells.patches());
        thinplate_cancel::check()?;
        problem.reporter.step("preparing", 1, 1);
        Ok(Self {
            order,
            points,
            weights,
            affine: problem.affine()?.clone(),
            centers,
            mass_factors: groups.factor(mass_blocks.clone(), &cells.own),
            cells,
            border,
            groups,
            mass_blocks,
            energy_blocks: OnceLock::new(),
        })
    }

    fn energy_blocks(&self) -> Result<&Blocks> {
        get_or_build(&self.energy_blocks, || {
            Ok(self.groups.gram(self.centers.basis.patches()))
        })
    }

    /// The total weight of the rows.
    fn mass(&self) -> f64 {
        let rows = self.order.len() as f64;
        self.weights
            .as_ref()
            .map_or(rows, |weights| weights.iter().sum())
    }

    /// The same if all had the median weight, or less.
    fn usual_mass(&self) -> f64 {
        let usual = self.weights.clone().map_or(1.0, median);
        self.mass().min(usual * self.order.len() as f64)
    }

    /// DᵀD times an array with a row for each center.
    fn gram_times(&self, array: &[f64], columns: usize) -> Vec<f64> {
        let mut product = self.cells.gram_times(array, columns);
        self.border.add_gram_times(array, columns, &mut product);
        product
    }

    /// Dᵀ times an array with a row for each point.
    fn transposed_times(&self, array: &[f64], columns: usize) -> Vec<f64> {
        let mut product = self.cells.transposed_times(array, columns);
        self.border
            .add_transposed_times(array, columns, &mut product);
        product
    }

    /// Subtracts their best affine fit from values at the points, and returns its coefficients.
    fn remove_affine(&self, values: &mut [f64]) -> Vec<f64> {
        self.affine
            .remove_weighted(&self.points, self.weights.as_deref(), values)
    }

    /// Ω times an array.
    fn weigh<'a>(&self, array: &'a [f64]) -> Cow<'a, [f64]> {
        weigh(array, self.weights.as_deref())
    }

    /// fᵀΩg for each column of two arrays of values at the points.
    fn products(&self, first: &[f64], second: &[f64], columns: usize) -> Vec<f64> {
        column_products(&self.weigh(first), second, columns)
    }

    /// The number of points that a kernel sum takes at a time.
    fn run_length(&self) -> usize {
        let runs = self.order.len() / RUN.max(RUN_PER_CENTER * self.centers.len());
        self.order.len().div_ceil(runs.max(1))
    }

    /// Cw, to an `accuracy` for each column of the `weights`.
    fn at_points(&self, weights: &[f64], accuracy: &[f64]) -> Result<Vec<f64>> {
        let mut runs = self.points.chunks(self.run_length() * self.centers.dim);
        let sum = |points| self.centers.sum_at(points, weights, accuracy);
        let mut values = runs.next().map(sum).unwrap_or_default();
        values.reserve_exact(self.order.len() * accuracy.len() - values.len());
        runs.for_each(|points| values.extend(sum(points)));
        thinplate_cancel::check()?;
        Ok(values)
    }

    /// Cᵀ times an array of `coefficients` at the points, to an `accuracy` for each column.
    fn at_centers(&self, coefficients: &[f64], accuracy: &[f64]) -> Result<Vec<f64>> {
        let (length, columns) = (self.run_length(), accuracy.len());
        let runs = self.points.chunks(length * self.centers.dim);
        let shares = Vec::from_iter(accuracy.iter().map(|whole| whole / runs.len() as f64));
        let mut values = vec![0.0; self.centers.len() * columns];
        for (points, coefficients) in runs.zip(coefficients.chunks(length * columns)) {
            add(
                &mut values,
                &self.centers.sum_from(points, coefficients, &shares),
            );
        }
        thinplate_cancel::check()?;
        Ok(values)
    }

    /// The spline of these `weights`, less its best affine fit.
    fn bending_part(&self, weights: Vec<f64>, accuracy: &[f64]) -> Result<BendingPart> {
        let mut values = self.at_points(&weights, accuracy)?;
        let affine = self.remove_affine(&mut values).iter().map(|x| -x).collect();
        Ok(BendingPart {
            weights,
            affine,
            values,
        })
    }
}
