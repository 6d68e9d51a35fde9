//! The header of a table with a specimen in each row: `x1,y1,x2,y2,x3,…`, geomorph's `1.X,1.Y,…`, or MorphoJ's `RawCoord1,…`.

use std::collections::BTreeMap;

use crate::wording::{Message, Remedy};
use crate::{Error, ReadOptions, Result};

/// Two landmarks in a row are a pair, so a specimen has at least this many.
const MIN_LANDMARKS: usize = 3;

/// The columns of all coordinates, landmark after landmark, and their dimension, if the simplified
/// `names` are those of such a table.
pub fn recognize(names: &[String], options: &ReadOptions) -> Result<Option<(Vec<usize>, usize)>> {
    for stem in ["rawcoord", "proccoord"] {
        let is_coordinate = |&column: &usize| {
            names[column]
                .strip_prefix(stem)
                .is_some_and(|number| number.parse::<usize>().is_ok())
        };
        let columns: Vec<usize> = (0..names.len()).filter(is_coordinate).collect();
        let dims: Vec<usize> = (2..=3)
            .filter(|dim| {
                columns.len().is_multiple_of(*dim) && options.dim.is_none_or(|given| given == *dim)
            })
            .collect();
        match dims[..] {
            _ if columns.len() < 2 * MIN_LANDMARKS => {}
            [dim] => return Ok(Some((columns, dim))),
            _ => {
                return Err(Error::ambiguous(
                    Message::from(format!(
                        "cannot tell how the {} coordinates of a specimen make landmarks; give the right ",
                        columns.len()
                    )) + Remedy::new("dim"),
                ));
            }
        }
    }
    let mut landmarks = BTreeMap::<usize, [Option<usize>; 3]>::new();
    for (column, name) in names.iter().enumerate() {
        if let Some((number, axis)) = landmark(name) {
            landmarks.entry(number).or_default()[axis].get_or_insert(column);
        }
    }
    let dim = if landmarks.values().any(|axes| axes[2].is_some()) {
        3
    } else {
        2
    };
    let columns: Option<Vec<usize>> = landmarks
        .values()
        .flat_map(|axes| axes[..dim].to_vec())
        .collect();
    Ok(columns
        .filter(|_| landmarks.len() >= MIN_LANDMARKS)
        .map(|columns| (columns, dim)))
}

/// The number and the axis in a name such as `x12`, `12x`, `lm12x`, or `x12x` as R makes it of `12.X`.
fn landmark(name: &str) -> Option<(usize, usize)> {
    let (before, rest) = name.split_at(name.find(|c: char| c.is_ascii_digit())?);
    let after = rest.trim_start_matches(|c: char| c.is_ascii_digit());
    let axis = |word: &str| ["x", "y", "z"].iter().position(|axis| *axis == word);
    let axis = if after.is_empty() {
        axis(before.trim_start_matches("lm").trim_end_matches("lm"))
    } else {
        axis(after)
    };
    Some((rest[..rest.len() - after.len()].parse().ok()?, axis?))
}
