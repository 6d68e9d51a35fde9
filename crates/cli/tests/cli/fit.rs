//! `thinplate fit`

use crate::samples::*;
use crate::util::Scratch;

#[test]
fn the_report_has_booksteins_energy() {
    let dir = Scratch::new();
    let run = dir.run("fit - -o m.json --json", BOOKSTEIN);
    let report = run.json();
    assert_eq!(
        (&report["method"], &report["solver"]),
        (&"exact".into(), &"dense".into())
    );
    assert_eq!(
        ["points", "centers", "smoothing"].map(|name| field(&report, name)),
        [5.0, 5.0, 0.0]
    );
    // He prints 0.0430, for a kernel twice ours.
    assert_close(&[field(&report, "bending_energy")], &[0.0860], 1e-4);
    assert_close(
        &["mse", "rmse", "max_error"].map(|name| field(&report, name)),
        &[0.0; 3],
        ROUNDING,
    );
    assert!(field(&report, "seconds") > 0.0);
    assert_eq!(run.stderr, "");
}

#[test]
fn every_method_reports_the_error_that_apply_shows() {
    let dir = Scratch::new();
    let pairs = dir.table("data/fish.csv").numbers();
    for method in [
        "subsample",
        "basis",
        "basis-paper",
        "nystrom",
        "nystrom-paper",
    ] {
        let report = dir
            .ok(&format!(
                "fit data/fish.csv --method {method} --centers 20 -o m.json --json"
            ))
            .json();
        let mapped = dir.ok("apply m.json data/fish.csv").table().numbers();
        let errors: Vec<_> = pairs
            .iter()
            .zip(&mapped)
            .map(|(pair, to)| (pair[2] - to[0]).hypot(pair[3] - to[1]))
            .collect();
        let mse = errors.iter().map(|error| error * error).sum::<f64>() / (2 * errors.len()) as f64;
        let shown = [20.0, mse.sqrt(), errors.into_iter().fold(0.0, f64::max)];
        assert_close(
            &["centers", "rmse", "max_error"].map(|name| field(&report, name)),
            &shown,
            ROUNDING,
        );
    }
}

#[test]
fn the_same_seed_gives_the_same_model_file() {
    let dir = Scratch::new();
    let model = |seed: u64| {
        dir.ok(&format!(
            "fit data/fish.csv --method basis --centers 10% --select random --seed {seed} -o m.json"
        ));
        dir.read("m.json")
    };
    assert_eq!(model(1), model(1));
    assert_ne!(model(1), model(2));
    // A model holds its centers, not its points.
    assert!(model(1).len() < dir.read("data/fish.csv").len());
}

#[test]
fn chosen_centers_work_with_automatic_smoothing() {
    let dir = Scratch::new();
    let rows: Vec<_> = (1..=40).map(|n| n * 37).collect();
    dir.write(
        "rows.txt",
        rows.iter()
            .map(|row| format!("{row}\n"))
            .collect::<String>(),
    );
    let report = dir.ok("fit data/field.csv --method basis --center-rows rows.txt --smoothing auto -o m.json --json").json();
    assert!((3.0..=40.0).contains(&field(&report, "degrees_of_freedom")));
    let model: serde_json::Value = serde_json::from_str(&dir.read("m.json")).unwrap();
    let pairs = dir.table("data/field.csv").numbers();
    let centers = model["centers"].as_array().unwrap();
    assert_eq!(centers.len(), rows.len());
    assert!(
        rows.iter()
            .all(|row| centers.contains(&pairs[row - 1][..2].into()))
    );
}

#[test]
fn a_tolerance_takes_few_centers_and_is_met() {
    let dir = Scratch::new();
    dir.write("p.csv", pairs(600, wave));
    let report = dir
        .ok("fit p.csv --method basis --tolerance 1e-3 -o m.json --json")
        .json();
    assert!(
        field(&report, "max_error") <= 1e-3 && field(&report, "centers") < 200.0,
        "{report}"
    );
}

#[test]
fn a_mistyped_pair_stands_out_by_its_leave_one_out_error() {
    let dir = Scratch::new();
    let mut lines: Vec<_> = pairs(60, wave)
        .lines()
        .enumerate()
        .map(|(n, line)| {
            format!(
                "{}{line}",
                if n == 0 {
                    "id,".to_owned()
                } else {
                    format!("p{n},")
                }
            )
        })
        .collect();
    lines.insert(20, "typo,0.5,0.5,0.55,5.1".to_owned());
    dir.write("p.csv", lines.join("\n"));
    let run = dir.ok("fit p.csv --residuals r.csv -o m.json");
    let worst = run
        .stdout
        .lines()
        .find(|line| line.starts_with("worst leave-one-out"))
        .unwrap();
    assert!(worst.ends_with("p.csv, line 21"), "{worst}");

    let table = dir.table("r.csv");
    assert_eq!(
        (table.cells[19][0].as_str(), table.column("line")[19]),
        ("typo", 21.0)
    );
    lines.remove(20);
    dir.write("rest.csv", lines.join("\n"));
    dir.ok("fit rest.csv -o rest.json");
    let without = &dir.run("apply rest.json -", "0.5,0.5").table().numbers()[0];
    assert_close(
        &table.column("leave_one_out")[19..20],
        &[(without[0] - 0.55).hypot(without[1] - 5.1)],
        ROUNDING,
    );
}

