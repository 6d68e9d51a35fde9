//! Delimited text. The [`layout`] of a file is inferred from its first lines, a [`plan`] says which
//! columns are source, target and labels, and the rest of the file is streamed through that plan.

pub mod column;
pub mod dialect;
mod layout;
pub mod names;
pub mod plan;
mod planner;
mod specimen_columns;
pub mod want;

use std::path::Path;

use crate::read::sheet::Sheet;
use crate::read::text::{Cells, Line, Lines, Numbers, Separator, comment, is_blank};
use crate::wording::{count, named_list, quote};
use crate::{Error, Format, Labels, Missing, Provenance, ReadOptions, Result, limits};
use column::Kind;
use dialect::Dialect;
use layout::Layout;
use plan::Plan;
use want::Want;

/// Reads a table. If each row is a whole specimen, also returns the dimension of its landmarks.
pub fn read(
    path: &Path,
    mut lines: Lines,
    options: &ReadOptions,
    want: Want,
) -> Result<(Sheet, Option<usize>)> {
    let mut layout = Layout::infer(lines.sample(), options)?;
    let dialect = Dialect::recognize(&mut layout, options)?;
    let mut provenance = Provenance::new(path, dialect.format);
    if dialect.format == Format::Qgis {
        provenance.crs = dialect::crs(lines.sample());
    }
    for note in &layout.notes {
        provenance.note(note.as_str());
    }
    let plan = Plan::new(&layout.columns, &dialect, options, want, &mut provenance)?;

    dialect.add_meanings(&layout, &mut provenance);

    let mut reader = RowReader::new(&layout, &dialect, &plan, options, provenance);
    let (mut line, mut more, mut cells) = (Line::default(), Line::default(), Cells::default());
    while lines.advance(&mut line)? {
        let number = line.number;
        if reader.skips_comment(&line, &mut cells) || number < layout.first_line {
            continue;
        }
        let mut spanned = 1;
        while !cells
            .split(&line.text, layout.separator)
            .map_err(|error| error.at(number))?
        {
            if spanned == limits::CELL_LINES || !lines.advance(&mut more)? {
                return Err(Error::invalid("a quote opens and does not close").at(number));
            }
            line.text.extend(["\n", &more.text]);
            spanned += 1;
        }
        if spanned > 1 {
            reader.spanning.push(number);
        }
        reader
            .read_row(&line, &cells)
            .map_err(|error| error.at(number))?;
    }
    let sheet = reader.finish(lines.first_non_utf8)?;
    Ok((sheet, dialect.specimen_dim))
}

/// Collects the rows of a table, and the records and lines that need a notice.
struct RowReader<'a> {
    layout: &'a Layout,
    dialect: &'a Dialect,
    plan: &'a Plan,
    options: &'a ReadOptions,
    numbers: Numbers,
    allows_blanks: bool,
    /// The fewest cells that a row may have: a trailing label may be absent.
    min_cells: usize,
    row: Vec<f64>,
    sheet: Sheet,
    // The records that need a notice, counting from 0:
    disabled: Vec<usize>,
    flagged: Vec<usize>,
    blank: Vec<usize>,
    // The lines that need a notice, counting from 1:
    commented_out: Vec<usize>,
    spanning: Vec<usize>,
    empty: Vec<usize>,
}

impl<'a> RowReader<'a> {
    fn new(
        layout: &'a Layout,
        dialect: &'a Dialect,
        plan: &'a Plan,
        options: &'a ReadOptions,
        mut provenance: Provenance,
    ) -> Self {
        let mut numbers = Numbers::new(options.decimal, layout.separator == Separator::Byte(b';'));
        for row in &layout.rows {
            plan.picked
                .iter()
                .filter_map(|&column| row.get(column))
                .for_each(|cell| numbers.observe(cell));
        }
        provenance.labels = plan
            .labels
            .iter()
            .map(|(_, name)| Labels::new(name.clone()))
            .collect();
        let is_needed = |&column: &usize| {
            layout.columns[column].kind == Kind::Number || plan.picked.contains(&column)
        };
        Self {
            layout,
            dialect,
            plan,
            numbers,
            allows_blanks: options.missing == Missing::Blank
                || (options.missing == Missing::Auto && dialect.has_gaps()),
            min_cells: (0..layout.columns.len())
                .rfind(is_needed)
                .map_or(0, |last| last + 1),
            options,
            row: vec![0.0; plan.picked.len()],
            sheet: plan.sheet(provenance),
            disabled: Vec::new(),
            flagged: Vec::new(),
            blank: Vec::new(),
            commented_out: Vec::new(),
            spanning: Vec::new(),
            empty: Vec::new(),
        }
    }

    /// Whether the line is a comment. One that would otherwise be a row is remembered for a notice.
    fn skips_comment(&mut self, line: &Line, cells: &mut Cells) -> bool {
        if comment(&line.text).is_none() {
            return false;
        }
        let is_row = layout::is_commented_row(&line.text, self.layout.separator, cells);
        if is_row && self.layout.labels_look_like_comments {
            return false;
        }
        if is_row {
            self.commented_out.push(line.number);
        }
        true
    }

