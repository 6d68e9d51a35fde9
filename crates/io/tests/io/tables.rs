//! Tables as people save them read the same as a clean one.

use thinplate_io::{Decimal, Missing, ReadAs, ReadOptions};

use crate::util::*;

const CLEAN: &str = "x,y,x2,y2\n0.5,-1,2,3.25\n4,5,6.5,7\n8,9.75,10,11\n";
const ROWS: [[f64; 4]; 3] = [
    [0.5, -1.0, 2.0, 3.25],
    [4.0, 5.0, 6.5, 7.0],
    [8.0, 9.75, 10.0, 11.0],
];

fn body() -> &'static str {
    CLEAN.split_once('\n').unwrap().1
}

fn each_line(text: &str, change: impl Fn(usize, &str) -> String) -> String {
    text.lines()
        .enumerate()
        .map(|(index, line)| change(index, line) + "\n")
        .collect()
}

#[track_caller]
fn assert_clean(contents: impl AsRef<[u8]>) {
    let shown = String::from_utf8_lossy(contents.as_ref()).into_owned();
    let read = pairs(contents).unwrap_or_else(|error| panic!("{error}\n{shown}"));
    assert_eq!(joined(&read), ROWS, "{shown}");
}

#[test]
fn every_separator_decimal_mark_line_end_and_header() {
    for table in [CLEAN, body(), &CLEAN.to_uppercase()] {
        for separator in [",", ", ", " , ", ";", "; ", "\t", "|", " ", "    "] {
            for end in ["\n", "\r\n", "\r", "\r\r\n"] {
                let text = table.replace(',', separator).replace('\n', end);
                assert_clean(&text);
                assert_clean(text.trim_end());
                assert_clean(text.replace(end, &format!("{separator}{end}")));
                if !separator.contains(',') {
                    assert_clean(text.replace('.', ","));
                }
            }
        }
    }
}

