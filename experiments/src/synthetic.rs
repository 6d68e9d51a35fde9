//! The synthetic pairs in `data/`.

use std::f64::consts::{PI, TAU};
use std::fmt::Write;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

type Point = [f64; 2];

/// The name and text of each file.
pub fn files() -> [(&'static str, String); 3] {
    [
        ("fish.csv", table(&fish())),
        ("digits.csv", table(&digits())),
        ("field.csv", table(&field())),
    ]
}

/// Four decimals keep the files small, and the same whichever library computes the sines.
fn table(pairs: &[[Point; 2]]) -> String {
    let mut text = String::from("x,y,x2,y2\n");
    for [[x, y], [x2, y2]] in pairs {
        writeln!(text, "{x:.4},{y:.4},{x2:.4},{y2:.4}").expect("a string takes any text");
    }
    text
}

/// The outline from the snout over the back and round to the snout, as smooth strokes that
/// meet in corners. Each comes with its number of points.
#[rustfmt::skip]
const FISH_OUTLINE: [(usize, &[Point]); 13] = [
    (11, &[[0., 40.], [8., 50.], [22., 58.], [38., 62.]]),      // forehead
    (6, &[[38., 62.], [47., 73.], [61., 80.]]),                 // dorsal fin
    (6, &[[61., 80.], [62., 69.], [68., 58.]]),
    (8, &[[68., 58.], [83., 51.], [98., 45.]]),                 // back
    (9, &[[98., 45.], [111., 57.], [128., 66.]]),               // tail
    (7, &[[128., 66.], [123., 52.], [116., 40.]]),
    (7, &[[116., 40.], [123., 28.], [128., 14.]]),
    (9, &[[128., 14.], [111., 23.], [98., 35.]]),
    (8, &[[98., 35.], [82., 28.], [66., 22.]]),                 // belly
    (4, &[[66., 22.], [64., 14.], [65., 6.]]),                  // pelvic fin
    (5, &[[65., 6.], [54., 10.], [45., 19.]]),
    (11, &[[45., 19.], [27., 21.], [12., 27.], [3., 34.]]),     // chin
    (1, &[[3., 34.], [0., 40.]]),
];

/// A fish, and the same fish with a deeper body, an arched spine and a spread tail.
fn fish() -> Vec<[Point; 2]> {
    let gill = [[29., 51.], [33., 44.], [32., 36.], [27., 28.]];
    let eye = [15., 45.];
    let outline = FISH_OUTLINE
        .iter()
        .flat_map(|&(count, knots)| stroke(knots, count));
    outline
        .chain(stroke(&gill, 5))
        .chain([eye])
        .map(|[x, y]| {
            let along = x / 128.0;
            let depth = 1.0 + 0.18 * (-((along - 0.3) / 0.22).powi(2)).exp() + 0.15 * along.powi(4);
            let arch = 7.0 * (1.6 * PI * along).sin();
            let lean = 0.12 * (y - 40.0) * along;
            let stretch = 4.0 * (TAU * along).sin();
            [
                [x, y],
                [x + stretch + lean, 40.0 + (y - 40.0) * depth + arch],
            ]
        })
        .collect()
}

/// The digit 3 in two hands: the outline of a pen's stroke, paired by position along it.
fn digits() -> Vec<[Point; 2]> {
    let upright = pen_outline(
        &[
            [22., 104.],
            [42., 118.],
            [66., 114.],
            [73., 95.],
            [60., 76.],
            [45., 69.],
        ],
        &[
            [45., 69.],
            [67., 61.],
            [80., 42.],
            [70., 18.],
            [44., 9.],
            [16., 21.],
        ],
        5.5,
    );
    let slanted = pen_outline(
        &[
            [38., 108.],
            [60., 120.],
            [83., 117.],
            [86., 101.],
            [68., 83.],
            [48., 75.],
        ],
        &[
            [48., 75.],
            [68., 64.],
            [74., 43.],
            [58., 19.],
            [31., 9.],
            [7., 27.],
        ],
        4.5,
    );
    // A pen trembles, and a scanner rounds.
    let mut generator = ChaCha8Rng::seed_from_u64(0);
    let pairs = upright.into_iter().zip(slanted);
    pairs
        .map(|(a, b)| [a, b].map(|p| jittered(p, 0.3, &mut generator)))
        .collect()
}

/// 89 points around the two bows of a 3, whose center lines meet at its waist.
fn pen_outline(upper: &[Point], lower: &[Point], radius: f64) -> Vec<Point> {
    // The edges of the two bows cross near the waist, so the outer ones stop short of it.
    let edge = |knots: &[Point], from: f64, to: f64, count: usize, side: f64| -> Vec<Point> {
        let at = |i| from + (to - from) * i as f64 / (count - 1) as f64;
        (0..count)
            .map(|i| beside(knots, at(i), 0.0, side * radius))
            .collect()
    };
    let waist = upper[upper.len() - 1];
    [
        vec![beside(upper, 0.0, -radius, 0.0)],
        edge(upper, 0.0, 0.84, 21, 1.0),
        edge(lower, 0.17, 1.0, 24, 1.0),
        vec![beside(lower, 1.0, radius, 0.0)],
        edge(lower, 1.0, 0.0, 22, -1.0),
        vec![[waist[0] - radius, waist[1]]],
        edge(upper, 1.0, 0.0, 19, -1.0),
    ]
    .concat()
}

/// A vortex and a weaker one that turns the other way, in a sheared stream, measured with noise.
fn field() -> Vec<[Point; 2]> {
    // Center, core radius and circulation over 2π of each Lamb–Oseen vortex.
    let vortices = [
        ([400.0, 420.0], 110.0, 6000.0),
        ([740.0, 250.0], 70.0, -2200.0),
    ];
    let mut generator = ChaCha8Rng::seed_from_u64(0);
    (0..4000)
        .map(|_| {
            let [x, y]: Point = [1024.0, 768.0].map(|side| side * generator.random::<f64>());
            let mut target = [x + 4.0 + 0.01 * y, y];
            for ([center_x, center_y], core, circulation) in vortices {
                let (dx, dy) = (x - center_x, y - center_y);
                let squared: f64 = dx * dx + dy * dy;
                let turn = -circulation * (-squared / (core * core)).exp_m1() / squared;
                target = [target[0] - turn * dy, target[1] + turn * dx];
            }
            [[x, y], jittered(target, 0.05, &mut generator)]
        })
        .collect()
}

fn jittered(point: Point, deviation: f64, generator: &mut ChaCha8Rng) -> Point {
    point.map(|x| x + deviation * generator.sample::<f64, _>(StandardNormal))
}

/// `count` points along the curve, without its end, where the next stroke starts.
fn stroke(knots: &[Point], count: usize) -> impl Iterator<Item = Point> {
    (0..count).map(move |i| curve(knots, i as f64 / count as f64))
}

/// The point so far `ahead` and to the `left` of the curve at `position`.
fn beside(knots: &[Point], position: f64, ahead: f64, left: f64) -> Point {
    let [before, [x, y], after] = [-1e-3, 0.0, 1e-3].map(|step| curve(knots, position + step));
    let (sin, cos) = (after[1] - before[1]).atan2(after[0] - before[0]).sin_cos();
    [x + ahead * cos - left * sin, y + ahead * sin + left * cos]
}

/// The Catmull–Rom curve through `knots`, at a `position` from 0 to 1.
fn curve(knots: &[Point], position: f64) -> Point {
    let last = knots.len() - 1;
    let piece = ((position * last as f64) as usize).min(last - 1);
    let t = position * last as f64 - piece as f64;
    [0, 1].map(|axis| {
        let slope = |i: usize| {
            let (before, after) = (i.saturating_sub(1), (i + 1).min(last));
            (knots[after][axis] - knots[before][axis]) / (after - before) as f64
        };
        let (from, to) = (knots[piece][axis], knots[piece + 1][axis]);
        let bend = (1.0 - t) * (slope(piece) - (to - from)) - t * (slope(piece + 1) - (to - from));
        from + t * (to - from) + t * (1.0 - t) * bend
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_committed_files_are_the_generated_ones() {
        let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../data");
        for ((name, text), pairs) in super::files().into_iter().zip([98, 89, 4000]) {
            let committed = std::fs::read_to_string(folder.join(name)).unwrap();
            assert!(committed.lines().eq(text.lines()), "{name} is out of date");
            assert_eq!(text.lines().count(), pairs + 1, "{name}");
        }
    }
}
