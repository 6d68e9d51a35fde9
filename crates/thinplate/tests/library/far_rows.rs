//! A few rows far from all others are named, and decide nothing.

use thinplate::{
    CompareOptions, Fit, Kernel, Method, Notice, Options, Points, ScaleAxes, Select, Smoothing,
};

use crate::support::*;

const NOISE: f64 = 0.02;

fn heights(source: &Points) -> Points {
    map(source, |p| {
        vec![5.0 + (4.0 * p[0]).sin() * (3.0 * p[1]).cos()]
    })
}

/// Noisy heights over the unit square or cube.
fn survey(count: usize, dim: usize) -> [Points; 2] {
    let source = uniform(count, dim, 1);
    let target = noisy(&heights(&source), NOISE, 1);
    [source, target]
}

/// The pairs with more rows, each given by its distance along all axes and its value.
fn with_far([source, target]: &[Points; 2], rows: &[(f64, f64)]) -> [Points; 2] {
    let add = |[source, target]: [Points; 2], &(distance, value): &(f64, f64)| {
        let point = &[distance, -0.7 * distance, 0.4 * distance.abs()][..source.dim()];
        [with_row(&source, point), with_row(&target, &[value])]
    };
    rows.iter().fold([source.clone(), target.clone()], add)
}

/// One far row, three at different scales, many copies of one, and readings that disagree at one far
/// point or beside each other.
fn far_sets() -> Vec<Vec<(f64, f64)>> {
    vec![
        vec![(-50.0, 0.0)],
        vec![(20.0, 5.0), (-90.0, 4.0), (400.0, 6.0)],
        vec![(-50.0, 0.0); 150],
        vec![(-50.0, 0.0), (-50.0, 9.0), (-50.0, 4.0)],
        vec![(-50.0, 0.0), (-50.001, 9.0), (-50.002, 1.0)],
    ]
}

fn far_rows(notices: &[Notice]) -> Vec<usize> {
    let rows = notices.iter().flat_map(|notice| match notice {
        Notice::FarRows { rows, .. } if notice.is_warning() => rows.clone(),
        _ => Vec::new(),
    });
    rows.collect()
}

/// The error against the true heights, among the points.
fn error(fit: &Fit) -> f64 {
    let fresh = uniform(1000, fit.spline().dim(), 2);
    rms(&fit.spline().evaluate(&fresh).unwrap(), &heights(&fresh))
}

#[test]
fn every_route_names_them_in_the_users_rows() {
    let clean = survey(80, 2);
    let [source, target] = &with_far(&clean, &[(-50.0, 0.0), (900.0, 0.0), (300.0, 0.0)]);
    let mut weights = vec![1.0; 83];
    (weights[3], weights[81]) = (0.0, 0.0);
    let options = Options::default().weights(&weights);
    let fits = [
        options.fit(source, target),
        options.prepare(source).unwrap().fit(target),
        Options::new(Method::Basis)
            .weights(&weights)
            .fit(source, target),
    ];
    for fit in fits {
        assert_eq!(far_rows(fit.unwrap().report().notices()), [80, 82]);
    }
    let comparison = CompareOptions::search().trials(1).weights(&weights);
    assert_eq!(
        far_rows(comparison.compare(source, target).unwrap().notices()),
        [80, 82]
    );
    // The nearest is 50 to the left of a box of side 1, and 34 above it.
    let is_measured =
        |notice| matches!(notice, Notice::FarRows { ratio, .. } if (60.0..63.0).contains(&ratio));
    assert!(Notice::of_far_rows(source).is_some_and(is_measured));
    assert_eq!(Notice::of_far_rows(&clean[0]), None);
}

#[test]
fn they_choose_neither_the_smoothing_nor_the_gap() {
    let basis = |select| Options::new(Method::Basis).centers(120).select(select);
    for (dim, count, options) in [
        (2, 400, Options::default()),
        (2, 700, Options::default()),
        (3, 400, Options::default()),
        (2, 700, basis(Select::Farthest)),
    ] {
        let clean = survey(count, dim);
        for smoothing in [Smoothing::Auto, Smoothing::Blocks] {
            let options = options.clone().smoothing(smoothing);
            let plain = options.fit(&clean[0], &clean[1]).unwrap();
            for far in far_sets() {
                let case = format!(
                    "{dim}-D, {count} points, {smoothing}, {:?}",
                    &far[..far.len().min(3)]
                );
                let [source, target] = &with_far(&clean, &far);
                let fit = options.fit(source, target).expect(&case);
                let [with, without] = [&fit, &plain].map(Fit::report);
                assert_eq!(with.gap(), without.gap(), "{case}");
                assert!(
                    error(&fit) < 1.1 * error(&plain),
                    "{case}: {}",
                    error(&fit) / error(&plain)
                );
                let [score, plain_score] =
                    [with, without].map(|report| report.validation().unwrap().score());
                assert!(
                    (score / plain_score).ln().abs() < 0.2,
                    "{case}: {score}, {plain_score}"
                );
                let doubts = |notice: &Notice| {
                    matches!(
                        notice,
                        Notice::Gaps { .. }
                            | Notice::UnlikeAxes { .. }
                            | Notice::CorrelatedResiduals { .. }
                    )
                };
                assert!(!with.notices().iter().any(doubts), "{case}");
                assert_eq!(far_rows(with.notices()).len(), far.len(), "{case}");
            }
        }
    }
}

