//! Applying edits, and keeping the file in step with them.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use thinplate_image::preview::Preview;

use crate::document::{Document, Point, Side, check_count, position};
use crate::failure::Result;
use crate::file::{self, PairsFile};
use crate::history::History;
use crate::project::{Project, Scene};
use crate::settings::Settings;

/// Points are pixels of the image that they lie on.
#[derive(Debug, Deserialize)]
#[serde(tag = "do", rename_all = "lowercase", deny_unknown_fields)]
pub enum Edit {
    /// A point that is left out goes where the fit predicts it.
    Add {
        source: Option<Point>,
        target: Option<Point>,
    },
    Move {
        id: u32,
        side: Side,
        to: Point,
        gesture: Option<u64>,
    },
    Nudge {
        id: u32,
        side: Side,
        by: Point,
        gesture: Option<u64>,
    },
    /// Sets one coordinate to a number as the file has it.
    Set {
        id: u32,
        side: Side,
        axis: usize,
        value: f64,
    },
    Toggle {
        id: u32,
    },
    Delete {
        id: u32,
    },
    Pin,
    Choose {
        settings: Settings,
        gesture: Option<u64>,
    },
    Undo,
    Redo,
    Save,
    Overwrite,
    /// Takes the file's pairs in place of the editor's, as a step that can be undone.
    Load,
}

/// How the file stands to the document.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "state", content = "why", rename_all = "lowercase")]
pub enum Saving {
    /// Nothing was edited, and the file has not been written.
    Untouched,
    Saved,
    /// A gesture is under way.
    Waiting,
    /// The file changed after the editor last saw it.
    Changed,
    /// The file holds something that the editor did not write.
    Foreign,
    Failed(String),
}

impl Saving {
    /// That of a document which was just read.
    fn of(file: &PairsFile) -> Self {
        if file.is_known() {
            Self::Saved
        } else {
            Self::Untouched
        }
    }
}

pub struct Session {
    pub scene: Arc<Scene>,
    pub history: History,
    pub file: PairsFile,
    pub saving: Saving,
    /// Counts the changes, so that the page knows which of its views are stale.
    pub version: u64,
    preview: Option<Preview>,
}

impl Session {
    pub fn new(project: Project) -> Result<Self> {
        check_count(project.pairs.source.len())?;
        let scene = Scene::new(&project)?;
        let mut file = PairsFile::new(project.output, &scene)?;
        let document = file::document(&project.pairs, &project.opened, &project.options, &scene)?;
        if project.is_in_place {
            file.opened(&document, &scene)?;
        }
        let saving = Saving::of(&file);
        Ok(Self {
            scene: scene.into(),
            history: History::new(document),
            file,
            saving,
            version: 0,
            preview: None,
        })
    }

    pub fn preview(&mut self) -> Result<&mut Preview> {
        let preview = match self.preview.take() {
            Some(preview) => preview,
            None => self.history.now.preview(&self.scene)?,
        };
        Ok(self.preview.insert(preview))
    }

    /// The place that the fit pairs with a `pixel` of this `side`.
    pub fn partner(&mut self, side: Side, pixel: Point) -> Result<Point> {
        position(&self.scene.canvases[side as usize], pixel)?;
        Ok(match side {
            Side::Source => self.preview()?.to_output(pixel)?,
            Side::Target => self.preview()?.to_source(pixel)?,
        })
    }

