//! The choice of a warp, as the page's controls give it.

use serde::{Deserialize, Serialize};
use thinplate::{Kernel, Method, Options};
use thinplate_image::{Canvas, ModelKind, ModelOptions};

use crate::failure::Result;

/// The slider's last step, and the decades of λ that it spans.
const SMOOTHEST: u8 = 100;
const DECADES: f64 = 6.0;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    model: String,
    kernel: String,
    method: String,
    /// The centers of an approximation, as a percentage of the pairs.
    centers: u8,
    /// The step of the slider.
    smoothing: u8,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            model: "tps".into(),
            kernel: "r2logr".into(),
            method: "exact".into(),
            centers: 50,
            smoothing: 0,
        }
    }
}

/// The settings for some pairs on some image.
#[derive(Clone, Copy)]
pub struct Choice {
    kind: ModelKind,
    kernel: Kernel,
    method: Method,
    pub centers: usize,
    pub smoothing: f64,
}

impl Settings {
    pub fn choice(&self, pairs: usize, source: &Canvas) -> Result<Choice> {
        if self.smoothing > SMOOTHEST || !(1..=100).contains(&self.centers) {
            return Err(
                "the smoothing and the centers must be at most 100, and the centers at least 1"
                    .into(),
            );
        }
        let (kind, kernel, method): (ModelKind, Kernel, Method) = (
            self.model.parse()?,
            self.kernel.parse()?,
            self.method.parse()?,
        );
        let centers = (pairs * usize::from(self.centers))
            .div_ceil(100)
            .max(4)
            .min(pairs);
        if kind != ModelKind::Tps {
            return Ok(Choice {
                kind,
                kernel: Kernel::thin_plate(2),
                method: Method::Exact,
                centers,
                smoothing: 0.0,
            });
        }
        // At the last step λ is the kernel's size across the image, which leaves little but the affine map.
        let extent = [0, 1].map(|axis| f64::from(source.size()[axis]) * source.step()[axis].abs());
        let unit = kernel.unit(extent[0].max(extent[1]))
            * if kernel == Kernel::Linear { 10.0 } else { 1.0 };
        let exact =
            unit * 10f64.powf(DECADES * (f64::from(self.smoothing) / f64::from(SMOOTHEST) - 1.0));
        let smoothing = if self.smoothing == 0 {
            0.0
        } else {
            format!("{exact:.1e}").parse().unwrap_or(exact)
        };
        Ok(Choice {
            kind,
            kernel,
            method,
            centers,
            smoothing,
        })
    }

    /// As words such as `model=idw`, which a spreadsheet keeps in one cell.
    pub fn to_words(&self) -> String {
        let Self {
            model,
            kernel,
            method,
            centers,
            smoothing,
        } = self;
        format!(
            "model={model} kernel={kernel} method={method} centers={centers} smoothing={smoothing}"
        )
    }

    pub fn from_words(words: &str) -> Result<Self> {
        let fields = words
            .trim_end_matches([',', ';'])
            .split_whitespace()
            .map(|word| {
                let (name, value) = word.split_once('=').unwrap_or((word, ""));
                (
                    name.to_owned(),
                    value
                        .parse::<u8>()
                        .map_or_else(|_| value.into(), Into::into),
                )
            });
        Ok(serde_json::from_value(serde_json::Value::Object(
            fields.collect(),
        ))?)
    }
}

impl Choice {
    /// The exact spline with this kernel and smoothing.
    pub fn exact(&self) -> Options {
        Options::new(Method::Exact)
            .kernel(self.kernel)
            .smoothing(self.smoothing)
    }

    pub fn options(&self) -> ModelOptions {
        let options = ModelOptions::new(self.kind);
        match (self.kind == ModelKind::Tps, self.method == Method::Exact) {
            (false, _) => options,
            (true, true) => options.spline(self.exact()),
            (true, false) => options.spline(
                Options::new(self.method)
                    .kernel(self.kernel)
                    .smoothing(self.smoothing)
                    .centers(self.centers),
            ),
        }
    }

    /// The flags that make the same choice in `warp`, each after a space.
    pub fn flags(&self) -> String {
        let flags = [
            (
                self.kind != ModelKind::Tps,
                format!(" --model {}", self.kind),
            ),
            (
                self.kernel != Kernel::thin_plate(2),
                format!(" --kernel {}", self.kernel),
            ),
            (
                self.method != Method::Exact,
                format!(" --method {} --centers {}", self.method, self.centers),
            ),
            (
                self.smoothing > 0.0,
                format!(" --smoothing {}", self.smoothing),
            ),
        ];
        flags
            .into_iter()
            .filter_map(|(is_set, flag)| is_set.then_some(flag))
            .collect()
    }
}
