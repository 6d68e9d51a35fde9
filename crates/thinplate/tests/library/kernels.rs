//! The fast paths with each kernel in each dimension, against their plain forms.

use thinplate::{Kernel, Method, Options, Points, PrincipalWarpOptions, RandomSplines, Solver};

use crate::support::*;

fn exact(kernel: Kernel) -> Options {
    Options::new(Method::Exact).kernel(kernel)
}

#[test]
fn the_tolerance_is_met_in_a_volume_on_a_surface_and_along_drill_holes() {
    let random = uniform(8000, 3, 1);
    let surface = map(&random, |p| {
        vec![p[0], p[1], 0.3 * (4.0 * p[0]).sin() * p[1]]
    });
    let holes = map(&random, |p| {
        let hole = (40.0 * p[0]).floor();
        vec![hole.sin() + 0.2 * p[2], (3.0 * hole).cos(), p[2]]
    });
    for (name, source) in [
        ("volume", random),
        ("surface", surface),
        ("holes", holes),
        ("plane", uniform(8000, 2, 1)),
    ] {
        let target = noisy(&bend(&source), 1e-8, 1);
        for &kernel in Kernel::ALL {
            let fit = exact(kernel).tolerance(1e-7).fit(&source, &target).unwrap();
            let (report, direct) = (fit.report(), fit.spline().evaluate_direct(&source).unwrap());
            assert!(
                report.iterations().unwrap() <= 30,
                "{name}, {kernel}: {:?}",
                report.iterations()
            );
            assert!(gap(&direct, &target) <= 1e-7, "{name}, {kernel}");
            assert!(
                (rms(&direct, &target) - report.rmse()).abs() < 2e-9,
                "{name}, {kernel}"
            );
        }
    }
}

#[test]
fn evaluation_and_jacobians_agree_with_the_direct_sum() {
    for (dim, kernel) in spaces() {
        let source = uniform(6000, dim, 1);
        let spline = exact(kernel)
            .fit(&source, &bend(&source))
            .unwrap()
            .into_spline();
        let queries = map(&uniform(20_000, dim, 2), |p| {
            p.iter().map(|x| 3.0 * x - 1.0).collect()
        });
        let (fast, direct) = (
            spline.jacobian(&queries).unwrap(),
            spline.jacobian_direct(&queries).unwrap(),
        );
        assert_ne!(
            fast.values(),
            direct.values(),
            "the multipole sum should run"
        );
        assert!(
            gap(&spline.evaluate(&queries).unwrap(), direct.values()) < 1e-9,
            "{dim}, {kernel}"
        );
        assert!(
            gap(fast.derivatives(), direct.derivatives()) < 2e-9,
            "{dim}, {kernel}"
        );
    }
}

#[test]
fn the_inverse_finds_the_centers_and_the_points_beside_them() {
    for (dim, kernel) in spaces() {
        let source = uniform(150, dim, 1);
        let spline = exact(kernel)
            .fit(&source, &bend(&source))
            .unwrap()
            .into_spline();
        for distance in [0.0, 1e-12, 1e-8, 1e-5, 1e-2] {
            let points = noisy(&source, distance, 2);
            let inverse = spline
                .invert(&spline.evaluate(&points).unwrap(), None)
                .unwrap();
            assert!(inverse.failed().is_empty(), "{dim}, {kernel}, {distance}");
            let back = Points::new(dim, inverse.rows().flatten().flatten().copied().collect());
            assert!(
                gap(&back.unwrap(), &points) < 1e-8,
                "{dim}, {kernel}, {distance}"
            );
        }
    }
}

#[test]
fn least_squares_by_iteration_end_near_the_reduction() {
    for (dim, kernel) in spaces() {
        let source = uniform(6000, dim, 1);
        let target = noisy(&bend(&source), 1e-4, 1);
        for (method, smoothing) in [
            (Method::Basis, 0.0),
            (Method::Nystrom, 1e-2),
            (Method::BasisPaper, 0.0),
        ] {
            let options = Options::new(method)
                .kernel(kernel)
                .centers(500)
                .smoothing(smoothing);
            let [fit, plain] = [Solver::Iterative, Solver::Qr].map(|solver| {
                options
                    .clone()
                    .solver(solver)
                    .fit(&source, &target)
                    .unwrap()
            });
            assert_eq!(
                (fit.report().solver(), fit.spline().kernel()),
                (Solver::Iterative, kernel)
            );
            assert!(
                rms(fit.residuals(), plain.residuals()) < 1e-3 * plain.report().rmse(),
                "{method}, {dim}, {kernel}"
            );
        }
    }
}

#[test]
fn principal_warps_and_random_splines_belong_to_their_kernel() {
    for (dim, kernel) in spaces() {
        let (shape, options) = (
            uniform(700, dim, 1),
            PrincipalWarpOptions::new().kernel(kernel),
        );
        let (few, all) = (
            options.clone().count(5).compute(&shape).unwrap(),
            options.compute(&shape).unwrap(),
        );
        assert!(few.residual().is_some() && all.residual().is_none());
        for warp in 0..5 {
            let values = Points::new(1, few.vector(warp).to_vec()).unwrap();
            let energy = exact(kernel)
                .fit(&shape, &values)
                .unwrap()
                .report()
                .bending_energy();
            for eigenvalue in [few.eigenvalues()[warp], all.eigenvalues()[warp]] {
                assert!((energy / eigenvalue - 1.0).abs() < 1e-7, "{dim}, {kernel}");
            }
        }
        for shape in [shape, uniform(4000, dim, 2)] {
            let moved = RandomSplines::with_kernel(&shape, kernel)
                .unwrap()
                .draw(0.3, 1)
                .unwrap();
            let energy = exact(kernel)
                .fit(&shape, &moved)
                .unwrap()
                .report()
                .bending_energy();
            assert!(
                (energy / 0.3 - 1.0).abs() < 1e-4,
                "{dim}, {kernel}: {energy}"
            );
        }
    }
}

#[test]
fn a_level_spline_interpolates_with_weights_that_sum_to_nothing_and_no_slopes() {
    for dim in [2, 3] {
        let (source, target) = (uniform(40, dim, 1), uniform(40, 1, 2));
        let options = Options::new(Method::Exact);
        let spline = options
            .clone()
            .kernel(thinplate::Kernel::Linear)
            .fit_level(&source, &target)
            .unwrap();
        assert!(gap(&spline.evaluate(&source).unwrap(), &target) < 1e-10);
        assert!(spline.weights().as_slice().iter().sum::<f64>().abs() < 1e-10);
        assert!(
            spline.affine().as_slice()[1..]
                .iter()
                .all(|&slope| slope == 0.0)
        );
        // The default kernel is the linear one in 3-D alone.
        assert_eq!(
            options.fit_level(&source, &target).ok(),
            (dim == 3).then_some(spline)
        );
    }
}

#[test]
fn a_level_spline_needs_the_exact_method_and_a_given_smoothing() {
    let (source, target) = (uniform(40, 3, 1), uniform(40, 1, 2));
    for options in [
        Options::new(Method::Basis),
        exact(Kernel::Linear).smoothing(thinplate::Smoothing::Auto),
        exact(Kernel::Linear).smoothing(thinplate::Smoothing::Blocks),
    ] {
        let error = options.fit_level(&source, &target).unwrap_err().to_string();
        assert!(
            error.contains("an exact fit with a given smoothing"),
            "{error}"
        );
    }
}
