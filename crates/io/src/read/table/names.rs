//! What the names of columns say: which are coordinates, of which point, and which are ids.

use crate::{Axes, Meaning, Unit};

/// Words for the three axes. A point's columns all come from one of these rows.
const AXES: [[&str; 3]; 5] = [
    ["lon", "lat", ""],
    ["east", "north", ""],
    ["col", "row", ""],
    ["pixel", "line", ""],
    ["x", "y", "z"],
];

/// Other spellings of those words, the longer ones first.
const SPELLINGS: [(&str, &str); 9] = [
    ("longitude", "lon"),
    ("long", "lon"),
    ("lng", "lon"),
    ("latitude", "lat"),
    ("easting", "east"),
    ("northing", "north"),
    ("columns", "col"),
    ("column", "col"),
    ("rows", "row"),
];

/// Prefixes and suffixes of an axis name, as in `source_x` or `x2`. Of two points in a table, the
/// one from the earlier row of this list is the source.
const AFFIXES: [&[&str]; 6] = [
    &[
        "source", "src", "s", "from", "moving", "mov", "pixel", "image", "img", "old", "orig",
        "original", "in", "input", "before", "start",
    ],
    &["0"],
    &["", "coordinate", "coord", "pos", "position"],
    &["1", "a"],
    &["2", "b"],
    &[
        "target",
        "tgt",
        "t",
        "to",
        "dst",
        "dest",
        "destination",
        "fixed",
        "fix",
        "map",
        "world",
        "new",
        "out",
        "output",
        "after",
        "end",
        "prime",
        "mapped",
        "warped",
        "deformed",
    ],
];
const DISPLACEMENTS: [&str; 9] = [
    "d",
    "delta",
    "δ",
    "disp",
    "displacement",
    "shift",
    "offset",
    "u",
    "v",
];
const IDS: [&str; 18] = [
    "id", "index", "idx", "no", "nr", "num", "number", "name", "label", "point", "pt", "landmark",
    "lm", "gcp", "fid", "objectid", "specimen", "unnamed0",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A position, with the row of [`AFFIXES`] that its name matches.
    Position(usize),
    Displacement,
    Unknown,
}

pub const SOURCE: Role = Role::Position(0);
pub const TARGET: Role = Role::Position(AFFIXES.len() - 1);

/// The two or three columns of one point, in the order of the axes.
#[derive(Clone, Debug)]
pub struct PointColumns {
    pub role: Role,
    pub columns: Vec<usize>,
    /// Whether its axes are named by words such as longitude or row, which cannot match by chance as x and y can.
    pub has_axis_words: bool,
}

/// A simplified name with one spelling for each axis.
fn canonical(name: &str) -> String {
    match simplify(name).as_str() {
        "cols" => "col".into(),
        simple => SPELLINGS
            .iter()
            .fold(simple.to_owned(), |name, (other, word)| {
                name.replacen(other, word, 1)
            }),
    }
}

/// The unit in a name such as `x (mm)`, `x [mm]` or `x_mm`.
fn unit(name: &str) -> Option<Unit> {
    let (_, word) = name
        .trim()
        .trim_end_matches([')', ']'])
        .rsplit_once(['(', '[', '_', ' ', '/'])?;
    Unit::of_word(word)
}

/// The axes and unit that these column names imply.
pub fn meaning<'a>(names: impl Iterator<Item = &'a str>) -> Meaning {
    let names: Vec<String> = names.map(str::to_owned).collect();
    let simple: Vec<String> = names.iter().map(|name| canonical(name)).collect();
    let are = |[first, second]: [&str; 2]| {
        simple.len() >= 2
            && simple[0].replacen(first, second, 1) == simple[1]
            && simple[0] != simple[1]
    };
    let unit = names
        .first()
        .and_then(|name| unit(name))
        .filter(|&first| names.len() >= 2 && names.iter().all(|name| unit(name) == Some(first)));
    let (axes, unit) = match [["lon", "lat"], ["east", "north"], ["col", "row"]].map(are) {
        [true, ..] => (Some(Axes::Map), Some(Unit::Degree)),
        [_, true, _] => (Some(Axes::Map), unit),
        [.., true] => (Some(Axes::Image), Some(Unit::Pixel)),
        _ => (None, unit),
    };
    Meaning {
        names,
        ..Meaning::new(axes, unit)
    }
}

/// A name in lower case, without punctuation or a unit in brackets. `x'` becomes `xprime`.
pub fn simplify(name: &str) -> String {
    let bare = name
        .split(['(', '['])
        .next()
        .filter(|bare| !bare.is_empty())
        .unwrap_or(name);
    let mut simple: String = bare
        .to_lowercase()
        .chars()
        .filter(|c| c.is_alphanumeric())
        .collect();
    if bare.trim_end().ends_with(['\'', '′', '’']) && !bare.starts_with('\'') {
        simple.push_str("prime");
    }
    simple
}

pub fn same(name: &str, asked: &str) -> bool {
    name.to_lowercase() == asked.trim().to_lowercase()
}

pub fn is_id(name: &str) -> bool {
    let lower = name.to_lowercase();
    let last_word = lower
        .rsplit([' ', '_', '-', '.'])
        .find(|word| !word.is_empty());
    name == "#"
        || IDS.contains(&simplify(name).as_str())
        || matches!(
            last_word,
            Some("id" | "no" | "nr" | "number" | "index" | "name" | "label")
        )
        || name.ends_with("ID")
        || name.ends_with("Id")
}

