//! Exact and approximate principal warps, and partial warp scores.
