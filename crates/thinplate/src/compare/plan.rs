//! The candidates and the trials of a comparison, checked, with defaults that take seconds at any size.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use thinplate_core::{Centers, Error, Problem, Result, Sample, Select, Smoothing};

use super::options::CompareOptions;
use super::trial::Candidate;
use crate::fit::inputs::Inputs;
use crate::fit::notices;
use crate::method::{Fitter, Method};
use crate::notice::Notice;
use crate::spec::Spec;
use crate::tune::splits::{Blocks, Shuffle, Split};

/// Up to `FEW_POINTS` the usual sizes are the paper's `PERCENTAGES`; beyond, they are from `COUNTS`.
pub(super) const FEW_POINTS: usize = 400;
const PERCENTAGES: [f64; 5] = [5.0, 10.0, 20.0, 30.0, 50.0];
const COUNTS: [usize; 7] = [5, 10, 20, 50, 100, 200, 500];

/// The largest p·m² of a usual size.
const USUAL_WORK: f64 = 1e10;

/// The usual trials are the paper's 20, or as many as fit in about `USUAL_SECONDS`.
const USUAL_TRIALS: usize = 20;
const USUAL_SECONDS: f64 = 3.0;

/// The methods of a search, besides the user's own.
const SEARCHED: &[Method] = &[Method::Exact, Method::Basis, Method::Subsample];

/// A search holds out a tenth of the points, and a twentieth of up to `FEW_POINTS`. It makes
/// trials until each point has been held out, or they have fitted `SEARCH_POINTS` points in all.
const SEARCH_POINTS: usize = 30_000;

/// Results are kept for every trial, so there must be an end.
const MOST_TRIALS: usize = 1_000_000;

pub(super) struct Plan {
    /// Whether the sizes and the smoothing are to be found as the results come in.
    pub searches: bool,
    /// The settings that all candidates share.
    pub shared: Spec,
    pub methods: Vec<Fitter>,
    pub select: Select,
    /// Counts, or the user's rows.
    pub centers: Vec<Centers>,
    pub trials: usize,
    /// The number of rows that are fitted in a trial: roughly, if points are repeated.
    rows: usize,
    /// The number of distinct points that are fitted in a trial, less the far ones. Sizes follow from it.
    pub points: usize,
    /// The number of distinct far points, which every trial fits too.
    far_points: usize,
    /// The number of distinct points that are kept out of each fit. With blocks, the most that are.
    pub held_out: usize,
    pub blocks: Option<Blocks>,
    pub notices: Vec<Notice>,
}

impl Plan {
    pub fn new(
        options: &CompareOptions,
        shared: Spec,
        inputs: &Inputs,
        problem: &Problem,
    ) -> Result<Self> {
        if options.holds_out_blocks() && options.holdout.is_some() {
            return Err(Error::option(
                "holdout",
                "cannot be a share when blocks are held out",
            ));
        }
        let blocks = options
            .holds_out_blocks()
            .then(|| Blocks::new(problem, shared.gap))
            .transpose()?;
        let (searches, all, terms) = (
            options.is_search(),
            problem.bulk_sites().count(),
            problem.trend().terms(problem.dim()),
        );
        let named = if searches { SEARCHED } else { &options.methods };
        let methods = methods(&shared, named, &options.custom)?;
        let held_out = match &blocks {
            Some(blocks) => blocks
                .splits
                .iter()
                .map(|split| split.held_out_sites(problem))
                .max()
                .unwrap_or(0),
            // The fewest points that make a spline leave none to hold out.
            None if searches && options.holdout.is_none() && problem.site_count() > terms => {
                (all / if all <= FEW_POINTS { 20 } else { 10 }).max(1)
            }
            None => held_out(options.holdout, problem)?,
        };
        let (points, far_points) = (all - held_out, problem.site_count() - all);
        let bulk_rows = problem.source().len() - problem.bulk().far_rows.len();
        let rows = problem.source().len() - held_out * bulk_rows / all;
        let given = options
            .centers
            .iter()
            .map(|centers| checked(centers, inputs, problem, rows));
        let mut sizes = given.collect::<Result<Vec<_>>>()?;
        if sizes.is_empty() {
            let counts = match searches {
                true => search_counts(points, terms + 1),
                false => usual_counts(points, rows, terms),
            };
            sizes.extend(counts.into_iter().map(Centers::Count));
        }
        sizes.sort_by_key(|centers| centers.count(points));
        let mut plan = Self {
            searches,
            shared,
            methods,
            select: options.selection(),
            centers: Vec::new(),
            trials: 0,
            rows,
            points,
            far_points,
            held_out,
            blocks,
            notices: notices::of_rows(problem),
        };
        for size in sizes {
            if plan.approximations().next().is_some() && !plan.centers.contains(&size) {
                plan.centers.push(size);
            }
        }
        plan.trials = plan.count_trials(options.trials)?;
        plan.notices
            .iter_mut()
            .for_each(|notice| notice.renumber(|row| inputs.row(row)));
        plan.notices.extend(plan.unused(options));
        plan.notices
            .extend(plan.blocks.iter().flat_map(|blocks| blocks.notices.clone()));
        plan.notices.extend(notices::of_axes(&plan.shared, problem));
        Ok(plan)
    }

