//! An error names its true cause, and advises only what is new and can be followed.

use thinplate::approximation::{Approximation, Sample, Settings, Solution, exact};
use thinplate::wording::{Message, RowNumbers};
use thinplate::{
    CompareOptions, Error, Method, Options, Points, Select, Smoothing, Solver, explain_fit,
};

use crate::support::*;

fn not_converged() -> Error {
    Error::NotConverged {
        tolerance: 1e-7,
        reached: 1e-3,
        rows: vec![1, 2],
        closest: [3, 4],
    }
}

fn explained(options: &Options, error: &Error, source: &Points) -> Message {
    options.explain(error, source, &bend(source), &RowNumbers)
}

fn names(message: &Message) -> Vec<&str> {
    message.remedies().map(|remedy| remedy.option()).collect()
}

fn grid() -> Points {
    Points::grid(&[0.0, 0.0], &[1.0, 1.0], &[20, 20]).unwrap()
}

#[test]
fn a_residual_is_blamed_on_what_the_points_show() {
    let says = |options: Options, source: &Points| {
        explained(&options, &not_converged(), source).to_string()
    };
    let even = says(Options::default(), &grid());
    assert!(even.contains("too close together to interpolate") && !even.contains("two points"));

    let pair = says(Options::default(), &with_row(&grid(), &[1e-6, 0.0]));
    assert!(
        pair.contains("rows 0 and 400: these two points are")
            && !pair.contains("too close together")
    );

    let mut weights = vec![1.0; 401];
    weights[7] = 0.0;
    let far = says(
        Options::default().weights(&weights),
        &with_row(&grid(), &[1e4, 0.0]),
    );
    assert!(
        far.contains("row 400: this point lies far") && !far.contains("close"),
        "{far}"
    );

    weights[7] = 1e10;
    let heavy = says(
        Options::default().smoothing(1.0).weights(&weights[..400]),
        &grid(),
    );
    assert!(
        heavy.contains("`weights` is 1.000e10 times the least"),
        "{heavy}"
    );
}

#[test]
fn what_was_given_is_not_advised() {
    let says = |options: Options| explained(&options, &not_converged(), &grid()).to_string();
    assert!(says(Options::default()).ends_with("\n  use `smoothing`"));
    assert!(says(Options::default().smoothing(1e-9)).ends_with("use a larger `smoothing`"));
    assert!(
        says(Options::default().smoothing(Smoothing::Auto))
            .ends_with("a larger `smoothing`, given as a number")
    );
    assert!(
        says(Options::default().tolerance(1e-7))
            .ends_with("use `smoothing`, or a larger `tolerance`")
    );

    let (source, options) = (grid(), Options::default().tolerance(1e-20));
    let error = options.fit(&source, &bend(&source)).unwrap_err();
    let message = explained(&options, &error, &source);
    assert!(
        message
            .to_string()
            .ends_with("would not help\n  use a larger `tolerance`")
    );

    let folded = map(&source, |p| vec![(p[0] - 0.7).abs(), p[1]]);
    for (options, ending) in [
        (Options::default(), "or use `smoothing`"),
        (
            Options::default().smoothing(1e-6),
            "or use a larger `smoothing`",
        ),
    ] {
        let fit = options.fit(&source, &folded).unwrap();
        let warning = fit.fold_warning(&fit.folds(&source).unwrap().unwrap(), &source, &RowNumbers);
        assert!(warning.to_string().ends_with(ending), "{warning}");
    }
}

