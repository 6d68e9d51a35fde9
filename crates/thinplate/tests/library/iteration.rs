//! The iteration of the least squares methods, against their reduction.

use std::sync::{Arc, Mutex};

use thinplate::{
    Cancel, Error, Fit, Method, Notice, Options, Points, Progress, Select, Smoothing, Solver,
};

use crate::support::*;

/// The fit by iteration, after checking that it is as near to the reduction's as it promises.
fn iterated(name: &str, options: &Options, source: &Points, target: &Points) -> Fit {
    let [fit, plain] = [Solver::Iterative, Solver::Qr].map(|solver| {
        let fit = options
            .clone()
            .solver(solver)
            .fit(source, target)
            .unwrap_or_else(|error| panic!("{name}: {error}"));
        assert_eq!(fit.report().solver(), solver, "{name}");
        fit
    });
    let distance = rms(fit.residuals(), plain.residuals()) / plain.report().rmse();
    assert!(distance < 1e-3, "{name}: {distance:e}");
    fit
}

#[test]
fn it_ends_near_the_least_squares_fit_on_every_layout() {
    for (name, source) in layouts(2500) {
        let target = noisy(&bend(&source), 1e-4, 1);
        for select in [Select::Farthest, Select::Random, Select::Greedy] {
            for smoothing in [0.0, 1e-2] {
                let options = Options::new(Method::Basis)
                    .centers(250)
                    .select(select)
                    .smoothing(smoothing);
                let name = format!("{name}, {select}, {smoothing}");
                // A greedy choice is made once, so that both solvers get the same centers.
                let rows = options
                    .fit(&source, &target)
                    .unwrap()
                    .report()
                    .center_rows()
                    .to_vec();
                let steps = iterated(&name, &options.centers(rows), &source, &target)
                    .report()
                    .iterations()
                    .unwrap();
                assert!(
                    steps <= if select == Select::Farthest { 12 } else { 40 },
                    "{name}: {steps}"
                );
            }
        }
    }
}

#[test]
fn free_weights_ranks_and_heavy_smoothing_are_carried_along() {
    for dim in [2, 3] {
        let source = map(&uniform(1500, dim, 2), |p| {
            p.iter().map(|x| 300.0 * x).collect()
        });
        let target = noisy(&bend(&uniform(1500, dim, 2)), 1e-3, 1);
        for smoothing in [0.0, 50.0, 1e7] {
            let name = format!("{dim}-D, {smoothing}");
            let options = |method| {
                Options::new(method)
                    .centers(150)
                    .select(Select::Random)
                    .smoothing(smoothing)
            };
            iterated(&name, &options(Method::BasisPaper), &source, &target);
            let truncated = iterated(&name, &options(Method::Nystrom).rank(12), &source, &target);
            assert_eq!(truncated.report().rank(), Some(12));
            let [energy, plain] = [Solver::Iterative, Solver::Qr].map(|solver| {
                options(Method::Basis)
                    .solver(solver)
                    .fit(&source, &target)
                    .unwrap()
                    .report()
                    .bending_energy()
            });
            assert!(
                (energy / plain - 1.0).abs() < 0.01,
                "{name}: {energy} {plain}"
            );
        }
    }
}

#[test]
fn repeated_rows_constant_columns_and_the_fewest_centers_are_fitted() {
    let once = uniform(400, 2, 3);
    let source = once.select(&(0..900).map(|row| row % 400).collect::<Vec<_>>());
    let target = map(&noisy(&bend(&source), 1e-3, 1), |p| {
        vec![p[0], 7.0, 1e-6 * p[1]]
    });
    for centers in [3, 4, 5, 33, 400] {
        for method in [Method::Basis, Method::BasisPaper] {
            let fit = iterated(
                &format!("{method} {centers}"),
                &Options::new(method).centers(centers),
                &source,
                &target,
            );
            assert!(
                fit.residuals()
                    .rows()
                    .all(|row| row[1].abs() < 1e-13 && row[2].abs() < 1e-7)
            );
        }
    }
}

#[test]
fn cross_validation_finds_the_smoothing_of_the_spectrum() {
    let source = uniform(3000, 2, 4);
    for deviation in [3e-4, 1e-2, 0.1] {
        let target = noisy(&bend(&source), deviation, 1);
        let options = Options::new(Method::Nystrom).centers(500);
        let fit = |solver, smoothing: Smoothing| {
            options
                .clone()
                .solver(solver)
                .smoothing(smoothing)
                .fit(&source, &target)
                .unwrap()
        };
        let (found, best) = (
            fit(Solver::Iterative, Smoothing::Auto),
            fit(Solver::Gram, Smoothing::Auto),
        );
        let same = fit(Solver::Gram, found.report().smoothing().into());
        let [found_freedom, true_freedom] =
            [&found, &same].map(|fit| fit.report().degrees_of_freedom().unwrap());
        assert!(
            (found_freedom / true_freedom - 1.0).abs() < 0.05,
            "{found_freedom} {true_freedom}"
        );
        assert!(found.report().notices().contains(&Notice::EstimatedFreedom));
        let score = |fit: &Fit| {
            fit.report().mse() / (3000.0 - fit.report().degrees_of_freedom().unwrap()).powi(2)
        };
        assert!(
            score(&same) < 1.001 * score(&best),
            "{deviation}: {}",
            score(&same) / score(&best)
        );
    }
}