    fn count_trials(&self, given: Option<usize>) -> Result<usize> {
        let all = self.points + self.held_out;
        let usual = match &self.blocks {
            Some(blocks) => blocks.splits.len(),
            None if self.searches => SEARCH_POINTS
                .div_ceil(all)
                .min(all.checked_div(self.held_out).unwrap_or(1)),
            None => ((USUAL_SECONDS / self.seconds_per_trial()) as usize).clamp(1, USUAL_TRIALS),
        };
        match given.unwrap_or(usual) {
            trials @ 1..=MOST_TRIALS => Ok(trials),
            trials => Err(Error::option(
                "trials",
                format!("must be from 1 to {MOST_TRIALS}, but is {trials}"),
            )),
        }
    }

    /// The options that were given and have no effect.
    fn unused(&self, options: &CompareOptions) -> Vec<Notice> {
        let is_exact = self.approximations().next().is_none();
        let no_choice = !self.searches
            && self
                .centers
                .iter()
                .all(|centers| matches!(centers, Centers::Rows(_)));
        let (reason, all_fitted) = (notices::why_no_choice(is_exact), self.held_out == 0);
        Notice::unused(&[
            ("select", no_choice && self.shared.select.is_some(), reason),
            (
                "seed",
                no_choice && all_fitted && self.shared.seed.is_some(),
                reason,
            ),
            ("centers", is_exact && !options.centers.is_empty(), reason),
            (
                "trials",
                is_exact && all_fitted && options.trials.is_some(),
                reason,
            ),
        ])
    }

    /// The fit of a method with this smoothing. An approximation has the centers of a `size`, which
    /// counts among [`Plan::centers`]. It lists no setting that would have no effect.
    pub fn candidate(
        &self,
        fitter: &Fitter,
        size: Option<(usize, Select)>,
        smoothing: Smoothing,
    ) -> Arc<Candidate> {
        let centers = size.map(|(size, _)| self.centers[size].clone());
        let select = size
            .map(|(_, select)| select)
            .filter(|_| !matches!(centers, Some(Centers::Rows(_))));
        let count = centers
            .as_ref()
            .map_or(self.points + self.far_points, |centers| {
                centers.count(self.points)
            });
        let method = self
            .methods
            .iter()
            .position(|other| other.name() == fitter.name());
        Arc::new(Candidate {
            count,
            order: (
                method,
                size.map(|(size, _)| size),
                smoothing != Smoothing::default(),
            ),
            spec: Spec {
                fitter: fitter.clone(),
                centers,
                select: select.filter(|&select| select != Select::default()),
                seed: select.and(self.shared.seed),
                smoothing: Some(smoothing).filter(|&smoothing| smoothing != Smoothing::default()),
                gap: None,
                ..self.shared.clone()
            },
        })
    }

    /// The candidates of all approximations at one size.
    pub fn at_size(&self, size: usize, smoothing: Smoothing) -> Vec<Arc<Candidate>> {
        let candidate = |fitter| self.candidate(fitter, Some((size, self.select)), smoothing);
        self.approximations().map(candidate).collect()
    }

    /// The candidates of the paper's comparison: each method at each size.
    pub fn table(&self) -> Vec<Arc<Candidate>> {
        let smoothing = self.shared.smoothing();
        let approximate = (0..self.centers.len()).flat_map(|size| self.at_size(size, smoothing));
        let exact = self
            .exact()
            .map(|exact| self.candidate(exact, None, smoothing));
        approximate.chain(exact).collect()
    }

    /// For each trial, the seed of its centers and its split of the rows. Every call gives the same.
    /// A search keeps its seed and holds out each point in turn; the paper's comparison draws both anew.
    pub fn rounds(&self, problem: &Problem) -> impl Iterator<Item = (u64, Split)> {
        let first = self.shared.seed();
        let (mut rng, mut shuffle) = (ChaCha8Rng::seed_from_u64(first), Shuffle::default());
        (0..self.trials).map(move |trial| {
            let mut seed = first;
            if trial > 0 && !self.searches {
                (seed, shuffle) = (rng.random(), Shuffle::default());
            }
            let split = match &self.blocks {
                Some(blocks) => blocks.splits[trial % blocks.splits.len()].clone(),
                None => shuffle.next(problem, self.held_out, &mut rng),
            };
            (seed, split)
        })
    }

    fn approximations(&self) -> impl Iterator<Item = &Fitter> {
        self.methods
            .iter()
            .filter(|fitter| fitter.method() != Method::Exact)
    }

