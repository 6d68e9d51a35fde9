//! What is settled before a comparison begins: its rows, its axes, its kernel, and a smoothing by blocks.

use std::time::Instant;

use thinplate_core::{Points, Result, Smoothing};

use super::{CompareOptions, Comparison, run};
use crate::fit::inputs::Inputs;
use crate::{KernelChoice, Method, Notice, Options};

pub(super) fn compare(
    options: &CompareOptions,
    source: &Points,
    target: &Points,
) -> Result<Comparison> {
    let (inputs, mut options) = (Inputs::new(&options.reading, source)?, options.clone());
    options.centers = options
        .centers
        .iter()
        .map(|centers| inputs.centers(centers))
        .collect::<Result<_>>()?;
    let (source, target) = (inputs.source(source), inputs.target(target)?);
    let comparison = settle(&mut options, &inputs, &source, &target).and_then(|notice| {
        let mut comparison = run::compare(&options, &inputs, &source, &target)?;
        comparison.notices.extend(notice);
        Ok(comparison)
    });
    let mut comparison = comparison.map_err(|error| inputs.error(error))?;
    comparison
        .notices
        .iter_mut()
        .for_each(|notice| notice.renumber(|row| inputs.row(row)));
    comparison
        .failures
        .iter_mut()
        .for_each(|failure| failure.error = inputs.error(failure.error.clone()));
    Ok(comparison)
}

/// Replaces an automatic kernel, and a smoothing by blocks, with what the exact spline makes of them.
/// A search finds its own smoothing.
fn settle(
    options: &mut CompareOptions,
    inputs: &Inputs,
    source: &Points,
    target: &Points,
) -> Result<Option<Notice>> {
    options.blocks |= options.smoothing == Some(Smoothing::Blocks);
    if options.is_search() && options.smoothing == Some(Smoothing::Blocks) {
        options.smoothing = None;
    }
    let is_open = options.kernel == Some(KernelChoice::Auto);
    if !is_open && options.smoothing != Some(Smoothing::Blocks) {
        return Ok(None);
    }
    let mut exact = Options::new(Method::Exact).smoothing(match options.smoothing {
        Some(smoothing) => smoothing,
        None if !options.is_search() => Smoothing::default(),
        None if options.blocks => Smoothing::Blocks,
        None => Smoothing::Auto,
    });
    (exact.kernel, exact.gap, exact.reporter) =
        (options.kernel, options.gap, options.reporter.clone());
    let report = exact.tune(inputs, source, target, Instant::now())?.report;
    options.kernel = options.kernel.map(|_| report.kernel().into());
    if options.smoothing == Some(Smoothing::Blocks) {
        options.smoothing = Some(report.smoothing().into());
    }
    let mut scores = Vec::from_iter(
        report
            .validations()
            .iter()
            .map(|validation| (validation.kernel(), validation.score())),
    );
    scores.sort_by(|a, b| a.1.total_cmp(&b.1));
    Ok(is_open.then_some(Notice::KernelChosen { scores }))
}
