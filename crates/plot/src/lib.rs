//! Figures of thin plate splines, principal warps and errors.
