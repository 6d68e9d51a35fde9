//! From numbers to positions along an axis, and its ticks.

use crate::{Error, Result, text};

/// A range of numbers laid along an axis, with `min` below `max`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale {
    pub min: f64,
    pub max: f64,
    pub log: bool,
}

/// The least and the greatest of `values`; infinities if there are none.
pub(crate) fn span(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let widen = |[min, max]: [f64; 2], value: f64| [min.min(value), max.max(value)];
    values
        .into_iter()
        .fold([f64::INFINITY, f64::NEG_INFINITY], widen)
}

/// The greatest magnitude among `values`; 0 if there are none.
pub(crate) fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(f64::abs).fold(0.0, f64::max)
}

/// The value that `share` of the `values` lie below; 0 if there are none.
pub(crate) fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    let Some(last) = values.len().checked_sub(1) else {
        return 0.0;
    };
    let rank = (last as f64 * share).round() as usize;
    *values.select_nth_unstable_by(rank, f64::total_cmp).1
}

/// The greatest of 1, 2, 5, 10, 20, … and their tenths that is at most `value`.
pub(crate) fn round_down(value: f64) -> f64 {
    let power = 10f64.powf(value.log10().floor());
    [5.0, 2.0]
        .into_iter()
        .map(|digit| digit * power)
        .find(|&x| x <= value)
        .unwrap_or(power)
}

impl Scale {
    /// The range from `min` to `max`, with `padding` times its length added at each end.
    pub fn new([min, max]: [f64; 2], log: bool, padding: f64) -> Result<Self> {
        let [low, high] = [min, max].map(|x| if log { x.ln() } else { x });
        let magnitude = if log { 1.0 } else { low.abs().max(high.abs()) };
        // A range within rounding error of one number has no ticks to tell apart.
        let pad = if high - low > 64.0 * f64::EPSILON * magnitude + 1e-300 {
            padding * (high - low)
        } else if magnitude > 1e-290 {
            magnitude / 2.0
        } else {
            1.0
        };
        let [min, max] = if log {
            [min / pad.exp(), max * pad.exp()]
        } else {
            [min - pad, max + pad]
        };
        if !(max - min).is_finite() || min >= max || (log && min <= 0.0) {
            return Err(Error::NotFinite);
        }
        Ok(Self { min, max, log })
    }

    /// 0 at `min` and 1 at `max`. What lies very far off, or has no logarithm, stays finite.
    pub fn position(&self, value: f64) -> f64 {
        let position = if self.log {
            (value.max(0.0).ln() - self.min.ln()) / (self.max.ln() - self.min.ln())
        } else {
            (value - self.min) / (self.max - self.min)
        };
        position.clamp(-1e6, 1e6)
    }

    /// At most about `most` round values, with their labels.
    pub fn ticks(&self, most: usize) -> Vec<(f64, String)> {
        if self.log && self.max / self.min > 8.0 {
            self.log_ticks(most)
        } else {
            self.linear_ticks(most)
        }
    }

    fn linear_ticks(&self, most: usize) -> Vec<(f64, String)> {
        let step = round_down(2.2 * (self.max - self.min) / most.max(2) as f64);
        let place = (step * 1.01).log10().floor() as i32;
        let largest = self.min.abs().max(self.max.abs());
        let label = |value: f64| {
            if value == 0.0 {
                "0".into()
            } else if (1e-3..1e8).contains(&largest) {
                format!("{value:.*}", (-place).max(0) as usize).replace('-', "−")
            } else {
                let digits = ((value.abs() + step / 2.0).log10().floor() as i32 - place).max(0);
                text::scientific(&format!("{value:.*e}", digits as usize))
            }
        };
        let steps =
            (self.min / step - 1e-9).ceil() as i64..=(self.max / step + 1e-9).floor() as i64;
        steps
            .map(|i| i as f64 * step)
            .map(|value| (value, label(value)))
            .collect()
    }

    fn log_ticks(&self, most: usize) -> Vec<(f64, String)> {
        let [low, high] = [self.min, self.max].map(f64::log10);
        let digits: &[f64] = if 2.5 * (high - low) <= most as f64 || high - low < 2.0 {
            &[1.0, 2.0, 5.0]
        } else {
            &[1.0]
        };
        let stride = ((high - low) / most.max(2) as f64).ceil() as i32;
        let plain = low > -3.5 && high < 4.9;
        (low.floor() as i32..=high.ceil() as i32)
            .filter(|power| power % stride == 0)
            .flat_map(|power| digits.iter().map(move |digit| (digit, power)))
            .map(|(digit, power)| (digit * 10f64.powi(power), format!("{digit}e{power}")))
            .filter(|&(value, _)| (-1e-9..=1.0 + 1e-9).contains(&self.position(value)))
            .map(|(value, written)| match plain {
                true => (value, text::number(value)),
                false => (value, text::scientific(&written)),
            })
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(range: [f64; 2], log: bool) -> Vec<String> {
        let ticks = Scale::new(range, log, 0.0).unwrap().ticks(6);
        ticks.into_iter().map(|(_, label)| label).collect()
    }

    #[test]
    fn ticks_are_round() {
        assert_eq!(
            labels([-0.2, 0.6], false),
            ["−0.2", "0", "0.2", "0.4", "0.6"]
        );
        assert_eq!(labels([0.9, 60.0], true), ["1", "2", "5", "10", "20", "50"]);
        assert_eq!(labels([5e-8, 2e-5], true), ["10⁻⁷", "10⁻⁶", "10⁻⁵"]);
    }

    #[test]
    fn every_range_has_a_few_distinct_labels() {
        for offset in [0.0, 1.0, -3e6, 1e15, 1e-200, 1e200] {
            for length in [0.0, 1e-300, 1e-13, 1e-5, 1.0, 7e5, 1e250] {
                let mut labels = labels([offset, offset + length], false);
                let count = labels.len();
                labels.dedup();
                assert!(
                    (2..=8).contains(&count) && labels.len() == count,
                    "{offset} + {length}: {labels:?}"
                );
            }
        }
    }
}
