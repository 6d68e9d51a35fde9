//! Parsers for the values of flags.

use std::error::Error;
use std::str::FromStr;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use thinplate::{Kernel, KernelChoice, Method, Select, Solver};

/// A parser whose `names` show in the help and in shell completions.
pub fn one_of<T>(
    names: impl IntoIterator<Item = impl Into<PossibleValue>>,
) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err: Error + Send + Sync + 'static> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).try_map(|name| name.parse())
}

/// Names, each with its line of help.
pub type Choices = &'static [(&'static str, &'static str)];

/// As [`one_of`], with help for each name.
pub fn described<T>(choices: Choices) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err: Error + Send + Sync + 'static> + Clone + Send + Sync + 'static,
{
    one_of(
        choices
            .iter()
            .map(|(name, help)| PossibleValue::new(name).help(help)),
    )
}

pub fn method() -> impl TypedValueParser<Value = Method> {
    one_of(Method::ALL.iter().map(|method| method.name()))
}

pub fn kernel() -> impl TypedValueParser<Value = Kernel> {
    one_of(Kernel::ALL.iter().map(|kernel| kernel.name()))
}

pub fn kernel_choice() -> impl TypedValueParser<Value = KernelChoice> {
    let kernels = Kernel::ALL.iter().map(|kernel| kernel.name());
    one_of(kernels.chain(["auto"]))
}

pub fn select() -> impl TypedValueParser<Value = Select> {
    one_of(Select::ALL.iter().map(|select| select.name()))
}

pub fn solver() -> impl TypedValueParser<Value = Solver> {
    one_of(Solver::ALL.iter().map(|solver| solver.name()))
}

pub fn finite(text: &str) -> Result<f64, &'static str> {
    text.trim()
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite())
        .ok_or("expected a number")
}

pub fn positive(text: &str) -> Result<f64, &'static str> {
    finite(text)
        .ok()
        .filter(|&number| number > 0.0)
        .ok_or("expected a number above 0")
}

pub fn count(text: &str) -> Result<usize, &'static str> {
    text.parse()
        .ok()
        .filter(|&count| count > 0)
        .ok_or("expected a whole number from 1")
}

/// The number of nodes along each of 2 or 3 axes.
#[derive(Clone, Debug)]
pub struct Grid(pub Vec<usize>);

pub fn grid(text: &str) -> Result<Grid, &'static str> {
    let counts: Result<Vec<_>, _> = text.split(['x', 'X', '×']).map(count).collect();
    counts
        .ok()
        .filter(|counts| matches!(counts.len(), 2 | 3))
        .map(Grid)
        .ok_or("expected WxH such as 40x30, or WxHxD in 3-D")
}
