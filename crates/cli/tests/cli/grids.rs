//! Grids as GeoTIFF, and outputs whose names promise another format.

use tiff::decoder::{Decoder, DecodingResult};
use tiff::tags::Tag;

use crate::util::Scratch;

/// A folder with the model of the plane 1 + 2x + 3y, fitted on the corners of a 4 × 2 box.
fn planes() -> Scratch {
    let dir = Scratch::new();
    dir.write(
        "p.csv",
        "x,y,value\n10,20,81\n14,20,89\n10,22,87\n14,22,95\n",
    );
    dir.ok("fit p.csv --crs epsg:32633 -o m.json");
    dir
}

#[test]
fn a_geotiff_is_north_up_with_a_pixel_on_each_node() {
    let dir = planes();
    for grid in [
        "--resolution 0.5",
        "--grid 9x5",
        "--grid 9x5 --bounds 14,22,10,20",
    ] {
        dir.ok(&format!(
            "apply m.json {grid} --max-distance 1.1 -o dem.tif"
        ));
        let mut file = Decoder::new(std::fs::File::open(dir.path("dem.tif")).unwrap()).unwrap();
        assert_eq!(file.dimensions().unwrap(), (9, 5));
        assert_eq!(
            file.get_tag_f64_vec(Tag::ModelTiepointTag).unwrap(),
            [0.0, 0.0, 0.0, 9.75, 22.25, 0.0]
        );
        assert_eq!(
            file.get_tag_f64_vec(Tag::ModelPixelScaleTag).unwrap(),
            [0.5, 0.5, 0.0]
        );
        assert_eq!(
            file.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap()[12..],
            [3072, 0, 1, 32633]
        );
        let DecodingResult::F64(pixels) = file.read_image().unwrap() else {
            panic!("not doubles")
        };
        for (at, pixel) in pixels.into_iter().enumerate() {
            let (x, y) = (10.0 + (at % 9) as f64 / 2.0, 22.0 - (at / 9) as f64 / 2.0);
            let is_near = (2.0 - (x - 12.0).abs()).hypot(1.0 - (y - 21.0).abs()) <= 1.1;
            assert!(
                if is_near {
                    (pixel - 1.0 - 2.0 * x - 3.0 * y).abs() < 1e-10
                } else {
                    pixel.is_nan()
                },
                "{x} {y}"
            );
        }
    }
}

#[test]
fn a_table_has_empty_cells_far_from_the_data() {
    let dir = planes();
    let values = dir
        .ok("apply m.json --resolution 2 --max-distance 1")
        .table()
        .column("value");
    assert_eq!(
        values
            .iter()
            .map(|value| value.is_nan())
            .collect::<Vec<_>>(),
        [false, true, false, false, true, false]
    );
    dir.ok("fit data/fish.csv --method basis --centers 5 -o b.json");
    dir.ok("apply b.json --grid 3x3 --max-distance 1")
        .says(&["centers"]);
    assert_eq!(
        dir.ok("apply b.json data/fish.csv --grid 3x3 --max-distance 1")
            .stderr,
        ""
    );
    let bounded = "apply b.json data/fish.csv --grid 3x3 --bounds 0,0,2,2";
    let run = dir.ok(&format!("{bounded} --max-distance 1"));
    assert!(run.stderr.is_empty() && run.table().column("x")[..3] == [0.0, 1.0, 2.0]);
    dir.fails(2, bounded, &["--bounds"]);
}

#[test]
fn distances_are_the_same_without_the_record_of_the_fit() {
    let dir = Scratch::new();
    dir.write("p.csv", "x,y,z\n0,0,1\n4,0,2\n0,4,3\n4,4,5\n2,2,0\n");
    dir.write("rows.txt", "1\n2\n3\n4\n");
    dir.write("corners.csv", "0,0\n4,4\n");
    // The center of an approximation's square is a fitted point. For an exact fit, POINTS only span the grid.
    for (options, points) in [
        ("--method basis --center-rows rows.txt", "p.csv"),
        ("", "corners.csv"),
    ] {
        let mut model = dir.ok(&format!("fit p.csv {options} -o -")).json();
        dir.write("with.json", model.to_string());
        model.as_object_mut().unwrap().remove("fit").unwrap();
        dir.write("without.json", model.to_string());
        for name in ["with.json", "without.json"] {
            let run = dir.ok(&format!(
                "apply {name} {points} --grid 3x3 --max-distance 1"
            ));
            let values = run.table().column("value");
            let answered = Vec::from_iter((0..9).filter(|&node| !values[node].is_nan()));
            assert_eq!(answered, [0, 2, 4, 6, 8], "{name} {options}");
        }
    }
    dir.ok("apply without.json --grid 3x3 --max-distance 1")
        .says(&["may be only some of its points"]);
}

#[test]
fn what_cannot_be_written_is_refused_before_any_work() {
    let dir = planes();
    dir.fails(
        2,
        "apply m.json p.csv -o dem.tif",
        &["--grid or --resolution"],
    );
    dir.fails(
        2,
        "apply m.json --grid 1x5 -o dem.tif",
        &["two different nodes"],
    );
    dir.fails(
        2,
        "apply m.json --resolution 1e-9 -o dem.tif",
        &["limit", "--resolution"],
    );
    for command in [
        "apply m.json --grid 3x3 -o out.nc",
        "fit p.csv -o out.csv",
        "fit p.csv -o m2.json --residuals out.xlsx",
        "convert p.csv -o out.TIF",
        "random data/fish.csv --energy 1 -o out.json",
        "compare p.csv -o out.png",
        "principal-warps data/fish.csv -o out.csv",
        "morph data/picture.png data/picture.png data/picture-pairs.csv --frames 3 -o out.mp4",
    ] {
        dir.fails(2, command, &["cannot be written as"]);
        assert!(!dir.exists(command.rsplit(' ').next().unwrap()) && !dir.exists("m2.json"));
    }
    dir.ok("convert p.csv -o out.txt");
}
