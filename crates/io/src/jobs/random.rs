//! Bending the points of a file by a random spline.

use thinplate::{Kernel, Points, RandomSplines};

use crate::wording::Remedy;
use crate::{Error, Notice, Result, Shape};

impl Shape {
    /// The points displaced by a [random spline](RandomSplines) with this bending `energy` in each
    /// coordinate, and notices about how it was drawn. The default `seed` is 0, and the default
    /// `kernel` the thin plate's.
    ///
    /// # Errors
    /// If the points are too few, flat or repeated, or the energy is negative or not finite.
    pub fn bend(
        &self,
        energy: f64,
        seed: Option<u64>,
        kernel: Option<Kernel>,
    ) -> Result<(Points, Vec<Notice>)> {
        let located = |error| Error::computing(&error, &self.provenance);
        let splines = RandomSplines::with_kernel(
            &self.points,
            kernel.unwrap_or(Kernel::thin_plate(self.points.dim())),
        )
        .map_err(located)?;
        let target = splines.draw(energy, seed.unwrap_or(0)).map_err(located)?;
        let mut notices = Vec::new();
        if seed.is_some() && energy == 0.0 {
            let message = Remedy::new("seed")
                + " has no effect: with "
                + Remedy::set("energy", 0)
                + " nothing is bent";
            notices.push(Notice::unused("seed", message));
        }
        Ok((target, notices))
    }
}
