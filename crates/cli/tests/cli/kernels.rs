//! `--kernel`

use crate::samples::field;
use crate::util::{Scratch, corpus};

#[test]
fn the_kernel_is_reported_saved_and_used() {
    let dir = Scratch::new();
    dir.write("p.csv", "0,0,0\n1,0,0\n0,1,0\n1,1,1\n");
    dir.write("q.csv", "x,y\n2,2\n");
    // The weights are ±w, and the affine part is (x + y)/2 − 1/4.
    let [linear, r2logr] = [|r: f64| -r, |r: f64| r * r * r.ln()].map(|u| {
        1.75 + (u(8f64.sqrt()) + u(2f64.sqrt()) - 2.0 * u(5f64.sqrt()))
            / (4.0 * (u(2f64.sqrt()) - 2.0 * u(1.0)))
    });
    for (flag, name, version, expected) in [
        ("", "r2logr", 1, r2logr),
        ("--kernel linear", "linear", 2, linear),
    ] {
        assert_eq!(
            dir.ok(&format!("fit p.csv {flag} --json -o m.json")).json()["kernel"],
            name
        );
        assert!(
            dir.read("m.json")
                .contains(&format!("\"version\": {version}"))
        );
        assert!((dir.ok("apply m.json q.csv").table().column("value")[0] - expected).abs() < 1e-12);
    }
    dir.fails(
        2,
        "fit p.csv --kernel cubic -o m.json",
        &["r2logr", "linear"],
    );
}

#[test]
fn the_advice_of_a_comparison_keeps_the_kernel() {
    let advice = Scratch::new()
        .ok("compare data/fish.csv --kernel linear --json")
        .json();
    assert!(
        advice["recommendations"][0]["command"]
            .as_str()
            .unwrap()
            .contains("--kernel linear")
    );
}

#[test]
fn a_bigwarp_file_in_space_names_the_kernel_of_bigwarp() {
    let dir = Scratch::new();
    let rows = ["0,0,0", "1,0,0", "0,1,0", "0,0,1", "1,1,1"]
        .map(|point| format!("\"Pt\",true,{point},{point}\n"));
    dir.write("landmarks.csv", rows.concat());
    dir.ok("fit landmarks.csv -o m.json")
        .says(&["--kernel r2logr", "--swap"]);
}

#[test]
#[ignore = "needs THINPLATE_CORPUS"]
fn drill_holes_and_tracked_beads_are_fitted_exactly() {
    let dir = Scratch::new();
    for (file, columns) in [
        ("albatite", &["value"][..]),
        ("hydrogel", &["x2", "y2", "z2"]),
    ] {
        let file = corpus(&format!("large/{file}.csv"));
        let report = dir
            .ok(&format!(
                "fit {file} --dim 3 --tolerance 1e-6 --json -o m.json"
            ))
            .json();
        assert!(field(&report, "iterations") <= 20.0);
        let [given, mapped] = [
            format!("convert {file} --dim 3"),
            format!("apply m.json {file} --direct"),
        ]
        .map(|command| dir.ok(&command).table());
        for column in columns {
            let mut pairs = given.column(column).into_iter().zip(mapped.column(column));
            assert!(
                pairs.all(|(given, mapped)| (given - mapped).abs() <= 1e-6),
                "{file}"
            );
        }
    }
}
