//! The rows of one group or window frame, and how they are packed into cells.

use super::{
    Parameter, Time, Type,
    buffer::Constants,
    reader::{Data, Reader},
};
use risk_core::{
    Error, Measured, Series,
    memory::{self, Gather},
};
use std::{borrow::Cow, ops::Range};

/// The cell of a NULL that is kept, or that stands inside a list: a NaN of our own.
const MISSING: u64 = 0x7ff8_0000_4e55_4c4c;

/// The cells of these rows of the input, row after row. An integer travels as the bits of a cell.
pub(super) fn pack<'a>(
    columns: &[&Reader<'a>],
    rows: &[u32],
    constants: &Constants,
) -> Cow<'a, [f64]> {
    if let [column @ Reader { data: Data::Doubles(values), .. }] = columns
        && rows.len() == values.len()
        && !column.may_have_nulls()
    {
        return Cow::Borrowed(values);
    }
    let (stride, mut offset) = (constants.stride(), 0);
    let mut cells = memory::repeated(0.0, rows.len() * stride);
    for (column, &width) in columns.iter().zip(&constants.widths) {
        let places = cells.chunks_exact_mut(stride).zip(rows);
        match &column.data {
            Data::Lists(_, child) => places.for_each(|(cells, &row)| {
                if column.is_null(row as usize) {
                    cells[offset..offset + width].fill(f64::from_bits(MISSING));
                }
                copy(
                    child,
                    cells[offset..offset + width].iter_mut().zip(column.elements(row as usize)),
                );
            }),
            _ => copy(column, places.map(|(cells, &row)| (&mut cells[offset], row as usize))),
        }
        offset += width;
    }
    Cow::Owned(cells)
}

fn copy<'a>(column: &Reader, places: impl Iterator<Item = (&'a mut f64, usize)>) {
    #[inline(always)]
    fn each<'a>(
        column: &Reader,
        places: impl Iterator<Item = (&'a mut f64, usize)>,
        bits: impl Fn(usize) -> u64,
    ) {
        for (cell, row) in places {
            *cell = f64::from_bits(if column.is_null(row) { MISSING } else { bits(row) });
        }
    }
    match column.data {
        Data::Doubles(values) => each(column, places, |row| values[row].to_bits()),
        Data::Booleans(values) => {
            each(column, places, |row| f64::from(values[row].min(1)).to_bits())
        }
        Data::Narrow(values) => each(column, places, |row| i64::from(values[row]) as u64),
        Data::Integers(values) => each(column, places, |row| values[row] as u64),
        _ => unreachable!("an aggregate's columns are numeric"),
    }
}

/// The rows of one group or window frame: at least one, and every number in them finite or
/// missing.
pub struct Rows<'a> {
    columns: &'a [Parameter],
    widths: &'a [usize],
    stride: usize,
    cells: Cow<'a, [f64]>,
}

impl<'a> Rows<'a> {
    pub(super) fn new(
        columns: &'a [Parameter],
        widths: &'a [usize],
        cells: &'a [f64],
    ) -> Result<Self, Error> {
        if let Some(empty) = widths.iter().position(|&width| width == 0) {
            return Err(Error::argument(columns[empty].name, "[]", "a list of at least one value"));
        }
        let mut rows = Self { columns, widths, stride: widths.iter().sum(), cells: cells.into() };
        rows.sort_by_time()?;
        rows.check_finite(None)?;
        rows.check_measure()?;
        Ok(rows)
    }

    fn place(&self, name: &str) -> Range<usize> {
        let index = self.columns.iter().position(|column| column.name == name);
        let index = index.expect("the function declares this column");
        let start = self.widths[..index].iter().sum();
        start..start + self.widths[index]
    }

    fn each(&self, name: &str) -> impl Iterator<Item = f64> {
        let offset = self.place(name).start;
        self.cells.chunks_exact(self.stride).map(move |row| row[offset])
    }

    fn describe_time(&self, row: usize) -> Option<String> {
        let unit = self.columns.iter().find_map(Parameter::time_unit)?;
        Some(unit.describe(self.times()[row]))
    }

    fn locate(&self, row: usize) -> String {
        match self.describe_time(row) {
            Some(time) => format!("at time {time}"),
            None => format!("in row {} of its group or frame, NULL rows aside", row + 1),
        }
    }

