//! The iterations on untidy points and weights, against the solvers that factor a matrix. A new layout
//! joins by being in [`cases`].

use rayon::prelude::*;
use thinplate::{Fit, Kernel, Method, Options, Points, PrincipalWarpOptions, Select, Solver};

use crate::support::*;

const POINTS: usize = 1500;
const CENTERS: usize = 120;

struct Case {
    name: String,
    source: Points,
    /// The source before any rows were moved far away, on which the values depend.
    places: Points,
    weights: Vec<f64>,
    /// The far rows come first.
    far: usize,
    kernel: Kernel,
}

/// Each layout of points, and each of weights, in every space. The first of each space is uniform.
fn cases() -> Vec<Vec<Case>> {
    let in_space = |(seed, (dim, kernel)): (u64, (usize, Kernel))| {
        let random = uniform(POINTS, 4, seed);
        let case = |name: &str, place: &dyn Fn(usize, &[f64]) -> [f64; 3]| {
            let rows = random.rows().enumerate();
            let numbers = rows.flat_map(|(row, p)| place(row, p)[3 - dim..].to_vec());
            let source = Points::new(dim, numbers.collect()).unwrap();
            Case {
                name: format!("{name}, {dim}-D, {kernel}"),
                places: source.clone(),
                source,
                weights: vec![1.0; POINTS],
                far: 0,
                kernel,
            }
        };
        let even = |name: &str| case(name, &|_, p| [p[0], p[1], p[2]]);
        let far = |name: &str, rows: &[[f64; 3]]| {
            let place = |row: usize, p: &[f64]| *rows.get(row).unwrap_or(&[p[0], p[1], p[2]]);
            Case {
                far: rows.len(),
                places: even(name).places,
                ..case(name, &place)
            }
        };
        let weighted = |name: &str, weight: &dyn Fn(usize, f64) -> f64| Case {
            weights: random
                .rows()
                .enumerate()
                .map(|(row, p)| weight(row, p[3]))
                .collect(),
            ..even(name)
        };
        let middles = uniform(6, 3, seed + 10);
        let shell = |thickness: f64, p: &[f64]| {
            let (turn, height) = (
                std::f64::consts::TAU * p[1],
                if dim == 2 { 0.0 } else { 2.0 * p[0] - 1.0 },
            );
            let (radius, ring) = (0.5 + thickness * p[2], (1.0 - height * height).sqrt());
            [height, ring * turn.cos(), ring * turn.sin()].map(|x| radius * x)
        };
        // Along one axis alone, random points would crowd too closely for any solver's digits.
        let along = |row: usize, p: &[f64]| (row as f64 + 0.5 * p[1]) / POINTS as f64;
        let survey = [-500.0, -5000.0, -300.0];
        vec![
            even("uniform"),
            case("a slab", &|_, p| [p[0], p[1], 1e-2 * p[2]]),
            case("a thin slab", &|row, p| [p[0], along(row, p), 1e-4 * p[2]]),
            case("a tilted sheet", &|row, p| {
                [p[0], along(row, p), 0.6 * along(row, p) + 1e-6 * p[2]]
            }),
            case("a rod", &|row, p| [1e-3 * p[0], along(row, p), 1e-3 * p[2]]),
            case("a shell", &|_, p| shell(1e-2, p)),
            case("scan lines", &|row, p| {
                [
                    (row % 3) as f64 / 3.0,
                    along(row, p),
                    (row % 10) as f64 / 10.0,
                ]
            }),
            case("tight clusters", &|row, p| {
                [0, 1, 2].map(|axis| middles.row(row % 6)[axis] + 3e-3 * p[axis])
            }),
            case("nested clusters", &|row, p| {
                [0, 1, 2].map(|axis| 0.5 + (p[axis] - 0.5) * 0.1f64.powi(row as i32 % 4))
            }),
            far("a row of zeros in a survey", &[survey]),
            far("many such rows", &[survey; 40]),
            far(
                "three far rows",
                &[[40.0, -90.0, 10.0], [900.0, 500.0, 2e3], [-5e3, 1e3, -4e3]],
            ),
            weighted("control points", &|row, _| {
                if row % 100 == 7 { 1e8 } else { 1.0 }
            }),
            weighted("twelve orders of weights", &|_, x| 1e12f64.powf(x - 0.5)),
            weighted("a few light rows", &|row, _| {
                if row % 20 == 7 { 1e-12 } else { 1.0 }
            }),
        ]
    };
    (1..).zip(spaces()).map(in_space).collect()
}

impl Case {
    /// Smooth values, with `noise` but at the far rows, which may repeat each other.
    fn target(&self, noise: f64) -> Points {
        let values = map(&self.places, |p| {
            vec![(5.0 * p[0]).sin() * (3.0 * p[1]).cos() + p[p.len() - 1].powi(2)]
        });
        noisy(&values, noise, 1).map(|row, _, x| if row < self.far { 0.0 } else { x })
    }

    fn fit(&self, options: &Options, solver: Solver, target: &Points) -> Fit {
        let options = options
            .clone()
            .kernel(self.kernel)
            .weights(&self.weights)
            .solver(solver);
        let fit = options.fit(&self.source, target);
        let fit = fit.unwrap_or_else(|error| panic!("{}, {solver}: {error}", self.name));
        assert_eq!(fit.report().solver(), solver, "{}", self.name);
        fit
    }

    /// The spline's values at all rows but the far ones, where they have a rounding error of their own.
    fn values(&self, fit: &Fit) -> Points {
        let near = self.source.select(&Vec::from_iter(self.far..POINTS));
        fit.spline().evaluate_direct(&near).unwrap()
    }
}

