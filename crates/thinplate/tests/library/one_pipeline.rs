//! A fit is one value: it is the same set by name or by builder, alone, in a comparison or on blocks.

use std::sync::{Arc, Mutex};

use thinplate::approximation::{Approximation, Sample, Settings, Solution};
use thinplate::wording::{Remedy, RowNumbers};
use thinplate::{
    Centers, CompareOptions, Error, Fit, Kernel, Method, Notice, Options, Points, Result, Select,
    Smoothing, Solver,
};

use crate::support::*;

fn by_name(settings: &[Remedy]) -> Options {
    let set =
        |options: Options, one: &Remedy| options.set(one.option(), one.value().unwrap()).unwrap();
    settings.iter().fold(Options::default(), set)
}

#[test]
fn what_is_listed_sets_the_same_fit() {
    let source = uniform(80, 2, 1);
    for centers in [
        Centers::Percent(33.3),
        20.into(),
        Vec::from_iter(3..20).into(),
    ] {
        let options = Options::new(Method::Nystrom)
            .kernel(Kernel::Linear)
            .scale_axes(vec![0.1, 1.0 / 3.0])
            .centers(centers)
            .select(Select::Random)
            .seed(u64::MAX)
            .smoothing(1e-7 / 3.0)
            .gap(0.1)
            .rank(7)
            .tolerance(1e30)
            .solver(Solver::Qr)
            .precise(true);
        let again = by_name(&options.settings());
        assert_eq!(
            (again.settings().len(), again.settings()),
            (12, options.settings())
        );
        let [first, second] =
            [options, again].map(|options| options.fit(&source, &bend(&source)).unwrap());
        assert_eq!(first.spline(), second.spline());
    }
    for (name, text, blamed) in [
        ("rank", "-1", "rank"),
        ("centers", "[1, x]", "centers"),
        ("method", "custom", "method"),
        ("smothing", "1", "name"),
    ] {
        let error = Options::default().set(name, text).unwrap_err();
        assert!(
            matches!(error, Error::InvalidOption { name, .. } if name == blamed),
            "{error}"
        );
    }
    assert!(CompareOptions::new().set("rank", "3").is_err());
}

#[test]
fn a_recommendation_is_the_fit_that_was_scored() {
    let source = uniform(150, 2, 1);
    let target = noisy(&bend(&source), 0.01, 1);
    let weights = Vec::from_iter((0..150).map(|row| f64::from(row % 4)));
    let rows = Vec::from_iter((0..40).filter(|row| row % 4 != 0));
    for &method in &Method::ALL[1..] {
        for (&select, centers) in Select::ALL
            .iter()
            .flat_map(|select| [(select, 25.into()), (select, rows.clone().into())])
        {
            let comparison = CompareOptions::new()
                .methods(&[method])
                .centers(&[centers])
                .select(select)
                .smoothing(1e-3)
                .weights(&weights)
                .scale_axes(vec![1.0, 2.0])
                .seed(4)
                .trials(1)
                .compare(&source, &target)
                .unwrap();
            let advice = &comparison.advice().recommendations()[0];
            for options in [
                advice.options(),
                by_name(advice.settings()).weights(&weights),
            ] {
                let fit = options.fit(&source, &target).unwrap();
                assert_eq!(
                    fit.report().mse(),
                    comparison.trials()[0].mse(),
                    "{method}, {select}"
                );
            }
        }
    }
}

#[test]
fn methods_that_share_a_trial_get_their_own_greedy_centers() {
    let source = uniform(200, 2, 1);
    let options = CompareOptions::new()
        .centers(&[30.into()])
        .select(Select::Greedy);
    for trial in options
        .trials(1)
        .compare(&source, &bend(&source))
        .unwrap()
        .trials()
    {
        let alone = Options::new(trial.method())
            .centers(30)
            .select(Select::Greedy);
        let alone = alone.fit(&source, &bend(&source)).unwrap();
        assert_eq!(trial.mse(), alone.report().mse(), "{}", trial.method());
    }
}

#[test]
fn given_centers_of_one_size_are_separate_candidates() {
    let source = uniform(100, 2, 1);
    let centers = [
        Vec::from_iter(0..9).into(),
        Vec::from_iter(50..59).into(),
        9.into(),
    ];
    let options = CompareOptions::new()
        .methods(&[Method::Basis])
        .centers(&centers);
    let comparison = options.trials(2).compare(&source, &bend(&source)).unwrap();
    let found = comparison
        .summaries()
        .iter()
        .map(|summary| (summary.select(), summary.trials()));
    assert_eq!(
        Vec::from_iter(found),
        [(None, 2), (None, 2), (Some(Select::Random), 2)]
    );
    assert!(comparison.to_string().contains("given and random centers"));
}

/// The source, target, centers and λ of a fit.
type Call = (Points, Points, Vec<usize>, Smoothing);

