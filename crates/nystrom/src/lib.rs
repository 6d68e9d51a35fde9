//! Thin plate splines by the Nyström approximation.
