//! Every option acts on a fit, is refused, or gives a notice.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use thinplate::{
    CompareOptions, Error, Method, Notice, Options, Points, Select, Smoothing, Solver,
};

use crate::support::*;

fn unused(notices: &[Notice]) -> Vec<&'static str> {
    let option = |notice: &Notice| match notice {
        Notice::Unused { option, .. } => Some(*option),
        _ => None,
    };
    notices.iter().filter_map(option).collect()
}

#[test]
fn an_option_without_effect_gives_a_notice() {
    let source = uniform(60, 2, 1);
    let (target, rows) = (bend(&source), Vec::from_iter(0..10));
    let of = |options: Options| {
        unused(
            options
                .select(Select::Random)
                .seed(1)
                .fit(&source, &target)
                .unwrap()
                .report()
                .notices(),
        )
    };
    assert_eq!(of(Options::new(Method::Exact)), ["select", "seed"]);
    assert_eq!(
        of(Options::new(Method::Basis).centers(rows)),
        ["select", "seed"]
    );
    assert!(of(Options::new(Method::Basis)).is_empty());
    let exact_alone = CompareOptions::new()
        .methods(&[Method::Exact])
        .centers(&[10.into()])
        .trials(2);
    assert_eq!(
        unused(exact_alone.compare(&source, &target).unwrap().notices()),
        ["centers", "trials"]
    );
}

#[test]
fn subsample_takes_the_mean_of_repeated_readings() {
    let clean = uniform(40, 2, 1);
    let (source, values) = (with_row(&clean, clean.row(4)), bend(&clean));
    let target = with_row(&values, &[values.row(4)[0] + 0.2, values.row(4)[1]]);
    // Either row of the point may be the one that is named as a center.
    for named in [4, 40] {
        let options = Options::new(Method::Subsample).centers(vec![0, 1, 2, 3, named, 5]);
        let fit = options.fit(&source, &target).unwrap();
        assert!(
            (fit.residuals().row(4)[0] + 0.1).abs() < 1e-12
                && (fit.residuals().row(40)[0] - 0.1).abs() < 1e-12
        );
        assert!(
            matches!(fit.report().notices(), [Notice::Averaged { rows, .. }] if rows == &[[4, 40]])
        );

        let rows = [0, 1, 2, 3, 4, 5, 40];
        let exact = Options::new(Method::Exact)
            .smoothing(0.01)
            .fit(&source.select(&rows), &target.select(&rows))
            .unwrap();
        let smooth = options.smoothing(0.01).fit(&source, &target).unwrap();
        let [exact, smooth] = [exact, smooth].map(|fit| fit.spline().evaluate(&source).unwrap());
        assert!(gap(&exact, &smooth) < 1e-12);
    }
}

#[test]
fn cross_validation_sees_noise_far_below_the_values() {
    let source = uniform(3000, 2, 1);
    let options = Options::new(Method::Basis).centers(Vec::from_iter(0..100));
    // The truth lies in the span of the centers, so the noise is all that a fit leaves.
    let truth = options
        .fit(&source, &bend(&source))
        .unwrap()
        .spline()
        .evaluate_direct(&source)
        .unwrap();
    let target = noisy(&truth, 1e-11, 1);
    let [gram, qr] = [Solver::Gram, Solver::Qr].map(|solver| {
        let fit = options
            .clone()
            .solver(solver)
            .smoothing(Smoothing::Auto)
            .fit(&source, &target)
            .unwrap();
        assert_eq!(fit.report().solver(), solver);
        fit
    });
    let ratio = gram.report().smoothing() / qr.report().smoothing();
    assert!((0.8..1.25).contains(&ratio), "{ratio}");
}

#[test]
fn a_huge_rank_is_refused() {
    let source = uniform(50, 2, 1);
    for rank in [usize::MAX, usize::MAX - 2, 48] {
        let options = Options::new(Method::Nystrom).rank(rank);
        for options in [
            options.clone().tolerance(0.1),
            options.clone().centers(20),
            options,
        ] {
            let error = options.fit(&source, &bend(&source)).unwrap_err();
            assert!(error.to_string().contains("rank can be at most"), "{error}");
        }
    }
}

#[test]
fn leaving_out_needs_the_target_that_was_fitted() {
    let source = uniform(30, 2, 1);
    let target = bend(&source);
    let fit = Options::new(Method::Exact).fit(&source, &target).unwrap();
    assert!(fit.leave_one_out(&source, &target).unwrap().is_some());
    for other in [
        noisy(&target, 1e-9, 1),
        map(&target, |row| vec![row[0]]),
        target.select(&[0, 1, 2, 3]),
    ] {
        assert!(matches!(
            fit.leave_one_out(&source, &other),
            Err(Error::InvalidOption { .. })
        ));
    }
}

#[test]
fn a_fit_without_room_is_refused_before_its_centers_are_chosen() {
    let source = Points::grid(&[0.0, 0.0], &[1.0, 1.0], &[700, 700]).unwrap();
    let began = Arc::new(AtomicBool::new(false));
    let flag = Arc::clone(&began);
    let options = Options::new(Method::Basis)
        .centers(400_000)
        .select(Select::Greedy)
        .solver(Solver::Qr);
    let result = options
        .progress(move |_| flag.store(true, Ordering::Relaxed))
        .fit(&source, &source);
    assert!(matches!(result, Err(Error::NotEnoughMemory { .. })) && !began.load(Ordering::Relaxed));
}
