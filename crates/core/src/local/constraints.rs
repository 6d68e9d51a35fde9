//! Restricting an approximate inverse M to the weights whose first moments vanish.
//!
//! With the coordinates as the columns of Q, the Schur complement M − MQ(QᵀMQ)⁻¹QᵀM gives only weights
//! with Qᵀw = 0, and its spectrum against the matrix stays within that of M: Gould, Hribar and Nocedal,
//! "On the solution of equality constrained quadratic programming problems arising in optimization" (2001).

use rayon::prelude::*;
use thinplate_linalg::{self as linalg, Matrix};
use thinplate_numerics::geometry::position;
use thinplate_numerics::vectors::{PARALLEL_ROWS, add_times};

use crate::Result;
use crate::problem::trend::PolynomialBasis;

/// QᵀMQ is inverted once its determinant is this fraction of the product of its diagonal.
const LEAST_DETERMINANT: f64 = 1e-3;

/// Each round of turning Q gains about sixteen digits.
const MOST_ROUNDS: usize = 4;

pub(crate) struct Constraints {
    /// The number of columns of Q, which is 0 for a constant trend.
    count: usize,
    /// Its first functions are those columns.
    functions: PolynomialBasis,
    /// MQ
    images: Vec<f64>,
    /// (QᵀMQ)⁻¹
    inverse: Vec<f64>,
}

impl Constraints {
    /// For the `polynomials` of some `points`, and an M that `times` multiplies by, whose weights add up to 0.
    pub fn new(
        polynomials: &PolynomialBasis,
        points: &[f64],
        times: impl Fn(&[f64], usize) -> Vec<f64>,
    ) -> Result<Self> {
        // With the constant, all but the last of these functions span the polynomials.
        let (count, mut functions) = (polynomials.terms() - 1, polynomials.clone());
        let (mut images, mut inverse) = (Vec::new(), Vec::new());
        for round in (1..=MOST_ROUNDS).take_while(|_| count > 0) {
            let row = |point| functions.at(position(point)).into_iter().take(count);
            images = times(
                &Vec::from_iter(points.chunks_exact(count).flat_map(row)),
                count,
            );
            let moments = functions.moments(points, &images);
            let scales = Vec::from_iter((0..count).map(|j| moments[j][j].sqrt().recip()));
            let scaled = |at: usize, entry: f64| entry * scales[at / count] * scales[at % count];
            let gram = Vec::from_iter(
                (0..count * count).map(|at| scaled(at, moments[at % count][at / count])),
            );
            if round == MOST_ROUNDS || linalg::determinant(&gram) > LEAST_DETERMINANT {
                let identity = linalg::to_rows(Matrix::identity(count, count).as_ref());
                let entries = linalg::solve_rows(count, &gram, &identity)?
                    .into_iter()
                    .enumerate();
                inverse.extend(entries.map(|(at, entry)| scaled(at, entry)));
                break;
            }
            // Across a thin set the coordinate is rough, and its energy hides the others. Turn Q to part them.
            let (_, turn) =
                linalg::eigen(Matrix::from_fn(count, count, |i, j| moments[j][i]).as_ref())?;
            functions = functions.turned(&turn);
        }
        Ok(Self {
            count,
            functions,
            images,
            inverse,
        })
    }

    /// Turns a `product` with M at the `points` into that with the Schur complement.
    pub fn impose(&self, points: &[f64], product: &mut [f64]) {
        if self.count == 0 {
            return;
        }
        if self.images.len() == self.count * self.functions.terms() {
            // No weights on so few points meet the constraints, and rounding must not seem to.
            return product.fill(0.0);
        }
        let moments = self.functions.moments(points, product);
        let amount = |row: &[f64], moments: &[f64; 4]| {
            row.iter().zip(moments).map(|(a, b)| a * b).sum::<f64>()
        };
        let rows = self.inverse.chunks(self.count);
        let amounts = Vec::from_iter(
            rows.flat_map(|row| moments.iter().map(move |moments| amount(row, moments))),
        );
        let columns = moments.len();
        let blocks = product
            .par_chunks_mut(PARALLEL_ROWS * columns)
            .zip(self.images.par_chunks(PARALLEL_ROWS * self.count));
        blocks.for_each(|(product, images)| {
            for (row, images) in product
                .chunks_exact_mut(columns)
                .zip(images.chunks_exact(self.count))
            {
                for (image, amounts) in images.iter().zip(amounts.chunks_exact(columns)) {
                    add_times(row, -image, amounts);
                }
            }
        });
    }

    /// By how much the Schur complement lowers the trace of M times the diagonal matrix with this `entry`.
    pub fn trace(&self, entry: impl Fn(usize) -> f64) -> f64 {
        let term = |(index, row): (usize, &[f64])| {
            let pairs = self.inverse.chunks_exact(self.count).zip(row);
            let products = pairs
                .map(|(inverse, x)| x * inverse.iter().zip(row).map(|(a, b)| a * b).sum::<f64>());
            entry(index) * products.sum::<f64>()
        };
        self.images
            .chunks_exact(self.count.max(1))
            .enumerate()
            .map(term)
            .sum()
    }
}
