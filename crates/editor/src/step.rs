//! One exchange with the page: edits in, and the state and the stale views out.
//!
//! The answer is the length of a JSON text as four bytes, little-endian; that text; and each view
//! as RGBA.

use serde::{Deserialize, Serialize};
use serde_json::value::{RawValue, to_raw_value};
use serde_json::{Value, json};
use thinplate::Error::{Collinear, TooFewCenters, TooFewPoints};
use thinplate_image::Error::Model;
use thinplate_image::MAX_SIDE;
use thinplate_image::preview::{LinearKind, Window};
use thinplate_io::Notice;

use crate::document::{Point, Side};
use crate::export;
use crate::failure::{Result, worded};
use crate::project::file_name;
use crate::session::{Edit, Session};

/// The most pixels in all the views of a step, and the most views and edits.
const MAX_PIXELS: u64 = 40_000_000;
const MAX_VIEWS: usize = 8;
const MAX_EDITS: usize = 200;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Step {
    edits: Vec<Edit>,
    views: Vec<View>,
    /// Half a pair, whose other half is to be predicted.
    pending: Option<(Side, Point)>,
    /// Whether a gesture is under way, whose end will be saved.
    is_moving: bool,
    /// The version whose pairs and grid the page has.
    version: Option<u64>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Layer {
    Moving,
    Fixed,
    Warped,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct View {
    layer: Layer,
    origin: Point,
    step: f64,
    size: [u32; 2],
}

#[derive(Serialize)]
struct Answer {
    #[serde(flatten)]
    state: Value,
    fit: Option<Box<RawValue>>,
}

/// The long lists have types, since a `Value` of them would take milliseconds to build.
#[derive(Serialize)]
struct Fit<'a> {
    #[serde(flatten)]
    rest: Value,
    pairs: Vec<ShownPair<'a>>,
    lines: Vec<Vec<Point>>,
    folds: Vec<Point>,
}

#[derive(Serialize)]
struct ShownPair<'a> {
    id: u32,
    label: &'a str,
    enabled: bool,
    source: Point,
    target: Point,
    /// The coordinates in the file, where those are not pixels.
    #[serde(skip_serializing_if = "Option::is_none")]
    saved: Option<Value>,
}

impl Step {
    fn check(&self) -> Result<()> {
        let pixels = self.views.iter().fold(0u64, |sum, view| {
            sum.saturating_add(u64::from(view.size[0]) * u64::from(view.size[1]))
        });
        let is_sane = |view: &View| {
            (1e-4..=1e7).contains(&view.step)
                && view.size.iter().all(|side| (1..=MAX_SIDE).contains(side))
                && view.origin.iter().all(|at| at.abs() < 1e12)
        };
        match pixels <= MAX_PIXELS
            && self.views.len() <= MAX_VIEWS
            && self.edits.len() <= MAX_EDITS
            && self.views.iter().all(is_sane)
        {
            true => Ok(()),
            false => Err("the request is past the limits on views or edits".into()),
        }
    }

    pub fn answer(self, session: &mut Session) -> Result<Vec<u8>> {
        self.check()?;
        let (mut added, mut refused) = (None, None);
        for edit in self.edits {
            match session.apply(edit) {
                Ok(id) => added = id.or(added),
                Err(failure) => refused = Some(failure.0),
            }
        }
        if !self.is_moving {
            session.flush();
        }
        let views = self.views.iter().map(|view| draw(session, view));
        let views = views.collect::<Result<Vec<_>>>()?;
        let fit = (self.version != Some(session.version))
            .then(|| describe(session))
            .transpose()?;
        let state = json!({
            "version": session.version,
            "saving": session.saving,
            "added": added,
            "refused": refused,
            "predicted": self.pending.and_then(|(side, pixel)| session.partner(side, pixel).ok()),
            "trouble": trouble(session)?,
        });
        let text = serde_json::to_vec(&Answer { state, fit })?;
        let length = (text.len() as u32).to_le_bytes();
        let parts = [&length[..], &text]
            .into_iter()
            .chain(views.iter().map(Vec::as_slice));
        Ok(Vec::from_iter(parts).concat())
    }
}

