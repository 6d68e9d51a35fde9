//! The time and memory that sampling a tenth of the points saves.

use std::time::Instant;

use anyhow::Result;
use peak_alloc::PeakAlloc;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use thinplate::{Method, Options, Points, Select, Solver};
use thinplate_plot::{Axis, Figure, LineChart, Series};

use super::sampling::{LABELS, METHODS, PerMethod, STABLE};
use super::sheet::{Sheet, digits};
use super::{Claim, Settings};

/// Counts the bytes in use. Unlike the resident size, that can be had on every system, and does
/// not depend on what ran before.
#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

const SIZES: [usize; 5] = [500, 1000, 2000, 4000, 8000];

/// Seconds, and the most bytes held at once.
type Cost = [f64; 2];
const TIME: usize = 0;
const MEMORY: usize = 1;
/// The paper's factors for the two.
const CLAIMED: Cost = [1000.0, 5.0];

/// Each method with m = p/10 against the dense exact solver, on one thread.
pub fn savings(settings: &Settings) -> Result<Vec<Claim>> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    let mut sheet = Sheet::new("points,centers,method,seconds,megabytes,time_saving,memory_saving");
    let mut savings: Vec<PerMethod<Cost>> = Vec::new();
    for points in SIZES {
        let (source, target) = pairs(points, settings.seed)?;
        let cost = |options: Options| pool.install(|| cost(&options, &source, &target));
        let dense = cost(Options::new(Method::Exact).solver(Solver::Dense))?;
        let mut record = |method: Method, centers: usize, cost: Cost| {
            let saving = [TIME, MEMORY].map(|kind| dense[kind] / cost[kind]);
            let [seconds, megabytes, time, memory] =
                [cost[TIME], cost[MEMORY] / 1e6, saving[TIME], saving[MEMORY]]
                    .map(|x| digits(x, 3));
            sheet.row(
                &[
                    &points, &centers, &method, &seconds, &megabytes, &time, &memory,
                ],
                &[],
            );
            saving
        };
        record(Method::Exact, points, dense);
        let mut row = PerMethod::default();
        for (saving, method) in row.iter_mut().zip(METHODS) {
            let options = Options::new(method)
                .centers(points / 10)
                .select(Select::Random)
                .seed(settings.seed);
            *saving = record(method, points / 10, cost(options)?);
        }
        savings.push(row);
    }
    sheet.save(settings, "savings")?;
    let figure = Figure::panels(
        2,
        [
            chart(&savings, TIME, "Time saved")?,
            chart(&savings, MEMORY, "Memory saved")?,
        ],
    );
    settings.save(
        "savings",
        &figure.captioned(
            "A tenth of the points as centers, against the dense exact solver, on one thread.",
        ),
    )?;

    let claim = |kind: usize, says, test| {
        let factors = savings[SIZES.len() - 1].map(|saving| saving[kind]);
        let [first, second, third, stable] = factors.map(|factor| digits(factor, 2));
        let measured =
            format!("Methods 1, 2, 3 save {first}, {second} and {third} times; `basis` {stable}.");
        Claim {
            section: "III",
            says,
            test,
            measured,
            holds: factors[..STABLE]
                .iter()
                .all(|&factor| factor >= CLAIMED[kind]),
        }
    };
    Ok(vec![
        claim(
            TIME,
            "With m = p/10 the methods take a thousandth of the time.",
            "Each of the three does at 8,000 points, against the dense solver.",
        ),
        claim(
            MEMORY,
            "With m = p/10 the methods take a fifth of the memory.",
            "Each of the three does at 8,000 points, by the peak of the heap.",
        ),
    ])
}

/// Random points in the paper's square, smoothly displaced.
fn pairs(points: usize, seed: u64) -> Result<(Points, Points)> {
    let mut generator = ChaCha8Rng::seed_from_u64(seed);
    let source: Vec<[f64; 2]> = (0..points)
        .map(|_| generator.random::<[f64; 2]>().map(|x| 128.0 * x))
        .collect();
    let target: Vec<[f64; 2]> = source
        .iter()
        .map(|&[x, y]| [x + 5.0 * (y / 20.0).sin(), y + 5.0 * (x / 25.0).cos()])
        .collect();
    Ok((Points::from_rows(&source)?, Points::from_rows(&target)?))
}

/// The least cost of up to five fits; fewer once they have taken a second.
fn cost(options: &Options, source: &Points, target: &Points) -> Result<Cost> {
    let mut least = [f64::INFINITY; 2];
    let began = Instant::now();
    for _ in (0..5).take_while(|&run| run == 0 || began.elapsed().as_secs() < 1) {
        HEAP.reset_peak_usage();
        let (before, start) = (HEAP.current_usage(), Instant::now());
        options.fit(source, target)?;
        least = [
            least[TIME].min(start.elapsed().as_secs_f64()),
            least[MEMORY].min((HEAP.peak_usage() - before) as f64),
        ];
    }
    Ok(least)
}

fn chart(savings: &[PerMethod<Cost>], kind: usize, title: &str) -> Result<Figure> {
    let sizes = SIZES.map(|points| points as f64);
    let mut chart = LineChart::new(Axis::log("points"), Axis::log("dense exact / method"))
        .title(title)
        .size(380.0, 310.0);
    for (index, &method) in METHODS.iter().enumerate() {
        let points = sizes
            .iter()
            .zip(savings)
            .map(|(&points, row)| [points, row[index][kind]]);
        chart = chart.series(Series::of_method(method, points).named(LABELS[index]));
    }
    let claimed = Series::new(
        "the paper's claim",
        sizes.map(|points| [points, CLAIMED[kind]]),
    );
    Ok(chart
        .series(claimed.style(5).dashed().without_markers())
        .figure()?)
}
