//! What the paper says, what was measured, and whether they agree.

use std::fmt::{self, Display};

use anyhow::Result;

use super::Settings;
use super::sheet::Sheet;

/// A statement of the paper, put to a test.
#[derive(Clone, Debug)]
pub struct Claim {
    /// The section of the paper that makes it.
    pub section: &'static str,
    /// What the paper says, in other words.
    pub says: &'static str,
    /// What the numbers must show for it to hold.
    pub test: &'static str,
    /// What they show.
    pub measured: String,
    /// Whether they pass the test.
    pub holds: bool,
}

impl Claim {
    fn verdict(&self) -> &'static str {
        if self.holds { "holds" } else { "fails" }
    }
}

impl Display for Claim {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "{}  {}\n       {}",
            self.verdict(),
            self.says,
            self.measured
        )
    }
}

/// Writes `claims.csv`, and the same as `claims.md`.
pub fn write(settings: &Settings, claims: &[Claim]) -> Result<()> {
    let mut sheet = Sheet::new("section,claim,test,measured,verdict");
    let mut page = format!(
        "# The paper's claims\n\nWritten by `reproduce`, with seed {}: {} of {} hold. Methods 1, 2 and 3 are `subsample`, \
         `basis-paper` and `nystrom-paper`.\n\n| Section | The paper says | Test | Measured | Verdict |\n|---|---|---|---|---|\n",
        settings.seed,
        claims.iter().filter(|claim| claim.holds).count(),
        claims.len(),
    );
    for claim in claims {
        let Claim {
            section,
            says,
            test,
            measured,
            ..
        } = claim;
        sheet.row(&[section, says, test, measured, &claim.verdict()], &[]);
        page += &format!(
            "| {section} | {says} | {test} | {measured} | **{}** |\n",
            claim.verdict()
        );
    }
    sheet.save(settings, "claims")?;
    settings.write("claims.md", page.as_bytes())
}
