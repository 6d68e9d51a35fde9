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

    /// The inverse of [`Self::unit`].
    #[doc(hidden)]
    #[inline]
    pub fn length(self, unit: f64) -> f64 {
        match self {
            Self::R2LogR => unit.sqrt(),
            Self::Linear => unit,
        }
    }

    /// The multiple c of r² in U(scale·r) = unit·(U(r) + c·r²).
    #[doc(hidden)]
    pub fn quadratic_term(self, scale: f64) -> f64 {
        match self {
            Self::R2LogR => scale.ln(),
            Self::Linear => 0.0,
        }
    }
}

/// The thin plate's U at the given squared distance, in `dim` dimensions.
#[deprecated(note = "use `Kernel::thin_plate(dim).at(squared_distance)`")]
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

/// A [`Kernel`] as a type, so that vector code is compiled once for each. That code matches on
/// `KERNEL` exhaustively, and the optimizer removes the other arms.
pub(crate) trait StaticKernel: Copy + Send + Sync {
    const KERNEL: Kernel;
}

#[derive(Clone, Copy)]
pub(crate) struct R2LogR;

impl StaticKernel for R2LogR {
    const KERNEL: Kernel = Kernel::R2LogR;
}

#[derive(Clone, Copy)]
pub(crate) struct Linear;

impl StaticKernel for Linear {
    const KERNEL: Kernel = Kernel::Linear;
}

/// Evaluates an expression in which a type stands for a [`Kernel`].
macro_rules! with_kernel {
    ($kernel:expr, $type:ident => $body:expr) => {
        match $kernel {
            $crate::Kernel::R2LogR => {
                type $type = $crate::space::R2LogR;
                $body
            }
            $crate::Kernel::Linear => {
                type $type = $crate::space::Linear;
                $body
            }
        }
    };
}

/// Evaluates an expression in which a constant and a type stand for the dimension and the kernel of a
/// [`Space`].
macro_rules! in_space {
    ($space:expr, $dim:ident, $type:ident => $body:expr) => {
        if $space.dim == 2 {
            const $dim: usize = 2;
            $crate::space::with_kernel!($space.kernel, $type => $body)
        } else {
            const $dim: usize = 3;
            $crate::space::with_kernel!($space.kernel, $type => $body)
        }
    };
}

pub(crate) use {in_space, with_kernel};
