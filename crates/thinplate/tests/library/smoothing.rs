//! Automatic smoothing, and leaving one point out.

use thinplate::{End, Kernel, KernelChoice, Method, Notice, Options, Points, Smoothing, Solver};

use crate::support::*;

#[test]
fn automatic_smoothing_is_within_a_fifth_of_the_best() {
    let cases = [
        (Method::Exact, 400, 2),
        (Method::Exact, 400, 3),
        (Method::Exact, 4000, 2),
        (Method::Basis, 2000, 2),
        (Method::Nystrom, 2000, 2),
    ];
    for (method, count, dim) in cases {
        let source = uniform(count, dim, 1);
        let (truth, options) = (bend(&source), Options::new(method));
        let target = noisy(&truth, 0.02, 1);
        let fit = |smoothing: Smoothing| {
            options
                .clone()
                .smoothing(smoothing)
                .fit(&source, &target)
                .unwrap()
        };
        let error = |smoothing| rms(&fit(smoothing).spline().evaluate(&source).unwrap(), &truth);
        let auto = fit(Smoothing::Auto);
        let errors = [0.01, 0.1, 0.3, 3.0, 10.0, 100.0]
            .map(|factor| error((factor * auto.report().smoothing()).into()));
        assert!(
            errors
                .iter()
                .all(|other| error(Smoothing::Auto) < 1.2 * other),
            "{method} on {count}"
        );
        assert!((20.0..count as f64 / 1.5).contains(&auto.report().degrees_of_freedom().unwrap()));
        assert_eq!(auto.report().is_freedom_estimated(), count == 4000);
    }
}

#[test]
fn the_degrees_of_freedom_are_the_trace_of_the_fit() {
    let source = uniform(40, 2, 1);
    let identity = Points::new(40, (0..1600).map(|at| f64::from(at % 41 == 0)).collect()).unwrap();
    for options in [
        Options::new(Method::Exact),
        Options::new(Method::Basis).centers((0..25).collect::<Vec<_>>()),
    ] {
        let auto = options
            .clone()
            .smoothing(Smoothing::Auto)
            .fit(&source, &noisy(&bend(&source), 0.01, 1))
            .unwrap();
        let units = options
            .smoothing(auto.report().smoothing())
            .fit(&source, &identity)
            .unwrap();
        let trace: f64 = (0..40)
            .map(|row| 1.0 - units.residuals().row(row)[row])
            .sum();
        assert!((auto.report().degrees_of_freedom().unwrap() - trace).abs() < 1e-8);
    }
}

#[test]
fn leaving_one_out_equals_fitting_without_it() {
    for (dim, smoothing) in [(2, 0.0), (2, 0.05), (3, 0.0)] {
        let source = uniform(25, dim, 1).select(&(0..25).chain([3, 3]).collect::<Vec<_>>());
        let target = noisy(&bend(&source), smoothing, 1);
        let options = Options::new(Method::Exact).smoothing(smoothing);
        let closed = options
            .fit(&source, &target)
            .unwrap()
            .leave_one_out(&source, &target)
            .unwrap()
            .unwrap();
        for (row, closed) in closed.into_iter().enumerate() {
            let is_copy = |other: usize| target.row(other) == target.row(row);
            let others: Vec<usize> = (0..27).filter(|&other| !is_copy(other)).collect();
            let without = options
                .fit(&source.select(&others), &target.select(&others))
                .unwrap();
            let miss = rms(
                &without.spline().evaluate(&source.select(&[row])).unwrap(),
                &target.select(&[row]),
            ) * (dim as f64).sqrt();
            assert!((closed.unwrap() - miss).abs() < 1e-10, "row {row}");
        }
    }
}

#[test]
fn a_point_that_the_others_need_cannot_be_left_out() {
    let source =
        Points::from_rows(&[[0.0, 0.0], [1.0, 0.0], [2.0, 0.0], [3.0, 0.0], [1.0, 1.0]]).unwrap();
    let fit = Options::new(Method::Exact)
        .fit(&source, &bend(&source))
        .unwrap();
    let errors = fit.leave_one_out(&source, &bend(&source)).unwrap().unwrap();
    assert_eq!(
        errors.iter().map(Option::is_some).collect::<Vec<_>>(),
        [true, true, true, true, false]
    );
}

fn auto() -> Options {
    Options::new(Method::Exact).smoothing(Smoothing::Auto)
}

fn heights(source: &Points, height: impl Fn(&[f64]) -> f64, noise: f64) -> Points {
    noisy(&map(source, |p| vec![height(p)]), noise, 1)
}

