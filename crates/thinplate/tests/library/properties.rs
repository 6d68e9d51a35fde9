//! What holds for every method and kernel. A new one joins by being in `Method::ALL` or `Kernel::ALL`.

mod layouts;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use thinplate::{Fit, Kernel, Method, Options, Points, Select, Spline};

use crate::support::*;

/// The values have a range of about 1, and random points a condition number of up to 1e7.
const CLOSE: f64 = 1e-8;

#[derive(Clone, Debug)]
struct Case {
    source: Points,
    target: Points,
    queries: Points,
    centers: usize,
    smoothing: f64,
    kernel: Kernel,
}

fn cases() -> impl Strategy<Value = Case> {
    let smoothing = prop_oneof![Just(0.0), 1e-3..1.0];
    (
        2..=3usize,
        1..=4usize,
        30..90usize,
        8..25usize,
        smoothing,
        0..1000u64,
        prop::sample::select(Kernel::ALL),
    )
        .prop_map(|(dim, columns, points, centers, smoothing, seed, kernel)| {
            let source = uniform(points, dim, seed);
            let target = map(&bend(&source), |row| {
                row.iter().cycle().take(columns).copied().collect()
            });
            Case {
                source,
                target: noisy(&target, 0.005, seed),
                queries: uniform(20, dim, seed + 1),
                centers,
                smoothing,
                kernel,
            }
        })
}

impl Case {
    fn options(&self, method: Method) -> Options {
        let options = Options::new(method)
            .smoothing(self.smoothing)
            .kernel(self.kernel);
        if method == Method::Exact {
            options
        } else {
            options.centers(self.centers)
        }
    }

    fn fit(&self, method: Method) -> Fit {
        self.options(method)
            .fit(&self.source, &self.target)
            .unwrap()
    }

    fn values(&self, method: Method) -> Points {
        self.fit(method).spline().evaluate(&self.queries).unwrap()
    }

    fn moved(&self, change: impl Fn(&[f64]) -> Vec<f64>) -> Self {
        Self {
            source: map(&self.source, &change),
            queries: map(&self.queries, &change),
            ..self.clone()
        }
    }
}

fn is_paper(method: Method) -> bool {
    method.name().ends_with("-paper")
}