#[test]
fn encodings() {
    let text = format!("Größe – Messung\n{CLEAN}");
    assert_clean(format!("\u{FEFF}{CLEAN}"));
    assert_clean(format!("\u{FEFF}{}", body()));
    assert_clean(format!("{CLEAN}\u{1A}"));
    assert_clean(encoding_rs::WINDOWS_1252.encode(&text).0);
    for mark in ["", "\u{FEFF}"] {
        let units = || mark.encode_utf16().chain(text.encode_utf16());
        assert_clean(units().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        assert_clean(units().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
    }
    let legacy = points(b"name,x,y\nZ\xFCrich,1,2\n").unwrap().provenance;
    assert_eq!(legacy.labels()[0].get(0), "Zürich");
    assert_notes(&legacy, "Windows-1252");
}

#[test]
fn titles_comments_and_blank_rows() {
    for table in [CLEAN, body()] {
        for above in [
            "Survey of 2024\n\n",
            "# made by a tool\n",
            "% a\n// b\n",
            "sep=,\n",
            "Site A,,,\n,,,\n",
            "Control points, north field\n",
        ] {
            assert_clean(format!("{above}{table}"));
        }
        assert_clean(table.replace('\n', "\n\n,,,\n# remark\n"));
        assert_clean(table.replace("7\n", "7 # checked\n"));
        assert_clean(format!("Run 3 of 5\n{}", table.replace(',', " ")));
    }
    assert_clean(format!("x,y,x2,y2\nm,m,px,px\n{}", body()));
    assert_clean(body().replace(',', " ").replace('\n', ";\n"));
    assert_clean(format!("{}{CLEAN}", "# long preamble\n".repeat(2000)));
    assert_notes(
        &pairs(format!("Title\n{CLEAN}")).unwrap().provenance,
        "skipped line 1",
    );
    assert_notes(
        &pairs(format!("{CLEAN}#1,2,3,4\n")).unwrap().provenance,
        "skipped line 5, commented out",
    );
}

#[test]
fn no_row_is_dropped_in_silence() {
    let read = points("name,x,y\n#1,1,2\nb,3,4\n,,\nc,5,6\n,,\n").unwrap();
    assert_notes(&read.provenance, "skipped line 2, commented out");
    assert_notes(&read.provenance, "skipped line 4, with only empty cells");
}

#[test]
fn metadata_may_outnumber_the_rows() {
    assert_eq!(
        joined(&pairs("Points,1\nYear,2024\nx,y,x2,y2\n1,2,3,4\n").unwrap()),
        [[1.0, 2.0, 3.0, 4.0]]
    );
}

#[test]
fn a_short_name_is_an_id_only_if_its_column_counts() {
    assert_eq!(joined(&pairs("n,e,h\n5,6,7\n").unwrap()), [[5.0, 6.0, 7.0]]);
    assert_clean(each_line(CLEAN, |row, line| {
        if row == 0 {
            "n,a,b,c,d".to_owned()
        } else {
            format!("{row},{line}")
        }
    }));
}

#[test]
fn quotes() {
    let quoted = each_line(CLEAN, |_, line| {
        format!("\"{}\"", line.replace(',', "\",\""))
    });
    assert_clean(&quoted);
    assert_clean(quoted.replace('.', ","));
    assert_clean(quoted.replace(',', " , "));
    let read =
        points("name,x,y\n\"two\nlines\",1,2\n\"a, \"\"b\"\"\",3,4\n5\" nail,5,6\n").unwrap();
    let labels = &read.provenance.labels()[0];
    assert_eq!(
        [0, 1, 2].map(|record| labels.get(record)),
        ["two\nlines", "a, \"b\"", "5\" nail"]
    );
    assert_eq!([0, 1, 2].map(|row| read.provenance.line(row)), [2, 4, 5]);
}

#[test]
fn id_and_label_columns() {
    let with = |header: &str, cell: &dyn Fn(usize) -> String| {
        each_line(CLEAN, |row, line| {
            format!(
                "{},{line}",
                if row == 0 {
                    header.to_owned()
                } else {
                    cell(row)
                }
            )
        })
    };
    for header in ["id", "ID", "", "Point_ID", "No.", "Unnamed: 0", "#"] {
        assert_clean(with(header, &|row| (10 * row).to_string()));
    }
    assert_clean(with("site", &|row| format!("Pt {row}")));
    assert_clean(with("site", &|row| format!("Pt {row}")).replace(',', "\t"));
    assert_clean(each_line(body(), |row, line| format!("P{row},{line}")));
    assert_clean(each_line(body(), |row, line| format!("#{row},{line}")));
    assert_clean(each_line(body(), |_, line| format!("{line},ok")));
    assert_clean(each_line(body(), |row, line| format!("{row}a,{line}")));
    assert_clean(each_line(CLEAN, |row, line| {
        format!("{line},{}", "7".repeat(row))
    }));
    assert_clean(each_line(body(), |_, line| {
        format!("-gcp {}", line.replace(',', " "))
    }));
    assert_clean(each_line(CLEAN, |_, line| format!(",,{line}")));
    assert_clean(format!(
        ",0,1,2,3\n{}",
        each_line(body(), |row, line| format!("{row},{line}"))
    ));
    // R's write.table names no column for its row names.
    assert_clean(
        each_line(CLEAN, |row, line| {
            if row == 0 {
                line.to_owned()
            } else {
                format!("\"{row}\",{line}")
            }
        })
        .replace(',', " "),
    );
    assert_clean(
        CLEAN
            .replace("y2\n", "y2,note\n")
            .replace("7\n", "7,moved\n"),
    );
}

#[test]
fn columns_are_found_by_name_in_any_order() {
    for header in [
        "x,y,x2,y2",
        "x1,y1,x2,y2",
        "x0,y0,x1,y1",
        "x,y,x',y'",
        "source_x,source_y,target_x,target_y",
        "X Source,Y Source,X Map,Y Map",
        "xs,ys,xt,yt",
        "from_x,from_y,to_x,to_y",
        "x (mm),y (mm),x2 [px],y2 [px]",
        "lon,lat,lon2,lat2",
        "srcX,srcY,dstX,dstY",
    ] {
        for order in [[0, 1, 2, 3], [2, 3, 0, 1], [0, 2, 1, 3], [3, 1, 2, 0]] {
            let table = format!("{header}\n{}", body());
            assert_clean(each_line(&table, |_, line| {
                order.map(|at| line.split(',').nth(at).unwrap()).join(",")
            }));
        }
    }
    for header in [
        "x,y,x,y",
        "col,row,easting,northing",
        "x_left,y_left,x_right,y_right",
        "a,b,c,d",
        "# x,y,x2,y2",
    ] {
        assert_clean(format!("{header}\n{}", body()));
    }
}

#[test]
fn displacements_are_added_with_a_notice() {
    for header in ["x,y,u,v", "X,Y,dX,dY", "x,y,ux,uy", "x,y,shift_x,shift_y"] {
        let text = format!("{header}\n1,2,0.5,-0.25\n");
        let read = pairs(&text).unwrap();
        assert_eq!(joined(&read), [[1.0, 2.0, 1.5, 1.75]]);
        assert_notes(&read.provenance, "displacements");
        let literal = pairs_with(&ReadOptions::new().read_as(ReadAs::Targets), &text).unwrap();
        assert_eq!(joined(&literal), [[1.0, 2.0, 0.5, -0.25]]);
        assert_eq!(
            rows(
                &points_with(&ReadOptions::new().swap(true), &text)
                    .unwrap()
                    .points
            ),
            [[1.5, 1.75]]
        );
    }
    let unnamed = pairs_with(
        &ReadOptions::new().read_as(ReadAs::Displacements),
        "1 2 3 4",
    )
    .unwrap();
    assert_eq!(joined(&unnamed), [[1.0, 2.0, 4.0, 6.0]]);
}

#[test]
fn spellings_of_numbers() {
    let read = points("x;y\n1.234,5;\u{2212}2,5E+1\n+3;1 000,25\n2.000;,5\n").unwrap();
    assert_eq!(
        rows(&read.points),
        [[1234.5, -25.0], [3.0, 1000.25], [2000.0, 0.5]]
    );
    let read = points("x,y\n\"1,234.5\",1.0D+02\n\"2,000\",.5\n").unwrap();
    assert_eq!(rows(&read.points), [[1234.5, 100.0], [2000.0, 0.5]]);
    assert_eq!(
        rows(&points("1,234;5,678\n").unwrap().points),
        [[1.234, 5.678]]
    );
    for (decimal, expected) in [
        (Decimal::Comma, [1.234, 5.678]),
        (Decimal::Point, [1234.0, 5678.0]),
    ] {
        let read = points_with(&ReadOptions::new().decimal(decimal), "1,234\t5,678\n").unwrap();
        assert_eq!(rows(&read.points), [expected]);
    }
}

#[test]
fn dimensions_and_values() {
    let sizes = |dim: Option<usize>, text: &str| {
        let options = dim.map_or(ReadOptions::new(), |dim| ReadOptions::new().dim(dim));
        let read = pairs_with(&options, text).unwrap();
        (read.source.dim(), read.target.dim())
    };
    assert_eq!(sizes(None, "1,2,3"), (2, 1));
    assert_eq!(sizes(None, "x,y,z\n1,2,3"), (2, 1));
    assert_eq!(sizes(None, "x,y,rain,snow,sun\n1,2,3,4,5"), (2, 3));
    assert_eq!(sizes(None, "x,y,z,x2,y2,z2\n1,2,3,4,5,6"), (3, 3));
    assert_eq!(sizes(None, "x,y,z,u,v,w\n1,2,3,4,5,6"), (3, 3));
    assert_eq!(sizes(Some(3), "1,2,3,4,5,6"), (3, 3));
    assert_eq!(sizes(Some(3), "x,y,z,heat\n1,2,3,4"), (3, 1));
    assert_eq!(sizes(Some(3), "x,y,depth,heat\n1,2,3,4"), (3, 1));
    assert_eq!(sizes(Some(2), "1,2,3,4,5"), (2, 3));
}

#[test]
fn columns_option_picks_by_name_or_number() {
    let text = "id,A,B,C,D\n7,1,2,3,4\n";
    for columns in [["c", "d", "a", "b"], ["4", "5", "2", "3"]] {
        let read = pairs_with(&ReadOptions::new().columns(columns), text).unwrap();
        assert_eq!(joined(&read), [[3.0, 4.0, 1.0, 2.0]]);
        assert_eq!(read.provenance.labels()[0].get(0), "7");
    }
}

#[test]
fn unused_columns_get_a_notice() {
    let read = pairs("x,y,x2,y2,weight\n1,2,3,4,5\n").unwrap();
    assert_eq!(joined(&read), [[1.0, 2.0, 3.0, 4.0]]);
    assert_notes(&read.provenance, "did not use column \"weight\"");
}

#[test]
fn missing_rows_are_left_out_on_request_and_lines_still_match() {
    for (missing, row) in [
        (Missing::Blank, "5,6,,8"),
        (Missing::Blank, "NA,NA,7,8"),
        (Missing::Value(-999.0), "5,6,-999,-999"),
        (Missing::Negative, "5,-6,7,8"),
    ] {
        let read = pairs_with(
            &ReadOptions::new().missing(missing),
            format!("1,2,3,4\n{row}\n\n9,10,11,12\n"),
        )
        .unwrap();
        assert_eq!(
            joined(&read),
            [[1.0, 2.0, 3.0, 4.0], [9.0, 10.0, 11.0, 12.0]]
        );
        let provenance = &read.provenance;
        assert_eq!(
            (
                provenance.line(1),
                provenance.record(1),
                provenance.row(1),
                provenance.row(2)
            ),
            (4, 2, None, Some(1))
        );
        assert_notes(provenance, "(line 2)");
    }
}

#[test]
fn two_files_are_paired_row_by_row() {
    let (source, target) = ("id,x,y\na,1,2\nb,3,4\n", "id,x,y\na,5,6\nc,7,8\n");
    let read = paired(&ReadOptions::new(), source, target).unwrap();
    assert_eq!(joined(&read), [[1.0, 2.0, 5.0, 6.0], [3.0, 4.0, 7.0, 8.0]]);
    assert_notes(&read.provenance, "\"b\" on line 3 is paired with \"c\"");
    assert_eq!(
        joined(&paired(&ReadOptions::new().swap(true), source, target).unwrap())[0],
        [5.0, 6.0, 1.0, 2.0]
    );
    assert_eq!(
        joined(&paired(&ReadOptions::new(), source, "height\n5\n6\n").unwrap()),
        [[1.0, 2.0, 5.0], [3.0, 4.0, 6.0]]
    );
}

#[test]
fn rows_past_the_sample_are_read_and_checked() {
    let mut text: String = (0..20_000).map(|row| format!("{row};7;1;2\r\n")).collect();
    text.push_str("0,5;1;2;3\r\n");
    let read = pairs(&text).unwrap();
    assert_eq!(
        (read.source.len(), read.source.row(20_000)),
        (20_001, &[0.5, 1.0][..])
    );
    assert_eq!(pairs(text + "1;2;3\r\n").unwrap_err().line(), Some(20_002));
}
