//! Which solver takes a fit, and what becomes of one that falls short.

use thinplate::{Error, Method, Options, Points, Solver};

use crate::support::*;

fn waves(source: &Points, columns: usize) -> Points {
    let wave =
        |p: &[f64], c: usize| (c as f64 + p[0] * (c % 7) as f64 + p[1] * (c % 5) as f64).sin();
    map(source, |p| {
        (0..columns)
            .map(|c| 10f64.powi(c as i32 % 3) * wave(p, c))
            .collect()
    })
}

#[test]
fn many_columns_take_the_dense_solver_on_more_points() {
    let source = uniform(2100, 3, 1);
    for (columns, solver) in [(1, Solver::Iterative), (200, Solver::Dense)] {
        let target = waves(&source, columns);
        let fit = Options::new(Method::Exact).fit(&source, &target).unwrap();
        assert_eq!(fit.report().solver(), solver);
        assert!(gap(&fit.spline().evaluate_direct(&source).unwrap(), &target) < 1e-5);
    }
}

#[test]
fn columns_that_iterate_in_batches_each_get_their_own_spline() {
    for (dim, kernel) in spaces() {
        let (source, places) = (
            uniform(if dim == 2 { 3000 } else { 900 }, dim, 1),
            uniform(50, dim, 2),
        );
        let options = Options::new(Method::Exact)
            .kernel(kernel)
            .solver(Solver::Iterative);
        let target = waves(&source, 37);
        let values = options
            .fit(&source, &target)
            .unwrap()
            .spline()
            .evaluate(&places)
            .unwrap();
        for column in [3, 13, 36] {
            let alone = options
                .fit(&source, &map(&target, |row| vec![row[column]]))
                .unwrap();
            let distance = gap(
                &alone.spline().evaluate(&places).unwrap(),
                &map(&values, |row| vec![row[column]]),
            );
            assert!(
                distance < 1e-6 * 10f64.powi(column as i32 % 3),
                "{dim}-D, {kernel}, {column}: {distance:e}"
            );
        }
    }
}

/// Noise on points 3e-5 apart needs weights whose rounding error is near 1e-7 of the values.
#[test]
fn a_fit_that_rounding_ends_near_its_bound_is_delivered_and_says_so() {
    let source = uniform(2400, 2, 1).map(|row, axis, _| match axis {
        0 => (row / 600) as f64 / 3.0 + (row % 600) as f64 * 3e-5,
        _ => (row / 600 % 2) as f64,
    });
    let target = noisy(&waves(&source, 1), 0.05, 1);
    let options = Options::new(Method::Exact);
    let fit = options.fit(&source, &target).unwrap();
    let said = |notice: &thinplate::Notice| matches!(notice, thinplate::Notice::Shortfall { .. });
    assert!(
        fit.report().notices().iter().any(said),
        "{:e}",
        fit.report().max_error()
    );
    let missed = gap(&fit.spline().evaluate_direct(&source).unwrap(), &target);
    assert!(missed < 2.0 * fit.report().max_error() && missed < 1e-5 * target.extent());
    let refused = options
        .tolerance(1e-7 * target.extent())
        .fit(&source, &target);
    assert!(matches!(refused, Err(Error::NotConverged { .. })));
}

#[test]
fn a_row_of_zeros_in_a_survey_is_fitted_alike_by_both_solvers() {
    let places = uniform(400, 2, 1);
    let source = places.map(|row, axis, x| {
        if row == 0 {
            0.0
        } else {
            1000.0 * x + [5e5, 5e6][axis]
        }
    });
    let target = noisy(&waves(&places, 2), 0.05, 1);
    let near = source.select(&Vec::from_iter(1..400));
    for smoothing in [0.0, 1e3] {
        let options = Options::new(Method::Exact).smoothing(smoothing);
        let [dense, iterated] = [Solver::Dense, Solver::Iterative].map(|solver| {
            let fit = options
                .clone()
                .solver(solver)
                .fit(&source, &target)
                .unwrap();
            fit.spline().evaluate_direct(&near).unwrap()
        });
        assert!(
            gap(&dense, &iterated) < 1e-5,
            "{:e}",
            gap(&dense, &iterated)
        );
    }
}

#[test]
fn a_least_squares_iteration_that_stalls_gives_way_to_the_reduction() {
    let source = uniform(20_000, 2, 1);
    let target = noisy(&waves(&source, 1), 0.05, 1);
    let options = Options::new(Method::Basis).centers(800);
    assert_eq!(
        options.fit(&source, &target).unwrap().report().solver(),
        Solver::Iterative
    );
    let weights = Vec::from_iter(source.rows().map(|p| if p[0] < 0.5 { 1e6 } else { 1e-6 }));
    let options = options.weights(&weights);
    assert_ne!(
        options.fit(&source, &target).unwrap().report().solver(),
        Solver::Iterative
    );
    assert!(matches!(
        options.solver(Solver::Iterative).fit(&source, &target),
        Err(Error::Stalled { .. })
    ));
}
