//! The formats of 3D Slicer, of morphometric programs and of napari: any points, written in each, read back.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use thinplate_io::{Axes, ErrorKind, Format, ReadOptions, Unit};

use crate::util::*;

type Rows = Vec<Vec<f64>>;

fn join(numbers: &[f64], separator: &str) -> String {
    Vec::from_iter(numbers.iter().map(f64::to_string)).join(separator)
}

pub fn fcsv(rows: &[Vec<f64>], system: &str) -> String {
    let lines = rows
        .iter()
        .zip(1..)
        .map(|(row, n)| format!("node{n},{},0,0,0,1,1,1,0,\"P, {n}\",,\n", join(row, ",")));
    format!(
        "# Markups fiducial file version = 4.11\n# CoordinateSystem = {system}\n\
         # columns = id,x,y,z,ow,ox,oy,oz,vis,sel,lock,label,desc,associatedNodeID\n{}",
        String::from_iter(lines)
    )
}

pub fn markups(rows: &[Vec<f64>], system: &str) -> String {
    let points = rows.iter().zip(1..).map(|(row, n)| {
        format!(
            "{{\"label\": \"P, {n}\", \"position\": [{}]}}",
            join(row, ", ")
        )
    });
    format!(
        "{{\"markups\": [{{\"type\": \"Fiducial\", \"coordinateSystem\": \"{system}\", \"controlPoints\": [\n{}\n]}}]}}",
        Vec::from_iter(points).join(",\n")
    )
}

pub fn napari(rows: &[Vec<f64>]) -> String {
    let names = String::from_iter((0..rows[0].len()).map(|axis| format!(",axis-{axis}")));
    let line = |(n, row): (usize, &Vec<f64>)| {
        format!(
            "{n},{}\n",
            join(&Vec::from_iter(row.iter().rev().copied()), ",")
        )
    };
    format!(
        "index{names}\n{}",
        String::from_iter(rows.iter().enumerate().map(line))
    )
}

/// The same specimens in each format that holds several.
pub fn specimen_files(specimens: &[Rows]) -> [(Format, String); 6] {
    let (count, landmarks, dim) = (specimens.len(), specimens[0].len(), specimens[0][0].len());
    let each = |text: &dyn Fn(usize, &Rows) -> String| {
        String::from_iter(specimens.iter().enumerate().map(|(n, rows)| text(n, rows)))
    };
    let stacked = each(&|_, rows| String::from_iter(rows.iter().map(|row| join(row, " ") + "\n")));
    let names = each(&|n, _| format!("s{n}\n"));
    let table = |name: &dyn Fn(usize) -> String, separator: &str| {
        let header = String::from_iter(
            (0..landmarks * dim).map(|column| separator.to_owned() + &name(column)),
        );
        format!(
            "Id{header}\n{}",
            each(&|n, rows| format!("s{n}{separator}{}\n", join(&rows.concat(), separator)))
        )
    };
    let axis = |column: usize| ["X", "Y", "Z"][column % dim];
    [
        (
            Format::Nts,
            format!(
                "\"A comment\n1 {count}L {} 0 DIM={dim}\n{names}{stacked}",
                landmarks * dim
            ),
        ),
        (
            Format::Nts,
            format!(
                "1 {count}B {} 1 -1e30 dim={dim}\n{}",
                landmarks * dim,
                each(&|n, rows| format!("s{n} {}\n", join(&rows.concat(), " ")))
            ),
        ),
        (
            Format::Morphologika,
            format!(
                "[individuals]\n{count}\n[landmarks]\n{landmarks}\n[Dimensions]\n{dim}\n[names]\n{names}[rawpoints]\n'first\n{stacked}"
            ),
        ),
        (
            Format::SpecimenRows,
            table(
                &|column| format!("{}{}", axis(column), column / dim + 1),
                ",",
            ),
        ),
        (
            Format::SpecimenRows,
            table(
                &|column| format!("\"{}.{}\"", column / dim + 1, axis(column)),
                ",",
            ),
        ),
        (
            Format::SpecimenRows,
            table(&|column| format!("RawCoord{}", column + 1), "\t"),
        ),
    ]
}

pub fn some_rows(
    dim: usize,
    count: impl Into<prop::collection::SizeRange>,
) -> impl Strategy<Value = Rows> {
    prop::collection::vec(prop::collection::vec(-1e4..1e4, dim), count)
}