    fn exact(&self) -> Option<&Fitter> {
        self.methods
            .iter()
            .find(|fitter| fitter.method() == Method::Exact)
    }

    /// The name of the error that fits are judged by.
    pub fn measure(&self) -> &'static str {
        match self.held_out {
            0 => "rmse",
            _ => "held-out rmse",
        }
    }

    /// The number of fits in all trials.
    pub fn fits(&self) -> usize {
        let exact = self
            .exact()
            .map_or(0, |_| if self.held_out > 0 { self.trials } else { 1 });
        self.trials * self.centers.len() * self.approximations().count() + exact
    }

    /// A rough figure for two cores. It is a formula, not a timing, so that runs repeat.
    fn seconds_per_trial(&self) -> f64 {
        let (points, methods) = (self.rows as f64, self.methods.len() as f64);
        let size = |centers: f64| {
            6e-11 * points * centers.powi(2) + methods * (4e-10 * centers.powi(3) + 6e-8 * points)
        };
        let exact = if self.held_out > 0 && self.exact().is_some() {
            1e-5 * points
        } else {
            0.0
        };
        exact
            + self
                .centers
                .iter()
                .map(|centers| size(centers.count(self.points) as f64))
                .sum::<f64>()
    }
}

/// The methods that were `named`, or else every approximation that takes the settings; and the user's own.
fn methods(shared: &Spec, named: &[Method], custom: &[Fitter]) -> Result<Vec<Fitter>> {
    let settings = shared.settings();
    settings.check()?;
    let mut methods: Vec<Fitter> = Vec::new();
    if named.is_empty() {
        let usual = Method::ALL
            .iter()
            .filter(|&&method| method != Method::Exact)
            .map(|&method| Fitter::Named(method));
        methods.extend(usual.filter(|fitter| fitter.check(&settings).is_ok()));
    }
    let named = named.iter().map(|&method| Fitter::Named(method));
    for fitter in named.chain(custom.iter().cloned()) {
        fitter.check(&settings)?;
        if methods.iter().all(|other| other.name() != fitter.name()) {
            methods.push(fitter);
        } else if fitter.method() == Method::Custom {
            return Err(Error::option(
                "methods",
                format!("has two with the name {}", fitter.name()),
            ));
        }
    }
    Ok(methods)
}

fn held_out(share: Option<f64>, problem: &Problem) -> Result<usize> {
    let Some(share) = share.filter(|&share| share != 0.0) else {
        return Ok(0);
    };
    if !(share > 0.0 && share < 1.0) {
        return Err(Error::option(
            "holdout",
            format!("must be a share between 0 and 1, but is {share}"),
        ));
    }
    let points = problem.site_count();
    let held_out = ((share * problem.bulk_sites().count() as f64).round() as usize).max(1);
    let left = points - held_out;
    if left < problem.trend().terms(problem.dim()) {
        let reason = format!("leaves only {left} of the {points} points to fit");
        return Err(Error::option("holdout", reason));
    }
    Ok(held_out)
}

/// The `centers` as a count or as rows, for trials that fit this number of `points`, repeats included.
fn checked(
    centers: &Centers,
    inputs: &Inputs,
    problem: &Problem,
    points: usize,
) -> Result<Centers> {
    if let Centers::Rows(rows) = centers {
        if points < problem.source().len() {
            return Err(Error::option(
                "holdout",
                "cannot be used with given center rows",
            ));
        }
        Sample::new(problem, inputs.places(rows)?).map_err(|error| inputs.error(error))?;
        return Ok(centers.clone());
    }
    match centers.count(points) {
        centers if centers > points => Err(Error::TooManyCenters { centers, points }),
        count => Centers::Count(count)
            .checked_count(problem)
            .map(Centers::Count),
    }
}

fn usual_counts(points: usize, rows: usize, least: usize) -> Vec<usize> {
    if points <= FEW_POINTS {
        let count = |percent| Centers::Percent(percent).count(points).max(least + 1);
        return PERCENTAGES
            .map(count)
            .map(|count| count.min(points.max(least)))
            .to_vec();
    }
    let most = (points / 2)
        .min((USUAL_WORK / rows as f64).sqrt() as usize)
        .max(COUNTS[1]);
    COUNTS
        .into_iter()
        .rev()
        .filter(|&count| count <= most)
        .take(5)
        .collect()
}

/// 5, 10, 20, 50 and so on from `least`, then half the `points`.
fn search_counts(points: usize, least: usize) -> Vec<usize> {
    let series = (0..).flat_map(|decade| [5, 10, 20].map(|count| count * 10_usize.pow(decade)));
    let mut counts: Vec<usize> = series.take_while(|count| 3 * count <= points).collect();
    counts.push(points / 2);
    counts.retain(|&count| count >= least);
    counts
}
