//! Model files.

use std::f64::consts::LN_2;
use std::fs;

use thinplate::{Method, Options, Points};
use thinplate_io::ErrorKind::{Invalid, NewerVersion};
use thinplate_io::{
    ApplyOptions, FitReport, Input, Model, ReadOptions, Result, is_model, read_model, write_model,
};

use crate::util::*;

/// Files like this one are in users' hands: it must keep loading, and keep its meaning.
pub const VERSION_1: &str = include_str!("../files/model-v1.json");

fn load(text: impl AsRef<[u8]>) -> Result<Model> {
    with_file(text, |path| read_model(path))
}

/// Points in general position, and smooth values at them.
fn sample(dim: usize, columns: usize) -> (Points, Points) {
    let source: Vec<_> = (1..=40 * dim)
        .map(|n| 1e3 + ((n * n) as f64).sin())
        .collect();
    let target = source
        .chunks(dim)
        .flat_map(|point| (0..columns).map(|column| (point[column % dim] * point[0]).cos() / 3.0));
    let target = Points::new(columns, target.collect()).unwrap();
    (Points::new(dim, source).unwrap(), target)
}

#[test]
fn version_1_keeps_its_meaning() {
    let mapped = load(VERSION_1)
        .unwrap()
        .spline
        .evaluate(&Points::from_rows(&[[12.0, 22.0]]).unwrap())
        .unwrap();
    // At u = (1, 1) the centers are √8, 2, 2 and 0 away: U = 12 ln 2, 4 ln 2, 4 ln 2 and 0.
    let expected = [3.75 + 0.5 * 4.0 * LN_2, 6.5 - 0.125 * 4.0 * LN_2];
    for (found, expected) in mapped.row(0).iter().zip(expected) {
        // A few roundings of terms below 10.
        assert!(
            (found - expected).abs() < 100.0 * f64::EPSILON,
            "{found} {expected}"
        );
    }
}

#[test]
fn version_2_keeps_its_meaning() {
    let text = include_str!("../files/model-v2.json");
    let model = load(text).unwrap();
    let mapped = model
        .spline
        .evaluate(&Points::from_rows(&[[12.0, 22.0]]).unwrap())
        .unwrap();
    let sum = 4.0 - 8f64.sqrt();
    for (found, expected) in mapped
        .row(0)
        .iter()
        .zip([3.75 + 0.5 * sum, 6.5 - 0.125 * sum])
    {
        assert!(
            (found - expected).abs() < 100.0 * f64::EPSILON,
            "{found} {expected}"
        );
    }
    assert_eq!(model.to_bytes().unwrap(), text.as_bytes());
}

#[test]
fn every_method_saves_the_same_bytes_and_loads_the_same_bits() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.json");
    for (dim, columns) in [(2, 2), (2, 1), (3, 3)] {
        let (source, target) = sample(dim, columns);
        for &method in Method::ALL {
            let options = if method == Method::Exact {
                Options::new(method)
            } else {
                Options::new(method).centers(12)
            };
            let save = || {
                let fit = options.fit(&source, &target).unwrap();
                write_model(&path, &fit, &source).unwrap();
                (fit, fs::read(&path).unwrap())
            };
            let (fit, bytes) = save();
            assert_eq!(bytes, save().1);
            let model = read_model(&path).unwrap();
            assert_eq!(&model.spline, fit.spline());
            assert_eq!(
                model.spline.evaluate(&source),
                fit.spline().evaluate(&source)
            );
            assert_eq!(model.bounds.bounds(), source.bounds());
            assert!(is_model(&path));
        }
    }
}

