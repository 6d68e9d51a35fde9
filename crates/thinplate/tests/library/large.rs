//! The iterative solver, the multipole sum and the streamed reduction, against their plain forms.

use std::sync::{Arc, Mutex};

use thinplate::{Error, Method, Options, Progress, Select, Solver};

use crate::support::*;

#[test]
fn the_tolerance_is_met_on_every_layout() {
    for (name, source) in layouts(5000) {
        let target = noisy(&bend(&source), 1e-7, 1);
        let fit = Options::new(Method::Exact)
            .tolerance(1e-8)
            .fit(&source, &target)
            .unwrap();
        let (report, direct) = (fit.report(), fit.spline().evaluate_direct(&source).unwrap());
        assert_eq!(report.solver(), Solver::Iterative);
        assert!(
            report.iterations().unwrap() <= 30,
            "{name}: {:?}",
            report.iterations()
        );
        let centers = report.center_rows();
        assert!(
            gap(&direct.select(centers), &target.select(centers)) <= 1e-8,
            "{name}"
        );
    }
}

#[test]
fn the_iterative_solver_finds_the_dense_solution() {
    for (name, source) in layouts(900) {
        let (target, between) = (bend(&source), noisy(&source, 1e-4, 2));
        for smoothing in [0.0, 1e-4, 1.0] {
            let options = Options::new(Method::Exact)
                .smoothing(smoothing)
                .tolerance(1e-11);
            let [dense, iterative] = [Solver::Dense, Solver::Iterative].map(|solver| {
                options
                    .clone()
                    .solver(solver)
                    .fit(&source, &target)
                    .unwrap()
            });
            // Between close points, a residual grows by the ratio of the distances.
            let error = gap(
                &dense.spline().evaluate(&between).unwrap(),
                &iterative.spline().evaluate(&between).unwrap(),
            );
            assert!(error < 1e-8, "{name}, smoothing {smoothing}: {error:e}");
            let ratio = dense.report().bending_energy() / iterative.report().bending_energy();
            assert!(
                (ratio - 1.0).abs() < 1e-6,
                "{name}, smoothing {smoothing}: {ratio}"
            );
        }
    }
}

#[test]
fn no_amount_of_smoothing_makes_the_iteration_long() {
    let source = uniform(5000, 2, 1);
    let target = noisy(&bend(&source), 0.01, 1);
    for smoothing in [1e-6, 1e-3, 0.01, 0.1, 10.0, 1e6, 1e300] {
        let fit = Options::new(Method::Exact)
            .smoothing(smoothing)
            .fit(&source, &target)
            .unwrap();
        assert!(
            fit.report().iterations().unwrap() <= 80,
            "{smoothing}: {:?}",
            fit.report().iterations()
        );
    }
}

#[test]
fn a_tolerance_below_rounding_is_an_error_that_says_what_was_reached() {
    for count in [300, 3000] {
        let source = uniform(count, 2, 1);
        let error = Options::new(Method::Exact)
            .tolerance(1e-20)
            .fit(&source, &noisy(&source, 0.01, 1))
            .unwrap_err();
        let Error::NotConverged {
            tolerance,
            reached,
            rows,
            ..
        } = error
        else {
            panic!("{error}")
        };
        assert!(
            tolerance == 1e-20 && reached > tolerance && reached < 1e-9 && rows.len() == 5,
            "{reached}"
        );
    }
}

#[test]
fn the_finished_spline_meets_the_tolerance_or_the_fit_fails() {
    let clean = uniform(300, 2, 1);
    let source = with_row(&clean, clean.row(4));
    let far = map(&bend(&clean), |row| vec![7e6 + 1e5 * row[0], 1e5 * row[1]]);
    // The repeat is merged, and so missed by half of the difference.
    let target = with_row(&far, &[far.row(4)[0], far.row(4)[1] + 2e-6]);
    let fit = |tolerance| {
        Options::new(Method::Exact)
            .tolerance(tolerance)
            .fit(&source, &target)
    };
    assert!(fit(1.1e-6).unwrap().report().max_error() <= 1.1e-6);
    let error = fit(0.9e-6).unwrap_err();
    assert!(
        matches!(&error, Error::NotConverged { rows, .. } if rows[..2].contains(&300)),
        "{error}"
    );
}

