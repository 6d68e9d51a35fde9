//! The main job on real files. They are not part of the repository: set `THINPLATE_CORPUS` to
//! their folder and run `cargo test --release -- --ignored`.

use crate::samples::field;
use crate::util::{Scratch, corpus};

/// The largest distance from a target to where `apply --direct` sends its source.
fn max_error(dir: &Scratch, pairs: &str) -> f64 {
    let (pairs, mapped) = (
        dir.ok(&format!("convert {pairs}")).table(),
        dir.ok(&format!("apply m.json {pairs} --direct")).table(),
    );
    assert_eq!(pairs.cells.len(), mapped.cells.len());
    let columns =
        [&pairs, &mapped].map(|table| table.column("x2").into_iter().zip(table.column("y2")));
    let [targets, mapped] = columns;
    targets
        .zip(mapped)
        .map(|(target, to)| (target.0 - to.0).hypot(target.1 - to.1))
        .fold(0.0, f64::max)
}

#[test]
#[ignore = "needs THINPLATE_CORPUS"]
fn the_iteration_matches_the_reduction_on_clustered_random_centers() {
    let (dir, file) = (Scratch::new(), corpus("pairs/norway.csv"));
    let [iterated, reduced] = ["iterative", "gram"].map(|solver| {
        let flags = format!("--method basis --centers 1500 --select random --solver {solver}");
        let report = dir
            .ok(&format!("fit {file} {flags} --json -o m.json"))
            .json();
        assert_eq!(report["solver"], solver);
        (
            field(&report, "mse"),
            dir.ok(&format!("apply m.json {file} --direct")).table(),
        )
    });
    for name in ["x2", "y2"] {
        let pairs = iterated
            .1
            .column(name)
            .into_iter()
            .zip(reduced.1.column(name));
        let squares: f64 = pairs.map(|(a, b)| (a - b).powi(2)).sum();
        assert!(squares / (reduced.1.cells.len() as f64) < 1e-6 * reduced.0);
    }
}

#[test]
#[ignore = "needs THINPLATE_CORPUS"]
fn a_tolerance_on_a_national_grid_takes_few_centers() {
    let (dir, file) = (Scratch::new(), corpus("pairs/ostn15.csv"));
    let report = dir
        .ok(&format!(
            "fit {file} --method basis --tolerance 3e-5 --json -o m.json"
        ))
        .json();
    assert!(field(&report, "centers") <= 2500.0 && report["solver"] == "iterative");
    assert!(max_error(&dir, &file) <= 3e-5);
}

#[test]
#[ignore = "needs THINPLATE_CORPUS"]
fn basis_reaches_the_least_squares_error() {
    let dir = Scratch::new();
    for (file, centers, select, expected) in [
        ("norway", 1000, "farthest", 3.4e-6),
        ("norway", 1000, "random", 3.4e-6),
        ("ostn15", 500, "farthest", 3.1e-6),
        ("piv", 500, "farthest", 0.72),
        ("finland", 100, "farthest", 0.064),
    ] {
        let pairs = corpus(&format!("pairs/{file}.csv"));
        let rmse = field(
            &dir.ok(&format!(
                "fit {pairs} --method basis --centers {centers} --select {select} -o m.json --json"
            ))
            .json(),
            "rmse",
        );
        // The expected figures come from another program, whose choice of centers starts elsewhere.
        assert!(
            (rmse / expected - 1.0).abs() < 0.1,
            "{file}, {select}: {rmse}"
        );
    }
}

#[test]
#[ignore = "needs THINPLATE_CORPUS"]
fn the_exact_spline_of_national_grids() {
    let dir = Scratch::new();
    for (file, bound) in [("ostn15", 1e-9), ("norway", 2e-6)] {
        let pairs = corpus(&format!("pairs/{file}.csv"));
        let reported = field(
            &dir.ok(&format!("fit {pairs} -o m.json --json")).json(),
            "max_error",
        );
        let confirmed = max_error(&dir, &pairs);
        assert!(
            reported < bound && confirmed < bound,
            "{file}: {reported}, {confirmed}"
        );
    }
}

#[test]
#[ignore = "needs THINPLATE_CORPUS"]
fn compare_fit_and_apply_run_on_every_file() {
    let dir = Scratch::new();
    for file in [
        "norway.csv",
        "finland.csv",
        "ostn15.csv",
        "piv.csv",
        "dice.csv",
        "fish91.csv",
        "fish98.csv",
        "raw/openpiv.txt",
        "raw/dice.txt",
    ] {
        let pairs = corpus(&format!("pairs/{file}"));
        let advice = dir.ok(&format!("compare {pairs} -o out")).stdout;
        let flags = advice
            .split_once("--method")
            .unwrap()
            .1
            .split_once("-o")
            .unwrap()
            .0;
        let reported = field(
            &dir.ok(&format!("fit {pairs} --method {flags} -o m.json --json"))
                .json(),
            "max_error",
        );
        // Both are the same sum of terms far larger than the error, in another order. An interpolant's
        // error is only the rounding of that sum.
        let targets = dir.ok(&format!("convert {pairs}")).table().column("y2");
        let rounding = 1e-12 * targets.into_iter().map(f64::abs).fold(0.0, f64::max);
        let confirmed = max_error(&dir, &pairs);
        assert!(
            (confirmed - reported).abs() < (1e-3 * reported).max(rounding),
            "{file}: {reported}, {confirmed}"
        );
    }
}

