//! The choice of a warp, as the page's controls give it.

use serde::{Deserialize, Serialize};
use thinplate::wording::Remedy;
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
pub struct Choice {
    kind: ModelKind,
    /// Only what differs from the default is set, and for a model other than the spline nothing is.
    spline: Options,
}

impl Settings {
    pub fn choice(&self, pairs: usize, source: &Canvas) -> Result<Choice> {
        if self.smoothing > SMOOTHEST || !(1..=100).contains(&self.centers) {
            return Err(
                "the smoothing and the centers must be at most 100, and the centers at least 1"
                    .into(),
            );
        }
        let kind: ModelKind = self.model.parse()?;
        let kernel: Kernel = self.kernel.parse()?;
        let method: Method = self.method.parse()?;
        let mut spline = Options::default();
        if kind != ModelKind::Tps {
            return Ok(Choice { kind, spline });
        }
        if method != Method::Exact {
            let centers = (pairs * usize::from(self.centers)).div_ceil(100);
            spline = Options::new(method).centers(centers.max(4).min(pairs));
        }
        if kernel != Kernel::thin_plate(2) {
            spline = spline.kernel(kernel);
        }
        if self.smoothing > 0 {
            spline = spline.smoothing(self.lambda(kernel, source));
        }
        Ok(Choice { kind, spline })
    }

    /// The slider's λ, to two digits. At the last step it is the kernel's size across the image,
    /// which leaves little but the affine map.
    fn lambda(&self, kernel: Kernel, source: &Canvas) -> f64 {
        let extent = [0, 1].map(|axis| f64::from(source.size()[axis]) * source.step()[axis].abs());
        let unit = kernel.unit(extent[0].max(extent[1]))
            * if kernel == Kernel::Linear { 10.0 } else { 1.0 };
        let exact =
            unit * 10f64.powf(DECADES * (f64::from(self.smoothing) / f64::from(SMOOTHEST) - 1.0));
        format!("{exact:.1e}").parse().unwrap_or(exact)
    }

    /// As words such as `model=idw`, which a spreadsheet keeps in one cell.
    pub fn to_words(&self) -> String {
        format!(
            "model={} kernel={} method={} centers={} smoothing={}",
            self.model, self.kernel, self.method, self.centers, self.smoothing
        )
    }

    pub fn from_words(words: &str) -> Result<Self> {
        let mut fields = serde_json::Map::new();
        for word in words.trim_end_matches([',', ';']).split_whitespace() {
            let (name, value) = word.split_once('=').unwrap_or((word, ""));
            let number = value.parse::<u8>().map(Into::into);
            fields.insert(name.to_owned(), number.unwrap_or_else(|_| value.into()));
        }
        Ok(serde_json::from_value(fields.into())?)
    }
}

impl Choice {
    pub fn model(&self) -> ModelOptions {
        match self.kind {
            ModelKind::Tps => ModelOptions::default().spline(self.spline.clone()),
            kind => ModelOptions::new(kind),
        }
    }

    /// The name and the value of each option that differs from the default.
    fn given(&self) -> impl Iterator<Item = (&'static str, String)> {
        let defaults = Options::default().settings();
        let model = (self.kind != ModelKind::Tps).then(|| Remedy::set("model", self.kind));
        let all = model.into_iter().chain(self.spline.settings());
        all.filter(move |set| !defaults.contains(set))
            .map(|set| (set.option(), set.value().unwrap_or_default().to_owned()))
    }

    /// The value of an option of the spline, or 0 if it is not set.
    pub fn number(&self, option: &str) -> f64 {
        let found = self.given().find(|(name, _)| *name == option);
        found
            .and_then(|(_, value)| value.parse().ok())
            .unwrap_or(0.0)
    }

    /// The exact spline with this kernel and smoothing.
    pub fn exact(&self) -> Result<Options> {
        let mut options = Options::default();
        for (name, value) in self.given() {
            if matches!(name, "kernel" | "smoothing") {
                options = options.set(name, &value)?;
            }
        }
        Ok(options)
    }

    /// The flags that make the same choice in `warp`, each after a space.
    pub fn flags(&self) -> String {
        self.given()
            .map(|(name, value)| format!(" --{name} {value}"))
            .collect()
    }
}
