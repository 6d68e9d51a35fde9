//! The adaptive map against the exact one, at every pixel.

use std::f64::consts::TAU;

use rand::RngExt;
use thinplate::Points;
use thinplate_image::{
    Canvas, Channels, Coordinates, Direction, Error, Evaluate, Model, Report, Warp, WarpOptions,
};

use crate::util::*;

const DIRECTIONS: [Direction; 2] = [Direction::Forward, Direction::Backward];
/// The source of a pixel on which nothing lands.
const NOWHERE: Point = [-2.0; 2];

fn sources(model: &dyn Model, direction: Direction, size: [u32; 2], tolerance: f64) -> Vec<Point> {
    let options = WarpOptions::new().map_tolerance(tolerance);
    let warp = Warp::new(model, direction, canvas(size));
    warp.sources(&canvas(size), &options).unwrap().collect()
}

fn report(model: &dyn Model, direction: Direction, size: [u32; 2], tolerance: f64) -> Report {
    let (image, options) = (
        noise(size, Channels::Gray, false, 0),
        WarpOptions::new().map_tolerance(tolerance),
    );
    let warp = Warp::new(model, direction, canvas(size));
    warp.render(&image, &canvas(size), &options).unwrap().1
}

/// The largest distance from a pixel's source in the map to a true one, and the number of pixels
/// that have none.
fn worst_error(
    model: &dyn Model,
    direction: Direction,
    size: [u32; 2],
    tolerance: f64,
) -> (f64, usize) {
    let (pixels, sources) = (pixels(size), sources(model, direction, size, tolerance));
    assert_eq!(sources.len(), pixels.len());
    let errors: Vec<f64> = match direction {
        Direction::Backward => {
            let exact = evaluate(model, &pixels).0;
            sources
                .iter()
                .zip(exact)
                .map(|(&source, exact)| distance(source, exact))
                .collect()
        }
        _ => {
            // The length of a Newton step, which is the error to first order.
            let (values, jacobians) = evaluate(model, &sources);
            let step = |row: usize| {
                let ([x, y], [a, b, c, d]) = (
                    [0, 1].map(|i| values[row][i] - pixels[row][i]),
                    jacobians[row],
                );
                (d * x - b * y).hypot(a * y - c * x) / (a * d - b * c).abs()
            };
            (0..pixels.len())
                .filter(|&row| sources[row] != NOWHERE)
                .map(step)
                .chain([0.0])
                .collect()
        }
    };
    let worst = errors
        .into_iter()
        .map(f64::abs)
        .max_by(f64::total_cmp)
        .unwrap();
    (
        worst,
        sources.iter().filter(|&&source| source == NOWHERE).count(),
    )
}

#[track_caller]
fn assert_within(name: &str, model: &dyn Model, size: [u32; 2], tolerance: f64) {
    for direction in DIRECTIONS {
        let (error, unsolved) = worst_error(model, direction, size, tolerance);
        assert_eq!(unsolved, 0, "{name}");
        assert!(
            error <= tolerance,
            "{name}, {direction:?}: {error} px, above {tolerance}"
        );
    }
}

/// Four fixed corners, and a ring of fixed landmarks around one that moves by a third of its radius.
/// From a little farther off, nothing is seen of it.
fn pinned_bump(center: Point, radius: f64, side: f64) -> (Points, Points) {
    let mut source = vec![[0.0, 0.0], [side, 0.0], [0.0, side], [side, side]];
    for ring in [1.0, 1.5] {
        let on_ring = |k| (f64::from(k) * TAU / 10.0 + ring).sin_cos();
        source.extend((0..10).map(on_ring).map(|(sin, cos)| {
            [
                center[0] + ring * radius * cos,
                center[1] + ring * radius * sin,
            ]
        }));
    }
    let mut target = source.clone();
    source.push(center);
    target.push([center[0] + radius / 3.0, center[1]]);
    (points(&source), points(&target))
}

#[test]
fn the_map_agrees_with_the_splines_own_inverse() {
    let (source, target) = scattered(30, 150.0, 0.5, 1);
    let (spline, size) = (spline(&source, &target), [150, 131]);
    let exact = spline
        .invert_direct(&points(&pixels(size)), Some(1e-9))
        .unwrap();
    // At tolerance 0, what is left is the error of the two inverses.
    for (tolerance, allowed) in [(0.05, 0.05), (0.0, 1e-8)] {
        let sources = sources(&spline, Direction::Forward, size, tolerance);
        for (&source, exact) in sources.iter().zip(exact.rows()) {
            assert!(distance(source, exact.unwrap().try_into().unwrap()) <= allowed);
        }
    }
}

#[test]
fn every_model_meets_every_tolerance() {
    let (source, target) = scattered(25, 200.0, 1.0, 2);
    for (name, model) in every_model(&source, &target) {
        for tolerance in [1.0, 0.05, 0.001] {
            assert_within(name, &*model, [200, 170], tolerance);
        }
    }
}