fn draw(session: &mut Session, view: &View) -> Result<Vec<u8>> {
    let scene = session.scene.clone();
    let window = Window {
        origin: view.origin,
        step: view.step,
        size: view.size,
    };
    let (moving, fixed) = &scene.pyramids;
    Ok(match view.layer {
        Layer::Moving => moving.view(&window)?,
        Layer::Fixed => match fixed {
            Some(fixed) => fixed.view(&window)?,
            None => return Err("there is no fixed image".into()),
        },
        Layer::Warped => {
            let preview = session.preview()?;
            preview.draw(moving, &window).or_else(|error| {
                preview.fall_back(error)?;
                preview.draw(moving, &window)
            })?
        }
    })
}

/// Why a linear map is shown, if one is.
fn trouble(session: &mut Session) -> Result<Option<String>> {
    let (document, scene) = (session.history.now.clone(), session.scene.clone());
    let Some((error, kind)) = session.preview()?.failure() else {
        return Ok(None);
    };
    let why = match error {
        _ if document.enabled().count() < 3 => "A warp needs three pairs".to_owned(),
        Model(Collinear | TooFewPoints { .. } | TooFewCenters { .. }) => {
            "The points lie on one line".to_owned()
        }
        _ => {
            let (model, [source, target]) = (document.choice(&scene)?.model(), document.points()?);
            let message = model.explain(error, &source, &target, &*document);
            format!("This warp cannot be drawn: {}", worded(&message))
        }
    };
    let shown = match kind {
        LinearKind::Identity => "as it is",
        LinearKind::Shift => "only shifted",
        LinearKind::Similarity => "only shifted, turned and scaled",
        LinearKind::Affine => "under the best affine map",
    };
    Ok(Some(format!("{why}. The picture is shown {shown}.")))
}

/// The pairs, the settings and the grid.
fn describe(session: &mut Session) -> Result<Box<RawValue>> {
    let scene = session.scene.clone();
    let document = session.history.now.clone();
    let grid = session.preview()?.grid()?;
    let short = |point: &Point| point.map(|at| (at * 1e3).round() / 1e3);
    let pairs = document.pairs.iter().map(|pair| {
        let [source, target] =
            [0, 1].map(|side| short(&scene.canvases[side].pixel(pair.points[side])));
        let saved = scene
            .is_on_map
            .then(|| json!({ "source": pair.points[0], "target": pair.points[1] }));
        ShownPair {
            id: pair.id,
            label: &pair.label,
            enabled: pair.is_enabled,
            source,
            target,
            saved,
        }
    });
    let (choice, [can_undo, can_redo]) = (document.choice(&scene)?, session.history.can_step());
    let format = export::format(&scene).1;
    let far = Notice::of_far_rows(&document.points()?[0], &*document);
    let rest = json!({
        "warning": far.map(|notice| format!("Check {}.", worded(&notice.message()))),
        "settings": document.settings,
        "smoothing": choice.number("smoothing"),
        "centers": choice.number("centers"),
        "command": format!("{}{} -o warped.{format}", scene.command, choice.flags()),
        "can_undo": can_undo,
        "can_redo": can_redo,
    });
    let short_line = |line: &Vec<Point>| line.iter().map(short).collect();
    Ok(to_raw_value(&Fit {
        rest,
        pairs: pairs.collect(),
        lines: grid.lines.iter().map(short_line).collect(),
        folds: grid.folds.iter().map(short).collect(),
    })?)
}

/// What no edit changes.
pub fn describe_project(session: &Session) -> Value {
    let scene = &session.scene;
    json!({
        "moving": file_name(scene.moving.name()),
        "fixed": scene.fixed_name,
        "output": file_name(&session.file.path),
        "sizes": { "source": scene.canvases[0].size(), "target": scene.canvases[1].size() },
        "is_on_map": scene.is_on_map,
        "format": export::format(scene).1,
    })
}
