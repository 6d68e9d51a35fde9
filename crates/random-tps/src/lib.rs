//! Random thin plate splines of a given bending energy.