#[test]
fn a_thousand_noisy_landmarks_meet_the_tolerance_though_some_fold() {
    let (source, target) = scattered(1000, 700.0, 1.5, 3);
    let spline = spline(&source, &target);
    assert_within("spline", &spline, [700, 700], 0.05);
    let report = report(&spline, Direction::Forward, [700, 700], 0.05);
    assert!(report.fold().is_some());
    assert_eq!(report.unsolved(), 0);
}

#[test]
fn a_bump_between_the_nodes_is_not_missed() {
    // In the middle of four nodes, beside the edge of a square, and beside that of a tile.
    for center in [[48.0, 48.0], [66.5, 80.0], [130.2, 16.0]] {
        let (source, target) = pinned_bump(center, 3.0, 160.0);
        assert_within("spline", &spline(&source, &target), [160, 160], 0.05);
    }
}

const RANDOM_SIZE: [u32; 2] = [192; 2];

/// Scattered landmarks with tight groups among them, at a random scale, and a tolerance.
fn random_case(seed: u64) -> (Points, Points, f64) {
    let (mut rng, side) = (rng(seed), RANDOM_SIZE[0].into());
    let (source, target) = scattered(
        rng.random_range(4..40),
        side,
        rng.random_range(0.0..2.0),
        seed,
    );
    let (mut source, mut target) = (source.into_vec(), target.into_vec());
    let gain = 2_f64.powf(rng.random_range(-1.5..1.5));
    for _ in 0..rng.random_range(0..4) {
        let (leader, radius) = (
            2 * rng.random_range(0..4),
            10_f64.powf(rng.random_range(-0.5..1.2)),
        );
        let jitter = rng.random_range(0.0..0.1);
        for _ in 0..rng.random_range(1..12) {
            for axis in 0..2 {
                let offset = radius * rng.random_range(-1.0..1.0);
                source.push(source[leader + axis] + offset);
                target.push(
                    target[leader + axis] + offset + radius * jitter * rng.random_range(-1.0..1.0),
                );
            }
        }
    }
    let target = target.into_iter().map(|x| x * gain).collect();
    let (source, target) = (
        Points::new(2, source).unwrap(),
        Points::new(2, target).unwrap(),
    );
    (source, target, 10_f64.powf(rng.random_range(-2.5..0.0)))
}

fn assert_random_case_within_tolerance(seed: u64) {
    let (source, target, tolerance) = random_case(seed);
    assert_within(
        &format!("seed {seed}"),
        &spline(&source, &target),
        RANDOM_SIZE,
        tolerance,
    );
}

#[test]
fn random_groups_of_landmarks_meet_the_tolerance() {
    (0..30).for_each(assert_random_case_within_tolerance);
}

#[test]
#[ignore = "takes minutes; run it after changing the refinement"]
fn many_random_groups_of_landmarks_meet_the_tolerance() {
    (30..1500).for_each(assert_random_case_within_tolerance);
    for seed in 0..100 {
        let (source, target, tolerance) = random_case(seed);
        // Unlike a spline, the other models need not reach every pixel.
        for (name, model) in every_model(&source, &target) {
            for direction in DIRECTIONS {
                let (error, _) = worst_error(&*model, direction, RANDOM_SIZE, tolerance);
                assert!(
                    error <= tolerance,
                    "{name}, seed {seed}, {direction:?}: {error} px"
                );
            }
        }
    }
}

#[test]
fn scrambled_landmarks_leave_no_cracks() {
    for (count, noise) in [(8, 80.0), (30, 40.0), (100, 15.0)] {
        for seed in 0..6 {
            let (source, target) = scattered(count, 128.0, noise, seed);
            assert_within(
                &format!("scrambled {count}, seed {seed}"),
                &spline(&source, &target),
                [128, 128],
                0.05,
            );
        }
    }
}

#[test]
fn a_looser_tolerance_computes_fewer_nodes() {
    let (source, target) = scattered(40, 400.0, 1.0, 4);
    let spline = spline(&source, &target);
    let nodes =
        [0.0, 0.005, 0.05, 0.5].map(|t| report(&spline, Direction::Forward, [400, 400], t).nodes());
    assert!(nodes.is_sorted_by(|more, fewer| more > fewer), "{nodes:?}");
    assert!(
        nodes[0] >= 400 * 400 && nodes[2] < 400 * 400 / 20,
        "{nodes:?}"
    );
}

#[test]
fn the_map_does_not_depend_on_the_threads() {
    let (source, target) = scattered(60, 300.0, 6.0, 5);
    let spline = spline(&source, &target);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| sources(&spline, Direction::Forward, [300, 300], 0.05))
    });
    assert!(one == three);
}

