//! What the coordinates of some points mean.

use serde::{Deserialize, Serialize};

use crate::Crs;

/// What is known of the coordinates of some points. By default nothing is.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Meaning {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) crs: Option<Crs>,
}

impl Meaning {
    /// The coordinate reference system.
    pub fn crs(&self) -> Option<&Crs> {
        self.crs.as_ref()
    }

    /// Whether nothing is known.
    pub fn is_unknown(&self) -> bool {
        *self == Self::default()
    }
}
