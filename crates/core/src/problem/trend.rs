//! The polynomial part of a spline, and least squares with such polynomials on a set of points.

use rayon::prelude::*;
use thinplate_linalg::{self as linalg, Matrix};
use thinplate_numerics::geometry::{Position, Simplex, difference, position};
use thinplate_numerics::vectors::{PARALLEL_ROWS, add, add_times, largest_by_column, norm, weigh};

/// Below this relative pivot, a weighted fit would lose more than ten digits.
const LEAST_PIVOT: f64 = 1e-5;

/// So would one whose rows, scaled by the roots of their weights, are within this fraction of being flat.
const LEAST_HEIGHT: f64 = 1e-2;

/// The polynomial part of a spline. Its weights are orthogonal to these polynomials: Pᵀw = 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Trend {
    /// a₀ + aᵀx, which every kernel and method takes.
    #[default]
    Affine,
    /// a₀ alone, which is SciPy's default for the kernel −r, and makes the spline ordinary kriging
    /// with a linear variogram. Far from the data it levels off. It is for exact fits with that
    /// kernel and a given λ.
    Constant,
}

crate::named!(Trend as "trend" { Affine => "affine", Constant => "constant" });

impl Trend {
    /// The number of coefficients of such a polynomial in `dim` variables: the columns of P.
    pub const fn terms(self, dim: usize) -> usize {
        match self {
            Self::Affine => dim + 1,
            Self::Constant => 1,
        }
    }
}

/// Polynomials that are orthonormal over a set of points: the columns of Q. Whatever their trend,
/// *coefficients* have a row for each of 1, x, y (in 3-D, and z).
#[derive(Clone)]
pub(crate) struct PolynomialBasis {
    dim: usize,
    trend: Trend,
    /// The coefficients of 1, x, y, z in each function.
    functions: [[f64; 4]; 4],
    /// The coefficients of the functions in the constant 1.
    constant: [f64; 4],
    /// The rows of `dim + 1` points that span a large triangle (in 3-D, tetrahedron).
    pub anchors: Vec<usize>,
}

impl PolynomialBasis {
    /// The affine basis for rows of `points`. There is none if the points lie within `flat` of a line
    /// (in 3-D, of a plane).
    pub fn new(dim: usize, points: &[f64], flat: f64) -> Option<Self> {
        Self::weighted(dim, points, None, flat)
    }

    /// The same, orthonormal when each row counts by its weight. There is none either if the rows
    /// that carry nearly all the weight are flat.
    pub fn weighted(
        dim: usize,
        points: &[f64],
        weights: Option<&[f64]>,
        flat: f64,
    ) -> Option<Self> {
        let (count, terms) = (points.len() / dim, Trend::Affine.terms(dim));
        let point = |row: usize| position(&points[row * dim..][..dim]);
        if count < terms {
            return None;
        }
        let mut simplex = Simplex::spanning(dim, count, point);
        if simplex.height() <= flat {
            return None;
        }
        let anchors = simplex.corners().to_vec();
        if let Some(weights) = weights {
            // Light rows far from the others would make the simplex far larger than what counts.
            let (total, mut middle) = (weights.iter().sum::<f64>(), [0.0; 3]);
            (0..count).for_each(|row| add_times(&mut middle, weights[row] / total, &point(row)));
            let heaviest = largest_by_column(weights, 1)[0];
            simplex = Simplex::spanning(dim, count, |row| {
                let share = (weights[row] / heaviest).sqrt();
                let offset = difference(point(row), middle);
                std::array::from_fn(|axis| middle[axis] + share * offset[axis])
            });
            if simplex.height() <= LEAST_HEIGHT * flat {
                return None;
            }
        }
        // Barycentric coordinates are well conditioned however thin the set is, unlike 1, x, y.
        let mut gram = [[0.0; 4]; 4];
        for row in 0..count {
            let shares = simplex.barycentric(point(row));
            let weight = weights.map_or(1.0, |weights| weights[row]);
            for (totals, first) in gram.iter_mut().zip(shares) {
                for (total, second) in totals.iter_mut().zip(shares) {
                    *total += weight * first * second;
                }
            }
        }
        let mut factor = Matrix::from_fn(terms, terms, |i, j| gram[i][j]);
        linalg::cholesky(factor.as_mut()).ok()?;
        if weights.is_some() && (0..terms).any(|j| factor[(j, j)] < LEAST_PIVOT * gram[j][j].sqrt())
        {
            return None;
        }
        let at_origin = simplex.barycentric([0.0; 3]);
        let mut rows = Matrix::from_fn(terms, 4, |share, term| match term {
            0 => at_origin[share],
            _ => {
                simplex.barycentric([1, 2, 3].map(|axis| f64::from(axis == term)))[share]
                    - at_origin[share]
            }
        });
        linalg::solve_lower(factor.as_ref(), rows.as_mut());
        let functions = std::array::from_fn(|i| {
            std::array::from_fn(|j| if i < terms { rows[(i, j)] } else { 0.0 })
        });
        // The barycentric coordinates are L times the functions, and add up to 1.
        let constant = std::array::from_fn(|j| (j..terms).map(|i| factor[(i, j)]).sum());
        Some(Self {
            dim,
            trend: Trend::Affine,
            functions,
            constant,
            anchors,
        })
    }

