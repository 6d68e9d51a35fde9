//! The binaries of the paper's experiments, run as a user runs them.

use std::path::Path;
use std::process::{Command, Output};

fn run(binary: &str, arguments: &[&Path], folder: &Path) -> Output {
    Command::new(binary)
        .args(arguments)
        .arg("-o")
        .arg(folder)
        .output()
        .unwrap()
}

/// Runs `binary`, and returns the text of a `file` that it writes.
fn written(binary: &str, arguments: &[&Path], file: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    let output = run(binary, arguments, folder.path());
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    std::fs::read_to_string(folder.path().join(file)).unwrap()
}

/// The number in `column` of the row that starts with `labels`.
fn cell(table: &str, labels: &str, column: &str) -> f64 {
    let column = table
        .lines()
        .next()
        .unwrap()
        .split(',')
        .position(|name| name == column)
        .unwrap();
    let row = table
        .lines()
        .find(|row| row.starts_with(&format!("{labels},")))
        .unwrap();
    row.split(',').nth(column).unwrap().parse().unwrap()
}

#[test]
fn the_medians_of_figure_5_are_those_of_a_dense_numpy_implementation() {
    let methods = ["subsample", "basis-paper", "nystrom-paper", "basis"];
    let expected = [
        ("0.3,5", [5.64, 1.29, 3.00, 2.11]),
        ("0.3,10", [2.27, 0.69, 1.27, 0.92]),
        ("0.3,20", [0.87, 0.33, 0.46, 0.39]),
        ("0.3,30", [0.51, 0.22, 0.25, 0.24]),
        ("0.8,5", [15.0, 3.48, 8.07, 5.66]),
        ("0.8,10", [5.97, 1.85, 3.36, 2.43]),
        ("0.8,20", [2.34, 0.88, 1.21, 1.04]),
        ("0.8,30", [1.35, 0.57, 0.67, 0.64]),
    ];
    let table = written(env!("CARGO_BIN_EXE_figure-5"), &[], "figure-5.csv");
    for (setting, medians) in expected {
        for (method, expected) in methods.into_iter().zip(medians) {
            let median = cell(&table, &format!("{setting},{method}"), "median");
            // Both are medians of 1,000 random trials, and differ by chance by a few percent.
            assert!(
                (median / expected - 1.0).abs() < 0.15,
                "{setting} {method}: {median}, not {expected}"
            );
        }
    }
}

#[test]
fn the_committed_numbers_are_those_of_a_new_run() {
    for (binary, file, labels, column) in [
        (
            env!("CARGO_BIN_EXE_figures-1-2"),
            "figure-1.csv",
            "3,3",
            "weight_y",
        ),
        (
            env!("CARGO_BIN_EXE_figure-3"),
            "figure-3.csv",
            "digits,basis-paper",
            "median",
        ),
        (
            env!("CARGO_BIN_EXE_figures-6-7"),
            "figures-6-7.csv",
            "stable,random,12",
            "eigenvalue",
        ),
        (
            env!("CARGO_BIN_EXE_figure-8"),
            "figure-8.csv",
            "basis",
            "median",
        ),
    ] {
        let committed = std::fs::read_to_string(
            Path::new(env!("CARGO_MANIFEST_DIR"))
                .join("../results")
                .join(file),
        )
        .unwrap();
        let fresh = written(binary, &[], file);
        // The last of six digits may round the other way on another processor.
        assert!(
            (cell(&fresh, labels, column) / cell(&committed, labels, column) - 1.0).abs() < 2e-5,
            "{file}"
        );
    }
}

#[test]
fn another_seed_gives_other_warps() {
    let binary = env!("CARGO_BIN_EXE_figure-4");
    let warps = |seed: &str| written(binary, &[Path::new(seed)], "figure-4.csv");
    assert_eq!(warps("--seed=5"), warps("--seed=5"));
    assert_ne!(warps("--seed=5"), warps("--seed=6"));
}

#[test]
fn a_file_that_is_too_short_is_refused_before_anything_is_written() {
    let folder = tempfile::tempdir().unwrap();
    let (file, results) = (folder.path().join("few.csv"), folder.path().join("results"));
    std::fs::write(&file, "x,y,x2,y2\n0,0,0,0\n1,0,1,0\n0,1,0,1\n1,1,2,2\n").unwrap();
    let output = run(env!("CARGO_BIN_EXE_reproduce"), &[&file], &results);
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("has 4 pairs"));
    assert!(!results.exists());
}

#[test]
#[ignore = "needs THINPLATE_CORPUS"]
fn method_2_is_best_on_the_benchmark_fish() {
    let fish = Path::new(&std::env::var("THINPLATE_CORPUS").unwrap()).join("pairs/fish98.csv");
    let table = written(env!("CARGO_BIN_EXE_figure-3"), &[&fish], "figure-3.csv");
    let median = |method| cell(&table, &format!("fish,{method}"), "median");
    assert!(
        ["subsample", "nystrom-paper", "basis"]
            .into_iter()
            .all(|other| median("basis-paper") < median(other))
    );
}
