//! Formats that are known but not read: their names, and the way to export points from each.

use crate::read::text::{Line, comment};
use crate::{Error, Result};

const MESH: &str =
    "export its vertices as a table, for instance as .xyz from MeshLab or as CSV from ParaView";
const VECTOR: &str = "convert it with ogr2ogr -f CSV -lco GEOMETRY=AS_XY";
const RASTER: &str = "convert it with gdal_translate -of XYZ";
const HUGIN: &str = "copy x, y, X and Y of its lines that start with c into a table";
const AMIRA: &str = "copy the rows under each @ line into a table of their own";
const ARRAY: &str = "save the table as CSV or .npy";

/// Binary formats: their first bytes, a description, and advice.
const MAGIC_NUMBERS: [(&[u8], &str, &str); 18] = [
    (
        b"\xD0\xCF\x11\xE0",
        "an old or encrypted Office document",
        "save the table as .xlsx or CSV",
    ),
    (b"\x1F\x8B", "compressed with gzip", "unpack it first"),
    (b"\xFD7zXZ", "compressed with xz", "unpack it first"),
    (b"\x89PNG", "a PNG image, not a file of points", ""),
    (b"\xFF\xD8\xFF", "a JPEG image, not a file of points", ""),
    (b"II*\0", "a TIFF image, not a file of points", ""),
    (b"MM\0*", "a TIFF image, not a file of points", ""),
    (b"%PDF-", "a PDF document, not a file of points", ""),
    (b"MATLAB ", "a MATLAB file", ARRAY),
    (b"\x89HDF", "an HDF5 or NetCDF file", ARRAY),
    (b"CDF\x01", "a NetCDF file", ARRAY),
    (b"PAR1\x15", "a Parquet file", ARRAY),
    (b"\0\0\x27\x0A", "a shapefile", VECTOR),
    (
        b"SQLite format 3",
        "a GeoPackage or another SQLite database",
        VECTOR,
    ),
    (
        b"LASF\0",
        "a LAS point cloud",
        "convert it to CSV with pdal translate",
    ),
    (
        b"Iout\0",
        "an ImageJ ROI",
        "open it in ImageJ, measure it, and save the results as CSV",
    ),
    (b"\xFF\xFE\0\0", "UTF-32 text", "save it as UTF-8"),
    (b"\0\0\xFE\xFF", "UTF-32 text", "save it as UTF-8"),
];

/// Formats with a text header, which binary data may follow: its start in lower case, a description, and advice.
const TEXT_SIGNATURES: [(&str, &str, &str); 12] = [
    ("ply\n", "a PLY mesh", MESH),
    ("ply\r", "a PLY mesh", MESH),
    ("off\n", "an OFF mesh", MESH),
    ("# vtk datafile", "a VTK file", MESH),
    (
        "# .pcd",
        "a PCD point cloud",
        "save it as an ASCII cloud from CloudCompare",
    ),
    ("# amiramesh", "an Amira file", AMIRA),
    ("# avizo", "an Avizo (Amira) file", AMIRA),
    ("ncols ", "an ESRI ASCII grid", RASTER),
    ("dsaa", "a Surfer grid", RASTER),
    ("# hugin project", "a Hugin project", HUGIN),
    (
        "<!doctype pickedpoints",
        "a MeshLab picked points file",
        "copy x, y and z of each point into a table",
    ),
    (
        "<?xml",
        "XML",
        "export the points as CSV from the program that wrote it",
    ),
];

pub fn refusal(name: &str, advice: &str) -> Error {
    Error::invalid(if advice.is_empty() {
        format!("is {name}")
    } else {
        format!("is {name}, which is not read; {advice}")
    })
}

pub fn refuse_binary(start: &[u8]) -> Result<()> {
    let lower = start.to_ascii_lowercase();
    let binary = MAGIC_NUMBERS
        .iter()
        .filter(|(magic, ..)| start.starts_with(magic));
    let text = (TEXT_SIGNATURES.iter()).filter(|(head, ..)| lower.starts_with(head.as_bytes()));
    let mut found = (binary.map(|row| (row.1, row.2))).chain(text.map(|row| (row.1, row.2)));
    found
        .next()
        .map_or(Ok(()), |(name, advice)| Err(refusal(name, advice)))
}

/// Refuses text whose first lines show a format that is not read. The landmark readers are tried first.
pub fn refuse_text(sample: &[Line]) -> Result<()> {
    let lines = || {
        sample
            .iter()
            .filter(|line| comment(&line.text).is_none())
            .map(|line| line.text.trim())
    };
    let most = |test: &dyn Fn(&str) -> bool| {
        2 * lines().filter(|line| test(line)).count() > lines().count()
    };
    let starts = |line: &str, words: &[&str]| {
        line.split_once([' ', '\t'])
            .is_some_and(|(first, _)| words.contains(&first))
    };
    let (name, advice) = if most(&|line| starts(line, &["v", "vn", "vt", "f"]))
        && lines().filter(|line| starts(line, &["v"])).count() > 2
    {
        ("a Wavefront OBJ mesh", MESH)
    } else if lines().any(|line| line.starts_with("facet normal")) {
        ("an STL mesh", MESH)
    } else if most(&|line| line.contains("; InputIndex = [")) {
        (
            "transformix's output",
            "copy the numbers of InputPoint and OutputPoint into a table",
        )
    } else if lines().any(|line| line.starts_with("c n") && line.contains(" X")) {
        ("a Hugin project", HUGIN)
    } else if most(&|line| {
        line.trim_start_matches('"').starts_with("POINT")
            && line.ends_with([')', '"'])
            && !line.contains(',')
    }) {
        (
            "a table of WKT geometries",
            "export it with X and Y columns, as QGIS does with the CSV option GEOMETRY=AS_XY",
        )
    } else {
        return Ok(());
    };
    Err(refusal(name, advice))
}

/// The error for JSON that is not Slicer's markups.
pub fn json(text: &str) -> Error {
    if text.contains("\"georeferencing\"") {
        refusal(
            "a IIIF Georeference Annotation",
            "copy each feature's resourceCoords and coordinates into a table",
        )
    } else if text.contains("\"Feature") {
        refusal("GeoJSON", VECTOR)
    } else {
        Error::invalid("is JSON, such as a model, not a file of points")
    }
}