#[test]
fn a_missed_tolerance_points_to_what_holds_the_fit_back() {
    let says = |options: Options, source: &Points, target: &Points| {
        let options = options.tolerance(1e-5);
        options.explain(
            &options.fit(source, target).unwrap_err(),
            source,
            target,
            &RowNumbers,
        )
    };
    let (source, basis) = (uniform(60, 2, 1), Options::new(Method::Basis));
    let target = bend(&source);
    assert_eq!(
        names(&says(basis.clone().centers(10), &source, &target)),
        ["tolerance", "centers", "method"]
    );
    let smoothed = says(basis.clone().smoothing(1.0), &source, &target);
    assert!(
        smoothed
            .to_string()
            .ends_with("a larger `tolerance`, or less `smoothing`")
    );
    let repeated = says(
        basis,
        &with_row(&source, source.row(4)),
        &with_row(&target, &[0.0, 0.0]),
    );
    assert!(
        names(&repeated) == ["tolerance"]
            && repeated.to_string().contains("rows 4 and 60: the same")
    );
}

#[test]
fn far_rows_that_disagree_are_named_as_far() {
    let source = with_row(&with_row(&grid(), &[-99.0, 0.0]), &[-99.0, 0.0]);
    let target = noisy(&source, 0.01, 1);
    let error = Options::default().fit(&source, &target).unwrap_err();
    let text = Options::default()
        .explain(&error, &source, &target, &RowNumbers)
        .to_string();
    assert!(
        text.contains("different targets")
            && text.contains("rows 400 and 401: these points lie far")
    );
}

#[test]
fn advice_on_memory_can_be_followed() {
    let source = uniform(3000, 2, 1);
    let short = |available| Error::NotEnoughMemory {
        needed: 1 << 40,
        available,
    };
    for options in [
        Options::default(),
        Options::default().solver(Solver::Dense),
        Options::new(Method::Basis)
            .centers(1500)
            .solver(Solver::Gram),
        Options::new(Method::NystromPaper)
            .centers(1500)
            .select(Select::Random),
    ] {
        for available in [0, 100_000] {
            let message = explained(&options, &short(available), &source);
            assert!(names(&message).is_empty() && message.to_string().contains("free some memory"));
        }
        // There is room for a hundred centers, and not for an iteration.
        let message = explained(&options, &short(2_000_000), &source);
        let mut followed = options.clone();
        for remedy in message.remedies() {
            assert!(
                remedy.option() == "method" || !options.settings().contains(remedy),
                "{message}"
            );
            followed = followed
                .set(remedy.option(), remedy.value().unwrap())
                .unwrap();
        }
        let fit = followed.fit(&source, &bend(&source)).unwrap();
        assert!((20..125).contains(&fit.report().centers()), "{message}");
    }
    let dense = explained(
        &Options::default().solver(Solver::Dense),
        &short(1 << 30),
        &source,
    );
    assert!(
        dense
            .to_string()
            .contains("1.1 GB is available; `solver = iterative`, or "),
        "{dense}"
    );
    assert!(names(&explain_fit(&short(0), 3000, &RowNumbers)).is_empty());
    let of_comparison =
        CompareOptions::search().explain(&short(1 << 30), &source, &source, &RowNumbers);
    assert!(
        of_comparison
            .to_string()
            .contains("a single fit with `method = basis`")
    );
}

#[test]
fn a_solve_that_fell_short_says_what_it_reached() {
    struct Short;
    impl Approximation for Short {
        fn name(&self) -> &str {
            "short"
        }

        fn fit(&self, sample: &Sample, settings: &Settings) -> thinplate::Result<Solution> {
            let mut solution = exact::fit_rows(sample.problem(), sample.rows(), settings)?;
            solution.shortfall = Some([3e-7, 2e-7]);
            Ok(solution)
        }
    }
    let fit = |options: Options| options.fit(&grid(), &bend(&grid())).unwrap();
    assert_eq!(fit(Options::default()).report().shortfall(), None);
    let short = fit(Options::custom(Short));
    assert_eq!(short.report().shortfall(), Some([3e-7, 2e-7]));
    let [notice] = short.report().notices() else {
        panic!("{:?}", short.report().notices())
    };
    let text = notice.message(&RowNumbers).to_string();
    assert!(!notice.is_warning() && text.ends_with("of 3.000e-7, where the aim was 2.000e-7"));
}
