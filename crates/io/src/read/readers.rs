//! The public readers, which take points, pairs or specimens from whatever a file holds.

use crate::read::formats::specimens::Specimens;
use crate::read::load::{Loaded, Parsed};
use crate::read::sheet::Sheet;
use crate::read::table::want::Want;
use crate::read::unused::{FileFacts, Purpose};
use crate::wording::{Message, Remedy, quote};
use crate::{
    Axes, Contents, Error, Format, Input, Missing, Pairs, ReadOptions, Result, Shape, Specimen,
};

/// Reads pairs with the default [`ReadOptions`].
///
/// # Errors
/// If the file cannot be read, is damaged or ambiguous, or holds no pairs.
pub fn read_pairs(input: impl Into<Input>) -> Result<Pairs> {
    ReadOptions::new().read_pairs(input)
}

/// Reads points with the default [`ReadOptions`].
///
/// # Errors
/// If the file cannot be read, or is damaged or ambiguous.
pub fn read_points(input: impl Into<Input>) -> Result<Shape> {
    ReadOptions::new().read_points(input)
}

impl ReadOptions {
    /// Reads whatever the file holds.
    ///
    /// # Errors
    /// If the file cannot be read, or is damaged or ambiguous.
    pub fn read(&self, input: impl Into<Input>) -> Result<Contents> {
        let input = input.into();
        let path = input.name();
        let loaded = self.load(&input, Want::Any)?;
        if let Some(specimens) = loaded.specimens()
            && specimens.len() > 1
            && (self.specimen.is_none() && self.target_specimen.is_none() && !self.swap)
        {
            return self
                .all_specimens(specimens, loaded.facts)
                .map(Contents::Specimens)
                .map_err(|error| error.in_file(path));
        }
        let sheet = self.single_file(loaded, Purpose::Whole)?;
        match sheet.target.dim {
            0 => sheet.into_shape().map(Contents::Points),
            _ => sheet.into_pairs().map(Contents::Pairs),
        }
    }

    /// As [`read`](Self::read), for a caller that wants shapes: columns named x, y and z are 3-D
    /// points, and values that are left over get a notice.
    ///
    /// # Errors
    /// As `read`.
    pub fn read_shapes(&self, input: impl Into<Input>) -> Result<Contents> {
        let mut contents = self.for_shapes().read(input)?;
        if let Contents::Pairs(pairs) = &mut contents
            && (pairs.source.dim(), pairs.target.dim(), self.dim) == (2, 1, None)
        {
            pairs.provenance.note(
                Message::from("the third column is not used; if it is a coordinate, give ")
                    + Remedy::set("dim", 3),
            );
        }
        Ok(contents)
    }

    /// The points of a shape: as [`read_points`](Self::read_points), but columns named x, y and z are 3-D points.
    ///
    /// # Errors
    /// As `read_points`.
    pub fn read_shape(&self, input: impl Into<Input>) -> Result<Shape> {
        self.for_shapes().read_points(input)
    }

    fn for_shapes(&self) -> Self {
        Self {
            wants_shape: true,
            ..self.clone()
        }
    }

    /// Reads the pairs of one file.
    ///
    /// # Errors
    /// If the file cannot be read, is damaged or ambiguous, or holds no pairs.
    pub fn read_pairs(&self, input: impl Into<Input>) -> Result<Pairs> {
        let input = input.into();
        let path = input.name();
        let loaded = self.load(&input, Want::Any)?;
        if let Some(specimens) = loaded.specimens()
            && specimens.len() > 1
            && self.target_specimen.is_none()
        {
            let all = specimens.len();
            return Err(Error::ambiguous(
                Message::from(format!("holds {all} specimens; choose two with "))
                    + Remedy::new("specimen")
                    + " and "
                    + Remedy::new("target_specimen"),
            )
            .in_file(path));
        }
        let sheet = self.single_file(loaded, Purpose::Whole)?;
        if sheet.target.dim == 0 {
            return Err(Error::invalid(
                Message::from("holds points, not pairs; name the file of their targets with ")
                    + Remedy::new("target"),
            )
            .in_file(path));
        }
        sheet.into_pairs()
    }

