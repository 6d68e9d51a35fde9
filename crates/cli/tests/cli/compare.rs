//! `thinplate compare`

use crate::samples::*;
use crate::util::Scratch;

#[test]
fn the_summary_is_the_statistics_of_the_trials() {
    let dir = Scratch::new();
    dir.ok(
        "compare data/fish.csv --methods subsample,basis --centers 10,50% --trials 3 -o out/fish",
    );
    let (trials, summary) = (
        dir.table("out/fish/trials.csv"),
        dir.table("out/fish/summary.csv"),
    );
    assert_eq!(
        trials.header.join(","),
        "method,centers,trial,mse,max_error,bending_energy,seconds"
    );
    assert_eq!((trials.cells.len(), summary.cells.len()), (12, 4));
    for (at, row) in summary.cells.iter().enumerate() {
        let of_row = |name: &str| {
            trials
                .cells
                .iter()
                .zip(trials.column(name))
                .filter(|(trial, _)| trial[..2] == row[..2])
                .map(|(_, value)| value)
                .collect::<Vec<_>>()
        };
        assert!(["10", "49"].contains(&row[1].as_str()));
        assert_eq!(of_row("trial"), [1.0, 2.0, 3.0]);
        let mut errors = of_row("mse");
        errors.sort_by(f64::total_cmp);
        let found = ["mse_mean", "mse_median"].map(|name| summary.column(name)[at]);
        assert_close(
            &found,
            &[errors.iter().sum::<f64>() / 3.0, errors[1]],
            ROUNDING * errors[2],
        );
    }
    assert!(image::open(dir.path("out/fish/mse.png")).unwrap().width() > 400);
}

#[test]
fn the_advice_is_a_command_that_runs() {
    let dir = Scratch::new();
    let run = dir.ok("compare data/fish.csv --centers 10,30 --trials 3 -o out");
    assert!(
        run.stdout.contains("Use basis with 30 centers"),
        "{}",
        run.stdout
    );
    let command = run
        .stdout
        .lines()
        .find_map(|line| line.trim().strip_prefix("thinplate "))
        .unwrap();
    assert_eq!(
        field(&dir.ok(&format!("{command} --json")).json(), "centers"),
        30.0
    );
}

#[test]
fn held_out_points_show_when_centers_only_fit_noise() {
    let dir = Scratch::new();
    dir.write(
        "p.csv",
        pairs(200, |[x, y]| {
            [x + 0.1 * (1e5 * x * y).sin(), y + 0.1 * (1e5 * x * x).cos()]
        }),
    );
    let run = dir
        .ok("compare p.csv --methods basis,exact --centers 6,120 --trials 5 --holdout 0.25 -o out");
    assert!(
        run.stdout
            .contains("Use basis with 6 centers: held-out rmse"),
        "{}",
        run.stdout
    );
    assert!(
        dir.table("out/trials.csv")
            .column("holdout_mse")
            .iter()
            .all(|&mse| mse > 0.0)
    );
}

#[test]
fn a_refusal_makes_no_folder() {
    let dir = Scratch::new();
    dir.fails(
        1,
        "compare data/fish.csv --centers 500 -o out",
        &["500", "98"],
    );
    dir.fails(
        2,
        "compare data/fish.csv --holdout 1.5 -o out",
        &["--holdout"],
    );
    dir.fails(2, "compare data/fish.csv --trials 0 -o out", &["--trials"]);
    dir.fails(
        2,
        "compare data/fish.csv --methods best -o out",
        &["basis-paper"],
    );
    assert!(!dir.exists("out"));
    dir.fails(2, "compare data/fish.csv -o data/fish.csv", &["is a file"]);
}

#[test]
fn a_bare_comparison_prints_commands_that_run_with_the_reading_flags() {
    let dir = Scratch::new();
    dir.write(
        "my pairs.csv",
        pairs(500, |[x, y]| [x + 0.01 * (1e5 * x * y).sin() + y * y, y]),
    );
    let compare = "compare \"my pairs.csv\" --swap --missing -999 --trials 2";
    let (text, report) = (
        dir.ok(compare).stdout,
        dir.ok(&format!("{compare} --json -o out")).json(),
    );
    let commands: Vec<_> = text
        .lines()
        .filter_map(|line| line.strip_prefix("thinplate "))
        .collect();
    assert!(
        commands[0].starts_with("fit 'my pairs.csv' --missing=-999.0 --swap"),
        "{text}"
    );
    for (command, advice) in commands
        .iter()
        .zip(report["recommendations"].as_array().unwrap())
        .take(2)
    {
        assert_eq!(advice["command"], format!("thinplate {command}"));
        let fit = dir
            .ok(&format!("{} --json", command.replace('\'', "\"")))
            .json();
        assert_eq!(
            (&fit["method"], &fit["smoothing"]),
            (&advice["method"], &advice["smoothing"])
        );
        assert!(field(&fit, "smoothing") > 0.0);
    }
    let summary = dir.table("out/summary.csv");
    assert_eq!(
        summary.cells.len(),
        report["summaries"].as_array().unwrap().len()
    );
    let least = summary
        .column("holdout_mse_mean")
        .into_iter()
        .fold(f64::INFINITY, f64::min);
    assert_eq!(
        least.sqrt(),
        field(&report["recommendations"][0], "holdout_rmse")
    );
    assert!(dir.exists("out/mse.png"));
}

#[test]
fn the_papers_comparison_is_one_flag_away() {
    let dir = Scratch::new();
    dir.ok("compare data/fish.csv --paper --trials 2 -o out");
    let trials = dir.table("out/trials.csv");
    assert_eq!((trials.header.len(), trials.cells.len()), (7, 5 * 5 * 2));
}
