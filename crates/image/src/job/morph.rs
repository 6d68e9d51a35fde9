//! The steps of a morph.

use std::path::Path;
use std::sync::Arc;

use thinplate::wording::{Message, Remedy};
use thinplate::{Points, Progress};
use thinplate_io::{Notice, Pairs, PendingFile};

use super::files;
use super::inputs::{Landmarks, Picture, counted};
use super::options::JobOptions;
use crate::options::Callback;
use crate::{
    Animation, Coordinates, Direction, Error, Format, Image, Model, Morph, Placement, Result,
};

/// Two pictures with their landmarks placed on them, ready to be [morphed](Morph). A single frame
/// has a size between theirs, and the frames of a sequence crop neither.
pub struct MorphJob<'a> {
    options: &'a JobOptions,
    pairs: &'a Pairs,
    pictures: [Picture; 2],
    /// The landmarks of both pictures, in these `coordinates`.
    points: [Points; 2],
    coordinates: Coordinates,
    notices: Vec<Notice>,
}

impl<'a> MorphJob<'a> {
    /// Checks the `options`, and places the source points of the `pairs` on the first picture and
    /// the targets on the second.
    ///
    /// # Errors
    /// As [`WarpJob::new`](crate::WarpJob::new), or if the pictures differ in their number of layers.
    pub fn new(options: &'a JobOptions, pairs: &'a Pairs, pictures: [Picture; 2]) -> Result<Self> {
        options.model.check()?;
        if pictures[0].layers.len() != pictures[1].layers.len() {
            return Err(Error::usage("the pictures differ in their layers"));
        }
        let landmarks = Landmarks::Pairs(pairs);
        let headers = pictures.each_ref().map(|picture| &picture.header);
        let ((source, target), mut notices) =
            (options.place(landmarks, headers)).map_err(|error| landmarks.explain(error))?;
        let (coordinates, points) = Placement::shared(
            [source, target.unwrap_or(source)],
            [&pairs.source, &pairs.target],
            pictures.each_ref().map(|picture| &**picture.image()),
        )?;
        let of_warps = [
            ("whole", options.whole),
            ("resolution", options.resolution.is_some()),
        ];
        let unused = of_warps.into_iter().filter(|(_, is_given)| *is_given);
        notices.extend(
            unused.map(|(name, _)| Notice::note(Remedy::new(name) + " has no effect in a morph")),
        );
        let warnings = crate::morph::unit_warnings(
            coordinates,
            headers.map(|header| header.size),
            [&counted(pairs, &points[0]), &counted(pairs, &points[1])],
            headers.map(|header| &*header.name),
        );
        notices.extend(warnings.into_iter().map(Notice::warning));
        Ok(Self {
            options,
            pairs,
            pictures,
            points,
            coordinates,
            notices,
        })
    }

