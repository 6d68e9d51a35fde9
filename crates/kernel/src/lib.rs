//! Vectorized direct and fast multipole sums of the thin plate kernel.
