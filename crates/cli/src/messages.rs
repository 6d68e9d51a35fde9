//! What the user is told on standard error: the libraries' rows become file lines, and their
//! options become flags.

use std::fmt::{self, Display};
use std::io::{self, Write};

use anyhow::anyhow;
use thinplate::Error;
use thinplate_io::Provenance;

/// A mistake in the command itself, as opposed to its data.
#[derive(Debug)]
pub struct Usage(String);

impl Display for Usage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

pub fn usage(text: impl Display) -> anyhow::Error {
    Usage(text.to_string()).into()
}

/// Prints a line to standard error. If that is closed, there is nobody left to tell.
pub fn say(text: impl Display) {
    let _ = writeln!(io::stderr(), "{text}");
}

pub fn notice(text: impl Display) {
    say(format_args!("note: {text}"));
}

pub fn warning(text: impl Display) {
    say(format_args!("warning: {text}"));
}

pub fn error(text: impl Display) {
    say(format_args!("error: {text}"));
}

/// Prints what a reader left out or inferred.
pub fn notices(provenance: &Provenance) {
    provenance.notices().iter().for_each(notice);
}

/// A number to four significant digits.
pub fn number(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        size if (1e-3..1e5).contains(&size) => {
            let decimals = (3.0 - size.log10().floor()).max(0.0) as usize;
            format!("{value:.decimals$}")
        }
        _ => format!("{value:.3e}"),
    }
}

/// "1 point", or "2 points".
pub fn count(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A position, with enough digits to find it among points that span `extent`.
pub fn position(point: &[f64], extent: f64) -> String {
    let decimals = (3.0 - extent.log10().floor()).clamp(0.0, 17.0) as usize;
    let coordinates: Vec<_> = point.iter().map(|x| format!("{x:.decimals$}")).collect();
    format!("({})", coordinates.join(", "))
}

/// Puts an error of the library, about rows of the points that came from `provenance`, in the user's terms.
pub fn explain(error: Error, provenance: &Provenance) -> anyhow::Error {
    let at = |rows: &[usize]| provenance.locate(rows);
    match error {
        Error::InvalidOption { name, reason } => {
            usage(format_args!("--{} {reason}", name.replace('_', "-")))
        }
        Error::ConflictingDuplicates { rows } => anyhow!(
            "{}: the same source point has different targets; correct or remove one, or fit between them with --smoothing",
            at(&rows)
        ),
        Error::RepeatedPoints { rows } => anyhow!(
            "{}: these are the same point, or nearly; remove one",
            at(&rows)
        ),
        Error::RepeatedCenters { rows: [one, other] } if one == other => {
            anyhow!(
                "--center-rows lists row {} twice ({})",
                provenance.record(one) + 1,
                at(&[one])
            )
        }
        Error::RepeatedCenters { rows } => anyhow!(
            "--center-rows lists rows {} and {}, which repeat the same point ({}); remove one",
            provenance.record(rows[0]) + 1,
            provenance.record(rows[1]) + 1,
            at(&rows)
        ),
        Error::Collinear => anyhow!(
            "{}: the source points lie on a line (they are collinear); add a point off that line",
            at(&[])
        ),
        Error::Coplanar => anyhow!(
            "{}: the source points lie in a plane (they are coplanar); add a point off that plane, or fit in 2-D",
            at(&[])
        ),
        Error::NotFinite { row, .. } | Error::OutOfRange { row } if row < provenance.rows() => {
            anyhow!(
                "{}: the numbers are too large or too small to compute with; rescale them",
                at(&[row])
            )
        }
        Error::NotConverged {
            tolerance,
            reached,
            rows,
            closest,
        } => anyhow!(
            "the fit reached a residual of {}, above the tolerance {}\n  worst at: {}\n  closest points, the usual cause: {}\n  \
             use --smoothing or a larger --tolerance, or remove one of those two points",
            number(reached),
            number(tolerance),
            at(&rows),
            at(&closest)
        ),
        Error::ToleranceNotMet {
            tolerance,
            reached,
            centers,
            rows,
        } => anyhow!(
            "with {centers} centers the largest error reached is {}, above the tolerance {}\n  worst at: {}\n  \
             use a larger --tolerance, or --method exact",
            number(reached),
            number(tolerance),
            at(&rows)
        ),
        other => anyhow!("{}: {other}", at(&[])),
    }
}
