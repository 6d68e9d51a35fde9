//! Input that must be refused by name, or taken with care.

use thinplate::{
    Centers, Error, Method, Notice, Options, Points, Select, Smoothing, Solver, Spline,
};

use crate::support::*;

fn options(method: Method, centers: usize) -> Options {
    if method == Method::Exact {
        Options::new(method)
    } else {
        Options::new(method).centers(centers)
    }
}

#[test]
fn points_that_determine_no_spline_are_refused_by_every_method() {
    let line = map(&uniform(20, 2, 1), |p| {
        vec![5e6 + 0.1 * p[0], 7e6 + 0.3 * p[0]]
    });
    let plane = map(&uniform(20, 2, 1), |p| vec![p[0], p[1], p[0] - 2.0 * p[1]]);
    let twice = Points::from_rows(&[[0.0, 0.0], [1.0, 1.0], [0.0, 0.0], [1.0, 1.0]]).unwrap();
    let cases = [
        (line, Error::Collinear),
        (plane, Error::Coplanar),
        (
            twice,
            Error::TooFewPoints {
                found: 2,
                needed: 3,
            },
        ),
        (
            uniform(0, 2, 1),
            Error::TooFewPoints {
                found: 0,
                needed: 3,
            },
        ),
        (
            uniform(3, 3, 1),
            Error::TooFewPoints {
                found: 3,
                needed: 4,
            },
        ),
        (uniform(9, 4, 1), Error::UnsupportedDimension { dim: 4 }),
        (
            with_row(&uniform(9, 2, 1), &[1e300, 0.0]),
            Error::OutOfRange { row: 9 },
        ),
    ];
    for (source, expected) in cases {
        for &method in Method::ALL {
            assert_eq!(
                options(method, 5).fit(&source, &source).unwrap_err(),
                expected
            );
        }
    }
    assert_eq!(
        Points::new(2, vec![0.0, 1.0, 2.0, f64::NAN]),
        Err(Error::NotFinite { row: 1, column: 1 })
    );
}

#[test]
fn the_fewest_points_give_an_affine_map() {
    for dim in [2, 3] {
        let source = uniform(dim + 1, dim, 1);
        for (&method, smoothing) in Method::ALL
            .iter()
            .flat_map(|method| [(method, 0.0), (method, 1.0)])
        {
            let fit = options(method, dim + 1)
                .smoothing(smoothing)
                .fit(&source, &bend(&source))
                .unwrap();
            assert!(
                fit.report().max_error() < 1e-13 && fit.report().bending_energy().abs() < 1e-20,
                "{method}"
            );
        }
        for method in [Method::Exact, Method::Basis, Method::Nystrom] {
            assert!(
                Options::new(method)
                    .smoothing(Smoothing::Auto)
                    .fit(&source, &source)
                    .unwrap()
                    .report()
                    .max_error()
                    < 1e-13
            );
        }
        assert!(
            Options::new(Method::Exact)
                .solver(Solver::Iterative)
                .fit(&source, &bend(&source))
                .is_ok()
        );
    }
}

#[test]
fn options_that_do_not_suit_are_named() {
    let (source, basis) = (uniform(30, 2, 1), || Options::new(Method::Basis));
    let cases = [
        (basis().smoothing(-1.0), "smoothing"),
        (basis().smoothing(f64::NAN), "smoothing"),
        (
            Options::new(Method::BasisPaper).smoothing(Smoothing::Auto),
            "smoothing",
        ),
        (basis().tolerance(0.0), "tolerance"),
        (basis().rank(3), "rank"),
        (Options::new(Method::Nystrom).centers(10).rank(8), "rank"),
        (Options::new(Method::Exact).centers(10), "centers"),
        (Options::new(Method::Exact).solver(Solver::Qr), "solver"),
        (basis().solver(Solver::Dense), "solver"),
    ];
    for (options, expected) in cases {
        let error = options.fit(&source, &source).unwrap_err();
        assert!(
            matches!(error, Error::InvalidOption { name, .. } if name == expected),
            "{error}"
        );
    }
}

#[test]
fn bad_centers_are_named() {
    let grid = Points::grid(&[0.0, 0.0], &[1.0, 1.0], &[5, 5]).unwrap();
    let source = with_row(&grid, grid.row(7));
    let cases = [
        (
            Centers::Count(27),
            Error::TooManyCenters {
                centers: 27,
                points: 26,
            },
        ),
        (
            Centers::Count(2),
            Error::TooFewCenters {
                centers: 2,
                needed: 3,
            },
        ),
        (
            vec![0, 1, 26].into(),
            Error::CenterOutOfRange {
                row: 26,
                points: 26,
            },
        ),
        (vec![0, 6, 12, 18].into(), Error::CollinearCenters),
        (
            vec![0, 4, 20, 4].into(),
            Error::RepeatedCenters { rows: [4, 4] },
        ),
        (
            vec![0, 7, 20, 25].into(),
            Error::RepeatedCenters { rows: [7, 25] },
        ),
    ];
    for (centers, expected) in cases {
        for &method in &Method::ALL[1..] {
            assert_eq!(
                Options::new(method)
                    .centers(centers.clone())
                    .fit(&source, &source)
                    .unwrap_err(),
                expected
            );
        }
    }
}