#[test]
#[ignore = "needs THINPLATE_CORPUS"]
fn landmark_files_fit_or_name_their_fault() {
    let dir = Scratch::new();
    let file = |name: &str| corpus(&format!("formats/{name}"));
    let fit = |code, input: String, texts: &[&str]| {
        dir.fails(code, &format!("fit {input} -o m.json --json"), texts)
    };
    for (input, points) in [
        (file("qgis/hypso_erie.points"), 43.0),
        (file("qgis/avon_1954.tif.points"), 19.0),
        (file("bigwarp/platy-tps-landmarks.csv"), 9.0),
        (file("other/arcgis_links_5ec0b645696ee9b3.txt"), 12.0),
        (
            file("tps/bee_wings.TPS") + " --specimen 1 --target-specimen 2",
            9.0,
        ),
        (
            file("pts/elastix_Izd2-29-041-w35_HE.pts")
                + " --target "
                + &file("imagej/Izd2-29-041-w35_proSPC.csv"),
            78.0,
        ),
    ] {
        assert_eq!(field(&fit(0, input, &[]).json(), "points"), points);
    }
    fit(
        1,
        file("imagej/Rat-Kidney_HE.csv")
            + " --target "
            + &file("imagej/Rat-Kidney_PanCytokeratin.csv"),
        &["71", "69"],
    );
    let coincident = file("tps/trilomorph_Alberti_1983-7.87_C.tps")
        + " --target "
        + &file("tps/trilomorph_NM-L-8917_C.tps");
    fit(1, coincident, &["landmarks 8, 9 and 14", "lines 2 and 3"]);
}

/// Adds a row of zeros to a survey, of which every tenth row is kept back to measure the fits on.
fn a_row_of_zeros_is_named_and_does_no_harm(name: &str, dim: usize, plain: &str) {
    let dir = Scratch::new();
    let text =
        std::fs::read_to_string(corpus(&format!("large/{name}.csv")).trim_matches('"')).unwrap();
    let (header, rows) = text.split_once('\n').unwrap();
    let (mut fitted, mut kept_back) = (format!("{header}\n"), format!("{header}\n"));
    for (row, line) in rows.lines().enumerate() {
        let table = if row % 10 == 5 {
            &mut kept_back
        } else {
            &mut fitted
        };
        table.push_str(&format!("{line}\n"));
    }
    let warning = format!(
        "warning: zeros.csv, line {}: this point lies far",
        fitted.lines().count() + 1
    );
    dir.write("clean.csv", &fitted);
    dir.write("zeros.csv", fitted + &"0,".repeat(dim) + "0\n");
    dir.write("test.csv", kept_back);

    let truth = dir.table("test.csv").column("value");
    let error = |file: &str, flags: &str| {
        let run = dir.ok(&format!("fit {file} --dim {dim} {flags} -o m.json"));
        assert_eq!(
            run.stderr.contains(&warning),
            file == "zeros.csv",
            "{}",
            run.stderr
        );
        let values = dir.ok("apply m.json test.csv").table().column("value");
        let squares = values
            .iter()
            .zip(&truth)
            .map(|(value, truth)| (value - truth).powi(2));
        squares.sum::<f64>().sqrt()
    };
    let advised = |file: &str| {
        let run = dir.ok(&format!("compare {file} --dim {dim}"));
        assert_eq!(
            run.stderr.contains(&warning),
            file == "zeros.csv",
            "{}",
            run.stderr
        );
        let flags = run.stdout.split_once("--method").unwrap().1;
        format!("--method {}", flags.split_once(" -o ").unwrap().0)
    };
    let auto = "--smoothing auto";
    for [clean, zeros] in [
        [plain, plain],
        [auto, auto],
        [&advised("clean.csv"), &advised("zeros.csv")],
    ] {
        let ratio = error("zeros.csv", zeros) / error("clean.csv", clean);
        assert!(ratio < 1.01, "{zeros}: {ratio} times the error of {clean}");
    }
}

#[test]
#[ignore = "needs THINPLATE_CORPUS"]
fn a_row_of_zeros_among_soundings() {
    // Ships that cross each other's tracks disagree on the depth, so there is no interpolant.
    a_row_of_zeros_is_named_and_does_no_harm("baja", 2, "--smoothing 1e-3");
}

#[test]
#[ignore = "needs THINPLATE_CORPUS"]
fn a_row_of_zeros_among_drill_holes() {
    a_row_of_zeros_is_named_and_does_no_harm("albatite", 3, "");
}
