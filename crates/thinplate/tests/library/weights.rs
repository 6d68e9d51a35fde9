//! Weights of rows, and scales of axes.

use thinplate::{
    CompareOptions, Error, Method, Notice, Options, Points, ScaleAxes, Smoothing, Solver,
};

use crate::support::*;

/// Weights from 0 to 3, and the rows repeated so often.
fn counts(rows: usize) -> (Vec<f64>, Vec<usize>) {
    let count = |row: usize| (row * row / 7 + 1) % 4;
    (
        (0..rows).map(|row| count(row) as f64).collect(),
        (0..rows).flat_map(|row| vec![row; count(row)]).collect(),
    )
}

#[test]
fn a_weight_equals_so_many_repeats_for_every_method_and_solver() {
    for (count, solver) in [(120, None), (1500, Some(Solver::Iterative))] {
        let (source, queries) = (uniform(count, 2, 1), uniform(30, 2, 2));
        let (target, (weights, rows)) = (noisy(&bend(&source), 0.02, 1), counts(count));
        let centers: Vec<usize> = (0..count)
            .filter(|&row| weights[row] > 0.0)
            .step_by(4)
            .collect();
        let repeated_centers: Vec<usize> = centers
            .iter()
            .map(|&center| rows.partition_point(|&row| row < center))
            .collect();
        for &method in Method::ALL
            .iter()
            .filter(|&&method| solver.is_none() || method != Method::NystromPaper)
        {
            for smoothing in [0.0.into(), 0.05.into(), Smoothing::Auto, Smoothing::Blocks] {
                if (smoothing == Smoothing::Auto && method.name().ends_with("-paper"))
                    || (smoothing.fixed().is_none() && solver.is_some() && method != Method::Exact)
                {
                    continue;
                }
                let options = |centers: &Vec<usize>| {
                    let options = solver
                        .into_iter()
                        .fold(Options::new(method).smoothing(smoothing), Options::solver);
                    if method == Method::Exact {
                        options
                    } else {
                        options.centers(centers.clone())
                    }
                };
                let weighted = options(&centers)
                    .weights(&weights)
                    .fit(&source, &target)
                    .unwrap();
                let repeated = options(&repeated_centers)
                    .fit(&source.select(&rows), &target.select(&rows))
                    .unwrap();
                let [first, second] =
                    [&weighted, &repeated].map(|fit| fit.spline().evaluate(&queries).unwrap());
                // The iteration promises 1e-3 of the rmse, and probes differ with the rows.
                let allowed = match (solver, smoothing) {
                    (None, _) => 1e-6,
                    (_, Smoothing::Auto) => 3e-3,
                    _ => 1e-4,
                };
                assert!(
                    gap(&first, &second) < allowed,
                    "{method} {solver:?} {smoothing}: {}",
                    gap(&first, &second)
                );
                assert!(
                    (weighted.report().rmse() - repeated.report().rmse()).abs() < allowed,
                    "{method}"
                );
            }
        }
    }
}

#[test]
fn the_weighted_iteration_chooses_the_smoothing_and_a_rank_as_the_reduction_does() {
    let source = uniform(3000, 2, 1);
    let weights: Vec<f64> = source.rows().map(|p| 1e3 * 100f64.powf(p[0])).collect();
    let target = noisy(&bend(&source), 0.02, 1);
    let options = Options::new(Method::Nystrom)
        .centers(400)
        .weights(&weights)
        .smoothing(Smoothing::Auto);
    let [fast, plain] = [Solver::Iterative, Solver::Qr].map(|solver| {
        options
            .clone()
            .solver(solver)
            .fit(&source, &target)
            .unwrap()
    });
    let [fast, plain] = [fast.report(), plain.report()];
    assert!(
        (fast.validation().unwrap().score() / plain.validation().unwrap().score() - 1.0).abs()
            < 0.01
    );
    assert!(
        (fast.degrees_of_freedom().unwrap() / plain.degrees_of_freedom().unwrap() - 1.0).abs()
            < 0.15
    );
    assert_eq!(
        options
            .rank(20)
            .fit(&source, &target)
            .unwrap()
            .report()
            .rank(),
        Some(20)
    );
}

