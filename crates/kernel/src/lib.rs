//! The thin plate kernel and sums of it. Slices in, slices out.
//!
//! The [`Kernel`] is U(r) = r² log r or U(r) = −r, in 2-D or 3-D, and a [`Sum`] is
//! f(x) = Σᵢ wᵢ U(|x − cᵢ|) over m centers cᵢ. At n points it costs n·m terms directly, or about
//! n + m as a [`Multipole`] sum. Both are threaded through rayon's current pool, and use the
//! widest vector instructions that the processor has. Setting the environment variable
//! `THINPLATE_SIMD` to `avx2` or `scalar` selects narrower ones. Under a cancelled token of
//! `thinplate-cancel`, a sum stops early and gives NaN at the points that it has not reached.
//!
//! ```
//! use thinplate_kernel::{Multipole, Sum};
//!
//! let sum = Sum::new(2, &[0.0, 0.0, 1.0, 0.0], 1, &[1.0, -1.0]);
//! let (mut direct, mut fast) = ([0.0], [0.0]);
//! sum.evaluate(&[2.0, 0.0], &mut direct, None);
//! Multipole::new(sum, &[1e-12], 1).evaluate(&[2.0, 0.0], &mut fast, None);
//! assert!((direct[0] - 4.0 * 2f64.ln()).abs() < 1e-15);
//! assert!((fast[0] - direct[0]).abs() < 1e-12);
//! ```

mod arch;
mod cardinal;
mod conditional;
mod direct;
mod fast;
mod lattice;
mod matrix;
mod planar;
mod repeated;
mod simd;
mod single;
mod space;
mod supernode;
mod term;
#[cfg(test)]
mod tests;
mod wide;

pub use direct::Sum;
pub use fast::Multipole;
pub use space::Kernel;
#[expect(deprecated, reason = "its path is kept")]
pub use space::kernel;
// The building blocks of the solvers, which do not check their arguments, and a type of `pulp`.
#[doc(hidden)]
pub use {
    arch::instruction_set,
    cardinal::{Node, cardinal_values, cardinal_weights},
    conditional::Conditioner,
    matrix::{Combinations, combined_matrix, matrix},
    repeated::KernelMatrix,
    simd::Aligned,
    space::Space,
    supernode::Supernode,
};