/// `basis`, which records what it is given.
struct Spy(Arc<Mutex<Vec<Call>>>);

impl Approximation for Spy {
    fn name(&self) -> &str {
        "spy"
    }

    fn fit(&self, sample: &Sample, settings: &Settings) -> Result<Solution> {
        let (source, target) = (sample.problem().source(), sample.problem().target());
        let call = (
            source.clone(),
            target.clone(),
            sample.rows().to_vec(),
            settings.smoothing,
        );
        self.0.lock().unwrap().push(call);
        thinplate_basis::fit(sample, settings)
    }
}

#[test]
fn greedy_centers_do_not_see_the_blocks_that_are_held_out() {
    let (source, calls) = (uniform(200, 2, 1), Arc::default());
    let options = Options::custom(Spy(Arc::clone(&calls)))
        .centers(20)
        .select(Select::Greedy);
    options
        .smoothing(Smoothing::Blocks)
        .fit(&source, &noisy(&bend(&source), 0.02, 1))
        .unwrap();
    let calls = calls.lock().unwrap();
    assert!(calls.iter().filter(|call| call.0.len() < 200).count() >= 10);
    for (source, target, rows, smoothing) in calls.iter() {
        let alone = Options::new(Method::Basis)
            .centers(20)
            .select(Select::Greedy);
        let alone = alone.smoothing(*smoothing).fit(source, target).unwrap();
        assert_eq!(alone.report().center_rows(), rows);
    }
}

#[test]
fn blocks_that_hold_all_the_centers_are_named_in_a_warning() {
    let source = uniform(2000, 2, 1);
    let target = noisy(&bend(&source), 0.02, 1);
    let left_out = |rows: Vec<usize>| {
        let options = Options::new(Method::Basis)
            .centers(rows)
            .smoothing(Smoothing::Blocks);
        let fit = options.gap(0.08).fit(&source, &target).unwrap();
        fit.report()
            .notices()
            .iter()
            .find_map(|notice| match notice {
                Notice::BlocksNotHeldOut {
                    share,
                    lacks_centers: true,
                    ..
                } if notice.is_warning() => Some(*share),
                _ => None,
            })
    };
    let in_corner = (0..2000).filter(|&row| source.row(row).iter().all(|&x| x < 0.06));
    let share = left_out(in_corner.collect()).unwrap();
    assert!((0.05..0.45).contains(&share), "{share}");
    assert_eq!(left_out((0..40).collect()), None);
}

#[test]
fn the_fold_check_does_not_see_rows_of_weight_0() {
    let grid = Points::grid(&[0.0, 0.0], &[1.0, 1.0], &[8, 8]).unwrap();
    let folded = |points: &Points| {
        map(points, |p| {
            vec![p[0] + 0.3 * p[1] * (6.0 * p[0]).sin(), p[1]]
        })
    };
    let plain = Options::default().fit(&grid, &folded(&grid)).unwrap();
    let expected = plain.folds(&grid).unwrap().unwrap();
    // One such row lies far off, and one on the worst fold.
    let more = [&[50.0, 0.5], expected.positions().row(0), grid.as_slice()].concat();
    let (source, weights) = (
        Points::new(2, more).unwrap(),
        [vec![0.0; 2], vec![1.0; 64]].concat(),
    );
    let fit = Options::default()
        .weights(&weights)
        .fit(&source, &folded(&source))
        .unwrap();
    let found = fit.folds(&source).unwrap().unwrap();
    assert_eq!(
        (&*fit.fitted(&source), found.positions()),
        (&grid, expected.positions())
    );
    let row = |fit: &Fit, source: &Points| {
        let text = fit.fold_warning(&found, source, &RowNumbers).to_string();
        text.split("near row ")
            .nth(1)
            .unwrap()
            .lines()
            .next()
            .unwrap()
            .parse::<usize>()
            .unwrap()
    };
    assert_eq!(row(&fit, &source), row(&plain, &grid) + 2);
}

#[test]
fn a_subsample_that_is_worse_than_affine_is_not_taken_for_affine() {
    let source = uniform(600, 2, 1);
    let in_corner = (0..600).filter(|&row| source.row(row).iter().all(|&x| x < 0.25));
    let options = Options::new(Method::Subsample).centers(Vec::from_iter(in_corner));
    // Its slopes in the corner lead away from the values elsewhere, the less the less it is smoothed.
    let target = map(&source, |p| vec![(-8.0 * (p[0] + p[1])).exp()]);
    let fit = options
        .smoothing(Smoothing::Blocks)
        .gap(0.03)
        .fit(&source, &target)
        .unwrap();
    let found = fit.report().validation().unwrap();
    assert!(
        found.smoothing() > 1e-12 && found.end() != Some(thinplate::End::Most),
        "{found:?}"
    );
}