#[test]
fn they_are_never_held_out_and_leave_the_advice_as_good() {
    let clean = survey(500, 2);
    for options in [
        CompareOptions::search().trials(3),
        CompareOptions::search().hold_out_blocks(),
    ] {
        let outcome = |[source, target]: &[Points; 2], weights: &[f64]| {
            let comparison = options
                .clone()
                .weights(weights)
                .compare(source, target)
                .unwrap();
            let best = &comparison.advice().recommendations()[0];
            let fit = best.options().fit(source, target).unwrap();
            let summary = best.summary();
            let errors = [summary.rmse(), summary.mse().mean().sqrt(), error(&fit)];
            ((comparison.held_out(), comparison.gap()), errors)
        };
        let (plain_splits, plain) = outcome(&clean, &[1.0; 500]);
        for (far, weight) in far_sets().into_iter().zip([1e4, 1.0, 1.0, 1.0, 1.0]) {
            let weights = [vec![1.0; 500], vec![weight; far.len()]].concat();
            let (splits, errors) = outcome(&with_far(&clean, &far), &weights);
            assert_eq!(splits, plain_splits);
            let is_near = |(error, plain): (&f64, &f64)| *error < 1.2 * plain;
            assert!(
                errors.iter().zip(&plain).all(is_near),
                "{:?}: {errors:?}, {plain:?}",
                far[0]
            );
        }
    }
}

#[test]
fn a_far_target_sets_no_scale_of_the_values() {
    let clean = uniform(100, 2, 1);
    let source = with_row(&with_row(&clean, clean.row(4)), &[-1e3, -1e3]);
    let moved = map(&bend(&clean.select(&[4])), |p| vec![p[0] + 1e-5, p[1]]);
    let target = with_row(&with_row(&bend(&clean), moved.row(0)), &[-1e3, -1e3]);
    let error = Options::default().fit(&source, &target).unwrap_err();
    assert_eq!(
        error,
        thinplate::Error::ConflictingDuplicates { rows: [4, 100] }
    );
}

#[test]
fn they_neither_scale_the_axes_nor_raise_or_hide_the_warning_of_unlike_ones() {
    let [square, target] = survey(200, 2);
    let stretched = map(&square, |p| vec![1000.0 * p[0], p[1]]);
    let fit = |source: &Points, far: &[f64], options: Options| {
        let options = options.kernel(Kernel::Linear).smoothing(1e-3);
        options
            .fit(&with_row(source, far), &with_row(&target, &[5.0]))
            .unwrap()
    };
    let is_warned = |fit: Fit| {
        let mut notices = fit.report().notices().iter();
        notices.any(|notice| matches!(notice, Notice::UnlikeAxes { .. }))
    };
    assert!(!is_warned(fit(&square, &[500.0, 0.5], Options::default())));
    assert!(is_warned(fit(&stretched, &[2e4, 2e4], Options::default())));
    // The first is far along the short axis alone.
    for far in [[500.0, 200.0], [1e5, 0.5]] {
        let scaled = fit(
            &stretched,
            &far,
            Options::default().scale_axes(ScaleAxes::Auto),
        );
        let factors = Vec::from_iter(stretched.ranges().into_iter().map(f64::recip));
        assert_eq!(scaled.spline().axis_scales(), factors);
        assert_eq!(far_rows(scaled.report().notices()), [200]);
    }
}

#[test]
fn points_on_a_line_with_one_far_off_it_can_be_held_out() {
    let line = map(&uniform(150, 2, 1), |p| vec![p[0], 2.0 * p[0]]);
    let source = with_row(&line, &[40.0, 0.0]);
    let target = noisy(&heights(&source), NOISE, 1);
    let fit = Options::default()
        .smoothing(Smoothing::Blocks)
        .fit(&source, &target)
        .unwrap();
    assert!(fit.report().gap().unwrap() < 0.1 && fit.report().rmse() < 3.0 * NOISE);
}
