//! Point, landmark and model files for thinplate.
