//! Points whose numbers mean more than they show: units, axes, labels and marks.

use crate::samples::{ROUNDING, assert_close};
use crate::util::Scratch;

const SOLID: [[f64; 3]; 5] = [
    [0., 0., 0.],
    [40., 5., 1.],
    [3., 30., 2.],
    [1., 4., 20.],
    [25., 20., 15.],
];

fn fcsv(system: &str, moved: impl Fn([f64; 3]) -> [f64; 3]) -> String {
    let lines = SOLID
        .map(moved)
        .into_iter()
        .zip(1..)
        .map(|([x, y, z], n)| format!("n{n},{x},{y},{z},0,0,0,1,1,1,0,F{n},kept,\n"));
    format!(
        "# Markups fiducial file version = 4.11\n# CoordinateSystem = {system}\n{}",
        String::from_iter(lines)
    )
}

#[test]
fn landmarks_go_back_in_the_format_and_system_that_they_came_in() {
    let dir = Scratch::new();
    dir.write("a.fcsv", fcsv("RAS", |point| point));
    dir.write(
        "b.fcsv",
        fcsv("RAS", |[x, y, z]| [x + 5.0, y + 1.0, z + 2.0]),
    );
    dir.write("q.fcsv", fcsv("LPS", |[x, y, z]| [-x, -y, z]));
    dir.write("q.mrk.json", r#"{"markups": [{"coordinateUnits": "um", "controlPoints": [{"label": "kept", "position": [-1000, 0, 0]}]}]}"#);
    dir.ok("fit a.fcsv --target b.fcsv -o m.json");
    for (name, expected) in [
        ("fcsv", [-5.0, -1.0, 2.0]),
        ("mrk.json", [-6000.0, -1000.0, 2000.0]),
    ] {
        dir.ok(&format!("apply m.json q.{name} -o out.{name}"))
            .says(&["from LPS to RAS"]);
        assert!(dir.read(&format!("out.{name}")).contains("kept"));
        let table = dir.ok(&format!("convert out.{name}")).table();
        assert_eq!(table.header, ["x", "y", "z", "label"]);
        assert_close(
            &["x", "y", "z"].map(|axis| table.column(axis)[0]),
            &expected,
            1e-9,
        );
    }
    assert_close(
        &dir.ok("apply m.json q.fcsv --as-written")
            .table()
            .column("x2")[..1],
        &[5.0],
        1e-9,
    );
    dir.fails(
        2,
        "apply m.json q.fcsv -o out.tps",
        &["the format that they came in"],
    );
}

#[test]
fn all_specimens_of_a_tps_file_go_back_with_their_scale() {
    let dir = Scratch::new();
    dir.write("p.csv", "0,0,1,0\n9,0,10,0\n0,9,1,9\n");
    dir.write(
        "q.tps",
        "LM=2\n2 4\n6 8\nID=a\nSCALE=0.5\nLM=2\n1 1\n3 3\nID=b\nSCALE=0.25\n",
    );
    dir.ok("fit p.csv -o m.json");
    dir.ok("apply m.json q.tps -o out.tps");
    assert!(dir.read("out.tps").contains("ID=b\nSCALE=0.25"));
    assert_close(
        &dir.ok("convert out.tps --no-scale").table().column("x"),
        &[4.0, 8.0, 5.0, 7.0],
        ROUNDING,
    );
}

#[test]
fn columns_are_matched_by_name_whatever_their_order_and_spelling() {
    let dir = Scratch::new();
    dir.write(
        "p.csv",
        "decimalLatitude,decimalLongitude,rain\n50,10,70\n52,10,72\n50,13,76\n",
    );
    dir.ok("fit p.csv -o m.json");
    for query in [
        "lat,lng\n51,11\n",
        "Longitude,Latitude\n11,51\n",
        "LAT_DD,LONG_DD\n51,11\n",
    ] {
        assert_close(
            &dir.run("apply m.json -", query).table().column("value"),
            &[73.0],
            ROUNDING,
        );
    }
    dir.run("apply m.json -", "51,11\n")
        .says(&["warning", "exchanged"]);
    dir.write("p.csv", "depth,time,v\n0,0,0\n1,0,1\n0,1,10\n");
    dir.ok("fit p.csv -o m.json");
    assert_close(
        &dir.run("apply m.json -", "time,depth\n1,0.5\n")
            .table()
            .column("value"),
        &[10.5],
        ROUNDING,
    );
}

#[test]
fn units_are_converted_or_clash_aloud() {
    let dir = Scratch::new();
    dir.write("mm.csv", "x_mm,y_mm\n0,0\n10,0\n0,10\n");
    dir.write("cm.csv", "x (cm),y (cm)\n0,0\n1,0\n0,1\n");
    assert_eq!(
        dir.ok("convert mm.csv --target cm.csv")
            .says(&["from cm to mm"])
            .table()
            .column("x2"),
        [0.0, 10.0, 0.0]
    );
    dir.write("index.txt", "index\n3\n0 0\n5 0\n0 5\n");
    dir.write("point.txt", "point\n3\n0 0\n1 0\n0 1\n");
    dir.ok("fit index.txt --target point.txt -o m.json")
        .says(&["warning", "units differ"]);
    assert_eq!(
        dir.ok("fit index.txt --target index.txt -o m.json").stderr,
        ""
    );
}

#[test]
fn longitudes_run_on_across_the_antimeridian() {
    let dir = Scratch::new();
    dir.write("p.csv", "lon,lat,v\n179,0,0\n-179,0,2\n179,1,0\n");
    dir.ok("fit p.csv -o m.json").says(&["cross 180"]);
    assert_close(
        &dir.run("apply m.json -", "lon,lat\n-179.5,0\n180,1\n")
            .table()
            .column("value"),
        &[1.5, 1.0],
        1e-9,
    );
}

#[test]
fn a_mark_of_no_data_is_never_a_silent_value() {
    let dir = Scratch::new();
    let file = |mark| dir.write("p.xyz", format!("0 0 100\n1 0 101\n0 1 102\n1 1 {mark}\n"));
    file("-9999");
    dir.ok("convert p.xyz")
        .says(&["warning", "line 4", "--missing -9999"]);
    assert!(
        !dir.ok("convert p.xyz --missing none")
            .stderr
            .contains("warning")
    );
    dir.ok("convert p.xyz --missing -5").says(&["matches no"]);
    file("-3.4028234663852886e+38");
    assert_eq!(
        dir.ok("convert p.xyz --missing -3.4028235e38")
            .table()
            .cells
            .len(),
        3
    );
}

#[test]
fn tables_keep_their_header_and_their_coordinates() {
    let dir = Scratch::new();
    let first = |arguments: &str, text: &str| {
        dir.run(&format!("convert - {arguments}"), text)
            .table()
            .numbers()
            .remove(0)
    };
    assert_eq!(
        first("", "x2,y2,x,y,note,by\n1,2,3,4,,\n5,6,7,8,,\n"),
        [3.0, 4.0, 1.0, 2.0]
    );
    let imagej = " ,Area,X,Y,BX,BY,Slice\n1,9,5.5,6.5,4,5,3\n2,9,7,8,6,7,4\n";
    assert_eq!(first("", imagej), [5.5, 6.5]);
    assert_eq!(first("--dim 3", imagej), [5.5, 6.5, 3.0]);
    let late = format!("x,y,value,note\n{}1,2,3,late\n", "4,5,6,\n".repeat(450));
    assert_eq!(
        dir.run("convert - --columns x,y,value", late)
            .table()
            .cells
            .len(),
        451
    );
    assert_eq!(
        first("", "LM=2\n1 2\n3 4\nRADIIXY=2\n5 5\n6 6\n"),
        [1.0, 2.0]
    );
    dir.run("convert -", "LM=2\n1 2\n3 4\nSCALE=\n")
        .says(&["line 4"]);
}

#[test]
fn a_shape_keeps_its_third_coordinate() {
    let dir = Scratch::new();
    dir.write(
        "p.csv",
        format!(
            "x,y,z\n{}",
            SOLID.map(|[x, y, z]| format!("{x},{y},{z}\n")).concat()
        ),
    );
    dir.ok("principal-warps p.csv -o named");
    dir.ok("principal-warps p.csv --dim 3 -o told");
    assert_eq!(
        dir.read("named/eigenvalues.csv"),
        dir.read("told/eigenvalues.csv")
    );
}

#[test]
fn a_mirrored_or_blank_specimen_is_named() {
    let dir = Scratch::new();
    let specimens = |factors: [[f64; 2]; 4]| {
        let specimen = |[a, b]: [f64; 2]| {
            format!(
                "LM=5\n{}",
                SOLID
                    .map(|[x, y, _]| format!("{} {}\n", a * x, b * y))
                    .concat()
            )
        };
        dir.write("s.tps", factors.map(specimen).concat());
    };
    specimens([[1.0, 1.0], [1.0, 1.1], [1.1, 1.0], [-1.0, -1.0]]);
    assert!(
        !dir.ok("principal-warps s.tps -o w")
            .stderr
            .contains("warning")
    );
    specimens([[1.0, 1.0], [-1.0, 1.1], [1.1, 1.0], [1.0, 1.0]]);
    dir.ok("principal-warps s.tps -o w")
        .says(&["warning", "specimen 2", "mirror"]);
    specimens([[1.0, 1.0], [1.0, 1.1], [0.0, 0.0], [1.0, 1.0]]);
    dir.fails(1, "principal-warps s.tps -o w", &["specimen 3"]);
}
