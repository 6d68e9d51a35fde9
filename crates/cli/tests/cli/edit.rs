//! The editor's server. Its page is tested in a browser, in `crates/editor/tests`.

use serde_json::{Value, json};

use crate::editing::Editor;
use crate::images::{dot, tagged};
use crate::util::Scratch;

const PICTURE: &str = "data/picture.png data/picture-pairs.csv -o pairs.csv";

fn add(source: [f64; 2], target: [f64; 2]) -> Value {
    json!({ "do": "add", "source": source, "target": target })
}

/// Runs the command that the page shows, and compares its image with the export.
#[track_caller]
fn check_export(dir: &Scratch, editor: &Editor) {
    let state = editor.edit(json!({ "do": "save" }));
    dir.ok(state["fit"]["command"]
        .as_str()
        .unwrap()
        .strip_prefix("thinplate ")
        .unwrap());
    assert!(
        editor.ask("GET", "export", "") == (200, std::fs::read(dir.path("warped.png")).unwrap()),
        "{}",
        state["fit"]["command"]
    );
}

#[test]
fn only_the_token_with_our_host_and_origin_is_admitted() {
    let dir = Scratch::new();
    let editor = Editor::start(&dir, PICTURE);
    let (host, token) = (&editor.host, &editor.token);
    assert!(host.starts_with("127.0.0.1:") && token.len() == 32);
    assert_ne!(*token, Editor::start(&dir, PICTURE).token);
    let status = |path: &str, headers: &str| {
        editor
            .raw(&format!("GET {path} HTTP/1.1\r\n{headers}"), "")
            .0
    };
    let (page, ours) = (format!("/?token={token}"), format!("Host: {host}"));
    assert_eq!(
        status(&page, &format!("{ours}\r\nOrigin: http://{host}")),
        200
    );
    for path in [
        "/",
        "/?token=",
        "/main.js",
        "//main.js",
        &page[..page.len() - 1],
        &format!("/{}/project", "0".repeat(32)),
    ] {
        assert_eq!(status(path, &ours), 403, "{path}");
    }
    for headers in [
        "Host: site.invalid",
        "Accept: */*",
        &format!("{ours}\r\nOrigin: null"),
        &format!("{ours}\r\nOrigin: http://127.0.0.1:1"),
    ] {
        assert_eq!(status(&page, headers), 403, "{headers}");
    }
    assert_eq!(editor.ask("GET", "../data/fish.csv", "").0, 404);
    assert_eq!(editor.ask("GET", "step", "").0, 404);
}

#[test]
fn requests_past_the_limits_change_nothing() {
    let dir = Scratch::new();
    let editor = Editor::start(&dir, PICTURE);
    let huge = format!(
        "POST /{}/step HTTP/1.1\r\nHost: {}\r\nContent-Length: 99999999999999",
        editor.token, editor.host
    );
    assert_eq!(editor.raw(&huge, "").0, 413);
    let view = |size: u32, step: f64| {
        json!({ "views": [{ "layer": "warped", "origin": [0, 0], "step": step, "size": [size, size] }] }).to_string()
    };
    for body in [
        "{",
        r#"{"edits": [{"do": "format"}]}"#,
        &view(u32::MAX, 1.0),
        &view(0, 1.0),
        &view(9, 0.0),
    ] {
        assert_eq!(editor.ask("POST", "step", body).0, 400, "{body}");
    }
    for edit in [
        add([1e300, 0.0], [0.0; 2]),
        json!({ "do": "toggle", "id": 999 }),
        json!({ "do": "choose", "settings": { "model": "best" } }),
    ] {
        let state = editor.edit(edit);
        assert!(
            state["refused"].is_string() && state["version"] == 0 && state["trouble"].is_null(),
            "{state}"
        );
    }
    assert!(!dir.exists("pairs.csv"));
    dir.write(
        "many.csv",
        String::from_iter((0..5001).map(|i| format!("{0},{1},{0},{1}\n", i % 90, i / 90))),
    );
    dir.fails(
        1,
        "edit data/picture.png many.csv -o pairs.csv",
        &["at most 5000"],
    );
    dir.fails(
        2,
        "edit data/picture.png -o data/picture.png",
        &["replace an input"],
    );
    dir.fails(1, "edit data/picture.png -o pairs.tps", &[".csv"]);
}