#[test]
fn the_cheaper_solver_is_chosen_and_threads_change_nothing() {
    let source = uniform(12_000, 2, 5);
    let target = noisy(&bend(&source), 1e-4, 1);
    for method in [Method::Basis, Method::Nystrom, Method::BasisPaper] {
        for (centers, iterates) in [(100, false), (2000, true)] {
            let fit = Options::new(method)
                .centers(centers)
                .fit(&source, &target)
                .unwrap();
            assert_eq!(
                fit.report().solver() == Solver::Iterative,
                iterates,
                "{method} {centers}"
            );
        }
    }
    let fit = || {
        Options::new(Method::Basis)
            .centers(2000)
            .fit(&source, &target)
            .unwrap()
            .into_spline()
    };
    assert_eq!(on_threads(1, fit), on_threads(3, fit));
    let refusal = Options::new(Method::NystromPaper)
        .solver(Solver::Iterative)
        .fit(&source, &target);
    assert!(matches!(
        refusal,
        Err(Error::InvalidOption { name: "solver", .. })
    ));
}

#[test]
fn a_tolerance_can_take_any_number_of_centers() {
    let source = uniform(9000, 2, 6);
    let target = noisy(&bend(&source), 1e-4, 1);
    let fit = Options::new(Method::Basis)
        .tolerance(2e-5)
        .fit(&source, &target)
        .unwrap();
    assert!(fit.report().centers() > 6000 && fit.report().solver() == Solver::Iterative);
    assert!(gap(&fit.spline().evaluate_direct(&source).unwrap(), &target) <= 2e-5);
}

#[test]
fn an_iteration_that_stalls_says_what_it_reached_or_gives_way() {
    // A dense band of centers beside a wide gap.
    let source = Points::grid(&[0.0, 0.0], &[1.0, 1.0], &[110, 110]).unwrap();
    let target = noisy(&bend(&source), 1e-4, 1);
    let in_band = |p: &[f64]| {
        ((p[0] - 0.5).hypot(p[1] - 0.5) - 0.1 - 0.03 * (40.0 * p[0]).sin()).abs() < 0.09
    };
    let rows: Vec<usize> = (0..source.len())
        .filter(|&row| in_band(source.row(row)))
        .collect();
    let options = Options::new(Method::Basis).centers(rows);
    let error = options
        .clone()
        .solver(Solver::Iterative)
        .fit(&source, &target)
        .unwrap_err();
    assert!(
        matches!(error, Error::Stalled { reached, tolerance, .. } if reached > tolerance),
        "{error}"
    );
    let advice = |options: Options, source: &Points| {
        let message = options.explain(&error, source, source, &thinplate::wording::RowNumbers);
        Vec::from_iter(message.remedies().map(ToString::to_string)).join(" ")
    };
    let basis = Options::new(Method::Basis).centers(3000);
    assert_eq!(advice(basis.clone(), &source), "`solver = qr` `centers`");
    let random = basis.select(thinplate::Select::Random).centers(100_000);
    assert_eq!(
        advice(random, &uniform(100_000, 2, 1)),
        "`select = farthest` `centers`"
    );
    assert_ne!(
        options.fit(&source, &target).unwrap().report().solver(),
        Solver::Iterative
    );
}

#[test]
fn a_cubic_fit_says_how_long_it_will_take_before_it_starts() {
    let source = uniform(20_000, 2, 7);
    let (cancel, heard) = (Cancel::new(), Arc::new(Mutex::new(Vec::new())));
    let (token, log) = (cancel.clone(), Arc::clone(&heard));
    let options = Options::new(Method::NystromPaper)
        .centers(3000)
        .progress(move |progress| {
            log.lock().unwrap().push(progress);
            token.cancel();
        });
    assert_eq!(
        cancel
            .run(|| options.fit(&source, &bend(&source)))
            .unwrap_err(),
        Error::Cancelled
    );
    assert!(
        matches!(heard.lock().unwrap()[0], Progress::Estimate { seconds, .. } if seconds > 0.0)
    );
}
