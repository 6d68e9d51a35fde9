//! The arguments that name an input file and say how to read it.

use std::path::{Path, PathBuf};

use anyhow::Result;
use thinplate_io::{Axes, Crs, Decimal, Missing, Notice, Pairs, ReadAs, ReadOptions, Shape, Unit};

use crate::builder::Builder;
use crate::{messages, values};

const HEADING: &str = "Reading files";

#[derive(clap::Args, Clone, Default, PartialEq)]
#[group(skip)]
pub struct ReadArgs {
    /// Coordinates of a source point: 2 or 3 [default: what the format or header says, else 2]
    #[arg(long, value_name = "D", value_parser = clap::value_parser!(u8).range(2..=3), help_heading = HEADING)]
    pub dim: Option<u8>,

    /// Columns to read, source first, by name or by number from 1
    #[arg(long, value_name = "A,B,..", value_delimiter = ',', help_heading = HEADING)]
    pub columns: Vec<String>,

    /// What the columns after the source's hold [default: what their names say, else targets]
    #[arg(long, value_name = "KIND", value_parser = values::one_of::<ReadAs>(["targets", "displacements"]), help_heading = HEADING)]
    pub read_as: Option<ReadAs>,

    /// Coordinate system of the points that are on a map: an EPSG code such as EPSG:4326, or WKT
    #[arg(long, value_name = "CRS", help_heading = HEADING)]
    pub crs: Option<Crs>,

    /// Origin and directions of the points, whatever the file says
    #[arg(long, value_name = "AXES", value_parser = values::one_of::<Axes>(Axes::ALL.iter().map(|axes| axes.name())), help_heading = HEADING)]
    pub axes: Option<Axes>,

    /// Unit of the points, whatever the file says
    #[arg(long, value_name = "UNIT", value_parser = values::one_of::<Unit>(Unit::ALL.iter().map(|unit| unit.name())), help_heading = HEADING)]
    pub unit: Option<Unit>,

    /// Take the numbers as they are written, and convert nothing to suit another file or a model
    #[arg(long, help_heading = HEADING)]
    pub as_written: bool,

    /// Pair two files row by row, whatever their labels
    #[arg(long, help_heading = HEADING)]
    pub pair_by_row: bool,

    /// Sheet of an Excel workbook, by name or by number from 1
    #[arg(long, value_name = "NAME|N", help_heading = HEADING)]
    pub sheet: Option<String>,

    /// Exchange source and target
    #[arg(long, help_heading = HEADING)]
    pub swap: bool,

    /// Decimal mark, where the file leaves it open
    #[arg(long, value_name = "MARK", value_parser = values::one_of::<Decimal>(["point", "comma"]), help_heading = HEADING)]
    pub decimal: Option<Decimal>,

    /// Leave out the points marked so: blank (empty, NA or NaN), negative, a number such as -999,
    /// or none [default: the format's own mark]
    #[arg(long, value_name = "MARK", allow_negative_numbers = true, help_heading = HEADING)]
    pub missing: Option<Missing>,

    /// Specimen of a .tps, .nts or similar file: its number from 1, or its ID (id=7 for an ID that is a number)
    #[arg(long, value_name = "ID|N", help_heading = HEADING)]
    pub specimen: Option<String>,

    /// Append the curve points of a .tps specimen to its landmarks
    #[arg(long, help_heading = HEADING)]
    pub curves: bool,

    /// Keep the coordinates of a .tps file in pixels, whatever its SCALE
    #[arg(long, help_heading = HEADING)]
    pub no_scale: bool,
}

impl ReadArgs {
    pub fn options(&self) -> ReadOptions {
        ReadOptions::new()
            .columns(&self.columns)
            .swap(self.swap)
            .as_written(self.as_written)
            .pair_by_row(self.pair_by_row)
            .missing(self.missing.unwrap_or_default())
            .curves(self.curves)
            .scale(!self.no_scale)
            .given(self.dim.map(usize::from), ReadOptions::dim)
            .given(self.read_as, ReadOptions::read_as)
            .given(self.crs.clone(), ReadOptions::crs)
            .given(self.axes, ReadOptions::axes)
            .given(self.unit, ReadOptions::unit)
            .given(self.sheet.as_deref(), ReadOptions::sheet)
            .given(self.decimal, ReadOptions::decimal)
            .given(self.specimen.as_deref(), ReadOptions::specimen)
    }

    /// Whether none of the flags was given.
    pub fn is_default(&self) -> bool {
        *self == Self::default()
    }
}

#[derive(clap::Args)]
#[group(skip)]
pub struct PairsArgs {
    /// Point pairs: a table with columns x,y,x2,y2, a .npy array or a landmark file; - for standard input
    #[arg(value_name = "PAIRS")]
    pub pairs: PathBuf,