#[test]
fn every_model_exports_what_warp_gives_and_reopens_as_it_was() {
    let dir = Scratch::new();
    let editor = Editor::start(&dir, PICTURE);
    let mut state = editor.edit(json!({ "do": "toggle", "id": 9 }));
    check_export(&dir, &editor);
    assert!(dir.ok("convert pairs.csv").stderr.contains("disabled"));
    for settings in [
        json!({ "kernel": "linear", "smoothing": 40 }),
        json!({ "model": "idw", "smoothing": 40 }),
        json!({ "model": "gaussian" }),
        json!({ "method": "nystrom", "centers": 70, "smoothing": 20 }),
    ] {
        state = editor.edit(json!({ "do": "choose", "settings": settings }));
        check_export(&dir, &editor);
    }
    drop(editor);
    let reopened = Editor::start(&dir, "data/picture.png -o pairs.csv")
        .step(json!({}))
        .0;
    for part in ["pairs", "settings"] {
        assert_eq!(reopened["fit"][part], state["fit"][part]);
    }
}

#[test]
fn a_view_shows_the_pixels_of_the_finished_warp() {
    let dir = Scratch::new();
    let editor = Editor::start(&dir, PICTURE);
    dir.ok("warp data/picture.png data/picture-pairs.csv --map-tolerance 0 -o warped.png");
    for (layer, file) in [("warped", "warped.png"), ("moving", "data/picture.png")] {
        let whole = image::open(dir.path(file)).unwrap().to_rgba8();
        // The second view comes from the pyramid's level of a quarter.
        for (step, side) in [(1, 120), (4, 30)] {
            let first = 20.0 + f64::from(step - 1) / 2.0;
            let pixels = editor.step(json!({ "views": [{ "layer": layer, "origin": [first, first], "step": step, "size": [side, side] }] })).1;
            let expected = image::imageops::thumbnail(
                &*image::imageops::crop_imm(&whole, 20, 20, 120, 120),
                side,
                side,
            );
            let difference: f64 = pixels
                .iter()
                .zip(expected.as_raw())
                .map(|(a, b)| f64::from(a.abs_diff(*b)))
                .sum();
            let limit = if (layer, step) == ("warped", 4) {
                3.0
            } else {
                0.5
            };
            assert!(
                pixels.len() == expected.len() && difference / (pixels.len() as f64) < limit,
                "{layer} {step}: {difference}"
            );
        }
    }
}

#[test]
fn too_few_pairs_give_the_best_simpler_map() {
    let dir = Scratch::new();
    let editor = Editor::start(&dir, "data/picture.png -o pairs.csv");
    for (edit, words, predicted) in [
        (
            add([10.0, 10.0], [20.0, 15.0]),
            "only shifted.",
            [20.0, 35.0],
        ),
        (
            add([30.0, 10.0], [20.0, 55.0]),
            "turned and scaled",
            [-20.0, 15.0],
        ),
        (add([50.0, 10.0], [20.0, 95.0]), "one line", [-20.0, 15.0]),
        (add([10.0, 30.0], [0.0, 15.0]), "", [0.0, 15.0]),
        (add([10.0, 30.0], [0.0, 19.0]), "pairs 4 and 5", [0.0, 17.0]),
    ] {
        let view = json!({ "layer": "warped", "origin": [10, 40], "step": 1, "size": [1, 1] });
        let (state, pixel) = editor
            .step(json!({ "edits": [edit], "pending": ["source", [10, 30]], "views": [view] }));
        assert!(
            state["trouble"]
                .as_str()
                .unwrap_or_default()
                .contains(words)
                && state["trouble"].is_null() == words.is_empty(),
            "{state}"
        );
        assert_eq!(pixel[3], 255, "{words}");
        let back = editor.step(json!({ "pending": ["target", predicted] })).0;
        for (state, expected) in [(state, predicted), (back, [10.0, 30.0])] {
            assert!(
                (0..2).all(
                    |axis| (state["predicted"][axis].as_f64().unwrap() - expected[axis]).abs()
                        < 1e-6
                ),
                "{words}: {}",
                state["predicted"]
            );
        }
    }
    assert_eq!(editor.ask("GET", "export", "").0, 400);
}

