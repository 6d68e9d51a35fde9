//! The weights ω of the rows in the squared error.

use super::sites::Sites;
use super::trend::PolynomialBasis;
use crate::{Error, Result};

/// Positive weights lie between the reciprocal of this and this, so that their sums and products stay in range.
const LARGEST: f64 = 1e50;

pub(crate) struct Weights {
    pub of_rows: Vec<f64>,
    /// The affine functions that are orthonormal under them, unless rounding would spoil those.
    pub affine: Option<PolynomialBasis>,
}

impl Weights {
    pub fn new(sites: &Sites, weights: &[f64]) -> Result<Self> {
        check_weights(weights, sites.row_count())?;
        if let Some(row) = weights.iter().position(|&weight| weight == 0.0) {
            return Err(Error::option(
                "weights",
                format!("must be positive here; leave out row {row}"),
            ));
        }
        let (points, flat) = (&sites.points, sites.flat);
        Ok(Self {
            affine: PolynomialBasis::weighted(sites.dim(), points, Some(weights), flat),
            of_rows: weights.to_vec(),
        })
    }
}

/// Refuses anything but a weight of 0 or more for each of these `rows`.
pub fn check_weights(weights: &[f64], rows: usize) -> Result<()> {
    if weights.len() != rows {
        let found = weights.len();
        let reason = format!("must be one for each of the {rows} rows, but there are {found}");
        return Err(Error::option("weights", reason));
    }
    let is_valid = |weight: &f64| *weight == 0.0 || (LARGEST.recip()..=LARGEST).contains(weight);
    match weights.iter().position(|weight| !is_valid(weight)) {
        Some(row) => Err(Error::InvalidWeight {
            row,
            weight: weights[row],
        }),
        None => Ok(()),
    }
}