/// Runs each case, and holds its steps to twice those of uniform points, and so many `more`.
fn assert_steady(more: usize, steps: impl Fn(&Case) -> usize + Sync) {
    for cases in cases() {
        let counts: Vec<usize> = cases.par_iter().map(&steps).collect();
        for (case, &count) in cases.iter().zip(&counts) {
            assert!(
                count <= 2 * counts[0] + more,
                "{}: {count} steps for {}",
                case.name,
                counts[0]
            );
        }
    }
}

#[test]
fn the_exact_iteration_gives_the_dense_fit_in_about_as_many_steps() {
    for (smoothing, noise) in [(0.0, 0.0), (1e-4, 0.05), (1.0, 0.05)] {
        assert_steady(8, |case| {
            let (options, target) = (
                Options::new(Method::Exact).smoothing(smoothing),
                case.target(noise),
            );
            let [fit, dense] = [Solver::Iterative, Solver::Dense]
                .map(|solver| case.fit(&options, solver, &target));
            let values = case.values(&fit);
            // Each residual is within 1e-7 of values of about 1. Smoothing sums those of many rows.
            let (distance, allowed) = (
                gap(&values, &case.values(&dense)),
                if smoothing == 0.0 { 2e-7 } else { 2e-6 },
            );
            assert!(
                distance < allowed,
                "{}, λ = {smoothing}: {distance:e}",
                case.name
            );
            // No residual would show weights that break Pᵀw = 0.
            let spline = fit.spline();
            let size = |numbers: &[f64]| numbers.iter().map(|x| x * x).sum::<f64>().sqrt();
            for axis in 0..spline.dim() {
                let offsets = Vec::from_iter(
                    spline
                        .centers()
                        .rows()
                        .map(|p| p[axis] - spline.origin()[axis]),
                );
                let weights = spline.weights().as_slice();
                let moment: f64 = offsets
                    .iter()
                    .zip(weights)
                    .map(|(x, weight)| x * weight)
                    .sum();
                assert!(
                    moment.abs() <= 1e-9 * size(&offsets) * size(weights),
                    "{}, λ = {smoothing}: {moment:e}",
                    case.name
                );
            }
            let reported = values.map(|row, _, _| {
                target.row(row + case.far)[0] - fit.residuals().row(row + case.far)[0]
            });
            assert!(
                gap(&values, &reported) < 1e-8,
                "{}, λ = {smoothing}",
                case.name
            );
            fit.report().iterations().unwrap()
        });
    }
}

#[test]
fn the_least_squares_iteration_ends_near_the_reduction_in_about_as_many_steps() {
    let choices = [
        (Method::Basis, Select::Farthest, 0.0),
        (Method::Basis, Select::Random, 0.0),
        (Method::Nystrom, Select::Random, 1e-3),
    ];
    for (method, select, smoothing) in choices {
        // Random centers crowd in a cluster, and leave wide cells at its rim.
        let more = if select == Select::Random { 15 } else { 4 };
        assert_steady(more, |case| {
            let options = Options::new(method)
                .centers(CENTERS)
                .select(select)
                .smoothing(smoothing);
            let target = case.target(0.05);
            let [fit, plain] =
                [Solver::Iterative, Solver::Qr].map(|solver| case.fit(&options, solver, &target));
            let values =
                [&fit, &plain].map(|fit| fit.spline().evaluate_direct(&case.source).unwrap());
            let rows = values[0].rows().zip(values[1].rows()).zip(&case.weights);
            let squares: f64 = rows
                .map(|((a, b), weight)| weight * (a[0] - b[0]).powi(2))
                .sum();
            let distance =
                (squares / case.weights.iter().sum::<f64>()).sqrt() / plain.report().rmse();
            assert!(
                distance < 1e-3,
                "{}, {method}, {select}: {distance:e}",
                case.name
            );
            fit.report().iterations().unwrap()
        });
    }
}

#[test]
fn principal_warps_meet_their_bound_on_the_residual() {
    let cases = cases().into_iter().flatten();
    let cases = Vec::from_iter(
        cases.filter(|case| case.far == 0 && case.weights.iter().all(|&weight| weight == 1.0)),
    );
    cases.par_iter().for_each(|case| {
        let warps = PrincipalWarpOptions::new()
            .count(9)
            .kernel(case.kernel)
            .compute(&case.source)
            .unwrap();
        assert!(
            warps.residual().is_some(),
            "{}: not by iteration",
            case.name
        );
        let entries = (0..9 * POINTS).map(|at| warps.vector(at % 9)[at / 9]);
        let (dim, vectors) = (
            case.source.dim(),
            Points::new(9, entries.collect()).unwrap(),
        );
        let affine = Points::new(9, vec![0.0; 9 * (dim + 1)]).unwrap();
        let sum = thinplate::Spline::from_parts(
            vec![0.0; dim],
            1.0,
            case.source.clone(),
            vectors.clone(),
            affine,
        );
        let images = sum
            .unwrap()
            .with_kernel(case.kernel)
            .evaluate_direct(&case.source)
            .unwrap();
        let problem = thinplate::approximation::Problem::new(&case.source, &images).unwrap();
        let sizes = Vec::from_iter(warps.eigenvalues().iter().map(|value| value.recip()));
        for (warp, size) in sizes.iter().enumerate() {
            let rows = problem.values().chunks(9).zip(vectors.rows());
            let squares: f64 = rows
                .map(|(image, vector)| (image[warp] - size * vector[warp]).powi(2))
                .sum();
            let allowed = (1e-8 * size).max(1e-12 * sizes[0]);
            assert!(
                squares.sqrt() <= allowed,
                "{}, warp {warp}: {:.1} times",
                case.name,
                squares.sqrt() / allowed
            );
        }
    });
}
