//! Thin plate splines approximated by subsampling.