#[test]
fn only_the_dense_solver_leaves_one_out_and_the_other_says_so() {
    let dir = Scratch::new();
    let run = dir.fails(
        0,
        "fit data/fish.csv --solver iterative --residuals r.csv -o m.json --json",
        &["--solver dense"],
    );
    assert_eq!(run.json()["solver"], "iterative");
    assert!(field(&run.json(), "iterations") >= 1.0);
    assert_eq!(dir.table("r.csv").header.last().unwrap(), "residual");
}

#[test]
fn residuals_are_target_minus_spline() {
    let dir = Scratch::new();
    let run = dir.ok("fit data/fish.csv --method basis --centers 10 --residuals r.csv -o m.json");
    let (table, mapped) = (
        dir.table("r.csv"),
        dir.ok("apply m.json data/fish.csv").table(),
    );
    let expected: Vec<_> = table
        .column("y2")
        .iter()
        .zip(mapped.column("y2"))
        .map(|(target, spline)| target - spline)
        .collect();
    assert_close(&table.column("residual_y2"), &expected, ROUNDING);
    let worst = table
        .column("residual")
        .into_iter()
        .zip(table.column("line"))
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .unwrap();
    assert!(
        run.stdout
            .lines()
            .any(|line| line.starts_with("worst residuals")
                && line.ends_with(&format!("line {}", worst.1)))
    );
}

#[test]
fn a_fold_is_reported_and_a_mirror_is_not() {
    let dir = Scratch::new();
    dir.write(
        "fold.csv",
        "0,0,0,0\n1,0,1,0\n0,1,0,1\n1,1,1,1\n0.4,0.5,0.7,0.5\n0.6,0.5,0.3,0.5\n",
    );
    let run = dir.fails(
        0,
        "fit fold.csv -o m.json --json",
        &["warning", "folds", "(0.", "fold.csv, line"],
    );
    assert_eq!(run.json()["folded"], true);
    dir.write(
        "mirror.csv",
        pairs(30, |point| [wave(point)[0], -wave(point)[1]]),
    );
    assert_eq!(dir.ok("fit mirror.csv -o m.json").stderr, "");
}

#[test]
fn nystrom_paper_warns_when_it_blows_up_and_only_then() {
    let dir = Scratch::new();
    let fit = |method: &str, seed: u64| {
        dir.ok(&format!("fit data/fish.csv --method {method} --centers 10 --select random --seed {seed} -o m.json --json"))
    };
    let mut warnings = 0;
    for seed in 0..60 {
        let paper = fit("nystrom-paper", seed);
        let ratio = field(&paper.json(), "rmse") / field(&fit("basis", seed).json(), "rmse");
        let warned = paper.stderr.contains("blown up");
        assert!(
            if warned { ratio > 2.0 } else { ratio < 10.0 },
            "seed {seed}: {ratio}"
        );
        warnings += usize::from(warned);
    }
    assert!(warnings > 0);
}

#[test]
fn repeated_points_are_merged_or_averaged() {
    let dir = Scratch::new();
    dir.write(
        "same.csv",
        format!("{BOOKSTEIN}\n6.5827,8.8386,6.6969,4.1181\n"),
    );
    let run = dir.fails(
        0,
        "fit same.csv -o m.json --json",
        &["merged 1", "lines 3 and 8"],
    );
    assert_eq!(field(&run.json(), "centers"), 5.0);

    // With smoothing, two readings at one site count as their mean, twice.
    let smoothed = |readings: &str| {
        dir.write("p.csv", format!("{BOOKSTEIN}{readings}"));
        dir.ok("fit p.csv --smoothing 0.5 -o m.json");
        dir.ok("apply m.json same.csv").table().numbers().concat()
    };
    assert_close(
        &smoothed("5,9,5,4\n5,9,6,5\n"),
        &smoothed("5,9,5.5,4.5\n5,9,5.5,4.5\n"),
        ROUNDING,
    );
}

#[test]
fn two_files_three_dimensions_and_surfaces() {
    let dir = Scratch::new();
    dir.write("from.csv", "0,0,0\n1,0,0\n0,1,0\n0,0,1\n1,1,1\n");
    dir.write("to.csv", "1,0,0\n3,0,0\n1,2,0\n1,0,2\n3,2,2\n");
    for (flags, expected) in [
        ("--target to.csv --dim 3", &[2.0, 1.0, 1.0][..]),
        ("--target to.csv --dim 3 --swap", &[-0.25, 0.25, 0.25]),
    ] {
        dir.ok(&format!("fit from.csv {flags} -o m.json"));
        assert_close(
            &dir.run("apply m.json -", "0.5 0.5 0.5").table().numbers()[0],
            expected,
            ROUNDING,
        );
    }
    dir.write("plane.csv", "0,0,1\n1,0,3\n0,1,4\n1,1,6\n");
    dir.ok("fit plane.csv -o m.json");
    assert_close(
        &dir.run("apply m.json -", "2,2").table().column("value"),
        &[11.0],
        ROUNDING,
    );
}
