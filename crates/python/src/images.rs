//! Warping and morphing arrays. An array comes as layers, each with the channels of one image.

use numpy::ndarray::Array3;
use numpy::{Element, IntoPyArray, Ix3};
use pyo3::prelude::*;
use thinplate::{Options, Points};
use thinplate_image::{
    Border, BorderKind, Channels, Coordinates, Direction, Fill, FittedModel, Image, Layout, Model,
    ModelKind, ModelOptions, Morph, NumberType, Numbers, Placement, Samples, Side, Warp,
    WarpOptions, check_landmarks,
};
use thinplate_io::{Meaning, Notice, Pairs};

use crate::arrays::Aligned;
use crate::contents::Contents;
use crate::failure::{Failure, Result};
use crate::options::{self, Keywords};
use crate::spline::Spline;
use crate::work::{Outbox, run};

#[derive(FromPyObject)]
pub enum Layer<'py> {
    Bytes(Aligned<'py, u8, Ix3>),
    Words(Aligned<'py, u16, Ix3>),
    Numbers(Aligned<'py, f64, Ix3>),
}

#[derive(FromPyObject)]
pub enum Landmarks<'py> {
    Pairs(Contents),
    Saved(Bound<'py, Spline>),
}

fn image(layer: &Layer) -> Result<Image> {
    fn parts<T: Element + Copy>(
        array: &Aligned<T, Ix3>,
        samples: impl Fn(Vec<T>) -> Samples,
    ) -> (Vec<usize>, Samples) {
        let view = array.as_array();
        (
            view.shape().to_vec(),
            samples(
                view.as_slice()
                    .map_or_else(|| view.iter().copied().collect(), <[T]>::to_vec),
            ),
        )
    }
    let (shape, samples) = match layer {
        Layer::Bytes(array) => parts(array, Samples::U8),
        Layer::Words(array) => parts(array, Samples::U16),
        Layer::Numbers(array) => parts(array, |values| {
            Samples::Numbers(Numbers::new(NumberType::F64, &values))
        }),
    };
    let channels = [
        Channels::Gray,
        Channels::GrayAlpha,
        Channels::Rgb,
        Channels::Rgba,
    ]
    .into_iter()
    .find(|channels| channels.count() == shape[2]);
    let size = [shape[1], shape[0]].map(|side| u32::try_from(side).unwrap_or(u32::MAX));
    Ok(Image::new(
        size,
        channels.ok_or_else(|| Failure::value("a layer has 1 to 4 channels"))?,
        samples,
    )?)
}

fn array(py: Python<'_>, image: Image) -> Result<Bound<'_, PyAny>> {
    fn shaped<T: Element>(py: Python<'_>, shape: [usize; 3], samples: Vec<T>) -> Bound<'_, PyAny> {
        Array3::from_shape_vec(shape, samples)
            .expect("an image has all its samples")
            .into_pyarray(py)
            .into_any()
    }
    let shape = [
        image.size()[1] as usize,
        image.size()[0] as usize,
        image.channels().count(),
    ];
    Ok(match image.into_samples() {
        Samples::U8(samples) => shaped(py, shape, samples),
        Samples::U16(samples) => shaped(py, shape, samples),
        Samples::Numbers(numbers) => shaped(py, shape, numbers.values().collect()),
        _ => return Err(Failure::value("these samples have no array")),
    })
}

#[derive(Default)]
struct Choices {
    kind: ModelKind,
    power: Option<f64>,
    radius: Option<f64>,
    spline: Option<Options>,
    direction: Direction,
    coordinates: Option<Coordinates>,
    size: Option<[u32; 2]>,
    whole: bool,
    drawing: WarpOptions,
    border: Option<BorderKind>,
    fill: Option<Fill>,
}

impl Choices {
    fn new(keywords: &Keywords, of_fit: &Keywords, pairs: Option<&Pairs>) -> Result<Self> {
        let mut choices = options::fold(keywords, Self::default(), |mut choices, given| {
            match &*given.name {
                "model" => choices.kind = given.choice()?,
                "power" => choices.power = Some(given.number()?),
                "radius" => choices.radius = Some(given.number()?),
                "backward" if given.flag()? => choices.direction = Direction::Backward,
                "backward" => {}
                "coordinates" => choices.coordinates = Some(given.choice()?),
                "size" => {
                    choices.size = Some(
                        given
                            .get("a height and a width")
                            .map(|[height, width]: [u32; 2]| [width, height])?,
                    )
                }
                "whole" => choices.whole = given.flag()?,
                "sampling" => choices.drawing = choices.drawing.sampling(given.choice()?),
                "map_tolerance" => choices.drawing = choices.drawing.map_tolerance(given.number()?),
                "border" => choices.border = Some(given.choice()?),
                "fill" => choices.fill = Some(given.choice()?),
                _ => return Err(given.unknown()),
            }
            Ok(choices)
        })?;
        let weights = pairs.and_then(|pairs| pairs.weights.as_deref());
        choices.spline = (weights.is_some() || !of_fit.is_empty())
            .then(|| options::fit(of_fit, weights))
            .transpose()?;
        if pairs.is_none()
            && (choices.spline.is_some()
                || (choices.kind, choices.power, choices.radius) != (ModelKind::Tps, None, None))
        {
            return Err(Failure::value(
                "the spline is already fitted, so `model` and the options of `fit` do not apply",
            ));
        }
        pairs.map(check_landmarks).transpose()?;
        Ok(choices)
    }

    fn fit(
        &self,
        [from, to]: [&Points; 2],
        outbox: Option<(&Outbox, &Pairs)>,
    ) -> Result<FittedModel> {
        let mut options = self
            .power
            .into_iter()
            .fold(ModelOptions::new(self.kind), ModelOptions::power);
        options = self.radius.into_iter().fold(options, ModelOptions::radius);
        let model = self
            .spline
            .clone()
            .into_iter()
            .fold(options, ModelOptions::spline)
            .fit(from, to)?;
        if let Some((fit, (outbox, pairs))) = model.spline_fit().zip(outbox) {
            outbox.tell(Notice::of_fit(&fit, &pairs.provenance));
        }
        Ok(model)
    }

    fn drawing(&self, images: &[&Image]) -> Result<WarpOptions> {
        Ok(Border::choose(self.border, self.fill, images)?
            .into_iter()
            .fold(self.drawing.clone(), WarpOptions::border))
    }

    fn place(&self, sides: [Side; 2], outbox: &Outbox) -> Result<(Placement, Option<Placement>)> {
        let (source, target, notices) = Placement::given_or_chosen(self.coordinates, sides)?;
        outbox.tell(notices.into_iter().map(Notice::note));
        Ok((source, target))
    }
}

fn meanings(pairs: &Pairs) -> [&Meaning; 2] {
    [
        pairs.provenance.source_meaning(),
        pairs.provenance.target_meaning(),
    ]
}

/// The warped layers, the target point of their first pixel, and the step to the next.
type Warped<'py> = (Vec<Bound<'py, PyAny>>, [f64; 2], [f64; 2]);

#[pyfunction]
pub fn warp<'py>(
    py: Python<'py>,
    layers: Vec<Layer>,
    landmarks: Landmarks,
    keywords: Keywords,
    of_fit: Keywords,
    progress: Option<Py<PyAny>>,
) -> Result<Warped<'py>> {
    let images: Vec<Image> = layers.iter().map(image).collect::<Result<_>>()?;
    let first = images
        .first()
        .ok_or_else(|| Failure::value("`image` has no channels"))?;
    let given = match &landmarks {
        Landmarks::Pairs(contents) => Ok(contents.pairs()?),
        Landmarks::Saved(spline) => Err(&spline.get().model),
    };
    let choices = Choices::new(&keywords, &of_fit, given.ok())?;
    let (results, canvas) = run(py, false, progress, |outbox| {
        let direction = choices.direction;
        let (model, meanings, points) = match given {
            Ok(pairs) => (
                choices.fit(
                    direction.order([&pairs.source, &pairs.target]),
                    Some((outbox, pairs)),
                )?,
                meanings(pairs),
                [Some(&pairs.source), Some(&pairs.target)],
            ),
            Err(saved) => (
                saved.spline.clone().try_into()?,
                direction.order([saved.source_meaning(), saved.target_meaning()]),
                direction.order([Some(saved.spline.centers()), None]),
            ),
        };
        let (source, target) = choices.place(
            [0, 1].map(|side| Side::new(meanings[side], points[side], first)),
            outbox,
        )?;
        let layout = choices
            .size
            .into_iter()
            .fold(Layout::placed(source, target), Layout::size)
            .whole(choices.whole);
        outbox.tell(layout.check(choices.kind)?.into_iter().map(Notice::note));
        outbox.tell(
            layout
                .unit_warnings(first, points, ["the image", "the output"])?
                .into_iter()
                .map(Notice::warning),
        );
        let warp = Warp::new(&model, direction, layout.source(first)?);
        let (canvas, mut results) = (layout.output(&warp)?, Vec::new());
        for image in &images {
            let (result, report) = warp.render(
                image,
                &canvas,
                &choices.drawing(&[image])?.progress(outbox.callback()),
            )?;
            if results.is_empty() {
                outbox.tell(
                    report
                        .warnings("the image")
                        .into_iter()
                        .map(Notice::warning),
                );
            }
            results.push(result);
        }
        Ok((results, canvas))
    })?;
    Ok((
        results
            .into_iter()
            .map(|result| array(py, result))
            .collect::<Result<_>>()?,
        canvas.origin(),
        canvas.step(),
    ))
}

/// For each pair of layers, its frames.
#[pyfunction]
pub fn morph<'py>(
    py: Python<'py>,
    layers: Vec<[Layer; 2]>,
    contents: Contents,
    fractions: Vec<f64>,
    keywords: Keywords,
    of_fit: Keywords,
    progress: Option<Py<PyAny>>,
) -> Result<Vec<Vec<Bound<'py, PyAny>>>> {
    let images: Vec<[Image; 2]> = layers
        .iter()
        .map(|[a, b]| Ok([image(a)?, image(b)?]))
        .collect::<Result<_>>()?;
    let pairs = contents.pairs()?;
    let choices = Choices::new(&keywords, &of_fit, Some(pairs))?;
    let films = run(py, false, progress, |outbox| {
        let (mut films, mut is_first_fit, mut has_warned) = (Vec::new(), true, false);
        let quiet = Outbox::default();
        for [a, b] in &images {
            let (told, points) = (
                if films.is_empty() { outbox } else { &quiet },
                [&pairs.source, &pairs.target],
            );
            let (source, target) = choices.place(
                [0, 1]
                    .map(|side| Side::new(meanings(pairs)[side], Some(points[side]), [a, b][side])),
                told,
            )?;
            let (coordinates, points) =
                Placement::shared([source, target.unwrap_or(source)], points, [a, b])?;
            let mut morph = Morph::new([a, b], points.each_ref())?
                .coordinates(coordinates)
                .direction(choices.direction)
                .options(choices.drawing(&[a, b])?);
            told.tell(
                morph
                    .unit_warnings(["the first image", "the second image"])
                    .into_iter()
                    .map(Notice::warning),
            );
            if let Some(size) = choices
                .size
                .or((fractions.len() > 1).then(|| morph.film_size()))
            {
                morph = morph.size(size);
            }
            let mut frames = Vec::new();
            for &fraction in &fractions {
                outbox.step(
                    "frames".into(),
                    films.len() * fractions.len() + frames.len(),
                    images.len() * fractions.len(),
                );
                let fit = |from: &_, to: &_| -> Result<Box<dyn Model>> {
                    Ok(Box::new(choices.fit(
                        [from, to],
                        std::mem::take(&mut is_first_fit).then_some((outbox, pairs)),
                    )?))
                };
                let (frame, report) = morph.frame(fraction, fit)?;
                let warnings = report.warnings(&format!("an image at fraction {fraction:.3}"));
                if !warnings.is_empty() && !std::mem::replace(&mut has_warned, true) {
                    outbox.tell(warnings.into_iter().map(Notice::warning));
                }
                frames.push(frame);
            }
            films.push(frames);
        }
        Ok(films)
    })?;
    films
        .into_iter()
        .map(|frames| frames.into_iter().map(|frame| array(py, frame)).collect())
        .collect()
}
