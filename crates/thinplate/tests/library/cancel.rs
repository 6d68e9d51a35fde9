//! Stopping long work.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use thinplate::{
    Cancel, CompareOptions, Error, Evaluator, Method, Options, PrincipalWarpOptions, Progress,
    Result, Select, Smoothing, Solver,
};

use crate::support::*;

type Callback = Box<dyn Fn(Progress) + Send + Sync>;

/// Cancels `work` at each of its first reports of progress in turn. It must then stop with the
/// right error, and go no further than the tasks that had begun.
fn stops(name: &str, work: impl Fn(Callback) -> Result<()> + Sync) {
    for at in 0..3 {
        let (cancel, reports) = (Cancel::new(), Arc::new(AtomicUsize::new(0)));
        let (token, count) = (cancel.clone(), Arc::clone(&reports));
        let callback: Callback = Box::new(move |_| {
            if count.fetch_add(1, Ordering::Relaxed) == at {
                token.cancel();
            }
        });
        let mut own_result = None;
        let result = on_threads(2, || {
            cancel.run(|| own_result.insert(work(callback)).clone())
        });
        let reports = reports.load(Ordering::Relaxed);
        if at == 0 || reports > at {
            assert_eq!(
                (own_result, result),
                (Some(Err(Error::Cancelled)), Err(Error::Cancelled)),
                "{name} at {at}"
            );
            assert!(reports <= at + 3, "{name} at {at}: {reports} reports");
        }
    }
}

#[test]
fn every_long_job_stops_and_says_so() {
    let source = uniform(2500, 2, 1);
    let target = noisy(&bend(&source), 1e-3, 1);
    for options in [
        Options::new(Method::Exact),
        Options::new(Method::Exact).solver(Solver::Dense),
        Options::new(Method::Exact).smoothing(Smoothing::Auto),
        Options::new(Method::Basis).centers(300),
        Options::new(Method::Nystrom)
            .centers(100)
            .select(Select::Greedy),
        Options::new(Method::Subsample).tolerance(1e-3),
    ] {
        stops(&format!("{options:?}"), |callback| {
            options
                .clone()
                .progress(callback)
                .fit(&source, &target)
                .map(drop)
        });
    }
    stops("compare", |callback| {
        CompareOptions::new()
            .progress(callback)
            .compare(&source, &target)
            .map(drop)
    });
    stops("warps", |callback| {
        PrincipalWarpOptions::new()
            .centers(200)
            .progress(callback)
            .compute(&source)
            .map(drop)
    });
}

#[test]
fn a_cancelled_call_leaves_an_evaluator_usable() {
    let source = uniform(3000, 2, 1);
    let spline = Options::new(Method::Exact)
        .fit(&source, &bend(&source))
        .unwrap()
        .into_spline();
    let (evaluator, cancel, mut errors) = (Evaluator::new(&spline), Cancel::new(), Vec::new());
    let result: Result<()> = cancel.run(|| {
        cancel.cancel();
        errors = vec![
            evaluator.evaluate(&source).err(),
            evaluator.jacobian(&source).err(),
            evaluator.invert(&source, None).err(),
        ];
        Ok(())
    });
    assert_eq!(
        (result, errors),
        (Err(Error::Cancelled), vec![Some(Error::Cancelled); 3])
    );
    assert_eq!(
        evaluator.evaluate(&source),
        Evaluator::new(&spline).evaluate(&source)
    );
}
