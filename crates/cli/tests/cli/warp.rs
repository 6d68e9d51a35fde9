//! `thinplate warp`

use image::{ColorType, DynamicImage, GenericImageView};

use crate::images::{assert_dot_at, centroid, dot, open, pairs, pattern};
use crate::util::{Scratch, corpus};

/// The (x, y) of each pixel in a saved map of the sample picture.
fn saved_map(dir: &Scratch, options: &str) -> Vec<[f32; 2]> {
    dir.ok(&format!(
        "warp data/picture.png data/picture-pairs.csv -o out.png --save-map map.npy {options}"
    ));
    let file = std::fs::read(dir.path("map.npy")).unwrap();
    let (header, data) = file.split_at(file.len() - 300 * 400 * 8);
    let header = String::from_utf8_lossy(header).replace(' ', "");
    assert!(
        header.contains("'<f4'") && header.contains("(300,400,2"),
        "{header}"
    );
    let numbers: Vec<f32> = data
        .as_chunks()
        .0
        .iter()
        .copied()
        .map(f32::from_le_bytes)
        .collect();
    numbers.as_chunks().0.to_vec()
}

#[test]
fn a_dot_lands_where_apply_sends_it() {
    let dir = Scratch::new();
    dot(&dir, "dot.png", [400, 300], [60.0, 95.0]);
    dir.write("dot.csv", "x,y\n60,95\n");
    for options in [
        "",
        "--kernel linear",
        "--smoothing 500",
        "--method basis --centers 12",
    ] {
        dir.ok(&format!(
            "fit data/picture-pairs.csv -o model.json {options}"
        ));
        let sent = dir
            .ok("apply model.json dot.csv")
            .table()
            .numbers()
            .remove(0);
        dir.ok(&format!(
            "warp dot.png data/picture-pairs.csv -o fitted.png {options}"
        ));
        assert_dot_at(&dir, "fitted.png", [sent[0], sent[1]]);
        dir.ok("warp dot.png model.json -o saved.png");
        assert!(open(&dir, "saved.png") == open(&dir, "fitted.png"));
    }
}

#[test]
fn backward_samples_through_the_spline_from_targets_to_sources() {
    let dir = Scratch::new();
    dir.ok("fit data/picture-pairs.csv --swap -o back.json");
    dir.write("pixel.csv", "x,y\n60,95\n");
    let expected = dir
        .ok("apply back.json pixel.csv")
        .table()
        .numbers()
        .remove(0);
    let miss = |options| {
        let [x, y] = saved_map(&dir, options)[95 * 400 + 60].map(f64::from);
        (x - expected[0]).hypot(y - expected[1])
    };
    assert!(miss("") > 0.2 && miss("--backward") <= 0.05);
    dir.ok("warp data/picture.png back.json --backward -o saved.png");
    assert!(open(&dir, "saved.png") == open(&dir, "out.png"));
}

#[test]
fn the_map_has_a_tolerance_in_pixels() {
    let dir = Scratch::new();
    let exact = saved_map(&dir, "--map-tolerance 0");
    let worst = |options| {
        let errors = saved_map(&dir, options).into_iter().zip(&exact);
        errors
            .map(|(a, b)| (a[0] - b[0]).hypot(a[1] - b[1]))
            .fold(0.0, f32::max)
    };
    let (default, loose) = (worst(""), worst("--map-tolerance 2"));
    assert!(
        default <= 0.05 && default < loose && loose <= 2.0,
        "{default}, {loose}"
    );
}

#[test]
fn the_map_keeps_its_tolerance_at_the_tips_of_the_linear_kernel() {
    let dir = Scratch::new();
    for direction in ["", "--backward"] {
        let exact = saved_map(
            &dir,
            &format!("--kernel linear {direction} --map-tolerance 0"),
        );
        for tolerance in [0.005, 0.05, 0.5] {
            let map = saved_map(
                &dir,
                &format!("--kernel linear {direction} --map-tolerance {tolerance}"),
            );
            let worst = map
                .iter()
                .zip(&exact)
                .map(|(a, b)| (a[0] - b[0]).hypot(a[1] - b[1]))
                .fold(0.0, f32::max);
            assert!(
                worst > 0.0 && worst <= tolerance,
                "{direction} {tolerance}: {worst}"
            );
        }
    }
}

