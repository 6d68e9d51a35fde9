//! Where landmarks of each meaning lie on an image.

use tiff::encoder::{TiffEncoder, colortype};
use tiff::tags::Tag;

use crate::images::{assert_dot_at, centroid, dot, tagged};
use crate::util::Scratch;

const SIZE: [u32; 2] = [120, 80];

/// A folder with `in.png`, whose dot is at (40, 30).
fn with_dot() -> Scratch {
    let dir = Scratch::new();
    dot(&dir, "in.png", SIZE, [40.0, 30.0]);
    dir
}

/// A header, and a line for each of four places on the image, from the top row on.
fn lines(header: &str, line: impl Fn(f64, f64) -> String) -> String {
    let places = [[10.0, 10.0], [110.0, 10.0], [10.0, 70.0], [110.0, 70.0]];
    format!(
        "{header}\n{}",
        places.map(|[x, y]| line(x, y) + "\n").concat()
    )
}

#[track_caller]
fn assert_dot_on_map(dir: &Scratch, expected: [f64; 2]) {
    let world: Vec<f64> = dir
        .read("out.pgw")
        .lines()
        .map(|line| line.parse().unwrap())
        .collect();
    let [x, y] = centroid(dir, "out.png");
    let pixel = [
        (expected[0] - world[4]) / world[0],
        (expected[1] - world[5]) / world[3],
    ];
    assert!(
        (x - pixel[0]).hypot(y - pixel[1]) < 0.1,
        "({x}, {y}) is not {pixel:?}"
    );
}

#[test]
fn each_program_has_its_own_axes() {
    let dir = with_dot();
    dir.write(
        "piv.txt",
        lines("# x y u v flags mask", |x, y| {
            format!("{x} {} 0 -4 0 0", 80.0 - y)
        }),
    );
    dir.ok("warp in.png piv.txt -o out.png")
        .says(&["y counts up"]);
    assert_dot_at(&dir, "out.png", [40.0, 34.0]);
    dir.write(
        "a.csv",
        lines("index,axis-0,axis-1", |x, y| format!("{},{y},{x}", x + y)),
    );
    dir.write(
        "b.csv",
        lines("index,axis-0,axis-1", |x, y| {
            format!("{},{y},{}", x + y, x + 7.0)
        }),
    );
    dir.ok("warp in.png a.csv --target b.csv -o out.png");
    assert_dot_at(&dir, "out.png", [47.0, 30.0]);
}

#[test]
fn a_saved_model_remembers_its_axes_and_its_scale() {
    let dir = with_dot();
    let specimen = |up: f64| lines("LM=4", |x, y| format!("{x} {}", y + up)) + "SCALE=0.1\n";
    dir.write("s.tps", specimen(0.0) + &specimen(6.0));
    dir.ok("fit s.tps --specimen 1 --target-specimen 2 -o m.json");
    dir.ok("warp in.png m.json -o out.png");
    assert_dot_at(&dir, "out.png", [40.0, 24.0]);
}

#[test]
fn imagej_measures_in_the_unit_of_its_image() {
    let dir = with_dot();
    tagged(&dir, "in.png", "in.tif", 1, 4);
    for (name, shift) in [("a.csv", 0.0), ("b.csv", 2.0)] {
        dir.write(
            name,
            lines(" ,X,Y", |x, y| {
                format!("{},{},{}", x + y, x / 4.0 + shift, y / 4.0)
            }),
        );
    }
    dir.ok("warp in.tif a.csv --target b.csv -o out.png")
        .says(&["0.25"]);
    assert_dot_at(&dir, "out.png", [48.0, 30.0]);
    dir.ok("warp in.tif a.csv --target b.csv --coordinates pixels -o out.png");
    assert_dot_at(&dir, "out.png", [42.0, 30.0]);
}

#[test]
fn targets_in_degrees_georeference_and_leave_nothing_stale() {
    let dir = with_dot();
    dir.write(
        "p.csv",
        lines("x,y,lat,lon", |x, y| {
            format!("{x},{y},{},{}", 50.0 - y / 100.0, 8.0 + x / 100.0)
        }),
    );
    dir.ok("warp in.png p.csv --crs EPSG:4326 -o out.png");
    assert_dot_on_map(&dir, [8.405, 49.695]);
    assert!(dir.exists("out.png.aux.xml"));
    dir.write(
        "p.csv",
        lines("x,y,x2,y2", |x, y| format!("{x},{y},{x},{y}")),
    );
    dir.ok("warp in.png p.csv -o out.png").says(&["removed"]);
    assert!(!dir.exists("out.png.aux.xml") && !dir.exists("out.pgw"));
}

