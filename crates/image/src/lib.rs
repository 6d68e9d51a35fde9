//! Image warping and morphing with thin plate splines.