    fn sort_by_time(&mut self) -> Result<(), Error> {
        if self.columns.iter().all(|column| column.time_unit().is_none()) {
            return Ok(());
        }
        let ticks = self.each("time").map(|cell| cell.to_bits() as i64);
        if ticks.is_sorted_by(|a, b| a < b) {
            return Ok(());
        }
        let mut order: Vec<(i64, usize)> = self.integers("time").into_iter().zip(0..).gather();
        // The stable sort is quick on the sorted runs that a parallel scan leaves.
        memory::expect_room(size_of_val(&order[..]));
        order.sort_by_key(|&(time, _)| time);
        if let Some(pair) = order.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(Error::InvalidArgument(format!(
                "the time {} is repeated; each period must have one row (is a GROUP BY missing?)",
                self.describe_time(pair[0].1).unwrap_or_default()
            )));
        }
        let row = |&(_, row): &(i64, usize)| &self.cells[row * self.stride..][..self.stride];
        let mut sorted = memory::with_capacity(self.cells.len());
        order.iter().for_each(|entry| sorted.extend_from_slice(row(entry)));
        self.cells = sorted.into();
        Ok(())
    }

    /// Refuses a NULL inside a list that could have kept it, and names the `remedy`.
    pub fn refuse_gaps(&self, remedy: &str) -> Result<(), Error> {
        self.check_finite(Some(remedy))
    }

    fn check_finite(&self, remedy: Option<&str>) -> Result<(), Error> {
        // This pass vectorises, and nearly always settles it.
        if self.cells.iter().fold(true, |finite, cell| finite & cell.is_finite()) {
            return Ok(());
        }
        for column in self.columns {
            let is_list = matches!(column.kind, Type::List(_));
            if column.kind != Type::Double && !is_list || column.is_measure() {
                continue;
            }
            let place = self.place(column.name);
            let keeps = column.keeps_null || column.keeps_gaps && remedy.is_none();
            let is_bad = |cell: &f64| !(cell.is_finite() || keeps && cell.to_bits() == MISSING);
            for (row, cells) in self.cells.chunks_exact(self.stride).enumerate() {
                let cells = &cells[place.clone()];
                let Some(index) = cells.iter().position(is_bad) else { continue };
                let element = if is_list { format!("[{}]", index + 1) } else { String::new() };
                let location = self.locate(row);
                let (value, rule) = match cells[index] {
                    cell if cell.to_bits() == MISSING => {
                        ("NULL".to_owned(), "a list must be complete, or NULL as a whole")
                    }
                    cell => (cell.to_string(), "values must be finite, or NULL where missing"),
                };
                let (name, remedy) = (column.name, remedy.unwrap_or_default());
                return Err(Error::InvalidArgument(format!(
                    "{name}{element} is {value} {location}; {rule}{remedy}"
                )));
            }
        }
        Ok(())
    }

    fn has_measure(&self) -> bool {
        self.columns.iter().any(Parameter::is_measure)
    }

    fn check_measure(&self) -> Result<(), Error> {
        let is_bad = |&(_, reading): &(usize, f64)| reading < 0.0 || reading == f64::INFINITY;
        match self.has_measure().then(|| self.each("measure").enumerate().find(is_bad)).flatten() {
            Some((row, reading)) => Err(Error::InvalidArgument(format!(
                "measure is {reading} {}; readings must be finite and at least 0, or NULL where \
                 missing",
                self.locate(row)
            ))),
            None => Ok(()),
        }
    }

    /// The column `measure`, if the call has it.
    pub fn measure(&self) -> Option<Vec<f64>> {
        self.has_measure().then(|| self.each("measure").gather())
    }

    /// Calls `work` with the column `ret`, and with `measure` if the call has it.
    pub fn measured<T>(&self, work: impl FnOnce(Measured) -> Result<T, Error>) -> Result<T, Error> {
        work(Measured::new(Series::new(&self.numbers("ret"))?, self.measure().as_deref())?)
    }

    /// The number of rows.
    pub fn count(&self) -> usize {
        self.cells.len() / self.stride
    }

    /// The length of a `DOUBLE[]` column's lists.
    pub fn width(&self, name: &str) -> usize {
        self.place(name).len()
    }

    /// A `DOUBLE` column, or a `DOUBLE[]` column row after row. A NULL that is kept is NaN.
    pub fn numbers(&self, name: &str) -> Cow<'_, [f64]> {
        match self.place(name) {
            place if place.len() == self.stride => Cow::Borrowed(&self.cells),
            place if place.len() == 1 => self.each(name).gather().into(),
            place => {
                let mut numbers = memory::with_capacity(self.count() * place.len());
                for row in self.cells.chunks_exact(self.stride) {
                    numbers.extend_from_slice(&row[place.clone()]);
                }
                numbers.into()
            }
        }
    }

    /// A `BOOLEAN` column.
    pub fn flags(&self, name: &str) -> Vec<bool> {
        self.each(name).map(|cell| cell == 1.0).gather()
    }

    /// A `BIGINT` column.
    pub fn integers(&self, name: &str) -> Vec<i64> {
        self.each(name).map(|cell| cell.to_bits() as i64).gather()
    }

    /// The `time` column, which ascends.
    pub fn times(&self) -> Vec<Time> {
        self.each("time").map(|cell| Time(cell.to_bits() as i64)).gather()
    }
}
