//! Phrases that errors and notices share.

use std::path::Path;

pub use thinplate::wording::{Message, Remedy, count, list, named_list, number};

/// How many characters of a file's text a message repeats.
const QUOTED: usize = 40;

/// What messages call the input at `path`.
pub fn file_name(path: &Path) -> String {
    if path == Path::new("-") {
        "standard input".to_owned()
    } else {
        path.display().to_string()
    }
}

/// Text from a file, shortened, and with control characters escaped so that a terminal does not act on them.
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

/// Why JSON could not be parsed, shortened, and without the position that `serde_json` appends.
pub fn json_reason(error: &serde_json::Error) -> String {
    let text = error.to_string();
    let reason = text
        .rsplit_once(" at line ")
        .map_or(&*text, |parts| parts.0);
    reason.chars().take(200).collect()
}
