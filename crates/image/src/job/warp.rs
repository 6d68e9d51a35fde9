//! The steps of a warp.

use std::path::Path;
use std::sync::Arc;

use thinplate::Progress;
use thinplate::wording::{Message, Remedy, number};
use thinplate_io::{Crs, Notice};

use super::files;
use super::inputs::{Landmarks, Picture};
use super::options::JobOptions;
use crate::options::Callback;
use crate::{
    Canvas, Direction, Error, FittedModel, Format, Image, Layout, Placement, Result, Sidecars, Warp,
};

/// A picture with its landmarks placed on it, ready to be warped.
///
/// ```
/// use thinplate::Points;
/// use thinplate_image::{Channels, Image, JobOptions, Landmarks, Picture, Samples, WarpJob};
///
/// let image = Image::new([20, 10], Channels::Gray, Samples::U8(vec![200; 200]))?;
/// let source = Points::from_rows(&[[0.0, 0.0], [19.0, 0.0], [0.0, 9.0]])?;
/// let target = Points::from_rows(&[[5.0, 0.0], [24.0, 0.0], [5.0, 9.0]])?;
/// let pairs = thinplate_io::Pairs::of_arrays(source, target, [&[], &[]])?;
///
/// let options = JobOptions::new().whole(true);
/// let job = WarpJob::new(&options, Landmarks::Pairs(&pairs), Picture::new("gray", image))?;
/// let (layers, canvas, notices) = job.run(|_progress| {})?;
/// assert_eq!((layers[0].size(), canvas.origin()), ([20, 10], [5.0, 0.0]));
/// assert!(job.notices().is_empty() && notices.is_empty());
/// # Ok::<(), thinplate_image::Error>(())
/// ```
pub struct WarpJob<'a> {
    options: &'a JobOptions,
    landmarks: Landmarks<'a>,
    picture: Picture,
    layout: Layout,
    /// The canvas of the picture.
    source: Canvas,
    notices: Vec<Notice>,
}

impl<'a> WarpJob<'a> {
    /// Checks the `options`, and places the `landmarks` on the `picture`. Nothing is fitted yet.
    ///
    /// # Errors
    /// If the options contradict each other, or the landmarks are not 2-D or cannot lie on the picture.
    pub fn new(
        options: &'a JobOptions,
        landmarks: Landmarks<'a>,
        picture: Picture,
    ) -> Result<Self> {
        let explain = |error| landmarks.explain(error);
        options.check()?;
        if matches!(landmarks, Landmarks::Saved(..)) && !options.model.is_default() {
            return Err(Error::usage(
                Message::from("the spline is already fitted, so ")
                    + Remedy::new("model")
                    + " and the options of `thinplate fit` do not apply",
            ));
        }
        let (source, image) = (&picture.header, &**picture.image());
        let target = options.like.as_ref().unwrap_or(source);
        let (placements, mut notices) = options
            .place(landmarks, [source, target])
            .map_err(explain)?;
        let layout = options.layout(placements);
        let unused = layout.check(options.model.kind)?;
        notices.extend(unused.into_iter().map(Notice::note));
        let points = landmarks.points(options.direction);
        let points = points.each_ref().map(Option::as_deref);
        let warnings = layout.unit_warnings(image, points, [&source.name, "the output"])?;
        notices.extend(warnings.into_iter().map(Notice::warning));
        Ok(Self {
            options,
            landmarks,
            source: layout.source(image)?,
            picture,
            layout,
            notices,
        })
    }

