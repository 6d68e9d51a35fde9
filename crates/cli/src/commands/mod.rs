//! The subcommands, a module each.

mod apply;
mod compare;
mod completions;
mod convert;
mod edit;
mod fit;
mod man;
mod morph;
mod plot;
mod principal_warps;
mod random;
mod warp;

#[derive(clap::Subcommand)]
pub enum Command {
    Fit(fit::Args),
    Apply(apply::Args),
    Compare(compare::Args),
    PrincipalWarps(principal_warps::Args),
    Random(random::Args),
    Plot(plot::Args),
    Convert(convert::Args),
    Warp(warp::Args),
    Morph(morph::Args),
    Edit(edit::Args),
    Completions(completions::Args),
    Man(man::Args),
}

impl Command {
    pub fn run(&self) -> anyhow::Result<()> {
        match self {
            Self::Fit(args) => fit::run(args),
            Self::Apply(args) => apply::run(args),
            Self::Compare(args) => compare::run(args),
            Self::PrincipalWarps(args) => principal_warps::run(args),
            Self::Random(args) => random::run(args),
            Self::Plot(args) => plot::run(args),
            Self::Convert(args) => convert::run(args),
            Self::Warp(args) => warp::run(args),
            Self::Morph(args) => morph::run(args),
            Self::Edit(args) => edit::run(args),
            Self::Completions(args) => completions::run(args),
            Self::Man(args) => man::run(args),
        }
    }
}