    /// The basis of a `trend` over the same points and weights as this affine one.
    pub fn restricted(&self, trend: Trend) -> Self {
        match trend {
            Trend::Affine => self.clone(),
            Trend::Constant => {
                let (length, mut functions) = (norm(&self.constant), [[0.0; 4]; 4]);
                functions[0][0] = length.recip();
                Self {
                    trend,
                    functions,
                    constant: [length, 0.0, 0.0, 0.0],
                    ..self.clone()
                }
            }
        }
    }

    /// The basis whose first functions are combined by the columns of a `rotation`. Its [constant](Self::constant)
    /// turns with them.
    pub fn turned(&self, rotation: &Matrix) -> Self {
        let mut turned = self.clone();
        for (new, shares) in rotation.col_iter().enumerate() {
            (turned.functions[new], turned.constant[new]) = ([0.0; 4], 0.0);
            for (old, &share) in shares.iter().enumerate() {
                add_times(&mut turned.functions[new], share, &self.functions[old]);
                turned.constant[new] += share * self.constant[old];
            }
        }
        turned
    }

    /// The number of functions.
    pub fn terms(&self) -> usize {
        self.trend.terms(self.dim)
    }

    /// The basis of the same points in another order.
    pub fn renumbered(&self, order: &[usize]) -> Self {
        let anchors = (0..order.len()).filter(|&place| self.anchors.contains(&order[place]));
        Self {
            anchors: anchors.collect(),
            ..*self
        }
    }

    /// The functions at a point; those past [`Self::terms`] are 0.
    #[inline]
    pub fn at(&self, [x, y, z]: Position) -> [f64; 4] {
        let at = |f: &[f64; 4]| f[0] + f[1] * x + f[2] * y + f[3] * z;
        let [a, b, c, d] = &self.functions;
        [at(a), at(b), at(c), at(d)]
    }

    /// Q, with a row for each point.
    pub fn matrix(&self, points: &[f64]) -> Matrix {
        let rows: Vec<_> = points
            .chunks(self.dim)
            .map(|point| self.at(position(point)))
            .collect();
        Matrix::from_fn(rows.len(), self.terms(), |i, j| rows[i][j])
    }

    /// The coefficients of the functions that make the constant 1.
    pub fn constant(&self) -> Matrix {
        Matrix::from_fn(self.terms(), 1, |function, _| self.constant[function])
    }

    /// Turns coefficients of the functions into those of 1, x, y: a row for each.
    pub fn to_coefficients(&self, along: linalg::View) -> Vec<f64> {
        let terms = Trend::Affine.terms(self.dim);
        let functions = Matrix::from_fn(terms, self.terms(), |term, f| self.functions[f][term]);
        linalg::to_rows(linalg::product(functions.as_ref(), along).as_ref())
    }

    /// Subtracts the least squares polynomial from rows of values, and returns its coefficients. The second
    /// round takes out the rounding error of the first, which large values leave in small residuals.
    pub fn remove(&self, points: &[f64], values: &mut [f64]) -> Vec<f64> {
        self.remove_weighted(points, None, values)
    }

    /// The same, for a basis that was made with these `weights`.
    pub fn remove_weighted(
        &self,
        points: &[f64],
        weights: Option<&[f64]>,
        values: &mut [f64],
    ) -> Vec<f64> {
        let mut affine = self.project_weighted(points, weights, values);
        let correction = self.project_weighted(points, weights, values);
        add(&mut affine, &correction);
        affine
    }

    /// One round of [`Self::remove`].
    pub fn project(&self, points: &[f64], values: &mut [f64]) -> Vec<f64> {
        self.project_weighted(points, None, values)
    }

