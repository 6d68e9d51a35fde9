//! Choosing the smoothing and the kernel, weights, and scaled axes.

use crate::util::{Scratch, corpus};

const READINGS: &str =
    "x,y,value,w\n0,0,0,1\n1,0,1,2\n0,1,2,1\n1,1,5,1\n0.5,0.4,9,0\n0.3,0.8,1,1\n";

#[test]
fn a_weight_is_a_number_of_repeats_wherever_its_column_stands() {
    let dir = Scratch::new();
    dir.write("w.csv", READINGS);
    dir.write(
        "first.csv",
        "1,0,0,0\n2,1,0,1\n1,0,1,2\n1,1,1,5\n1,0.3,0.8,1\n",
    );
    dir.write(
        "r.csv",
        "x,y,value\n0,0,0\n1,0,1\n1,0,1\n0,1,2\n1,1,5\n0.3,0.8,1\n",
    );
    dir.write("places.csv", "x,y\n0,0\n1,0\n0,1\n1,1\n0.3,0.8\n");
    dir.write("values.csv", "w,value\n1,0\n2,1\n1,2\n1,5\n1,1\n");
    let values = |input: &str| {
        dir.ok(&format!("fit {input} --smoothing 0.3 -o m.json"));
        dir.ok("apply m.json places.csv").table().column("value")
    };
    for input in [
        "w.csv --weights w",
        "w.csv --weights 4",
        "first.csv --weights 1",
        "places.csv --target values.csv --weights w",
    ] {
        assert!(
            values(input)
                .iter()
                .zip(values("r.csv"))
                .all(|(a, b)| (a - b).abs() < 1e-12),
            "{input}"
        );
    }
    dir.ok("fit w.csv --weights w -o m.json")
        .says(&["1 zero-weight row (line 6)", "--weights has no effect"]);
    assert_eq!(
        dir.ok("convert w.csv --weights w").table().column("weight"),
        [1.0, 2.0, 1.0, 1.0, 1.0]
    );
}

#[test]
fn bad_weights_are_refused_by_line_or_by_name() {
    let dir = Scratch::new();
    dir.write("w.csv", READINGS);
    dir.write("negative.csv", READINGS.replace("5,1", "5,-1"));
    dir.write("huge.csv", READINGS.replace("5,1", "5,1e99"));
    dir.fails(
        1,
        "fit negative.csv --weights w -o m.json",
        &["negative.csv", "line 5", "negative"],
    );
    dir.fails(1, "fit huge.csv --weights w -o m.json", &["line 5", "1e50"]);
    dir.fails(
        1,
        "fit w.csv --weights sigma -o m.json",
        &["no column named \"sigma\""],
    );
    dir.fails(
        1,
        "fit data/fish.csv --target data/fish.csv --weights w -o m.json",
        &["--weights"],
    );
    dir.fails(
        2,
        "fit w.csv --weights w --columns x,y,w -o m.json",
        &["--weights", "--columns"],
    );
    assert!(!dir.exists("m.json"));
}

#[test]
fn the_report_gives_both_scores_and_the_gap() {
    let dir = Scratch::new();
    let run = dir
        .ok("fit data/fish.csv --kernel auto --smoothing blocks --json -o m.json")
        .says(&["took a gap of", "--gap"]);
    let (report, scores) = (run.json(), run.json()["kernel_scores"].clone());
    let least = scores["r2logr"]
        .as_f64()
        .unwrap()
        .min(scores["linear"].as_f64().unwrap());
    assert_eq!(
        (
            scores[report["kernel"].as_str().unwrap()].as_f64(),
            report["criterion"].as_str()
        ),
        (Some(least), Some("blocks"))
    );
    assert!(
        report["gap"].as_f64().unwrap() > 0.0 && report["degrees_of_freedom_estimated"] == false
    );
    assert!(
        dir.ok("fit data/field.csv --smoothing auto -o m.json")
            .stdout
            .contains("(estimated)")
    );
    dir.ok("fit data/fish.csv --gap 1 -o m.json")
        .says(&["--gap has no effect"]);
}

#[test]
fn scaled_axes_are_kept_by_the_model_and_by_the_advice() {
    let dir = Scratch::new();
    let rows = (0..80).map(|k| {
        [
            (f64::from(k) * 0.754_877).fract(),
            (f64::from(k) * 0.569_840).fract(),
        ]
    });
    let rows: String = rows
        .map(|[x, y]| format!("{},{},{},2\n", 1000.0 * x, 0.01 * y, x + (4.0 * y).sin()))
        .collect();
    dir.write("p.csv", "x,y,value,w\n".to_owned() + &rows);
    dir.write("q.csv", "x,y\n500,0.005\n");
    dir.ok("fit p.csv --columns x,y,value -o m.json")
        .says(&["warning", "--scale-axes auto"]);
    for scales in ["auto", "0.001,100"] {
        assert_eq!(
            dir.ok(&format!(
                "fit p.csv --columns x,y,value --scale-axes {scales} -o m.json"
            ))
            .stderr,
            ""
        );
        assert!(
            (dir.ok("apply m.json q.csv").table().column("value")[0] - 0.5 - 2f64.sin()).abs()
                < 2e-3
        );
    }
    dir.fails(
        2,
        "fit p.csv --scale-axes 1,2,3 -o m.json",
        &["--scale-axes needs 2"],
    );
    let advice = dir
        .ok("compare p.csv --weights w --scale-axes auto --kernel auto --smoothing blocks --json")
        .says(&["chose the kernel"])
        .json();
    let command = advice["recommendations"][0]["command"].as_str().unwrap();
    assert!(
        ["--weights w", "--scale-axes auto", "--kernel r2logr"]
            .iter()
            .all(|flag| command.contains(flag)),
        "{command}"
    );
    dir.ok(command.strip_prefix("thinplate ").unwrap());
}

#[test]
fn a_map_and_the_curve_are_drawn() {
    let dir = Scratch::new();
    dir.write("w.csv", READINGS);
    dir.ok("plot w.csv --weights w --smoothing auto --style map,cross-validation -o p.svg");
    assert!(
        ["Fitted surface", "GCV score", "chosen"]
            .iter()
            .all(|text| dir.read("p.svg").contains(text))
    );
    dir.fails(
        1,
        "plot data/fish.csv --style cross-validation -o p.svg",
        &["--smoothing auto"],
    );
}

#[test]
#[ignore = "needs THINPLATE_CORPUS"]
fn real_temperatures_and_soundings() {
    let (dir, train, test) = (
        Scratch::new(),
        corpus("large/heaton-train.csv"),
        corpus("large/heaton-test.csv"),
    );
    dir.ok(&format!(
        "fit {train} --kernel auto --smoothing blocks -o m.json"
    ));
    let (found, truth) = (
        dir.ok(&format!("apply m.json {test}"))
            .table()
            .column("value"),
        dir.ok(&format!("convert {test}")).table().column("value"),
    );
    // The best of the fourteen methods in Heaton et al. (2019).
    assert!(
        (found
            .iter()
            .zip(&truth)
            .map(|(a, b)| (a - b).powi(2))
            .sum::<f64>()
            / truth.len() as f64)
            .sqrt()
            < 1.53
    );
    dir.ok(&format!(
        "fit {} --smoothing auto -o m.json",
        corpus("large/baja.csv")
    ))
    .says(&["--smoothing blocks"]);
    dir.ok("apply m.json --resolution 0.05 --max-distance 0.3 -o baja.tif");
}
