//! Pixels that hold no data: a value that marks them, or a mask.

use std::borrow::Cow;

use crate::{Channels, Format, Image, Result, Samples};

impl Image {
    /// The value that marks a sample as no data. Among floats, NaN always does.
    pub fn no_data(&self) -> Option<f64> {
        self.no_data.map(f64::from_bits)
    }

    /// Sets that value, unless no sample could have it.
    #[must_use]
    pub fn with_no_data(mut self, sentinel: f64) -> Self {
        let held = self.samples.codec().rounded(sentinel);
        self.no_data = (self.is_float() || held == sentinel).then_some(held.to_bits());
        self
    }

    pub(crate) fn is_float(&self) -> bool {
        matches!(&self.samples, Samples::Numbers(numbers) if numbers.kind().is_float())
    }

    /// Whether its samples are measurements, such as heights. Those are not blended with the border
    /// or with no data.
    pub(crate) fn is_measured(&self) -> bool {
        matches!(self.samples, Samples::Numbers(_))
            || (self.no_data.is_some() && !self.channels.has_alpha())
    }

    /// Hides the pixels at which `mask` is 0: by alpha where the samples can have it, and else as
    /// no data.
    pub(crate) fn masked(mut self, mask: &[u8]) -> Result<Self> {
        let (codec, mut hidden) = (self.samples.codec(), 0.0);
        let first = if let Samples::Numbers(_) = self.samples {
            // The default no-data value: NaN, the least signed integer, or the greatest unsigned one.
            let unused = match codec.rounded(f64::MIN) {
                _ if self.is_float() => f64::NAN,
                0.0 => codec.rounded(f64::MAX),
                least => least,
            };
            hidden = self.no_data().unwrap_or(unused);
            self = self.with_no_data(hidden);
            0
        } else {
            let channels = Channels::with(self.channels.has_color(), true);
            let metadata = self.metadata;
            self = self.converted(channels, self.is_deep())?;
            self.metadata = metadata;
            self.channels.count() - 1
        };
        let width = self.channels.count() * codec.width;
        let pixels = self.samples.bytes_mut().chunks_exact_mut(width);
        for (pixel, _) in pixels.zip(mask).filter(|(_, shown)| **shown == 0) {
            for sample in pixel.chunks_exact_mut(codec.width).skip(first) {
                (codec.set)(sample, hidden);
            }
        }
        Ok(self)
    }

    /// The picture with alpha in place of a no-data value, if it has one and its samples can have alpha.
    pub(crate) fn with_alpha_for_no_data(&self) -> Result<Cow<'_, Self>> {
        let (Some(sentinel), Samples::U8(_) | Samples::U16(_), false) =
            (self.no_data(), &self.samples, self.channels.has_alpha())
        else {
            return Ok(Cow::Borrowed(self));
        };
        let codec = self.samples.codec();
        let is_shown = |pixel: &[u8]| {
            let mut samples = pixel.chunks_exact(codec.width);
            u8::from(samples.any(|sample| (codec.get)(sample) != sentinel))
        };
        let width = self.channels.count() * codec.width;
        let mask = Vec::from_iter(self.samples.bytes().chunks_exact(width).map(is_shown));
        self.clone().masked(&mask).map(Cow::Owned)
    }

    /// The picture as a file of this `format` can hold it: in a PNG, no data is transparency.
    ///
    /// # Errors
    /// If memory is short.
    pub fn for_format(self, format: Format) -> Result<Self> {
        match (format, self.no_data) {
            (Format::Png, Some(_)) => Ok(self.with_alpha_for_no_data()?.into_owned()),
            _ => Ok(self),
        }
    }
}
