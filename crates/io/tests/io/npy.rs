//! NumPy arrays.

use thinplate_io::ErrorKind::{Ambiguous, Invalid};
use thinplate_io::{Missing, ReadOptions};

use crate::util::*;

pub fn doubles(shape: &str, values: &[f64]) -> Vec<u8> {
    npy(
        "'<f8'",
        false,
        shape,
        &values
            .iter()
            .flat_map(|x| x.to_le_bytes())
            .collect::<Vec<_>>(),
    )
}

#[test]
fn every_type_in_both_orders() {
    type Encode = fn(u8) -> Vec<u8>;
    let types: [(&str, Encode); 9] = [
        ("<f8", |x| f64::from(x).to_le_bytes().into()),
        (">f8", |x| f64::from(x).to_be_bytes().into()),
        ("<f4", |x| f32::from(x).to_le_bytes().into()),
        ("<i8", |x| i64::from(x).to_le_bytes().into()),
        (">i4", |x| i32::from(x).to_be_bytes().into()),
        ("<i2", |x| i16::from(x).to_le_bytes().into()),
        ("<u8", |x| u64::from(x).to_le_bytes().into()),
        ("<u2", |x| u16::from(x).to_le_bytes().into()),
        ("|u1", |x| vec![x]),
    ];
    for (descr, encode) in types {
        for (fortran, values) in [(false, [1, 2, 3, 4, 5, 6]), (true, [1, 4, 2, 5, 3, 6])] {
            let read = pairs(npy(
                &format!("'{descr}'"),
                fortran,
                "(2, 3)",
                &values.map(encode).concat(),
            ))
            .unwrap();
            assert_eq!(joined(&read), [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]], "{descr}");
        }
    }
}

#[test]
fn nan_is_named_by_row_or_left_out_on_request() {
    let bytes = doubles("(2, 2)", &[1.0, 2.0, 3.0, f64::NAN]);
    assert_refused(points(&bytes), Invalid, None, "row 2, column 2 is NaN");
    let read = points_with(&ReadOptions::new().missing(Missing::Blank), &bytes).unwrap();
    assert_eq!(rows(&read.points), [[1.0, 2.0]]);
    assert_notes(&read.provenance, "(row 2)");
}

#[test]
fn arrays_that_are_not_tables_of_numbers() {
    assert_refused(
        points(doubles("(2, 2)", &[1.0; 3])),
        Invalid,
        None,
        "cut short",
    );
    assert_refused(
        points(doubles("(2, 2)", &[1.0; 5])),
        Invalid,
        None,
        "more data",
    );
    assert_refused(
        points(doubles("(1, 2, 2)", &[1.0; 4])),
        Invalid,
        None,
        "reshape",
    );
    assert_refused(points(doubles("(0, 2)", &[])), Invalid, None, "no points");
    assert_refused(
        pairs(doubles("(1, 5)", &[1.0; 5])),
        Ambiguous,
        None,
        "`columns`",
    );
    assert_refused(
        points(npy("'|O'", false, "(1, 2)", &[])),
        Invalid,
        None,
        "float64",
    );
    assert_refused(
        points(npy("'<c16'", false, "(1, 2)", &[0; 32])),
        Invalid,
        None,
        "float64",
    );
    assert_refused(
        points(npy("[('x', '<f8')]", false, "(1,)", &[0; 8])),
        Invalid,
        None,
        "named fields",
    );
}