#[test]
fn a_huge_weight_pins_a_point() {
    let source = uniform(3000, 2, 1);
    let (target, mut weights) = (noisy(&bend(&source), 0.02, 1), vec![1.0; 3000]);
    (weights[7], weights[8], weights[9]) = (1e30, 1e9, 0.0);
    let options = Options::new(Method::Exact).smoothing(1.0).weights(&weights);
    let [fast, dense] = [Solver::Iterative, Solver::Dense].map(|solver| {
        options
            .clone()
            .solver(solver)
            .fit(&source, &target)
            .unwrap()
    });
    assert!(fast.residuals().row(7)[0].abs() < 1e-7 && fast.report().rmse() < 1e-7);
    assert!(gap(fast.residuals(), dense.residuals()) < 1e-7);
    weights[9] = 1e-30;
    let slight = options.weights(&weights).fit(&source, &target).unwrap();
    assert!(gap(slight.residuals(), dense.residuals()) < 1e-7);
    assert!(matches!(
        Options::new(Method::Basis)
            .weights(&weights)
            .fit(&source, &target),
        Err(Error::InvalidOption {
            name: "weights",
            ..
        })
    ));
}

#[test]
fn rows_keep_their_numbers_when_some_have_no_weight() {
    let source = uniform(30, 2, 1).select(&(0..30).chain([20]).collect::<Vec<_>>());
    let (target, mut weights) = (noisy(&bend(&source), 0.02, 1), vec![2.0; 31]);
    (weights[0], weights[3]) = (0.0, 0.0);
    let options = Options::new(Method::Exact).weights(&weights);
    assert_eq!(
        options.fit(&source, &target).unwrap_err(),
        Error::ConflictingDuplicates { rows: [20, 30] }
    );
    let options = options.smoothing(0.01).scale_axes(vec![1.0, 3.0]);
    let fit = options.fit(&source, &target).unwrap();
    assert_eq!(
        fit.spline(),
        options
            .prepare(&source)
            .unwrap()
            .fit(&target)
            .unwrap()
            .spline()
    );
    assert_eq!(
        (
            fit.report().center_rows()[..3].to_vec(),
            fit.report().points()
        ),
        (vec![1, 2, 4], 31)
    );
    let values = fit.spline().evaluate(&source).unwrap();
    for (row, left_out) in fit
        .leave_one_out(&source, &target)
        .unwrap()
        .unwrap()
        .into_iter()
        .enumerate()
    {
        assert!(
            (target.row(row)[0] - values.row(row)[0] - fit.residuals().row(row)[0]).abs() < 1e-12
        );
        let mut without = weights.clone();
        without[row] = 0.0;
        let missed = options
            .clone()
            .weights(&without)
            .fit(&source, &target)
            .unwrap()
            .residuals()
            .row(row)
            .to_vec();
        assert!(
            (left_out.unwrap() - missed[0].hypot(missed[1])).abs() < 1e-10,
            "row {row}"
        );
    }
    for bad in [-1.0, f64::NAN, f64::INFINITY] {
        weights[5] = bad;
        assert!(matches!(
            options.clone().weights(&weights).fit(&source, &target),
            Err(Error::InvalidWeight { row: 5, .. })
        ));
    }
}