#[test]
fn the_identity_returns_the_same_pixels_in_the_same_type() {
    let dir = Scratch::new();
    pairs(&dir, |x, y| [x, y]);
    let image = pattern(&dir, "in.png");
    let kinds: [DynamicImage; 4] = [
        image.to_luma16().into(),
        image.to_luma8().into(),
        image.to_rgba16().into(),
        image,
    ];
    for (image, end) in kinds.into_iter().zip(["png", "tif", "TIFF", "png"]) {
        image.save(dir.path(&format!("in.{end}"))).unwrap();
        let run = dir.ok(&format!(
            "warp in.{end} pairs.csv -o out.{end} --sampling bicubic"
        ));
        assert!(open(&dir, &format!("out.{end}")) == image);
        assert_eq!(run.stderr, "");
    }
}

#[test]
fn outside_the_outline_is_border_or_transparent() {
    let dir = Scratch::new();
    pattern(&dir, "in.png");
    pairs(&dir, |x, y| [x / 2.0 + 16.2, y / 2.0 + 12.3]);
    let borders = [
        ("", [0, 0, 0, 255]),
        ("--fill 10,20,30", [10, 20, 30, 255]),
        ("--border constant --fill #ff8000", [255, 128, 0, 255]),
        ("--border transparent", [0; 4]),
    ];
    for (options, border) in borders {
        dir.ok(&format!(
            "warp in.png pairs.csv -o out.png --sampling bicubic {options}"
        ));
        for (x, y, color) in open(&dir, "out.png").pixels() {
            assert_eq!(
                color.0 != border,
                (16..=48).contains(&x) && (12..=36).contains(&y),
                "{options}: {x}, {y}"
            );
        }
    }
}

#[test]
fn the_output_takes_a_size_another_images_or_that_of_the_whole_result() {
    let dir = Scratch::new();
    let image = pattern(&dir, "in.png");
    pairs(&dir, |x, y| [20.0 - y, x + 5.0]);
    for (options, size) in [
        ("", (64, 48)),
        ("--size 70x90", (70, 90)),
        ("--like data/picture.png", (400, 300)),
    ] {
        dir.ok(&format!("warp in.png pairs.csv -o out.png {options}"));
        assert_eq!(open(&dir, "out.png").dimensions(), size);
    }
    let run = dir.ok("warp in.png pairs.csv -o out.png --whole");
    assert!(run.stdout.contains("(-27, 5)"), "{}", run.stdout);
    assert!(open(&dir, "out.png") == image.rotate90());
}

#[test]
fn normalized_points_span_each_image() {
    let dir = Scratch::new();
    dot(&dir, "dot.png", [100, 60], [24.5, 29.5]);
    dir.write(
        "pairs.csv",
        "x,y,x2,y2\n0,0,0,0\n1,0,1,0\n0,1,0,1\n1,1,1,1\n0.25,0.5,0.3,0.45\n",
    );
    assert_eq!(
        dir.ok("warp dot.png pairs.csv -o out.png --normalized --size 120x80")
            .stderr,
        ""
    );
    assert_dot_at(&dir, "out.png", [35.5, 35.5]);
    dir.ok("warp dot.png pairs.csv -o out.png")
        .says(&["warning", "--normalized"]);
}

