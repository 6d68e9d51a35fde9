//! Minimizing a costly function of the smoothing parameter λ: bracketing on a logarithmic scale, then
//! successive parabolic interpolation.

/// The search ends when it would move λ by less than this, as a natural logarithm.
const CLOSE: f64 = 0.1;

/// The most steps of a factor of ten, and the most refinements after them.
const MOST_DECADES: usize = 40;
const MOST_REFINEMENTS: usize = 3;

/// Another minimum is looked for only while it could be lower by this fraction.
const LEAST_GAIN: f64 = 0.003;

/// The function at one λ.
#[derive(Clone, Copy)]
pub struct Score {
    /// The criterion.
    pub value: f64,
    /// Whether this is the lower, and whether the upper end of the useful range: going further would
    /// not change the fit.
    pub is_end: [bool; 2],
    /// A lower bound on the score of every larger λ. The search goes past a local minimum until this
    /// bound rules out a better one.
    pub floor: f64,
}

impl Score {
    /// A score without a lower bound for larger λ, so that the search ends in the first minimum.
    pub fn local(value: f64, is_end: [bool; 2]) -> Self {
        Self {
            value,
            is_end,
            floor: f64::INFINITY,
        }
    }

    /// That of a λ whose fit failed. Less smoothing would fail too, so it is the lower end; it is the
    /// upper one as well if the search `gives_up`.
    pub fn failed(gives_up: bool) -> Self {
        Self::local(f64::INFINITY, [true, gives_up])
    }

    /// Whether it is such a score.
    pub fn has_failed(&self) -> bool {
        self.value.is_infinite() && self.floor.is_infinite()
    }
}

/// The λ that a search chose, and what it saw.
pub struct Minimum {
    /// The λ.
    pub smoothing: f64,
    /// Each λ that was tried with its score, ascending.
    pub tried: Vec<(f64, Score)>,
}

/// Brackets a minimum from `start`, in two steps of `factor` and then steps of ten, and refines it by
/// parabolas in log λ.
pub fn minimize<E>(
    start: f64,
    factor: f64,
    mut score: impl FnMut(f64) -> Result<Score, E>,
) -> Result<Minimum, E> {
    // The logarithms of λ with their scores, ascending.
    let mut tried = vec![(start.ln(), score(start)?)];
    let best = |tried: &[(f64, Score)]| {
        (0..tried.len())
            .min_by(|&a, &b| tried[a].1.value.total_cmp(&tried[b].1.value))
            .unwrap_or(0)
    };
    for walked in 0..MOST_DECADES {
        let stride = if walked < 2 { factor } else { 10.0 }.ln();
        let at = best(&tried);
        let ((low, first), (high, last)) = (tried[0], tried[tried.len() - 1]);
        let may_gain = at + 1 == tried.len() || last.floor < (1.0 - LEAST_GAIN) * tried[at].1.value;
        if may_gain && !last.is_end[1] {
            tried.push((high + stride, score((high + stride).exp())?));
        } else if at == 0 && !first.is_end[0] {
            tried.insert(0, (low - stride, score((low - stride).exp())?));
        } else {
            break;
        }
    }
    let mut chosen = None;
    for refined in 1.. {
        let at = best(&tried);
        let Some(&[low, middle, high]) =
            at.checked_sub(1).and_then(|first| tried.get(first..at + 2))
        else {
            break;
        };
        let slope = |a: (f64, Score), b: (f64, Score)| (b.1.value - a.1.value) / (b.0 - a.0);
        let (falling, rising) = (slope(low, middle), slope(middle, high));
        let vertex =
            low.0.midpoint(middle.0) + (high.0 - low.0) / 2.0 * falling / (falling - rising);
        if !vertex.is_finite() {
            break;
        }
        let is_close = (vertex - middle.0).abs() < CLOSE;
        if refined > MOST_REFINEMENTS || (is_close && (refined > 1 || high.0 - low.0 < 2.0)) {
            chosen = Some(vertex);
            break;
        }
        // A parabola over a wide bracket can point at its middle by chance.
        let vertex = if is_close {
            middle.0 + (high.0 - middle.0) / 3.0
        } else {
            vertex
        };
        let place = at + usize::from(vertex > middle.0);
        tried.insert(place, (vertex, score(vertex.exp())?));
    }
    let smoothing = chosen.unwrap_or(tried[best(&tried)].0).exp();
    tried.iter_mut().for_each(|(at, _)| *at = at.exp());
    Ok(Minimum { smoothing, tried })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_a_minimum_on_either_side_and_stops_at_an_end() {
        let bowl = |smoothing: f64| {
            Score::local(smoothing / 3.0 + (3.0 / smoothing).sqrt() * 2.0, [false; 2])
        };
        for start in [1e-6, 2.0, 1e5] {
            let found = minimize(start, 10.0, |smoothing| Ok::<_, ()>(bowl(smoothing)))
                .unwrap()
                .smoothing;
            assert!((found / 3.0).ln().abs() < 0.2, "{found}");
        }
        let slope =
            |smoothing: f64| Ok::<_, ()>(Score::local(smoothing, [smoothing < 2e-3, false]));
        assert!((minimize(1.0, 10.0, slope).unwrap().smoothing / 1e-3 - 1.0).abs() < 1e-9);
    }

    #[test]
    fn looks_past_a_minimum_while_the_floor_leaves_room() {
        let wells = |smoothing: f64| {
            let log = smoothing.log10();
            let value = (2.0 + log * log).min(1.0 + (log - 5.0).powi(2));
            Ok::<_, ()>(Score {
                value,
                is_end: [false; 2],
                floor: log - 5.0,
            })
        };
        assert!((minimize(1.0, 10.0, wells).unwrap().smoothing.log10() - 5.0).abs() < 0.1);
    }
}
