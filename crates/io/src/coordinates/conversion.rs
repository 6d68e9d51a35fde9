//! Converting coordinates between axis conventions and units, where both sides are known.

use crate::wording::{Message, Remedy};
use crate::{Axes, Meaning, Unit};

/// An affine map that multiplies each coordinate by its factor and adds a shift.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Conversion {
    pub factors: [f64; 3],
    pub shift: f64,
}

impl Default for Conversion {
    fn default() -> Self {
        Self {
            factors: [1.0; 3],
            shift: 0.0,
        }
    }
}

impl Conversion {
    /// The conversion of axes and units, with a message that describes it unless it is the identity.
    pub fn between(from: &Meaning, to: &Meaning) -> (Self, Option<Message>) {
        let (mut conversion, mut words) = (Self::of_axes(from, to), Vec::new());
        if let (Some(from), Some(to), true) = (from.axes, to.axes, conversion != Self::default()) {
            words.push(format!("from {} to {}", describe(from), describe(to)));
        }
        if let (Some(from), Some(to)) = (from.unit, to.unit)
            && let Some(factor) = from.in_units_of(to).filter(|_| from != to)
        {
            conversion.factors = conversion.factors.map(|sign| sign * factor);
            words.push(format!("from {from} to {to}"));
        }
        let message = Message::from(format!("converted {}; ", words.join(" and ")))
            + as_written()
            + " keeps the numbers";
        (conversion, (!words.is_empty()).then_some(message))
    }

    /// The conversion of the axes alone: flips and origin, without a change of unit.
    pub fn of_axes(from: &Meaning, to: &Meaning) -> Self {
        let (factors, shift) = match from.axes.zip(to.axes) {
            Some((Axes::Ras, Axes::Lps) | (Axes::Lps, Axes::Ras)) => ([-1.0, -1.0, 1.0], 0.0),
            Some((Axes::Image, Axes::OneBased)) => ([1.0; 3], 1.0),
            Some((Axes::OneBased, Axes::Image)) => ([1.0; 3], -1.0),
            _ => return Self::default(),
        };
        Self { factors, shift }
    }

    /// Converts rows of `dim` coordinates.
    pub fn apply(&self, numbers: &mut [f64], dim: usize) {
        if *self != Self::default() {
            numbers
                .iter_mut()
                .zip(self.factors[..dim].iter().cycle())
                .for_each(|(x, factor)| *x = *x * factor + self.shift);
        }
    }
}

pub fn as_written() -> Remedy {
    Remedy::set("as_written", true)
}

fn describe(axes: Axes) -> &'static str {
    match axes {
        Axes::Ras => "RAS",
        Axes::Lps => "LPS",
        Axes::Image => "pixels that count from 0",
        Axes::OneBased => "pixels that count from 1",
        Axes::YUp | Axes::Piv => "an image with y up",
        Axes::Calibrated => "an image with y down",
        Axes::Qgis => "an image with negative y",
        Axes::Map => "map coordinates",
    }
}

/// Descriptions of the two units, if they are known to differ and cannot be converted.
pub fn unit_clash(first: &Meaning, second: &Meaning) -> Option<[&'static str; 2]> {
    let kind = |unit| match unit {
        Unit::Pixel => "pixels",
        Unit::Degree => "degrees",
        _ => "a physical length",
    };
    let kinds = [kind(first.unit?), kind(second.unit?)];
    (kinds[0] != kinds[1]).then_some(kinds)
}

/// Descriptions of the two axis conventions, if they are known to differ and cannot be converted.
pub fn axes_clash(first: &Meaning, second: &Meaning) -> Option<[&'static str; 2]> {
    let kind = |axes| match axes {
        Axes::Image | Axes::OneBased | Axes::Calibrated => 0,
        Axes::YUp | Axes::Piv => 1,
        Axes::Qgis => 2,
        Axes::Map => 3,
        Axes::Ras | Axes::Lps => 4,
    };
    let (first, second) = first.axes.zip(second.axes)?;
    (kind(first) != kind(second)).then(|| [describe(first), describe(second)])
}
