//! The shape whose warps are wanted, and the targets to score on them.

use anyhow::{Result, bail};
use thinplate::{Points, Procrustes};
use thinplate_io::{Contents, Provenance};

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
        if args.scores || args.target.is_some() || args.target_specimen.is_some() {
            let pairs = input::read_pairs(&options, path, args.target.as_deref())?;
            return Ok(Self::new(
                pairs.source,
                pairs.provenance,
                vec![pairs.target],
            ));
        }
        let subject = match options.read(path)? {
            Contents::Points(shape) => Self::new(shape.points, shape.provenance, Vec::new()),
            Contents::Pairs(pairs) => Self::new(pairs.source, pairs.provenance, Vec::new()),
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

    fn new(shape: Points, provenance: Provenance, targets: Vec<Points>) -> Self {
        Self {
            shape,
            provenance,
            targets,
            specimens: Vec::new(),
        }
    }
}
