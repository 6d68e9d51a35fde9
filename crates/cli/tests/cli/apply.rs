//! `thinplate apply`

use crate::samples::*;
use crate::util::Scratch;

/// A folder with `p.csv`, and its exact spline `m.json`.
fn fitted(map: impl Fn([f64; 2]) -> [f64; 2]) -> Scratch {
    let dir = Scratch::new();
    dir.write("p.csv", pairs(50, map));
    dir.ok("fit p.csv -o m.json");
    dir
}

fn affine([x, y]: [f64; 2]) -> [f64; 2] {
    [1.0 + 2.0 * x + 3.0 * y, 4.0 * y - x]
}

#[test]
fn the_sources_map_to_the_targets_by_either_sum() {
    let dir = fitted(wave);
    for flags in ["", "--direct"] {
        let mapped = dir.ok(&format!("apply m.json p.csv {flags}")).table();
        assert_eq!(mapped.header, ["x2", "y2"]);
        assert_close(
            &mapped.column("y2"),
            &dir.table("p.csv").column("y2"),
            ROUNDING,
        );
    }
}

#[test]
fn the_formula_of_the_manual_gives_the_same_values() {
    let dir = fitted(wave);
    let model: serde_json::Value = serde_json::from_str(&dir.read("m.json")).unwrap();
    let rows = |name: &str| serde_json::from_value::<Vec<[f64; 2]>>(model[name].clone()).unwrap();
    let (origin, scale): ([f64; 2], _) = (
        serde_json::from_value(model["origin"].clone()).unwrap(),
        field(&model, "scale"),
    );
    let (point, affine) = ([0.3, 1.4], rows("affine"));
    let expected = [0, 1].map(|column| {
        let bending = rows("centers")
            .into_iter()
            .zip(rows("weights"))
            .map(|(center, weight)| {
                let r = (point[0] - center[0]).hypot(point[1] - center[1]) / scale;
                weight[column] * r * r * r.ln()
            });
        affine[0][column]
            + (0..2)
                .map(|axis| affine[axis + 1][column] * (point[axis] - origin[axis]) / scale)
                .sum::<f64>()
            + bending.sum::<f64>()
    });
    assert_close(
        &dir.run("apply m.json -", "0.3,1.4").table().numbers()[0],
        &expected,
        ROUNDING,
    );
}

#[test]
fn forward_then_back_returns_to_the_start() {
    let dir = fitted(wave);
    dir.write("q.csv", "name,x,y\na,0.123,0.456\nb,0.9,0.1\nc,1.5,-0.2\n");
    for (file, flags) in [("there.csv", ""), ("there.npy", "--direct")] {
        dir.ok(&format!("apply m.json q.csv -o {file}"));
        let back = dir
            .ok(&format!(
                "apply m.json {file} --inverse --tolerance 1e-11 {flags}"
            ))
            .table();
        assert_close(
            &[back.column("x"), back.column("y")].concat(),
            &[0.123, 0.9, 1.5, 0.456, 0.1, -0.2],
            ROUNDING,
        );
    }
}

#[test]
fn a_point_without_an_inverse_keeps_an_empty_row() {
    // Everything lands on the x axis.
    let dir = fitted(|[x, y]| [x + y, 0.0]);
    dir.write("q.csv", "id,x,y\na,0.5,1\nb,0.5,2\n");
    let run = dir.fails(
        1,
        "apply m.json q.csv --inverse --jacobian",
        &["2 of 2 points", "q.csv, lines 2 and 3"],
    );
    assert_eq!(run.table().cells[1], ["b", "", "", "", "", "", "", ""]);
    dir.fails(1, "apply m.json q.csv --inverse -o back.npy", &["left out"]);
    dir.fails(1, "convert back.npy", &["row 1, column 1 is NaN"]);
}

#[test]
fn the_other_points_are_still_inverted() {
    // x² reaches no negative number near the points, and the spline only rises beyond them.
    let dir = fitted(|[x, y]| [(2.0 * x - 1.0).powi(2), y]);
    let run = dir
        .run("apply m.json - --inverse", "0.25,0.5\n-1,0.5\n0.5,0.5\n")
        .says(&["1 of 3 points", "line 2"]);
    assert_eq!(run.code, Some(1));
    assert_eq!(
        run.table()
            .column("x")
            .iter()
            .map(|x| x.is_nan())
            .collect::<Vec<_>>(),
        [false, true, false]
    );
}

#[test]
fn the_jacobian_is_laid_out_row_by_row_also_at_the_centers() {
    let table = fitted(affine).ok("apply m.json p.csv --jacobian").table();
    assert_eq!(
        table.header,
        [
            "x2",
            "y2",
            "dx2_dx",
            "dx2_dy",
            "dy2_dx",
            "dy2_dy",
            "determinant"
        ]
    );
    for row in table.numbers() {
        assert_close(&row[2..], &[2.0, 3.0, -1.0, 4.0, 11.0], ROUNDING);
    }
}