#[test]
fn a_misplaced_pair_comes_first_and_its_fold_is_marked() {
    let dir = Scratch::new();
    let rows = (0..49).map(|i| format!("{0},{1},{0},{1}\n", i % 7 * 30, i / 7 * 30));
    dir.write(
        "pairs.csv",
        "x,y,x2,y2\n".to_owned() + &String::from_iter(rows),
    );
    let editor = Editor::start(&dir, "data/picture.png -o pairs.csv");
    assert_eq!(editor.step(json!({})).0["fit"]["folds"], json!([]));
    assert_ne!(
        editor.edit(json!({ "do": "nudge", "id": 25, "side": "target", "by": [30, 40] }))["fit"]["folds"],
        json!([])
    );
    let worst = &serde_json::from_slice::<Value>(&editor.ask("GET", "errors", "").1).unwrap()[0];
    assert!(
        worst["id"] == 25
            && worst["stands_out"] == true
            && (worst["error"].as_f64().unwrap() - 50.0).abs() < 1e-6,
        "{worst}"
    );
}

#[test]
fn other_formats_open_in_their_own_conventions_and_keep_what_is_disabled() {
    let dir = Scratch::new();
    let qgis = "#CRS: EPSG:32633\nmapX,mapY,pixelX,pixelY,enable\n5000,9000,10,-10,1\n5300,9010,160,-12,1\n5010,8700,14,-150,1\n5290,8720,150,-150,1\n1,1,70,-70,0\n";
    let bigwarp = "\"#1, left\",true,10,10,12,11\nb # c,true,150,12,150,10\n=1+1,true,14,150,10,150\n7,true,150,150,140,140\ne,false,70,70,0,0\n";
    let tps =
        "LM=4\n10 10\n150 12\n14 150\n150 150\nID=a\nLM=4\n12 11\n150 10\n10 150\n140 140\nID=b\n";
    for (name, text, flags, count) in [
        ("map.points", qgis, "", 5),
        ("big.csv", bigwarp, "", 5),
        ("two.tps", tps, "--specimen a --target-specimen b", 4),
    ] {
        dir.write(name, text);
        let editor = Editor::start(
            &dir,
            &format!("data/picture.png {name} {flags} -o {name}.csv"),
        );
        check_export(&dir, &editor);
        dir.ok(&format!(
            "warp data/picture.png {name} {flags} -o original.png"
        ));
        let [ours, theirs] = ["warped.png", "original.png"]
            .map(|file| image::open(dir.path(file)).unwrap().into_bytes());
        assert!(
            ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(a, b)| a.abs_diff(b) <= 2),
            "{name}"
        );
        let [before, after] = [
            editor,
            Editor::start(&dir, &format!("data/picture.png -o {name}.csv")),
        ]
        .map(|editor| editor.step(json!({})).0["fit"]["pairs"].take());
        assert_eq!(before.as_array().unwrap().len(), count);
        assert_eq!(after[count - 1]["enabled"], count == 4);
        assert_eq!(before.to_string().replace("\"=", "\"'="), after.to_string());
    }
    assert!(dir.read("map.points.csv").starts_with("#CRS: EPSG:32633\n"));
    for text in ["x,y\n10,20\n90,30\n", "#1,10,20,12,22\n#2,80,40,90,30\n"] {
        dir.write("points.csv", text);
        assert_eq!(
            Editor::start(&dir, "data/picture.png points.csv -o new.csv")
                .step(json!({}))
                .0["fit"]["pairs"][1]["target"],
            json!([90.0, 30.0])
        );
    }
}

