//! Synthetic images and landmarks.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use thinplate::{Method, Options, Points, Spline};
use thinplate_image::{
    Canvas, Channels, Coordinates, Direction, Image, InverseDistance, Model, RadialBasis,
    RadialFunction, Samples, Warp, WarpOptions,
};

pub type Point = [f64; 2];

pub const CHANNELS: [Channels; 4] = [
    Channels::Gray,
    Channels::GrayAlpha,
    Channels::Rgb,
    Channels::Rgba,
];

pub fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

pub fn points(rows: &[Point]) -> Points {
    Points::from_rows(rows).unwrap()
}

pub fn canvas(size: [u32; 2]) -> Canvas {
    Canvas::new(size, Coordinates::Pixels).unwrap()
}

/// The pixel centers of an image, row by row.
pub fn pixels([width, height]: [u32; 2]) -> Vec<Point> {
    let row = move |y| (0..width).map(move |x| [x, y].map(f64::from));
    (0..height).flat_map(row).collect()
}

pub fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// Random samples, a tenth of them zero, so that some pixels are fully transparent.
pub fn noise(size: [u32; 2], channels: Channels, deep: bool, seed: u64) -> Image {
    let (mut rng, count) = (rng(seed), (size[0] * size[1]) as usize * channels.count());
    let samples = (0..count).map(|_| rng.random::<u16>() * u16::from(rng.random_bool(0.9)));
    let samples = match deep {
        true => Samples::U16(samples.collect()),
        false => Samples::U8(samples.map(|sample| sample as u8).collect()),
    };
    Image::new(size, channels, samples).unwrap()
}

/// Noise in every combination of channels and depth.
pub fn every_layout(size: [u32; 2]) -> impl Iterator<Item = Image> {
    CHANNELS
        .into_iter()
        .flat_map(move |channels| [false, true].map(|deep| noise(size, channels, deep, 1)))
}

pub fn samples(image: &Image) -> Vec<u16> {
    match image.samples() {
        Samples::U8(samples) => samples.iter().map(|&sample| sample.into()).collect(),
        Samples::U16(samples) => samples.clone(),
        other => panic!("{other:?}"),
    }
}

pub fn spline(source: &Points, target: &Points) -> Spline {
    let fit = Options::new(Method::Exact).fit(source, target);
    fit.unwrap().into_spline()
}

/// The spline through five landmarks that `moved` moves.
pub fn spline_of(moved: impl Fn(Point) -> Point) -> Spline {
    let source = [
        [0.0, 0.0],
        [31.0, 2.0],
        [3.0, 23.0],
        [29.0, 19.0],
        [13.0, 11.0],
    ];
    spline(&points(&source), &points(&source.map(moved)))
}

pub fn render(image: &Image, model: &dyn Model, options: &WarpOptions) -> Image {
    let canvas = canvas(image.size());
    let warp = Warp::new(model, Direction::Forward, canvas);
    warp.render(image, &canvas, options).unwrap().0
}

/// Landmarks all over a square, moved by a smooth field and up to `noise` pixels at random.
pub fn scattered(count: usize, side: f64, noise: f64, seed: u64) -> (Points, Points) {
    let mut rng = rng(seed);
    let pair = |_| {
        let [x, y]: Point = [rng.random(), rng.random()];
        let mut moved =
            |at: f64, by: f64| (at + 0.03 * by) * side + noise * rng.random_range(-1.0..1.0);
        let target = [
            moved(x, (7.0 * x).sin() * (5.0 * y).cos()),
            moved(y, (3.0 * x).cos() * (9.0 * y).sin()),
        ];
        ([x * side, y * side], target)
    };
    let (source, target): (Vec<_>, Vec<_>) = (0..count).map(pair).unzip();
    (points(&source), points(&target))
}

/// Each kind of model, with its name.
pub fn every_model(source: &Points, target: &Points) -> Vec<(&'static str, Box<dyn Model>)> {
    let radial = |function| Box::new(RadialBasis::fit(source, target, function, None).unwrap());
    vec![
        ("spline", Box::new(spline(source, target))),
        (
            "idw",
            Box::new(InverseDistance::global(source, target, 2.0).unwrap()),
        ),
        (
            "idw-bounded",
            Box::new(InverseDistance::bounded(source, target, 2.0, None).unwrap()),
        ),
        ("multiquadric", radial(RadialFunction::Multiquadric)),
        (
            "inverse-multiquadric",
            radial(RadialFunction::InverseMultiquadric),
        ),
        ("gaussian", radial(RadialFunction::Gaussian)),
    ]
}

pub fn evaluate(model: &dyn Model, at: &[Point]) -> (Vec<Point>, Vec<[f64; 4]>) {
    let (mut values, mut jacobians) = (vec![[0.0; 2]; at.len()], vec![[0.0; 4]; at.len()]);
    model.prepare(at.len()).unwrap()(at, &mut values, &mut jacobians);
    (values, jacobians)
}
