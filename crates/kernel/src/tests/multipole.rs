//! The multipole sums against a plain loop.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::{assert_close, plain, spaces, uniform};
use crate::arch::Arch;
use crate::{Kernel, Multipole, Space, Sum};

/// How often direct terms were summed in single precision.
pub(crate) static SINGLE_SUMS: AtomicUsize = AtomicUsize::new(0);

fn layouts(dim: usize, count: usize) -> Vec<(&'static str, Vec<f64>)> {
    let random = uniform(3 * count, 1);
    let build = |place: &dyn Fn(usize, [f64; 3]) -> [f64; 3]| {
        let rows = random.as_chunks().0.iter().enumerate();
        rows.flat_map(|(i, &row)| place(i, row)[..dim].to_vec())
            .collect::<Vec<_>>()
    };
    let side = (count as f64).powf(1.0 / dim as f64).round() as usize;
    let cluster = |i: usize, [x, y, z]: [f64; 3]| {
        let (angle, spread) = ((i % 7) as f64, 0.1f64.powi(i as i32 % 7));
        [
            angle.cos() + spread * x,
            angle.sin() + spread * y,
            angle / 7.0 + spread * z,
        ]
    };
    let sphere =
        |_, row: [f64; 3]| row.map(|x| x / row[..dim].iter().map(|x| x * x).sum::<f64>().sqrt());
    vec![
        ("uniform", build(&|_, row| row)),
        ("clustered", build(&cluster)),
        (
            "grid",
            build(&|i, _| {
                [i % side, i / side % side, i / side / side].map(|k| k as f64 / side as f64)
            }),
        ),
        (
            "tracks or drill holes",
            build(&|i, [x, ..]| [x, (i % 5) as f64 * 0.3 + 0.2 * x, (i % 3) as f64 * 0.4]),
        ),
        ("surface", build(&sphere)),
        (
            "progression",
            build(&|i, [_, y, z]| [1.0, y, z].map(|x| x * 0.9f64.powi(i as i32))),
        ),
        (
            "repeats",
            build(&|i, _| [i % 2, i % 3, i % 5].map(|k| k as f64)),
        ),
    ]
}

fn sum<'a>(space: Space, centers: &'a [f64], columns: usize, weights: &'a [f64]) -> Sum<'a> {
    Sum::new(space.dim, centers, columns, weights).with_kernel(space.kernel)
}

fn check(sum: Sum, points: &[f64], case: &str) {
    let (count, mut expected) = (points.len() / sum.space.dim, plain(sum, points));
    if (sum.space.dim, sum.space.kernel) != (2, Kernel::R2LogR) {
        // The lattice differentiates polynomials, which magnifies their rounding by up to their degree.
        expected.1.iter_mut().for_each(|slope| slope.size *= 24.0);
    }
    let (mut values, mut gradients) = (
        vec![0.0; count * sum.columns],
        vec![0.0; points.len() * sum.columns],
    );
    for (index, (name, arch)) in Arch::available().into_iter().enumerate() {
        // Long series in space are slow where vectors are emulated.
        let accuracies: &[f64] = match (sum.space.dim, index) {
            (2, _) => &[0.1, 1e-3, 1e-5, 1e-8, 0.0],
            (_, 0) => &[0.1, 1e-5, 0.0],
            _ => &[1e-2],
        };
        for &accuracy in accuracies {
            let (sum, case) = (
                Sum { arch, ..sum },
                format!("{case}, {:?}, {name}, {accuracy:e}", sum.space),
            );
            let accuracies = vec![accuracy; sum.columns];
            // A large number of expected points gives the deepest tree.
            for expected_points in [count, 1 << 30] {
                Multipole::new(sum, &accuracies, expected_points).evaluate(
                    points,
                    &mut values,
                    None,
                );
                assert_close(&values, &expected.0, accuracy, &case);
            }
            Multipole::with_gradients(sum, &accuracies, count).evaluate(
                points,
                &mut values,
                Some(&mut gradients),
            );
            assert_close(&values, &expected.0, accuracy, &case);
            // Every layout reaches at least 0.5 from its middle.
            assert_close(&gradients, &expected.1, accuracy / 0.5, &case);
        }
    }
}

#[test]
fn it_meets_its_accuracy_on_every_layout() {
    let signed = uniform(2 * 2500, 2);
    let weights: Vec<f64> = signed.chunks(2).flat_map(|w| [w[0], w[1].abs()]).collect();
    for space in spaces() {
        for (name, centers) in layouts(space.dim, 2500) {
            let points = [centers.clone(), uniform(500 * space.dim, 3)].concat();
            check(sum(space, &centers, 2, &weights), &points, name);
        }
    }
    assert!(SINGLE_SUMS.load(Ordering::Relaxed) > 0);
}

#[test]
fn series_are_used_on_many_points_and_meet_the_accuracy() {
    for space in spaces() {
        for (name, centers) in layouts(space.dim, 40_000).into_iter().take(5) {
            let (weights, mut values) = (uniform(40_000, 2), vec![0.0; 40_000]);
            let sum = sum(space, &centers, 1, &weights);
            let expected = plain(sum, &centers[..300 * space.dim]).0;
            for accuracy in [1e-2, 1e-6] {
                Multipole::new(sum, &[accuracy], 40_000).evaluate(&centers, &mut values, None);
                assert_close(&values[..300], &expected, accuracy, name);
                let is_truncated = values
                    .iter()
                    .zip(&expected)
                    .any(|(value, plain)| (value - plain.total).abs() > 1e-5 * accuracy);
                assert!(is_truncated, "{name}, {space:?}, {accuracy}");
            }
        }
    }
}

