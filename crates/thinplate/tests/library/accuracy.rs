//! The accuracy of an evaluation, as a contract.

use thinplate::{Error, Evaluator, Kernel, Method, Options, Points, Solver, Spline};

use crate::support::*;

const ACCURACIES: [f64; 6] = [1e-2, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12];

/// An evaluator that uses the multipole sum, however few points it is then given.
fn fast(spline: &Spline, accuracy: f64) -> Evaluator {
    Evaluator::for_points(spline, 200_000)
        .with_accuracy(accuracy)
        .unwrap()
}

fn fit(source: &Points, target: &Points, kernel: Kernel) -> Spline {
    let options = Options::new(Method::Exact).kernel(kernel).smoothing(1e-4);
    let options = options.solver(Solver::Dense);
    options.fit(source, target).unwrap().into_spline()
}

/// The largest difference in each column of two tables.
fn gaps(first: &Points, second: &Points) -> Vec<f64> {
    let column = |table: &Points, column: usize| map(table, |row| vec![row[column]]);
    Vec::from_iter((0..first.dim()).map(|c| gap(&column(first, c), &column(second, c))))
}

/// The rounding error of the direct sum at points within `reach` of the centers, in normalized coordinates.
fn rounding(spline: &Spline, column: usize, reach: f64) -> f64 {
    let squares: f64 = spline.weights().rows().map(|row| row[column].powi(2)).sum();
    16.0 * f64::EPSILON * (squares.sqrt() * reach * reach + spline.affine().row(0)[column].abs())
}

#[test]
fn values_and_derivatives_keep_each_accuracy() {
    // With few centers and points in 3-D, even a multipole sum takes all its terms directly.
    let cube = uniform(5000, 3, 1);
    let surface = map(&cube, |p| vec![p[0], p[1], 0.3 * (3.0 * p[0] * p[1]).sin()]);
    let slab = map(&cube, |p| vec![p[0], p[1], 1e-3 * p[2]]);
    let planar = layouts(1500)
        .into_iter()
        .filter(|layout| layout.1.dim() == 2);
    for (name, source) in planar.chain([("cube", cube), ("surface", surface), ("slab", slab)]) {
        // The columns differ in size and offset.
        let target = map(&source, |p| {
            vec![
                (7.0 * p[0]).sin() * (5.0 * p[1]).cos(),
                3.0 * (9.0 * p[0]).sin(),
                5e3 + 0.5 * p[1] * p[0],
            ]
        });
        let rows = Vec::from_iter((0..8).flat_map(|_| 0..source.len()));
        let points = noisy(&source.select(&rows), 0.02, 1);
        let radius = source
            .ranges()
            .iter()
            .map(|side| side * side)
            .sum::<f64>()
            .sqrt()
            / 2.0;
        for &kernel in Kernel::ALL.iter() {
            let spline = fit(&source, &target, kernel);
            let direct = spline.jacobian_direct(&points).unwrap();
            let mut reached = Vec::new();
            for accuracy in ACCURACIES {
                let evaluator = fast(&spline, accuracy);
                let errors = gaps(&evaluator.evaluate(&points).unwrap(), direct.values());
                let jacobian = evaluator.jacobian(&points).unwrap();
                let beside = gaps(jacobian.values(), direct.values());
                let slopes = gaps(jacobian.derivatives(), direct.derivatives());
                for (column, slopes) in slopes.chunks(source.dim()).enumerate() {
                    let (bound, least) = (accuracy, rounding(&spline, column, 2.0));
                    let case = format!("{name}, {kernel}, {accuracy:e}, column {column}");
                    assert!(
                        errors[column].max(beside[column]) <= bound.max(least),
                        "{case}: {errors:?}"
                    );
                    let is_close = |slope: &f64| slope * radius <= bound.max(30.0 * least);
                    assert!(slopes.iter().all(is_close), "{case}: {slopes:?}");
                }
                reached.push(errors[0]);
            }
            // Only a coarser sum than the default's can be this far off.
            assert!(
                reached[0] > 1e-7 && reached[1] > 1e-9,
                "{name}, {kernel}: {reached:?}"
            );
        }
    }
}

/// The largest distance by which the inverses of the `targets` miss them, by the direct sum.
fn miss(evaluator: &Evaluator, targets: &Points) -> f64 {
    let inverse = evaluator.invert(targets, None).unwrap();
    assert_eq!(inverse.failed(), [0; 0]);
    let found = Points::new(
        targets.dim(),
        inverse.rows().flatten().flatten().copied().collect(),
    );
    let images = evaluator.spline().evaluate_direct(&found.unwrap()).unwrap();
    let square =
        |(a, b): (&[f64], &[f64])| a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
    images
        .rows()
        .zip(targets.rows())
        .map(square)
        .fold(0.0, f64::max)
        .sqrt()
}

#[test]
fn an_inverse_misses_by_at_most_the_accuracy() {
    for (dim, kernel) in spaces() {
        let source = uniform(1000, dim, 1);
        let spline = fit(&source, &bend(&source), kernel);
        let range = spline.evaluate_direct(&source).unwrap().extent();
        let targets = spline.evaluate_direct(&uniform(2000, dim, 2)).unwrap();
        let usual = spline.invert(&targets, None).unwrap().tolerance();
        assert!(
            (0.99e-9 * range..=1e-9 * range).contains(&usual),
            "{usual:e}"
        );
        assert!(miss(&Evaluator::new(&spline), &targets) <= 1e-9 * range);
        for accuracy in [1e-2, 1e-5, 1e-11] {
            let miss = miss(&fast(&spline, accuracy), &targets);
            assert!(
                miss <= accuracy && miss > 1e-3 * accuracy,
                "{dim}-D {kernel}: {miss:e}"
            );
        }
    }
}

#[test]
fn a_far_row_does_not_set_the_range() {
    for (dim, kernel) in spaces() {
        let near = uniform(1000, dim, 1);
        let first = |table: &Points| {
            Points::new(dim, [&[-300.0; 3][..dim], table.as_slice()].concat()).unwrap()
        };
        let spline = fit(&first(&near), &first(&bend(&near)), kernel);
        let direct = spline.evaluate_direct(&near).unwrap();
        let errors = gaps(&Evaluator::new(&spline).evaluate(&near).unwrap(), &direct);
        for (error, range) in errors.iter().zip(direct.ranges()) {
            assert!(*error <= 1e-9 * range, "{dim}-D {kernel}: {error:e}");
        }
        // The far row still has an inverse, although the spline is less accurate there.
        let inverse = spline.invert(&first(&direct), None).unwrap();
        assert!(inverse.failed().is_empty() && inverse.tolerance() <= 1e-9 * direct.extent());
    }
}

#[test]
fn an_accuracy_is_finite_and_positive() {
    let (source, target) = bookstein();
    let spline = fit(&source, &target, Kernel::R2LogR);
    for accuracy in [0.0, -1e-6, f64::NAN, f64::INFINITY] {
        let error = Evaluator::new(&spline).with_accuracy(accuracy).unwrap_err();
        assert!(matches!(
            error,
            Error::InvalidOption {
                name: "accuracy",
                ..
            }
        ));
    }
}
