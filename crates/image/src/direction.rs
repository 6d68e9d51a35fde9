//! Whether a model leads from the source image or to it.

/// Which way a model leads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Direction {
    /// From the source image to the output. The image moves exactly as the model moves points,
    /// since each output pixel is found through the model's true inverse.
    #[default]
    Forward,
    /// From the output to the source image, as in OpenCV, GDAL and scikit-image.
    Backward,
}

impl Direction {
    /// Puts what belongs to the source image and to the output in the order in which a model maps
    /// them: from, then to. Given from and to, it returns the source's and the output's.
    pub fn order<T>(self, [source, output]: [T; 2]) -> [T; 2] {
        match self {
            Self::Forward => [source, output],
            Self::Backward => [output, source],
        }
    }
}
