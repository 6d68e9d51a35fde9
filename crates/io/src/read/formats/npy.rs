//! NumPy arrays of floats or integers, in either byte order and either memory order.
//!
//! The format is specified in the documentation of `numpy.lib.format`.

use std::io::{self, BufRead, Read};
use std::path::Path;

use npyz::{DType, Deserialize, NpyFile, NpyHeader, Order, TypeChar};

use crate::read::sheet::Sheet;
use crate::read::table::column::{Column, Kind};
use crate::read::table::dialect::Dialect;
use crate::read::table::plan::Plan;
use crate::read::table::want::Want;
use crate::wording::{Message, Remedy};
use crate::{Error, Format, Missing, Provenance, ReadOptions, Result, limits};

pub struct Array {
    pub rows: usize,
    pub columns: usize,
    order: Order,
    data: Vec<f64>,
}

impl Array {
    pub fn get(&self, row: usize, column: usize) -> f64 {
        match self.order {
            Order::C => self.data[row * self.columns + column],
            Order::Fortran => self.data[column * self.rows + row],
        }
    }
}

pub fn read(
    path: &Path,
    reader: Box<dyn BufRead>,
    options: &ReadOptions,
    want: Want,
) -> Result<Sheet> {
    let array = read_array(reader)?;
    let describe = |index| {
        let is_row_number = Column::is_counting((0..array.rows).map(|row| array.get(row, index)));
        Column {
            index,
            name: None,
            kind: Kind::Number,
            is_row_number,
            is_constant: false,
        }
    };
    let columns: Vec<_> = (0..array.columns).map(describe).collect();
    let mut provenance = Provenance::new(path, Format::Npy);
    let dialect = Dialect::plain(Format::Npy);
    let plan = Plan::new(&columns, &dialect, options, want, &mut provenance)?;
    let (mut sheet, mut numbers, mut blank) = (plan.sheet(provenance), Vec::new(), Vec::new());
    for row in 0..array.rows {
        numbers.clear();
        numbers.extend(plan.picked.iter().map(|&column| array.get(row, column)));
        let is_refused =
            |x: &f64| x.is_infinite() || (x.is_nan() && options.missing != Missing::Blank);
        if let Some(at) = numbers.iter().position(is_refused) {
            let what = if numbers[at].is_nan() {
                Message::from("NaN; ") + Remedy::set("missing", "blank") + " leaves such rows out"
            } else {
                "infinite".into()
            };
            let place = format!("row {}, column {} is ", row + 1, plan.picked[at] + 1);
            return Err(Error::invalid(Message::from(place) + what));
        }
        blank.extend(numbers.iter().any(|x| x.is_nan()).then_some(row));
        sheet.push(row + 1, &numbers)?;
    }
    sheet.leave_out(&blank, "incomplete row");
    plan.finish(sheet, options)
}

pub fn read_array(mut reader: Box<dyn BufRead>) -> Result<Array> {
    let header = read_header(&mut reader)?;
    let size = |count: u64| usize::try_from(count).unwrap_or(usize::MAX);
    let (rows, columns) = match *header.shape() {
        [rows] => (size(rows), 1),
        [rows, columns] => (size(rows), size(columns)),
        ref shape => {
            return Err(Error::invalid(format!(
                "the array has shape {shape:?}; reshape it to one row per point"
            )));
        }
    };
    limits::check_size(rows, columns)?;
    let (order, dtype) = (header.order(), header.dtype());
    let kind = match &dtype {
        DType::Plain(plain) => Some((plain.type_char(), plain.size_field())),
        _ => None,
    };
    let file = NpyFile::with_header(header, &mut reader);
    let data = match kind {
        Some((TypeChar::Float, 8)) => values(file, |x: f64| x),
        Some((TypeChar::Float, 4)) => values::<f32>(file, f64::from),
        Some((TypeChar::Int, 8)) => values(file, |x: i64| x as f64),
        Some((TypeChar::Int, 4)) => values::<i32>(file, f64::from),
        Some((TypeChar::Int, 2)) => values::<i16>(file, f64::from),
        Some((TypeChar::Int, 1)) => values::<i8>(file, f64::from),
        Some((TypeChar::Uint, 8)) => values(file, |x: u64| x as f64),
        Some((TypeChar::Uint, 4)) => values::<u32>(file, f64::from),
        Some((TypeChar::Uint, 2)) => values::<u16>(file, f64::from),
        Some((TypeChar::Uint, 1)) => values::<u8>(file, f64::from),
        _ => {
            return Err(Error::invalid(format!(
                "the array's type is {}; save it as float64, float32 or integers",
                dtype.descr()
            )));
        }
    }?;
    if !reader.fill_buf().map_err(Error::reading)?.is_empty() {
        return Err(Error::invalid(format!(
            "has more data than the {rows} rows of {columns} that its header declares"
        )));
    }
    Ok(Array {
        rows,
        columns,
        order,
        data,
    })
}