#[test]
fn probes_find_the_score_and_the_freedom_of_the_whole_spectrum() {
    for (dim, kernel) in spaces() {
        for noise in [0.0, 0.02, 1.0] {
            let source = uniform(700, dim, 1);
            let target = heights(&source, |p| (7.0 * p[0]).sin() * (5.0 * p[1]).cos(), noise);
            let probed = auto()
                .kernel(kernel)
                .solver(Solver::Iterative)
                .fit(&source, &target)
                .unwrap();
            let dense = Options::new(Method::Nystrom)
                .kernel(kernel)
                .centers(700)
                .solver(Solver::Qr);
            let [best, at] =
                [Smoothing::Auto, probed.report().smoothing().into()].map(|smoothing| {
                    dense
                        .clone()
                        .smoothing(smoothing)
                        .fit(&source, &target)
                        .unwrap()
                });
            let (freedom, case) = (
                at.report().degrees_of_freedom().unwrap(),
                format!("{dim}-D {kernel} {noise}"),
            );
            let score = at.report().mse() / (1.0 - freedom / 700.0).powi(2);
            assert!(probed.report().is_freedom_estimated());
            assert!(
                score < 1.01 * best.report().validation().unwrap().score(),
                "{case}"
            );
            assert!(
                (probed.report().validation().unwrap().score() / score - 1.0).abs() < 0.03,
                "{case}"
            );
            assert!(
                (probed.report().degrees_of_freedom().unwrap() / freedom - 1.0).abs() < 0.05,
                "{case}"
            );
        }
    }
}

#[test]
fn a_fine_ripple_is_not_taken_for_noise() {
    let source = uniform(12_000, 2, 1);
    let ripple = |p: &[f64]| (110.0 * p[0]).sin() * (100.0 * p[1]).sin();
    let fit = auto().fit(&source, &heights(&source, ripple, 0.2)).unwrap();
    assert!(
        rms(
            &fit.spline().evaluate(&source).unwrap(),
            &heights(&source, ripple, 0.0)
        ) < 0.17
    );
    assert!(fit.report().degrees_of_freedom().unwrap() > 4000.0);
    assert_eq!(fit.report().notices(), [Notice::EstimatedFreedom]);
}

#[test]
fn any_smoothing_takes_about_the_steps_of_interpolation_and_equals_the_dense_fit() {
    for (name, source) in layouts(2500) {
        let (target, queries) = (
            noisy(&bend(&source), 1e-6, 1),
            source.select(&[1, 10, 100, 1000]),
        );
        for &kernel in Kernel::ALL {
            let options = Options::new(Method::Exact).kernel(kernel);
            let plain = options
                .fit(&source, &bend(&source))
                .unwrap()
                .report()
                .iterations()
                .unwrap();
            for smoothing in [1e-4, 0.1, 100.0, 1e30] {
                let [fast, dense] = [Solver::Iterative, Solver::Dense].map(|solver| {
                    options
                        .clone()
                        .smoothing(smoothing)
                        .solver(solver)
                        .fit(&source, &target)
                        .unwrap()
                });
                let steps = fast.report().iterations().unwrap();
                // The tilt across a band a thousand times as long as it is wide shows only over many cells.
                let most = if name == "strip" { 3 } else { 2 } * plain + 5;
                assert!(
                    steps <= most,
                    "{name}, {kernel}, {smoothing}: {steps} against {plain}"
                );
                assert!(
                    gap(
                        &fast.spline().evaluate(&queries).unwrap(),
                        &dense.spline().evaluate(&queries).unwrap()
                    ) < 1e-7,
                    "{name}"
                );
            }
        }
    }
}

#[test]
fn an_optimum_at_either_end_gets_a_notice() {
    for count in [200, 2500] {
        let source = uniform(count, 2, 1);
        let grid = Points::grid(&[0.0; 2], &[1.0; 2], &[count.isqrt(); 2]).unwrap();
        let checkered = Points::new(
            1,
            (0..grid.len())
                .map(|at| ((at % count.isqrt() + at / count.isqrt()) % 2) as f64)
                .collect(),
        )
        .unwrap();
        for (source, target, end) in [
            (&source, &bend(&source), End::Least),
            (&grid, &checkered, End::Most),
        ] {
            let fit = auto().fit(source, target).unwrap();
            let is_told = |notice: &Notice| matches!(notice, Notice::SmoothingAtEnd { end: told, .. } if *told == end);
            assert!(
                fit.report().notices().iter().any(is_told),
                "{count} {end:?}: {:?}",
                fit.report().validation()
            );
        }
    }
}

/// Twelve tracks, each with a drift of its own, and the true surface between them.
fn tracks() -> [Points; 4] {
    let surface = |p: &[f64]| (4.0 * p[0]).sin() * (3.0 * p[1]).cos();
    let source = map(&uniform(1500, 2, 1), |p| {
        let (track, across) = ((p[1] * 12.0).floor(), (p[1] * 6.0).floor() / 5.0);
        if track % 2.0 == 0.0 {
            vec![p[0], across]
        } else {
            vec![across, p[0]]
        }
    });
    let drift =
        |p: &[f64]| 0.15 * (90.0 * p[0] + 70.0 * p[1]).sin() * (37.0 * p[0] - 53.0 * p[1]).cos();
    let between = uniform(500, 2, 2);
    [
        heights(&source, |p| surface(p) + drift(p), 0.002),
        source,
        heights(&between, surface, 0.0),
        between,
    ]
}

