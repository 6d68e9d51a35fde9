//! The two kernels, in the two dimensions.

/// The function U of the distance r.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kernel {
    /// r² log r
    R2LogR,
    /// −r
    Linear,
}

impl Kernel {
    /// The thin plate's own kernel: r² log r in 2-D, and −r in 3-D.
    pub fn thin_plate(dim: usize) -> Self {
        if dim == 2 { Self::R2LogR } else { Self::Linear }
    }

    /// U at the given squared distance.
    pub fn at(self, squared_distance: f64) -> f64 {
        match self {
            Self::R2LogR => 0.5 * squared_distance * squared_distance.max(f64::MIN_POSITIVE).ln(),
            Self::Linear => -squared_distance.sqrt(),
        }
    }

    /// The factor by which U grows when all lengths grow by `scale`, apart from a multiple of r².
    pub fn unit(self, scale: f64) -> f64 {
        match self {
            Self::R2LogR => scale * scale,
            Self::Linear => scale,
        }
    }
}

/// The thin plate's U at the given squared distance, in `dim` dimensions.
pub fn kernel(dim: usize, squared_distance: f64) -> f64 {
    Kernel::thin_plate(dim).at(squared_distance)
}

/// A dimension with a kernel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Space {
    /// 2 or 3.
    pub dim: usize,
    /// U.
    pub kernel: Kernel,
}

/// Evaluates an expression in which two constants stand for a [`Space`]: its dimension, and whether
/// its kernel has a logarithm.
macro_rules! in_space {
    ($space:expr, $dim:ident, $log:ident => $body:expr) => {
        match ($space.dim, $space.kernel) {
            (2, $crate::Kernel::R2LogR) => in_space!(@ $dim = 2, $log = true => $body),
            (2, $crate::Kernel::Linear) => in_space!(@ $dim = 2, $log = false => $body),
            (_, $crate::Kernel::R2LogR) => in_space!(@ $dim = 3, $log = true => $body),
            (_, $crate::Kernel::Linear) => in_space!(@ $dim = 3, $log = false => $body),
        }
    };
    (@ $dim:ident = $dim_value:literal, $log:ident = $log_value:literal => $body:expr) => {{
        const $dim: usize = $dim_value;
        const $log: bool = $log_value;
        $body
    }};
}

pub(crate) use in_space;
