//! The file of pairs: reading it, writing it, and noticing that someone else has.

use std::fs;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};

use thinplate::Points;
use thinplate_image::{Placement, Side, check_landmarks, landmark_options};
use thinplate_io::{Contents, Format, Pairs, ReadOptions, Table};

use crate::document::{Document, Pair, check_count};
use crate::failure::{Failure, Result};
use crate::project::Scene;
use crate::settings::Settings;

/// Starts the comment that keeps the settings, if they are not the usual ones.
const SETTINGS: &str = "# thinplate edit:";

/// The columns that are written. A file with only those loses nothing when it is written again.
const PLAIN: [&str; 6] = ["x", "y", "x2", "y2", "label", "enabled"];
const ON_MAP: [&str; 6] = ["mapX", "mapY", "sourceX", "sourceY", "label", "enable"];

/// More than any file of the editor's has.
const MOST_BYTES: u64 = 16 << 20;

/// The bytes of a file, or `None` if there is none.
fn bytes_of(path: &Path) -> Result<Option<Vec<u8>>> {
    let mut bytes = Vec::new();
    match fs::File::open(path).and_then(|file| file.take(MOST_BYTES).read_to_end(&mut bytes)) {
        Ok(_) => Ok(Some(bytes)),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(Failure(format!("cannot read {}: {error}", path.display()))),
    }
}

/// If the editor could have written this table, its number of rows.
fn own_rows(bytes: &[u8]) -> Option<usize> {
    let is_ours = |line: &&str| line.starts_with(SETTINGS) || line.starts_with("#CRS:");
    let text = str::from_utf8(bytes).ok()?.trim_start_matches('\u{feff}');
    let mut lines = text
        .lines()
        .filter(|line| !line.trim().is_empty())
        .skip_while(is_ours);
    let Some(header) = lines.next() else {
        return Some(0);
    };
    let has_only = |names: [&str; 6]| header.split([',', '\t']).all(|name| names.contains(&name));
    let rows = lines.try_fold(0, |rows, line| (!line.starts_with('#')).then_some(rows + 1));
    rows.filter(|_| has_only(PLAIN) || has_only(ON_MAP))
}

/// Reads landmarks with their disabled rows. Points without targets become pairs that have not
/// moved, and a table of the editor's without rows gives `None`.
///
/// # Errors
/// If the files cannot be read as pairs.
pub fn read_landmarks(
    options: ReadOptions,
    path: &Path,
    target: Option<&Path>,
) -> thinplate_io::Result<Option<Pairs>> {
    if target.is_none()
        && path.is_file()
        && bytes_of(path)
            .ok()
            .flatten()
            .is_some_and(|bytes| own_rows(&bytes) == Some(0))
    {
        return Ok(None);
    }
    let options = landmark_options(options).keep_disabled(target.is_none());
    Ok(Some(match target {
        Some(target) => options.read_paired(path, target)?,
        None => match options.read(path)? {
            Contents::Pairs(pairs) => pairs,
            Contents::Points(shape) => shape.into_unmoved_pairs(),
            _ => options.read_shape(path)?.into_unmoved_pairs(),
        },
    }))
}

/// The document of some `pairs`, whose `points` are in the editor's coordinates.
pub fn document(pairs: &Pairs, points: [Points; 2], scene: &Scene) -> Result<Document> {
    check_count(pairs.source.len())?;
    let file = &pairs.provenance;
    let pair = |row: usize| {
        let labels = file
            .labels()
            .iter()
            .map(|labels| labels.get(file.record(row)))
            .filter(|_| file.format() != Format::ImageJ);
        Pair {
            id: row as u32 + 1,
            label: Vec::from_iter(labels)
                .join(" ")
                .replace(char::is_control, " ")
                .into(),
            points: points
                .each_ref()
                .map(|points| [points.row(row)[0], points.row(row)[1]]),
            is_enabled: !file.is_disabled(row),
        }
    };
    let bytes = file
        .path()
        .is_file()
        .then(|| bytes_of(file.path()))
        .transpose()?
        .flatten()
        .unwrap_or_default();
    let text = String::from_utf8_lossy(&bytes);
    let words = text
        .lines()
        .take(2)
        .find_map(|line| line.strip_prefix(SETTINGS));
    let settings = words
        .map_or(Ok(Settings::default()), Settings::from_words)
        .and_then(|settings| settings.choice(0, &scene.canvases[0]).map(|_| settings));
    let settings = settings.map_err(|_| {
        Failure(format!(
            "{}: the line \"{SETTINGS} …\" is damaged; delete it",
            file.path().display()
        ))
    })?;
    Ok(Document {
        pairs: (0..pairs.source.len()).map(pair).collect(),
        settings,
    })
}

