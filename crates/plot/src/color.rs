//! Colors that readers with any common color blindness can tell apart.

/// Red, green and blue.
pub(crate) type Color = [u8; 3];

pub(crate) const WHITE: Color = [255, 255, 255];
pub(crate) const INK: Color = [30, 30, 30];
pub(crate) const GRAY: Color = [100, 100, 100];
pub(crate) const LIGHT: Color = [175, 175, 175];
pub(crate) const FAINT: Color = [232, 232, 232];
pub(crate) const BLUE: Color = [0, 114, 178];
pub(crate) const INDIGO: Color = [85, 60, 154];
pub(crate) const VERMILION: Color = [213, 94, 0];

/// The palette of Okabe and Ito ("Color Universal Design"), with indigo in place of the yellow that fades on white.
pub(crate) const SERIES: [Color; 8] = [
    BLUE,
    VERMILION,
    [0, 158, 115],
    [204, 121, 167],
    [230, 159, 0],
    INK,
    [86, 180, 233],
    INDIGO,
];

/// Blue through near white to red, for values on either side of a middle.
pub(crate) const DIVERGING: &[Color] = &[
    [33, 102, 172],
    [103, 169, 207],
    [209, 229, 240],
    [244, 244, 242],
    [253, 219, 199],
    [239, 138, 98],
    [190, 40, 45],
];

/// Viridis (Smith and van der Walt), from dark to light.
pub(crate) const SEQUENTIAL: &[Color] = &[
    [68, 1, 84],
    [65, 68, 135],
    [42, 120, 142],
    [34, 168, 132],
    [122, 209, 81],
    [253, 231, 37],
];

/// The color that is `share` of the way from `from` to `to`.
pub(crate) fn mix(from: Color, to: Color, share: f64) -> Color {
    [0, 1, 2].map(|i| (f64::from(from[i]) * (1.0 - share) + f64::from(to[i]) * share).round() as u8)
}

/// The color at `position`, from 0 to 1, along evenly spaced `stops`.
pub(crate) fn ramp(stops: &[Color], position: f64) -> Color {
    let along = position.clamp(0.0, 1.0) * (stops.len() - 1) as f64;
    let stop = (along as usize).min(stops.len() - 2);
    mix(stops[stop], stops[stop + 1], along - stop as f64)
}
