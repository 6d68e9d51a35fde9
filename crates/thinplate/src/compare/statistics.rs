//! The center and spread of some numbers.

/// The mean, standard deviation and quartiles of some numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Statistics {
    mean: f64,
    standard_deviation: f64,
    quartiles: [f64; 3],
}

impl Statistics {
    /// The statistics of these numbers, if there are any.
    pub fn of(numbers: &[f64]) -> Option<Self> {
        let last = numbers.len().checked_sub(1)?;
        let mut sorted = numbers.to_vec();
        sorted.sort_by(f64::total_cmp);
        let quantile = |share: f64| {
            let place = share * last as f64;
            let (below, above) = (
                sorted[place.floor() as usize],
                sorted[place.ceil() as usize],
            );
            below + place.fract() * (above - below)
        };
        let mean = numbers.iter().sum::<f64>() / numbers.len() as f64;
        let spread = numbers
            .iter()
            .fold(0.0, |length: f64, x| length.hypot(x - mean));
        Some(Self {
            mean,
            standard_deviation: spread / (last.max(1) as f64).sqrt(),
            quartiles: [0.25, 0.5, 0.75].map(quantile),
        })
    }

    /// The mean.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The sample standard deviation; 0 for a single number.
    pub fn standard_deviation(&self) -> f64 {
        self.standard_deviation
    }

    /// The first quartile, interpolated linearly between numbers.
    pub fn lower_quartile(&self) -> f64 {
        self.quartiles[0]
    }

    /// The median.
    pub fn median(&self) -> f64 {
        self.quartiles[1]
    }

    /// The third quartile.
    pub fn upper_quartile(&self) -> f64 {
        self.quartiles[2]
    }
}