#[test]
fn a_repeated_pair_is_merged_with_a_notice() {
    let (clean, target) = (uniform(30, 2, 1), bend(&uniform(30, 2, 1)));
    let source = with_row(&clean, &[clean.row(4)[0] + 1e-9, clean.row(4)[1]]);
    let repeated = with_row(&target, &[target.row(4)[0], target.row(4)[1] + 1e-8]);
    for &method in Method::ALL {
        let fit = options(method, 31)
            .select(Select::Random)
            .fit(&source, &repeated)
            .unwrap();
        assert_eq!(
            fit.report().notices()[0],
            Notice::Merged {
                rows: vec![[4, 30]]
            }
        );
        assert_eq!((fit.report().points(), fit.report().centers()), (31, 30));
        assert!(fit.report().max_error() < 1e-8, "{method}");
    }
}

#[test]
fn conflicting_pairs_are_an_error_only_where_both_must_be_interpolated() {
    let clean = uniform(30, 2, 1);
    let (source, target) = (
        with_row(&clean, clean.row(4)),
        with_row(&bend(&clean), &[2.0, 2.0]),
    );
    for method in [Method::Exact, Method::Subsample] {
        assert_eq!(
            options(method, 31).fit(&source, &target).unwrap_err(),
            Error::ConflictingDuplicates { rows: [4, 30] }
        );
    }
    for &method in Method::ALL {
        assert!(
            options(method, 12)
                .smoothing(0.1)
                .fit(&source, &target)
                .is_ok()
        );
        assert_eq!(
            options(method, 12).fit(&source, &target).is_ok(),
            method != Method::Exact
        );
    }
}

#[test]
fn repeated_readings_count_as_their_weighted_mean() {
    let clean = uniform(30, 2, 1);
    let source = clean.select(&(0..30).chain([4, 4, 4, 9]).collect::<Vec<_>>());
    let target = noisy(&bend(&source), 0.05, 1);
    // Least squares sees every row, with no merging.
    let by_rows = Options::new(Method::Basis)
        .centers(30)
        .smoothing(0.01)
        .fit(&source, &target)
        .unwrap();
    for solver in [Solver::Dense, Solver::Iterative] {
        let fit = Options::new(Method::Exact)
            .smoothing(0.01)
            .solver(solver)
            .tolerance(1e-12)
            .fit(&source, &target)
            .unwrap();
        assert!(gap(fit.residuals(), by_rows.residuals()) < 1e-10);
    }
}

#[test]
fn nearly_coincident_points_give_an_accurate_fit_or_name_their_rows() {
    for (count, power, disagreement) in [40, 2500].into_iter().flat_map(|count| {
        (4..=14).flat_map(move |power| [(count, power, 0.0), (count, power, 0.01)])
    }) {
        let clean = uniform(count, 2, 1);
        let source = with_row(
            &clean,
            &[clean.row(4)[0] + 0.1f64.powi(power), clean.row(4)[1]],
        );
        let near = bend(&source.select(&[count]));
        let target = with_row(
            &bend(&clean),
            &[near.row(0)[0], near.row(0)[1] + disagreement],
        );
        match Options::new(Method::Exact).fit(&source, &target) {
            // The promise is 1e-7 of the range, which is a little over 1.
            Ok(fit) => assert!(
                gap(&fit.spline().evaluate_direct(&source).unwrap(), &target) < 1.2e-7,
                "gap 1e-{power}"
            ),
            Err(
                Error::ConflictingDuplicates { rows } | Error::NotConverged { closest: rows, .. },
            ) => {
                assert!(rows == [4, count] && disagreement > 0.0, "gap 1e-{power}");
            }
            Err(other) => panic!("gap 1e-{power}: {other}"),
        }
    }
}

#[test]
fn a_job_beyond_memory_is_refused_with_the_amount() {
    let source = Points::grid(&[0.0, 0.0], &[1.0, 1.0], &[1000, 600]).unwrap();
    for options in [
        Options::new(Method::Exact).solver(Solver::Dense),
        Options::new(Method::Basis)
            .centers(500_000)
            .solver(Solver::Gram),
        Options::new(Method::NystromPaper).centers(500_000),
    ] {
        let error = options.fit(&source, &source).unwrap_err();
        assert!(
            matches!(error, Error::NotEnoughMemory { needed, .. } if needed > 1 << 41),
            "{error}"
        );
    }
}

#[test]
fn a_spline_refuses_parts_and_points_that_do_not_fit() {
    let (source, target) = bookstein();
    let spline = Options::new(Method::Exact)
        .fit(&source, &target)
        .unwrap()
        .into_spline();
    assert_eq!(
        spline.evaluate(&uniform(2, 3, 1)),
        Err(Error::DimensionMismatch {
            expected: 2,
            found: 3
        })
    );
    assert_eq!(
        spline.evaluate(&with_row(&source, &[1e200, 0.0])),
        Err(Error::OutOfRange { row: 5 })
    );
    assert!(spline.evaluate(&uniform(0, 2, 1)).unwrap().is_empty());
    for (scale, weights, affine) in [(0.0, 5, 3), (f64::NAN, 5, 3), (1.0, 4, 3), (1.0, 5, 2)] {
        let parts = Spline::from_parts(
            vec![0.0; 2],
            scale,
            source.clone(),
            uniform(weights, 2, 1),
            uniform(affine, 2, 1),
        );
        assert!(matches!(parts, Err(Error::InvalidSpline { .. })));
    }
}