    /// What was assumed or is doubtful about the placement. Show them before the long work starts.
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }

    /// For each layer, its frames at these `fractions`; and the notices of fitting and drawing.
    ///
    /// # Errors
    /// As [`Morph::frame`].
    pub fn run(
        &self,
        fractions: &[f64],
        progress: impl Fn(Progress) + Send + Sync + 'static,
    ) -> Result<(Vec<Vec<Image>>, Vec<Notice>)> {
        let mut layers = vec![Vec::new(); self.pictures[0].layers.len()];
        let notices = self.draw(fractions, Arc::new(progress), &mut |layer, _, frame| {
            layers[layer].push(frame);
            Ok(())
        })?;
        Ok((layers, notices))
    }

    /// As [`run`](Self::run), into `path`: an image for one fraction, and for several a `.gif` at
    /// `fps` frames a second or a folder of `frame-0001.png` and so on. All frames are written or
    /// none. It gives a line that describes them, and the notices.
    ///
    /// # Errors
    /// As `run` and [`WarpJob::write`](crate::WarpJob::write), or if `path` does not suit the frames.
    pub fn write(
        &self,
        path: &Path,
        fractions: &[f64],
        fps: Option<f64>,
        other_inputs: &[&Path],
        progress: impl Fn(Progress) + Send + Sync + 'static,
    ) -> Result<(String, Vec<Notice>)> {
        let (count, is_gif) = (fractions.len(), files::has_extension(path, "gif"));
        check_destination(path, count, fps)?;
        files::check_layers(&self.pictures[0])?;
        let mut outputs = self.options.outputs(&self.pictures, other_inputs);
        let is_folder = count > 1 && !is_gif;
        let frame_name = |frame: usize| format!("frame-{:04}.png", frame + 1);
        match is_folder {
            true => outputs.claim_folder(path, (0..count).map(frame_name))?,
            false => outputs.claim(path)?,
        }

        let fps = fps.unwrap_or(Animation::<PendingFile>::DEFAULT_FRAMES_PER_SECOND);
        let (mut animation, mut size, mut of_files) = (None, [0; 2], Vec::new());
        let mut notices = self.draw(fractions, Arc::new(progress), &mut |_, frame, image| {
            size = image.size;
            if is_gif {
                let animation = match &mut animation {
                    Some(animation) => animation,
                    None => animation.insert(Animation::new(outputs.create(path)?, size, fps)?),
                };
                return (animation.push(&image))
                    .map_err(|error| error.within(path.display().to_string()));
            }
            let file = is_folder.then(|| path.join(frame_name(frame)));
            let file = file.as_deref().unwrap_or(path);
            of_files.extend(files::write(&mut outputs, file, &image, false)?);
            Ok(())
        })?;
        if let Some(animation) = animation {
            outputs.add(animation.finish()?)?;
        }
        outputs.commit()?;

        notices.extend(of_files);
        let next = path.join(frame_name(count));
        if is_folder && next.exists() {
            notices.push(Notice::warning(format!(
                "{} and any later frames are left from another run",
                next.display()
            )));
        }
        let frames = (count > 1).then(|| format!("{count} frames of "));
        let (name, frames, [width, height]) = (path.display(), frames.unwrap_or_default(), size);
        let summary = format!("{name}: {frames}{width} × {height} pixels");
        Ok((summary, notices))
    }

    /// Hands each frame to `take`, after the numbers of its layer and of its fraction.
    fn draw(
        &self,
        fractions: &[f64],
        progress: Callback,
        take: &mut dyn FnMut(usize, usize, Image) -> Result<()>,
    ) -> Result<Vec<Notice>> {
        let (options, [first, second]) = (self.options, &self.pictures);
        // Every fit would give the same notices, and most frames the same folds.
        let (mut of_first_fit, mut of_first_fold) = (None, Vec::new());
        for (layer, (a, b)) in first.layers.iter().zip(&second.layers).enumerate() {
            let mut morph = Morph::new([a, b], self.points.each_ref())?
                .coordinates(self.coordinates)
                .direction(options.direction)
                .options(options.drawing_of(&[a, b])?);
            let of_sequence = (fractions.len() > 1).then(|| morph.film_size());
            if let Some(size) = options.given_size().or(of_sequence) {
                morph = morph.size(size);
            }
            for (frame, &fraction) in fractions.iter().enumerate() {
                let step = Progress::Step {
                    stage: "frames",
                    done: layer * fractions.len() + frame,
                    total: first.layers.len() * fractions.len(),
                };
                progress(step);
                let fit = |from: &_, to: &_| -> Result<Box<dyn Model>> {
                    let progress = of_first_fit.is_none().then(|| progress.clone());
                    let (model, notices) = options.fit(self.pairs, [from, to], progress)?;
                    of_first_fit.get_or_insert(notices);
                    Ok(Box::new(model))
                };
                let at = format!("at fraction {fraction:.3}");
                let (image, report) =
                    (morph.frame(fraction, fit)).map_err(|error| error.within(&*at))?;
                if of_first_fold.is_empty() {
                    of_first_fold = report
                        .warnings_for(&format!("an image {at}"), options.model.more_smoothing());
                }
                take(layer, frame, image)?;
            }
        }
        let is_default = options.model.is_default() && options.direction == Direction::Forward;
        let mut notices = of_first_fit.unwrap_or_else(|| {
            let message = Remedy::new("model")
                + ", "
                + Remedy::new("backward")
                + " and the options of the fit have no effect: no landmark moves in these frames, so nothing was fitted";
            Vec::from_iter((!is_default).then(|| Notice::note(message)))
        });
        notices.extend(of_first_fold.into_iter().map(Notice::warning));
        Ok(notices)
    }
}

/// Checks that `path` names what can hold this `count` of frames.
fn check_destination(path: &Path, count: usize, fps: Option<f64>) -> Result<()> {
    let [frames, fraction] = ["frames", "fraction"].map(Remedy::new);
    let message = match (count, files::has_extension(path, "gif")) {
        (0, _) => frames + " must be at least 1",
        (_, false) if fps.is_some() => Remedy::new("fps") + " applies only to a .gif",
        (1, true) => Message::from("a .gif takes ") + frames + ", not " + fraction,
        (1, false) => return Format::for_output(path).map(drop),
        _ if Format::from_path(path).is_some() => {
            frames + " writes a .gif or a folder; for one image, use " + fraction
        }
        _ => return Ok(()),
    };
    Err(Error::usage(message))
}
