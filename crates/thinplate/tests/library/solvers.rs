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

#[test]
fn far_centers_that_cancel_each_other_do_not_hide_their_rounding() {
    let clean = uniform(2200, 2, 1);
    for distance in [1e3, 1e4, 1e5, 1e6] {
        let source = with_row(
            &with_row(&clean, &[distance; 2]),
            &[distance + 1.0, distance],
        );
        let target = with_row(&with_row(&waves(&clean, 2), &[0.0; 2]), &[1.0; 2]);
        match Options::new(Method::Exact).fit(&source, &target) {
            Ok(fit) => {
                let missed = gap(
                    &fit.spline().evaluate_direct(&clean).unwrap(),
                    &waves(&clean, 2),
                );
                let said = fit
                    .report()
                    .shortfall()
                    .map_or(2e-6, |[reached, _]| reached);
                assert!(missed <= 2.0 * said, "{distance}: {missed:e}");
            }
            Err(error) => assert!(distance > 1e4 && matches!(error, Error::NotConverged { .. })),
        }
    }
}

#[test]
fn a_far_target_does_not_loosen_the_bound() {
    let clean = uniform(300, 2, 1);
    let (source, target) = (
        with_row(&clean, &[100.0; 2]),
        with_row(&waves(&clean, 2), &[1e14; 2]),
    );
    let refused = Options::new(Method::Exact).fit(&source, &target);
    assert!(matches!(refused, Err(Error::NotConverged { .. })));
}

#[test]
fn a_row_too_far_to_compute_with_is_refused_by_every_method() {
    let clean = uniform(300, 2, 1);
    let weights = Vec::from_iter((0..=300).map(|row| f64::from(row != 3)));
    for (&method, mark) in Method::ALL
        .iter()
        .zip([[-3.4e38, 0.5], [1e20; 2], [1e9, 0.0]].into_iter().cycle())
    {
        let (source, target) = (with_row(&clean, &mark), with_row(&waves(&clean, 1), &[0.0]));
        let error = Options::new(method)
            .weights(&weights)
            .fit(&source, &target)
            .unwrap_err();
        assert_eq!(error, Error::TooFar { rows: vec![300] }, "{method}");
    }
}

#[test]
fn control_points_do_not_start_the_search_of_blocks_at_a_plane() {
    let source = uniform(800, 2, 1);
    let truth = map(&source, |p| vec![(6.0 * p[0]).sin() * (4.0 * p[1]).cos()]);
    let noise = noisy(&truth, 0.02, 1);
    let target = noise.map(|row, _, x| if row < 8 { truth.row(row)[0] } else { x });
    let weights = Vec::from_iter((0..800).map(|row| if row < 8 { 1e12 } else { 1.0 }));
    let options = Options::new(Method::Exact)
        .weights(&weights)
        .smoothing(thinplate::Smoothing::Blocks);
    let fit = options.fit(&source, &target).unwrap();
    assert!(rms(&fit.spline().evaluate(&source).unwrap(), &truth) < 0.02);
}

#[test]
fn a_far_row_does_not_loosen_the_inverse_near_the_data() {
    let clean = uniform(200, 2, 1);
    let (source, target) = (
        with_row(&clean, &[1e6; 2]),
        with_row(&noisy(&bend(&clean), 0.05, 1), &[1e6; 2]),
    );
    let spline = Options::new(Method::Exact)
        .fit(&source, &target)
        .unwrap()
        .into_spline();
    let targets = uniform(2000, 2, 2).map(|_, _, x| 1.6 * x - 0.3);
    let inverse = spline.invert(&targets, None).unwrap();
    let found = Vec::from_iter(
        inverse
            .rows()
            .zip(targets.rows())
            .filter_map(|(point, target)| Some((point?, target))),
    );
    assert!(found.len() > 1500);
    for (point, target) in found {
        let image = spline
            .evaluate_direct(&Points::new(2, point.to_vec()).unwrap())
            .unwrap();
        assert!(
            gap(&image, &Points::new(2, target.to_vec()).unwrap()) < 1e-6,
            "{target:?}"
        );
    }
}

#[test]
fn a_transect_with_a_far_row_has_a_gap_of_its_own_size() {
    let line = uniform(300, 2, 1).map(|row, _, _| row as f64 / 300.0);
    let (source, target) = (
        with_row(&line, &[100.0, -50.0]),
        with_row(&noisy(&waves(&line, 2), 0.05, 1), &[0.0; 2]),
    );
    let fit = Options::new(Method::Exact)
        .smoothing(thinplate::Smoothing::Blocks)
        .fit(&source, &target);
    assert!(fit.unwrap().report().gap().unwrap() < 1.0);
}

/// Cells of many points, of which one outweighs the rest, would average nothing.
#[test]
fn weights_of_twelve_orders_take_few_steps_on_many_points() {
    let (source, spread) = (uniform(50_000, 2, 1), uniform(50_000, 1, 2));
    let weights = spread.map(|_, _, x| 1e12f64.powf(x - 0.5));
    let options = Options::new(Method::Exact).smoothing(0.1);
    let fit = options
        .weights(weights.as_slice())
        .fit(&source, &noisy(&waves(&source, 2), 0.05, 1));
    assert!(fit.unwrap().report().iterations().unwrap() <= 14);
}