#[test]
fn a_spline_on_scaled_axes_answers_in_the_users_own() {
    let (unit, queries) = (uniform(60, 2, 1), uniform(20, 2, 2));
    let stretch = |points: &Points| map(points, |p| vec![5e5 + 1000.0 * p[0], 0.01 * p[1]]);
    for &method in Method::ALL
        .iter()
        .filter(|method| !method.name().ends_with("-paper"))
    {
        let plain = Options::new(method)
            .smoothing(1e-3)
            .fit(&unit, &bend(&unit))
            .unwrap();
        let fit = Options::new(method)
            .smoothing(1e-3)
            .scale_axes(vec![1e-3, 100.0])
            .fit(&stretch(&unit), &bend(&unit))
            .unwrap();
        let (ours, theirs) = (
            fit.spline().jacobian(&stretch(&queries)).unwrap(),
            plain.spline().jacobian(&queries).unwrap(),
        );
        let per_unit = map(ours.derivatives(), |d| {
            vec![1000.0 * d[0], 0.01 * d[1], 1000.0 * d[2], 0.01 * d[3]]
        });
        assert!(
            gap(ours.values(), theirs.values()) < 1e-10
                && gap(&per_unit, theirs.derivatives()) < 1e-9,
            "{method}"
        );
        assert_eq!(
            fit.spline().centers(),
            &stretch(&unit).select(fit.report().center_rows())
        );
        let [slopes, plain_slopes] = [&fit, &plain].map(|fit| fit.spline().affine_coefficients());
        assert!((0.01 * slopes.row(2)[1] - plain_slopes.row(2)[1]).abs() < 1e-9);
        let inverse = fit.spline().invert(ours.values(), None).unwrap();
        assert!(
            inverse
                .rows()
                .zip(queries.rows())
                .all(|(found, query)| (100.0 * found.unwrap()[1] - query[1]).abs() < 1e-7)
        );
    }
}

#[test]
fn unlike_axes_are_noticed_and_a_long_strip_is_not() {
    let warns = |options: Options, source: &Points, target: &Points| {
        let fit = options.smoothing(1e-9).fit(source, target).unwrap();
        fit.report()
            .notices()
            .iter()
            .any(|notice| matches!(notice, Notice::UnlikeAxes { .. }))
    };
    for count in [40, 300, 1500] {
        let unit = uniform(count, 2, 1);
        let source = map(&unit, |p| vec![1000.0 * p[0], p[1]]);
        let across = map(&unit, |p| vec![(3.0 * p[0]).sin() + (5.0 * p[1]).cos()]);
        let along = map(&source, |p| vec![(p[0] / 40.0).sin() + (p[1] / 40.0).cos()]);
        assert!(
            warns(Options::new(Method::Exact), &source, &across),
            "{count}"
        );
        assert!(!warns(
            Options::new(Method::Exact).scale_axes(ScaleAxes::Auto),
            &source,
            &across
        ));
        assert!(
            !warns(Options::new(Method::Basis), &source, &along)
                && !warns(Options::new(Method::Basis), &source, &noisy(&along, 0.3, 1)),
            "{count}"
        );
    }
}

#[test]
fn a_comparison_counts_by_the_weights_and_can_hold_out_blocks() {
    let source = uniform(200, 2, 1);
    let spoiled = map(&bend(&source), |p| {
        vec![
            p[0] + if p[1] > 0.9 {
                50.0 * (1e4 * p[0]).sin()
            } else {
                0.0
            },
        ]
    });
    let weights: Vec<f64> = bend(&source)
        .rows()
        .map(|p| if p[1] > 0.9 { 1e-12 } else { 1.0 })
        .collect();
    let options = CompareOptions::new()
        .methods(&[Method::Basis])
        .centers(&[40.into()])
        .smoothing(1e-3)
        .weights(&weights);
    let [points, blocks] = [options.clone().holdout(0.2), options.gap(0.1)]
        .map(|options| options.compare(&source, &spoiled).unwrap());
    let [near, far] = [&points, &blocks].map(|comparison| comparison.summaries()[0].rmse());
    assert!(near < far && far < 0.03, "{near} {far}");
    assert_eq!((blocks.gap(), blocks.trials().len()), (Some(0.1), 5));
}
