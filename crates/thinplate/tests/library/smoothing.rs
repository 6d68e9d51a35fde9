//! Automatic smoothing, and leaving one point out.

use thinplate::{Method, Notice, Options, Points, Smoothing};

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
        assert_eq!(
            matches!(
                auto.report().notices(),
                [Notice::SmoothingFromSpectrum { .. }]
            ),
            count == 4000
        );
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
            let others: Vec<usize> = (0..27).filter(|&other| other != row).collect();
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
