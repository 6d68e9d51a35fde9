//! What the coordinates of some points mean. The mathematics never sees it.

use serde::{Deserialize, Serialize};

use crate::Crs;

/// Where the origin lies and which way the axes run. Coordinates are always in the order x, y, z,
/// whatever the order of their columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Axes {
    /// On an image: y runs down, and the top left pixel's center is (0, 0).
    Image,
    /// As `Image`, but the top left pixel's center is (1, 1).
    OneBased,
    /// On an image: y runs up, and the bottom left pixel's center is (0, 0).
    YUp,
    /// On an image: y runs up from the bottom left corner.
    Piv,
    /// On an image: y runs up from the top left corner. On a georeferenced image these are map coordinates.
    Qgis,
    /// As `Image`, but in the image's calibrated unit if it has one.
    Calibrated,
    /// On a map: x runs east and y north.
    Map,
    /// Anatomical: x runs to the patient's right, y anterior and z superior.
    Ras,
    /// Anatomical: x runs to the patient's left, y posterior and z superior.
    Lps,
}

thinplate_core::named!(Axes as "axes" {
    Image => "image", OneBased => "one-based", YUp => "y-up", Piv => "piv", Qgis => "qgis",
    Calibrated => "calibrated", Map => "map", Ras => "ras", Lps => "lps",
});

/// The unit of coordinates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names say it")]
pub enum Unit {
    Pixel,
    Nanometer,
    Micrometer,
    Millimeter,
    Centimeter,
    Inch,
    Foot,
    Meter,
    Kilometer,
    Degree,
    /// A length that the file does not name.
    Physical,
}

thinplate_core::named!(Unit as "unit" {
    Pixel => "px", Nanometer => "nm", Micrometer => "um", Millimeter => "mm", Centimeter => "cm", Inch => "inch",
    Foot => "ft", Meter => "m", Kilometer => "km", Degree => "deg", Physical => "physical",
});

impl Unit {
    /// The unit that a word stands for, in any usual spelling.
    pub fn of_word(word: &str) -> Option<Self> {
        let word = word
            .trim()
            .to_lowercase()
            .replace("\\u00b5", "u")
            .replace(['µ', 'μ'], "u")
            .replace("metre", "meter");
        let singular = word.strip_suffix('s').filter(|stem| stem.len() > 2);
        Some(match singular.unwrap_or(&word) {
            "px" | "pix" | "pixel" | "voxel" => Self::Pixel,
            "nm" | "nanometer" => Self::Nanometer,
            "um" | "micron" | "micrometer" => Self::Micrometer,
            "mm" | "millimeter" => Self::Millimeter,
            "cm" | "centimeter" => Self::Centimeter,
            "inch" | "inche" => Self::Inch,
            "ft" | "foot" | "feet" => Self::Foot,
            "m" | "meter" => Self::Meter,
            "km" | "kilometer" => Self::Kilometer,
            "deg" | "degree" | "°" => Self::Degree,
            _ => return None,
        })
    }

    /// The factor that converts this unit to `other`, if both are lengths of known size.
    pub fn in_units_of(self, other: Self) -> Option<f64> {
        let nanometers = |unit| match unit {
            Self::Nanometer => Some(1.0),
            Self::Micrometer => Some(1e3),
            Self::Millimeter => Some(1e6),
            Self::Centimeter => Some(1e7),
            Self::Inch => Some(2.54e7),
            Self::Foot => Some(3.048e8),
            Self::Meter => Some(1e9),
            Self::Kilometer => Some(1e12),
            Self::Pixel | Self::Degree | Self::Physical => None,
        };
        Some(nanometers(self)? / nanometers(other)?)
    }
}

/// The column names, axes, unit and coordinate reference system of some points, as far as they
/// are known. By default nothing is.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Meaning {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) names: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) axes: Option<Axes>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) unit: Option<Unit>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) pixel_size: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) crs: Option<Crs>,
}

impl Meaning {
    pub(crate) fn new(axes: impl Into<Option<Axes>>, unit: impl Into<Option<Unit>>) -> Self {
        Self {
            axes: axes.into(),
            unit: unit.into(),
            ..Self::default()
        }
    }

    /// The names of the columns, in the order of the coordinates, if the file has any.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The origin and the directions.
    pub fn axes(&self) -> Option<Axes> {
        self.axes
    }

    /// The unit.
    pub fn unit(&self) -> Option<Unit> {
        self.unit
    }

    /// The factor by which pixels were multiplied to give the coordinates, such as tpsDig's `SCALE`.
    pub fn pixel_size(&self) -> Option<f64> {
        self.pixel_size
    }

    /// The coordinate reference system.
    pub fn crs(&self) -> Option<&Crs> {
        self.crs.as_ref()
    }

    /// Whether nothing is known.
    pub fn is_unknown(&self) -> bool {
        *self == Self::default()
    }

    pub(crate) fn set_crs(&mut self, crs: Crs) {
        if crs.is_geographic() {
            self.unit = Some(Unit::Degree);
        }
        (self.axes, self.crs) = (Some(Axes::Map), Some(crs));
    }
}
