//! Files that a release saved open whole. Those in `tests/files` were written by 5d5312c, and must
//! never be written anew. The plainest model of each version is tested in `thinplate-io`.

use serde_json::{Value, json};

use crate::editing::Editor;
use crate::samples::assert_close;
use crate::util::Scratch;

/// Opens a file in the editor, and gives its fit. An edit that is taken back must save the same bytes.
#[track_caller]
fn reopen(name: &str, text: &str) -> Value {
    let dir = Scratch::new();
    dir.write(name, text);
    let editor = Editor::start(&dir, &format!("data/picture.png -o {name}"));
    let fit = editor.step(json!({})).0["fit"].take();
    editor.edit(json!({ "do": "delete", "id": 1 }));
    assert_ne!(dir.read(name), text);
    editor.edit(json!({ "do": "undo" }));
    assert_eq!(dir.read(name), text);
    fit
}

/// One field of each pair.
fn column(fit: &Value, pointer: &str) -> Value {
    let pairs = fit["pairs"].as_array().unwrap().iter();
    pairs.map(|pair| pair.pointer(pointer).cloned()).collect()
}

#[test]
fn the_editors_pairs_keep_their_labels_disabled_rows_and_settings() {
    let fit = reopen("pairs.csv", include_str!("../files/editor-pairs.csv"));
    assert_eq!(
        column(&fit, "/label"),
        json!(["left, top", "Öhr", "", "7", "lost"])
    );
    assert_eq!(
        column(&fit, "/enabled"),
        json!([true, true, true, true, false])
    );
    assert_eq!(column(&fit, "/source")[1], json!([150.0, 12.25]));
    assert_eq!(column(&fit, "/target")[3], json!([140.0, 140.125]));
    let command = fit["command"].as_str().unwrap();
    for flag in [
        "--kernel linear ",
        "--method nystrom ",
        "--centers 4 ",
        "--smoothing 0.063 ",
    ] {
        assert!(command.contains(flag), "{command}");
    }
}

#[test]
fn the_editors_pairs_on_a_map_keep_their_places() {
    let fit = reopen("map.points", include_str!("../files/editor-map.points"));
    assert_eq!(column(&fit, "/source")[3], json!([149.5, 149.75]));
    assert_eq!(column(&fit, "/saved/target")[3], json!([5290.0, 8720.5]));
    assert_eq!(
        column(&fit, "/enabled"),
        json!([true, true, true, true, false])
    );
    assert_eq!(fit["settings"]["model"], "idw");
}

#[test]
fn the_editors_single_pair_opens_from_tabs() {
    let fit = reopen("plain.tsv", include_str!("../files/editor-plain.tsv"));
    assert_eq!(column(&fit, "/source"), json!([[1.0, 2.0]]));
    assert_eq!(column(&fit, "/target"), json!([[3.0, 4.5]]));
}

#[test]
fn a_model_with_every_field_of_version_2_gives_the_values_of_its_release() {
    let (dir, text) = (Scratch::new(), include_str!("../files/model-5d5312c.json"));
    dir.write("model.json", text);
    let model = thinplate_io::read_model(dir.path("model.json")).unwrap();
    assert_eq!(model.to_bytes().unwrap(), text.as_bytes());

    dir.write("points.csv", "x,y\n500100,5400300\n500700,5400050\n");
    let mapped = dir.ok("apply model.json points.csv").table();
    // A few roundings of terms below 10.
    let tolerance = 100.0 * f64::EPSILON;
    let x = [2.690769205044978, 7.003585079078647];
    let y = [6.220923661936214, 1.9926677172424663];
    assert_close(&mapped.column("x2"), &x, tolerance);
    assert_close(&mapped.column("y2"), &y, tolerance);

    let grid = dir.ok("apply model.json --grid 2x2").table();
    assert_eq!(grid.numbers()[0][..2], [500_000.0, 5_400_000.0]);
    assert_eq!(grid.numbers()[3][..2], [500_900.0, 5_400_400.0]);
}
