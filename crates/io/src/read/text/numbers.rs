//! Numbers as people write them: decimal commas, grouped digits, typeset minus signs.

use crate::wording::{Message, Remedy, quote};
use crate::{Decimal, Error, Result};

/// Whether a cell says that there is no number.
pub fn is_blank(cell: &str) -> bool {
    ["", "na", "n/a", "#n/a", "nan", "-nan", "null", "none"]
        .iter()
        .any(|blank| cell.eq_ignore_ascii_case(blank))
}

/// Whether a cell is a number under either decimal mark. NaN and infinity count.
pub fn is_number(cell: &str) -> bool {
    parse_with(cell, Decimal::Point).is_some() || parse_with(cell, Decimal::Comma).is_some()
}

/// Reads the numbers of one file, which must keep to one decimal mark.
pub struct Numbers {
    decimal: Option<Decimal>,
    /// Whether the comma of `1,234` may be a thousands separator. Next to `1.5` it could be a typo instead.
    accepts_thousands: bool,
    /// Whether the comma of `1,234` is a decimal one when no other number in the file decides.
    comma_by_default: bool,
}

impl Numbers {
    pub fn new(given: Option<Decimal>, comma_by_default: bool) -> Self {
        Self {
            decimal: given,
            accepts_thousands: given.is_some(),
            comma_by_default,
        }
    }

    /// Learns the decimal mark from a cell that can be read in only one way.
    pub fn observe(&mut self, cell: &str) {
        let (decimal, other) = match (
            parse_with(cell, Decimal::Point),
            parse_with(cell, Decimal::Comma),
        ) {
            (Some(_), None) => (Decimal::Point, ','),
            (None, Some(_)) => (Decimal::Comma, '.'),
            _ => return,
        };
        if *self.decimal.get_or_insert(decimal) == decimal && cell.contains(other) {
            self.accepts_thousands = true;
        }
    }

    /// The finite number in a cell.
    #[inline]
    pub fn parse(&mut self, cell: &str) -> Result<f64> {
        let usual = match self.decimal {
            Some(Decimal::Comma) => parse_plain_comma(cell),
            None if cell.contains('.') => None,
            _ => fast_float2::parse(cell).ok(),
        };
        match usual {
            Some(number) if f64::is_finite(number) => Ok(number),
            _ => self.parse_unusual(cell),
        }
    }

    /// As [`parse`](Self::parse), but a [blank](is_blank) cell is NaN if `allows_blank`.
    pub fn parse_or_blank(&mut self, cell: &str, allows_blank: bool) -> Result<f64> {
        match allows_blank && is_blank(cell) {
            true => Ok(f64::NAN),
            false => self.parse(cell),
        }
    }

    fn parse_unusual(&mut self, cell: &str) -> Result<f64> {
        let refuse = |reason: &str| Error::invalid(format!("{} {reason}", quote(cell)));
        if is_blank(cell) {
            let what = if cell.is_empty() {
                "the cell is empty".to_owned()
            } else {
                format!("{} is not a number", quote(cell))
            };
            return Err(Error::invalid(
                Message::from(what)
                    + "; fill it in, or leave such rows out with "
                    + Remedy::set("missing", "blank"),
            ));
        }
        self.observe(cell);
        let number = match (
            parse_with(cell, Decimal::Point),
            parse_with(cell, Decimal::Comma),
            self.decimal,
        ) {
            (None, None, _) => return Err(refuse("is not a number")),
            (Some(point), Some(comma), _) if point != comma && !point.is_nan() => {
                self.choose(cell, point, comma)?
            }
            (Some(number), _, None | Some(Decimal::Point))
            | (_, Some(number), None | Some(Decimal::Comma)) => number,
            (None, _, _) => {
                return Err(refuse(
                    "has a decimal comma, but this file is read with decimal points",
                ));
            }
            (_, None, _) => {
                return Err(refuse(
                    "has a decimal point, but this file is read with decimal commas",
                ));
            }
        };
        if number.is_finite() {
            Ok(number)
        } else {
            Err(refuse("is not a finite number"))
        }
    }

    /// Decides between the two readings of `1,234` or `1.234`.
    fn choose(&mut self, cell: &str, point: f64, comma: f64) -> Result<f64> {
        let written = if cell.contains(',') {
            Decimal::Comma
        } else {
            Decimal::Point
        };
        if written == Decimal::Point || self.comma_by_default {
            self.decimal.get_or_insert(written);
        }
        match self.decimal {
            Some(decimal) if decimal == written || self.accepts_thousands => match decimal {
                Decimal::Point => Ok(point),
                Decimal::Comma => Ok(comma),
            },
            _ => Err(Error::ambiguous(
                Message::from(format!("{} is {point} with ", quote(cell)))
                    + Remedy::set("decimal", "point")
                    + format!(" and {comma} with ")
                    + Remedy::set("decimal", "comma")
                    + "; say which",
            )),
        }
    }
}

/// The fast path for a number with a decimal comma and no grouped digits, such as `-12,5`.
fn parse_plain_comma(cell: &str) -> Option<f64> {
    let mut buffer = [0; 32];
    let plain = buffer
        .get_mut(..cell.len())
        .filter(|_| !cell.ends_with(','))?;
    for (to, byte) in plain.iter_mut().zip(cell.bytes()) {
        // The two marks are swapped, so that a point in the cell makes the parse fail.
        *to = match byte {
            b',' => b'.',
            b'.' => b',',
            other => other,
        };
    }
    fast_float2::parse(plain).ok()
}

fn parse_with(cell: &str, decimal: Decimal) -> Option<f64> {
    /// The longest cell that is tried as a number, so that the buffer can be on the stack.
    const MAX_BYTES: usize = 128;
    let (mark, group) = match decimal {
        Decimal::Point => ('.', ','),
        Decimal::Comma => (',', '.'),
    };
    if (decimal == Decimal::Point || !cell.contains('.'))
        && let Ok(number) = fast_float2::parse(cell)
    {
        return Some(number);
    }
    let is_group = |c: char| {
        c == group
            || matches!(
                c,
                ' ' | '\'' | '\u{A0}' | '\u{2009}' | '\u{2019}' | '\u{202F}'
            )
    };
    let (whole, fraction) = cell.split_once(mark).unwrap_or((cell, ""));
    let digits = whole.trim_start_matches(['-', '+', '\u{2212}', '\u{2013}']);
    if cell.len() > MAX_BYTES || fraction.contains(is_group) || cell.ends_with(',') {
        return None;
    }
    if digits.contains(is_group) {
        let mut groups = digits.split(is_group);
        let first = groups.next()?;
        let leads = (1..=3).contains(&first.len()) && !first.starts_with('0');
        if !leads
            || !groups.all(|group| group.len() == 3 && group.bytes().all(|b| b.is_ascii_digit()))
        {
            return None;
        }
    }
    let (mut plain, mut length) = ([0; MAX_BYTES], 0);
    for c in cell.chars().filter(|&c| !is_group(c)) {
        plain[length] = match c {
            '\u{2212}' | '\u{2013}' => b'-',
            // Fortran marks a double's exponent with D; without a decimal mark, `3D2` is a label.
            'D' | 'd' if cell.contains(mark) => b'e',
            _ if c == mark => b'.',
            _ => u8::try_from(c).ok()?,
        };
        length += 1;
    }
    fast_float2::parse(&plain[..length]).ok()
}
