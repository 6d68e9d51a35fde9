//! The table in which pairs are saved, and what an opened file holds besides its pairs.

use std::collections::HashMap;

use thinplate::Points;
use thinplate_io::{Format, Provenance, Table};

use crate::document::{Comment, Document, Pair, check_count};
use crate::failure::{Failure, Result};
use crate::project::Scene;
use crate::settings::Settings;

/// Starts the comment that keeps the settings, if they are not the default.
const SETTINGS: &str = "# thinplate edit:";
/// Starts QGIS's comment that names the coordinate reference system.
const CRS: &str = "#CRS:";

/// The columns that are written: for targets in pixels, and for targets on a map.
const PLAIN: [&str; 6] = ["x", "y", "x2", "y2", "enabled", "label"];
const ON_MAP: [&str; 6] = ["mapX", "mapY", "sourceX", "sourceY", "enable", "label"];

/// The text of a file, with plain line ends. There is none unless it is UTF-8.
pub fn decode(bytes: &[u8]) -> Option<String> {
    let text = str::from_utf8(bytes).ok()?.trim_start_matches('\u{feff}');
    Some(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// The number of rows, if the table has no columns but the editor's.
pub fn own_rows(text: &str) -> Option<usize> {
    // A line such as `#1,10,20,12,22` may be a row with a label.
    let is_comment = |line: &str| line.starts_with("# ") || line.starts_with(CRS);
    let mut lines = text
        .lines()
        .filter(|line| !line.trim().is_empty() && !is_comment(line));
    let Some(header) = lines.next() else {
        return Some(0);
    };
    let has_only = |names: [&str; 6]| header.split([',', '\t']).all(|name| names.contains(&name));
    (has_only(PLAIN) || has_only(ON_MAP)).then(|| lines.count())
}

/// The words and numbers of a text, whatever separates or quotes them.
fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c.is_whitespace() || ",;\"'".contains(c))
        .filter(|word| !word.is_empty())
}

/// The document of a `file` that holds this `text`, and whose pairs are these `points`.
pub fn document(
    file: &Provenance,
    text: &str,
    points: [Points; 2],
    scene: &Scene,
) -> Result<Document> {
    check_count(file.rows())?;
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
    let settings = text
        .lines()
        .find_map(|line| line.strip_prefix(SETTINGS))
        .map_or(Ok(Settings::default()), Settings::from_words)
        .and_then(|settings| settings.choice(0, &scene.canvases[0]).map(|_| settings))
        .map_err(|_| Failure(format!("the line \"{SETTINGS} …\" is damaged; delete it")))?;
    Ok(Document {
        pairs: (0..file.rows()).map(pair).collect(),
        comments: unread_lines(file, text, scene).into(),
        settings,
    })
}

/// The lines of a table that gave no pair, such as comments and half-placed rows. All become
/// comments, so that `warp` reads the saved file without a flag.
fn unread_lines(file: &Provenance, text: &str, scene: &Scene) -> Vec<Comment> {
    let is_table = matches!(
        file.format(),
        Format::Table | Format::Qgis | Format::BigWarp
    );
    if !is_table && file.rows() > 0 {
        return Vec::new();
    }
    let lines = Vec::from_iter(text.lines());
    let rows = Vec::from_iter((0..file.rows()).map(|row| file.line(row) - 1));
    let has_number = |line: &str| words(line).any(|word| word.parse::<f64>().is_ok());
    let is_header =
        |line: &str| words(line).next().is_some() && !line.starts_with('#') && !has_number(line);
    let above = rows.first().map_or(lines.len(), |&first| first);
    // Of several lines of text above the rows, the last with the most of our names is the header.
    let names = |line| words(line).filter(|word| [PLAIN, ON_MAP].as_flattened().contains(word));
    let header = (0..above.min(lines.len()))
        .filter(|&index| is_header(lines[index]))
        .max_by_key(|&index| names(lines[index]).count());
    let find = |start| lines.iter().position(|line| line.starts_with(start));
    let rewritten = [header, find(SETTINGS), scene.crs.as_ref().and(find(CRS))];
    let comment = |(index, line): (usize, &&str)| {
        let rows_above = rows.binary_search(&index).err()?;
        let is_kept = !rewritten.contains(&Some(index)) && words(line).next().is_some();
        is_kept.then(|| Comment {
            before: rows_above as u32 + u32::from(header.is_none_or(|header| index > header)),
            text: match line.starts_with("# ") {
                true => format!("{line}\n"),
                false => format!("# {line}\n"),
            },
        })
    };
    lines.iter().enumerate().filter_map(comment).collect()
}

