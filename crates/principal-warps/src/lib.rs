//! Principal warps: the ways in which a shape can bend, in order of bending energy.
//!
//! With K the kernel among a shape's p points, and N an orthonormal basis of the weights with
//! Pᵀw = 0, the bending energy matrix is
//!
//! ```text
//! N (Nᵀ K N)⁻¹ Nᵀ
//! ```
//!
//! Its eigenvectors of nonzero eigenvalue are the principal warps (Bookstein 1989). Finding them
//! takes some 10p³ operations. From m centers, the Nyström spectrum gives approximate ones in
//! p·m², whose eigenvalues are never below the exact ones.
//!
//! ```
//! use thinplate_core::Points;
//! use thinplate_principal_warps::PrincipalWarpOptions;
//!
//! let shape = Points::grid(&[0.0, 0.0], &[3.0, 2.0], &[12, 8])?;
//! let exact = PrincipalWarpOptions::new().count(3).compute(&shape)?;
//! let approximate = PrincipalWarpOptions::new().count(3).centers(30).compute(&shape)?;
//! assert!(approximate.eigenvalues()[0] >= exact.eigenvalues()[0]);
//! assert!(approximate.agreement(&exact)?[0] > 0.99);
//! # Ok::<(), thinplate_core::Error>(())
//! ```

mod options;
mod procrustes;
mod scores;
mod warps;

pub use options::PrincipalWarpOptions;
pub use procrustes::Procrustes;
pub use scores::Scores;
pub use warps::PrincipalWarps;
