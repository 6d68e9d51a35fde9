//! Derivatives, inverses and folds.

use thinplate::{Error, Method, Options, Points, Spline};

use crate::support::*;

fn exact(source: &Points, target: &Points) -> Spline {
    Options::new(Method::Exact)
        .fit(source, target)
        .unwrap()
        .into_spline()
}

#[test]
fn the_jacobian_matches_differences_also_at_the_centers() {
    for (dim, method) in [
        (2, Method::Exact),
        (3, Method::Exact),
        (2, Method::BasisPaper),
    ] {
        let unit = uniform(40, dim, 1);
        let source = map(&unit, |p| p.iter().map(|x| 5.0 * x + 3.0).collect());
        let spline = Options::new(method)
            .fit(&source, &bend(&unit))
            .unwrap()
            .into_spline();
        let points = with_row(&noisy(&source, 0.1, 1), spline.centers().row(0));
        let jacobian = spline.jacobian(&points).unwrap();
        for axis in 0..dim {
            let step = |by: f64| {
                spline
                    .evaluate(&map(&points, |p| {
                        (0..dim).map(|a| p[a] + by * f64::from(a == axis)).collect()
                    }))
                    .unwrap()
            };
            let (ahead, behind) = (step(1e-5), step(-1e-5));
            for (row, column) in
                (0..points.len()).flat_map(|row| (0..dim).map(move |column| (row, column)))
            {
                let slope = (ahead.row(row)[column] - behind.row(row)[column]) / 2e-5;
                // Rounding of 1e-14 over a step of 1e-5.
                assert!(
                    (jacobian.derivatives().row(row)[column * dim + axis] - slope).abs() < 1e-8
                );
            }
        }
    }
}

#[test]
fn the_determinant_is_the_change_of_volume() {
    let source = uniform(10, 3, 1);
    let spline = exact(
        &source,
        &map(&source, |p| {
            vec![2.0 * p[1], 3.0 * p[0] + p[1], p[2] - p[0]]
        }),
    );
    assert!(
        spline
            .jacobian(&source)
            .unwrap()
            .determinants()
            .unwrap()
            .iter()
            .all(|volume| (volume + 6.0).abs() < 1e-12)
    );
    let surface = exact(&source, &uniform(10, 1, 2));
    assert_eq!(surface.jacobian(&source).unwrap().determinants(), None);
    assert_eq!(
        surface.invert(&source, None).unwrap_err(),
        Error::NotAMapping { dim: 3, columns: 1 }
    );
}

#[test]
fn forward_then_back_returns_to_the_start() {
    for (dim, centers, count) in [(2, 5, 100), (2, 600, 20_000), (3, 100, 500)] {
        let source = uniform(centers, dim, 1);
        let far = |row: &[f64]| [&[3e6 - 900.0 * row[1], 1000.0 * row[0]], &row[2..]].concat();
        let spline = exact(&source, &map(&bend(&source), far));
        let points = map(&uniform(count, dim, 2), |p| {
            p.iter().map(|x| 1.4 * x - 0.2).collect()
        });
        let targets = spline.evaluate(&points).unwrap();
        for inverse in [
            spline.invert(&targets, None),
            spline.invert(&targets, Some(1e-8)),
            spline.invert_direct(&targets, None),
        ] {
            let inverse = inverse.unwrap();
            assert!(inverse.failed().is_empty() && inverse.tolerance() < 2e-6);
            let back =
                Points::new(dim, inverse.rows().flatten().flatten().copied().collect()).unwrap();
            assert!(
                gap(&spline.evaluate_direct(&back).unwrap(), &targets) <= 1.1 * inverse.tolerance()
            );
            assert!(
                gap(&back, &points) < 4.0 * inverse.tolerance(),
                "no direction shrinks to a quarter"
            );
        }
    }
}

#[test]
fn each_target_of_a_folded_mapping_is_solved_or_reported() {
    let source = uniform(60, 2, 1);
    let spline = exact(&source, &noisy(&source, 0.15, 1));
    let targets = spline.evaluate(&uniform(2000, 2, 2)).unwrap();
    let inverse = spline.invert(&targets, Some(1e-10)).unwrap();
    assert!(
        inverse.failed().is_empty(),
        "{} have a solution that was not found",
        inverse.failed().len()
    );
    let back = Points::new(2, inverse.rows().flatten().flatten().copied().collect()).unwrap();
    assert!(gap(&spline.evaluate(&back).unwrap(), &targets) <= 1e-10);

    let collapsed = exact(&source, &map(&source, |p| vec![p[0], 0.0]));
    let inverse = collapsed
        .invert(
            &Points::from_rows(&[[0.5, 1.0], [1e300, 0.0]]).unwrap(),
            None,
        )
        .unwrap();
    assert_eq!((inverse.failed(), inverse.row(0)), (vec![0, 1], None));
}

#[test]
fn a_fold_is_found_where_it_is_and_a_mirror_is_none() {
    let source = Points::grid(&[0.0, 0.0], &[4.0, 4.0], &[5, 5]).unwrap();
    let swapped = source.select(
        &(0..25)
            .map(|row| {
                if row == 11 || row == 12 {
                    23 - row
                } else {
                    row
                }
            })
            .collect::<Vec<_>>(),
    );
    for mirrored in [false, true] {
        let flip = |p: &[f64]| vec![p[0], if mirrored { -p[1] } else { p[1] }];
        assert!(
            exact(&source, &map(&bend(&source), flip))
                .folds(&source)
                .unwrap()
                .is_none()
        );
        let folds = exact(&source, &map(&swapped, flip))
            .folds(&source)
            .unwrap()
            .unwrap();
        assert!(
            gap(
                &folds.positions().select(&[0]),
                &Points::from_rows(&[[1.5, 2.0]]).unwrap()
            ) < 0.2
        );
        assert!(folds.mirrored() == mirrored && folds.share() < 0.2);
    }
}