    /// For each column of `values`, its products with the functions over the `points`.
    pub fn moments(&self, points: &[f64], values: &[f64]) -> Vec<[f64; 4]> {
        let (dim, columns) = (self.dim, values.len() / (points.len() / self.dim));
        let blocks = points
            .par_chunks(PARALLEL_ROWS * dim)
            .zip(values.par_chunks(PARALLEL_ROWS * columns));
        let total = |(points, values): (&[f64], &[f64])| {
            if columns <= 2 {
                // Two columns keep their sums in registers.
                let mut totals = [[0.0; 4]; 2];
                for (point, values) in points.chunks_exact(dim).zip(values.chunks_exact(columns)) {
                    let functions = self.at(position(point));
                    add_times(&mut totals[0], values[0], &functions);
                    add_times(&mut totals[1], values[columns - 1], &functions);
                }
                return totals[..columns].to_vec();
            }
            let mut totals = vec![0.0; (dim + 1) * columns];
            for (point, values) in points.chunks_exact(dim).zip(values.chunks_exact(columns)) {
                for (totals, function) in totals
                    .chunks_exact_mut(columns)
                    .zip(self.at(position(point)))
                {
                    add_times(totals, function, values);
                }
            }
            let total = |c: usize| {
                std::array::from_fn(|f| totals.get(f * columns + c).copied().unwrap_or(0.0))
            };
            (0..columns).map(total).collect()
        };
        // On a few landmarks, splitting the work would cost more than the work.
        if points.len() <= PARALLEL_ROWS * dim {
            total((points, values))
        } else {
            let parts: Vec<Vec<[f64; 4]>> = blocks.map(total).collect();
            let sum = |c: usize| std::array::from_fn(|f| parts.iter().map(|part| part[c][f]).sum());
            (0..columns).map(sum).collect()
        }
    }

    /// One round of [`Self::remove_weighted`].
    pub fn project_weighted(
        &self,
        points: &[f64],
        weights: Option<&[f64]>,
        values: &mut [f64],
    ) -> Vec<f64> {
        let totals = self.moments(points, &weigh(values, weights));
        let (dim, columns) = (self.dim, totals.len());
        let coefficient = |at: usize| {
            self.functions
                .iter()
                .zip(totals[at % columns])
                .map(|(function, total)| function[at / columns] * total)
                .sum()
        };
        let affine = Vec::from_iter((0..Trend::Affine.terms(dim) * columns).map(coefficient));
        add_affine(dim, points, &affine, -1.0, values);
        affine
    }
}

/// Adds `factor` times an affine function, whose `coefficients` are rows for 1, x, y, to `values`.
pub(crate) fn add_affine(
    dim: usize,
    points: &[f64],
    coefficients: &[f64],
    factor: f64,
    values: &mut [f64],
) {
    let columns = coefficients.len() / Trend::Affine.terms(dim);
    let term = |term: usize, column: usize| {
        if term <= dim {
            factor * coefficients[term * columns + column]
        } else {
            0.0
        }
    };
    let functions: Vec<[f64; 4]> = (0..columns)
        .map(|column| std::array::from_fn(|t| term(t, column)))
        .collect();
    // With few columns known to the compiler, the loop over them is unrolled.
    let add_rows = match (dim, columns) {
        (2, 1) => add_to_rows::<2, 1>,
        (2, 2) => add_to_rows::<2, 2>,
        (2, _) => add_to_rows::<2, 0>,
        (_, 1) => add_to_rows::<3, 1>,
        (_, 3) => add_to_rows::<3, 3>,
        _ => add_to_rows::<3, 0>,
    };
    let add =
        |(points, values): (&[f64], &mut [f64])| add_rows(&functions, factor < 0.0, points, values);
    if points.len() <= PARALLEL_ROWS * dim {
        return add((points, values));
    }
    points
        .par_chunks(PARALLEL_ROWS * dim)
        .zip(values.par_chunks_mut(PARALLEL_ROWS * columns))
        .for_each(add);
}

/// Adds each of the `functions` at the `points` to its column of `values`. `C` is their number, or 0 for any.
fn add_to_rows<const D: usize, const C: usize>(
    functions: &[[f64; 4]],
    is_subtracting: bool,
    points: &[f64],
    values: &mut [f64],
) {
    let functions = if C == 0 { functions } else { &functions[..C] };
    let rows = values.chunks_exact_mut(functions.len());
    for (point, values) in points.as_chunks::<D>().0.iter().zip(rows) {
        let [x, y, z] = position(point);
        for (value, f) in values.iter_mut().zip(functions) {
            // When subtracting, the constant cancels most of the value, so it goes first. When
            // adding, it is the largest term, so it goes last.
            let linear = f[1] * x + f[2] * y + f[3] * z;
            *value = if is_subtracting {
                (*value + f[0]) + linear
            } else {
                (*value + linear) + f[0]
            };
        }
    }
}
