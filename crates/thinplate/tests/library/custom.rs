//! A method of the user's own.

use std::path::Path;

use thinplate::approximation::{Approximation, Sample, Settings, Solution};
use thinplate::{CompareOptions, Error, Method, Notice, Options, Result};

use crate::support::*;

/// `basis` without smoothing, under any name.
struct LeastSquares(&'static str);

impl Approximation for LeastSquares {
    fn name(&self) -> &str {
        self.0
    }

    fn fit(&self, sample: &Sample, settings: &Settings) -> Result<Solution> {
        let reduction = sample.reduction(settings)?;
        reduction.solution(&reduction.kernel().least_squares(&reduction.values())?, 0.0)
    }
}

#[test]
fn it_is_fitted_measured_and_held_to_a_tolerance_as_the_others_are() {
    let source = uniform(300, 2, 1);
    let (target, own) = (bend(&source), Options::custom(LeastSquares("own")));
    let [fit, basis] = [own.clone(), Options::new(Method::Basis)]
        .map(|options| options.centers(30).fit(&source, &target).unwrap());
    assert_eq!(
        (fit.spline(), fit.report().mse()),
        (basis.spline(), basis.report().mse())
    );
    assert_eq!(
        (fit.report().method(), fit.report().method_name()),
        (Method::Custom, "own")
    );

    let strict = own.clone().tolerance(2e-3);
    assert!(strict.fit(&source, &target).unwrap().report().max_error() <= 2e-3);
    assert!(matches!(
        strict.centers(10).fit(&source, &target),
        Err(Error::ToleranceNotMet { .. })
    ));
    let smoothed = own.smoothing(0.1).fit(&source, &target).unwrap();
    assert!(matches!(
        smoothed.report().notices(),
        [Notice::Unused {
            option: "smoothing",
            ..
        }]
    ));
}

#[test]
fn it_joins_a_comparison_on_the_same_centers() {
    let source = uniform(200, 2, 1);
    let options = CompareOptions::new()
        .methods(&[Method::Basis])
        .centers(&[20.into()])
        .trials(3);
    let comparison = options
        .with(LeastSquares("one"))
        .with(LeastSquares("two"))
        .compare(&source, &bend(&source))
        .unwrap();
    let summaries = comparison.summaries();
    assert_eq!(
        Vec::from_iter(summaries.iter().map(|summary| summary.method_name())),
        ["basis", "one", "two"]
    );
    assert!(
        summaries
            .iter()
            .all(|summary| summary.mse() == summaries[0].mse())
    );
    assert!(comparison.to_string().contains(" two "));
}

#[test]
fn it_needs_a_name_of_its_own() {
    let source = uniform(30, 2, 1);
    for options in [
        Options::custom(LeastSquares("basis")),
        Options::custom(LeastSquares(" ")),
        Options::new(Method::Custom),
    ] {
        assert!(matches!(
            options.fit(&source, &source),
            Err(Error::InvalidOption { .. })
        ));
    }
    let twins = CompareOptions::new()
        .with(LeastSquares("a"))
        .with(LeastSquares("a"));
    assert!(twins.compare(&source, &source).is_err());
}

#[test]
fn the_methods_of_the_paper_depend_on_core_alone_and_not_on_its_internals() {
    for method in ["subsample", "basis", "nystrom"] {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("..")
            .join(method);
        let manifest = std::fs::read_to_string(folder.join("Cargo.toml")).unwrap();
        let dependencies = manifest
            .lines()
            .filter(|line| line.starts_with("thinplate"));
        assert_eq!(
            Vec::from_iter(dependencies),
            ["thinplate-core.workspace = true"]
        );
        for file in std::fs::read_dir(folder.join("src")).unwrap() {
            assert!(
                !std::fs::read_to_string(file.unwrap().path())
                    .unwrap()
                    .contains("internal")
            );
        }
    }
}
