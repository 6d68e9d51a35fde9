//! What a user should hear of a fit or a comparison, and its wording.

use thinplate_core::internal::Bulk;
use thinplate_core::wording::{Locate, Message, Remedy, count, list, number};
use thinplate_core::{End, Kernel, Points};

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
    /// λ was chosen on a Nyström spectrum that stood in for the fit's own. No method of the library does so.
    #[deprecated = "no fit gives this notice"]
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
    /// The best λ lies at an end of its range.
    #[non_exhaustive]
    SmoothingAtEnd {
        /// Which end.
        end: End,
        /// Whether every point is a center.
        has_all_centers: bool,
    },
    /// Blocks were held out.
    #[non_exhaustive]
    Blocks {
        /// The distance from the data that they stand for.
        gap: f64,
        /// Whether the user gave it. If not, it was taken from the gaps in the data.
        is_given: bool,
        /// The side of a block.
        side: f64,
        /// The median distance from a held-out point to the rest.
        distance: f64,
    },
    /// The points leave wide gaps, in which generalized cross-validation is no guide.
    #[non_exhaustive]
    Gaps {
        /// The share of the places among the points that lie deep in a gap.
        share: f64,
    },
    /// Neighbors share their residuals, which generalized cross-validation assumes that they do not.
    #[non_exhaustive]
    CorrelatedResiduals {
        /// The correlation between nearest neighbors.
        correlation: f64,
    },
    /// The axes seem to be in unlike units: scaling them predicts the values far better.
    #[non_exhaustive]
    UnlikeAxes {
        /// The longest range of a coordinate over the shortest.
        ratio: f64,
    },
    /// A comparison chose its kernel before it began.
    #[non_exhaustive]
    KernelChosen {
        /// Each kernel with its score, the best first.
        scores: Vec<(Kernel, f64)>,
    },
    /// Some of the blocks could not be held out, since the rest would have given no fit.
    #[non_exhaustive]
    BlocksNotHeldOut {
        /// The share of the rows that lie in them.
        share: f64,
        /// Whether it was the centers that the rest lacked, and not the points.
        lacks_centers: bool,
    },
    /// A few source points lie far from all others. They are fitted, but are never held out or scored.
    #[non_exhaustive]
    FarRows {
        /// Their rows, ascending.
        rows: Vec<usize>,
        /// The least distance from one of them to the box around the others, over the extent of that box.
        ratio: f64,
    },
    /// The search for λ left out values whose solve did not converge.
    #[non_exhaustive]
    SmoothingNotScored {
        /// Those values, ascending.
        smoothings: Vec<f64>,
    },
    /// No tolerance was given, and rounding ended an exact solve a little short of its usual bound.
    #[non_exhaustive]
    Shortfall {
        /// The largest residual of the system.
        reached: f64,
        /// The bound.
        aim: f64,
    },
    /// At far rows, the rounding error of an exact spline's values is above the usual bound.
    #[non_exhaustive]
    FarRounding {
        /// The largest residual of the system there.
        reached: f64,
    },
}

impl Notice {
    /// The [warning](Self::FarRows) of the few `points` that lie far from all others, if any do. A fit
    /// and a comparison give it themselves.
    pub fn of_far_rows(points: &Points) -> Option<Self> {
        Self::of_bulk(&Bulk::of(points), points)
    }

    /// The same, for `points` whose `bulk` is known.
    pub(crate) fn of_bulk(bulk: &Bulk, points: &Points) -> Option<Self> {
        let distance = |&row: &usize| {
            let axes = points.row(row).iter().zip(bulk.min.iter().zip(&bulk.max));
            axes.fold(0.0, |length: f64, (x, (low, high))| {
                length.hypot((low - x).max(x - high).max(0.0))
            })
        };
        let least = bulk.far_rows.iter().map(distance).reduce(f64::min)?;
        Some(Self::FarRows {
            rows: bulk.far_rows.clone(),
            ratio: least / bulk.extent(),
        })
    }

