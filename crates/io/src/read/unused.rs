//! Notices about reading options that had no effect on the files that were read.

use crate::wording::Remedy;
use crate::{Format, Provenance, ReadAs, ReadOptions};

/// The properties of a file that decide which options act on it.
#[derive(Clone, Copy)]
pub struct FileFacts {
    pub format: Format,
    /// The number of coordinates of a source point.
    pub dim: usize,
    /// Whether columns were read as targets, displacements or values.
    pub has_target_columns: bool,
    pub is_workbook: bool,
    pub has_curves: bool,
    /// Whether every specimen has a `SCALE`.
    pub is_scaled: bool,
}

/// What the caller takes from the files.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// The points or the pairs of one file.
    Whole,
    /// Only the source points of one file.
    Points,
    /// Pairs whose sources and targets are in different files.
    TwoFiles,
    /// Every specimen of a tpsDig file.
    AllSpecimens,
}

impl ReadOptions {
    /// Adds a notice for each option that was set but could not act on these `files`.
    pub(crate) fn note_unused(
        &self,
        files: &[FileFacts],
        purpose: Purpose,
        provenance: &mut Provenance,
    ) {
        // Naming every field makes the compiler ask for a rule for each new option.
        let Self {
            // These act on every format.
            crs: _,
            axes: _,
            unit: _,
            as_written: _,
            // These are internal, and not set by the user.
            expected: _,
            wants_shape: _,
            keeps_text: _,
            sheet,
            by_row,
            keeps_disabled: _,
            dim: _,
            missing: _,
            // A file without that column is refused.
            weights: _,
            columns,
            read_as,
            decimal,
            specimen,
            target_specimen,
            swap,
            curves,
            unscaled,
        } = self;
        let only_points = purpose == Purpose::Points && !swap;

        let no_targets = "only points are needed, not their targets";
        if only_points && columns.len() > files[0].dim {
            let past = format!(" past its first {} has no effect: ", files[0].dim);
            provenance.note_unused("columns", Remedy::new("columns") + past + no_targets);
        }
        let mut unused = |option: Remedy, reason: &str| {
            provenance.note_unused(option.option(), option + " has no effect: " + reason);
        };
        if !columns.is_empty() && !files.iter().any(|file| file.format.has_columns()) {
            unused(
                Remedy::new("columns"),
                "landmark files have no columns to choose",
            );
        }
        if read_as.is_some() && purpose != Purpose::TwoFiles && !files[0].has_target_columns {
            if only_points || purpose == Purpose::AllSpecimens {
                unused(Remedy::new("read_as"), no_targets);
            } else if target_specimen.is_none() {
                unused(Remedy::new("read_as"), "the file holds only points");
            } else if *read_as != Some(ReadAs::Targets) {
                unused(
                    Remedy::new("read_as"),
                    "a specimen of the same file is always read as targets",
                );
            }
        }
        if sheet.is_some() && !files.iter().any(|file| file.is_workbook) {
            unused(Remedy::new("sheet"), "only Excel workbooks have sheets");
        }
        if *by_row && purpose != Purpose::TwoFiles {
            unused(Remedy::set("pair_by_row", true), "there is only one file");
        }
        if decimal.is_some() && files.iter().all(|file| file.format == Format::Npy) {
            unused(
                Remedy::new("decimal"),
                "the numbers of a NumPy array are not text",
            );
        }
        if purpose == Purpose::AllSpecimens {
            let choices = [
                ("specimen", specimen.is_some()),
                ("target_specimen", target_specimen.is_some()),
                ("swap", *swap),
            ];
            for (option, _) in choices.into_iter().filter(|(_, is_set)| *is_set) {
                unused(Remedy::new(option), "all specimens are read");
            }
        } else if only_points && target_specimen.is_some() {
            unused(Remedy::new("target_specimen"), no_targets);
        }
        if *curves && !files.iter().any(|file| file.has_curves) {
            unused(
                Remedy::set("curves", true),
                "there are no tpsDig curves or outlines to append",
            );
        }
        let mut tps_files = files
            .iter()
            .filter(|file| file.format == Format::Tps)
            .peekable();
        if *unscaled && tps_files.peek().is_none() {
            unused(
                Remedy::set("scale", false),
                "only tpsDig files have a SCALE",
            );
        } else if *unscaled && !tps_files.all(|file| file.is_scaled) {
            unused(
                Remedy::set("scale", false),
                "not every specimen has a SCALE, so none would be applied",
            );
        }
    }
}
