//! Warping and morphing arrays. An array comes as layers, each with the channels of one image.

use numpy::ndarray::Array3;
use numpy::{Element, IntoPyArray, Ix3};
use pyo3::prelude::*;
use thinplate_image::{
    Channels, Direction, Image, JobOptions, Landmarks, ModelKind, ModelOptions, MorphJob,
    NumberType, Numbers, Picture, Samples, WarpJob, WarpOptions,
};

use crate::arrays::Aligned;
use crate::contents::Contents;
use crate::failure::{Failure, Result};
use crate::options::{self, Keywords};
use crate::spline::Spline;
use crate::work::run;

#[derive(FromPyObject)]
pub enum Layer<'py> {
    Bytes(Aligned<'py, u8, Ix3>),
    Words(Aligned<'py, u16, Ix3>),
    Numbers(Aligned<'py, f64, Ix3>),
}

#[derive(FromPyObject)]
pub enum PairsOrSpline<'py> {
    Pairs(Contents),
    Saved(Bound<'py, Spline>),
}

fn image(layer: &Layer) -> Result<Image> {
    fn parts<T: Element + Copy>(
        array: &Aligned<T, Ix3>,
        samples: impl Fn(Vec<T>) -> Samples,
    ) -> (Vec<usize>, Samples) {
        let view = array.as_array();
        let values = match view.as_slice() {
            Some(contiguous) => contiguous.to_vec(),
            None => view.iter().copied().collect(),
        };
        (view.shape().to_vec(), samples(values))
    }
    let (shape, samples) = match layer {
        Layer::Bytes(array) => parts(array, Samples::U8),
        Layer::Words(array) => parts(array, Samples::U16),
        Layer::Numbers(array) => parts(array, |values| {
            Samples::Numbers(Numbers::new(NumberType::F64, &values))
        }),
    };
    let channels = match shape[2] {
        1 => Channels::Gray,
        2 => Channels::GrayAlpha,
        3 => Channels::Rgb,
        4 => Channels::Rgba,
        _ => return Err(Failure::value("a layer has 1 to 4 channels")),
    };
    let size = [shape[1], shape[0]].map(|side| u32::try_from(side).unwrap_or(u32::MAX));
    Ok(Image::new(size, channels, samples)?)
}

fn array(py: Python<'_>, image: Image) -> Result<Bound<'_, PyAny>> {
    fn shaped<T: Element>(py: Python<'_>, shape: [usize; 3], samples: Vec<T>) -> Bound<'_, PyAny> {
        Array3::from_shape_vec(shape, samples)
            .expect("an image has all its samples")
            .into_pyarray(py)
            .into_any()
    }
    let [width, height] = image.size().map(|side| side as usize);
    let shape = [height, width, image.channels().count()];
    Ok(match image.into_samples() {
        Samples::U8(samples) => shaped(py, shape, samples),
        Samples::U16(samples) => shaped(py, shape, samples),
        Samples::Numbers(numbers) => shaped(py, shape, numbers.values().collect()),
        _ => return Err(Failure::value("these samples have no array")),
    })
}

fn picture<'a>(name: &str, layers: impl Iterator<Item = &'a Layer<'a>>) -> Result<Picture> {
    let mut images = layers.map(image);
    let first = images
        .next()
        .ok_or_else(|| Failure::value("`image` has no channels"))?;
    images.try_fold(Picture::new(name, first?), |picture, image| {
        Ok(picture.layer(image?))
    })
}

fn arrays(py: Python<'_>, images: Vec<Image>) -> Result<Vec<Bound<'_, PyAny>>> {
    images.into_iter().map(|image| array(py, image)).collect()
}

/// The options of a job, from its own `keywords` and those `of_fit`.
fn job_options(keywords: &Keywords, of_fit: &Keywords) -> Result<JobOptions> {
    let (mut kind, mut power, mut radius) = (ModelKind::default(), None, None);
    let (mut drawing, mut border, mut fill) = (WarpOptions::new(), None, None);
    let job = options::fold(keywords, JobOptions::new(), |mut job, given| {
        match &*given.name {
            "model" => kind = given.choice()?,
            "power" => power = Some(given.number()?),
            "radius" => radius = Some(given.number()?),
            "backward" if given.flag()? => job = job.direction(Direction::Backward),
            "backward" => {}
            "coordinates" => job = job.coordinates(Some(given.choice()?)),
            "size" => {
                let [height, width]: [u32; 2] = given.get("a height and a width")?;
                job = job.size(Some([width, height]));
            }
            "whole" => job = job.whole(given.flag()?),
            "sampling" => drawing = drawing.clone().sampling(given.choice()?),
            "map_tolerance" => drawing = drawing.clone().map_tolerance(given.number()?),
            "border" => border = Some(given.choice()?),
            "fill" => fill = Some(given.choice()?),
            _ => return Err(given.unknown()),
        }
        Ok(job)
    })?;
    let mut model = power
        .into_iter()
        .fold(ModelOptions::new(kind), ModelOptions::power);
    model = radius.into_iter().fold(model, ModelOptions::radius);
    if !of_fit.is_empty() {
        model = model.spline(options::fit(of_fit, None)?);
    }
    Ok(job.model(model).drawing(drawing).border(border, fill))
}

/// The warped layers, the target point of their first pixel, and the step to the next.
type Warped<'py> = (Vec<Bound<'py, PyAny>>, [f64; 2], [f64; 2]);

#[pyfunction]
pub fn warp<'py>(
    py: Python<'py>,
    layers: Vec<Layer>,
    landmarks: PairsOrSpline,
    keywords: Keywords,
    of_fit: Keywords,
    progress: Option<Py<PyAny>>,
) -> Result<Warped<'py>> {
    let picture = picture("the image", layers.iter())?;
    let landmarks = match &landmarks {
        PairsOrSpline::Pairs(contents) => Landmarks::Pairs(contents.pairs()?),
        PairsOrSpline::Saved(spline) => Landmarks::Saved(spline.get().model()?, None),
    };
    let options = job_options(&keywords, &of_fit)?;
    let (layers, canvas) = run(py, false, progress, |outbox| {
        let job = WarpJob::new(&options, landmarks, picture)?;
        outbox.tell(job.notices());
        let (layers, canvas, notices) = job.run(outbox.callback())?;
        outbox.tell(notices);
        Ok((layers, canvas))
    })?;
    Ok((arrays(py, layers)?, canvas.origin(), canvas.step()))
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
    let pictures = [
        picture("the first image", layers.iter().map(|[first, _]| first))?,
        picture("the second image", layers.iter().map(|[_, second]| second))?,
    ];
    let (pairs, options) = (contents.pairs()?, job_options(&keywords, &of_fit)?);
    let films = run(py, false, progress, |outbox| {
        let job = MorphJob::new(&options, pairs, pictures)?;
        outbox.tell(job.notices());
        let (films, notices) = job.run(&fractions, outbox.callback())?;
        outbox.tell(notices);
        Ok(films)
    })?;
    films.into_iter().map(|frames| arrays(py, frames)).collect()
}
