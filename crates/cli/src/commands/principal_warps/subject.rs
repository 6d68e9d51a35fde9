//! The shape whose warps are wanted, and the targets to score on them.

use anyhow::{Result, bail};
use thinplate::{Points, Procrustes};
use thinplate_io::{Contents, Pairs, Provenance};

use super::Args;
use crate::input;
use crate::messages::{explain, notice, notices};

pub struct Subject {
    pub shape: Points,
    pub provenance: Provenance,
    pub targets: Vec<Points>,
    /// The name of each target, where the shape is their Procrustes mean.
    pub specimens: Vec<String>,
}

impl Subject {
    pub fn read(args: &Args) -> Result<Self> {
        let (path, mut options) = (&args.input.shape, args.input.read.options());
        if let Some(specimen) = &args.target_specimen {
            options = options.target_specimen(specimen);
        }
        if args.target.is_some() || args.target_specimen.is_some() {
            return Ok(Self::of_pairs(input::read_pairs(
                &options,
                path,
                args.target.as_deref(),
            )?));
        }
        let subject = match options.read(path)? {
            Contents::Points(shape) => Self {
                shape: shape.points,
                provenance: shape.provenance,
                targets: Vec::new(),
                specimens: Vec::new(),
            },
            Contents::Pairs(pairs) => Self::of_pairs(pairs),
            Contents::Specimens(specimens) => {
                let provenance = specimens[0].shape.provenance.clone();
                let (specimens, shapes): (Vec<_>, Vec<_>) = specimens
                    .into_iter()
                    .map(|specimen| (specimen.name, specimen.shape.points))
                    .unzip();
                let procrustes =
                    Procrustes::new(&shapes).map_err(|error| explain(error, &provenance))?;
                notice(format!(
                    "the shape is the Procrustes mean of {} specimens; --specimen picks one instead",
                    shapes.len()
                ));
                Self {
                    shape: procrustes.mean().clone(),
                    provenance,
                    targets: procrustes.aligned().to_vec(),
                    specimens,
                }
            }
            _ => bail!("{} holds no shape", path.display()),
        };
        notices(&subject.provenance);
        Ok(subject)
    }

    fn of_pairs(pairs: Pairs) -> Self {
        Self {
            shape: pairs.source,
            provenance: pairs.provenance,
            targets: vec![pairs.target],
            specimens: Vec::new(),
        }
    }
}
