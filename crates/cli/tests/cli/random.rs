//! `thinplate random`

use crate::samples::{assert_close, field};
use crate::util::Scratch;

#[test]
fn refitting_gives_the_energy_asked_for() {
    let dir = Scratch::new();
    dir.write(
        "space.csv",
        "x,y,z\n0,0,0\n1,0,0\n0,1,0\n0,0,1\n1,1,1\n2,1,0\n",
    );
    for (shape, flags) in [("data/fish.csv", ""), ("space.csv", "--dim 3")] {
        dir.ok(&format!("random {shape} {flags} --energy 0.3 -o bent.csv"));
        let report = dir
            .ok(&format!("fit bent.csv {flags} -o model.json --json"))
            .json();
        // The manual's promise.
        assert!(
            (report["bending_energy"].as_f64().unwrap() / 0.3 - 1.0).abs() < 1e-8,
            "{report}"
        );
    }
}

#[test]
fn the_seed_decides_the_targets_and_the_sources_stay() {
    let dir = Scratch::new();
    let draw = |seed| dir.ok(&format!("random data/fish.csv --energy 0.8 --seed {seed}"));
    assert_eq!(draw(1).stdout, draw(1).stdout);
    let (first, second) = (draw(1).table(), draw(2).table());
    assert_eq!(first.header, ["x", "y", "x2", "y2"]);
    assert_eq!(first.column("x"), dir.table("data/fish.csv").column("x"));
    assert_ne!(first.column("x2"), second.column("x2"));
}

#[test]
fn no_energy_moves_nothing() {
    let pairs = Scratch::new().ok("random data/fish.csv --energy 0").table();
    assert_eq!(pairs.column("y"), pairs.column("y2"));
}

#[test]
fn a_large_shape_gets_the_energy_asked_for() {
    let dir = Scratch::new();
    assert_eq!(
        dir.ok("random data/field.csv --energy 0.3 -o bent.csv")
            .stderr,
        ""
    );
    let report = dir.ok("fit bent.csv --json -o m.json").json();
    assert_close(&[field(&report, "bending_energy")], &[0.3], 1e-7);
}

#[test]
fn bad_input_is_refused() {
    let dir = Scratch::new();
    for energy in ["-1", "nan", "inf", "much"] {
        dir.fails(
            2,
            &format!("random data/fish.csv --energy {energy} -o out.csv"),
            &["--energy", "not negative"],
        );
    }
    for (text, message) in crate::principal_warps::BAD_SHAPES {
        dir.write("bad.csv", text);
        dir.fails(
            1,
            "random bad.csv --energy 1 -o out.csv",
            &["bad.csv", message],
        );
    }
    dir.fails(
        2,
        "random data/fish.csv --energy 1 -o data/fish.csv",
        &["input"],
    );
    assert!(!dir.exists("out.csv"));
}
