//! Phrases that errors and notices share.

use std::fmt::Display;
use std::path::Path;

/// How many items of a list a message spells out.
const LISTED: usize = 8;
/// How many characters of a file's text a message repeats.
const QUOTED: usize = 40;

pub fn file_name(path: &Path) -> String {
    if path == Path::new("-") {
        "standard input".to_owned()
    } else {
        path.display().to_string()
    }
}

/// Text from a file, shortened, and with nothing in it that a terminal would act on.
pub fn quote(text: &str) -> String {
    let mut shown = String::from('"');
    for c in text.chars().take(QUOTED) {
        if c.is_control() {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    if text.chars().nth(QUOTED).is_some() {
        shown.push_str("...");
    }
    shown + "\""
}

/// "3", "3 and 7", "3, 7 and 9", or the first few "and 20 more".
pub fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    let mut items = items.into_iter();
    let mut shown: Vec<_> = items
        .by_ref()
        .take(LISTED)
        .map(|item| item.to_string())
        .collect();
    let last = match items.count() {
        0 => shown.pop().unwrap_or_default(),
        more => format!("{more} more"),
    };
    if shown.is_empty() {
        last
    } else {
        format!("{} and {last}", shown.join(", "))
    }
}

/// "line 3", or "lines 3 and 7".
pub fn named_list(noun: &str, items: &[impl Display]) -> String {
    format!("{noun}{} {}", plural(items.len()), list(items))
}

/// "1 row", or "2 rows".
pub fn count(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", plural(count))
}

fn plural(count: usize) -> &'static str {
    if count == 1 { "" } else { "s" }
}
