//! The file of pairs: reading it, writing it, and noticing that someone else has.

use std::fs;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};

use thinplate::Points;
use thinplate_image::{JobOptions, landmark_options};
use thinplate_io::{Contents, Pairs, ReadOptions};

use crate::document::Document;
use crate::failure::{Failure, Result};
use crate::project::Scene;
use crate::table;

/// More than any file of the editor's has.
const MAX_BYTES: u64 = 16 << 20;

/// The bytes of a file, or `None` if there is none.
fn bytes_of(path: &Path) -> Result<Option<Vec<u8>>> {
    let mut bytes = Vec::new();
    match fs::File::open(path).and_then(|file| file.take(MAX_BYTES).read_to_end(&mut bytes)) {
        Ok(_) => Ok(Some(bytes)),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(Failure(format!("cannot read {}: {error}", path.display()))),
    }
}

/// The text of some `bytes`, unless they are only the start of a file.
fn whole_text(bytes: &[u8]) -> Option<String> {
    table::decode(bytes).filter(|_| (bytes.len() as u64) < MAX_BYTES)
}

/// The text of a file. A pipe, which can be read only once, has none.
fn text_of(path: &Path) -> Option<String> {
    whole_text(&path.is_file().then(|| bytes_of(path).ok())???)
}

/// Reads landmarks with their disabled rows. Points without targets become pairs that have not
/// moved. Without a `path`, or from a table of the editor's without rows, there are no pairs.
///
/// # Errors
/// If the files cannot be read as pairs.
pub fn read_landmarks(
    options: ReadOptions,
    path: Option<&Path>,
    target: Option<&Path>,
) -> thinplate_io::Result<Pairs> {
    let has_no_rows = |path| text_of(path).is_some_and(|text| table::own_rows(&text) == Some(0));
    let options = landmark_options(options).keep_disabled(target.is_none());
    Ok(match (path, target) {
        (Some(path), Some(target)) => options.read_paired(path, target)?,
        (Some(path), None) if !has_no_rows(path) => match options.read(path)? {
            Contents::Pairs(pairs) => pairs,
            Contents::Points(shape) => shape.into_unmoved_pairs(),
            _ => options.read_shape(path)?.into_unmoved_pairs(),
        },
        _ => {
            let none = Points::new(2, Vec::new())?;
            Pairs::of_arrays(none.clone(), none, [&[]; 2])?
        }
    })
}

/// The document of the `pairs` from `path`, which these `options` place on the images.
pub fn document(
    pairs: &Pairs,
    path: &Path,
    options: &JobOptions,
    scene: &Scene,
) -> Result<Document> {
    let text = text_of(path).unwrap_or_default();
    let points = scene.adopt(pairs, options)?;
    table::document(&pairs.provenance, &text, points, scene)
        .map_err(|failure| Failure(format!("{}: {failure}", path.display())))
}

pub struct PairsFile {
    pub path: PathBuf,
    /// What may be replaced without asking: the bytes that were last read or written.
    known: Option<Vec<u8>>,
}

impl PairsFile {
    pub fn new(path: PathBuf, scene: &Scene) -> Result<Self> {
        let extensions: &[&str] = if scene.is_on_map {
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
        Ok(Self { path, known: None })
    }

    /// Notes that the `document` was read from this file. If it holds all that the file does, it
    /// may be saved there without asking.
    pub fn opened(&mut self, document: &Document, scene: &Scene) -> Result<()> {
        let bytes = bytes_of(&self.path)?;
        self.known = match bytes.as_deref().and_then(whole_text) {
            Some(text) if table::saves_whole(&text, document, scene)? => bytes,
            _ => None,
        };
        Ok(())
    }

    /// What a save would write.
    pub fn text(&self, document: &Document, scene: &Scene) -> Result<Vec<u8>> {
        let extension = self.path.extension().unwrap_or_default();
        table::text(document, scene, extension.eq_ignore_ascii_case("tsv"))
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
        let pairs = read_landmarks(ReadOptions::new(), Some(&self.path), None)?;
        let options = scene.options.clone().coordinates(None);
        let loaded = document(&pairs, &self.path, &options, scene)?;
        self.opened(&loaded, scene)?;
        Ok(loaded)
    }
}
