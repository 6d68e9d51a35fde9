//! The files beside an image: those of an input are never touched, and those of an output come with it.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use crate::images::{pairs, pattern};
use crate::util::Scratch;

/// It says that the scan's pixels are its coordinates, as QGIS has them without one.
const WORLD_FILE: &str = "1\n0\n0\n-1\n0.5\n-0.5\n";

/// A folder with `scan.tif`, its control points `scan.points`, and the plain `pairs.csv`.
fn with_scan() -> Scratch {
    let dir = Scratch::new();
    pattern(&dir, "scan.tif");
    pairs(&dir, |x, y| [x + 1.0, y]);
    dir.write(
        "scan.points",
        "#CRS: EPSG:32633\nmapX,mapY,sourceX,sourceY,enable\n500,900,0,0,1\n620,892,60,-4,1\n516,812,8,-44,1\n",
    );
    dir
}

/// Every entry of the folder, with its bytes if it is a file.
fn snapshot(dir: &Scratch) -> BTreeMap<PathBuf, Option<Vec<u8>>> {
    let paths = fs::read_dir(dir.path(""))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    paths
        .map(|path| {
            (
                path.clone(),
                path.is_file().then(|| fs::read(path).unwrap()),
            )
        })
        .collect()
}

#[track_caller]
fn fails_and_changes_nothing(dir: &Scratch, code: i32, arguments: &str, text: &str) {
    let before = snapshot(dir);
    dir.fails(code, arguments, &[text]);
    assert!(snapshot(dir) == before, "{arguments}");
}

#[test]
fn an_inputs_world_file_is_neither_replaced_nor_shadowed() {
    for sidecar in [Some("scan.tfw"), Some("scan.wld"), Some("scan.tifw"), None] {
        let dir = with_scan();
        pattern(&dir, "other.png");
        sidecar
            .into_iter()
            .for_each(|name| dir.write(name, WORLD_FILE));
        for arguments in [
            "warp scan.tif scan.points -o scan.tiff",
            "warp scan.tif scan.points -o data/../scan.TIFF",
            "warp other.png scan.points --like scan.tif -o scan.tiff",
        ] {
            fails_and_changes_nothing(&dir, 2, arguments, "sidecar of the input scan.tif");
        }
        dir.ok("warp scan.tif scan.points -o scan.png");
        assert!(dir.exists("scan.pgw") && sidecar.is_none_or(|name| dir.read(name) == WORLD_FILE));
    }
}

#[test]
fn another_images_world_file_is_neither_replaced_nor_shadowed() {
    for (other, output, sidecar) in [
        ("a.tif", "a.tiff", "a.tfw"),
        ("a.TIF", "a.tiff", "a.wld"),
        ("a.jpeg", "a.jpg", "a.jgw"),
    ] {
        let dir = with_scan();
        dir.ok(&format!("warp scan.tif pairs.csv -o {other}"));
        dir.write(sidecar, WORLD_FILE);
        let arguments = format!("warp scan.tif scan.points -o {output}");
        fails_and_changes_nothing(&dir, 2, &arguments, "would misplace a.");
        // An image may replace its own world file.
        dir.ok(&format!("warp scan.tif scan.points -o {other}"));
    }
}

#[test]
fn no_sidecar_replaces_or_deletes_an_input() {
    let dir = with_scan();
    dir.write("map.tif.aux.xml", dir.read("scan.points"));
    fails_and_changes_nothing(
        &dir,
        2,
        "warp scan.tif map.tif.aux.xml -o map.tif",
        "replace an input",
    );
    dir.write("out.pgw", dir.read("pairs.csv"));
    dir.ok("warp scan.tif out.pgw -o out.png");
    dir.ok("morph scan.tif scan.tif out.pgw --fraction 0.5 -o out.png");
    assert_eq!(dir.read("out.pgw"), dir.read("pairs.csv"));
}

#[test]
fn a_world_file_that_another_image_shares_stays_with_a_warning() {
    let dir = with_scan();
    pattern(&dir, "a.png");
    dir.write("scan.tfw", WORLD_FILE);
    for command in [
        "warp scan.tif pairs.csv",
        "warp a.png pairs.csv",
        "morph a.png scan.tif pairs.csv --fraction 0.5",
        "morph a.png a.png pairs.csv --like scan.tif --fraction 0.5",
    ] {
        dir.ok(&format!("{command} -o scan.tiff"))
            .says(&["warning", "scan.tfw as the world file of scan.tiff"]);
        assert_eq!(dir.read("scan.tfw"), WORLD_FILE, "{command}");
    }
}

#[cfg(unix)]
#[test]
fn no_link_leads_an_output_to_a_sidecar() {
    let dir = with_scan();
    dir.write("scan.tfw", WORLD_FILE);
    for (link, arguments) in [
        ("map.pgw", "warp scan.tif scan.points -o map.png"),
        (
            "map.npy",
            "warp scan.tif pairs.csv --save-map map.npy -o out.png",
        ),
        (
            "film.gif",
            "morph scan.tif scan.tif pairs.csv --frames 2 -o film.gif",
        ),
        (
            "saved.csv",
            "edit scan.tif pairs.csv --no-open -o saved.csv",
        ),
    ] {
        std::os::unix::fs::symlink("scan.tfw", dir.path(link)).unwrap();
        fails_and_changes_nothing(&dir, 2, arguments, "sidecar of the input scan.tif");
    }
}

/// Every write to /dev/full fails, as on a full disk.
#[cfg(target_os = "linux")]
#[test]
fn a_job_leaves_all_its_files_or_none() {
    for failing in ["map.png", "map.npy", "map.pgw", "map.png.aux.xml"] {
        let dir = with_scan();
        std::os::unix::fs::symlink("/dev/full", dir.path(failing)).unwrap();
        dir.write("map.pngw", WORLD_FILE);
        fails_and_changes_nothing(
            &dir,
            1,
            "warp scan.tif scan.points --save-map map.npy -o map.png",
            failing,
        );
    }
    // Halfway through a half turn, all landmarks are at one point.
    let dir = with_scan();
    pairs(&dir, |x, y| [63.0 - x, 47.0 - y]);
    fails_and_changes_nothing(
        &dir,
        1,
        "morph scan.tif scan.tif pairs.csv --frames 5 -o new/film",
        "fraction 0.5",
    );
}

#[test]
fn a_stale_world_file_goes_in_capitals_too_but_stays_if_it_is_read_only() {
    let dir = with_scan();
    dir.write("map.TFW", WORLD_FILE);
    dir.ok("warp scan.tif pairs.csv -o map.tif")
        .says(&["removed map.TFW"]);
    dir.write("map.tfw", WORLD_FILE);
    let mut permissions = fs::metadata(dir.path("map.tfw")).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(dir.path("map.tfw"), permissions).unwrap();
    dir.ok("warp scan.tif pairs.csv -o map.tif")
        .says(&["will take map.tfw"]);
    assert!(!dir.exists("map.TFW") && dir.read("map.tfw") == WORLD_FILE);
}
