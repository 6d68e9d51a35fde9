//! Tables and pending files.

use std::fs;
use std::io::Write;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use thinplate::Points;
use thinplate_io::{Outputs, PendingFile, Table, read_pairs, write_bytes, write_npy_f32};

use crate::util::*;

fn written(table: &Table) -> String {
    with_file("", |path| {
        table.write(path).unwrap();
        fs::read_to_string(path).unwrap()
    })
}

proptest! {
    #![proptest_config(Config { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn numbers_read_back_to_the_same_bits(rows in prop::collection::vec(prop::array::uniform2(any::<f64>().prop_filter("finite", |x| x.is_finite())), 1..20)) {
        let points = Points::from_rows(&rows).unwrap();
        let bits = |points: &Points| points.as_slice().iter().map(|x| x.to_bits()).collect::<Vec<_>>();
        let folder = tempfile::tempdir().unwrap();
        for name in ["table.csv", "table.tsv", "table.NPY"] {
            let path = folder.path().join(name);
            Table::pairs(&points, &points).write(&path).unwrap();
            let read = read_pairs(&path).unwrap();
            prop_assert_eq!((bits(&read.source), bits(&read.target)), (bits(&points), bits(&points)));
        }
    }
}

#[test]
fn text_is_never_a_live_formula() {
    let labels = ["=1+1", "+A1", "-x", "@SUM(A1)", " =1", "-5", "a,b", "#1"];
    let text = written(&Table::new().text("=name", labels).integers("n", 1..=8));
    assert_eq!(
        text,
        "'=name,n\n'=1+1,1\n'+A1,2\n'-x,3\n'@SUM(A1),4\n' =1,5\n-5,6\n\"a,b\",7\n\"#1\",8\n"
    );
}

#[test]
fn no_value_is_an_empty_cell() {
    assert_eq!(
        written(&Table::new().numbers(["a", "b"], vec![1.5, f64::NAN, f64::NAN, f64::NAN])),
        "a,b\n1.5,\n,\n"
    );
    let uneven = Table::new().integers("a", 0..2).integers("b", 0..3);
    assert!(with_file("", |path| uneven.write(path)).is_err());
}

#[test]
fn float32_arrays() {
    with_file("", |path| {
        write_npy_f32(path, &[1, 3], [1.0, 2.0, 0.5]).unwrap();
        assert!(write_npy_f32(path, &[2, 3], [0.0]).is_err());
        assert_eq!(joined(&read_pairs(path).unwrap()), [[1.0, 2.0, 0.5]]);
    });
}

#[test]
fn the_earlier_file_stays_whole_until_the_commit() {
    with_file("old", |path| {
        let state = || {
            (
                fs::read_to_string(path).unwrap(),
                fs::read_dir(path.parent().unwrap()).unwrap().count(),
            )
        };
        let start = || {
            let mut file = PendingFile::create(path).unwrap();
            file.write_all(b"new").unwrap();
            file.close().unwrap()
        };
        drop(start());
        assert_eq!(state(), ("old".to_owned(), 1));
        let file = start();
        assert_eq!(state(), ("old".to_owned(), 2));
        file.commit().unwrap();
        assert_eq!(state(), ("new".to_owned(), 1));
    });
}

#[test]
fn a_failed_rename_undoes_the_steps_before_it() {
    let folder = tempfile::tempdir().unwrap();
    let [stale, replaced, new, last] = ["a", "b", "c", "d"].map(|name| folder.path().join(name));
    let start = || {
        let mut outputs = Outputs::default();
        assert!(outputs.remove_stale(&stale));
        for path in [&replaced, &new, &last] {
            outputs.write_bytes(path, b"new").unwrap();
        }
        outputs
    };
    let state = || {
        let texts =
            [&stale, &replaced, &new].map(|path| fs::read_to_string(path).unwrap_or_default());
        (
            texts.join(","),
            fs::read_dir(folder.path()).unwrap().count(),
        )
    };
    fs::write(&stale, "stale").unwrap();
    fs::write(&replaced, "old").unwrap();

    let outputs = start();
    fs::create_dir(&last).unwrap();
    assert_eq!(outputs.commit().unwrap_err().path(), Some(&*last));
    assert_eq!(state(), ("stale,old,".to_owned(), 3));

    fs::remove_dir(&last).unwrap();
    start().commit().unwrap();
    assert_eq!(state(), (",new,new".to_owned(), 3));
}

#[test]
fn a_sidecar_of_an_input_is_neither_replaced_nor_removed() {
    with_file("image", |input| {
        let sidecar = input.with_extension("tfw");
        fs::write(&sidecar, "world").unwrap();
        let mut outputs = Outputs::new([input]);
        outputs.protect_sidecar(&sidecar, input);
        let refusal = outputs.claim(&sidecar).unwrap_err().to_string();
        assert!(refusal.contains("would replace a sidecar of the input"));
        assert!(outputs.write_bytes(&sidecar, b"new").is_err());
        assert!(!outputs.remove_stale(&sidecar));
        outputs.commit().unwrap();
        assert_eq!(fs::read(sidecar).unwrap(), b"world");
    });
}

#[cfg(unix)]
#[test]
fn links_and_permissions_survive() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    with_file("old", |path| {
        let mode = |path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
        let (link, fresh) = (path.with_file_name("link"), path.with_file_name("fresh"));
        write_bytes(&fresh, b"new").unwrap();
        assert_eq!(mode(fresh.as_path()), mode(path));
        fs::set_permissions(path, fs::Permissions::from_mode(0o640)).unwrap();
        symlink(path, &link).unwrap();
        write_bytes(&link, b"new").unwrap();
        assert!(link.is_symlink());
        assert_eq!(
            (fs::read(path).unwrap(), mode(path)),
            (b"new".to_vec(), 0o640)
        );
    });
}