/// The `-paper` methods have worse condition, and are promised two digits fewer.
fn close(method: Method) -> f64 {
    if is_paper(method) {
        100.0 * CLOSE
    } else {
        CLOSE
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 32, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn affine_maps_are_reproduced(case in cases()) {
        let affine = |p: &[f64]| vec![3.0 + 2.0 * p[0] - p[1], p[p.len() - 1] - 0.5 * p[0]];
        let case = Case { target: map(&case.source, affine), ..case };
        for &method in Method::ALL {
            prop_assert!(gap(&case.values(method), &map(&case.queries, affine)) < CLOSE, "{method}");
            prop_assert!(case.fit(method).report().bending_energy().abs() < CLOSE * CLOSE, "{method}");
        }
    }

    #[test]
    fn all_points_as_centers_give_the_exact_spline(case in cases()) {
        let case = Case { centers: case.source.len(), ..case };
        for &method in Method::ALL {
            prop_assert!(gap(&case.values(method), &case.values(Method::Exact)) < close(method), "{method}");
        }
    }

    #[test]
    fn shifts_and_rotations_change_nothing(case in cases(), angle in 0.0..6.0f64, shift in -1e3..1e3f64) {
        let (sin, cos) = angle.sin_cos();
        let moved = case.moved(|p| [&[cos * p[0] - sin * p[1] + shift, sin * p[0] + cos * p[1] - 7.0], &p[2..]].concat());
        for &method in Method::ALL {
            prop_assert!(gap(&moved.values(method), &case.values(method)) < close(method), "{method}");
        }
    }

    #[test]
    fn the_unit_of_length_changes_only_smoothing_and_energy(case in cases(), power in -30.0..30.0f64) {
        let unit = power.exp();
        let kernel_unit = if case.kernel == Kernel::R2LogR { unit * unit } else { unit };
        let scaled = Case { smoothing: case.smoothing * kernel_unit, ..case.moved(|p| p.iter().map(|x| x * unit).collect()) };
        for &method in Method::ALL.iter().filter(|&&method| !is_paper(method)) {
            prop_assert!(gap(&scaled.values(method), &case.values(method)) < CLOSE, "{method}");
            let [before, after] = [&case, &scaled].map(|case| case.fit(method).report().bending_energy());
            prop_assert!((after * kernel_unit / before - 1.0).abs() < CLOSE, "{method}");
        }
    }

    #[test]
    fn values_shift_and_scale_with_the_target(case in cases(), power in -30.0..30.0f64) {
        let change = |row: &[f64]| row.iter().map(|x| (x + 100.0) * power.exp()).collect();
        let changed = Case { target: map(&case.target, change), ..case.clone() };
        for &method in Method::ALL {
            prop_assert!(gap(&changed.values(method), &map(&case.values(method), change)) < close(method) * power.exp(), "{method}");
        }
    }

    #[test]
    fn the_order_of_rows_changes_nothing(case in cases()) {
        let order: Vec<usize> = (0..case.source.len()).rev().collect();
        let reversed = Case { source: case.source.select(&order), target: case.target.select(&order), ..case.clone() };
        for &method in Method::ALL {
            prop_assert!(gap(&reversed.values(method), &case.values(method)) < close(method), "{method}");
        }
    }

    #[test]
    fn basis_equals_nystrom_and_is_between_its_neighbors(case in cases()) {
        prop_assert!(gap(&case.values(Method::Basis), &case.values(Method::Nystrom)) < CLOSE);
        let case = Case { smoothing: 0.0, ..case };
        let mse = |method| case.fit(method).report().mse();
        prop_assert!(mse(Method::BasisPaper) <= mse(Method::Basis).min(mse(Method::NystromPaper)));
        prop_assert!(mse(Method::Basis) <= mse(Method::Subsample));
    }

    /// The penalty of the `-paper` methods is indefinite, so they do not promise this.
    #[test]
    fn smoothing_raises_the_residual_and_lowers_the_energy(case in cases()) {
        for &method in Method::ALL.iter().filter(|&&method| !is_paper(method)) {
            let fits = [0.0, 1e-3, 0.1, 10.0].map(|smoothing| Case { smoothing, ..case.clone() }.fit(method));
            let own = |fit: &Fit| match method {
                Method::Subsample => fit.residuals().select(fit.report().center_rows()).as_slice().iter().map(|x| x * x).sum(),
                _ => fit.report().mse(),
            };
            prop_assert!(fits.is_sorted_by(|a, b| own(a) < own(b)), "{method}");
            prop_assert!(fits.is_sorted_by(|a, b| a.report().bending_energy() > b.report().bending_energy()), "{method}");
        }
    }

    #[test]
    fn the_report_is_that_of_the_spline(case in cases()) {
        for &method in Method::ALL {
            let fit = case.fit(method);
            let (spline, report) = (fit.spline(), fit.report());
            let fitted = spline.evaluate_direct(&case.source).unwrap();
            prop_assert!((report.rmse() - rms(&fitted, &case.target)).abs() < 1e-14, "{method}");
            let length = |row: usize| rms(&fitted.select(&[row]), &case.target.select(&[row])) * (case.target.dim() as f64).sqrt();
            prop_assert!((report.max_error() - (0..fitted.len()).map(length).fold(0.0, f64::max)).abs() < 1e-14, "{method}");
            prop_assert!((report.bending_energy() / spline.bending_energy() - 1.0).abs() < CLOSE, "{method}");
            prop_assert_eq!(spline.centers(), &case.source.select(report.center_rows()));
        }
    }

    #[test]
    fn a_spline_is_nothing_but_its_parts(case in cases()) {
        for &method in Method::ALL {
            let old = case.fit(method).into_spline();
            let new = Spline::from_parts(old.origin().to_vec(), old.scale(), old.centers().clone(), old.weights().clone(), old.affine().clone());
            prop_assert_eq!(new.unwrap().with_kernel(old.kernel()).evaluate(&case.queries).unwrap(), case.values(method));
            prop_assert_eq!(old.weights().len(), if method == Method::Exact { case.source.len() } else { case.centers });
        }
    }
}

/// Threads only come into play on many points, so this has a case of its own.
#[test]
fn the_thread_count_changes_only_rounding() {
    let source = Points::grid(&[0.0, 0.0], &[1.0, 1.0], &[100, 90]).unwrap();
    let case = Case {
        target: bend(&source),
        source,
        queries: uniform(2000, 2, 1),
        centers: 120,
        smoothing: 0.0,
        kernel: Kernel::R2LogR,
    };
    for (&method, &select) in Method::ALL.iter().zip(Select::ALL.iter().cycle()) {
        let fit = |threads| {
            on_threads(threads, || {
                case.options(method)
                    .select(select)
                    .fit(&case.source, &case.target)
                    .unwrap()
            })
        };
        let (one, three) = (fit(1), fit(3));
        assert_eq!(
            one.report().center_rows(),
            three.report().center_rows(),
            "{method}"
        );
        let [first, second] =
            [&one, &three].map(|fit| fit.spline().evaluate(&case.queries).unwrap());
        assert!(gap(&first, &second) < close(method), "{method}");
        assert_eq!(
            three.spline(),
            fit(3).spline(),
            "{method} repeats to the bit"
        );
    }
}
