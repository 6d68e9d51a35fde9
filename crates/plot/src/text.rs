//! The embedded font, and numbers as labels.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, Glyph, PxScale, ScaleFont, point};

/// Sizes of type, as the side of the em square.
pub(crate) const SMALL: f64 = 11.5;
pub(crate) const NORMAL: f64 = 13.0;
pub(crate) const LARGE: f64 = 14.5;
pub(crate) const HEADING: f64 = 17.0;

static FONT: LazyLock<FontRef<'static>> = LazyLock::new(|| {
    FontRef::try_from_slice(dejavu::sans::regular()).expect("the embedded font is valid")
});

/// The glyphs of a line that starts at the origin, and its width.
fn layout(text: &str, size: f64) -> (Vec<Glyph>, f64) {
    let em = FONT
        .units_per_em()
        .expect("the embedded font has an em square");
    let scale = PxScale::from(size as f32 * FONT.height_unscaled() / em);
    let font = FONT.as_scaled(scale);
    let mut glyphs: Vec<Glyph> = Vec::new();
    let mut x = 0.0;
    for id in text.chars().map(|c| font.glyph_id(c)) {
        x += glyphs.last().map_or(0.0, |last| font.kern(last.id, id));
        glyphs.push(id.with_scale_and_position(scale, point(x, 0.0)));
        x += font.h_advance(id);
    }
    (glyphs, f64::from(x))
}

pub(crate) fn width(text: &str, size: f64) -> f64 {
    layout(text, size).1
}

/// Calls `cover` with each pixel of the line, from the left end of its baseline, and its coverage.
pub(crate) fn rasterize(text: &str, size: f64, mut cover: impl FnMut(i32, i32, f64)) {
    for glyph in layout(text, size)
        .0
        .into_iter()
        .filter_map(|g| FONT.outline_glyph(g))
    {
        let corner = glyph.px_bounds().min;
        glyph.draw(|x, y, share| {
            cover(
                corner.x as i32 + x as i32,
                corner.y as i32 + y as i32,
                f64::from(share.min(1.0)),
            );
        });
    }
}

/// Breaks `text` into lines within `room`, at spaces where it can.
pub(crate) fn wrap(text: &str, size: f64, room: f64) -> Vec<String> {
    let mut lines = Vec::new();
    let mut line = String::new();
    for character in text.chars() {
        line.push(character);
        if character != ' ' && line.len() > character.len_utf8() && width(&line, size) > room {
            let cut = line.rfind(' ').unwrap_or(line.len() - character.len_utf8());
            let rest = line.split_off(cut).trim_start().to_owned();
            lines.push(std::mem::replace(&mut line, rest));
        }
    }
    lines.push(line);
    lines
}

/// `text` without the characters that XML forbids.
pub(crate) fn printable(text: &str) -> String {
    let forbidden = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.replace(forbidden, "\u{fffd}")
}

/// `value` to three significant digits.
pub(crate) fn number(value: f64) -> String {
    if value == 0.0 {
        return "0".into();
    }
    let rounded: f64 = format!("{value:.2e}").parse().unwrap_or(value);
    if (1e-3..1e6).contains(&rounded.abs()) {
        rounded.to_string().replace('-', "−")
    } else {
        scientific(&format!("{rounded:e}"))
    }
}

/// Rewrites `1.5e-3` as `1.5×10⁻³`, and `1e3` as `10³`.
pub(crate) fn scientific(written: &str) -> String {
    let (mantissa, exponent) = written.split_once('e').unwrap_or((written, "0"));
    let digits = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |c: char| c.to_digit(10).map_or('⁻', |digit| digits[digit as usize]);
    let exponent: String = exponent.chars().map(raise).collect();
    match mantissa {
        "1" => format!("10{exponent}"),
        _ => format!("{}×10{exponent}", mantissa.replace('-', "−")),
    }
}

/// `value` with commas between the thousands.
pub(crate) fn count(value: usize) -> String {
    match value / 1000 {
        0 => value.to_string(),
        thousands => format!("{},{:03}", count(thousands), value % 1000),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short() {
        let labels = [0.0, 0.29603, -1234.5, 3.38e-6, 1e9].map(number);
        assert_eq!(labels, ["0", "0.296", "−1230", "3.38×10⁻⁶", "10⁹"]);
        assert_eq!(count(1_006_301), "1,006,301");
    }

    #[test]
    fn wrapping_loses_nothing_and_fits() {
        let text = "a few words and then_a_file_name_too_long_for_any_line é";
        let lines = wrap(text, NORMAL, 90.0);
        assert!(lines.iter().all(|line| width(line, NORMAL) <= 90.0));
        assert_eq!(lines.concat().replace(' ', ""), text.replace(' ', ""));
    }
}
