//! Excel workbooks, written here by the parts that ECMA-376 requires.

use std::io::{Cursor, Write};

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use thinplate_io::{ErrorKind, ReadOptions, limits};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::formats::some_rows;
use crate::util::*;

/// Sheets by name, each with comma-separated lines that start in cell B3, and `padding` MiB of a further part.
pub fn workbook(sheets: &[(&str, &str)], padding: usize) -> Vec<u8> {
    const SCHEMA: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    let mut part = |name: &str, text: &str, times: usize| {
        archive
            .start_file(
                name,
                SimpleFileOptions::default().compression_level(Some(1)),
            )
            .unwrap();
        (0..times).for_each(|_| archive.write_all(text.as_bytes()).unwrap());
    };
    let (mut names, mut links) = (String::new(), String::new());
    for (n, (name, table)) in sheets.iter().enumerate() {
        names += &format!(
            "<sheet name=\"{name}\" sheetId=\"{}\" r:id=\"r{n}\"/>",
            n + 1
        );
        links += &format!(
            "<Relationship Id=\"r{n}\" Type=\"{SCHEMA}/worksheet\" Target=\"worksheets/{n}.xml\"/>"
        );
        let rows = table.lines().zip(3..).map(|(line, row)| {
            let cells =
                line.split(',')
                    .zip('B'..)
                    .map(|(cell, column)| match cell.parse::<f64>() {
                        Ok(_) => format!("<c r=\"{column}{row}\"><v>{cell}</v></c>"),
                        Err(_) => format!(
                            "<c r=\"{column}{row}\" t=\"inlineStr\"><is><t>{cell}</t></is></c>"
                        ),
                    });
            format!("<row r=\"{row}\">{}</row>", String::from_iter(cells))
        });
        part(
            &format!("xl/worksheets/{n}.xml"),
            &format!(
                "<worksheet><sheetData>{}</sheetData></worksheet>",
                String::from_iter(rows)
            ),
            1,
        );
    }
    part(
        "_rels/.rels",
        &format!(
            "<Relationships><Relationship Id=\"r\" Type=\"{SCHEMA}/officeDocument\" Target=\"xl/workbook.xml\"/></Relationships>"
        ),
        1,
    );
    part(
        "xl/workbook.xml",
        &format!("<workbook xmlns:r=\"{SCHEMA}\"><sheets>{names}</sheets></workbook>"),
        1,
    );
    part(
        "xl/_rels/workbook.xml.rels",
        &format!("<Relationships>{links}</Relationships>"),
        1,
    );
    part("xl/padding.xml", &" ".repeat(1 << 20), padding);
    archive.finish().unwrap().into_inner()
}

proptest! {
    #![proptest_config(Config { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_sheet_reads_as_its_table(given in some_rows(4, 1..20), places in 0..18_usize) {
        let line = |row: &Vec<f64>| format!("a b,{:.places$},{:.places$},{:.places$},{:.places$}\n", row[0], row[1], row[2], row[3]);
        let table = format!("name,x2,y2,x,y\n{}", String::from_iter(given.iter().map(line)));
        let read = pairs(workbook(&[("Notes", "none"), ("Points", &table)], 0)).unwrap();
        prop_assert_eq!(joined(&read), joined(&pairs(table).unwrap()));
    }
}

#[test]
fn of_two_sheets_one_must_be_chosen() {
    let file = workbook(
        &[
            ("Left", "x,y\n1,2"),
            ("Right", "x,y\n3,4\n5,6\n7,8\n9,oops"),
        ],
        0,
    );
    assert_refused(
        points(&file),
        ErrorKind::Ambiguous,
        None,
        "\"Left\" and \"Right\"",
    );
    let sheet = |name| points_with(&ReadOptions::new().sheet(name), &file);
    for name in ["left", "1"] {
        assert_eq!(rows(&sheet(name).unwrap().points), [[1.0, 2.0]]);
    }
    assert_refused(sheet("Right"), ErrorKind::Invalid, Some(7), "oops");
    assert_refused(sheet("3"), ErrorKind::Invalid, None, "has no sheet");
}

#[test]
fn a_workbook_cannot_unpack_past_the_limit() {
    let mut file = workbook(&[("Points", "x,y\n1,2")], limits::DOCUMENT_BYTES >> 20);
    assert_refused(points(&file), ErrorKind::Limit, None, "unpacked workbook");
    // The last entry of the directory now declares one byte.
    let entry = file
        .windows(4)
        .rposition(|start| start == b"PK\x01\x02")
        .unwrap();
    file[entry + 24..][..4].copy_from_slice(&1_u32.to_le_bytes());
    assert!(points(&file).is_err());
}
