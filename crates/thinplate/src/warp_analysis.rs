//! The principal warps of a shape with defaults that suit its size, the scores of targets on them,
//! and the agreement of approximate warps with the exact ones.

use thinplate_core::wording::{Message, Remedy};
use thinplate_core::{Centers, Error, Kernel, Points, Progress, Reporter, Result, Select, Trend};
use thinplate_principal_warps::{PrincipalWarpOptions, PrincipalWarps, Scores};

/// Approximate warps are compared with this many more exact ones, in case the last eigenvalue repeats.
const SPARE_WARPS: usize = 8;
/// The most points for which every warp is kept by default. Their vectors take about 20 MB as text.
const ALL_WARPS_POINTS: usize = 1000;
/// The number of warps in the figures of Donato and Belongie (2002).
const DEFAULT_COUNT: usize = 9;

/// How to analyze a shape. Unlike [`PrincipalWarpOptions`], it chooses what is left open by the
/// size of the shape, and says so.
///
/// ```
/// use thinplate::{Points, WarpAnalysisOptions};
///
/// let shape = Points::grid(&[0.0, 0.0], &[3.0, 2.0], &[12, 8])?;
/// let options = WarpAnalysisOptions::new().centers(30).count(3);
/// let plan = options.plan(shape, Vec::new()).map_err(|refusal| refusal.to_string())?;
/// let analysis = plan.run()?;
/// assert!(analysis.agreement().is_some_and(|agreement| agreement.cosines()[0] > 0.99));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct WarpAnalysisOptions {
    /// It holds the options that an analysis only passes on.
    kernel: Option<Kernel>,
    paper_form: bool,
    centers: Option<Centers>,
    exact: bool,
    select: Option<Select>,
    seed: Option<u64>,
    count: Option<usize>,
}

impl WarpAnalysisOptions {
    /// The exact warps.
    pub fn new() -> Self {
        Self::default()
    }

    /// The kernel, in place of the [thin plate's](Kernel::thin_plate).
    pub fn kernel(mut self, kernel: Kernel) -> Self {
        self.kernel = Some(kernel);
        self
    }

    /// Approximates the warps from these centers.
    pub fn centers(mut self, centers: impl Into<Centers>) -> Self {
        self.centers = Some(centers.into());
        self
    }

    /// Demands the exact warps, so that giving centers too is an error.
    pub fn exact(mut self, exact: bool) -> Self {
        self.exact = exact;
        self
    }

    /// How centers are chosen: farthest (the default) or random.
    pub fn select(mut self, select: Select) -> Self {
        self.select = Some(select);
        self
    }

    /// The seed of the choice of centers; 0 by default.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = Some(seed);
        self
    }

    /// Keeps the first `count` warps. The default is all of them up to 1,000 points, and else 9.
    pub fn count(mut self, count: usize) -> Self {
        self.count = Some(count);
        self
    }

    /// Approximates by the formula of Donato and Belongie, which can give negative eigenvalues.
    pub fn paper_form(mut self, paper_form: bool) -> Self {
        self.paper_form = paper_form;
        self
    }

    /// Settles the defaults for `shape`, without computing anything. Each of the `targets` is
    /// paired with the shape row by row, and will be scored.
    ///
    /// # Errors
    /// A message that names the options, if they contradict each other.
    pub fn plan(&self, shape: Points, targets: Vec<Points>) -> Result<WarpPlan, Message> {
        let (points, mut notices) = (shape.len(), Vec::new());
        self.check(&mut notices)?;

        let (select, seed) = (self.select.unwrap_or_default(), self.seed.unwrap_or(0));
        let options = PrincipalWarpOptions::new().select(select).seed(seed);
        let (mut options, mut spanning) = (options.paper_form(self.paper_form), points);
        if let Some(kernel) = self.kernel {
            options = options.kernel(kernel);
        }
        if let Some(centers) = &self.centers {
            (options, spanning) = (options.centers(centers.clone()), centers.count(points));
        }
        if let Some(count) = self.count {
            options = options.count(count);
        } else if points > ALL_WARPS_POINTS
            && spanning > DEFAULT_COUNT + Trend::Affine.terms(shape.dim())
        {
            let kept = format!("keeping the first {DEFAULT_COUNT} warps; choose with ");
            notices.push(Message::from(kept) + Remedy::new("count"));
            options = options.count(DEFAULT_COUNT);
        }
        Ok(WarpPlan {
            shape,
            targets,
            options,
            compared: self.centers.is_some(),
            shown: self.count.unwrap_or(DEFAULT_COUNT),
            notices,
            reporter: Reporter::default(),
        })
    }

    /// Refuses options that contradict each other, and notes those that have no effect.
    fn check(&self, notices: &mut Vec<Message>) -> Result<(), Message> {
        let [select, seed] = ["select", "seed"].map(Remedy::new);
        match &self.centers {
            Some(_) if self.exact => {
                return Err(Remedy::new("exact")
                    + " cannot be used with "
                    + Remedy::new("centers"));
            }
            None if self.select.is_some() => {
                let why = " chooses centers, and the exact warps have none; add ";
                return Err(select + why + Remedy::new("centers"));
            }
            None => {
                let why = " has no effect: it chooses centers, and the exact warps have none";
                notices.extend(self.seed.map(|_| seed + why));
            }
            Some(Centers::Rows(_)) => {
                let why = " has no effect: the rows of the centers are given";
                notices.extend(self.select.map(|_| select + why));
                notices.extend(self.seed.map(|_| seed + why));
            }
            Some(_) => {}
        }
        Ok(())
    }
}

