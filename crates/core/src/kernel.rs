//! The choice of kernel.

use thinplate_kernel::Space;

/// The function U of the distance r from a center. Either works in 2-D and in 3-D.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kernel {
    /// r² log r, which is SciPy's `thin_plate_spline`. Its splines have slopes everywhere, and
    /// carry them on into gaps. λ is in length².
    R2LogR,
    /// −r, which is SciPy's `linear`. Its splines have a cone's tip at each center, and do not
    /// overshoot in gaps. λ is a length.
    Linear,
}

crate::named!(Kernel as "kernel" { R2LogR => "r2logr", Linear => "linear" });

impl Kernel {
    /// The default: the kernel of a thin plate in this dimension, r² log r in 2-D and −r in 3-D.
    pub fn thin_plate(dim: usize) -> Self {
        if dim == 2 { Self::R2LogR } else { Self::Linear }
    }

    /// The factor by which λ must grow when all lengths grow by `scale`.
    pub fn unit(self, scale: f64) -> f64 {
        self.in_space(2).kernel.unit(scale)
    }

    /// The one conversion to the enum of `thinplate-kernel`, which makes every numerical choice. That
    /// crate cannot parse a name into this one's `Error`, so it cannot own this type.
    pub(crate) fn in_space(self, dim: usize) -> Space {
        let kernel = match self {
            Self::R2LogR => thinplate_kernel::Kernel::R2LogR,
            Self::Linear => thinplate_kernel::Kernel::Linear,
        };
        Space { dim, kernel }
    }
}