    /// Reads the points of one file. If it holds pairs, these are the source points.
    ///
    /// # Errors
    /// If the file cannot be read, or is damaged or ambiguous.
    pub fn read_points(&self, input: impl Into<Input>) -> Result<Shape> {
        self.single_file(self.load(&input.into(), Want::Points)?, Purpose::Points)?
            .into_shape()
    }

    /// Pairs the points of two files: by label if both have the same ones, and else row by row. The
    /// targets are converted to the source's axes and unit where both are known. A point missing from either is left out of both.
    ///
    /// # Errors
    /// If a file cannot be read, is damaged or ambiguous, or if their lengths differ.
    pub fn read_paired(&self, source: impl Into<Input>, target: impl Into<Input>) -> Result<Pairs> {
        let (source, target) = (source.into(), target.into());
        if source.is_standard() && target.is_standard() {
            return Err(Error::option(
                "standard input can be only one of the two files",
            ));
        }
        let first = self.load(&source, Want::Sources)?;
        let mut options = self.clone();
        options.expected = match &first.parsed {
            Parsed::Sheet(sheet) if !self.as_written => sheet.provenance.meanings[0].names.clone(),
            _ => Vec::new(),
        };
        let files = [first, options.load(&target, Want::Targets)?];
        let scaled = files.iter().filter(|file| file.facts.is_scaled).count();
        let mixes_units = scaled == 1
            && !self.unscaled
            && files.iter().all(|file| file.facts.format == Format::Tps);
        options.unscaled |= mixes_units;
        let facts = files.each_ref().map(|file| file.facts);
        let [source, target] = files;
        let mut source = options.sheet_of(source, self.specimen.as_deref(), "specimen")?;
        let mut target =
            options.sheet_of(target, self.target_specimen.as_deref(), "target_specimen")?;
        if mixes_units {
            source
                .provenance
                .note("only one of the two files has a SCALE throughout, so none is applied");
        }
        self.override_axes([
            &mut source.provenance.meanings[0],
            &mut target.provenance.meanings[0],
        ]);
        let mut sheet = source.pair_with(target, self)?;
        self.check_weights(&sheet)?;
        self.note_unused(&facts, Purpose::TwoFiles, &mut sheet.provenance);
        if self.read_as == Some(crate::ReadAs::Displacements) {
            sheet.add_source_to_target()?;
        }
        if self.swap {
            sheet.swap()?;
        }
        self.finish(&mut sheet);
        sheet.into_pairs()
    }

    /// Reads all specimens of a file. A landmark missing from any is left out of all.
    /// The notices about the whole file are in the provenance of the first specimen.
    ///
    /// # Errors
    /// If the file cannot be read, has no specimens, or its specimens differ in their landmarks.
    pub fn read_specimens(&self, input: impl Into<Input>) -> Result<Vec<Specimen>> {
        let input = input.into();
        let path = input.name();
        let loaded = self.load(&input, Want::Points)?;
        match loaded.specimens() {
            Some(specimens) => self.all_specimens(specimens, loaded.facts),
            None => Err(Error::invalid(
                "is not a tpsDig file or another with specimens, so it has no specimens",
            )),
        }
        .map_err(|error| error.in_file(path))
    }

    fn all_specimens(&self, specimens: &Specimens, facts: FileFacts) -> Result<Vec<Specimen>> {
        let mut all = specimens.all(self)?;
        let first = &mut all[0].shape.provenance;
        self.note_unused(&[facts], Purpose::AllSpecimens, first);
        Ok(all)
    }

