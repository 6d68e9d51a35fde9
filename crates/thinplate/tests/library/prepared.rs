//! Work that is prepared once: evaluators, solvers and reducers.

use thinplate::{
    Cancel, Error, Evaluator, ExactSolver, Method, Options, Points, Reducer, Smoothing, Solver,
};

use crate::support::*;

#[test]
fn prepared_values_are_owned_and_can_be_shared() {
    fn shareable<T: Send + Sync + 'static>() {}
    let _: [fn(); 4] = [
        shareable::<Evaluator>,
        shareable::<ExactSolver>,
        shareable::<Reducer>,
        shareable::<Cancel>,
    ];
    let source = uniform(50, 2, 1);
    let solver = Options::new(Method::Exact).prepare(&source).unwrap();
    let target = bend(&source);
    drop(source);
    let fit = std::thread::spawn(move || solver.fit(&target))
        .join()
        .unwrap();
    assert!(fit.unwrap().report().max_error() < 1e-12);
}

#[test]
fn an_evaluator_answers_as_the_direct_sum_does() {
    let source = uniform(4000, 2, 1);
    let spline = Options::new(Method::Exact)
        .fit(&source, &bend(&source))
        .unwrap()
        .into_spline();
    let evaluator = Evaluator::new(&spline);
    std::thread::scope(|scope| {
        for count in [1, 500, 3000] {
            let (spline, evaluator) = (&spline, &evaluator);
            scope.spawn(move || {
                let queries = uniform(count, 2, 2);
                let (fast, direct) = (
                    evaluator.evaluate(&queries).unwrap(),
                    spline.jacobian_direct(&queries).unwrap(),
                );
                // One point is summed directly, and a batch by the multipole tree.
                assert_eq!(
                    fast == spline.evaluate_direct(&queries).unwrap(),
                    count == 1
                );
                assert!(gap(&fast, direct.values()) < 1e-9);
                assert!(
                    gap(
                        evaluator.jacobian(&queries).unwrap().derivatives(),
                        direct.derivatives()
                    ) < 1e-9
                );
                let inverse = evaluator.invert(&fast, None).unwrap();
                let back =
                    Points::new(2, inverse.rows().flatten().flatten().copied().collect()).unwrap();
                assert!(gap(&back, &queries) < 1e-8);
            });
        }
    });
}

#[test]
fn a_solver_gives_the_plain_fit_of_each_target() {
    for (count, solver) in [(200, Solver::Dense), (2500, Solver::Iterative)] {
        let source = uniform(count, 2, 1);
        let options = Options::new(Method::Exact).smoothing(1e-5);
        let prepared = options.prepare(&source).unwrap();
        for target in [bend(&source), noisy(&uniform(count, 3, 2), 0.1, 1)] {
            let fit = prepared.fit(&target).unwrap();
            assert_eq!(fit.report().solver(), solver);
            assert_eq!(
                fit.spline(),
                options.fit(&source, &target).unwrap().spline()
            );
        }
        assert!(matches!(
            prepared.fit(&uniform(7, 2, 1)),
            Err(Error::LengthMismatch { .. })
        ));
    }
    for options in [
        Options::new(Method::Basis),
        Options::new(Method::Exact).smoothing(Smoothing::Auto),
    ] {
        assert!(matches!(
            options.prepare(&uniform(9, 2, 1)),
            Err(Error::InvalidOption { .. })
        ));
    }
}

