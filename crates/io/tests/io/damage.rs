//! Any valid file, cut short or altered, gives points or an error, and never a panic.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};
use thinplate_io::{Contents, Missing, Provenance, ReadOptions, read_model, read_row_numbers};

use crate::util::with_file;
use crate::{formats, landmarks, model, npy, tools, workbooks};

fn samples() -> Vec<Vec<u8>> {
    let table = "Title\nid;x;y;u;v\n\"a;\";1,5;2;3;4\n# remark\nb;5;6;7;8\né;9;1.000,5;2;3\n";
    let texts = [
        table,
        "1 2 3\n4 5 6\n",
        "x,y,z,x2,y2,z2\n1,2,3,4,5,6\n",
        "1\n2\n",
        tools::QGIS,
        tools::BIGWARP,
        landmarks::TPS,
        landmarks::IBUG,
        landmarks::ELASTIX,
        model::VERSION_1,
    ];
    let rows = vec![
        vec![1.5, 2.0, -3.0],
        vec![4.0, 5.0, 6.0],
        vec![7.0, 9.0, 8.0],
    ];
    let newer = [
        formats::fcsv(&rows, "RAS"),
        formats::markups(&rows, "LPS"),
        formats::napari(&rows),
    ];
    let specimens = formats::specimen_files(&[rows.clone(), rows]).map(|(_, text)| text);
    let utf16 = table.encode_utf16().flat_map(u16::to_le_bytes).collect();
    texts
        .map(Vec::from)
        .into_iter()
        .chain(newer.into_iter().chain(specimens).map(Vec::from))
        .chain([
            workbooks::workbook(&[("a", "x,y\n1,2")], 0),
            utf16,
            npy::doubles("(2, 4)", &[1.5; 8]),
        ])
        .collect()
}

fn all_options() -> [ReadOptions; 5] {
    let new = ReadOptions::new;
    [
        new(),
        new().dim(3).swap(true),
        new().columns([2, 3, 1]),
        new().missing(Missing::Blank),
        new().specimen("1").target_specimen("2").curves(true),
    ]
}

/// Every row that is returned can be traced to a line and to its labels.
fn trace(rows: usize, provenance: &Provenance) {
    assert_eq!(rows, provenance.rows());
    assert!(!provenance.locate(&[0, rows - 1]).is_empty());
    for labels in provenance.labels() {
        labels.get(provenance.records() - 1);
    }
}

fn read_in_every_way(bytes: &[u8], options: &ReadOptions) {
    with_file(bytes, |path| {
        match options.read(path) {
            Ok(Contents::Pairs(pairs)) => trace(pairs.target.len(), &pairs.provenance),
            Ok(Contents::Points(shape)) => trace(shape.points.len(), &shape.provenance),
            Ok(_) => {}
            Err(error) => assert!(!error.to_string().is_empty()),
        }
        if let Ok(shape) = options.read_points(path) {
            assert!(matches!(shape.points.dim(), 2 | 3));
        }
        if let Ok(pairs) = options.read_paired(path, path) {
            trace(pairs.source.len(), &pairs.provenance);
        }
        if let Ok(model) = read_model(path) {
            assert_eq!(model.bounds.dim(), model.spline.dim());
        }
        assert!(read_row_numbers(path).map_or(true, |rows| !rows.is_empty()));
    });
}

#[test]
fn cut_short_at_every_byte() {
    for sample in samples() {
        (0..sample.len()).for_each(|end| read_in_every_way(&sample[..end], &ReadOptions::new()));
    }
}

/// Bytes that mean something to one reader or another, or any at all.
fn insertion() -> impl Strategy<Value = Vec<u8>> {
    let tokens = [
        "",
        ",",
        ";",
        "\t",
        " ",
        "\n",
        "\r",
        "\"",
        "#",
        "=",
        "-",
        ".",
        "0",
        "-1",
        "e999",
        "NA",
        "x",
        "é",
        "\u{A0}",
        "(",
        "[",
        "]",
        "{",
        "}",
        "LM=",
        "99999999999999999999",
    ];
    prop_oneof![4 => select(tokens.to_vec()).prop_map(Vec::from), 1 => prop::collection::vec(any::<u8>(), 1..3)]
}

/// `THINPLATE_CASES` lengthens the test into a fuzzing run.
fn cases() -> u32 {
    std::env::var("THINPLATE_CASES").map_or(6000, |cases| cases.parse().unwrap())
}

proptest! {
    #![proptest_config(Config { cases: cases(), rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn altered(
        mut bytes in select(samples()),
        edits in prop::collection::vec((any::<Index>(), 0..6usize, insertion()), 1..5),
        options in select(all_options().to_vec()),
    ) {
        for (at, removed, inserted) in edits {
            let start = at.index(bytes.len() + 1);
            bytes.splice(start..bytes.len().min(start + removed), inserted);
        }
        read_in_every_way(&bytes, &options);
    }
}