/// An analysis that is ready to run. It tells what the results will be before the long work.
#[derive(Clone, Debug)]
#[must_use]
pub struct WarpPlan {
    shape: Points,
    targets: Vec<Points>,
    options: PrincipalWarpOptions,
    compared: bool,
    shown: usize,
    notices: Vec<Message>,
    reporter: Reporter,
}

impl WarpPlan {
    /// The defaults that were chosen, and the options that have no effect.
    pub fn notices(&self) -> &[Message] {
        &self.notices
    }

    /// The shape whose warps will be found.
    pub fn shape(&self) -> &Points {
        &self.shape
    }

    /// The targets that will be scored.
    pub fn targets(&self) -> &[Points] {
        &self.targets
    }

    /// Whether the analysis will have an [`Agreement`].
    pub fn is_compared(&self) -> bool {
        self.compared
    }

    /// The most warps that a summary or a figure should show.
    pub fn shown(&self) -> usize {
        self.shown
    }

    /// Calls back during long work.
    pub fn progress(mut self, callback: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.reporter = Reporter::new(callback);
        self
    }

    /// Finds the warps, and scores the targets.
    ///
    /// # Errors
    /// As [`PrincipalWarpOptions::compute`] and [`PrincipalWarps::scores`], or if the targets
    /// differ in their number of columns.
    pub fn run(self) -> Result<WarpAnalysis> {
        let mut neighbors = self.targets.windows(2);
        if let Some([one, next]) = neighbors.find(|pair| pair[0].dim() != pair[1].dim()) {
            let (expected, found) = (one.dim(), next.dim());
            return Err(Error::DimensionMismatch { expected, found });
        }
        let reporting = |options: PrincipalWarpOptions| {
            let reporter = self.reporter.clone();
            options.progress(move |progress| reporter.report(progress))
        };
        let warps = reporting(self.options).compute(&self.shape)?;
        let agreement = self.compared.then(|| {
            let count = (warps.len() + SPARE_WARPS)
                .min(self.shape.len() - Trend::Affine.terms(self.shape.dim()));
            let exact = PrincipalWarpOptions::new().kernel(warps.kernel());
            Agreement::new(&warps, &reporting(exact.count(count)).compute(&self.shape)?)
        });
        let agreement = agreement.transpose()?;
        let scores = self.targets.iter().map(|target| warps.scores(target));
        Ok(WarpAnalysis {
            scores: scores.collect::<Result<_>>()?,
            shape: self.shape,
            targets: self.targets,
            warps,
            agreement,
            shown: self.shown,
        })
    }
}

/// How near each approximate warp is to the exact warp of the same number.
#[derive(Clone, Debug)]
pub struct Agreement {
    exact_eigenvalues: Vec<f64>,
    cosines: Vec<f64>,
}

impl Agreement {
    fn new(warps: &PrincipalWarps, exact: &PrincipalWarps) -> Result<Self> {
        Ok(Self {
            cosines: warps.agreement(exact)?,
            exact_eigenvalues: exact.eigenvalues()[..warps.len()].to_vec(),
        })
    }

    /// The eigenvalue of each exact warp.
    pub fn exact_eigenvalues(&self) -> &[f64] {
        &self.exact_eigenvalues
    }

    /// The cosine of each warp to the exact one, as [`PrincipalWarps::agreement`] gives it.
    pub fn cosines(&self) -> &[f64] {
        &self.cosines
    }
}

/// The principal warps of a shape, with the scores of its targets.
#[derive(Clone, Debug)]
pub struct WarpAnalysis {
    shape: Points,
    targets: Vec<Points>,
    warps: PrincipalWarps,
    scores: Vec<Scores>,
    agreement: Option<Agreement>,
    shown: usize,
}

impl WarpAnalysis {
    /// The shape that was analyzed.
    pub fn shape(&self) -> &Points {
        &self.shape
    }

    /// The targets that were scored.
    pub fn targets(&self) -> &[Points] {
        &self.targets
    }

    /// The warps.
    pub fn warps(&self) -> &PrincipalWarps {
        &self.warps
    }

    /// The scores of each target.
    pub fn scores(&self) -> &[Scores] {
        &self.scores
    }

    /// The comparison with the exact warps, if these are approximate.
    pub fn agreement(&self) -> Option<&Agreement> {
        self.agreement.as_ref()
    }

    /// The number of warps that a summary or a figure should show.
    pub fn shown(&self) -> usize {
        self.shown.min(self.warps.len())
    }

    /// Reasons to doubt the warps.
    pub fn warnings(&self) -> Vec<Message> {
        let negative = self.warps.eigenvalues().iter().any(|&value| value < 0.0);
        Vec::from_iter(negative.then(|| {
            Message::from(
                "the paper's formula gave a negative eigenvalue, which no bending has; leave out ",
            ) + Remedy::new("paper_form")
                + " for the stable form"
        }))
    }
}
