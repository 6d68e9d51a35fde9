//! `thinplate convert`, and the flags for reading that all commands share.

use crate::samples::BOOKSTEIN;
use crate::util::Scratch;

const TPS: &str =
    "LM=3\n2 4\n-3 8\n-1 -1\nID=left\nSCALE=0.5\nLM=3\n1 2\n3 4\n5 6\nID=right\nSCALE=2\n";

#[test]
fn a_table_goes_through_npy_unchanged() {
    let dir = Scratch::new();
    assert_eq!(
        dir.run("convert - -o p.npy", BOOKSTEIN)
            .says(&["5 pairs in 2-D"])
            .code,
        Some(0)
    );
    assert_eq!(dir.ok("convert p.npy").stdout, BOOKSTEIN);
    assert_eq!(
        dir.run("convert -", std::fs::read(dir.path("p.npy")).unwrap())
            .stdout,
        BOOKSTEIN
    );
}

#[test]
fn the_reading_flags() {
    let dir = Scratch::new();
    let convert = |flags: &str, text: &str| dir.run(&format!("convert - {flags}"), text).stdout;
    assert_eq!(convert("--swap", "1,2,3,4"), "x,y,x2,y2\n3,4,1,2\n");
    assert_eq!(
        convert("--columns 2,3,5", "1,2,3,4,5"),
        "x,y,value\n2,3,5\n"
    );
    assert_eq!(convert("--dim 3", "1,2,3"), "x,y,z\n1,2,3\n");
    assert_eq!(
        convert("--read-as displacements", "1,2,3,4"),
        "x,y,x2,y2\n1,2,4,6\n"
    );
    assert_eq!(convert("--decimal point", "1,234\t5"), "x,y\n1234,5\n");
    assert_eq!(convert("--missing -999", "-999,-999\n1,2"), "x,y\n1,2\n");
}

#[test]
fn specimens_keep_negative_coordinates_unless_told() {
    let dir = Scratch::new();
    dir.write("s.tps", TPS);
    let convert = |flags: &str| dir.ok(&format!("convert s.tps {flags}")).stdout;
    assert_eq!(convert("--specimen left"), "x,y\n1,2\n-1.5,4\n-0.5,-0.5\n");
    assert_eq!(
        convert("--specimen 1 --missing -1 --no-scale"),
        "x,y\n2,4\n-3,8\n"
    );
    assert_eq!(
        convert("--specimen 1 --target-specimen right --missing negative"),
        "x,y,x2,y2\n1,2,2,4\n"
    );
    assert_eq!(
        dir.fails(0, "convert s.tps", &["2 specimens", "--specimen"])
            .table()
            .column("specimen"),
        [1.0, 1.0, 1.0, 2.0, 2.0, 2.0]
    );
    dir.fails(
        1,
        "fit s.tps -o m.json",
        &["--specimen", "--target-specimen"],
    );
}

#[test]
fn notices_reach_the_user() {
    let dir = Scratch::new();
    dir.write("p.txt", "x y u v\n0 0 1 1\n1 0 1 1\n0 1 1 1\n");
    dir.fails(0, "convert p.txt", &["note: p.txt", "displacements"]);
    dir.fails(0, "fit p.txt -o m.json", &["note: p.txt", "displacements"]);
}