    /// What was assumed or is doubtful about the placement. Show them before the long work starts.
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }

    /// Where the source points and the targets lie on their images. Targets on a map have no placement.
    pub fn placements(&self) -> (Placement, Option<Placement>) {
        (self.layout.source, self.layout.target)
    }

    /// The coordinate reference system of targets on a map, if the landmarks name one.
    pub fn crs(&self) -> Option<&'a str> {
        let [source, target] = self.landmarks.meanings(self.options.direction);
        let of_file = match self.landmarks {
            Landmarks::Pairs(pairs) => pairs.provenance.crs(),
            Landmarks::Saved(..) => None,
        };
        let crs = target.crs().or(source.crs()).map(Crs::as_str).or(of_file);
        crs.filter(|_| self.layout.is_on_map())
    }

    /// Fits the model, and gives the output's canvas without drawing on it.
    ///
    /// # Errors
    /// If the fit fails, or as [`Layout::output`].
    pub fn canvas(&self) -> Result<Canvas> {
        Ok(self.fit(None)?.1)
    }

    /// Fits and draws. It gives each warped layer, their canvas, and the notices of both steps.
    ///
    /// # Errors
    /// As [`canvas`](Self::canvas) and [`Warp::render`].
    pub fn run(
        &self,
        progress: impl Fn(Progress) + Send + Sync + 'static,
    ) -> Result<(Vec<Image>, Canvas, Vec<Notice>)> {
        let progress: Callback = Arc::new(progress);
        let (model, canvas, mut notices) = self.fit(Some(progress.clone()))?;
        let layers = self.draw(&model, &canvas, &progress, &mut notices)?;
        Ok((layers, canvas, notices))
    }

    /// As [`run`](Self::run), into the file `path`, with [`Sidecars`] if the targets are on a map.
    /// The [dense map](Warp::sources) goes to the `.npy` file `map`. All files are written or none.
    /// It gives a line that describes them, and the notices.
    ///
    /// # Errors
    /// As `run`, or if a file cannot hold the result or be written. Before any work, if a file is
    /// one that [`JobOptions::outputs`] protects, or if the world file would be another image's too.
    /// The landmarks' files belong among the `other_inputs`.
    pub fn write(
        mut self,
        path: &Path,
        map: Option<&Path>,
        other_inputs: &[&Path],
        progress: impl Fn(Progress) + Send + Sync + 'static,
    ) -> Result<(String, Vec<Notice>)> {
        let format = Format::for_output(path)?;
        if map.is_some_and(|map| !files::has_extension(map, "npy")) {
            let message = Message::from("the name after ") + Remedy::new("save_map");
            return Err(Error::usage(message + " must end in .npy"));
        }
        let sidecars = (self.layout.is_on_map()).then(|| Sidecars::new(path, format, self.crs()));
        files::check_layers(&self.picture)?;
        let mut outputs = self
            .options
            .outputs(std::slice::from_ref(&self.picture), other_inputs);
        let beside = sidecars.iter().flat_map(Sidecars::paths);
        for path in [path].into_iter().chain(map).chain(beside) {
            outputs.claim(path)?;
        }
        if let Some(sidecars) = &sidecars {
            sidecars.check_unshared(path)?;
        }

        let image = Arc::unwrap_or_clone(self.picture.layers.remove(0)).for_format(format)?;
        let mut drawing = self.options.drawing_of(&[&image])?;
        self.picture.layers.push(image.into());
        let progress: Callback = Arc::new(progress);
        let (model, canvas, mut notices) = self.fit(Some(progress.clone()))?;
        format
            .check_warp(self.picture.image(), &canvas, &drawing)
            .map_err(|error| error.within(path.display().to_string()))?;
        let warped = self.draw(&model, &canvas, &progress, &mut notices)?;
        // The encoder may need the memory.
        self.picture.layers.clear();

        let is_on_map = sidecars.is_some();
        notices.extend(files::write(&mut outputs, path, &warped[0], is_on_map)?);
        let [width, height] = canvas.size;
        if let Some(map) = map {
            drawing.progress = Some(progress);
            let sources = self.warp(&model).sources(&canvas, &drawing)?.flatten();
            let shape = [height as usize, width as usize, 2];
            outputs.write_npy_f32(map, &shape, sources.map(|at| at as f32))?;
        }
        let mut summary = format!("{}: {width} × {height} pixels", path.display());
        if let Some(sidecars) = &sidecars {
            sidecars.add_to(&mut outputs, &canvas)?;
            let (side, name) = (number(canvas.step[0]), sidecars.world_file().display());
            summary += &format!(", each {side} map units wide; world file {name}");
            if let Some(path) = sidecars.crs_file() {
                summary += &format!("; coordinate system in {}", path.display());
            }
        } else if self.options.whole {
            let [x, y] = canvas.origin;
            summary += &format!("; its top left pixel lies at target point ({x}, {y})");
        }
        outputs.commit()?;
        Ok((summary, notices))
    }

    fn warp<'m>(&self, model: &'m FittedModel) -> Warp<'m> {
        Warp::new(model, self.options.direction, self.source)
    }

    /// The model, the output's canvas, and the notices of the fit.
    fn fit(&self, progress: Option<Callback>) -> Result<(FittedModel, Canvas, Vec<Notice>)> {
        let direction = self.options.direction;
        let (model, notices) = match self.landmarks {
            Landmarks::Saved(saved, _) => (saved.spline.clone().try_into()?, Vec::new()),
            Landmarks::Pairs(pairs) => {
                let points = direction.order([&pairs.source, &pairs.target]);
                let fit = self.options.fit(pairs, points, progress);
                fit.map_err(|error| match direction {
                    Direction::Forward => error,
                    Direction::Backward => error.within(
                        Message::from("with ")
                            + Remedy::set("backward", true)
                            + ", the targets are the fit's sources",
                    ),
                })?
            }
        };
        let output = self.layout.output(&self.warp(&model));
        let output = output.map_err(|error| self.landmarks.explain(error))?;
        Ok((model, output, notices))
    }

    fn draw(
        &self,
        model: &FittedModel,
        output: &Canvas,
        progress: &Callback,
        notices: &mut Vec<Notice>,
    ) -> Result<Vec<Image>> {
        let mut layers = Vec::new();
        for image in &self.picture.layers {
            let mut drawing = self.options.drawing_of(&[image])?;
            drawing.progress = Some(progress.clone());
            let (layer, report) = (self.warp(model).render(image, output, &drawing))
                .map_err(|error| self.landmarks.explain(error))?;
            // All layers have the same folds.
            if layers.is_empty() {
                let smoothing = match self.landmarks {
                    Landmarks::Pairs(_) => self.options.model.more_smoothing(),
                    Landmarks::Saved(..) => {
                        Message::from("a model that was fitted with more ")
                            + Remedy::new("smoothing")
                    }
                };
                let warnings = report.warnings_for("the image", smoothing);
                notices.extend(warnings.into_iter().map(Notice::warning));
            }
            layers.push(layer);
        }
        Ok(layers)
    }
}