#[test]
fn blocks_predict_between_tracks_where_gcv_follows_their_drift() {
    let [target, source, truth, between] = tracks();
    let error = |fit: &thinplate::Fit| rms(&fit.spline().evaluate(&between).unwrap(), &truth);
    let gcv = auto().fit(&source, &target).unwrap();
    assert!(
        gcv.report()
            .notices()
            .iter()
            .any(|notice| matches!(notice, Notice::Gaps { .. }))
    );
    for method in [
        Method::Exact,
        Method::Subsample,
        Method::Basis,
        Method::Nystrom,
    ] {
        let fit = Options::new(method)
            .smoothing(Smoothing::Blocks)
            .fit(&source, &target)
            .unwrap();
        assert!(fit.report().smoothing() > 100.0 * gcv.report().smoothing());
        assert!(
            method == Method::Subsample || error(&fit) < 0.7 * error(&gcv),
            "{method}: {} {}",
            error(&fit),
            error(&gcv)
        );
        // The median distance from a place in a square of side 0.2 to its edge is 0.029.
        assert!((0.025..0.04).contains(&fit.report().gap().unwrap()));
    }
    let given = Options::new(Method::Exact)
        .smoothing(Smoothing::Blocks)
        .gap(0.01)
        .fit(&source, &target)
        .unwrap();
    let is_met = |notice: &Notice| matches!(notice, Notice::Blocks { is_given: true, distance, .. } if (distance / 0.01 - 1.0).abs() < 0.15);
    assert!(given.report().notices().iter().any(is_met));
}

#[test]
fn shared_noise_between_close_pairs_is_noticed() {
    let (places, noise) = (
        uniform(1500, 2, 1),
        noisy(&Points::new(1, vec![0.0; 1500]).unwrap(), 0.3, 5),
    );
    let rows: Vec<usize> = (0..3000).map(|row| row / 2).collect();
    let source = noisy(&places.select(&rows), 1e-5, 2);
    let fit = Options::new(Method::Basis)
        .centers(300)
        .smoothing(Smoothing::Auto)
        .fit(&source, &noisy(&noise.select(&rows), 0.1, 3))
        .unwrap();
    assert!(
        fit.report()
            .notices()
            .iter()
            .any(|notice| matches!(notice, Notice::CorrelatedResiduals { .. })),
        "{:?}",
        fit.report().notices()
    );
}

#[test]
fn the_kernel_is_chosen_by_either_criterion() {
    let (source, tips) = (uniform(400, 2, 1), uniform(400, 1, 3));
    let smooth = heights(&source, |p| (4.0 * p[0]).sin() * (3.0 * p[1]).cos(), 1e-3);
    let cones = |p: &[f64]| {
        source
            .rows()
            .zip(tips.rows())
            .map(|(tip, size)| (p[0] - tip[0]).hypot(p[1] - tip[1]).powf(0.3) * (size[0] - 0.5))
            .sum()
    };
    for (target, kernel) in [
        (smooth, Kernel::R2LogR),
        (heights(&source, cones, 0.0), Kernel::Linear),
    ] {
        for smoothing in [Smoothing::Auto, Smoothing::Blocks, Smoothing::Fixed(0.0)] {
            let options = Options::new(Method::Exact).smoothing(smoothing);
            let fit = options
                .clone()
                .kernel(KernelChoice::Auto)
                .fit(&source, &target)
                .unwrap();
            assert_eq!(
                (fit.report().kernel(), fit.report().validations().len()),
                (kernel, 2),
                "{smoothing}"
            );
            assert_eq!(
                fit.spline(),
                options
                    .kernel(kernel)
                    .fit(&source, &target)
                    .unwrap()
                    .spline()
            );
        }
    }
}

#[test]
fn blocks_bear_few_points_and_affine_values() {
    for count in 4..12 {
        let source = uniform(count, 2, 1);
        for target in [bend(&source), source.clone(), map(&source, |_| vec![0.0])] {
            let fit = Options::new(Method::Exact)
                .smoothing(Smoothing::Blocks)
                .kernel(KernelChoice::Auto)
                .fit(&source, &target)
                .unwrap();
            assert!(fit.report().smoothing().is_normal() && fit.report().max_error() < 0.2);
        }
    }
}

#[test]
fn affine_values_take_one_score_on_blocks() {
    let source = uniform(300, 2, 1);
    for (slope, offset) in [(0.0, 0.0), (0.0, 3.3), (1.0, 0.0), (1.0, 1e6)] {
        let target = map(&source, |p| vec![slope * (p[0] + 2.0 * p[1]) + offset]);
        for method in [Method::Exact, Method::Basis, Method::Subsample] {
            let options = Options::new(method).smoothing(Smoothing::Blocks);
            let fit = options.fit(&source, &target).unwrap();
            assert_eq!(fit.report().validation().unwrap().curve().len(), 1);
            assert!(fit.report().max_error() <= 1e-14 * (3.0 + offset));
        }
    }
}
