//! Principal warps and random splines by iteration, against the dense eigensolver.

use thinplate::{Points, PrincipalWarpOptions, PrincipalWarps, RandomSplines, WarpAnalysisOptions};

use crate::support::*;

/// Checks the first `count` warps by iteration against all of them from the whole matrix.
fn check(
    name: &str,
    options: &PrincipalWarpOptions,
    shape: &Points,
    count: usize,
) -> PrincipalWarps {
    let (few, all) = (
        options.clone().count(count).compute(shape).unwrap(),
        options.compute(shape).unwrap(),
    );
    let allowed = 1e-8_f64.max(1e-12 * few.eigenvalues()[count - 1] / few.eigenvalues()[0]);
    assert!(
        few.residual().is_some_and(|residual| residual <= allowed) && all.residual().is_none(),
        "{name}"
    );
    for (warp, cosine) in few.agreement(&all).unwrap().into_iter().enumerate() {
        assert!(
            (few.eigenvalues()[warp] / all.eigenvalues()[warp] - 1.0).abs() < allowed,
            "{name}: {warp}"
        );
        assert!(cosine > 1.0 - 1e-9, "{name}: {warp}");
        for other in 0..=warp {
            let product: f64 = few
                .vector(warp)
                .iter()
                .zip(few.vector(other))
                .map(|(a, b)| a * b)
                .sum();
            assert!((product - f64::from(other == warp)).abs() < 1e-12, "{name}");
        }
    }
    few
}

#[test]
fn the_leading_warps_are_those_of_the_whole_matrix() {
    for (name, shape) in layouts(800) {
        check(name, &PrincipalWarpOptions::new(), &shape, 12);
    }
}

#[test]
fn repeated_eigenvalues_are_found_as_often_as_they_occur() {
    let ring = (0..720).flat_map(|at| {
        let (radius, angle) = (
            f64::from(1 + at / 90),
            f64::from(at % 90) * std::f64::consts::TAU / 90.0,
        );
        [radius * angle.cos(), radius * angle.sin()]
    });
    let cube = Points::grid(&[0.0; 3], &[1.0; 3], &[9, 9, 9]).unwrap();
    for (shape, most) in [(Points::new(2, ring.collect()).unwrap(), 2), (cube, 3)] {
        let warps = check("symmetric", &PrincipalWarpOptions::new(), &shape, 14);
        let runs = warps.eigenvalues().chunk_by(|a, b| b / a - 1.0 < 1e-9);
        assert_eq!(runs.map(<[f64]>::len).max(), Some(most));
    }
}

#[test]
fn approximate_warps_take_any_number_of_centers_and_are_compared_at_any_size() {
    check(
        "approximate",
        &PrincipalWarpOptions::new().centers(1100),
        &uniform(2200, 2, 1),
        4,
    );
    let plan = |options: WarpAnalysisOptions| {
        options
            .plan(uniform(6000, 2, 1), Vec::new())
            .unwrap()
            .run()
            .unwrap()
    };
    let (exact, approximate) = (
        plan(WarpAnalysisOptions::new()),
        plan(WarpAnalysisOptions::new().centers(100)),
    );
    assert!(exact.warps().center_rows().is_none() && exact.warps().len() == 9);
    let agreement = approximate.agreement().unwrap();
    for (warp, eigenvalue) in exact.warps().eigenvalues().iter().enumerate() {
        assert!((agreement.exact_eigenvalues()[warp] / eigenvalue - 1.0).abs() < 1e-10);
        assert!((0.999..1.0).contains(&agreement.cosines()[warp]));
    }
}

#[test]
fn a_large_random_spline_gives_the_smoothest_warps_their_share_and_no_more() {
    let shape = uniform(3100, 2, 1);
    let (warps, random) = (
        PrincipalWarpOptions::new()
            .count(30)
            .compute(&shape)
            .unwrap(),
        RandomSplines::new(&shape).unwrap(),
    );
    let energy = |seed| {
        warps
            .scores(&random.draw(3097.0, seed).unwrap())
            .unwrap()
            .energies()
            .iter()
            .sum::<f64>()
    };
    // The mean of 1,200 squared normal numbers has a deviation of 0.04.
    let mean = (0..20).map(energy).sum::<f64>() / 600.0;
    assert!((mean - 1.0).abs() < 0.15, "{mean}");
}