/// Each column has its own size and accuracy, and there are more than share one tree.
#[test]
fn many_columns_share_the_series_and_each_meets_its_accuracy() {
    const COLUMNS: usize = 37;
    let size = |column: usize| 100f64.powi(column as i32 % 5 - 2);
    let signed = uniform(COLUMNS * 12_000, 2).into_iter().enumerate();
    let weights = Vec::from_iter(
        signed.map(|(at, x)| size(at % COLUMNS) * if at % COLUMNS == 9 { x.abs() } else { x }),
    );
    let accuracies =
        Vec::from_iter((0..COLUMNS).map(|column| size(column) * [1e-2, 1e-4][column % 2]));
    for space in spaces() {
        for (name, centers) in layouts(space.dim, 12_000).into_iter().take(5) {
            let (sum, points) = (
                sum(space, &centers, COLUMNS, &weights),
                &centers[..40 * space.dim],
            );
            let (expected, slopes) = plain(sum, points);
            let (fast, mut values) = (
                Multipole::new(sum, &accuracies, 1 << 20),
                vec![0.0; weights.len()],
            );
            fast.evaluate(&centers, &mut values, None);
            let errors = || values.iter().zip(&expected).zip(accuracies.iter().cycle());
            let share = errors()
                .map(|((value, plain), accuracy)| (value - plain.total).abs() / accuracy)
                .fold(0.0, f64::max);
            assert!(
                (1e-5..=1.0).contains(&share),
                "{name}, {space:?}: {share:e}"
            );
            let (mut values, mut gradients) = (vec![0.0; expected.len()], vec![0.0; slopes.len()]);
            fast.evaluate(points, &mut values, Some(&mut gradients));
            for (at, (found, slope)) in gradients.iter().zip(&slopes).enumerate() {
                let allowed = 1e4 * accuracies[at / space.dim % COLUMNS];
                assert!((found - slope.total).abs() < allowed, "{name}, {space:?}");
            }
        }
    }
}

#[test]
fn a_kernel_matrix_takes_one_set_of_weights_after_another() {
    for (name, points) in layouts(2, 5000) {
        let mut matrix = crate::KernelMatrix::new(super::PLANE, (&points).into());
        for (seed, (columns, accuracy)) in (2..).zip([
            (1, 1e-2),
            (3, 1e-9),
            (2, 1e-2),
            (4, 1e-5),
            (9, 1e-3),
            (6, 1e-8),
            (1, 0.0),
        ]) {
            let weights = uniform(5000 * columns, seed);
            let sum = sum(super::PLANE, &points, columns, &weights);
            assert!(sum.repays_multipole(5000));
            let product = matrix.times(&weights, &vec![accuracy; columns]);
            assert_close(
                &product[4700 * columns..],
                &plain(sum, &points[2 * 4700..]).0,
                accuracy,
                name,
            );
        }
    }
}

#[test]
fn it_meets_its_accuracy_when_one_weight_dominates() {
    for space in spaces() {
        let centers = &layouts(space.dim, 1024)[2].1;
        for corner in [0, 15 * 33, 16 * 33, 1023] {
            let mut weights = vec![0.0; 1024];
            weights[corner] = 1e3;
            check(
                sum(space, centers, 1, &weights),
                &uniform(4000 * space.dim, 3),
                "one weight",
            );
        }
    }
}

#[test]
fn it_holds_far_outside_and_for_any_number_of_columns() {
    for space in spaces() {
        let centers = uniform(space.dim * 700, 1);
        let far: Vec<f64> = uniform(1200, 3)
            .iter()
            .map(|x| x * (20.0 * x.abs()).exp())
            .collect();
        for columns in [1, 3, 5] {
            check(
                sum(space, &centers, columns, &uniform(700 * columns, 2)),
                &far,
                "far",
            );
        }
    }
}

#[test]
fn empty_sums_are_zero_and_no_points_are_fine() {
    for space in spaces() {
        let point = &[1.0, 2.0, 3.0][..space.dim];
        let (nothing, one) = (sum(space, &[], 1, &[]), sum(space, point, 1, &[1.0]));
        let (mut direct, mut fast) = ([1.0], [1.0]);
        nothing.evaluate(point, &mut direct, None);
        Multipole::new(nothing, &[0.0], 1).evaluate(point, &mut fast, None);
        assert_eq!((direct, fast), ([0.0], [0.0]));
        one.evaluate(&[], &mut [], None);
        Multipole::new(one, &[0.0], 0).evaluate(&[], &mut [], None);
    }
}

#[test]
fn a_cancelled_sum_gives_nan_and_no_number() {
    for space in spaces() {
        let (centers, weights) = (uniform(1000 * space.dim, 1), uniform(1000, 2));
        let (sum, cancel) = (
            sum(space, &centers, 1, &weights),
            thinplate_cancel::Cancel::new(),
        );
        let (mut direct, mut fast) = (vec![0.0; 1000], vec![0.0; 1000]);
        let result = cancel.run(|| {
            cancel.cancel();
            sum.evaluate(&centers, &mut direct, None);
            Multipole::new(sum, &[1e-9], 1000).evaluate(&centers, &mut fast, None);
            Ok(())
        });
        assert_eq!(result, Err(thinplate_cancel::Cancelled));
        assert!(direct.iter().chain(&fast).all(|value| value.is_nan()));
    }
}