#[test]
fn editors_may_change_its_encoding() {
    let utf16: Vec<_> = format!("\u{FEFF}{VERSION_1}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    assert_eq!(load(utf16), load(VERSION_1));
    assert_eq!(
        load(format!("\u{FEFF}{}", VERSION_1.replace('\n', "\r\n"))),
        load(VERSION_1)
    );
}

#[test]
fn a_newer_version_is_refused_by_name() {
    assert_refused(
        load(VERSION_1.replace("\"version\": 1", "\"version\": 3")),
        NewerVersion,
        None,
        "version 3",
    );
    assert_refused(
        load(r#"{"weights": "elsewhere", "format": "thinplate-model", "version": 7}"#),
        NewerVersion,
        None,
        "version 7",
    );
}

#[test]
fn damage_is_refused() {
    let with = |from: &str, to: &str| load(VERSION_1.replacen(from, to, 1));
    assert_refused(
        load(&VERSION_1[..VERSION_1.find("\"scale").unwrap()]),
        Invalid,
        Some(7),
        "cut short",
    );
    assert_refused(
        with("[3.0,0.5]", "[3.0]"),
        Invalid,
        Some(15),
        "differs in length",
    );
    assert_refused(
        with("[3.0,0.5]", "[3.0,null]"),
        Invalid,
        Some(14),
        "damaged",
    );
    assert_refused(
        with("[3.0,0.5]", "[3.0,1e999]"),
        Invalid,
        Some(14),
        "damaged",
    );
    assert_refused(with("[-0.5,0.125],", ""), Invalid, None, "damaged");
    assert_refused(
        with("\"scale\": 2.0", "\"scale\": 0"),
        Invalid,
        None,
        "damaged",
    );
    assert_refused(with("r^2 log r", "-r"), Invalid, None, "kernel");
    assert_refused(with("[8.0,18.0]", "[80.0,18.0]"), Invalid, None, "bounds");
    for other in ["x,y\n1,2\n", "{}", r#"{"format": "other", "version": 9}"#] {
        assert_refused(load(other), Invalid, None, "not a thinplate model");
    }
    assert!(!with_file("x,y\n1,2\n", |path| is_model(path)));
}

#[test]
fn distances_are_measured_from_the_given_data_with_or_without_a_fit_record() {
    let (source, target) = sample(2, 1);
    let fit = Options::new(Method::Exact).fit(&source, &target).unwrap();
    let recorded = Model::from_fit(&fit, &source).unwrap();
    let bare = Model::new(recorded.spline.clone(), recorded.bounds.clone()).unwrap();
    let queries = Points::from_rows(&[[0.0, 0.0], [1e3, 1e3]]).unwrap();
    let options = ApplyOptions::new().max_distance(5.0);
    let options = options.data(queries.select(&[0]));
    for model in [recorded, bare] {
        let answers = options.apply(&model, queries.clone()).unwrap();
        assert!(answers.values()[0].is_finite() && answers.values()[1].is_nan());
    }
}

#[test]
fn a_row_of_weight_0_gives_one_model_from_a_file_and_from_arrays() {
    let text = "x,y,value,w\n50,-70,9,0\n0,0,0,1\n1,0,1,2\n0,1,2,1\n1,1,5,1\n0.3,0.8,1,1\n";
    let model = |options: ReadOptions, weights: &[f64]| {
        let options = options.columns(["x", "y", "value"]);
        let pairs = options.read_pairs(Input::bytes("p.csv", text)).unwrap();
        let options = Options::new(Method::Exact).smoothing(0.1).weights(weights);
        let fit = options.fit(&pairs.source, &pairs.target).unwrap();
        let report = FitReport::new(&fit, &pairs).unwrap();
        assert!(!report.leave_one_out().unwrap().summary().contains("line 2"));
        Model::from_pairs(&fit, &pairs).unwrap()
    };
    let weights = [0.0, 1.0, 2.0, 1.0, 1.0, 1.0];
    let from_array = model(ReadOptions::new(), &weights);
    let from_file = model(ReadOptions::new().weights("w"), &weights[1..]);
    assert_eq!(from_array.bounds.as_slice(), [0.0, 0.0, 1.0, 1.0]);
    assert_eq!(from_array.to_bytes(), from_file.to_bytes());
}