proptest! {
    #![proptest_config(Config { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn slicer_points_read_back(given in some_rows(3, 1..20), is_ras: bool, end in "\n|\r\n", mark in "|\u{feff}") {
        let (system, axes) = if is_ras { ("RAS", Axes::Ras) } else { ("LPS", Axes::Lps) };
        for text in [fcsv(&given, system), markups(&given, system)] {
            let shape = points(format!("{mark}{}", text.replace('\n', &end))).unwrap();
            let meaning = shape.provenance.source_meaning();
            prop_assert_eq!((meaning.axes(), meaning.unit()), (Some(axes), Some(Unit::Millimeter)));
            prop_assert_eq!(shape.provenance.labels()[0].get(0), "P, 1");
            prop_assert_eq!(&rows(&shape.points), &given);
        }
    }

    #[test]
    fn the_same_points_in_ras_and_lps_are_the_identity(given in some_rows(3, 1..20)) {
        let turned = Vec::from_iter(given.iter().map(|row| vec![-row[0], -row[1], row[2]]));
        let (source, target) = (fcsv(&given, "0"), markups(&turned, "LPS"));
        let pairs = paired(&ReadOptions::new(), &source, &target).unwrap();
        assert_notes(&pairs.provenance, "from LPS to RAS");
        prop_assert_eq!(rows(&pairs.target), given);
        prop_assert_eq!(rows(&paired(&ReadOptions::new().as_written(true), &source, &target).unwrap().target), turned);
    }

    #[test]
    fn labels_pair_points_in_any_order(given in some_rows(2, 8), order in Just(Vec::from_iter(0..8_usize)).prop_shuffle()) {
        let table = |order: &[usize]| format!("name,x,y\n{}", String::from_iter(order.iter().map(|&n| format!("p{n},{}\n", join(&given[n], ",")))));
        let source = table(&Vec::from_iter(0..8));
        let pairs = paired(&ReadOptions::new(), &source, &table(&order)).unwrap();
        prop_assert_eq!(&rows(&pairs.target), &given);
        let fewer = paired(&ReadOptions::new(), &source, &table(&order[1..])).unwrap();
        assert_notes(&fewer.provenance, "leaves out 1 point");
        prop_assert_eq!((fewer.source.len(), &fewer.source), (7, &fewer.target));
        let by_row = paired(&ReadOptions::new().pair_by_row(true), &source, &table(&order)).unwrap();
        prop_assert_eq!(by_row.target.row(0), &given[order[0]][..]);
    }

    #[test]
    fn napari_lists_its_axes_backward(given in (2..4_usize).prop_flat_map(|dim| some_rows(dim, 1..20))) {
        prop_assert_eq!(rows(&points(napari(&given)).unwrap().points), given);
    }

    #[test]
    fn specimens_read_back(
        given in (2..4_usize, 3..9_usize).prop_flat_map(|(dim, count)| prop::collection::vec(some_rows(dim, count), 1..5)),
        end in "\n|\r\n",
    ) {
        let options = ReadOptions::new().dim(given[0][0].len());
        for (format, text) in specimen_files(&given) {
            let text = text.replace('\n', &end);
            let all = with_file(&text, |path| options.read_specimens(path)).unwrap();
            prop_assert_eq!(all[0].shape.provenance.format(), format);
            prop_assert_eq!(&Vec::from_iter(all.iter().map(|specimen| rows(&specimen.shape.points))), &given);
            let last = options.clone().specimen(&format!("s{}", given.len() - 1));
            prop_assert_eq!(&rows(&points_with(&last, &text).unwrap().points), given.last().unwrap());
        }
    }
}

#[test]
fn a_row_of_units_does_not_hide_a_tools_header() {
    assert_eq!(
        rows(
            &points("index,axis-0,axis-1\n,px,px\n0,1,2\n")
                .unwrap()
                .points
        ),
        [[2.0, 1.0]]
    );
    assert_eq!(
        rows(
            &points("label,l,p,s,locked\n,mm,mm,mm,-\na,1,2,3,0\n")
                .unwrap()
                .points
        ),
        [[1.0, 2.0, 3.0]]
    );
}

#[test]
fn declared_counts_are_checked_and_never_allocated() {
    for (text, kind, line, cause) in [
        (
            "1 2L 4 0 DIM=2\na b\n1 2 3 4\n5 6\n",
            ErrorKind::Invalid,
            Some(1),
            "ends before",
        ),
        (
            "1 1 4 0 DIM=2\n1 2 3 4\n5\n",
            ErrorKind::Invalid,
            Some(3),
            "follows",
        ),
        (
            "1 99999999 99999998 0 DIM=2\n1 2\n",
            ErrorKind::Limit,
            Some(1),
            "limit",
        ),
        (
            "1 1L 6 0\na\n1 2 3 4 5 6\n",
            ErrorKind::Ambiguous,
            Some(1),
            "DIM=",
        ),
        (
            "[individuals]\n99999999\n[landmarks]\n99999999\n[dimensions]\n2\n[rawpoints]\n1 2\n",
            ErrorKind::Invalid,
            None,
            "has 1 point",
        ),
        (
            &fcsv(&[vec![1.0; 3]], "IJK"),
            ErrorKind::Invalid,
            Some(2),
            "neither RAS nor LPS",
        ),
        (
            &markups(&[vec![1.0; 2]], "LPS"),
            ErrorKind::Invalid,
            Some(2),
            "three numbers",
        ),
    ] {
        assert_refused(points(text), kind, line, cause);
    }
}

#[test]
fn a_known_format_is_refused_by_its_name() {
    for (text, name) in [
        ("ply\nformat ascii 1.0\nend_header\n1 2 3\n", "PLY mesh"),
        ("v 1 2 3\nv 4 5 6\nv 7 8 0\nf 1 2 3\n", "Wavefront OBJ"),
        ("# AmiraMesh 3D ASCII 2.0\n@1\n1 2 3\n", "Amira"),
        ("ncols 2\nnrows 1\n1 2\n", "ESRI ASCII grid"),
        ("WKT\n\"POINT (1 2)\"\n\"POINT (3 4)\"\n", "WKT"),
        (
            "{\"type\": \"FeatureCollection\", \"features\": []}",
            "GeoJSON",
        ),
    ] {
        assert_refused(points(text), ErrorKind::Invalid, None, name);
    }
}
