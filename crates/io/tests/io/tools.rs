//! The tables of particular tools.

use thinplate_io::{ErrorKind, Format, ReadOptions};

use crate::util::*;

pub const QGIS: &str = "#CRS: GEOGCRS[\"WGS 84\",ID[\"EPSG\",4326]]
mapX,mapY,sourceX,sourceY,enable,dX,dY,residual
10.5,50,100,-200,1,0.1,0.2,0.3
11,51,300,-400,0,0,0,0
12,52,500,-600,1,nan,nan,nan
";
pub const BIGWARP: &str = "\"Pt-0\",\"true\",\"1.0\",\"2.0\",\"3.0\",\"4.0\"
\"Pt-1\",\"false\",\"5.0\",\"6.0\",\"Infinity\",\"Infinity\"
\"Pt-2\",\"true\",\"7.0\",\"8.0\",\"9.0\",\"10.0\"
";

#[test]
fn qgis_has_the_map_first_and_rows_that_are_disabled() {
    for text in [QGIS.to_owned(), QGIS.replace("source", "pixel")] {
        let read = pairs(text).unwrap();
        assert_eq!(
            joined(&read),
            [[100.0, -200.0, 10.5, 50.0], [500.0, -600.0, 12.0, 52.0]]
        );
        assert_eq!(read.provenance.format(), Format::Qgis);
        assert_eq!(
            read.provenance.crs(),
            Some("GEOGCRS[\"WGS 84\",ID[\"EPSG\",4326]]")
        );
        assert_notes(&read.provenance, "1 disabled row (line 4)");
    }
    assert_eq!(
        joined(&pairs("mapX\tmapY\tpixelX\tpixelY\n1\t2\t3\t4\n").unwrap()),
        [[3.0, 4.0, 1.0, 2.0]]
    );
    assert_refused(
        pairs(QGIS.replace("-400,0", "-400,maybe")),
        ErrorKind::Invalid,
        Some(4),
        "in use",
    );
}

#[test]
fn bigwarp_maps_moving_to_fixed_without_its_inactive_rows() {
    let read = pairs(BIGWARP).unwrap();
    assert_eq!(joined(&read), [[1.0, 2.0, 3.0, 4.0], [7.0, 8.0, 9.0, 10.0]]);
    assert_eq!(
        (read.provenance.format(), read.provenance.labels().len()),
        (Format::BigWarp, 1)
    );
    assert_notes(&read.provenance, "1 inactive row (line 2)");
    assert_notes(
        &pairs(BIGWARP.replace("false", "true")).unwrap().provenance,
        "1 incomplete row (line 2)",
    );
    assert_eq!(
        joined(&pairs_with(&ReadOptions::new().swap(true), BIGWARP).unwrap())[0],
        [3.0, 4.0, 1.0, 2.0]
    );
    assert_eq!(
        pairs("a,TRUE,1,2,3,4,5,6\n").unwrap().source.row(0),
        [1.0, 2.0, 3.0]
    );
}

#[test]
fn imagej_gives_its_x_and_y() {
    for text in [
        ",X,Y\n1,5,6\n2,7,8\n",
        " \tArea\tMean\tX\tY\tXM\tYM\tSlice\n1\t0\t9\t5\t6\t0\t0\t1\n2\t0\t9\t7\t8\t0\t0\t1\n",
    ] {
        let read = points(text).unwrap();
        assert_eq!(rows(&read.points), [[5.0, 6.0], [7.0, 8.0]]);
        assert_eq!(read.provenance.format(), Format::ImageJ);
        assert_refused(pairs(text), ErrorKind::Invalid, None, "`target`");
    }
}

#[test]
fn openpiv_drops_masked_vectors_and_keeps_flagged_ones() {
    let read = pairs("# x\ty\tu\tv\tflags\tmask\n1\t2\t0.5\t0.5\t0\t0\n3\t2\t0\t0\t0\t1\n5\t2\t1\t1\t1\t0\n7\t2\tnan\tnan\t1\t0\n").unwrap();
    assert_eq!(joined(&read), [[1.0, 2.0, 1.5, 2.5], [5.0, 2.0, 6.0, 3.0]]);
    for text in [
        "masked vector (line 3)",
        "replaced (line 4)",
        "incomplete row (line 5)",
        "displacements",
    ] {
        assert_notes(&read.provenance, text);
    }
}

#[test]
fn dice_drops_failed_subsets() {
    let read = pairs(
        "***\n*** Step size: x 10 y 10\n***\nSUBSET_ID,COORDINATE_X,COORDINATE_Y,DISPLACEMENT_X,DISPLACEMENT_Y,STRAIN_XX,STRAIN_XY,SIGMA\n\
         0,4.0E+01,5.0E+01,-5.0E-01,2.5E-01,0,0,1.0E-02\n1,4.0E+01,6.0E+01,0,0,0,0,-1.0E+00\n",
    )
    .unwrap();
    assert_eq!(
        (joined(&read), read.provenance.format()),
        (vec![vec![40.0, 50.0, 39.5, 50.25]], Format::Dice)
    );
    assert_notes(&read.provenance, "1 failed subset (line 6)");
}
