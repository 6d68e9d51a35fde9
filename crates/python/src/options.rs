//! Keyword arguments as the libraries' options. Those that are `None` keep their defaults.

use std::str::FromStr;

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyList, PyString};
use thinplate::{Centers, CompareOptions, Options, WarpAnalysisOptions};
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

    /// The value as the text that the library's options take: a number, a word, or a list of numbers.
    fn setting(&self) -> Result<String> {
        let text = self.text()?;
        if self.value.is_instance_of::<PyString>()
            || self.value.is_instance_of::<PyBool>()
            || text.parse::<f64>().is_ok()
        {
            return Ok(text);
        }
        Ok(
            match (
                self.value.extract::<Vec<f64>>(),
                self.value.extract::<f64>(),
            ) {
                (Ok(numbers), _) => format!(
                    "[{}]",
                    Vec::from_iter(numbers.iter().map(f64::to_string)).join(",")
                ),
                (_, Ok(number)) => number.to_string(),
                _ => text,
            },
        )
    }

    /// Passes it to an options' `set`.
    fn set<T>(&self, options: T, set: fn(T, &str, &str) -> thinplate::Result<T>) -> Result<T> {
        set(options, &self.name, &self.setting()?).map_err(|error| match error {
            thinplate::Error::InvalidOption { name: "name", .. } => self.unknown(),
            other => other.into(),
        })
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
    let start = weights
        .into_iter()
        .fold(Options::default(), Options::weights);
    fold(keywords, start, |options, given| {
        given.set(options, Options::set)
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
                "trials" => options.trials(given.count()?),
                "holdout" if given.text()? == "blocks" => options.hold_out_blocks(),
                "holdout" => options.holdout(given.get("a number or \"blocks\"")?),
                _ => given.set(options, CompareOptions::set)?,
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
