//! A comparison as JSON. Programs read these fields, so none may be renamed or removed.

use serde_json::{Map, Value, json};
use thinplate::wording::Message;
use thinplate::{Comparison, Recommendation, Select, Smoothing, Statistics, Summary, Trial};

use crate::Provenance;

/// All of a comparison, as an object. `provenance` names the rows, `word` spells a message, and
/// `command` gives the line that makes a recommended fit.
pub fn comparison_json(
    comparison: &Comparison,
    provenance: &Provenance,
    word: impl Fn(&Message) -> String,
    command: impl Fn(&Recommendation) -> String,
) -> String {
    let advice = comparison.advice();
    let recommendations = advice.recommendations().iter().map(|recommendation| {
        let settings = recommendation
            .settings()
            .iter()
            .map(|setting| (setting.option().to_owned(), json!(setting.value())));
        let mut object = summary(recommendation.summary());
        object["goals"] = recommendation
            .goals()
            .iter()
            .map(|goal| goal.name())
            .collect();
        object["message"] = word(recommendation.message()).into();
        object["settings"] = Map::from_iter(settings).into();
        object["command"] = command(recommendation).into();
        object
    });
    let failures = comparison.failures().iter().map(|failure| {
        json!({
            "method": failure.method_name(),
            "centers": failure.centers(),
            "trial": failure.trial() + 1,
            "error": word(&failure.message(provenance)),
        })
    });
    let object = json!({
        "points": comparison.points(),
        "kernel": comparison.kernel().name(),
        "held_out": comparison.held_out(),
        "gap": comparison.gap(),
        "search": comparison.is_search(),
        "recommendations": Value::from_iter(recommendations),
        "uncertainty": advice.uncertainty(),
        "remarks": Value::from_iter(advice.remarks().iter().map(&word)),
        "summaries": Value::from_iter(comparison.summaries().iter().map(summary)),
        "trials": Value::from_iter(comparison.trials().iter().map(trial)),
        "failures": Value::from_iter(failures),
    });
    format!("{object:#}")
}

fn smoothing(smoothing: Smoothing) -> Value {
    smoothing
        .fixed()
        .map_or_else(|| smoothing.to_string().into(), Value::from)
}

fn statistics(statistics: Statistics) -> Value {
    json!({ "mean": statistics.mean(), "std": statistics.standard_deviation(), "median": statistics.median() })
}

fn summary(summary: &Summary) -> Value {
    json!({
        "method": summary.method_name(),
        "centers": summary.centers(),
        "select": summary.select().map(Select::name),
        "smoothing": smoothing(summary.smoothing()),
        "trials": summary.trials(),
        "holdout_rmse": summary.holdout_mse().map(|_| summary.rmse()),
        "mse": statistics(summary.mse()),
        "max_error": statistics(summary.max_error()),
        "bending_energy": statistics(summary.bending_energy()),
        "seconds": statistics(summary.seconds()),
        "holdout_mse": summary.holdout_mse().map(statistics),
    })
}

fn trial(trial: &Trial) -> Value {
    json!({
        "method": trial.method_name(),
        "centers": trial.centers(),
        "select": trial.select().map(Select::name),
        "smoothing": smoothing(trial.smoothing()),
        "trial": trial.trial() + 1,
        "mse": trial.mse(),
        "max_error": trial.max_error(),
        "bending_energy": trial.bending_energy(),
        "seconds": trial.seconds(),
        "holdout_mse": trial.holdout_mse(),
    })
}
