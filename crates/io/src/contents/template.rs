//! The text of a landmark file with the byte range of each point, so that new coordinates can replace them.

use std::ops::Range;
use std::path::Path;

use crate::extension::extension;

#[derive(Clone, Debug)]
pub struct Template {
    /// The extension of the format.
    pub extension: &'static str,
    /// What stands between two coordinates.
    pub separator: &'static str,
    pub text: String,
    /// For each record in order: the byte range of its coordinates, and the scale that was applied to them on reading.
    pub slots: Vec<(Range<usize>, f64)>,
}

impl Template {
    pub fn new(extension: &'static str, separator: &'static str) -> Self {
        Self {
            extension,
            separator,
            text: String::new(),
            slots: Vec::new(),
        }
    }

    /// Appends a line. If it holds a record, `slot` is the coordinates' byte range within the line, and their scale.
    pub fn push_line(&mut self, line: &str, slot: Option<(Range<usize>, f64)>) {
        let start = self.text.len();
        self.slots
            .extend(slot.map(|(place, factor)| (start + place.start..start + place.end, factor)));
        self.text.extend([line, "\n"]);
    }

    /// The text with a row of `points` for each record. A row of NaN keeps what was there.
    pub fn fill(&self, points: &[f64], dim: usize) -> String {
        let (mut text, mut copied) = (String::new(), 0);
        for ((place, factor), point) in self.slots.iter().zip(points.chunks(dim)) {
            if point[0].is_nan() {
                continue;
            }
            let numbers = Vec::from_iter(point.iter().map(|x| (x / factor).to_string()));
            text.push_str(&self.text[copied..place.start]);
            text.push_str(&numbers.join(self.separator));
            copied = place.end;
        }
        text + &self.text[copied..]
    }
}

/// The extension, if it is that of a landmark format that can be written back.
pub fn landmark_extension(path: &Path) -> Option<&'static str> {
    let extension = extension(path)?;
    ["tps", "fcsv", "json"]
        .into_iter()
        .find(|known| *known == extension)
}
