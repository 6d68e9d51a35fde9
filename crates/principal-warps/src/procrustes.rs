//! The mean shape of many specimens.

use thinplate_core::{Error, Points, Result};
use thinplate_linalg::{self as linalg, Matrix, Svd};

/// The mean has unit size, so a change below this is rounding error.
const TOLERANCE: f64 = 1e-14;

/// Specimens of one kind converge in under ten iterations. Unrelated ones have no well-defined mean,
/// and may never converge.
const MAX_ROUNDS: usize = 200;

/// Generalized Procrustes analysis (Gower 1975): each specimen centered, scaled to unit centroid size, and
/// rotated, never reflected, to lie nearest the mean. The first specimen sets the orientation.
#[derive(Clone, Debug)]
pub struct Procrustes {
    mean: Points,
    aligned: Vec<Points>,
}

impl Procrustes {
    /// Aligns specimens that have the same landmarks.
    ///
    /// # Errors
    /// If there are none, their sizes differ, or all points of one coincide.
    pub fn new(specimens: &[Points]) -> Result<Self> {
        let first = specimens
            .first()
            .ok_or(Error::option("specimens", "must not be empty"))?;
        let mut shapes = specimens
            .iter()
            .map(|specimen| standardize(specimen, first))
            .collect::<Result<Vec<_>>>()?;
        let mut mean = shapes[0].clone();
        for _ in 0..MAX_ROUNDS {
            let mut total = Matrix::zeros(first.len(), first.dim());
            for shape in &mut shapes {
                *shape = rotate(shape, &mean)?;
                total += &*shape;
            }
            total /= total.norm_l2();
            let change = (&total - &mean).norm_l2();
            mean = total;
            if change < TOLERANCE {
                break;
            }
        }
        let points = |shape: &Matrix| Points::new(first.dim(), linalg::to_rows(shape.as_ref()));
        Ok(Self {
            mean: points(&mean)?,
            aligned: shapes.iter().map(points).collect::<Result<_>>()?,
        })
    }

    /// The mean of the aligned specimens, scaled to unit centroid size.
    pub fn mean(&self) -> &Points {
        &self.mean
    }

    /// The aligned specimens, in the order given.
    pub fn aligned(&self) -> &[Points] {
        &self.aligned
    }
}

fn standardize(specimen: &Points, first: &Points) -> Result<Matrix> {
    match specimen.dim() {
        found if found != first.dim() => {
            return Err(Error::DimensionMismatch {
                expected: first.dim(),
                found,
            });
        }
        2 | 3 => {}
        dim => return Err(Error::UnsupportedDimension { dim }),
    }
    if specimen.len() != first.len() {
        return Err(Error::LengthMismatch {
            sources: first.len(),
            targets: specimen.len(),
        });
    }
    if specimen.extent() == 0.0 {
        return Err(Error::TooFewPoints {
            found: specimen.len().min(1),
            needed: 2,
        });
    }
    let mut shape = linalg::view_rows(specimen.as_slice(), specimen.dim()).to_owned();
    for column in shape.col_iter_mut() {
        let mean = column.as_ref().sum() / specimen.len() as f64;
        column.iter_mut().for_each(|x| *x -= mean);
    }
    shape /= shape.norm_l2();
    Ok(shape)
}

/// The rotation of `shape` that is nearest to `mean` (Kabsch 1976).
fn rotate(shape: &Matrix, mean: &Matrix) -> Result<Matrix> {
    let Svd { mut u, v, .. } =
        Svd::new(linalg::product(shape.transpose(), mean.as_ref()).as_ref())?;
    let determinant = |matrix: &Matrix| linalg::determinant(&linalg::to_rows(matrix.as_ref()));
    if determinant(&u) * determinant(&v) < 0.0 {
        u.col_as_slice_mut(shape.ncols() - 1)
            .iter_mut()
            .for_each(|x| *x = -*x);
    }
    Ok(linalg::product(
        shape.as_ref(),
        linalg::product(u.as_ref(), v.transpose()).as_ref(),
    ))
}
