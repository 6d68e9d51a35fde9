//! The choice of centers, by count and by tolerance.

use thinplate::{Error, Method, Notice, Options, Points, RandomSplines, Select};

use crate::support::*;

#[test]
fn greedy_beats_farthest_which_beats_random() {
    let grid = Points::grid(&[0.0, 0.0], &[128.0, 128.0], &[12, 12]).unwrap();
    let random = RandomSplines::new(&grid).unwrap();
    let total = |select| {
        let fit = |seed| {
            Options::new(Method::Basis)
                .centers(43)
                .select(select)
                .seed(seed)
                .fit(&grid, &random.draw(0.8, seed).unwrap())
        };
        (1..=20)
            .map(|seed| fit(seed).unwrap().report().mse())
            .sum::<f64>()
    };
    assert!(
        [Select::Greedy, Select::Farthest, Select::Random]
            .map(total)
            .is_sorted()
    );
}

#[test]
fn a_seed_fixes_the_centers() {
    let source = uniform(200, 2, 1);
    for &select in Select::ALL {
        let rows = |seed| {
            let fit = Options::new(Method::Subsample)
                .centers(20)
                .select(select)
                .seed(seed)
                .fit(&source, &bend(&source));
            fit.unwrap().report().center_rows().to_vec()
        };
        assert!(rows(1) == rows(1) && rows(1) != rows(2), "{select}");
    }
}

#[test]
fn centers_are_never_collinear_even_if_nearly_all_points_are() {
    let source = with_row(
        &map(&uniform(3000, 2, 1), |p| vec![p[0], 0.0]),
        &[0.1, 1e-3],
    );
    for &select in Select::ALL {
        let fit = Options::new(Method::Basis)
            .centers(4)
            .select(select)
            .fit(&source, &source)
            .unwrap();
        assert!(fit.report().center_rows().contains(&3000), "{select}");
    }
}

#[test]
fn a_tolerance_gives_at_most_a_batch_more_centers_than_meet_it() {
    let source = uniform(1500, 2, 1);
    let target = bend(&source);
    for &method in &Method::ALL[1..] {
        for tolerance in [1e-2, 1e-3] {
            let fit = Options::new(method)
                .tolerance(tolerance)
                .fit(&source, &target)
                .unwrap();
            assert!(
                gap(&fit.spline().evaluate_direct(&source).unwrap(), &target) <= tolerance,
                "{method}"
            );
            // A batch adds at most a quarter. The set before the last one was tried, and failed.
            let rows = fit.report().center_rows();
            let fails = |count: usize| {
                let fewer = Options::new(method).centers(rows[..count].to_vec());
                fewer.fit(&source, &target).unwrap().report().max_error() > tolerance
            };
            assert!((rows.len() * 4 / 5 - 1..rows.len()).any(fails), "{method}");
            assert!(fails(rows.len() * 2 / 3), "{method}");
        }
    }
}

#[test]
fn growing_toward_a_tolerance_chooses_centers_as_asked() {
    let source = uniform(600, 2, 1);
    let (target, options) = (bend(&source), Options::new(Method::Basis).seed(3));
    let grown = |options: Options| options.tolerance(3e-3).fit(&source, &target).unwrap();
    for select in [Select::Farthest, Select::Random] {
        let options = options.clone().select(select);
        let fit = grown(options.clone());
        let fixed = options
            .centers(fit.report().centers())
            .fit(&source, &target)
            .unwrap();
        assert_eq!(
            fit.report().center_rows(),
            fixed.report().center_rows(),
            "{select}"
        );
    }
    assert_eq!(
        grown(options.clone()).spline(),
        grown(options.select(Select::Greedy)).spline()
    );
}
#[test]
fn a_tolerance_out_of_reach_fails_with_the_error_reached() {
    let clean = uniform(40, 2, 1);
    let (source, target) = (
        with_row(&clean, clean.row(4)),
        with_row(&clean, &[clean.row(4)[0] + 0.2, clean.row(4)[1]]),
    );
    let error = Options::new(Method::Basis)
        .tolerance(0.01)
        .fit(&source, &target)
        .unwrap_err();
    // The best that any spline does is halfway between the two targets.
    assert!(
        matches!(&error, Error::ToleranceNotMet { reached, rows, .. } if (reached - 0.1).abs() < 1e-3 && rows[..2].contains(&40)),
        "{error}"
    );
    let error = Options::new(Method::Basis)
        .centers(5)
        .tolerance(0.01)
        .fit(&clean, &bend(&clean))
        .unwrap_err();
    assert!(matches!(error, Error::ToleranceNotMet { centers: 5, .. }));
}

#[test]
fn a_lower_rank_fits_less_closely() {
    let source = uniform(200, 2, 1);
    let fit = |rank| {
        Options::new(Method::Nystrom)
            .centers(40)
            .rank(rank)
            .fit(&source, &bend(&source))
            .unwrap()
    };
    assert!(
        [37, 20, 5, 0]
            .map(|rank| fit(rank).report().mse())
            .is_sorted_by(|a, b| a < b)
    );
    assert_eq!(
        (fit(5).report().rank(), fit(5).report().degrees_of_freedom()),
        (Some(5), Some(8.0))
    );
}

#[test]
fn nystrom_paper_says_when_it_has_blown_up() {
    let grid = Points::grid(&[0.0, 0.0], &[128.0, 128.0], &[12, 12]).unwrap();
    let target = RandomSplines::new(&grid).unwrap().draw(0.3, 1).unwrap();
    let mut warned = 0;
    for seed in 0..100 {
        let [paper, stable] = [Method::NystromPaper, Method::BasisPaper].map(|method| {
            Options::new(method)
                .centers(14)
                .select(Select::Random)
                .seed(seed)
                .fit(&grid, &target)
                .unwrap()
        });
        let warns = matches!(paper.report().notices(), [Notice::BlownUp { .. }]);
        let ratio = paper.report().mse() / stable.report().mse();
        assert!(
            if warns { ratio > 5.0 } else { ratio < 15.0 },
            "seed {seed}: {ratio}"
        );
        warned += usize::from(warns);
    }
    assert!((3..30).contains(&warned), "{warned}");
}