#[test]
fn a_fold_is_reported_and_leaves_no_cracks_or_speckles() {
    let corners = [[0.0, 0.0], [199.0, 0.0], [0.0, 199.0], [199.0, 199.0]];
    let with = |a, b| points(&[&corners[..], &[[a, 100.0], [b, 100.0]]].concat());
    let spline = spline(&with(70.0, 120.0), &with(125.0, 75.0));
    assert_within("spline", &spline, [200, 200], 0.05);
    for direction in DIRECTIONS {
        let report = report(&spline, direction, [200, 200], 0.05);
        assert!(distance(report.fold().unwrap(), [100.0, 100.0]) < 60.0);
        assert_eq!(report.unsolved(), 0);
    }
    // A row leaves one layer for another once or twice, not at every other pixel.
    for row in sources(&spline, Direction::Forward, [200, 200], 0.05).chunks(200) {
        let jumps = row
            .windows(2)
            .filter(|pair| distance(pair[0], pair[1]) > 20.0);
        assert!(jumps.count() <= 3);
    }
}

#[test]
fn a_mirror_or_a_half_turn_is_no_fold() {
    for spline in [
        spline_of(|[x, y]| [x, 39.0 - y]),
        spline_of(|[x, y]| [39.0 - x, 39.0 - y]),
    ] {
        assert_within("spline", &spline, [40, 40], 0.05);
        for direction in DIRECTIONS {
            assert_eq!(report(&spline, direction, [40, 40], 0.05).fold(), None);
        }
    }
}

/// Pulls the two sides of x = 30.5 apart by 10 pixels.
struct Tear(Points);

impl Model for Tear {
    fn landmarks(&self) -> &Points {
        &self.0
    }

    fn prepare(&self, _points: usize) -> Result<Evaluate<'_>, Error> {
        Ok(Box::new(|points, values, jacobians| {
            for (&[x, y], value) in points.iter().zip(values) {
                *value = [x + 5_f64.copysign(x - 30.5), y];
            }
            jacobians.fill([1.0, 0.0, 0.0, 1.0]);
        }))
    }
}

#[test]
fn a_tear_is_counted_and_shows_the_border() {
    let tear = Tear(points(&[]));
    assert_eq!(
        report(&tear, Direction::Forward, [60, 20], 0.05).unsolved(),
        10 * 20
    );
    let row = &sources(&tear, Direction::Forward, [60, 20], 0.05)[..60];
    assert_eq!(row[26..36], [NOWHERE; 10]);
    assert_eq!([row[25], row[36]], [[30.0, 0.0], [31.0, 0.0]]);
}

#[test]
fn a_flattened_image_is_refused() {
    let canvas = canvas([40, 40]);
    for spline in [
        spline_of(|[x, y]| [x + y, x + y]),
        spline_of(|_| [7.0, 7.0]),
    ] {
        for direction in DIRECTIONS {
            let sources =
                Warp::new(&spline, direction, canvas).sources(&canvas, &WarpOptions::new());
            assert!(matches!(sources, Err(Error::Collapsed)));
        }
    }
}

#[test]
fn the_whole_canvas_is_the_least_that_holds_the_result() {
    let (forward, backward) = (
        spline_of(|[x, y]| [10.0 - y, x - 7.0]),
        spline_of(|[x, y]| [y + 7.0, 10.0 - x]),
    );
    for (model, direction) in [
        (&forward, Direction::Forward),
        (&backward, Direction::Backward),
    ] {
        let whole = Warp::new(model, direction, canvas([40, 30]))
            .whole(&canvas([1, 1]))
            .unwrap();
        assert_eq!((whole.size(), whole.origin()), ([30, 40], [-19.0, -7.0]));
    }
}

#[test]
fn a_scan_that_is_north_up_keeps_its_pixels() {
    // Corner (0, 0) of the scan lies at (−8,100,000, 5,130,000), and a pixel is 2.5 m wide.
    let scan = [[0.0, 0.0], [40.0, -3.0], [2.0, -30.0], [33.0, -27.0]];
    let (scan, map) = (
        points(&scan),
        points(&scan.map(|[x, y]| [2.5 * x - 8.1e6, 2.5 * y + 5.13e6])),
    );
    let (image, source) = (
        noise([40, 30], Channels::Rgb, false, 6),
        Canvas::new([40, 30], Coordinates::Qgis).unwrap(),
    );
    for (model, direction) in [
        (spline(&scan, &map), Direction::Forward),
        (spline(&map, &scan), Direction::Backward),
    ] {
        let warp = Warp::new(&model, direction, source);
        let output = warp.north_up(None).unwrap();
        assert_eq!(
            warp.render(&image, &output, &WarpOptions::new()).unwrap().0,
            image
        );
        let expected = [2.5, 0.0, 0.0, -2.5, -8.1e6 + 1.25, 5.13e6 - 1.25];
        for (line, expected) in output.world_file().lines().zip(expected) {
            // A thousand roundings of numbers of this size.
            assert!(
                (line.parse::<f64>().unwrap() - expected).abs() < 1e-6,
                "{line}"
            );
        }
        assert_eq!(warp.north_up(Some(5.0)).unwrap().size(), [20, 15]);
    }
}
