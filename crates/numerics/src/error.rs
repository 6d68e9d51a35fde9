//! Why a numerical routine can fail.

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error {
    Cancelled,
    /// A matrix is singular, or so ill-conditioned that an iteration does not converge.
    Singular,
    /// Both amounts are in bytes.
    NotEnoughMemory {
        needed: u64,
        available: u64,
    },
}

impl From<thinplate_cancel::Cancelled> for Error {
    fn from(_: thinplate_cancel::Cancelled) -> Self {
        Self::Cancelled
    }
}

impl From<thinplate_linalg::Singular> for Error {
    /// A factorization that was cancelled fails in the same way as one of a singular matrix.
    fn from(_: thinplate_linalg::Singular) -> Self {
        if thinplate_cancel::is_cancelled() {
            Self::Cancelled
        } else {
            Self::Singular
        }
    }
}
