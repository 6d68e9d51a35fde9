//! Principal warps, their scores, mean shapes and random splines.

use thinplate::{
    Error, Method, Options, Points, PrincipalWarpOptions, PrincipalWarps, Procrustes,
    RandomSplines, Select,
};

use crate::support::*;

fn exact(shape: &Points) -> PrincipalWarps {
    PrincipalWarpOptions::new().compute(shape).unwrap()
}

fn column(warps: &PrincipalWarps, warp: usize) -> Points {
    Points::new(1, warps.vector(warp).to_vec()).unwrap()
}

#[test]
fn the_eigenvalues_are_twice_booksteins() {
    let warps = exact(&bookstein().0);
    assert_eq!(warps.len(), 2);
    assert!(
        (warps.eigenvalues()[0] - 0.29603).abs() < 1e-5
            && (warps.eigenvalues()[1] - 0.56750).abs() < 1e-5
    );
}

#[test]
fn each_warp_is_a_unit_vector_with_its_eigenvalue_as_energy() {
    for (dim, options) in [
        (2, PrincipalWarpOptions::new()),
        (3, PrincipalWarpOptions::new()),
        (2, PrincipalWarpOptions::new().centers(15)),
    ] {
        let shape = map(&uniform(40, dim, 1), |p| {
            p.iter().map(|x| 30.0 * x).collect()
        });
        let warps = options.compute(&shape).unwrap();
        for (warp, eigenvalue) in warps.eigenvalues().iter().enumerate() {
            let vector = column(&warps, warp);
            let (low, high) = vector.bounds();
            assert!(
                high[0] >= -low[0]
                    && (warps.vector(warp).iter().map(|x| x * x).sum::<f64>() - 1.0).abs() < 1e-10
            );
            let energy = Options::new(Method::Exact)
                .fit(&shape, &vector)
                .unwrap()
                .report()
                .bending_energy();
            assert!((energy / eigenvalue - 1.0).abs() < 1e-8);
            assert!(
                gap(
                    &warps.interpolant(warp).unwrap().evaluate(&shape).unwrap(),
                    &vector
                ) < 1e-10
            );
            if warps.center_rows().is_none() {
                assert!((warps.surface(warp).bending_energy() * eigenvalue - 1.0).abs() < 1e-8);
            }
        }
    }
}

#[test]
fn approximate_eigenvalues_are_upper_bounds_that_become_exact() {
    let shape = map(&uniform(60, 2, 1), |p| vec![9.0 * p[0], 5.0 * p[1]]);
    let truth = exact(&shape);
    for select in [Select::Random, Select::Farthest] {
        let warps = PrincipalWarpOptions::new()
            .centers(15)
            .select(select)
            .compute(&shape)
            .unwrap();
        assert!(
            warps.len() == 12
                && warps
                    .eigenvalues()
                    .iter()
                    .zip(truth.eigenvalues())
                    .all(|(bound, exact)| bound >= exact)
        );
    }
    for paper_form in [false, true] {
        let warps = PrincipalWarpOptions::new()
            .centers(60)
            .paper_form(paper_form)
            .compute(&shape)
            .unwrap();
        for (warp, cosine) in warps.agreement(&truth).unwrap().into_iter().enumerate() {
            // The eigenvalues span six orders of magnitude.
            assert!(
                (warps.eigenvalues()[warp] / truth.eigenvalues()[warp] - 1.0).abs() < 1e-7
                    && cosine > 1.0 - 1e-9
            );
            assert!(
                gap(&column(&warps, warp), &column(&truth, warp)) < 1e-6,
                "the signs match"
            );
        }
    }
}

#[test]
fn repeated_eigenvalues_are_compared_as_subspaces() {
    let square = Points::grid(&[0.0, 0.0], &[1.0, 1.0], &[6, 6]).unwrap();
    let warps = PrincipalWarpOptions::new()
        .centers(36)
        .compute(&square)
        .unwrap();
    assert!(
        warps
            .agreement(&exact(&square))
            .unwrap()
            .iter()
            .all(|&cosine| cosine > 1.0 - 1e-9)
    );
}

#[test]
fn scores_rebuild_the_target_and_share_its_energy() {
    let shape = uniform(30, 2, 1);
    let target = noisy(&bend(&shape), 0.01, 1);
    let all = exact(&shape).scores(&target).unwrap();
    assert!(gap(all.rebuilt(), &target) < 1e-13);
    let few = PrincipalWarpOptions::new()
        .count(5)
        .compute(&shape)
        .unwrap()
        .scores(&target)
        .unwrap();
    assert!((few.bending_energy() / all.bending_energy() - 1.0).abs() < 1e-9);
    assert!(
        few.shares()
            .iter()
            .zip(all.shares())
            .all(|(a, b)| (a - b).abs() < 1e-9)
    );
    assert_eq!(exact(&shape).scores(&shape).unwrap().shares(), [0.0; 27]);
}