    fn read_row(&mut self, line: &Line, cells: &Cells) -> Result<()> {
        let (text, columns) = (line.text.as_str(), &self.layout.columns);
        let width = cells.width(text);
        if width == 0 {
            self.empty.push(line.number);
            return Ok(());
        }
        if width > columns.len() || cells.len() < self.min_cells {
            return Err(self.ragged(width));
        }
        let record = self.sheet.len();
        if self.dialect.is_disabled(text, cells)? {
            let mut numbers = self.row.iter_mut().zip(&self.plan.picked);
            if self.options.keeps_disabled
                && numbers.all(|(number, &column)| {
                    self.numbers
                        .parse(&cells.get(text, column))
                        .map(|value| *number = value)
                        .is_ok()
                })
            {
                self.sheet.provenance.disabled.push(record);
            } else {
                self.disabled.push(record);
                self.row.fill(f64::NAN);
            }
        } else {
            let mut has_gap = false;
            for (number, &column) in self.row.iter_mut().zip(&self.plan.picked) {
                let cell = cells.get(text, column);
                *number = if self.allows_blanks && (is_blank(&cell) || self.dialect.is_gap(&cell)) {
                    has_gap = true;
                    f64::NAN
                } else {
                    self.numbers
                        .parse(&cell)
                        .map_err(|error| error.about(format!("column {}", columns[column])))?
                };
            }
            if has_gap && self.dialect.specimen_dim.is_none() {
                self.blank.push(record);
            } else if self.dialect.flags(text, cells) {
                self.flagged.push(record);
            }
        }
        let labels = &mut self.sheet.provenance.labels;
        for (labels, &(column, _)) in labels.iter_mut().zip(&self.plan.labels) {
            labels.push(&cells.get(text, column));
        }
        self.sheet.push(line.number, &self.row)
    }

    fn ragged(&self, width: usize) -> Error {
        let expected = self.layout.columns.len();
        let standard = if self.layout.has_header {
            "the header has"
        } else {
            "other rows have"
        };
        let remedy = match self.layout.separator {
            Separator::Byte(b',') if width > expected => "; a cell with a comma in it needs quotes",
            Separator::Spaces if width > expected => "; a label with a space in it needs quotes",
            _ if width == 1 => "; if it is not data, start it with #",
            Separator::Byte(_) | Separator::Spaces => "",
        };
        Error::invalid(format!(
            "the row has {} where {standard} {expected}{remedy}",
            count(width, "column")
        ))
    }

    fn finish(self, first_non_utf8: Option<usize>) -> Result<Sheet> {
        let mut sheet = self.sheet;
        sheet.leave_out(&self.disabled, self.dialect.disabled_noun());
        sheet.leave_out(&self.blank, "incomplete row");
        refuse_total(&sheet.provenance)?;
        let provenance = &mut sheet.provenance;
        if !self.flagged.is_empty() {
            let vectors = count(self.flagged.len(), "vector");
            let lines = provenance.name_lines(&self.flagged);
            provenance.note(format!(
                "kept {vectors} that OpenPIV flagged as invalid or replaced ({lines})"
            ));
        }
        // An empty row between points may be a point without values. Skipping it shifts the later
        // rows against those of a paired file, so it gets a notice.
        let last_line = provenance.lines.last().map_or(0, |&line| line as usize);
        let empty = &self.empty[..self.empty.partition_point(|&line| line < last_line)];
        for (before, lines, after) in [
            ("skipped", &self.commented_out[..], ", commented out"),
            ("skipped", empty, ", with only empty cells"),
            ("a quoted cell runs on past the end of", &self.spanning, ""),
        ] {
            if !lines.is_empty() {
                provenance.note(format!("{before} {}{after}", named_list("line", lines)));
            }
        }
        if let Some(line) = first_non_utf8
            .filter(|&line| line >= self.layout.first_line && !provenance.labels.is_empty())
        {
            provenance.note(format!(
                "line {line} is not UTF-8, so labels are read as Windows-1252"
            ));
        }
        if self.dialect.specimen_dim.is_some() {
            return Ok(sheet);
        }
        self.plan.finish(sheet, self.options)
    }
}

/// Refuses a last row that is labeled as a total or a mean, which would read as one more point.
fn refuse_total(provenance: &Provenance) -> Result<()> {
    const TOTALS: [&str; 7] = [
        "total",
        "totals",
        "grandtotal",
        "sum",
        "mean",
        "average",
        "sd",
    ];
    let Some(last) = provenance.records().checked_sub(1) else {
        return Ok(());
    };
    let is_total = |label: &str| TOTALS.contains(&names::simplify(label).as_str());
    match provenance.labels().iter().find(|labels| is_total(labels.get(last)) && !is_total(labels.get(0))) {
        Some(labels) => Err(Error::ambiguous(format!(
            "the last row, {}, looks like a summary, not a point; start it with #, or give it another label",
            quote(labels.get(last))
        ))
        .at(provenance.lines[last] as usize)),
        None => Ok(()),
    }
}
