//! Writes the sample files of `data/`.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Parser;

/// Write the synthetic fish, digits and vortex field.
#[derive(Parser)]
struct Arguments {
    /// The folder to write into
    #[arg(short, long, value_name = "DIR", default_value = "data")]
    output: PathBuf,
}

fn main() -> Result<()> {
    let folder = Arguments::parse().output;
    for (name, text) in thinplate_experiments::synthetic::files() {
        let path = folder.join(name);
        std::fs::create_dir_all(&folder)
            .and_then(|()| std::fs::write(&path, text))
            .with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(())
}
