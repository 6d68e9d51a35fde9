//! Comparisons of methods.

use thinplate::{Centers, CompareOptions, Error, Method, Options, Select, Statistics};

use crate::support::*;

#[test]
fn the_first_trial_is_the_fit_with_that_seed() {
    let source = uniform(300, 2, 1);
    let options = CompareOptions::new()
        .methods(Method::ALL)
        .centers(&[Centers::Percent(10.0), 15.into(), 30.into()])
        .trials(3)
        .seed(5);
    let comparison = options.compare(&source, &bend(&source)).unwrap();
    assert_eq!(
        (comparison.trials().len(), comparison.summaries().len()),
        (5 * 2 * 3 + 1, 5 * 2 + 1)
    );
    for trial in comparison
        .trials()
        .iter()
        .filter(|trial| trial.method() != Method::Exact)
    {
        let fit = Options::new(trial.method())
            .centers(trial.centers())
            .select(Select::Random)
            .seed(5)
            .fit(&source, &bend(&source))
            .unwrap();
        assert_eq!(
            trial.mse() == fit.report().mse(),
            trial.trial() == 0,
            "{}",
            trial.method()
        );
    }
}

#[test]
fn held_out_points_show_what_interpolation_hides() {
    let source = uniform(400, 2, 1);
    let options = CompareOptions::new()
        .methods(&[Method::Exact, Method::Basis])
        .centers(&[40.into()])
        .holdout(0.25)
        .trials(4);
    let comparison = options.compare(&source, &noisy(&source, 0.01, 1)).unwrap();
    let [exact, basis] = comparison.summaries() else {
        panic!()
    };
    assert!((exact.centers(), exact.trials()) == (300, 4) && exact.mse().mean() < 1e-20);
    // The noise has a variance of 1e-4, and interpolating it adds as much again.
    let [exact, basis] = [exact, basis].map(|summary| summary.holdout_mse().unwrap().mean());
    assert!(0.9e-4 < basis && basis < 1.5e-4 && basis < exact);
}

#[test]
fn the_defaults_suit_any_number_of_points() {
    for count in [3, 4, 7, 98, 401] {
        let source = uniform(count, 2, 1);
        let comparison = CompareOptions::new()
            .trials(2)
            .compare(&source, &bend(&source))
            .unwrap();
        assert!(
            comparison.failures().is_empty() && comparison.summaries().len() >= 5,
            "{count}"
        );
    }
}

#[test]
fn failed_fits_are_listed_and_bad_options_refused() {
    let clean = uniform(30, 2, 1);
    let (source, target) = (
        with_row(&clean, clean.row(4)),
        with_row(&clean, &[2.0, 2.0]),
    );
    let comparison = CompareOptions::new()
        .methods(&[Method::Exact, Method::Basis])
        .compare(&source, &target)
        .unwrap();
    assert_eq!(
        comparison.failures()[0].error(),
        &Error::ConflictingDuplicates { rows: [4, 30] }
    );
    let new = CompareOptions::new;
    for options in [
        new().methods(&[Method::Exact]),
        new().trials(0),
        new().holdout(1.0),
        new().holdout(0.95),
        new().centers(&[32.into()]),
    ] {
        assert!(options.compare(&source, &target).is_err(), "{options:?}");
    }
}

#[test]
fn statistics_are_the_usual_ones() {
    let of = Statistics::of(&[4.0, 1.0, 9.0, 2.0]).unwrap();
    assert_eq!(
        [
            of.mean(),
            of.lower_quartile(),
            of.median(),
            of.upper_quartile()
        ],
        [4.0, 1.75, 3.0, 5.25]
    );
    assert!((of.standard_deviation().powi(2) - 38.0 / 3.0).abs() < 1e-14);
    assert_eq!(Statistics::of(&[]), None);
}