#[test]
fn landmark_files_keep_their_own_conventions() {
    let dir = Scratch::new();
    dot(&dir, "dot.png", [64, 48], [10.0, 12.0]);
    let specimen = |y: [u32; 3]| format!("LM=3\n5 {}\n50 {}\n9 {}\nSCALE=0.01\n", y[0], y[1], y[2]);
    dir.write("a.tps", specimen([20, 20, 40]));
    dir.write("b.tps", specimen([13, 13, 33]));
    dir.ok("warp dot.png a.tps --target b.tps -o out.png")
        .says(&["y counts up"]);
    assert_dot_at(&dir, "out.png", [10.0, 19.0]);

    dir.write("a.pts", "version: 1\nn_points: 3\n{\n1 1\n11 1\n1 11\n}\n");
    dir.write("b.pts", "version: 1\nn_points: 3\n{\n2 2\n22 2\n2 22\n}\n");
    dir.ok("warp dot.png a.pts --target b.pts -o out.png")
        .says(&["count from 1"]);
    assert_dot_at(&dir, "out.png", [21.0, 25.0]);
    dir.ok("warp dot.png a.pts --target b.pts -o out.png --coordinates pixels");
    assert_dot_at(&dir, "out.png", [20.0, 24.0]);
}

#[test]
fn every_model_takes_a_landmark_to_its_target() {
    let dir = Scratch::new();
    dot(&dir, "dot.png", [64, 48], [30.0, 22.0]);
    pairs(&dir, |x, y| if x == 30.0 { [33.0, 20.5] } else { [x, y] });
    let models = [
        "tps",
        "idw",
        "idw --power 3",
        "idw-bounded",
        "multiquadric",
        "inverse-multiquadric",
        "gaussian",
    ];
    for (model, direction) in models
        .into_iter()
        .flat_map(|model| [(model, ""), (model, "--backward")])
    {
        dir.ok(&format!(
            "warp dot.png pairs.csv -o out.png --model {model} {direction}"
        ));
        assert_dot_at(&dir, "out.png", [33.0, 20.5]);
    }
}

#[test]
fn a_qgis_file_georeferences_the_scan() {
    let dir = Scratch::new();
    // North is to the right in the scan, and a pixel is 2 m wide.
    let rows = [[0, 0], [60, -4], [8, -44], [50, -40]]
        .map(|[x, y]| format!("{},{},{x},{y},1\n", 500_000 - 2 * y, 4_000_000 + 2 * x));
    dir.write(
        "scan.points",
        format!(
            "#CRS: LOCAL_CS[\"a<b\"]\nmapX,mapY,sourceX,sourceY,enable\n{}",
            rows.concat()
        ),
    );
    let image = pattern(&dir, "scan.png");
    assert_eq!(dir.ok("warp scan.png scan.points -o map.png").stderr, "");
    assert!(open(&dir, "map.png") == image.rotate270());
    let world = |name| -> Vec<f64> {
        dir.read(name)
            .lines()
            .map(|line| (line.parse::<f64>().unwrap() * 1e4).round() / 1e4)
            .collect()
    };
    assert_eq!(
        world("map.pgw"),
        [2.0, 0.0, 0.0, -2.0, 500_001.0, 4_000_127.0]
    );
    assert!(
        dir.read("map.png.aux.xml")
            .contains("<SRS>LOCAL_CS[\"a&lt;b\"]</SRS>")
    );

    dir.ok("warp scan.png scan.points --whole -o map.png")
        .says(&["--whole has no effect"]);
    dir.ok("fit scan.points -o model.json");
    dir.ok("warp scan.png model.json --coordinates qgis --resolution 4 -o coarse.tif");
    assert_eq!(
        world("coarse.tfw"),
        [4.0, 0.0, 0.0, -4.0, 500_002.0, 4_000_126.0]
    );
    dir.ok("warp scan.png scan.points --backward --size 12x8 -o small.jpg");
    assert_eq!(
        world("small.jgw"),
        [8.0, 0.0, 0.0, -16.0, 500_004.0, 4_000_120.0]
    );
    dir.fails(
        2,
        "warp scan.png scan.points --model gaussian -o out.png",
        &["cannot georeference"],
    );
}

