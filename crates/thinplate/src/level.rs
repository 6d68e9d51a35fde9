//! The spline of −r with a constant in place of the affine part, which is SciPy's default for that kernel.
//!
//! Its weights need only sum to 0, which leaves d more directions cⱼ than the usual fit has. Take
//! those on the corners of a simplex, and fit the columns (K + Λ)cⱼ beside the values. The one
//! combination of these fits whose slopes cancel is the solution.

use thinplate_core::internal::solve;
use thinplate_core::{Error, Kernel, Points, Result, Spline};

use crate::{Method, Options};

impl Options {
    /// The exact spline of the kernel −r plus a constant, with no slopes: ordinary kriging with a
    /// linear variogram. Far from the data it levels off.
    ///
    /// # Errors
    /// As [`Options::fit`], or unless the method is exact, the kernel linear, the smoothing a number and the axes unscaled.
    pub fn fit_level(&self, source: &Points, target: &Points) -> Result<Spline> {
        let spec = &self.spec;
        let is_plain = spec.method() == Method::Exact
            && spec
                .kernel
                .unwrap_or(Kernel::thin_plate(source.dim()).into())
                == Kernel::Linear.into()
            && spec.scale_axes.is_none();
        let Some(smoothing) = spec.smoothing().fixed().filter(|_| is_plain) else {
            return Err(Error::option(
                "kernel",
                "must be linear for a spline without slopes, in an exact fit with a given smoothing and unscaled axes",
            ));
        };
        let (dim, columns) = (source.dim(), target.dim());
        let weight = |row: usize| {
            spec.weights
                .as_ref()
                .map_or(Some(1.0), |weights| weights.get(row).copied())
                .unwrap_or(0.0)
        };
        let kept = Vec::from_iter((0..source.len()).filter(|&row| weight(row) > 0.0));
        if !(2..=3).contains(&dim) || kept.len() <= dim || source.len() != target.len() {
            // The usual fit names the fault.
            return self.fit(source, target).map(crate::Fit::into_spline);
        }
        let corners = Vec::from_iter(
            source
                .select(&kept)
                .corner_rows()
                .into_iter()
                .map(|place| kept[place]),
        );
        let entry = |row: usize, corner: usize| {
            let squares = source
                .row(row)
                .iter()
                .zip(source.row(corner))
                .map(|(a, b)| (a - b).powi(2));
            -squares.sum::<f64>().sqrt()
                + if row == corner {
                    smoothing / weight(row)
                } else {
                    0.0
                }
        };
        let widened = (0..source.len()).flat_map(|row| {
            let (first, entry) = (entry(row, corners[0]), &entry);
            target.row(row).iter().copied().chain(
                corners[1..]
                    .iter()
                    .map(move |&corner| entry(row, corner) - first),
            )
        });
        let wide = self
            .fit(source, &Points::new(columns + dim, widened.collect())?)?
            .into_spline();

        let slopes = |part: std::ops::Range<usize>| {
            Vec::from_iter(
                wide.affine()
                    .rows()
                    .skip(1)
                    .flat_map(|row| row[part.clone()].to_vec()),
            )
        };
        let shares = Points::new(
            columns,
            solve(dim, &slopes(columns..columns + dim), &slopes(0..columns))?,
        )?;
        let combined = |row: &[f64]| {
            Vec::from_iter((0..columns).map(|column| {
                row[column]
                    - (0..dim)
                        .map(|j| row[columns + j] * shares.row(j)[column])
                        .sum::<f64>()
            }))
        };
        let on_first =
            (0..columns).map(|column| -shares.rows().map(|row| row[column]).sum::<f64>());
        let on_corners = on_first
            .chain(shares.as_slice().iter().copied())
            .map(|weight| weight * wide.scale());
        let spline = Spline::from_parts(
            wide.origin().to_vec(),
            wide.scale(),
            Points::new(
                dim,
                [
                    wide.centers().as_slice(),
                    source.select(&corners).as_slice(),
                ]
                .concat(),
            )?,
            Points::new(
                columns,
                wide.weights()
                    .rows()
                    .flat_map(combined)
                    .chain(on_corners)
                    .collect(),
            )?,
            Points::new(
                columns,
                [combined(wide.affine().row(0)), vec![0.0; dim * columns]].concat(),
            )?,
        )?;
        Ok(spline.with_kernel(Kernel::Linear))
    }
}