#[test]
fn a_constant_column_does_not_stop_the_others() {
    let source = uniform(2500, 2, 1);
    let target = map(&source, |p| {
        vec![
            5.0,
            1e6 * (9.0 * p[0]).sin(),
            1e-6 * (9.0 * p[1]).sin(),
            0.0,
        ]
    });
    let fit = Options::new(Method::Exact).fit(&source, &target).unwrap();
    let (low, high) = fit.residuals().bounds();
    for (column, size) in [5.0, 1e6, 1e-6, 0.0].into_iter().enumerate() {
        assert!(
            high[column].max(-low[column]) <= 2e-7 * size,
            "column {column}"
        );
    }
}

#[test]
fn progress_shows_the_residual_of_each_step() {
    let (source, seen) = (uniform(2500, 2, 1), Arc::new(Mutex::new(Vec::new())));
    let log = Arc::clone(&seen);
    let options = Options::new(Method::Exact)
        .tolerance(1e-6)
        .progress(move |progress| {
            if let Progress::Residual {
                residual,
                tolerance,
                ..
            } = progress
            {
                log.lock().unwrap().push((residual, tolerance));
            }
        });
    let fit = options
        .fit(&source, &map(&bend(&source), |row| vec![row[0]]))
        .unwrap();
    let seen = seen.lock().unwrap();
    assert_eq!(Some(seen.len()), fit.report().iterations());
    let ((last, goal), earlier) = seen.split_last().unwrap();
    // The last residual is the error of the finished spline, which is measured separately.
    assert!(
        (last / fit.report().max_error() - 1.0).abs() < 0.1,
        "{seen:?}"
    );
    assert!(
        last <= goal
            && earlier.iter().all(|(residual, _)| residual > goal)
            && earlier[0].0 > 1e3 * last,
        "{seen:?}"
    );
}

#[test]
fn evaluation_agrees_with_the_direct_sum_inside_and_far_outside() {
    let source = uniform(4000, 2, 1);
    let spline = Options::new(Method::Exact)
        .fit(&source, &noisy(&bend(&source), 1e-4, 1))
        .unwrap()
        .into_spline();
    for reach in [1.0, 4.0] {
        let queries = map(&uniform(6000, 2, 2), |p| {
            p.iter().map(|x| 0.5 + reach * (x - 0.5)).collect()
        });
        let (fast, direct) = (
            spline.jacobian(&queries).unwrap(),
            spline.jacobian_direct(&queries).unwrap(),
        );
        assert_ne!(
            fast.values(),
            direct.values(),
            "the multipole sum should be the cheaper one here"
        );
        assert!(gap(&spline.evaluate(&queries).unwrap(), direct.values()) < 1e-9);
        assert!(
            gap(fast.values(), direct.values()) < 1e-9
                && gap(fast.derivatives(), direct.derivatives()) < 1e-9
        );
    }
}

#[test]
fn the_gram_matrix_keeps_the_accuracy_of_qr_on_ill_conditioned_centers() {
    for (name, source) in layouts(4000) {
        let target = bend(&source);
        for method in [Method::Basis, Method::Nystrom, Method::BasisPaper] {
            let options = Options::new(method).centers(200).select(Select::Random);
            let [usual, qr] = [options.clone(), options.solver(Solver::Qr)]
                .map(|options| options.fit(&source, &target).unwrap());
            assert_eq!(qr.report().solver(), Solver::Qr);
            // Free weights on a thin or clustered set are too nearly dependent for the Gram matrix.
            if method != Method::BasisPaper || matches!(name, "uniform" | "grid" | "cube") {
                assert_eq!(usual.report().solver(), Solver::Gram, "{method} on {name}");
            }
            assert!(
                gap(usual.residuals(), qr.residuals()) < 1e-8,
                "{method} on {name}"
            );
        }
    }
}
