//! The one description of a fit. Every front end fills it in, and a comparison's candidates are
//! values of it.

use std::sync::Arc;

use thinplate_core::wording::Remedy;
use thinplate_core::{Centers, Error, Kernel, Result, Select, Settings, Smoothing, Solver, Trend};

use crate::kernel_choice::KernelChoice;
use crate::method::{Fitter, Method};
use crate::scale_axes::ScaleAxes;
use crate::setting::Setting;

/// Declares [`Spec`] from a table of its optional settings, so that each can be set by name and
/// listed back without being named again.
macro_rules! settings {
    ($($name:ident: $type:ty,)+) => {
        /// Every setting of a fit. [`crate::Options`] describes them. `None` is one that was not given.
        #[derive(Clone, Debug, Default)]
        pub(crate) struct Spec {
            pub fitter: Fitter,
            /// They belong to the rows, so they are neither set by name nor listed.
            pub weights: Option<Arc<[f64]>>,
            /// Only [`crate::Options::fit_level`] sets it.
            pub trend: Trend,
            $(pub $name: Option<$type>,)+
        }

        impl Spec {
            /// Sets the setting called `name` from its text.
            pub fn set(&mut self, name: &str, text: &str) -> Result<()> {
                match name {
                    "method" => self.fitter = Fitter::Named(text.parse()?),
                    $(stringify!($name) => self.$name = Some(Setting::parse(stringify!($name), text)?),)+
                    _ => {
                        let names = ["method", $(stringify!($name)),+].join(", ");
                        return Err(Error::option("name", format!("must be one of {names}, not {name:?}")));
                    }
                }
                Ok(())
            }

            /// The method and each setting that was given, as [`Spec::set`] takes them.
            pub fn list(&self) -> Vec<Remedy> {
                let mut list = vec![Remedy::set("method", self.fitter.name())];
                $(list.extend(self.$name.as_ref().map(|value| Remedy::set(stringify!($name), value.text())));)+
                list
            }
        }
    };
}

settings! {
    kernel: KernelChoice,
    scale_axes: ScaleAxes,
    centers: Centers,
    select: Select,
    seed: u64,
    smoothing: Smoothing,
    gap: f64,
    rank: usize,
    tolerance: f64,
    solver: Solver,
    precise: bool,
}

impl Spec {
    pub fn method(&self) -> Method {
        self.fitter.method()
    }

    /// The kernel, if it is given and not to be chosen.
    pub fn fixed_kernel(&self) -> Option<Kernel> {
        self.kernel.and_then(KernelChoice::fixed)
    }

    /// That kernel, or else the thin plate's in this dimension.
    pub fn kernel_in(&self, dim: usize) -> Kernel {
        self.fixed_kernel().unwrap_or(Kernel::thin_plate(dim))
    }

    pub fn smoothing(&self) -> Smoothing {
        self.smoothing.unwrap_or_default()
    }

    pub fn with_smoothing(&self, smoothing: impl Into<Smoothing>) -> Self {
        Self {
            smoothing: Some(smoothing.into()),
            ..self.clone()
        }
    }

    /// The tolerance, if centers are to be added until it is met.
    pub fn grows_to(&self) -> Option<f64> {
        self.tolerance
            .filter(|_| self.method() != Method::Exact && self.centers.is_none())
    }

    /// How the centers are chosen, unless they are all the points or are given.
    pub fn select(&self) -> Option<Select> {
        let usual = self.grows_to().map_or(Select::Farthest, |_| Select::Greedy);
        (self.method() != Method::Exact && !matches!(self.centers, Some(Centers::Rows(_))))
            .then(|| self.select.unwrap_or(usual))
    }

    pub fn seed(&self) -> u64 {
        self.seed.unwrap_or(0)
    }

    /// Whether blocks are held out, to choose the smoothing or the kernel.
    pub fn holds_out_blocks(&self) -> bool {
        self.smoothing() == Smoothing::Blocks
            || (self.kernel == Some(KernelChoice::Auto) && self.smoothing().fixed().is_some())
    }

    /// The part that a method reads.
    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.smoothing = self.smoothing();
        settings.rank = self.rank;
        settings.tolerance = self.tolerance;
        settings.solver = self.solver;
        settings.is_precise = self.precise.unwrap_or(false);
        settings
    }

    /// Refuses settings that suit no points at all, before any work is done.
    pub fn check(&self) -> Result<()> {
        let mut settings = self.settings();
        if settings.smoothing == Smoothing::Blocks {
            // The method will be given a positive λ.
            settings.smoothing = Smoothing::Fixed(1.0);
        }
        self.fitter.check(&settings)?;
        if self.method() == Method::Exact && self.centers.is_some() {
            return Err(Error::option(
                "centers",
                "is for the approximate methods; exact uses every point, so choose another, such as basis",
            ));
        }
        Ok(())
    }
}