    /// Whether the result may be much worse than the user expects.
    pub fn is_warning(&self) -> bool {
        matches!(
            self,
            Self::BlownUp { .. }
                | Self::UnlikeAxes { .. }
                | Self::BlocksNotHeldOut { .. }
                | Self::FarRows { .. }
        )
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
            #[allow(deprecated, reason = "a program can still make one")]
            Self::SmoothingFromSpectrum { centers } => format!(
                "there are too many points for their own spectrum, so the smoothing was chosen from the Nyström spectrum on {centers} centers"
            )
            .into(),
            Self::EstimatedFreedom => "the degrees of freedom are an estimate from random probes, good to a few percent".into(),
            Self::SmoothingAtEnd { end: End::Least, has_all_centers: true } => {
                "the best smoothing is at the low end of its range, so the fit all but interpolates: the values show no noise, or neighbors share it".into()
            }
            Self::SmoothingAtEnd { end: End::Least, .. } => {
                Message::from("the best smoothing is at the low end of its range: the centers limit the fit, not the noise, so more ") + Remedy::new("centers") + " may fit better"
            }
            Self::SmoothingAtEnd { .. } => {
                "the best smoothing is at the high end of its range, so the fit is affine: whatever else the values do cannot be told from noise".into()
            }
            Self::Blocks { gap, is_given, side, distance } => {
                let blocks = format!("held out blocks of side {}, whose points are typically {} from the rest", number(*side), number(*distance));
                let is_met = (distance / gap).ln().abs() < 0.25;
                match (is_given, is_met) {
                    (true, true) => blocks.into(),
                    (true, false) => Message::from(blocks + "; that is as near to the ") + Remedy::new("gap") + " as these points allow",
                    (false, _) => Message::from(format!("took a gap of {}, the typical distance from places in the gaps to the data, and {blocks}; ", number(*gap))) + Remedy::new("gap") + " sets another",
                }
            }
            Self::BlocksNotHeldOut { share, lacks_centers } => {
                let (lacking, remedy) = match lacks_centers {
                    true => ("centers", "use centers from all over the points, or a smaller "),
                    false => ("points", "use a smaller "),
                };
                Message::from(format!("the scores leave out {:.0}% of the points: without their blocks, the other {lacking} are too few, or lie on a line (in 3-D, in a plane); {remedy}", (100.0 * share).max(1.0))) + Remedy::new("gap")
            }
            Self::FarRows { rows, ratio } => {
                let (subject, least, remedy) = match rows.len() {
                    1 => ("this point lies", "", "if it is a mistake, such as a missing position written as zeros, correct or remove it"),
                    _ => ("these points lie", "at least ", "if they are mistakes, such as missing positions written as zeros, correct or remove them"),
                };
                input.about(rows, format!("{subject} far from all others, by {least}{} times their extent; {remedy}", number(*ratio)).into())
            }
            Self::SmoothingNotScored { smoothings } => format!(
                "the choice of smoothing leaves out {}, where the solver did not converge",
                list(smoothings.iter().copied().map(number))
            )
            .into(),
            Self::FarRounding { reached } => format!(
                "at the far rows alone, rounding leaves the spline uncertain by about {}",
                number(*reached)
            )
            .into(),
            Self::Shortfall { reached, aim } => format!(
                "rounding ended the solve at a residual of {}, where the aim was {}",
                number(*reached),
                number(*aim)
            )
            .into(),
            Self::Gaps { share } => {
                Message::from(format!("{:.0}% of the region lies in wide gaps or between tracks, where this smoothing may be far too little; to predict there, use ", 100.0 * share)) + Remedy::set("smoothing", "blocks")
            }
            Self::CorrelatedResiduals { correlation } => {
                Message::from(format!("the residuals of neighbors are correlated ({correlation:.2}), which misleads this choice of smoothing; try ")) + Remedy::set("smoothing", "blocks")
            }
            Self::UnlikeAxes { ratio } => input.about(
                &[],
                Message::from(format!("one axis spans {} times as much as another, and the values are predicted far better with the axes scaled; if they are in unlike units, use ", number(*ratio))) + Remedy::set("scale_axes", "auto"),
            ),
            Self::KernelChosen { scores } => {
                let scores = scores.iter().map(|(kernel, score)| format!("{kernel} {}", number(*score)));
                format!("chose the kernel by the scores of the exact spline, of which less is better: {}", Vec::from_iter(scores).join(", ")).into()
            }
            Self::FewerCenters { asked, used } => {
                format!("used {used} centers, not {asked}: there are no more distinct points").into()
            }
            Self::Unused { option, reason } => Remedy::new(option) + format!(" has no effect: {reason}"),
        }
    }

    /// Gives its rows other numbers.
    pub(crate) fn renumber(&mut self, number: impl Fn(usize) -> usize) {
        let rows = match self {
            Self::Merged { rows } | Self::Averaged { rows } => rows.as_flattened_mut(),
            Self::FarRows { rows, .. } => rows,
            _ => return,
        };
        rows.iter_mut().for_each(|row| *row = number(*row));
    }

    /// A notice for each option that is marked as unused, with its reason.
    pub(crate) fn unused(options: &[(&'static str, bool, &'static str)]) -> Vec<Self> {
        let unused = options.iter().filter(|(_, is_unused, _)| *is_unused);
        unused
            .map(|&(option, _, reason)| Self::Unused { option, reason })
            .collect()
    }
}
