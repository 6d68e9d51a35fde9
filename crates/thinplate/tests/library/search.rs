//! The search for the best fit, and its advice.

use thinplate::{
    CompareOptions, Comparison, Error, Goal, Method, Options, Points, Smoothing, Summary,
};

use crate::support::*;

fn first(comparison: &Comparison) -> &Summary {
    comparison.advice().recommendations()[0].summary()
}

fn remarks(comparison: &Comparison) -> String {
    comparison
        .advice()
        .remarks()
        .iter()
        .map(ToString::to_string)
        .collect()
}

#[test]
fn noisy_points_get_a_smoothing_that_is_nearly_the_best() {
    let (source, fresh) = (uniform(900, 2, 1), uniform(3000, 2, 2));
    let target = noisy(&bend(&source), 0.01, 1);
    let comparison = CompareOptions::search()
        .trials(4)
        .compare(&source, &target)
        .unwrap();
    let error = |options: Options| {
        rms(
            &options
                .fit(&source, &target)
                .unwrap()
                .spline()
                .evaluate(&fresh)
                .unwrap(),
            &bend(&fresh),
        )
    };
    let best = (-8..2)
        .map(|power| error(Options::new(Method::Exact).smoothing(3f64.powi(power))))
        .fold(f64::INFINITY, f64::min);
    let (choice, advice) = (first(&comparison), comparison.advice().recommendations());
    let mut options = Options::new(choice.method()).smoothing(choice.smoothing());
    if choice.method() != Method::Exact {
        options = options.centers(choice.centers());
    }
    assert!(error(options) < 1.1 * best);

    assert!(
        comparison
            .summaries()
            .iter()
            .all(|summary| summary.rmse() >= choice.rmse())
    );
    assert_eq!(
        (advice[0].goals(), advice[1].goals()[0]),
        (&[Goal::Accuracy][..], Goal::Size)
    );
    let good = comparison
        .summaries()
        .iter()
        .filter(|summary| summary.rmse() <= 1.1 * choice.rmse());
    assert_eq!(
        good.map(Summary::centers).min(),
        Some(advice[1].summary().centers())
    );
    assert!(
        comparison
            .summaries()
            .iter()
            .any(|summary| summary.method() == Method::Basis && summary.centers() > 90)
    );
}

#[test]
fn clean_points_get_the_exact_spline_and_affine_ones_the_fewest_centers() {
    let source = uniform(600, 2, 1);
    let rough = thinplate::RandomSplines::new(&source)
        .unwrap()
        .draw(0.3, 1)
        .unwrap();
    let search = |target: &Points| CompareOptions::search().compare(&source, target).unwrap();
    assert_eq!(first(&search(&rough)).method(), Method::Exact);
    let affine = search(&map(&source, |p| vec![2.0 * p[0] + p[1], 5.0]));
    assert_eq!(
        (first(&affine).centers(), first(&affine).smoothing()),
        (5, Smoothing::default())
    );
}

#[test]
fn few_points_come_with_their_uncertainty() {
    for (count, dim) in [(3, 2), (4, 2), (5, 3), (7, 2), (60, 2), (60, 3)] {
        let source = uniform(count, dim, 1);
        let comparison = CompareOptions::search()
            .compare(&source, &noisy(&bend(&source), 0.01, 1))
            .unwrap();
        assert!(comparison.failures().is_empty(), "{count}");
        let expected = if count == 3 {
            "No point was held out"
        } else {
            "uncertain"
        };
        assert!(
            remarks(&comparison).contains(expected),
            "{count}: {}",
            remarks(&comparison)
        );
        if count == 60 {
            // The root mean square of 120 or 180 normal numbers has a standard error near 6%.
            assert!((0.04..0.12).contains(&comparison.advice().uncertainty().unwrap()));
        }
    }
}

#[test]
fn a_fit_that_fails_on_all_the_points_is_not_recommended() {
    let clean = uniform(500, 2, 1);
    let (source, target) = (
        with_row(&clean, clean.row(4)),
        with_row(&bend(&clean), &[0.0, 0.0]),
    );
    for seed in 0..12 {
        let comparison = CompareOptions::search()
            .trials(1)
            .holdout(0.5)
            .seed(seed)
            .compare(&source, &target)
            .unwrap();
        let interpolates = |summary: &Summary| {
            summary.method() == Method::Exact && summary.smoothing() == Smoothing::default()
        };
        assert!(!comparison.summaries().iter().any(interpolates));
        assert_eq!(
            comparison.failures()[0].error(),
            &Error::ConflictingDuplicates { rows: [4, 500] }
        );
    }
}

#[test]
fn given_options_are_kept_and_named_methods_end_the_search() {
    let source = uniform(200, 2, 1);
    let comparison = CompareOptions::search()
        .smoothing(0.5)
        .holdout(0.3)
        .trials(2)
        .compare(&source, &bend(&source))
        .unwrap();
    assert!(comparison.is_search() && comparison.held_out() == 60);
    assert!(
        comparison
            .summaries()
            .iter()
            .all(|summary| (summary.smoothing(), summary.trials()) == (0.5.into(), 2))
    );
    let [named, paper] = [CompareOptions::search(), CompareOptions::new()].map(|options| {
        options
            .methods(&[Method::Basis])
            .trials(2)
            .compare(&source, &bend(&source))
            .unwrap()
    });
    assert!(
        !named.is_search()
            && named
                .trials()
                .iter()
                .zip(paper.trials())
                .all(|(a, b)| a.mse() == b.mse())
    );
}
