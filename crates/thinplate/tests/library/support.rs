//! Seeded data, and comparisons of tables.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use thinplate::{Kernel, Points};

/// Every dimension with every kernel.
pub fn spaces() -> impl Iterator<Item = (usize, Kernel)> {
    [2, 3]
        .into_iter()
        .flat_map(|dim| Kernel::ALL.iter().map(move |&kernel| (dim, kernel)))
}

pub fn uniform(count: usize, dim: usize, seed: u64) -> Points {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    Points::new(dim, (0..count * dim).map(|_| rng.random()).collect()).unwrap()
}

pub fn map(points: &Points, change: impl Fn(&[f64]) -> Vec<f64>) -> Points {
    Points::new(
        change(points.row(0)).len(),
        points.rows().flat_map(change).collect(),
    )
    .unwrap()
}

/// A smooth mapping of the unit square or cube that does not fold.
pub fn bend(points: &Points) -> Points {
    map(points, |p| {
        let wave = |axis: usize| (7.0 * p[axis]).sin() * (5.0 * p[(axis + 1) % p.len()]).cos();
        (0..p.len())
            .map(|axis| p[axis] + 0.05 * wave(axis))
            .collect()
    })
}

pub fn noisy(points: &Points, deviation: f64, seed: u64) -> Points {
    let mut rng = ChaCha8Rng::seed_from_u64(seed ^ 0xabcd);
    let numbers = points
        .as_slice()
        .iter()
        .map(|x| x + deviation * rng.sample::<f64, _>(StandardNormal));
    Points::new(points.dim(), numbers.collect()).unwrap()
}

/// The table with one more row.
pub fn with_row(points: &Points, row: &[f64]) -> Points {
    Points::new(points.dim(), [points.as_slice(), row].concat()).unwrap()
}

/// The largest difference between two tables.
pub fn gap(first: &Points, second: &Points) -> f64 {
    assert_eq!((first.len(), first.dim()), (second.len(), second.dim()));
    first
        .as_slice()
        .iter()
        .zip(second.as_slice())
        .map(|(a, b)| (a - b).abs())
        .fold(0.0, f64::max)
}

pub fn rms(first: &Points, second: &Points) -> f64 {
    let squares = first
        .as_slice()
        .iter()
        .zip(second.as_slice())
        .map(|(a, b)| (a - b).powi(2));
    (squares.sum::<f64>() / first.as_slice().len() as f64).sqrt()
}

pub fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .unwrap()
        .install(work)
}

/// The five landmarks of Bookstein, "Principal warps", IEEE Trans. PAMI 11 (1989).
pub fn bookstein() -> (Points, Points) {
    let source = [
        [3.6929, 10.3819],
        [6.5827, 8.8386],
        [6.7756, 12.0866],
        [4.8189, 11.2047],
        [5.6969, 10.0748],
    ];
    let target = [
        [3.9724, 6.5354],
        [6.6969, 4.1181],
        [6.5394, 7.2362],
        [5.4016, 6.4528],
        [5.7756, 5.1142],
    ];
    (
        Points::from_rows(&source).unwrap(),
        Points::from_rows(&target).unwrap(),
    )
}

/// Named sets of about `count` points that are hard in different ways.
pub fn layouts(count: usize) -> Vec<(&'static str, Points)> {
    let (random, side) = (uniform(count, 3, 1), count.isqrt());
    let cluster = |p: &[f64]| {
        let which = (p[2] * 6.0).floor();
        vec![
            0.5 + 0.4 * which.cos() + p[0] * 0.3f64.powf(which + 1.0),
            0.5 + 0.4 * which.sin() + p[1] * 0.3f64.powf(which + 1.0),
        ]
    };
    vec![
        ("uniform", uniform(count, 2, 1)),
        ("clustered", map(&random, cluster)),
        (
            "tracks",
            map(&random, |p| {
                vec![p[0], (p[1] * 8.0).floor() / 8.0 + 0.1 * p[0]]
            }),
        ),
        (
            "strip",
            map(&random, |p| vec![p[0] + 1e-3 * p[1], p[0] - 1e-3 * p[1]]),
        ),
        (
            "grid",
            Points::grid(&[0.0, 0.0], &[1.0, 1.0], &[side, side]).unwrap(),
        ),
        ("cube", random),
    ]
}