#[test]
fn a_fold_or_doubtful_units_give_an_image_and_a_warning() {
    let dir = Scratch::new();
    pattern(&dir, "in.png");
    pairs(&dir, |x, y| if x == 30.0 { [62.0, 22.0] } else { [x, y] });
    dir.ok("warp in.png pairs.csv -o folded.png").says(&[
        "warning",
        "folds",
        "near pixel",
        "or use --smoothing",
    ]);
    dir.ok("warp in.png pairs.csv --smoothing 0.01 -o folded.png")
        .says(&["or use a larger --smoothing"]);
    dir.ok("warp in.png data/picture-pairs.csv -o far.png")
        .says(&["19 of the 20 source points lie outside in.png"]);
    assert_eq!(open(&dir, "folded.png").color(), ColorType::Rgb8);
    assert!(dir.exists("far.png"));
}

#[test]
fn bad_input_is_named_and_writes_nothing() {
    let dir = Scratch::new();
    pattern(&dir, "in.png");
    pattern(&dir, "in.jpg");
    pairs(&dir, |x, y| [x, y]);
    for name in ["png", "jpg"] {
        let whole = std::fs::read(dir.path(&format!("in.{name}"))).unwrap();
        dir.write(&format!("cut.{name}"), &whole[..whole.len() * 3 / 4]);
    }
    dir.write("line.csv", "x,y,x2,y2\n0,0,0,0\n10,10,10,30\n20,20,30,5\n");
    dir.write("flat.csv", "x,y,x2,y2\n0,0,0,0\n10,30,10,10\n30,5,20,20\n");
    dir.write(
        "twice.csv",
        "x,y,x2,y2\n0,0,0,0\n9,0,9,0\n0,9,0,9\n9,0,5,5\n",
    );
    dir.write("surface.csv", "x,y,z\n0,0,1\n9,0,2\n0,9,3\n");
    dir.write("huge.csv", "x,y,x2,y2\n0,0,0,0\n9,0,9e5,0\n0,9,0,9e5\n");
    dir.ok("fit pairs.csv -o model.json");
    let cases: [(i32, &str, &[&str]); _] = [
        (1, "missing.png pairs.csv", &["missing.png"]),
        (
            1,
            "pairs.csv pairs.csv",
            &["pairs.csv", "not a PNG, JPEG or TIFF"],
        ),
        (1, "cut.png pairs.csv", &["cut.png", "damaged"]),
        (1, "cut.jpg pairs.csv", &["cut.jpg", "damaged"]),
        (1, "in.png line.csv", &["line.csv", "on a line"]),
        (1, "in.png line.csv --model idw", &["line.csv", "on a line"]),
        (1, "in.png flat.csv", &["flat.csv", "flattens"]),
        (
            1,
            "in.png flat.csv --backward",
            &["--backward", "on a line"],
        ),
        (1, "in.png twice.csv", &["lines 3 and 5"]),
        (1, "in.png twice.csv --model gaussian", &["lines 3 and 5"]),
        (1, "in.png surface.csv", &["surface.csv", "2-D"]),
        (1, "in.png huge.csv --whole", &["outside the limits"]),
        (
            2,
            "in.png pairs.csv --size 100000x100000",
            &["outside the limits"],
        ),
        (2, "in.png pairs.csv --size 0x5", &["outside the limits"]),
        (
            2,
            "in.png pairs.csv --map-tolerance -1",
            &["--map-tolerance"],
        ),
        (
            2,
            "in.png pairs.csv --map-tolerance nan",
            &["--map-tolerance"],
        ),
        (2, "in.png pairs.csv --fill 300", &["--fill"]),
        (
            2,
            "in.png pairs.csv --fill white --border wrap",
            &["--fill"],
        ),
        (
            2,
            "in.png pairs.csv --model idw --smoothing 1",
            &["--model tps"],
        ),
        (2, "in.png pairs.csv --model idw --power 9", &["--power"]),
        (2, "in.png pairs.csv --radius 3", &["--radius"]),
        (2, "in.png pairs.csv --resolution 3", &["--resolution"]),
        (2, "in.png model.json --smoothing 1", &["saved model"]),
        (2, "in.png model.json --swap", &["saved model"]),
    ];
    for (code, arguments, texts) in cases {
        dir.fails(code, &format!("warp {arguments} -o out.png"), texts);
        assert!(!dir.exists("out.png"), "{arguments}");
    }
    dir.fails(
        1,
        "warp in.png pairs.csv --border transparent -o out.jpg",
        &["JPEG cannot hold transparency"],
    );
    dir.fails(2, "warp in.png pairs.csv -o out.bmp", &["out.bmp", ".png"]);
    assert_ne!(
        dir.run("warp in.png pairs.csv --size 3x3 -o in.png", "")
            .code,
        Some(0)
    );
    assert_eq!(open(&dir, "in.png").dimensions(), (64, 48));
}

