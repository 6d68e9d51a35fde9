//! Every command names the rows that lie far from all others.

use serde_json::json;

use crate::editing::Editor;
use crate::images::pattern;
use crate::samples::{pairs, scattered, wave};
use crate::util::Scratch;

#[test]
fn the_commands_on_tables_name_the_line() {
    let dir = Scratch::new();
    dir.write("p.csv", pairs(60, wave) + "# lost\n-40,-40,-40,-40\n");
    for command in [
        "fit p.csv -o m.json",
        "compare p.csv --trials 1",
        "plot p.csv -o p.svg",
        "principal-warps p.csv --scores --count 2 --svg -o warps",
    ] {
        dir.ok(command)
            .says(&["warning: p.csv, line 63: this point lies far from all others"]);
    }
    dir.write("q.csv", "x,y\n-30,-20\n-35,-25\n");
    dir.ok("apply m.json q.csv")
        .says(&["far outside the region"]);
}

#[test]
fn warps_and_the_editor_name_the_pair() {
    let dir = Scratch::new();
    pattern(&dir, "in.png");
    let cluster = scattered(20).map(|point| point.map(|x| 3.0 + 2.0 * x));
    let rows = cluster
        .chain([[60.0, 44.0]])
        .map(|[x, y]| format!("{x},{y},{},{y}\n", x + 1.0));
    dir.write("p.csv", "x,y,x2,y2\n".to_owned() + &String::from_iter(rows));
    for command in [
        "warp in.png p.csv -o out.png",
        "warp in.png p.csv --model idw -o out.png",
        "morph in.png in.png p.csv --fraction 0.5 -o out.png",
    ] {
        dir.ok(command)
            .says(&["warning: p.csv, line 22: this point lies far"]);
    }
    let editor = Editor::start(&dir, "in.png -o p.csv");
    let warning = editor.step(json!({})).0["fit"]["warning"].to_string();
    assert!(
        warning.contains("pair 21: this point lies far"),
        "{warning}"
    );
}
