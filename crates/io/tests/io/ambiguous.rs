//! What cannot be read, or can be read in two ways, is refused with its line and its cure.

use thinplate_io::ErrorKind::{Ambiguous, Invalid, InvalidOption};
use thinplate_io::{ReadOptions, read_row_numbers};

use crate::util::*;

#[test]
fn a_bad_row_is_refused_wherever_it_stands() {
    for (bad, cause) in [
        ("1,2,,4", "empty"),
        ("1,2,3,", "empty"),
        ("1,2,nan,4", "`missing = blank`"),
        ("1,2,inf,4", "not a finite number"),
        ("1,2,1e999,4", "not a finite number"),
        ("1,2,3O,4", "not a number"),
        ("#N/A,2,3,4", "not a number"),
        ("NA,NA,NA,NA", "not a number"),
        ("1,2,3", "has 3 columns"),
        ("1,2,3,4,5", "has 5 columns"),
        ("1,\"2,3,4", "quote"),
    ] {
        for header in [&["x,y,x2,y2"][..], &[]] {
            for at in 0..4 {
                let mut lines = vec!["5,6,7,8"; 3];
                lines.insert(at, bad);
                let result = pairs([header, &lines].concat().join("\n"));
                assert!(result.is_err(), "{bad} at {at} under {header:?}");
                assert_refused(result, Invalid, Some(header.len() + at + 1), cause);
            }
        }
    }
}

#[test]
fn unclear_columns_name_the_option() {
    assert_refused(
        pairs("1,2,3,4,5\n2,7,3,4,5\n3,1,1,1,1\n"),
        Ambiguous,
        None,
        "`columns = 2,3,4,5`",
    );
    let unnumbered = pairs("9,2,3,4,1\n2.5,7,3,4,1\n").unwrap_err();
    assert!(!unnumbered.to_string().contains("2,3,4,5"), "{unnumbered}");
    assert_refused(pairs("1,2,3,4,5,6\n"), Ambiguous, None, "`dim = 3`");
    assert_refused(
        pairs("a,b,c,d,e\n1,2,3,4,5\n"),
        Ambiguous,
        None,
        "\"a\", \"b\"",
    );
    assert_refused(pairs("x,y,z,heat\n1,2,3,4\n"), Ambiguous, None, "`dim = 3`");
    assert_refused(
        pairs("x,y,x2\n1,2,3\n"),
        Ambiguous,
        None,
        "other coordinate",
    );
    assert_refused(
        pairs("x,y,x1,y1,x2,y2\n1,2,3,4,5,6\n"),
        Ambiguous,
        None,
        "`columns`",
    );
    for spoiled in ["1,two,3,4", "1,2,3,4px", "(1.5),2,3,4"] {
        assert_refused(pairs(spoiled), Ambiguous, None, "holds text");
    }
    assert_refused(
        paired(&ReadOptions::new(), "1,2,3\n", "4,5,6\n"),
        Ambiguous,
        None,
        "`dim = 3`",
    );
    assert_refused(
        pairs("name,x,y,z\na,1,2,3\nTotal,1,2,3\n"),
        Ambiguous,
        Some(3),
        "summary",
    );
    assert_notes(
        &pairs("1,5,6,7\n2,8,3,1\n3,4,4,2\n").unwrap().provenance,
        "row numbers",
    );
}

#[test]
fn unclear_numbers_name_the_option() {
    assert_refused(points("1,234\t5,678\n"), Ambiguous, Some(1), "`decimal");
    assert_refused(points("1,5;2,5\n1.234;2\n"), Ambiguous, Some(2), "`decimal");
    assert_refused(
        points("1,5;2,5\n1.5;2\n"),
        Invalid,
        Some(2),
        "decimal point",
    );
    assert_refused(
        points("1.5;2.5\n1,5;2\n"),
        Invalid,
        Some(2),
        "decimal comma",
    );
    assert_refused(
        pairs("x,y,x2,y2\n1,5,2,5,3,5,4,5\n"),
        Invalid,
        Some(2),
        "needs quotes",
    );
}

#[test]
fn files_of_another_kind() {
    assert_refused(pairs(""), Invalid, None, "is empty");
    assert_refused(pairs("x,y,x2,y2\n"), Invalid, None, "no rows");
    assert_refused(pairs("x,y\n1,2\n"), Invalid, None, "`target`");
    assert_refused(pairs("PK\x03\x04..."), Invalid, None, "damaged ZIP");
    assert_refused(pairs("1,2\0\x01,3"), Invalid, Some(1), "binary");
    assert_refused(
        pairs("{\n\"a\": [\n[1,2,3,4],\n[1,2,3,4]]}"),
        Invalid,
        None,
        "JSON",
    );
    assert_refused(
        points_with(&ReadOptions::new().dim(3), "x,y,x2,y2\n1,2,3,4\n"),
        Invalid,
        None,
        "2-D points",
    );
}

#[test]
fn options_that_do_not_fit_the_file() {
    let with = |options: ReadOptions| pairs_with(&options, "x,y,z\n1,2,3\n");
    assert_refused(
        with(ReadOptions::new().columns(["x", "y", "w"])),
        Invalid,
        None,
        "no column named \"w\"",
    );
    assert_refused(
        with(ReadOptions::new().columns([0, 1, 2])),
        Invalid,
        None,
        "1 to 3",
    );
    assert_refused(
        with(ReadOptions::new().columns([1, 1, 2])),
        InvalidOption,
        None,
        "twice",
    );
    assert_refused(
        with(ReadOptions::new().swap(true)),
        InvalidOption,
        None,
        "`swap",
    );
    assert_refused(
        with(ReadOptions::new().specimen("1")),
        InvalidOption,
        None,
        "`specimen`",
    );
    assert_refused(
        with(ReadOptions::new().dim(4)),
        InvalidOption,
        None,
        "2 or 3",
    );
}

#[test]
fn files_of_different_lengths_give_both_counts() {
    let error = paired(&ReadOptions::new(), "1,2\n3,4\n5,6\n", "1,2\n3,4\n")
        .unwrap_err()
        .to_string();
    assert!(
        error.contains("has 3 points") && error.contains("has 2"),
        "{error}"
    );
}

#[test]
fn row_numbers_count_from_one() {
    let read = |text: &str| with_file(text, |path| read_row_numbers(path));
    assert_eq!(
        read("\u{FEFF}row\r\n3\r\n\r\n# first\r\n1.0e0\r\n").unwrap(),
        [2, 0]
    );
    assert_refused(read("1\n0\n"), Invalid, Some(2), "count from 1");
    assert_refused(read("1\n2.5\n"), Invalid, Some(2), "not a row number");
    assert_refused(read("1,2,3\n"), Invalid, Some(1), "one to a line");
    assert_refused(read("row\n"), Invalid, None, "no rows");
}

#[test]
fn messages_do_not_pass_on_control_characters() {
    assert_refused(
        points("1,2\n3,4\n5,\x1B[2J\n"),
        Invalid,
        Some(3),
        "\\u{1b}[2J",
    );
}