pub struct PairsFile {
    pub path: PathBuf,
    /// What may be replaced without asking: the bytes that were last read or written.
    known: Option<Vec<u8>>,
}

impl PairsFile {
    /// With `is_open`, the editor starts from the file's own pairs.
    pub fn new(path: PathBuf, is_open: bool, scene: &Scene) -> Result<Self> {
        let extensions: &[&str] = if scene.map.is_some() {
            &["points", "csv"]
        } else {
            &["csv", "tsv", "txt"]
        };
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        if !extensions.iter().any(|known| extension == *known) {
            return Err(Failure(format!(
                "{}: these pairs are saved as a table, so the name must end in .{}",
                path.display(),
                extensions.join(" or .")
            )));
        }
        let known = bytes_of(&path)?.filter(|bytes| is_open && own_rows(bytes).is_some());
        Ok(Self { path, known })
    }

    /// The text of the file: a plain table in pixels, or QGIS's for targets on a map.
    pub fn text(&self, document: &Document, scene: &Scene) -> Result<Vec<u8>> {
        let (names, order) = if scene.map.is_some() {
            (ON_MAP, [1, 0])
        } else {
            (PLAIN, [0, 1])
        };
        let pairs = document.pairs.iter();
        let numbers = Vec::from_iter(
            pairs
                .clone()
                .flat_map(|pair| order.map(|side| pair.points[side]))
                .flatten(),
        );
        let mut table = Table::new().numbers(names[..4].iter().copied(), numbers);
        if scene.map.is_some() || pairs.clone().any(|pair| !pair.is_enabled) {
            table = table.integers(names[5], pairs.clone().map(|pair| pair.is_enabled.into()));
        }
        if pairs.clone().any(|pair| !pair.label.is_empty()) {
            table = table.text(names[4], pairs.map(|pair| &pair.label));
        }
        let crs = scene
            .map
            .iter()
            .flatten()
            .map(|crs| format!("#CRS: {}\n", crs.replace(char::is_control, " ")));
        let settings = (document.settings != Settings::default())
            .then(|| format!("{SETTINGS} {}\n", document.settings.to_words()));
        let is_tabbed = self
            .path
            .extension()
            .is_some_and(|end| end.eq_ignore_ascii_case("tsv"));
        Ok([
            String::from_iter(crs.chain(settings)).into_bytes(),
            table.to_bytes(if is_tabbed { "pairs.tsv" } else { "pairs.csv" })?,
        ]
        .concat())
    }

    /// Writes the file whole, and says so. Unless `overwrite` is set, it leaves alone a file that
    /// holds anything else than is known.
    pub fn save(&mut self, document: &Document, scene: &Scene, overwrite: bool) -> Result<bool> {
        let (text, found) = (self.text(document, scene)?, bytes_of(&self.path)?);
        if !overwrite && found.is_some() && found != self.known && found.as_ref() != Some(&text) {
            return Ok(false);
        }
        thinplate_io::write_bytes(&self.path, &text)?;
        self.known = Some(text);
        Ok(true)
    }

    /// Whether the editor has read or written the file as its own.
    pub fn is_known(&self) -> bool {
        self.known.is_some()
    }

    /// What the file holds now.
    pub fn load(&mut self, scene: &Scene) -> Result<Document> {
        let bytes = bytes_of(&self.path)?;
        let loaded = match read_landmarks(ReadOptions::new(), &self.path, None)? {
            None => Document::default(),
            Some(pairs) => {
                check_landmarks(&pairs)?;
                let (file, image) = (&pairs.provenance, &scene.moving.image);
                let sides = [
                    Side::new(file.source_meaning(), Some(&pairs.source), image),
                    Side::new(file.target_meaning(), Some(&pairs.target), image),
                ];
                let (source, target, _) = Placement::choose(sides)?;
                document(&pairs, scene.adopt(&pairs, (source, target))?, scene)?
            }
        };
        self.known = bytes.filter(|bytes| own_rows(bytes).is_some());
        Ok(loaded)
    }
}
