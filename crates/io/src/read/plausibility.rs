//! Values that should not be taken at face value: no-data markers, and longitudes across the antimeridian.

use crate::coordinates::conversion::as_written;
use crate::read::sheet::Sheet;
use crate::wording::{Message, Remedy, count};
use crate::{Axes, Missing, ReadOptions, Unit};

/// Common no-data values. Any magnitude from `HUGE` up counts as one too.
const NO_DATA_VALUES: [f64; 12] = [
    -999.0, -999.9, -999.99, -999.25, -9999.0, -99999.0, -999_999.0, -32767.0, -32768.0, 9999.0,
    99999.0, 65535.0,
];
const HUGE: f64 = 1e19;

impl Sheet {
    /// Warns of a no-data value that stands far from all other values of its column.
    pub fn warn_of_no_data(&mut self, options: &ReadOptions) {
        let is_no_data =
            |x: &f64| x.abs() >= 999.0 && (x.abs() >= HUGE || NO_DATA_VALUES.contains(x));
        let block = &self.target;
        if options.missing == Missing::None || !block.data.iter().any(is_no_data) {
            return;
        }
        for column in 0..block.dim {
            let values = || block.data[column..].iter().step_by(block.dim);
            let [low, high] = range(values().copied().filter(|x| !is_no_data(x)));
            let is_far = |x: &&f64| {
                low <= high
                    && is_no_data(x)
                    && (low - **x).max(**x - high) > (high - low).max(0.05 * x.abs())
            };
            if let Some(&mark) = values().find(is_far) {
                let is_marked = |&record: &usize| block.row(record)[column] == mark;
                let records = Vec::from_iter((0..self.len()).filter(is_marked));
                let mark = if mark.abs() < HUGE {
                    mark.to_string()
                } else {
                    format!("{mark:e}")
                };
                let text = format!(
                    "{mark} is read as a value in {} ({}), but looks like a mark of no data; ",
                    count(records.len(), "row"),
                    self.provenance.name_lines(&records)
                );
                let remedies = Remedy::set("missing", &mark)
                    + " leaves such rows out, and "
                    + Remedy::set("missing", "none")
                    + " keeps them";
                return self.provenance.warn(Message::from(text) + remedies);
            }
        }
    }

    /// Adds 360° to negative longitudes if the points straddle the antimeridian, so that they are contiguous.
    pub fn unwrap_longitudes(&mut self) {
        for (side, block) in [&mut self.source, &mut self.target].into_iter().enumerate() {
            let meaning = &self.provenance.meanings[side];
            let may_be_degrees = meaning
                .unit
                .map_or(meaning.crs.is_none(), |unit| unit == Unit::Degree);
            if block.dim < 2 || meaning.axes != Some(Axes::Map) || !may_be_degrees {
                continue;
            }
            let along = |axis: usize| block.data[axis..].iter().step_by(block.dim).copied();
            let ([west, east], [south, north]) = (range(along(0)), range(along(1)));
            let [first, last] = range(along(0).map(|x| x.rem_euclid(360.0)));
            // Without a named unit, only a narrow strip along the meridian is evidence enough.
            let widest = if meaning.unit.is_some() { 180.0 } else { 60.0 };
            if west >= -180.0
                && east <= 180.0
                && south >= -90.0
                && north <= 90.0
                && east - west > 180.0
                && last - first < widest
            {
                block
                    .data
                    .iter_mut()
                    .step_by(block.dim)
                    .for_each(|x| *x = x.rem_euclid(360.0));
                self.provenance.meanings[side].unit = Some(Unit::Degree);
                self.provenance.note(
                    Message::from(
                        "the longitudes cross 180°, so 360 is added to the negative ones; ",
                    ) + as_written()
                        + " keeps them",
                );
            }
        }
    }
}

/// The least and the greatest of the numbers that are not NaN.
fn range(numbers: impl Iterator<Item = f64>) -> [f64; 2] {
    numbers.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], x| {
        [low.min(x), high.max(x)]
    })
}