/// The elements of the array as `f64`. Memory is allocated as they arrive, since a damaged header
/// may declare any size.
fn values<T: Deserialize>(
    file: NpyFile<impl Read>,
    convert: impl Fn(T) -> f64,
) -> Result<Vec<f64>> {
    let (rows, columns) = (file.shape()[0], file.shape().get(1).copied().unwrap_or(1));
    let explain = |error: io::Error| match error.kind() {
        io::ErrorKind::UnexpectedEof => Error::invalid(format!(
            "is cut short: its header declares {rows} rows of {columns}"
        )),
        _ => Error::reading(error),
    };
    let mut data = Vec::new();
    for value in file
        .data::<T>()
        .map_err(|error| explain(io::Error::other(error)))?
    {
        limits::reserve(&mut data, 1)?;
        data.push(convert(value.map_err(explain)?));
    }
    Ok(data)
}

/// `npyz` trusts the header's length, nesting and sizes, so they are bounded before it sees them.
fn read_header(reader: &mut impl Read) -> Result<NpyHeader> {
    let damaged = || Error::invalid("the .npy header is damaged");
    let mut bytes = Vec::new();
    let mut take =
        |bytes: &mut Vec<u8>, count: usize| match reader.take(count as u64).read_to_end(bytes) {
            Ok(taken) if taken == count => Ok(()),
            Ok(_) => Err(damaged()),
            Err(error) => Err(Error::reading(error)),
        };
    take(&mut bytes, 10)?;
    if bytes[6] > 1 {
        take(&mut bytes, 2)?;
    }
    let start = bytes.len();
    let length = bytes[8..]
        .iter()
        .rfold(0, |length, &byte| length << 8 | usize::from(byte));
    if length > limits::NPY_HEADER_BYTES {
        return Err(limits::exceeded(
            limits::NPY_HEADER_BYTES,
            "bytes in a .npy header",
        ));
    }
    take(&mut bytes, length)?;
    let text = String::from_utf8_lossy(&bytes[start..]);
    if text.contains("[(") {
        return Err(Error::invalid(
            "the array has named fields; save a plain array with one row per point",
        ));
    }
    if text.matches(['{', '(', '[']).count() != 2 {
        return Err(damaged());
    }
    let shape = text
        .split_once(['(', '['])
        .and_then(|(_, rest)| rest.split([')', ']']).next())
        .ok_or_else(damaged)?;
    let mut numbers = 1.0;
    for size in shape
        .split(',')
        .map(str::trim)
        .filter(|size| !size.is_empty())
    {
        numbers *= size.parse::<f64>().map_err(|_| damaged())?.max(1.0);
    }
    if numbers > limits::NUMBERS as f64 {
        return Err(limits::exceeded(limits::NUMBERS, "numbers"));
    }
    NpyHeader::from_reader(&bytes[..]).map_err(|_| damaged())
}
