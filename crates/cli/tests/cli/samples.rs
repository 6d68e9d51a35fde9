//! Small synthetic inputs, and comparing numbers.

/// The five landmarks of Bookstein (1989).
pub const BOOKSTEIN: &str = "x,y,x2,y2
3.6929,10.3819,3.9724,6.5354
6.5827,8.8386,6.6969,4.1181
6.7756,12.0866,6.5394,7.2362
4.8189,11.2047,5.4016,6.4528
5.6969,10.0748,5.7756,5.1142
";

/// What rounding leaves, relative to the values, after solving a small, well-spread system.
pub const ROUNDING: f64 = 1e-9;

/// `count` points that spread evenly over the unit square, no three on a line of a grid.
pub fn scattered(count: usize) -> impl Iterator<Item = [f64; 2]> {
    (1..=count).map(|n| {
        [
            (n as f64 * 0.754_877_666_246_692_7).fract(),
            (n as f64 * 0.569_840_290_998_053_2).fract(),
        ]
    })
}

/// A smooth map of the unit square that does not fold.
pub fn wave([x, y]: [f64; 2]) -> [f64; 2] {
    [x + 0.05 * (3.0 * y).sin(), y + 0.05 * (2.0 * x).cos() * x]
}

/// A table of scattered points and their images under `map`.
pub fn pairs(count: usize, map: impl Fn([f64; 2]) -> [f64; 2]) -> String {
    scattered(count).fold("x,y,x2,y2\n".to_owned(), |text, [x, y]| {
        let [x2, y2] = map([x, y]);
        text + &format!("{x},{y},{x2},{y2}\n")
    })
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (at, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!(
            (found - expected).abs() <= tolerance,
            "at {at}: {found}, not {expected}"
        );
    }
}

#[track_caller]
pub fn field(report: &serde_json::Value, name: &str) -> f64 {
    report[name]
        .as_f64()
        .unwrap_or_else(|| panic!("no {name} in {report}"))
}
