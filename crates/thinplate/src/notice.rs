//! What a user should hear of a fit or a comparison, and its wording.

use thinplate_core::wording::{Locate, Message, Remedy, count, number};
use thinplate_core::{Error, Problem};

/// The number of repeated points whose rows a notice spells out.
const REPEATS_SHOWN: usize = 3;

/// Something about a successful fit that its user should hear of.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Notice {
    /// Source points were repeated with the same target. Each is one point, weighted by its count.
    Merged {
        /// Pairs of the row kept and a row merged into it.
        rows: Vec<[usize; 2]>,
    },
    /// `nystrom-paper` met a nearly singular system.
    BlownUp {
        /// Its error.
        rmse: f64,
        /// The error of `basis` on the same centers.
        stable_rmse: f64,
    },
    /// The fit is too large for its own spectrum, so λ was chosen on the Nyström spectrum.
    SmoothingFromSpectrum {
        /// The number of centers of that spectrum.
        centers: usize,
    },
    /// There are fewer distinct points than centers were asked for.
    FewerCenters {
        /// The number of centers asked for.
        asked: usize,
        /// The number of centers used.
        used: usize,
    },
    /// Centers of `subsample` were measured more than once, with different targets. Each has the
    /// mean of its readings.
    #[non_exhaustive]
    Averaged {
        /// Pairs of a center's first row and another reading of it.
        rows: Vec<[usize; 2]>,
    },
    /// An option was given, and had no effect.
    #[non_exhaustive]
    Unused {
        /// The option's name.
        option: &'static str,
        /// Why it had none.
        reason: &'static str,
    },
    /// The degrees of freedom come from random probes, and so does λ if it was chosen.
    EstimatedFreedom,
}

impl Notice {
    /// Whether the result may be much worse than the user expects.
    pub fn is_warning(&self) -> bool {
        matches!(self, Self::BlownUp { .. })
    }

    /// The notice in words, with rows named by `input`.
    pub fn message(&self, input: &dyn Locate) -> Message {
        let repeats = |verb: &str, how: &str, rows: &[[usize; 2]]| {
            let mut shown: Vec<_> = rows
                .iter()
                .take(REPEATS_SHOWN)
                .map(|rows| input.rows(rows))
                .collect();
            shown.extend((rows.len() > REPEATS_SHOWN).then(|| "...".to_owned()));
            let points = count(rows.len(), "repeated source point");
            input.about(
                &[],
                format!("{verb} {points} with {how}: {}", shown.join("; ")).into(),
            )
        };
        match self {
            Self::Merged { rows } => repeats("merged", "the same target", rows),
            Self::Averaged { rows } => repeats("averaged", "different targets", rows),
            Self::BlownUp { rmse, stable_rmse } => {
                Message::from(format!("nystrom-paper has blown up on these centers: its rmse is {}, where ", number(*rmse)))
                    + Remedy::set("method", "nystrom")
                    + format!(" or basis gives {}", number(*stable_rmse))
            }
            Self::SmoothingFromSpectrum { centers } => format!(
                "there are too many points for their own spectrum, so the smoothing was chosen from the Nyström spectrum on {centers} centers"
            )
            .into(),
            Self::EstimatedFreedom => "the degrees of freedom are an estimate from random probes, good to a few percent".into(),
            Self::FewerCenters { asked, used } => {
                format!("used {used} centers, not {asked}: there are no more distinct points").into()
            }
            Self::Unused { option, reason } => Remedy::new(option) + format!(" has no effect: {reason}"),
        }
    }

    /// The notice of the repeated points that were merged, if there were any.
    pub(crate) fn merged(problem: &Problem) -> Option<Self> {
        let rows = problem.merged_and_conflicting().0;
        (!rows.is_empty()).then_some(Self::Merged { rows })
    }

    /// A notice for each of these options that was given, all for one `reason`.
    pub(crate) fn unused(options: &[(&'static str, bool)], reason: &'static str) -> Vec<Self> {
        let given = options.iter().filter(|(_, is_given)| *is_given);
        given
            .map(|&(option, _)| Self::Unused { option, reason })
            .collect()
    }
}

/// As [`Error::message`], for the error of a fit or a comparison of `points` pairs. One that was
/// refused for its memory is told what would fit.
pub fn explain_fit(error: &Error, points: usize, input: &dyn Locate) -> Message {
    /// A low-rank fit holds a few square matrices of its centers; this leaves room to spare.
    const BYTES_PER_CENTER_SQUARED: f64 = 128.0;
    /// More centers than this take long in such a fit, whatever the memory.
    const AMPLE_CENTERS: usize = 2000;
    let Error::NotEnoughMemory { available, .. } = error else {
        return error.message(input);
    };
    let affordable = (*available as f64 / BYTES_PER_CENTER_SQUARED).sqrt() as usize;
    Message::from(format!("{error}; "))
        + Remedy::set("method", "basis")
        + " "
        + Remedy::set("centers", affordable.min(AMPLE_CENTERS).min(points))
        + " would fit, and "
        + Remedy::set("method", "exact")
        + " or basis with "
        + Remedy::set("solver", "iterative")
        + " needs memory only in proportion to the points"
}