#[test]
fn reducers_merged_in_any_order_give_the_plain_fit() {
    const OFFSET: f64 = 5e6;
    for dim in [2, 3] {
        let unit = uniform(900, dim, 1);
        let source = map(&unit, |p| p.iter().map(|x| OFFSET + 100.0 * x).collect());
        let target = map(&noisy(&bend(&unit), 0.01, 1), |p| {
            p.iter().map(|x| OFFSET + 100.0 * x).collect()
        });
        let centers = Vec::from_iter(0..40);
        // Each worker has a slab of its own, and one has a single pair.
        let mut rows = Vec::from_iter(0..900);
        rows.sort_by(|&a, &b| unit.row(a)[0].total_cmp(&unit.row(b)[0]));
        let batches = [&rows[..1], &rows[1..30], &rows[30..500], &rows[500..]];
        for solver in [Solver::Gram, Solver::Qr] {
            let empty = Reducer::new(&source.select(&centers), dim, solver)
                .unwrap()
                .to_bytes();
            let parts = batches.map(|rows| {
                let mut worker = Reducer::from_bytes(&empty).unwrap();
                worker
                    .push(&source.select(rows), &target.select(rows))
                    .unwrap();
                worker.to_bytes()
            });
            for order in [[0, 1, 2, 3], [3, 0, 2, 1]] {
                let mut total = Reducer::from_bytes(&empty).unwrap();
                for part in order {
                    total
                        .merge(&Reducer::from_bytes(&parts[part]).unwrap())
                        .unwrap();
                }
                assert_eq!(total.points(), 900);
                for options in [
                    Options::new(Method::Basis),
                    Options::new(Method::Basis).smoothing(Smoothing::Auto),
                    Options::new(Method::Nystrom).rank(9).smoothing(3.0),
                    Options::new(Method::BasisPaper),
                    Options::new(Method::NystromPaper),
                ] {
                    let merged = options.finish(&total).unwrap().spline;
                    let plain = options
                        .clone()
                        .centers(centers.clone())
                        .fit(&source, &target)
                        .unwrap();
                    let [merged, plain] =
                        [&merged, plain.spline()].map(|spline| spline.evaluate(&source).unwrap());
                    // The values themselves are rounded to 1e-9.
                    assert!(
                        gap(&merged, &plain) < 1e-6,
                        "{dim}-D {solver} {options:?}: {}",
                        gap(&merged, &plain)
                    );
                }
            }
        }
    }
}

#[test]
fn a_reducer_refuses_what_does_not_belong_to_it() {
    let (centers, source) = (uniform(8, 2, 1), uniform(30, 2, 2));
    let mut reducer = Reducer::new(&centers, 2, Solver::Qr).unwrap();
    assert!(matches!(
        reducer.finish().err(),
        Some(Error::TooManyCenters { .. })
    ));
    reducer.push(&source, &bend(&source)).unwrap();
    let bytes = reducer.to_bytes();
    let other = Reducer::new(&uniform(8, 2, 3), 2, Solver::Qr).unwrap();
    assert!(matches!(
        reducer.merge(&other),
        Err(Error::InvalidReducer { .. })
    ));
    assert!(
        reducer.push(&source, &uniform(30, 1, 1)).is_err()
            && reducer.push(&source, &centers).is_err()
    );
    assert_eq!(reducer.to_bytes(), bytes);
    assert_eq!(Reducer::from_bytes(&bytes).unwrap().to_bytes(), bytes);
    for at in 0..bytes.len() {
        let mut damaged = bytes.clone();
        damaged[at] ^= 0x10;
        for bad in [&damaged[..], &bytes[..at]] {
            assert!(
                matches!(Reducer::from_bytes(bad), Err(Error::InvalidReducer { .. })),
                "byte {at}"
            );
        }
    }
}

#[test]
fn one_set_of_options_makes_a_reducer_and_finishes_it() {
    let source = uniform(60, 2, 1);
    let (target, rows) = (bend(&source), Vec::from_iter(0..10));
    let options = Options::new(Method::Basis)
        .kernel(thinplate::Kernel::Linear)
        .solver(Solver::Qr);
    let mut reducer = options.reducer(&source.select(&rows), 2).unwrap();
    reducer.push(&source, &target).unwrap();
    let plain = options.clone().centers(rows).fit(&source, &target).unwrap();
    let [reduced, plain] = [&options.finish(&reducer).unwrap().spline, plain.spline()]
        .map(|spline| spline.evaluate(&source).unwrap());
    assert!(gap(&reduced, &plain) < 1e-10);
    assert!(
        options
            .clone()
            .solver(Solver::Gram)
            .finish(&reducer)
            .is_err()
    );
    assert!(
        options
            .clone()
            .kernel(thinplate::Kernel::R2LogR)
            .finish(&reducer)
            .is_err()
    );
    for refused in [
        options.clone().seed(1),
        options.smoothing(Smoothing::Blocks),
        Options::default(),
    ] {
        assert!(refused.reducer(&source, 2).is_err());
    }
}