#[test]
fn on_a_map_the_editor_names_the_system_and_refuses_the_models_that_warp_does() {
    let dir = Scratch::new();
    dir.write(
        "gcps.csv",
        "x,y,x2,y2\n10,10,500,900\n160,12,530,901\n14,150,501,870\n",
    );
    let input = "data/picture.png gcps.csv --coordinates gdal --crs EPSG:32633";
    dir.ok(&format!("warp {input} -o direct.png"));
    let editor = Editor::start(&dir, &format!("{input} -o map.points"));
    check_export(&dir, &editor);
    assert_eq!(
        dir.read("warped.png.aux.xml"),
        dir.read("direct.png.aux.xml")
    );
    assert_eq!(
        editor.ask("GET", "world-file", ""),
        (200, dir.read("warped.pgw").into())
    );

    let state = editor.edit(json!({ "do": "choose", "settings": { "model": "gaussian" } }));
    assert!(
        state["trouble"]
            .as_str()
            .unwrap()
            .contains("cannot georeference")
    );
    assert_eq!(editor.ask("GET", "export", "").0, 400);
}

#[test]
fn loading_places_the_targets_on_the_fixed_image_as_opening_does() {
    let dir = Scratch::new();
    dot(&dir, "moving.png", [120, 80], [40.0, 30.0]);
    tagged(&dir, "moving.png", "fixed.tif", 1, 4);
    dir.write(
        "big.csv",
        "a,true,10,10,3,3\nb,true,100,10,25,2\nc,true,10,70,2,17\n",
    );
    let editor = Editor::start(&dir, "moving.png --like fixed.tif -o big.csv");
    for state in [
        editor.step(json!({})).0,
        editor.edit(json!({ "do": "load" })),
    ] {
        assert_eq!(state["fit"]["pairs"][1]["target"], json!([100.0, 8.0]));
    }
}

#[test]
fn a_file_is_not_overwritten_without_asking() {
    let dir = Scratch::new();
    let theirs = "x,y,x2,y2\n1,2,3,4\n";
    dir.write("pairs.csv", theirs);
    let editor = Editor::start(&dir, PICTURE);
    let saving = |edit: Value| editor.edit(edit)["saving"]["state"].take();
    assert_eq!(saving(json!({ "do": "delete", "id": 1 })), "foreign");
    assert_eq!(saving(json!({ "do": "overwrite" })), "saved");
    dir.write("pairs.csv", theirs);
    assert_eq!(saving(json!({ "do": "delete", "id": 2 })), "changed");
    assert_eq!(dir.read("pairs.csv"), theirs);
    assert_eq!(
        editor.edit(json!({ "do": "load" }))["fit"]["pairs"][0]["target"],
        json!([3.0, 4.0])
    );
    assert_eq!(saving(json!({ "do": "delete", "id": 1 })), "saved");
    assert_eq!(
        Editor::start(&dir, "data/picture.png -o pairs.csv")
            .step(json!({}))
            .0["fit"]["pairs"],
        json!([])
    );
    assert_eq!(
        editor
            .step(json!({ "edits": [{ "do": "undo" }, { "do": "undo" }] }))
            .0["fit"]["pairs"][0]["id"],
        3
    );
}

