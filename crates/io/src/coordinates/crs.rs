//! A coordinate reference system, as text.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// The longest definition, in bytes. Real ones have a few thousand.
const MAX_BYTES: usize = 30_000;

/// A coordinate reference system: `EPSG:` and its code, or well-known text (WKT).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Crs(String);

impl Crs {
    /// Its definition.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Its EPSG code, if it was given as one or its WKT ends with an EPSG identifier.
    pub fn epsg(&self) -> Option<u32> {
        if let Some(code) = self.0.strip_prefix("EPSG:") {
            return code.parse().ok();
        }
        let (before, end) = self.0.rsplit_once("[\"EPSG\",")?;
        let is_outermost = end.matches(']').count() == 2
            && (before.ends_with("ID") || before.ends_with("AUTHORITY"));
        end.trim_matches(|c: char| !c.is_ascii_digit())
            .parse()
            .ok()
            .filter(|_| is_outermost)
    }

    /// Whether its coordinates are known to be longitude and latitude: from its text, or because its
    /// code is among the usual ones. GDAL and QGIS recognize the others by their codes alone.
    pub(crate) fn is_geographic(&self) -> bool {
        match self.0.split_once('[') {
            Some((keyword, _)) => keyword.starts_with("GEO") && !keyword.starts_with("GEOCCS"),
            None => matches!(
                self.epsg(),
                Some(4120..=4216 | 4218..=4326 | 4490 | 4612 | 4617 | 4674 | 6318 | 6668 | 7844)
            ),
        }
    }
}

impl FromStr for Crs {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        let code = text
            .split_once(':')
            .filter(|(authority, _)| authority.eq_ignore_ascii_case("EPSG"))
            .map_or(text, |(_, code)| code);
        let keyword = text
            .split_once('[')
            .map_or("", |(keyword, _)| keyword.trim());
        match code.parse::<u16>() {
            Ok(code @ 1024..=32766) => Ok(Self(format!("EPSG:{code}"))),
            _ if (keyword.ends_with("CS") || keyword.ends_with("CRS"))
                && text.ends_with(']')
                && text.len() <= MAX_BYTES =>
            {
                Ok(Self(text.to_owned()))
            }
            _ => Err(Error::option(
                "expected an EPSG code such as EPSG:4326, or well-known text",
            )),
        }
    }
}

impl TryFrom<String> for Crs {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

/// The EPSG code if there is one, and else the name in the WKT.
impl fmt::Display for Crs {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self.epsg() {
            Some(code) => write!(formatter, "EPSG:{code}"),
            None => formatter.write_str(&crate::wording::quote(
                self.0.split('"').nth(1).unwrap_or_default(),
            )),
        }
    }
}