    fn override_axes(&self, [source, target]: [&mut crate::Meaning; 2]) {
        // A target of unknown meaning is not overridden, since it may be values and not coordinates.
        let is_same_system = (target.axes, target.unit) == (source.axes, source.unit)
            && (target.axes.is_some() || target.unit.is_some());
        for meaning in [Some(source), is_same_system.then_some(target)]
            .into_iter()
            .flatten()
        {
            (meaning.axes, meaning.unit) = (self.axes.or(meaning.axes), self.unit.or(meaning.unit));
        }
    }

    /// The last steps for every format: sets the coordinate reference system, and checks for implausible values.
    fn finish(&self, sheet: &mut Sheet) {
        let provenance = &mut sheet.provenance;
        if let Some(crs) = &self.crs {
            let on_map = provenance
                .meanings
                .each_ref()
                .map(|meaning| meaning.axes == Some(Axes::Map));
            provenance.meanings[usize::from(on_map == [false, true])].set_crs(crs.clone());
        }
        let has_marks = provenance.has_marks || provenance.partner.iter().any(|it| it.has_marks);
        if matches!(self.missing, Missing::Value(_)) && !has_marks {
            provenance.note_unused(
                "missing",
                Remedy::set("missing", self.missing) + " matches no point or value",
            );
        }
        if !self.as_written {
            sheet.unwrap_longitudes();
        }
        sheet.warn_of_no_data(self);
    }

    fn check_weights(&self, sheet: &Sheet) -> Result<()> {
        match &self.weights {
            Some(column) if sheet.weights.dim == 0 => {
                let cause = Message::from(format!("has no column {} for the ", quote(column)))
                    + Remedy::new("weights");
                Err(Error::invalid(cause).in_file(&sheet.provenance.path))
            }
            _ => Ok(()),
        }
    }

    /// The sheet of a table, or of the specimen that `asked` names. `option` is where that name came from.
    fn sheet_of(&self, loaded: Loaded, asked: Option<&str>, option: &'static str) -> Result<Sheet> {
        match loaded.parsed {
            Parsed::Specimens(specimens) if self.keeps_text => specimens.for_rewriting(asked, self),
            Parsed::Specimens(specimens) => specimens.choose(asked, option, self),
            Parsed::Sheet(sheet) if asked.is_none() => Ok(*sheet),
            Parsed::Sheet(sheet) => Err(no_specimens(&sheet, option)),
        }
    }

    /// The sheet of a file that is read alone. With a target specimen, it pairs two specimens.
    fn single_file(&self, loaded: Loaded, purpose: Purpose) -> Result<Sheet> {
        let facts = loaded.facts;
        let target = match (&loaded.parsed, self.target_specimen.as_deref()) {
            (_, None) => None,
            (Parsed::Specimens(specimens), asked) => {
                Some(specimens.choose(asked, "target_specimen", self)?)
            }
            (Parsed::Sheet(sheet), _) => return Err(no_specimens(sheet, "target_specimen")),
        };
        let mut sheet = self.sheet_of(loaded, self.specimen.as_deref(), "specimen")?;
        if let Some(target) = target {
            sheet = sheet.pair_with(target, self)?;
        }
        self.check_weights(&sheet)?;
        self.override_axes(sheet.provenance.meanings.each_mut());
        if self.swap {
            sheet.swap()?;
        }
        self.finish(&mut sheet);
        if (facts.format, facts.dim, purpose) == (crate::Format::BigWarp, 3, Purpose::Whole) {
            sheet.provenance.note(
                Message::from("BigWarp's own spline is reproduced by ")
                    + Remedy::set("kernel", "r2logr")
                    + ", which is not the default in 3-D, with "
                    + Remedy::set("swap", true)
                    + ", since it maps fixed to moving points",
            );
        }
        self.note_unused(&[facts], purpose, &mut sheet.provenance);
        Ok(sheet)
    }
}

fn no_specimens(sheet: &Sheet, option: &'static str) -> Error {
    Error::option(
        Remedy::new(option)
            + " applies to tpsDig files and others with specimens, but this one has no specimens",
    )
    .in_file(&sheet.provenance.path)
}