#[test]
fn lines_that_give_no_pair_survive_every_save() {
    let dir = Scratch::new();
    let plain = "# scan 7\nx,y,x2,y2,enabled\n10,20,,,0\n1,2,3.0,4,true\n% doubtful\n50,60,70,80,1\n,,30,40,0\n";
    let qgis = "#CRS: EPSG:32633\nmapX,mapY,sourceX,sourceY,enable\n500,900,10,-10,1\n530,901,160,-12,1\n501,870,14,-150,1\n,,70,-70,0\n";
    let empty = "# thinplate edit: model=idw kernel=r2logr method=exact centers=50 smoothing=0\nx,y,x2,y2\n# 10,20,,\n";
    for (name, text, saved) in [
        (
            "plain.csv",
            plain,
            "# scan 7\nx,y,x2,y2\n# 10,20,,,0\n1,2,3,4\n# % doubtful\n50,60,70,80\n# ,,30,40,0\n",
        ),
        ("map.points", qgis, &*qgis.replace(",,70", "# ,,70")),
        ("empty.csv", empty, empty),
    ] {
        dir.write(name, text);
        for _ in 0..2 {
            let editor = Editor::start(&dir, &format!("data/picture.png -o {name}"));
            let state = editor.edit(json!({ "do": "save" }));
            assert_eq!(state["saving"]["state"], "saved", "{name}");
            assert_eq!(dir.read(name), saved);
        }
    }
    let editor = Editor::start(&dir, "data/picture.png -o plain.csv");
    editor.edit(json!({ "do": "delete", "id": 1 }));
    dir.write("plain.csv", plain.replace("10,20", "11,21"));
    editor.step(json!({ "edits": [{ "do": "load" }, add([5.0, 6.0], [7.0, 8.0])] }));
    assert!(dir.read("plain.csv").contains("\n# 11,21,,,0\n"));
    assert_eq!(dir.ok("convert plain.csv").table().cells.len(), 3);

    let half_placed = "a,true,10,20,Infinity,Infinity\n";
    let bigwarp = format!("{half_placed}b,true,1,2,3,4\nc,true,50,60,70,80\n");
    let incomplete = "x,y,x2,y2\n10,20,,\n1,2,3,4\n50,60,70,80\n";
    for (text, flags, row) in [
        (&*bigwarp, "", half_placed),
        (incomplete, "--missing blank", "10,20,,\n"),
    ] {
        dir.write("theirs.csv", text);
        let editor = Editor::start(
            &dir,
            &format!("data/picture.png theirs.csv {flags} -o theirs.csv"),
        );
        let state = editor.edit(json!({ "do": "save" }));
        assert_eq!(state["saving"]["state"], "foreign");
        editor.edit(json!({ "do": "overwrite" }));
        assert!(dir.read("theirs.csv").contains(&format!("\n# {row}")));
        assert_eq!(dir.ok("convert theirs.csv").table().cells.len(), 2);
    }
}

#[test]
fn a_save_asks_before_it_drops_a_part_of_a_row() {
    let dir = Scratch::new();
    for text in [
        "x,y,x2,y2\n1,2,3,4 # checked\n50,60,70,80\n",
        "x,y,x2,y2,enabled\n1,2,3,4,0.5\n50,60,70,80,1\n",
        "x,y,x2,y2,weight\n1,2,3,4,1\n50,60,70,80,1\n",
        "#CRS: EPSG:32633\nmapX,mapY,sourceX,sourceY,enable\n",
    ] {
        dir.write("pairs.csv", text);
        let flags = match text.contains("weight") {
            true => "pairs.csv --columns x,y,x2,y2",
            false => "",
        };
        let editor = Editor::start(&dir, &format!("data/picture.png {flags} -o pairs.csv"));
        let state = editor.edit(add([5.0, 6.0], [7.0, 8.0]));
        assert_eq!(state["saving"]["state"], "foreign", "{text}");
        assert_eq!(dir.read("pairs.csv"), text);
    }
}

#[cfg(unix)]
#[test]
fn stopping_the_process_loses_no_edit() {
    let dir = Scratch::new();
    let editor = Editor::start(&dir, "data/picture.png -o pairs.csv");
    editor.step(json!({ "edits": [add([1.0, 2.0], [3.0, 4.5])], "is_moving": true }));
    assert_eq!(editor.terminate(), "");
    assert_eq!(dir.read("pairs.csv"), "x,y,x2,y2\n1,2,3,4.5\n");

    let editor = Editor::start(&dir, "data/picture.png -o pairs.csv");
    dir.write("pairs.csv", "another program's");
    editor.edit(add([5.0, 6.0], [7.0, 8.0]));
    assert_eq!(editor.terminate(), "x,y,x2,y2\n1,2,3,4.5\n5,6,7,8\n");
    assert_eq!(dir.read("pairs.csv"), "another program's");
}
