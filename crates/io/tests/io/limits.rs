//! Past a limit, a file is refused; below it, a declared count costs nothing.

use thinplate_io::ErrorKind::{Invalid, Limit};
use thinplate_io::{limits, read_model};

use crate::npy::doubles;
use crate::util::*;

#[test]
fn long_lines_and_wide_rows() {
    let line = |bytes: usize| format!("1,2\n#{}\n", "-".repeat(bytes - 1));
    assert!(points(line(limits::LINE_BYTES)).is_ok());
    assert_refused(
        points(line(limits::LINE_BYTES + 1)),
        Limit,
        Some(2),
        "bytes in a line",
    );
    assert_refused(
        points(vec!["1"; limits::COLUMNS + 1].join(",")),
        Limit,
        Some(1),
        "columns",
    );
    assert_refused(
        points(format!(
            "a,1,2\n\"b,1,2\n{}\"",
            "c,1,2\n".repeat(limits::CELL_LINES)
        )),
        Invalid,
        Some(2),
        "quote",
    );
}

#[test]
fn declared_counts() {
    for count in [(limits::ROWS + 1).to_string(), "9".repeat(40)] {
        assert_refused(
            points(format!("LM={count}\n1 2\n")),
            Limit,
            Some(1),
            "points",
        );
        assert_refused(
            points(format!("LM=1\n1 2\nCURVES=1\nPOINTS={count}\n")),
            Limit,
            Some(4),
            "points",
        );
        assert_refused(
            points(format!("version: 1\nn_points: {count}\n{{\n}}")),
            Limit,
            Some(2),
            "points",
        );
        assert_refused(
            points(format!("point\n{count}\n1 2\n")),
            Limit,
            Some(2),
            "points",
        );
        assert_refused(
            points(doubles(&format!("({count}, 2)"), &[])),
            Limit,
            None,
            "limit",
        );
    }
    assert_refused(
        points(format!("LM={}\n1 2\n", limits::ROWS)),
        Invalid,
        Some(1),
        "followed by 1",
    );
    assert_refused(
        points(doubles(&format!("({}, 4)", limits::ROWS), &[1.0])),
        Invalid,
        None,
        "cut short",
    );
}

#[test]
fn headers_and_models() {
    assert_refused(
        points(b"\x93NUMPY\x02\x00\xFF\xFF\xFF\xFF"),
        Limit,
        None,
        "header",
    );
    assert_refused(
        points(doubles(&"(".repeat(5000), &[])),
        Invalid,
        None,
        "damaged",
    );
    let model = |text: String| with_file(text, |path| read_model(path));
    assert_refused(
        model(format!(
            "{{\"format\": \"thinplate-model\", \"weights\": [[{}1]]}}",
            "1,".repeat(limits::COLUMNS)
        )),
        Invalid,
        Some(1),
        "limit",
    );
    assert_refused(
        model(format!("{{\"fit\": {}", "[".repeat(100_000))),
        Invalid,
        Some(1),
        "damaged",
    );
}