#[test]
fn points_on_a_georeferenced_image_are_in_its_map_coordinates() {
    let dir = with_dot();
    let line = |x: f64, y: f64| {
        format!(
            "{},{},{},{},1",
            21.0 + x / 100.0,
            5.0 - y / 100.0,
            20.0 + x / 100.0,
            5.0 - y / 100.0
        )
    };
    dir.write("in.points", lines("mapX,mapY,sourceX,sourceY,enable", line));
    dir.fails(1, "warp in.png in.points -o out.png", &["world file"]);
    dir.write("in.pgw", "0.01\n0\n0\n-0.01\n20\n5\n");
    dir.ok("warp in.png in.points -o out.png");
    assert_dot_on_map(&dir, [21.4, 4.7]);
    dir.write("in.pgw", "0.01\n0.001\n0.001\n-0.01\n20\n5\n");
    dir.fails(1, "warp in.png in.points -o out.png", &["north up"]);
}

#[test]
fn gdal_counts_the_pixels_of_a_photo_as_they_are_stored() {
    let dir = with_dot();
    tagged(&dir, "in.png", "in.tif", 3, 1);
    dir.write(
        "in.points",
        lines("mapX,mapY,sourceX,sourceY,enable", |x, y| {
            format!("{},{},{x},-{y},1", 500.0 + x, 900.0 - y)
        }),
    );
    dir.ok("warp in.tif in.points -o out.png")
        .says(&["as it is stored"]);
    assert_dot_on_map(&dir, [540.5, 869.5]);
    dir.ok("warp in.tif in.points --orientation upright -o out.png");
    assert_dot_on_map(&dir, [579.5, 850.5]);
}

#[test]
fn the_image_of_the_targets_is_oriented_as_their_program_does() {
    let dir = with_dot();
    // A quarter turn, which viewers make and ImageJ does not.
    tagged(&dir, "in.png", "turned.tif", 6, 1);
    dir.write("plain.csv", lines("x,y", |x, y| format!("{x},{y}")));
    dir.write(
        "imagej.csv",
        lines(" ,X,Y", |x, y| format!("{},{x},{y}", x + y)),
    );
    for (pairs, size) in [
        ("plain.csv --target imagej.csv", "120 × 80"),
        ("imagej.csv --target plain.csv", "80 × 120"),
    ] {
        for command in [
            format!("warp in.png {pairs} --like turned.tif"),
            format!("morph in.png turned.tif {pairs} --fraction 1"),
            format!("morph in.png in.png {pairs} --like turned.tif --fraction 1"),
        ] {
            let run = dir.ok(&format!("{command} -o out.png"));
            assert!(run.stdout.contains(size), "{command}: {}", run.stdout);
        }
    }
    dir.fails(
        2,
        "edit turned.tif plain.csv --target imagej.csv --like turned.tif --no-open -o pairs.csv",
        &["choose with --orientation"],
    );
}

#[test]
fn landmarks_within_a_few_pixels_are_not_used_in_silence() {
    let dir = with_dot();
    dir.write(
        "p.csv",
        lines("x,y,x2,y2", |x, y| {
            format!("{0},{1},{0},{1}", 9.0 + x / 50.0, 9.0 + y / 50.0)
        }),
    );
    dir.ok("warp in.png p.csv -o out.png")
        .says(&["warning", "only a few pixels"]);
}

#[test]
fn heights_warp_and_their_gaps_do_not_bleed() {
    let dir = Scratch::new();
    let height = |at: u32| {
        if at % SIZE[0] == 50 {
            -9999.0
        } else {
            (at % SIZE[0]) as f32 - 20.25
        }
    };
    let mut encoder = TiffEncoder::new(std::fs::File::create(dir.path("in.tif")).unwrap()).unwrap();
    let mut image = encoder
        .new_image::<colortype::Gray32Float>(SIZE[0], SIZE[1])
        .unwrap();
    image.encoder().write_tag(Tag::GdalNodata, "-9999").unwrap();
    image
        .write_data(&Vec::from_iter((0..SIZE[0] * SIZE[1]).map(height)))
        .unwrap();
    dir.write(
        "p.csv",
        lines("x,y,x2,y2", |x, y| format!("{x},{y},{},{y}", x + 2.25)),
    );
    for sampling in ["bilinear", "bicubic"] {
        dir.ok(&format!(
            "warp in.tif p.csv --sampling {sampling} -o out.tif"
        ));
        let mut decoder =
            tiff::decoder::Decoder::new(std::fs::File::open(dir.path("out.tif")).unwrap()).unwrap();
        assert_eq!(
            decoder.get_tag_ascii_string(Tag::GdalNodata).unwrap(),
            "-9999"
        );
        let tiff::decoder::DecodingResult::F32(heights) = decoder.read_image().unwrap() else {
            panic!("the type changed")
        };
        for (x, &found) in heights[..SIZE[0] as usize].iter().enumerate() {
            let (expected, slack) = if [0, 1, 52].contains(&x) {
                (-9999.0, 0.0)
            } else {
                (x as f32 - 22.5, 0.3)
            };
            assert!(
                (found - expected).abs() <= slack,
                "{sampling} gives {found} at {x}"
            );
        }
    }
}