#[test]
#[ignore = "needs THINPLATE_CORPUS"]
fn two_stained_sections_are_registered_through_their_imagej_landmarks() {
    let dir = Scratch::new();
    let stains = ["proSPC", "HE"];
    let [moving, fixed] =
        stains.map(|stain| corpus(&format!("formats/images/Izd2-29-041-w35_{stain}.jpg")));
    let [from, to] =
        stains.map(|stain| corpus(&format!("formats/imagej/Izd2-29-041-w35_{stain}.csv")));
    let warp = |image: &str| {
        dir.ok(&format!(
            "warp {image} {from} --target {to} --like {fixed} --border replicate -o out.png"
        ))
    };

    // The first landmark is (20, 227) in the moving section, and (59, 72) in the fixed one.
    dot(&dir, "dot.png", [891, 735], [20.0, 227.0]);
    warp("dot.png");
    let [x, y] = centroid(&dir, "out.png");
    assert!((x - 59.0).hypot(y - 72.0) < 0.5, "{x}, {y}");

    let read = |path: &str| image::open(path.trim_matches(['"', '\''])).unwrap();
    let correlation = |image: DynamicImage| {
        let [a, b] = [image, read(&fixed)].map(|image| {
            let coarse = image
                .crop_imm(0, 0, 890, 733)
                .thumbnail_exact(222, 183)
                .to_luma32f()
                .into_raw();
            let mean = coarse.iter().sum::<f32>() / coarse.len() as f32;
            coarse
                .into_iter()
                .map(|gray| gray - mean)
                .collect::<Vec<_>>()
        });
        let dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
        dot(&a, &b) / (dot(&a, &a) * dot(&b, &b)).sqrt()
    };
    // So much smoothing leaves only the best affine map.
    let [affine, spline] = ["--smoothing 1e15", ""].map(|options| {
        warp(&format!("{moving} {options}"));
        correlation(open(&dir, "out.png"))
    });
    let correlations = [correlation(read(&moving)), affine, spline];
    println!("correlation with the fixed section, unmoved, affine and spline: {correlations:?}");
    assert!(correlations.is_sorted() && spline > 0.8, "{correlations:?}");
}

#[test]
fn every_instruction_set_draws_the_same_pixels() {
    let dir = Scratch::new();
    // These two models do not use the spline's kernel sums, whose rounding depends on the set.
    for options in [
        "--model idw --sampling bicubic",
        "--model multiquadric --border transparent",
    ] {
        let [native, avx2, scalar] = ["native", "avx2", "scalar"].map(|set| {
            let line = format!("warp data/picture.png data/picture-pairs.csv -o out.tif {options}");
            let run = dir
                .command(&line)
                .env("THINPLATE_SIMD", set)
                .output()
                .unwrap();
            assert!(run.status.success(), "{set} {options}");
            open(&dir, "out.tif")
        });
        assert!(native == scalar && avx2 == scalar, "{options}");
    }
}
