//! The flags that describe a fit. Each has the name of an option of the library, which takes its text.

use clap::{Arg, ArgMatches, Command, value_parser};
use thinplate::{Centers, CompareOptions, ScaleAxes, Smoothing};

use crate::values;

/// The flag `--name`, whose value the help calls `value`.
fn flag(name: &'static str, value: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).value_name(value).help(help)
}

fn all() -> impl Iterator<Item = Arg> {
    [
        flag("method", "M", "The exact spline, or an approximation on fewer centers [default: exact]")
            .value_parser(values::method()),
        flag(
            "kernel",
            "K",
            "r2logr is smooth; linear (-r) does not overshoot in gaps; auto takes the one that predicts better \
             [default: r2logr in 2-D, linear in 3-D]",
        )
        .value_parser(values::kernel_choice()),
        flag("centers", "N|P%", "Centers of an approximation: a count, or a percentage of the points")
            .value_parser(value_parser!(Centers))
            .allow_negative_numbers(true),
        flag(
            "select",
            "HOW",
            "How the centers are chosen [default: farthest; with --tolerance and no --centers, greedy]",
        )
        .value_parser(values::select()),
        flag(
            "smoothing",
            "L|auto|blocks",
            "Smoothing, as in SciPy; auto chooses it by cross-validation, and blocks by holding out whole \
             blocks, for data with gaps or along tracks [default: 0]",
        )
        .value_parser(value_parser!(Smoothing))
        .allow_hyphen_values(true),
        flag(
            "gap",
            "D",
            "How far from the data you will predict, which sets the size of held-out blocks \
             [default: from the gaps in the data]",
        )
        .value_parser(values::positive)
        .allow_hyphen_values(true),
        flag(
            "scale-axes",
            "auto|SX,SY[,SZ]",
            "Multiply the source's axes by these, if they are in unlike units; auto gives each a range of 1",
        )
        .value_parser(value_parser!(ScaleAxes))
        .allow_hyphen_values(true),
        flag("rank", "R", "Keep only this many principal warps of a nystrom fit").value_parser(value_parser!(usize)),
        flag(
            "tolerance",
            "T",
            "Largest error allowed, in the targets' units. An approximation adds centers until it is met",
        )
        .value_parser(values::positive)
        .allow_hyphen_values(true),
        flag(
            "solver",
            "HOW",
            "dense (exact and subsample; gives leave-one-out errors), gram or qr (least squares methods), \
             or iterative (all but nystrom-paper) [default: the cheapest]",
        )
        .value_parser(values::solver()),
        flag("seed", "S", "Seed of the random choices [default: 0]").value_parser(value_parser!(u64)),
    ]
    .into_iter()
}

/// A flag whose default is another in a comparison, with the help that says so.
fn in_comparison(flag: Arg) -> Arg {
    match flag.get_id().as_str() {
        "select" => flag.help("How the centers are chosen [with --paper, --methods or --centers: random]"),
        "smoothing" => flag.help(
            "Smoothing, as in SciPy; auto chooses it by cross-validation, and blocks by holding out whole \
             blocks [default: the best; with --paper, 0]",
        ),
        _ => flag,
    }
}

/// The flags that were given, by name and text: those of a fit, or those that the fits of a
/// `COMPARISON` share.
pub struct Given<const COMPARISON: bool>(Vec<[String; 2]>);

impl<const COMPARISON: bool> Given<COMPARISON> {
    fn flags() -> Vec<Arg> {
        if !COMPARISON {
            return all().map(|flag| flag.help_heading("Fitting")).collect();
        }
        let shared =
            all().filter(|flag| !CompareOptions::NOT_SHARED.contains(&flag.get_id().as_str()));
        shared
            .map(|flag| in_comparison(flag).help_heading("Comparing"))
            .collect()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Passes each to `set`.
    pub fn apply<T>(
        &self,
        options: T,
        set: fn(T, &str, &str) -> thinplate::Result<T>,
    ) -> thinplate::Result<T> {
        self.0
            .iter()
            .try_fold(options, |options, [name, text]| set(options, name, text))
    }
}

impl<const COMPARISON: bool> clap::Args for Given<COMPARISON> {
    fn augment_args(command: Command) -> Command {
        command.args(Self::flags())
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<const COMPARISON: bool> clap::FromArgMatches for Given<COMPARISON> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |flag: &Arg| {
            let name = flag.get_id().as_str();
            let text = matches.get_raw(name)?.next()?.to_string_lossy();
            Some([name.replace('-', "_"), text.into_owned()])
        };
        Ok(Self(Self::flags().iter().filter_map(given).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|new| *self = new)
    }
}
