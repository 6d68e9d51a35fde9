//! Keyword arguments as the libraries' options. Those that are `None` keep their defaults.

use std::str::FromStr;

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use thinplate::{
    Centers, CompareOptions, KernelChoice, Method, Options, ScaleAxes, Smoothing,
    WarpAnalysisOptions,
};
use thinplate_io::ReadOptions;

use crate::failure::{Failure, Result};

pub type Keywords<'py> = Bound<'py, PyDict>;

/// One keyword argument.
pub struct Argument<'py> {
    pub name: String,
    value: Bound<'py, PyAny>,
}

impl<'py> Argument<'py> {
    pub fn text(&self) -> Result<String> {
        Ok(self.value.str()?.to_string())
    }

    /// A choice, by the library's own spelling of it.
    pub fn choice<T: FromStr<Err: Into<Failure>>>(&self) -> Result<T> {
        self.text()?.parse().map_err(Into::into)
    }

    pub fn get<T: FromPyObjectOwned<'py>>(&self, what: &str) -> Result<T> {
        self.value.extract().map_err(|_| {
            Failure::value(format!(
                "`{}` must be {what}, not {:.60}",
                self.name,
                format!("{:?}", self.value)
            ))
        })
    }

    pub fn count(&self) -> Result<usize> {
        self.get("a whole number that is not negative")
    }

    pub fn number(&self) -> Result<f64> {
        self.get("a number")
    }

    pub fn flag(&self) -> Result<bool> {
        self.get("True or False")
    }

    fn seed(&self) -> Result<u64> {
        self.get("a whole number that is not negative")
    }

    fn each<T>(&self, read: impl Fn(&Self) -> Result<T>) -> Result<Vec<T>> {
        self.value
            .try_iter()?
            .map(|value| {
                read(&Self {
                    name: self.name.clone(),
                    value: value?,
                })
            })
            .collect()
    }

    /// The package passes rows as a list, and a count or a share as text.
    fn centers(&self) -> Result<Centers> {
        match self.value.is_instance_of::<PyList>() {
            true => Ok(self.each(Self::count)?.into()),
            false => self.choice(),
        }
    }

    fn scale_axes(&self) -> Result<ScaleAxes> {
        self.value
            .extract::<Vec<f64>>()
            .map_or_else(|_| self.choice(), |factors| Ok(factors.into()))
    }

    pub fn unknown(&self) -> Failure {
        PyTypeError::new_err(format!("unexpected keyword argument '{}'", self.name)).into()
    }
}

pub fn fold<'py, T>(
    keywords: &Keywords<'py>,
    start: T,
    mut set: impl FnMut(T, &Argument<'py>) -> Result<T>,
) -> Result<T> {
    let mut given = keywords.iter().filter(|(_, value)| !value.is_none());
    given.try_fold(start, |options, (name, value)| {
        set(
            options,
            &Argument {
                name: name.extract()?,
                value,
            },
        )
    })
}

pub fn fit(keywords: &Keywords, weights: Option<&[f64]>) -> Result<Options> {
    let method = fold(keywords, Method::Exact, |method, given| {
        if given.name == "method" {
            given.choice()
        } else {
            Ok(method)
        }
    })?;
    let start = weights
        .into_iter()
        .fold(Options::new(method), Options::weights);
    fold(keywords, start, |options, given| {
        Ok(match &*given.name {
            "method" => options,
            "kernel" => options.kernel(given.choice::<KernelChoice>()?),
            "centers" => options.centers(given.centers()?),
            "select" => options.select(given.choice()?),
            "smoothing" => options.smoothing(given.choice::<Smoothing>()?),
            "gap" => options.gap(given.number()?),
            "scale_axes" => options.scale_axes(given.scale_axes()?),
            "precise" => options.precise(given.flag()?),
            "rank" => options.rank(given.count()?),
            "tolerance" => options.tolerance(given.number()?),
            "solver" => options.solver(given.choice()?),
            "seed" => options.seed(given.seed()?),
            _ => return Err(given.unknown()),
        })
    })
}

pub fn compare(
    keywords: &Keywords,
    paper: bool,
    weights: Option<&[f64]>,
) -> Result<CompareOptions> {
    let start = if paper {
        CompareOptions::new()
    } else {
        CompareOptions::search()
    };
    fold(
        keywords,
        weights.into_iter().fold(start, CompareOptions::weights),
        |options, given| {
            Ok(match &*given.name {
                "methods" => options.methods(&given.each(Argument::choice)?),
                "centers" => options.centers(&given.each(Argument::centers)?),
                "select" => options.select(given.choice()?),
                "trials" => options.trials(given.count()?),
                "holdout" if given.text()? == "blocks" => options.hold_out_blocks(),
                "holdout" => options.holdout(given.get("a number or \"blocks\"")?),
                "kernel" => options.kernel(given.choice::<KernelChoice>()?),
                "smoothing" => options.smoothing(given.choice::<Smoothing>()?),
                "gap" => options.gap(given.number()?),
                "scale_axes" => options.scale_axes(given.scale_axes()?),
                "seed" => options.seed(given.seed()?),
                _ => return Err(given.unknown()),
            })
        },
    )
}

pub fn warps(keywords: &Keywords) -> Result<WarpAnalysisOptions> {
    fold(keywords, WarpAnalysisOptions::new(), |options, given| {
        Ok(match &*given.name {
            "count" => options.count(given.count()?),
            "kernel" => options.kernel(given.choice()?),
            "centers" => options.centers(given.centers()?),
            "select" => options.select(given.choice()?),
            "seed" => options.seed(given.seed()?),
            "paper_form" => options.paper_form(given.flag()?),
            _ => return Err(given.unknown()),
        })
    })
}

pub fn read(keywords: &Keywords) -> Result<ReadOptions> {
    fold(keywords, ReadOptions::new(), |options, given| {
        Ok(match &*given.name {
            "dim" => options.dim(given.count()?),
            "columns" => options.columns(given.each(Argument::text)?),
            "weights" => options.weights(given.text()?),
            "sheet" => options.sheet(&given.text()?),
            "axes" => options.axes(given.choice()?),
            "unit" => options.unit(given.choice()?),
            "crs" => options.crs(given.choice()?),
            "as_written" => options.as_written(given.flag()?),
            "pair_by_row" => options.pair_by_row(given.flag()?),
            "read_as" => options.read_as(given.choice()?),
            "decimal" => options.decimal(given.choice()?),
            "specimen" => options.specimen(&given.text()?),
            "target_specimen" => options.target_specimen(&given.text()?),
            "missing" => options.missing(given.choice()?),
            "swap" => options.swap(given.flag()?),
            "curves" => options.curves(given.flag()?),
            "scale" => options.scale(given.flag()?),
            _ => return Err(given.unknown()),
        })
    })
}