/// The text of the file: a plain table in pixels, or QGIS's for targets on a map.
pub fn text(document: &Document, scene: &Scene, is_tabbed: bool) -> Result<Vec<u8>> {
    let (names, order) = match scene.is_on_map {
        true => (ON_MAP, [1, 0]),
        false => (PLAIN, [0, 1]),
    };
    let pairs = document.pairs.iter();
    let points = pairs
        .clone()
        .flat_map(|pair| order.map(|side| pair.points[side]));
    let mut table =
        Table::new().numbers(names[..4].iter().copied(), Vec::from_iter(points.flatten()));
    if scene.is_on_map || pairs.clone().any(|pair| !pair.is_enabled) {
        table = table.integers(names[4], pairs.clone().map(|pair| pair.is_enabled.into()));
    }
    if pairs.clone().any(|pair| !pair.label.is_empty()) {
        table = table.text(names[5], pairs.clone().map(|pair| &pair.label));
    }
    let table = table.to_bytes(if is_tabbed { "pairs.tsv" } else { "pairs.csv" })?;

    let crs = scene
        .crs
        .as_ref()
        .map(|crs| format!("{CRS} {}\n", crs.replace(char::is_control, " ")));
    let settings = (document.settings != Settings::default())
        .then(|| format!("{SETTINGS} {}\n", document.settings.to_words()));
    let mut text = String::from_iter(crs.into_iter().chain(settings)).into_bytes();
    let mut comments = document.comments.iter().peekable();
    let ids = [0].into_iter().chain(pairs.map(|pair| pair.id));
    for (id, line) in ids.zip(table.split_inclusive(|&byte| byte == b'\n')) {
        while let Some(comment) = comments.next_if(|comment| comment.before <= id) {
            text.extend(comment.text.bytes());
        }
        text.extend(line);
    }
    text.extend(comments.flat_map(|comment| comment.text.bytes()));
    Ok(text)
}

/// Whether saving the `document` over the text that it was `opened` from would lose nothing: the
/// columns are the editor's, and each word and number would be written again. This catches whatever
/// the reader passes over within a row, such as a remark at its end.
pub fn saves_whole(opened: &str, document: &Document, scene: &Scene) -> Result<bool> {
    let canonical = |word: &str| match &*word.to_ascii_lowercase() {
        "true" => "1".to_owned(),
        "false" => "0".to_owned(),
        _ => word
            .parse()
            .map_or_else(|_| word.to_owned(), |number: f64| number.to_string()),
    };
    let saved = text(document, scene, false)?;
    // The last two columns are left out of a file whose pairs are all enabled and have no labels.
    let implied = std::iter::repeat_n("1", document.pairs.len()).chain(PLAIN[4..].iter().copied());
    let mut counts = HashMap::<_, usize>::new();
    for word in words(&String::from_utf8_lossy(&saved)).chain(implied) {
        *counts.entry(canonical(word)).or_default() += 1;
    }
    let mut opened_words = opened
        .lines()
        .filter(|line| !line.starts_with(SETTINGS))
        .flat_map(words);
    let is_saved = |word| {
        let count = counts.entry(canonical(word)).or_default();
        count.checked_sub(1).map(|rest| *count = rest).is_some()
    };
    Ok(own_rows(opened).is_some() && opened_words.all(is_saved))
}
