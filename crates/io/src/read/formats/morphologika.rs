//! The files of O'Higgins and Jones's Morphologika: sections such as `[individuals]`, `[landmarks]`,
//! `[dimensions]`, `[names]` and `[rawpoints]`, with comments that start with an apostrophe.

use super::specimens::Entry;
use super::{check_dim, coordinates, declared_count, numbers_for};
use crate::read::text::{Line, Lines};
use crate::wording::count;
use crate::{Error, ReadOptions, Result, limits};

const COUNTS: [&str; 3] = ["individuals", "landmarks", "dimensions"];

/// The name of the section that a line starts, and the rest of that line.
fn section(line: &str) -> Option<(String, &str)> {
    let (name, rest) = line.trim().strip_prefix('[')?.split_once(']')?;
    Some((name.trim().to_ascii_lowercase(), rest.trim()))
}

pub fn recognize(sample: &[Line]) -> bool {
    sample
        .iter()
        .take(20)
        .filter_map(|line| section(&line.text))
        .any(|(name, _)| name == COUNTS[0])
}

pub fn parse(mut lines: Lines, options: &ReadOptions) -> Result<Vec<Entry>> {
    let (mut line, mut current) = (Line::default(), String::new());
    let mut numbers = numbers_for(lines.sample(), options);
    let (mut counts, mut names, mut entries, mut points) =
        ([0; 3], Vec::new(), Vec::<Entry>::new(), 0);
    while lines.advance_to_content(&mut line)? {
        let (mut text, at) = (line.text.trim(), |error: Error| error.at(line.number));
        if let Some((name, rest)) = section(text) {
            (current, text) = (name, rest);
        }
        if text.is_empty() || text.starts_with('\'') {
            continue;
        }
        if let Some(place) = COUNTS
            .iter()
            .position(|name| *name == current)
            .filter(|_| points == 0)
        {
            counts[place] = declared_count(text).map_err(at)?;
        } else if current == "names" && names.len() < counts[0] {
            names.push(text.to_owned());
        } else if current == "rawpoints" {
            let ([_, landmarks, dim], cells) = (counts, coordinates(text));
            if counts.contains(&0) || !(2..=3).contains(&dim) {
                return Err(at(Error::invalid(
                    "[individuals], [landmarks] and [dimensions] of 2 or 3 must come before the points",
                )));
            }
            check_dim(cells.len(), dim)
                .and_then(|()| limits::check_size(points + 1, dim))
                .map_err(at)?;
            if points % landmarks == 0 {
                entries.push(Entry::new(line.number, landmarks, dim, None));
            }
            for cell in cells {
                let number = numbers.parse_or_blank(cell, true).map_err(at)?;
                entries[points / landmarks].push(line.number, number);
            }
            points += 1;
        }
    }
    if points == 0 || points != counts[0] * counts[1] {
        return Err(Error::invalid(format!(
            "declares {} of {}, but [rawpoints] has {}",
            count(counts[0], "specimen"),
            count(counts[1], "landmark"),
            count(points, "point")
        )));
    }
    entries
        .iter_mut()
        .zip(names)
        .for_each(|(entry, name)| entry.id = Some(name));
    Ok(entries)
}
