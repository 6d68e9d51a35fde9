//! Copies of a row are held out together.

use thinplate::{CompareOptions, Comparison, Notice, Options, Points, Smoothing};

use crate::support::*;

/// The rows of `table`, and then all of them again.
fn twice(table: &Points) -> Points {
    table.select(&Vec::from_iter((0..table.len()).chain(0..table.len())))
}

#[test]
fn every_row_twice_gets_the_same_advice() {
    for (count, options) in [
        (300, CompareOptions::search()),
        (500, CompareOptions::search().trials(3)),
        (300, CompareOptions::search().hold_out_blocks()),
        (300, CompareOptions::new().holdout(0.2).trials(3)),
    ] {
        let source = uniform(count, 2, 1);
        let target = noisy(&bend(&source), 0.01, 1);
        let once = options.compare(&source, &target).unwrap();
        let doubled = options.compare(&twice(&source), &twice(&target)).unwrap();
        assert_eq!(doubled.held_out(), 2 * once.held_out());
        let best =
            |comparison: &Comparison| comparison.advice().recommendations()[0].summary().clone();
        let [one, two] = [&once, &doubled].map(best);
        assert_eq!(
            (one.method(), one.centers(), one.trials()),
            (two.method(), two.centers(), two.trials())
        );
        // Twice the weight takes twice the smoothing, which is rounded to two digits.
        let [single, double] = [&one, &two].map(|summary| summary.smoothing().fixed().unwrap());
        assert!(
            (double - 2.0 * single).abs() <= 0.15 * double,
            "{single}, {double}"
        );
        assert!((two.rmse() / one.rmse() - 1.0).abs() < 0.01);
        let [one, two] =
            [&once, &doubled].map(|comparison| comparison.advice().uncertainty().unwrap_or(1.0));
        assert!((two / one - 1.0).abs() < 0.02);
    }
}

#[test]
fn a_copy_does_not_vouch_for_its_row_when_one_is_left_out() {
    // Point 3 has two readings, each of which is given twice. Point 5 has one, given twice.
    let rows = Vec::from_iter((0..25).chain([3, 3, 3, 5]));
    let readings = Vec::from_iter((0..25).chain([25, 3, 25, 5]));
    let source = uniform(25, 2, 1).select(&rows);
    let target = noisy(&bend(&source), 0.05, 1).select(&readings);
    let weights = Vec::from_iter((0..29).map(|row| 0.1 + f64::from(row) / 7.0));
    let options = Options::default().smoothing(0.05);
    let fit = options
        .clone()
        .weights(&weights)
        .fit(&source, &target)
        .unwrap();
    let closed = fit.leave_one_out(&source, &target).unwrap().unwrap();
    for (row, closed) in closed.into_iter().enumerate() {
        let kept = |other: usize| weights[other] * f64::from(readings[other] != readings[row]);
        let options = options.clone().weights(&Vec::from_iter((0..29).map(kept)));
        let without = options.fit(&source, &target).unwrap();
        let miss = without.residuals().row(row);
        assert!(
            (closed.unwrap() - miss[0].hypot(miss[1])).abs() < 1e-10,
            "row {row}"
        );
    }
}

#[test]
fn copies_do_not_hide_unlike_axes() {
    let square = uniform(120, 2, 1);
    let source = map(&square, |p| vec![1000.0 * p[0], p[1]]);
    let options = Options::default().smoothing(Smoothing::Fixed(1.0));
    let fit = options
        .fit(&twice(&source), &twice(&bend(&square)))
        .unwrap();
    let mut notices = fit.report().notices().iter();
    assert!(notices.any(|notice| matches!(notice, Notice::UnlikeAxes { .. })));
}