#[test]
fn a_grid_gives_mapped_points_or_displacements() {
    let dir = fitted(affine);
    let mapped = dir.ok("apply m.json --grid 3x2 --bounds -1,0,1,2").table();
    assert_eq!(mapped.header, ["x", "y", "x2", "y2"]);
    assert_eq!(
        [mapped.column("x"), mapped.column("y")],
        [
            [-1.0, 0.0, 1.0, -1.0, 0.0, 1.0],
            [0.0, 0.0, 0.0, 2.0, 2.0, 2.0]
        ]
    );
    assert_close(&mapped.numbers()[5][2..], &affine([1.0, 2.0]), ROUNDING);

    dir.ok("apply m.json --grid 3x2 --bounds -1,0,1,2 --displacements -o field.csv");
    assert_close(
        &dir.table("field.csv").numbers()[5],
        &[1.0, 2.0, 8.0, 5.0],
        ROUNDING,
    );
    assert_close(
        &dir.ok("convert field.csv").table().numbers().concat(),
        &mapped.numbers().concat(),
        ROUNDING,
    );

    let (grid, xs) = (
        dir.ok("apply m.json --grid 2x1").table(),
        dir.table("p.csv").column("x"),
    );
    assert_eq!(
        grid.column("x"),
        [f64::min, f64::max].map(|pick| xs.iter().copied().reduce(pick).unwrap())
    );
    assert_eq!(
        dir.run("apply m.json - --grid 2x2", "5,6\n7,9")
            .table()
            .column("y"),
        [6.0, 6.0, 9.0, 9.0]
    );
    for row in dir
        .ok("apply m.json --grid 3x3 --inverse --tolerance 1e-10")
        .table()
        .numbers()
    {
        assert_close(&affine([row[2], row[3]]), &row[..2], ROUNDING);
    }
}

#[test]
fn labels_come_through_as_text_and_missing_points_keep_their_rows() {
    let dir = fitted(affine);
    dir.write(
        "q.csv",
        "id;x;y;note\n007;0;0;=1+1\n8;;;gone\n9;1;0;\"a;b\"\n",
    );
    let table = dir.ok("apply m.json q.csv --missing blank").table();
    assert_eq!(table.header, ["id", "note", "x2", "y2"]);
    assert_eq!(table.cells[0][..2], ["007", "'=1+1"]);
    assert_eq!(table.cells[1], ["8", "gone", "", ""]);
    assert_close(&table.column("x2")[2..], &[3.0], ROUNDING);
}

#[test]
fn requests_that_do_not_suit_the_model() {
    let dir = fitted(wave);
    dir.fails(2, "apply m.json", &["POINTS"]);
    dir.fails(2, "apply m.json --grid 4x4x4", &["2 sizes"]);
    dir.fails(2, "apply m.json --grid 0x4", &["WxH"]);
    dir.fails(2, "apply m.json --grid 4x4 --bounds 0,1", &["4 numbers"]);
    dir.fails(2, "apply m.json p.csv --tolerance 1", &["--inverse"]);
    dir.fails(2, "apply m.json p.csv --dim 3", &["2-D model"]);
    dir.fails(
        1,
        "apply m.json --grid 1000000x1000000",
        &["too large", "GB"],
    );
    dir.fails(1, "apply p.csv m.json", &["not a thinplate model"]);
    dir.write("far.csv", "0,0\n1e300,0\n");
    assert_eq!(
        dir.fails(1, "apply m.json far.csv", &["far.csv, line 2"])
            .stdout,
        ""
    );
    dir.ok("fit p.csv --columns x,y,x2 -o surface.json");
    dir.fails(
        1,
        "apply surface.json p.csv --inverse",
        &["needs a mapping"],
    );
    assert_eq!(
        dir.ok("apply surface.json p.csv --jacobian").table().header,
        ["value", "dvalue_dx", "dvalue_dy"]
    );
}

#[test]
fn an_accuracy_bounds_the_error_of_points_grids_and_inverses() {
    let dir = Scratch::new();
    dir.write("p.csv", pairs(3000, wave));
    dir.ok("fit p.csv -o m.json");
    let values = |job: &str| dir.ok(&format!("apply m.json {job}")).table().column("y2");
    let error = |found: &[f64], right: &[f64]| {
        let errors = found.iter().zip(right).map(|(a, b)| (a - b).abs());
        errors.fold(0.0, f64::max)
    };
    for job in ["p.csv", "p.csv --jacobian", "--grid 70x70"] {
        let coarse = values(&format!("{job} --accuracy 1e-3"));
        let error = error(&coarse, &values(&format!("{job} --direct")));
        assert!((2e-9..=1e-3).contains(&error), "{job}: {error:e}");
    }
    dir.ok("apply m.json --grid 70x70 --accuracy 1e-3 -o coarse.tif");
    dir.ok("apply m.json --grid 70x70 -o fine.tif");
    let [coarse, fine] = ["coarse.tif", "fine.tif"].map(|name| {
        let file = std::io::BufReader::new(std::fs::File::open(dir.path(name)).unwrap());
        match tiff::decoder::Decoder::new(file)
            .unwrap()
            .read_image()
            .unwrap()
        {
            tiff::decoder::DecodingResult::F64(numbers) => numbers,
            _ => panic!("{name} does not hold doubles"),
        }
    });
    assert!((2e-9..=1e-3).contains(&error(&coarse, &fine)));
    let between = scattered(5000)
        .skip(3000)
        .map(|[x, y]| format!("{x},{y}\n"));
    dir.write("q.csv", String::from_iter(between));
    dir.ok("apply m.json q.csv --inverse --accuracy 1e-4 -o back.csv");
    let wanted = Vec::from_iter(scattered(5000).skip(3000).map(|[_, y]| y));
    assert!((2e-9..=1e-4).contains(&error(&values("back.csv --direct"), &wanted)));
}

#[test]
fn an_accuracy_that_would_have_no_effect_or_meaning_is_refused() {
    let dir = fitted(wave);
    for (flags, cause) in [
        ("1e-6 --direct", "--accuracy has no effect with --direct"),
        (
            "1e-6 --inverse --tolerance 1",
            "--accuracy has no effect with --tolerance",
        ),
        ("0", "--accuracy"),
        ("inf", "--accuracy"),
    ] {
        dir.fails(
            2,
            &format!("apply m.json p.csv --accuracy {flags}"),
            &[cause],
        );
    }
}
