//! The pairs and the settings: all that an edit changes.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use thinplate::Points;
use thinplate::wording::{Locate, RowNumbers};
use thinplate_image::preview::Preview;
use thinplate_image::{Canvas, JobOptions, MAX_LANDMARKS};

use crate::failure::{Failure, Result};
use crate::project::Scene;
use crate::settings::{Choice, Settings};

pub type Point = [f64; 2];

/// No point may lie farther than this many pixels from an image's corner.
const FARTHEST: f64 = 1e7;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    Source,
    Target,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Pair {
    /// Its number on the page, which it keeps when others are deleted.
    pub id: u32,
    pub label: Arc<str>,
    /// The source point and the target, in the coordinates of the saved file.
    pub points: [Point; 2],
    pub is_enabled: bool,
}

/// A line of the opened file that gave no pair, and is saved again.
#[derive(Debug, PartialEq)]
pub struct Comment {
    /// The number of the pair that followed it, or 0 if it stood above the header.
    pub before: u32,
    pub text: String,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Document {
    pub pairs: Vec<Pair>,
    pub comments: Arc<[Comment]>,
    pub settings: Settings,
}

/// The position of a pixel, to a thousandth of it, so that the saved numbers are short.
pub fn position(canvas: &Canvas, pixel: Point) -> Result<Point> {
    if !pixel.iter().all(|at| at.abs() <= FARTHEST) {
        return Err("that point is too far from the image".into());
    }
    Ok(canvas.position(pixel.map(|at| (at * 1e3).round() / 1e3 + 0.0)))
}

pub fn check_count(pairs: usize) -> Result<()> {
    match pairs <= MAX_LANDMARKS {
        true => Ok(()),
        false => Err(Failure(format!(
            "the editor takes at most {MAX_LANDMARKS} pairs, not {pairs}; `thinplate warp` takes more"
        ))),
    }
}

impl Document {
    pub fn enabled(&self) -> impl Iterator<Item = &Pair> {
        self.pairs.iter().filter(|pair| pair.is_enabled)
    }

    /// The source points and the targets of the enabled pairs.
    pub fn points(&self) -> Result<[Points; 2]> {
        let [source, target] = [0, 1].map(|side| {
            let numbers = self.enabled().flat_map(|pair| pair.points[side]);
            Points::new(2, numbers.collect())
        });
        Ok([source?, target?])
    }

    pub fn choice(&self, scene: &Scene) -> Result<Choice> {
        self.settings
            .choice(self.enabled().count(), &scene.canvases[0])
    }

    /// The options of the warp by these pairs.
    pub fn options(&self, scene: &Scene) -> Result<JobOptions> {
        Ok(scene.options.clone().model(self.choice(scene)?.model()))
    }

    pub fn preview(&self, scene: &Scene) -> Result<Preview> {
        let (options, points) = (self.options(scene)?, self.points()?);
        Ok(Preview::new(&options, points.each_ref(), scene.canvases)?)
    }

    pub fn pair(&mut self, id: u32) -> Result<&mut Pair> {
        self.pairs
            .iter_mut()
            .find(|pair| pair.id == id)
            .ok_or_else(|| Failure(format!("there is no pair {id}")))
    }

    /// Adds a pair, and gives its number.
    pub fn add(&mut self, points: [Point; 2]) -> Result<u32> {
        check_count(self.pairs.len() + 1)?;
        let id = self.pairs.last().map_or(1, |last| last.id + 1);
        self.pairs.push(Pair {
            id,
            label: "".into(),
            points,
            is_enabled: true,
        });
        Ok(id)
    }
}

/// Names the rows of a fit by the numbers of their pairs.
impl Locate for Document {
    fn name(&self) -> Option<String> {
        None
    }

    fn rows(&self, rows: &[usize]) -> String {
        let ids = Vec::from_iter(rows.iter().map(|&row| self.number(row)));
        RowNumbers.rows(&ids).replacen("row", "pair", 1)
    }

    fn number(&self, row: usize) -> usize {
        self.enabled().nth(row).map_or(0, |pair| pair.id as usize)
    }
}
