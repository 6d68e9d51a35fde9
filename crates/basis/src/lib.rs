//! Thin plate splines approximated by a subset of basis functions.
