//! The exact solvers against a plain solve of the bordered system.

use crate::tests::uniform;
use crate::{
    Error, Kernel, Matrix, Points, Problem, Sample, Settings, Smoothing, Solver, Trend, exact,
};

/// [K P] at some `points`, with a center at every source point.
fn design(problem: &Problem, points: &Points) -> Matrix {
    let (source, kernel) = (problem.source(), problem.space().kernel);
    Matrix::from_fn(points.len(), source.len() + problem.terms(), |i, j| match j
        .checked_sub(source.len())
    {
        None => kernel.at(points
            .row(i)
            .iter()
            .zip(source.row(j))
            .map(|(a, b)| (a - b).powi(2))
            .sum()),
        Some(0) => 1.0,
        Some(axis) => points.row(i)[axis - 1],
    })
}

/// The solution of the bordered system, with the weights above the coefficients, for the given `values`.
pub(super) fn bordered_solve(problem: &Problem, smoothing: f64, values: &Matrix) -> Matrix {
    let (count, upper) = (problem.source().len(), design(problem, problem.source()));
    let entry = |i: usize, j: usize| match i.min(j) < count {
        true if i == j => smoothing / problem.weight(i),
        true => upper[(i.min(j), i.max(j))],
        false => 0.0,
    };
    let right_side = values.above(&Matrix::zeros(problem.terms(), values.columns()));
    Matrix::from_fn(upper.columns(), upper.columns(), entry)
        .solve(&right_side)
        .unwrap()
}

pub(super) fn matrix(points: &Points) -> Matrix {
    Matrix::from_fn(points.len(), points.dim(), |i, j| points.row(i)[j])
}

fn constant<'a>(source: &'a Points, target: &'a Points) -> Problem<'a> {
    Problem::with_kernel(source, target, Kernel::Linear)
        .unwrap()
        .with_trend(Trend::Constant)
        .unwrap()
}

#[test]
fn a_constant_trend_gives_the_solution_of_its_bordered_system() {
    // λ = 30 on 700 points takes the aggregated preconditioner.
    let cases = [
        (4, 0.0),
        (5, 0.1),
        (700, 0.0),
        (700, 0.01),
        (700, 30.0),
        (700, 1e6),
    ];
    for (dim, (count, smoothing)) in [2, 3]
        .into_iter()
        .flat_map(|dim| cases.map(|case| (dim, case)))
    {
        let mut source = uniform(count, dim, 1).map(|_, axis, x| 50.0 + x * (7 - 3 * axis) as f64);
        if smoothing == 0.01 {
            source = source.select(&Vec::from_iter((0..count).map(|row| row % 650)));
        }
        let target = uniform(count, 2, 2).map(|row, column, x| x + source.row(row)[column]);
        let places = uniform(50, dim, 3).map(|_, _, x| 40.0 + 25.0 * x);
        let weights = uniform(count, 1, 4).map(|_, _, x| 1e4f64.powf(x - 0.5));
        let plain = constant(&source, &target);
        let weighted = constant(&source, &target)
            .weighted(weights.as_slice())
            .unwrap();
        for problem in [plain, weighted] {
            let solved = bordered_solve(&problem, smoothing, &matrix(&target));
            let expected = &design(&problem, &places) * &solved;
            // The iteration aims at residuals of 1e-7 of the values, which are about 5.
            for (solver, tolerance) in [(Solver::Dense, 1e-8), (Solver::Iterative, 2e-5)] {
                let settings = Settings {
                    smoothing: smoothing.into(),
                    solver: Some(solver),
                    ..Settings::default()
                };
                let solution = exact::fit(&problem, &settings).unwrap();
                let error =
                    (&matrix(&solution.spline.evaluate(&places).unwrap()) - &expected).norm();
                let case = format!(
                    "{dim}-D, {count} points, λ = {smoothing}, {solver}: {error:e}, {:?}",
                    solution.iterations
                );
                assert!(error < tolerance, "{case}");
                assert!(solution.iterations.unwrap_or(0) <= 40, "{case}");
                assert!(
                    solution.spline.affine().as_slice()[2..]
                        .iter()
                        .all(|&slope| slope == 0.0),
                    "{case}"
                );
            }
        }
    }
}

#[test]
fn what_cannot_take_a_constant_trend_refuses_it_by_name() {
    let (source, target) = (uniform(30, 2, 1), uniform(30, 1, 2));
    let option = |error: Option<Error>| match error {
        Some(Error::InvalidOption { name, .. }) => name,
        other => panic!("{other:?}"),
    };
    let thin_plate = Problem::new(&source, &target).unwrap();
    assert_eq!(
        option(thin_plate.with_trend(Trend::Constant).err()),
        "kernel"
    );
    let problem = constant(&source, &target);
    let automatic = Settings {
        smoothing: Smoothing::Auto,
        ..Settings::default()
    };
    assert_eq!(option(exact::fit(&problem, &automatic).err()), "trend");
    assert_eq!(
        option(Sample::new(&problem, (0..10).collect()).err()),
        "trend"
    );
}

#[test]
fn some_rows_of_a_problem_keep_its_trend() {
    let (source, target, rows) = (uniform(30, 3, 1), uniform(30, 1, 2), Vec::from_iter(5..20));
    let of_rows = exact::fit_rows(&constant(&source, &target), &rows, &Settings::default());
    let alone = exact::fit(
        &constant(&source.select(&rows), &target.select(&rows)),
        &Settings::default(),
    );
    assert_eq!(of_rows.unwrap().spline, alone.unwrap().spline);
}
