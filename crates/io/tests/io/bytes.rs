//! What a front end without files or flags needs.

use thinplate::{Cancel, Method, Options, Points};
use thinplate_io::{
    ErrorKind, FitReport, Input, Model, ReadOptions, Table, read_model, read_pairs, write_model,
};

use crate::util::*;

const PAIRS: &str =
    "id,x,y,x2,y2\n=a,0,0,0,0\nb,1,0,1,0\nc,0,1,0,1\nd,1,1,1,2\ne,0.5,0.2,0.5,0.3\n";

#[test]
fn bytes_read_and_write_as_files_do() {
    let read = read_pairs(Input::bytes("upload", PAIRS)).unwrap();
    assert_eq!(joined(&read), joined(&pairs(PAIRS).unwrap()));
    let (folder, table) = (
        tempfile::tempdir().unwrap(),
        Table::pairs(&read.source, &read.target),
    );
    for name in ["t.csv", "t.tsv", "t.npy"] {
        let (path, bytes) = (folder.path().join(name), table.to_bytes(name).unwrap());
        table.write(&path).unwrap();
        assert_eq!(std::fs::read(path).unwrap(), bytes);
        assert_eq!(
            joined(&read_pairs(Input::bytes(name, bytes)).unwrap()),
            joined(&read)
        );
    }
    let error =
        read_pairs(Input::bytes("upload", "x,y,x2,y2\n1,2,3,4\n1,2,three,4\n")).unwrap_err();
    assert!(error.to_string().starts_with("upload, line 3"), "{error}");
}

#[test]
fn a_loaded_model_saves_again_whole() {
    let read = pairs(PAIRS).unwrap();
    let fit = Options::new(Method::Nystrom)
        .rank(1)
        .fit(&read.source, &read.target)
        .unwrap();
    let bytes = Model::from_fit(&fit, &read.source)
        .unwrap()
        .to_bytes()
        .unwrap();
    with_file("", |path| {
        write_model(path, &fit, &read.source).unwrap();
        assert_eq!(std::fs::read(path).unwrap(), bytes);
    });
    let loaded = read_model(Input::bytes("model", bytes.clone())).unwrap();
    assert!(loaded.fit_record().unwrap().contains(r#""rank":1"#));
    assert_eq!(loaded.to_bytes().unwrap(), bytes);

    let bare = Model::new(loaded.spline.clone(), loaded.bounds.clone()).unwrap();
    assert_eq!(
        read_model(Input::bytes("model", bare.to_bytes().unwrap())).unwrap(),
        bare
    );
    assert!(
        Model::new(
            loaded.spline,
            Points::from_rows(&[[1.0, 1.0], [0.0, 0.0]]).unwrap()
        )
        .is_err()
    );
}

#[test]
fn a_remedy_is_data_that_each_front_end_words() {
    let error = pairs("x,y\n1,2\n3,4\n").unwrap_err();
    assert!(!error.to_string().contains("--"), "{error}");
    let worded = error
        .message()
        .worded(|remedy| format!("<{}>", remedy.option()));
    assert!(worded.ends_with("with <target>"), "{worded}");
}

#[test]
fn a_reading_option_without_effect_gives_a_notice() {
    let read = pairs_with(&ReadOptions::new().curves(true).scale(false), PAIRS).unwrap();
    let unused = read
        .provenance
        .notices()
        .iter()
        .filter_map(|notice| notice.unused_option());
    assert_eq!(Vec::from_iter(unused), ["curves", "scale"]);
}

#[test]
fn the_report_of_a_fit_names_lines_and_keeps_labels_as_text() {
    let read = pairs(PAIRS).unwrap();
    let fit = Options::new(Method::Basis)
        .centers(3)
        .fit(&read.source, &read.target)
        .unwrap();
    let report = FitReport::new(&fit, &read).unwrap();
    let json: serde_json::Value = serde_json::from_str(&report.json(false)).unwrap();
    assert_eq!(json["worst_lines"][0], fit.report().worst_rows()[0] + 2);
    let table = String::from_utf8(report.residuals().to_bytes("r.csv").unwrap()).unwrap();
    assert!(
        table.lines().nth(1).unwrap().starts_with("'=a,2,"),
        "{table}"
    );
}

#[test]
fn cancelled_reading_and_writing_say_so_and_leave_no_file() {
    let (cancel, folder, read) = (
        Cancel::new(),
        tempfile::tempdir().unwrap(),
        pairs(PAIRS).unwrap(),
    );
    let mut kinds = Vec::new();
    let result: thinplate::Result<()> = cancel.run(|| {
        cancel.cancel();
        let written = Table::points(&read.source).write(folder.path().join("t.csv"));
        kinds = vec![
            read_pairs(Input::bytes("upload", PAIRS))
                .unwrap_err()
                .kind(),
            written.unwrap_err().kind(),
        ];
        Ok(())
    });
    assert_eq!(
        (result, kinds),
        (
            Err(thinplate::Error::Cancelled),
            vec![ErrorKind::Cancelled; 2]
        )
    );
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}
