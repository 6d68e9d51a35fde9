//! The warps other than the spline.

use thinplate::Points;
use thinplate_image::{Error, InverseDistance, MAX_LANDMARKS, Model, RadialBasis, RadialFunction};

use crate::util::*;

fn rows(points: &Points) -> &[Point] {
    points.as_slice().as_chunks().0
}

fn at(model: &dyn Model, point: Point) -> Point {
    evaluate(model, &[point]).0[0]
}

/// Rounding, in sums over a few dozen terms of a few hundred pixels.
const ROUNDING: f64 = 1e-9;

#[test]
fn every_model_passes_through_every_landmark() {
    let (source, target) = scattered(50, 300.0, 5.0, 1);
    for (name, model) in every_model(&source, &target) {
        for (value, &target) in evaluate(&*model, rows(&source))
            .0
            .into_iter()
            .zip(rows(&target))
        {
            assert!(distance(value, target) < ROUNDING, "{name}");
        }
    }
}

#[test]
fn jacobians_are_the_slopes_of_the_values() {
    let (source, target) = scattered(20, 100.0, 3.0, 2);
    let mut models = every_model(&source, &target);
    models.push((
        "power 3.5",
        Box::new(InverseDistance::bounded(&source, &target, 3.5, Some(60.0)).unwrap()),
    ));
    let far = [[-150.0, 50.0], [40.0, 260.0], [230.0, -90.0]];
    let places = [rows(&source), rows(&target), &far].concat();
    for (name, model) in models {
        for (&[x, y], jacobian) in places.iter().zip(evaluate(&*model, &places).1) {
            for (i, derivative) in jacobian.into_iter().enumerate() {
                let [dx, dy] = [[1e-4, 0.0], [0.0, 1e-4]][i % 2];
                let rise =
                    at(&*model, [x + dx, y + dy])[i / 2] - at(&*model, [x - dx, y - dy])[i / 2];
                // The rounding of the values, over the step.
                assert!((rise / 2e-4 - derivative).abs() < ROUNDING / 1e-4, "{name}");
            }
        }
    }
}

#[test]
fn inverse_distance_weighting_follows_its_formula() {
    // T₀ is worked out here; the others are read off the Jacobian at their landmarks.
    let source = [[0.0, 0.0], [2.0, 0.0], [-1.0, 0.0], [0.0, 1.0], [0.0, -1.0]];
    let target = [[0.0, 0.0], [4.0, 0.0], [-1.0, 0.0], [0.0, 1.0], [0.0, -1.0]];
    let (from, to, place) = (points(&source), points(&target), [0.3, 0.4]);
    let global = (
        InverseDistance::global(&from, &to, 2.0).unwrap(),
        f64::INFINITY,
    );
    for (model, radius) in [
        global,
        (
            InverseDistance::bounded(&from, &to, 2.0, Some(3.0)).unwrap(),
            3.0,
        ),
    ] {
        let weight = |d: f64| ((1.0 - d / radius).max(0.0) / d).powi(2);
        let linear = evaluate(&model, &source).1;
        let stretch = (weight(2.0) * 8.0 + weight(1.0)) / (weight(2.0) * 4.0 + weight(1.0));
        assert!(distance([linear[0][0], linear[0][3]], [stretch, 1.0]) < ROUNDING);
        let (mut sum, mut total) = ([0.0; 2], 0.0);
        for ((p, q), t) in source.into_iter().zip(target).zip(linear) {
            let (weight, [x, y]) = (
                weight(distance(place, p)),
                [place[0] - p[0], place[1] - p[1]],
            );
            sum = [0, 1].map(|i| sum[i] + weight * (q[i] + t[2 * i] * x + t[2 * i + 1] * y));
            total += weight;
        }
        assert!(distance(at(&model, place), sum.map(|sum| sum / total)) < ROUNDING);
    }
}

#[test]
fn inverse_distance_weighting_reproduces_affine_maps_even_beyond_its_radius() {
    let affine = |[x, y]: Point| [0.8 * x - 0.3 * y + 5.0, 0.1 * x + 1.2 * y];
    let source = scattered(15, 100.0, 0.0, 3).0;
    let target = points(
        &rows(&source)
            .iter()
            .copied()
            .map(affine)
            .collect::<Vec<_>>(),
    );
    for radius in [None, Some(5.0)] {
        let model = InverseDistance::bounded(&source, &target, 2.0, radius).unwrap();
        for place in [[50.0, 50.0], [-400.0, 900.0]] {
            assert!(distance(at(&model, place), affine(place)) < ROUNDING);
        }
    }
}

#[test]
fn radial_functions_follow_their_formulas() {
    // The landmarks are 3 apart, which is then their radius, and both move right by 1.
    let (source, target) = (
        points(&[[0.0, 0.0], [3.0, 0.0]]),
        points(&[[1.0, 0.0], [4.0, 0.0]]),
    );
    let shape = |function, d: f64| match function {
        RadialFunction::Multiquadric => d.hypot(3.0),
        RadialFunction::InverseMultiquadric => 1.0 / d.hypot(3.0),
        _ => (-d * d / 9.0).exp(),
    };
    for function in [
        RadialFunction::Multiquadric,
        RadialFunction::InverseMultiquadric,
        RadialFunction::Gaussian,
    ] {
        let model = RadialBasis::fit(&source, &target, function, None).unwrap();
        let g = |d| shape(function, d);
        let expected = [(g(4.0) + g(5.0)) / (g(0.0) + g(3.0)), 4.0];
        assert!(distance(at(&model, [0.0, 4.0]), expected) < ROUNDING);
    }
}

#[test]
fn bad_landmarks_are_refused() {
    use thinplate::Error as Cause;
    let idw = |source: &[Point], target: &[Point]| {
        InverseDistance::global(&points(source), &points(target), 2.0)
    };
    let cause = |source: &[Point], target: &[Point]| match idw(source, target) {
        Err(Error::Model(cause)) => cause,
        other => panic!("{other:?}"),
    };
    let (line, repeated) = (
        [[0.0, 0.0], [1.0, 1.0], [3.0, 3.0]],
        [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 0.0]],
    );
    assert_eq!(cause(&line, &line), Cause::Collinear);
    assert_eq!(
        cause(&line[..2], &line[..2]),
        Cause::TooFewPoints {
            found: 2,
            needed: 3
        }
    );
    assert_eq!(
        cause(&line, &line[..2]),
        Cause::LengthMismatch {
            sources: 3,
            targets: 2
        }
    );
    assert_eq!(idw(&repeated, &repeated).unwrap().landmarks().len(), 3);
    assert_eq!(
        cause(&repeated, &[&repeated[..3], &[[2.0, 0.0]]].concat()),
        Cause::ConflictingDuplicates { rows: [1, 3] }
    );
    let many = vec![[0.0; 2]; MAX_LANDMARKS + 1];
    assert!(matches!(
        idw(&many, &many),
        Err(Error::TooManyLandmarks { .. })
    ));

    let (source, target) = scattered(60, 100.0, 2.0, 4);
    let too_wide = RadialBasis::fit(&source, &target, RadialFunction::Gaussian, Some(1000.0));
    assert!(matches!(too_wide, Err(Error::Model(Cause::Singular))));
}