#[test]
fn bad_shapes_and_counts_are_refused() {
    let (shape, options) = (uniform(10, 2, 1), PrincipalWarpOptions::new());
    let shapes = [
        (
            uniform(3, 2, 1),
            Error::TooFewPoints {
                found: 3,
                needed: 4,
            },
        ),
        (map(&shape, |p| vec![p[0], p[0]]), Error::Collinear),
        (
            with_row(&shape, shape.row(2)),
            Error::RepeatedPoints { rows: [2, 10] },
        ),
    ];
    for (shape, expected) in shapes {
        assert_eq!(options.compute(&shape).unwrap_err(), expected);
        assert_eq!(RandomSplines::new(&shape).unwrap_err(), expected);
    }
    assert_eq!(
        options.clone().count(8).compute(&shape).unwrap_err(),
        Error::TooManyWarps {
            warps: 8,
            available: 7
        }
    );
    assert_eq!(
        options.centers(6).count(4).compute(&shape).unwrap_err(),
        Error::TooManyWarps {
            warps: 4,
            available: 3
        }
    );
    assert_eq!(
        exact(&shape).scores(&uniform(9, 2, 1)).unwrap_err(),
        Error::LengthMismatch {
            sources: 10,
            targets: 9
        }
    );
    assert!(matches!(
        RandomSplines::new(&shape).unwrap().draw(-1.0, 0),
        Err(Error::InvalidOption { name: "energy", .. })
    ));
}

#[test]
fn a_random_spline_refits_to_its_energy() {
    for (count, dim) in [(4, 2), (144, 2), (100, 3), (2500, 2), (6000, 2)] {
        let shape = map(&uniform(count, dim, 1), |p| {
            p.iter().map(|x| 128.0 * x).collect()
        });
        let random = RandomSplines::new(&shape).unwrap();
        let target = random.draw(0.3, 1).unwrap();
        let fit = Options::new(Method::Exact).fit(&shape, &target).unwrap();
        assert!(
            fit.report()
                .bending_energies()
                .iter()
                .all(|energy| (energy / 0.3 - 1.0).abs() < 1e-8),
            "{count}: {:?}",
            fit.report().bending_energies()
        );
        assert!(target == random.draw(0.3, 1).unwrap() && random.draw(0.0, 1).unwrap() == shape);
    }
}

#[test]
fn random_splines_give_every_warp_the_same_energy_on_average() {
    let shape = uniform(13, 2, 1);
    let (warps, random) = (exact(&shape), RandomSplines::new(&shape).unwrap());
    let draws: Vec<_> = (0..2000)
        .map(|seed| warps.scores(&random.draw(1.0, seed).unwrap()).unwrap())
        .collect();
    for warp in 0..10 {
        // A share has a deviation of 0.087, so this is five standard errors.
        assert!(
            (draws
                .iter()
                .map(|scores| scores.energies()[warp])
                .sum::<f64>()
                / 2000.0
                - 0.1)
                .abs()
                < 0.01
        );
    }
    assert!(
        draws
            .iter()
            .all(|scores| gap(&scores.affine().evaluate(&shape).unwrap(), &shape) < 1e-13)
    );
}

#[test]
fn procrustes_removes_position_size_and_rotation_but_no_mirror() {
    for dim in [2, 3] {
        let shape = uniform(8, dim, 1);
        let turned = map(&shape, |p| {
            [&[5.0 - p[1], p[0]], &p[2..]]
                .concat()
                .iter()
                .map(|x| 3.0 * x)
                .collect()
        });
        let same = Procrustes::new(&[shape.clone(), turned]).unwrap();
        assert!(
            same.aligned()
                .iter()
                .all(|specimen| gap(specimen, same.mean()) < 1e-14)
        );
        assert!((same.mean().as_slice().iter().map(|x| x * x).sum::<f64>() - 1.0).abs() < 1e-14);
        let mirrored =
            Procrustes::new(&[shape.clone(), map(&shape, |p| [&[-p[0]], &p[1..]].concat())])
                .unwrap();
        assert!(gap(&mirrored.aligned()[0], &mirrored.aligned()[1]) > 0.05);
    }
}
