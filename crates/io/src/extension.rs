//! File extensions, and refusing an output whose extension promises another format.

use std::path::Path;

use crate::{Error, Result};

/// Extensions by which other programs recognize a format. Any other, such as `.txt` or `.out`, promises nothing.
const FORMATS: &str = "\
    csv tsv npy json npz mat h5 hdf hdf5 he5 nc nc4 cdf zarr parquet feather arrow pkl pickle pt rds rda rdata sav dta \
    xls xlsx xlsm xlsb ods dbf sqlite db xml yaml yml toml html htm pdf doc docx odt rtf tex ps eps svg \
    png jpg jpeg jp2 jxl tif tiff gtiff geotiff gif bmp webp avif heic exr pgm ppm pfm ico psd mp4 avi mov webm mkv \
    shp gpkg geojson kml kmz gml gpx fgb dxf dwg las laz asc grd grb grib grib2 img vrt bil bip bsq dem hgt sdat rst fits \
    vtk vtu vtp vti ply obj stl glb gltf pcd nii nrrd mha mhd dcm tfm flo tps nts pts points fcsv \
    gz bz2 xz zst zip tar 7z";

/// The extension in lower case.
pub fn extension(path: &Path) -> Option<String> {
    Some(path.extension()?.to_str()?.to_ascii_lowercase())
}

/// Refuses a name for `what` whose extension is that of a format, unless it is among those `written`.
pub fn check_extension(path: &Path, what: &str, written: &[&str]) -> Result<()> {
    let is_foreign = |extension: &String| {
        !written.contains(&&**extension) && FORMATS.split(' ').any(|format| format == extension)
    };
    let Some(extension) = extension(path).filter(is_foreign) else {
        return Ok(());
    };
    let remedy = match written {
        [] => "leave the extension off".into(),
        [one] => format!("end the name in .{one}"),
        [others @ .., last] => format!(
            "end the name in {} or .{last}",
            Vec::from_iter(others.iter().map(|other| format!(".{other}"))).join(", ")
        ),
    };
    Err(Error::option(format!(
        "{what} cannot be written as .{extension}; {remedy}"
    ))
    .in_file(path))
}

/// Refuses a name for a folder of results that looks like a file's.
///
/// # Errors
/// If its extension is that of a format.
pub fn check_folder_name(path: impl AsRef<Path>) -> Result<()> {
    if path.as_ref().is_dir() {
        return Ok(());
    }
    check_extension(path.as_ref(), "a folder of results", &[])
}