/// Whether a name could be that of row numbers, or of a coordinate or a value.
pub fn may_be_id(name: &str) -> bool {
    ["i", "n", "row"].contains(&simplify(name).as_str())
}

/// Whether a name is like `x2` or `target_y`, and so not that of a value.
pub fn is_coordinate_name(name: &str) -> bool {
    let name = simplify(name);
    let stems = ["x", "y"]
        .into_iter()
        .flat_map(|axis| [name.strip_prefix(axis), name.strip_suffix(axis)]);
    stems
        .flatten()
        .any(|stem| matches!(role("x", stem), Role::Position(_)))
}

/// Groups columns, given as index and name, into points, in the order of the file.
pub fn groups<'a>(names: impl Iterator<Item = (usize, &'a str)>) -> Vec<PointColumns> {
    let mut free: Vec<_> = names
        .map(|(column, name)| (column, canonical(name)))
        .collect();
    // Single letters stand for a row and a column only where nothing else names a point.
    let names_point = |(_, name): &(_, String)| name.contains(['x', 'y']) || name.contains("lat");
    let has = |letter: &str| free.iter().any(|(_, name)| name == letter);
    if !free.iter().any(names_point) && has("r") && has("c") {
        for (_, name) in &mut free {
            *name = match name.as_str() {
                "r" => "row".into(),
                "c" => "col".into(),
                _ => continue,
            };
        }
    }
    let mut groups = Vec::new();
    for axes in AXES.iter().chain(&[["u", "v", "w"]]) {
        let mut at = 0;
        while at < free.len() {
            match match_axes(&free[at].1, axes, &free) {
                Some((role, others)) => {
                    let columns: Vec<_> = [free[at].0].into_iter().chain(others).collect();
                    at -= free[..at]
                        .iter()
                        .filter(|(column, _)| columns.contains(column))
                        .count();
                    free.retain(|(column, _)| !columns.contains(column));
                    groups.push(PointColumns {
                        role,
                        columns,
                        has_axis_words: axes[0].len() > 1,
                    });
                }
                None => at += 1,
            }
        }
    }
    groups.sort_by_key(|group| group.columns.iter().min().copied());
    groups
}

/// If `name` is the first axis of a point: the point's role, and its other columns among `free`.
fn match_axes(
    name: &str,
    axes: &[&str; 3],
    free: &[(usize, String)],
) -> Option<(Role, Vec<usize>)> {
    let prefixed = name.strip_suffix(axes[0]).map(|stem| (stem, ""));
    let suffixed = name.strip_prefix(axes[0]).map(|stem| ("", stem));
    prefixed
        .into_iter()
        .chain(suffixed)
        .find_map(|(before, after)| {
            let find = |axis: &str| {
                let name = [before, axis, after].concat();
                free.iter()
                    .find(|(_, other)| !axis.is_empty() && *other == name)
                    .map(|&(column, _)| column)
            };
            let others = [find(axes[1])?].into_iter().chain(find(axes[2])).collect();
            Some((role(axes[0], &[before, after].concat()), others))
        })
}

fn role(axis: &str, stem: &str) -> Role {
    // `x_mm` is `x` with a unit.
    let stem = ["mm", "px", "um", "deg", "km", "cm", "nm", "µm", "ft"]
        .iter()
        .find_map(|unit| stem.strip_suffix(unit))
        .filter(|_| !DISPLACEMENTS.contains(&stem))
        .unwrap_or(stem);
    match AFFIXES.iter().position(|rank| rank.contains(&stem)) {
        _ if axis == "u" && stem.is_empty() => Role::Displacement,
        _ if axis == "u" => Role::Unknown,
        Some(rank) => Role::Position(rank),
        None if DISPLACEMENTS.contains(&stem) => Role::Displacement,
        None => Role::Unknown,
    }
}

/// The stems of the numbered axes of napari, scikit-image and xarray.
pub const NUMPY_AXES: [&str; 3] = ["axis", "centroid", "dim"];

/// Whether these cells are a header that names coordinates, in common words or in a tool's own.
pub fn is_point_header(cells: &[String]) -> bool {
    let has = |name: &str| cells.iter().any(|cell| simplify(cell) == name);
    let points = groups(cells.iter().map(String::as_str).enumerate());
    let is_known = |point: &PointColumns| point.role != Role::Unknown || point.has_axis_words;
    points.iter().any(is_known)
        || NUMPY_AXES.iter().any(|stem| has(&format!("{stem}0")))
        || ["rawcoord1", "proccoord1"].into_iter().any(has)
        || [["label", "l", "p", "s"], ["label", "r", "a", "s"]]
            .iter()
            .any(|names| names.iter().copied().all(has))
}

/// The index in `names` of each `wanted` column, in any spelling: `Longitude` matches `lon`.
/// None unless each matches exactly one column, and no two match the same.
pub fn find_columns(names: &[String], wanted: &[String]) -> Option<Vec<usize>> {
    let find = |asked: &String| {
        let mut found =
            (0..names.len()).filter(|&column| canonical(&names[column]) == canonical(asked));
        found.next().filter(|_| found.next().is_none())
    };
    let columns: Vec<usize> = wanted.iter().map(find).collect::<Option<_>>()?;
    (1..columns.len())
        .all(|index| !columns[..index].contains(&columns[index]))
        .then_some(columns)
}