    /// Applies an edit, or changes nothing. It gives the number of a pair that was added.
    pub fn apply(&mut self, edit: Edit) -> Result<Option<u32>> {
        let (before, canvases) = (self.history.now.clone(), self.scene.canvases);
        let (mut document, mut added) = (Document::clone(&before), None);
        let mut place = |id, side: Side, pixel: &dyn Fn(Point) -> Point| -> Result<()> {
            let canvas = &canvases[side as usize];
            let point = &mut document.pair(id)?.points[side as usize];
            *point = position(canvas, pixel(canvas.pixel(*point)))?;
            Ok(())
        };
        let is_load = matches!(edit, Edit::Load);
        let gesture = match edit {
            Edit::Move { gesture, .. }
            | Edit::Nudge { gesture, .. }
            | Edit::Choose { gesture, .. } => gesture,
            _ => None,
        };
        match edit {
            Edit::Add { source, target } => {
                let [source, target] = match (source, target) {
                    (Some(source), Some(target)) => [source, target],
                    (Some(source), None) => [source, self.partner(Side::Source, source)?],
                    (None, Some(target)) => [self.partner(Side::Target, target)?, target],
                    (None, None) => return Err("a pair needs a point".into()),
                };
                added = Some(document.add([
                    position(&canvases[0], source)?,
                    position(&canvases[1], target)?,
                ])?);
            }
            Edit::Move { id, side, to, .. } => place(id, side, &|_| to)?,
            Edit::Nudge { id, side, by, .. } => place(id, side, &|[x, y]| [x + by[0], y + by[1]])?,
            Edit::Set {
                id,
                side,
                axis,
                value,
            } => {
                let canvas = &canvases[side as usize];
                let point = &mut document.pair(id)?.points[side as usize];
                *point.get_mut(axis).ok_or("a point has two coordinates")? = value;
                position(canvas, canvas.pixel(*point))?;
            }
            Edit::Toggle { id } => document.pair(id)?.is_enabled ^= true,
            Edit::Delete { id } => document.pairs.retain(|pair| pair.id != id),
            Edit::Pin => self.pin(&mut document)?,
            Edit::Choose { settings, .. } => {
                settings.choice(0, &canvases[0])?;
                document.settings = settings;
            }
            Edit::Load => document = self.file.load(&self.scene)?,
            Edit::Undo => self.history.undo(),
            Edit::Redo => self.history.redo(),
            Edit::Save | Edit::Overwrite => self.save(matches!(edit, Edit::Overwrite)),
        }
        if document != *before {
            self.history.change(document, gesture);
        }
        if !Arc::ptr_eq(&before, &self.history.now) {
            (self.preview, self.saving, self.version) = (None, Saving::Waiting, self.version + 1);
        }
        if is_load {
            self.saving = Saving::of(&self.file);
        }
        Ok(added)
    }

    /// Adds a pair at each corner that has none. With one image they hold the corners at home; with
    /// two, or on a map, they hold them where they now land.
    fn pin(&mut self, document: &mut Document) -> Result<()> {
        let [source, output] = self.scene.canvases;
        let is_alone = self.scene.fixed_name.is_none() && !self.scene.is_on_map;
        let [right, bottom] = source.size().map(|side| f64::from(side) - 1.0);
        for corner in [[0.0, 0.0], [right, 0.0], [0.0, bottom], [right, bottom]] {
            let is_near = |point: Point| (point[0] - corner[0]).hypot(point[1] - corner[1]) < 1.0;
            if !document
                .enabled()
                .any(|pair| is_near(source.pixel(pair.points[0])))
            {
                let target = if is_alone {
                    corner
                } else {
                    self.partner(Side::Source, corner)?
                };
                document.add([position(&source, corner)?, position(&output, target)?])?;
            }
        }
        Ok(())
    }

    fn save(&mut self, overwrite: bool) {
        self.saving = match self.file.save(&self.history.now, &self.scene, overwrite) {
            Ok(true) => Saving::Saved,
            Ok(false) if self.file.is_known() => Saving::Changed,
            Ok(false) => Saving::Foreign,
            Err(failure) => Saving::Failed(failure.0),
        };
    }

    /// Saves the edits that are waiting for that.
    pub fn flush(&mut self) {
        if self.saving == Saving::Waiting {
            self.save(false);
        }
    }

    /// Tries once more to save. It gives the text of the file if that fails.
    pub fn close(&mut self) -> Option<Vec<u8>> {
        if !matches!(self.saving, Saving::Untouched | Saving::Saved) {
            self.save(false);
        }
        match self.saving {
            Saving::Untouched | Saving::Saved => None,
            _ => self.file.text(&self.history.now, &self.scene).ok(),
        }
    }
}
