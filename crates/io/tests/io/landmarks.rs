//! tpsDig, ibug and elastix files.

use thinplate_io::ErrorKind::{Ambiguous, Invalid};
use thinplate_io::{Contents, Format, Missing, ReadOptions};

use crate::util::*;

pub const TPS: &str =
    "LM=3\n2 4\n6 8\n10 12\nCURVES=1\nPOINTS=2\n20 22\n24 26\nIMAGE=a b.jpg\nID=0 \nSCALE=0.5\n
LM=3\n1 2\n-1.000 -1.000\n5 6\nCURVES=1\nPOINTS=2\n7 8\n9 10\nSCALE=2\nID=1\nCOMMENT=x=1\n";
pub const IBUG: &str = "version: 1\nn_points:  2\n{\n1.5 2\n3 4\n}";
pub const ELASTIX: &str = "point\n2\n1.5 2\n3 4\n";

fn specimen(asked: &str) -> ReadOptions {
    ReadOptions::new().specimen(asked)
}

#[test]
fn a_specimen_is_chosen_by_number_id_or_image() {
    for asked in ["1", "0", "id=0", "a b.jpg"] {
        let read = points_with(&specimen(asked), TPS).unwrap();
        assert_eq!(
            rows(&read.points),
            [[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]],
            "{asked}"
        );
    }
    assert_notes(
        &points_with(&specimen("1"), TPS).unwrap().provenance,
        "id=1",
    );
    assert_refused(points(TPS), Ambiguous, None, "`specimen`");
    assert_refused(pairs(TPS), Ambiguous, None, "`target_specimen`");
    assert_refused(points_with(&specimen("3"), TPS), Invalid, None, "1 to 2");
    assert_refused(
        points_with(&specimen("id=0"), TPS.replace("ID=1", "ID=0")),
        Ambiguous,
        None,
        "specimens 1 and 2",
    );
}

#[test]
fn scale_is_applied_only_if_every_specimen_has_one() {
    let partly = TPS.replace("SCALE=2\n", "");
    let read = points_with(&specimen("1"), &partly).unwrap();
    assert_eq!(read.points.row(0), [2.0, 4.0]);
    assert_notes(&read.provenance, "only 1 of 2");
    assert_eq!(
        points_with(&specimen("1").scale(false), TPS)
            .unwrap()
            .points
            .row(0),
        [2.0, 4.0]
    );
    let read = paired(&specimen("1").target_specimen("1"), TPS, &partly).unwrap();
    assert_eq!(joined(&read)[0], [2.0, 4.0, 2.0, 4.0]);
    assert_eq!(
        points_with(&specimen("1"), TPS.replace('.', ","))
            .unwrap()
            .points
            .row(0),
        [1.0, 2.0]
    );
}

#[test]
fn curves_are_appended_on_request() {
    let read = points_with(&specimen("1").curves(true), TPS).unwrap();
    assert_eq!(
        (
            read.points.len(),
            read.points.row(4),
            read.provenance.line(4)
        ),
        (5, &[12.0, 13.0][..], 8)
    );
    assert_refused(
        points("LM=0\nOUTLINES=1\nPOINTS=1\n1 2\n"),
        Invalid,
        Some(1),
        "`curves = true`",
    );
}

#[test]
fn a_missing_landmark_is_left_out_of_both_halves_and_of_all_specimens() {
    let read = pairs_with(&specimen("1").target_specimen("2"), TPS).unwrap();
    assert_eq!(
        joined(&read),
        [[1.0, 2.0, 2.0, 4.0], [5.0, 6.0, 10.0, 12.0]]
    );
    assert_notes(&read.provenance, "landmark 2 of specimen 2");
    let Contents::Specimens(all) = with_file(TPS, |path| ReadOptions::new().read(path)).unwrap()
    else {
        panic!("two specimens");
    };
    assert_eq!(
        all.iter()
            .map(|one| (one.name.as_str(), one.shape.points.len()))
            .collect::<Vec<_>>(),
        [("0", 2), ("1", 2)]
    );
    assert_notes(&all[0].shape.provenance, "landmark 2 of every specimen");
}

#[test]
fn negative_coordinates_are_data_unless_the_user_says_otherwise() {
    let text = "LM=4\n-1 -1\n-2 3\n4 5\nNA NA\n";
    let kept = |missing| {
        points_with(&ReadOptions::new().missing(missing), text).map(|shape| shape.points.len())
    };
    assert_eq!(kept(Missing::Auto), Ok(3));
    assert_eq!(kept(Missing::Value(-1.0)), Ok(2));
    assert_eq!(kept(Missing::Negative), Ok(1));
    assert_refused(kept(Missing::None), Invalid, Some(5), "NA");
    assert_notes(&points(text).unwrap().provenance, "`missing = -1`");
    assert_eq!(
        points_with(&specimen("2").missing(Missing::None), TPS)
            .unwrap()
            .points
            .row(1),
        [-2.0, -2.0]
    );
}

#[test]
fn three_dimensions_with_or_without_lm3() {
    for text in [
        "LM3=2\n1 2 3\n4 5 6\n",
        "lm=2\tname\n1\t2\t3\n4\t5\t6\n",
        "index\n2\n1 2 3\n4 5 6\n",
    ] {
        assert_eq!(
            rows(&points(text).unwrap().points),
            [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]]
        );
        assert_refused(
            points_with(&ReadOptions::new().dim(2), text),
            Invalid,
            None,
            "3-D points",
        );
    }
}

#[test]
fn declared_counts_must_be_met() {
    assert_refused(
        points("LM=3\n1 2\n3 4\nID=a\n"),
        Invalid,
        Some(1),
        "declares 3 points, but is followed by 2",
    );
    assert_refused(
        points("LM=1\n1 2\n3 4\n"),
        Invalid,
        Some(1),
        "followed by 2",
    );
    assert_refused(
        points("LM=1\n1 2\nCURVES=2\nPOINTS=1\n3 4\n"),
        Invalid,
        Some(3),
        "2 curves",
    );
    assert_refused(
        points("LM=2\n1 2\n3 4 5\n"),
        Invalid,
        Some(3),
        "3 coordinates",
    );
    assert_refused(points("LM=1\n1 2\nSCALE=0\n"), Invalid, Some(3), "positive");
    assert_refused(
        points(IBUG.replace(":  2", ": 3")),
        Invalid,
        Some(2),
        "declares 3 points",
    );
    assert_refused(points(IBUG.replace('}', "")), Invalid, None, "cut short");
    assert_refused(points(format!("{ELASTIX}5 6\n")), Invalid, Some(2), "has 3");
    let uneven = "LM=1\n1 2\nLM=2\n1 2\n3 4\nLM=1\n1 2\n";
    assert_refused(
        with_file(uneven, |path| ReadOptions::new().read_specimens(path)),
        Invalid,
        Some(3),
        "specimen 2",
    );
}

#[test]
fn both_kinds_of_pts() {
    for (text, format) in [
        (IBUG, Format::Ibug),
        (ELASTIX, Format::Elastix),
        (&ELASTIX[6..], Format::Elastix),
    ] {
        let read = points(text.replace('\n', "\r\n")).unwrap();
        assert_eq!(rows(&read.points), [[1.5, 2.0], [3.0, 4.0]]);
        assert_eq!(read.provenance.format(), format);
    }
}
