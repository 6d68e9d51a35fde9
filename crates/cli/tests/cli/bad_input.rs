//! Bad input gets an error that names cause and line, and no output file.

use crate::samples::*;
use crate::util::Scratch;

#[track_caller]
fn refuse(code: i32, table: &str, flags: &str, texts: &[&str]) {
    let dir = Scratch::new();
    dir.write("p.csv", table);
    let run = dir.fails(
        code,
        &format!("fit p.csv {flags} -o m.json --residuals r.csv"),
        texts,
    );
    assert!(run.stdout.is_empty() && !dir.exists("m.json") && !dir.exists("r.csv"));
}

#[test]
fn degenerate_points() {
    for method in ["", "--method basis --centers 100%"] {
        refuse(1, "0,0,0,0\n1,0,1,0\n", method, &["p.csv", "at least 3"]);
        refuse(
            1,
            "0,0,0,0\n1,1,1,0\n2,2,3,1\n5,5,0,1\n",
            method,
            &["p.csv", "on a line"],
        );
    }
    refuse(
        1,
        "0,0,1,0\n1,0,1,1\n0,1,1,2\n1,1,1,3\n2,5,1,4\n",
        "--dim 3",
        &["in a plane"],
    );
}

#[test]
fn bad_cells_and_rows() {
    for (row, cause) in [
        ("1,2,NaN,4", "\"NaN\""),
        ("1,-inf,3,4", "finite"),
        ("1,,3,4", "empty"),
        ("1,2,3", "3 columns"),
    ] {
        refuse(
            1,
            &format!("{BOOKSTEIN}\n{row}\n"),
            "",
            &["p.csv, line 8", cause],
        );
    }
    refuse(1, "1,2,3,4,5\n", "", &["5 columns", "--columns"]);
    refuse(1, "", "", &["p.csv", "empty"]);
    refuse(1, BOOKSTEIN, "--target data/fish.csv", &["5 points", "98"]);
    refuse(
        1,
        BOOKSTEIN,
        "--target absent.csv",
        &["absent.csv", "cannot be read"],
    );
}

#[test]
fn bad_options() {
    for (code, flags, text) in [
        (2, "--smoothing -1", "smoothing"),
        (2, "--smoothing -1e-3", "smoothing"),
        (2, "--smoothing nan", "smoothing"),
        (2, "--tolerance 0", "--tolerance"),
        (2, "--centers 4", "--method basis"),
        (2, "--method basis --centers many", "--centers"),
        (2, "--method basis --centers 150%", "centers"),
        (2, "--method basis --rank 2", "--rank"),
        (2, "--method cubic", "nystrom"),
        (2, "--dim 4", "--dim"),
        (2, "--threads 0", "--threads"),
        (1, "--method basis --centers 6", "only 5 points"),
        (1, "--method basis --centers 2", "at least 3"),
    ] {
        refuse(code, BOOKSTEIN, flags, &[text]);
    }
}

#[test]
fn conflicting_pairs_are_an_error_only_where_both_must_be_met() {
    let table = format!("# survey\n{BOOKSTEIN}6.5827,8.8386,7,4\n");
    refuse(1, &table, "", &["p.csv, lines 4 and 8", "--smoothing"]);
    let dir = Scratch::new();
    dir.write("p.csv", table);
    for flags in ["--smoothing 0.1", "--method basis --centers 4"] {
        // No spline comes nearer to both than half their distance.
        assert!(
            field(
                &dir.ok(&format!("fit p.csv {flags} -o m.json --json"))
                    .json(),
                "max_error"
            ) > 0.16
        );
    }
}

#[test]
fn nearly_coincident_points_fit_accurately_or_name_their_lines() {
    let dir = Scratch::new();
    for exponent in 4..=14 {
        dir.write(
            "p.csv",
            format!(
                "{}0.5,0.5,0.5,0.5\n{},0.5,0.51,0.5\n",
                pairs(20, wave),
                0.5 + 10f64.powi(-exponent)
            ),
        );
        let run = dir.run("fit p.csv -o m.json --json", "");
        if run.code == Some(0) {
            // The default tolerance of an exact fit is 1e-7 of the values' range, which is about 1.
            assert!(field(&run.json(), "max_error") < 2e-7, "gap 1e-{exponent}");
        } else {
            assert_eq!(run.says(&["lines 22 and 23"]).code, Some(1));
        }
    }
}

#[test]
fn bad_center_rows() {
    let dir = Scratch::new();
    dir.write(
        "p.csv",
        "x,y,x2,y2\n0,0,0,0\n1,1,1,1\n2,2,2,3\n0,1,0,1\n3,0,3,1\n0,0,0,0\n",
    );
    for (rows, text) in [
        ("1 2 3", "collinear"),
        ("1 2 4 2", "row 2 twice"),
        ("1 2 4 6", "lines 2 and 7"),
        ("1 2 9", "row 9"),
        ("0 1 2", "count from 1"),
    ] {
        dir.write("rows.txt", rows.replace(' ', "\n"));
        dir.fails(
            1,
            "fit p.csv --method basis --center-rows rows.txt -o m.json",
            &[text],
        );
    }
    assert!(!dir.exists("m.json"));
}

#[test]
fn a_tolerance_out_of_reach_gives_what_was_reached() {
    refuse(
        1,
        &pairs(200, wave),
        "--tolerance 1e-30",
        &[
            "reached a residual of",
            "worst at: p.csv, line",
            "--smoothing",
        ],
    );
    let conflicting = format!("{}0.5,0.5,0,0\n0.5,0.5,1,1\n", pairs(30, wave));
    refuse(
        1,
        &conflicting,
        "--method basis --tolerance 0.01",
        &["largest error reached is 0.7", "32", "33"],
    );
}

#[test]
fn a_job_too_large_for_memory_is_refused_with_one_that_fits() {
    // One square matrix of these centers takes 1.3 TB.
    refuse(
        1,
        &pairs(400_000, |point| point),
        "--method basis --centers 100% --select random --solver qr",
        &["GB", "--method basis --centers"],
    );
}

#[test]
fn a_damaged_or_newer_model() {
    let dir = Scratch::new();
    dir.ok("fit data/fish.csv -o m.json");
    let model = dir.read("m.json");
    for (text, cause) in [
        (model[..model.len() / 2].to_owned(), "damaged"),
        (
            model.replace("\"version\": 2", "\"version\": 3"),
            "version 3",
        ),
    ] {
        dir.write("bad.json", text);
        dir.fails(
            1,
            "apply bad.json data/fish.csv -o out.csv",
            &["bad.json", cause],
        );
        assert!(!dir.exists("out.csv"));
    }
}

#[test]
fn a_failed_fit_is_not_told_to_do_what_it_did() {
    let table = pairs(60, wave);
    let texts = [
        "below the rounding error of the values themselves\n",
        "\n  use a larger --tolerance\n",
    ];
    refuse(1, &table, "--smoothing 0.1 --tolerance 1e-25", &texts);
    let flags = "--method basis --centers 100% --smoothing 1 --tolerance 1e-6";
    refuse(
        1,
        &table,
        flags,
        &["use a larger --tolerance, or less --smoothing\n"],
    );
}
