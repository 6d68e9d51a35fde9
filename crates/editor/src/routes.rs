//! What each address gives. No part of a request ever names a file.

use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::failure::Result;
use crate::session::Session;
use crate::step::{Step, describe_project};
use crate::{export, leave_one_out};

const JSON: &str = "application/json";
const BYTES: &str = "application/octet-stream";
pub const TEXT: &str = "text/plain; charset=utf-8";

macro_rules! embedded {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("../page/", $name)))),*]
    };
}

const ASSETS: &[(&str, &str)] = embedded!(
    "style.css",
    "icon.svg",
    "main.js",
    "state.js",
    "link.js",
    "pace.js",
    "pane.js",
    "paint.js",
    "loupe.js",
    "pointer.js",
    "actions.js",
    "keys.js",
    "panel.js",
    "table.js",
    "dom.js"
);

pub fn lock(session: &Mutex<Session>) -> MutexGuard<'_, Session> {
    session.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The media type and the body of the answer, if there is such an address.
pub fn answer(
    session: &Mutex<Session>,
    token: &str,
    (method, name): (&str, &str),
    body: &[u8],
) -> Result<Option<(&'static str, Vec<u8>)>> {
    // Slow work takes a snapshot, so that editing goes on meanwhile.
    let (document, scene) = {
        let session = lock(session);
        (session.history.now.clone(), session.scene.clone())
    };
    Ok(Some(match (method, name) {
        ("GET", "") => (
            "text/html; charset=utf-8",
            include_str!("../page/index.html")
                .replace("TOKEN", token)
                .into(),
        ),
        ("GET", "project") => (JSON, serde_json::to_vec(&describe_project(&lock(session)))?),
        ("POST", "step") => (
            BYTES,
            serde_json::from_slice::<Step>(body)?.answer(&mut lock(session))?,
        ),
        ("GET", "errors") => (
            JSON,
            serde_json::to_vec(&leave_one_out::errors(&document, &scene)?)?,
        ),
        ("GET", "pairs") => (TEXT, lock(session).file.text(&document, &scene)?),
        ("GET", "export") => (BYTES, export::image(&document, &scene)?),
        ("GET", "world-file") => (TEXT, export::world_file(&document, &scene)?),
        ("GET", _) if let Some((_, text)) = ASSETS.iter().find(|asset| asset.0 == name) => {
            let kind = match name.rsplit('.').next() {
                Some("css") => "text/css",
                Some("svg") => "image/svg+xml",
                _ => "text/javascript",
            };
            (kind, text.as_bytes().to_vec())
        }
        _ => return Ok(None),
    }))
}