    /// File of the target points, paired by label or by row with the points of the first file
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    pub target: Option<PathBuf>,

    #[command(flatten)]
    pub read: ReadArgs,

    /// Specimen that holds the targets
    #[arg(long, value_name = "ID|N", help_heading = HEADING)]
    pub target_specimen: Option<String>,

    /// Column that says how much each pair counts, by name or number: 2 is as a repeated row, and 0 leaves it out
    #[arg(long, value_name = "COLUMN", help_heading = HEADING)]
    pub weights: Option<String>,
}

impl PairsArgs {
    pub fn options(&self) -> ReadOptions {
        let specimen = self.target_specimen.as_deref();
        self.read
            .options()
            .given(self.weights.as_ref(), ReadOptions::weights)
            .given(specimen, ReadOptions::target_specimen)
    }

    pub fn read(&self) -> Result<Pairs> {
        self.read_with(|options| options)
    }

    /// Reads the pairs after `adjust` has changed the user's options, and prints the reader's notices.
    pub fn read_with(&self, adjust: impl FnOnce(ReadOptions) -> ReadOptions) -> Result<Pairs> {
        let pairs = read_pairs(&adjust(self.options()), &self.pairs, self.target.as_deref())?;
        // A command may turn `scale` off itself; the user need not hear of a flag that they never gave.
        let concerns_user =
            |notice: &&Notice| self.read.no_scale || notice.unused_option() != Some("scale");
        messages::tell(pairs.provenance.notices().iter().filter(concerns_user));
        Ok(pairs)
    }

    pub fn paths(&self) -> Vec<&Path> {
        [self.pairs.as_path()]
            .into_iter()
            .chain(self.target.as_deref())
            .collect()
    }

    /// These arguments again, as the words of a command.
    pub fn words(&self) -> Vec<String> {
        let Self {
            pairs,
            target,
            read,
            target_specimen,
            weights,
        } = self;
        let ReadArgs {
            dim,
            columns,
            read_as,
            crs,
            axes,
            unit,
            as_written,
            pair_by_row,
            sheet,
            swap,
            decimal,
            missing,
            specimen,
            curves,
            no_scale,
        } = read;
        let path = |path: &PathBuf| match path.display().to_string() {
            name if name.len() > 1 && name.starts_with('-') => format!("./{name}"),
            name => name,
        };
        let valued = [
            ("target", target.as_ref().map(path)),
            ("dim", dim.map(|dim| dim.to_string())),
            ("columns", (!columns.is_empty()).then(|| columns.join(","))),
            ("read-as", read_as.map(|kind| kind.to_string())),
            ("crs", crs.as_ref().map(|crs| crs.as_str().to_owned())),
            ("axes", axes.map(|axes| axes.to_string())),
            ("unit", unit.map(|unit| unit.to_string())),
            ("sheet", sheet.clone()),
            ("decimal", decimal.map(|mark| mark.to_string())),
            ("missing", missing.map(|mark| mark.to_string())),
            ("specimen", specimen.clone()),
            ("target-specimen", target_specimen.clone()),
            ("weights", weights.clone()),
        ];
        let mut words = vec![path(pairs)];
        for (name, value) in valued {
            match value {
                Some(value) if value.starts_with('-') => words.push(format!("--{name}={value}")),
                Some(value) => words.extend([format!("--{name}"), value]),
                None => {}
            }
        }
        let switches = [
            ("--swap", swap),
            ("--as-written", as_written),
            ("--pair-by-row", pair_by_row),
            ("--curves", curves),
            ("--no-scale", no_scale),
        ];
        let given = switches.into_iter().filter(|(_, is_on)| **is_on);
        words.extend(given.map(|(flag, _)| flag.to_owned()));
        words
    }

    /// Whether only the file was given.
    pub fn is_default(&self) -> bool {
        self.target.is_none()
            && self.target_specimen.is_none()
            && self.weights.is_none()
            && self.read.is_default()
    }
}

#[derive(clap::Args)]
#[group(skip)]
pub struct ShapeArgs {
    /// Points: a table, a .npy array or a landmark file (of pairs, the source points); - for standard input
    #[arg(value_name = "SHAPE")]
    pub shape: PathBuf,

    #[command(flatten)]
    pub read: ReadArgs,
}

impl ShapeArgs {
    pub fn read(&self) -> Result<Shape> {
        let shape = self.read.options().read_shape(&self.shape)?;
        messages::tell(shape.provenance.notices());
        Ok(shape)
    }
}

/// Reads pairs from one file or two.
pub fn read_pairs(options: &ReadOptions, path: &Path, target: Option<&Path>) -> Result<Pairs> {
    Ok(match target {
        Some(target) => options.read_paired(path, target)?,
        None => options.read_pairs(path)?,
    })
}
