//! What every aggregate does: collect rows in `update`, and hand them over in `finalize`.
//!
//! Faults in the data are raised only in `finalize`, since DuckDB also builds partial states for
//! rows that no frame covers together.

use super::{
    Arguments, Frames, Parameter, Rows, Type, Value, Writer,
    buffer::{Constants, Slice},
    frames::Overlay,
    reader::{Data, Reader},
    rows::pack,
    state::State,
    sums::Finish,
};
use risk_core::{Error, Series, memory::Gather, record::Column};
use std::{
    ops::Range,
    sync::{Arc, Mutex, Weak},
};

/// States are evaluated in batches of about this many cells.
const BATCH_CELLS: usize = 1 << 18;

/// Whether an aggregate's result depends on the order of its rows.
#[derive(Clone, Copy, Debug)]
pub enum Order {
    /// It does, so rows that a parallel scan has scrambled are an error.
    Matters,
    /// It does not, or the function has a `time` column.
    Ignored,
    /// It does if the `method` argument's does; the default is `historical`.
    OfMethod,
}

/// States with the same constants, and the rows of the result that they belong to.
pub(super) struct Batch<'a> {
    columns: &'a [Parameter],
    pub constants: &'a Constants,
    overlay: Overlay<'a>,
    pub targets: Vec<usize>,
}

impl Batch<'_> {
    pub fn rows(&self, index: usize) -> Result<Rows<'_>, Error> {
        let cells = &self.overlay.cells[self.overlay.spans[index].clone()];
        Rows::new(self.columns, &self.constants.widths, cells)
    }

    /// Hands `work` the frames, with the row of the result that each belongs to.
    pub fn frames(
        &mut self,
        work: impl FnOnce(Frames, &[usize]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let Overlay { cells, spans, checked, tail: kept, .. } = &mut self.overlay;
        let rows =
            |span: Range<usize>| Rows::new(self.columns, &self.constants.widths, &cells[span]);
        // This finds the same value, and says where it stands in its own frame.
        let locate =
            |error| spans.iter().find_map(|span| rows(span.clone()).err()).unwrap_or(error);
        let stride = self.constants.stride();
        if stride > 1 {
            let windows = &spans.iter().map(|span| span.start / stride..span.end / stride).gather();
            let all = rows(0..cells.len()).map_err(locate)?;
            return all.measured(|series| work(Frames { series, windows, kept }, &self.targets));
        }
        let series = Series::extended(cells, *checked).map_err(locate)?.into();
        *checked = cells.len();
        work(Frames { series, windows: spans, kept }, &self.targets)
    }

    fn finish(mut self, evaluate: &Evaluate, out: &mut Writer) -> Result<(), Error> {
        evaluate(&mut self, out)?;
        self.overlay.into_kept().into_iter().for_each(|kept| self.constants.shelf.put(kept));
        Ok(())
    }
}

pub(super) type Evaluate = dyn Fn(&mut Batch, &mut Writer) -> Result<(), Error> + Send + Sync;

/// What an aggregate's result is made from.
#[derive(Clone)]
pub(super) enum Compute {
    Rows(Arc<Evaluate>),
    Sum(Arc<Finish>),
}

/// One overload of an aggregate.
pub(super) struct Aggregate {
    pub name: &'static str,
    pub parameters: Vec<Parameter>,
    pub result: Type,
    columns: Vec<Parameter>,
    order: Order,
    pub compute: Compute,
    /// Lets a query's buffers share one copy of its constants, which may hold a large model.
    recent: Mutex<Weak<Constants>>,
}

impl Aggregate {
    pub fn new(
        name: &'static str,
        parameters: Vec<Parameter>,
        result: Type,
        order: Order,
        compute: Compute,
    ) -> Self {
        let columns = parameters.iter().filter(|p| !p.is_constant).cloned().collect();
        Self { name, parameters, result, columns, order, compute, recent: Mutex::default() }
    }

    /// Stores a chunk. `feed` gets each slice of it, with the input row of each of its rows.
    pub fn update(&self, input: &[Reader], rows: usize, mut feed: impl FnMut(&Slice, &[u32])) {
        let readers = |constant: bool| {
            let pairs = self.parameters.iter().zip(input);
            pairs.filter(move |(parameter, _)| parameter.is_constant == constant)
        };
        let mut kept: Vec<u32> = (0..rows as u32).collect();
        for (_, column) in readers(false).filter(|(p, c)| !p.keeps_null && c.may_have_nulls()) {
            kept.retain(|&row| !column.is_null(row as usize));
        }
        let columns: Vec<&Reader> = readers(false).map(|pair| pair.1).collect();
        let lists: Vec<_> = columns.iter().filter(|c| matches!(c.data, Data::Lists(..))).collect();
        let varying: Vec<_> = readers(true).map(|x| x.1).filter(|c| !c.is_constant(rows)).collect();
        let length = |list: &Reader, row: usize| {
            if list.is_null(row) { lists[0].elements(row) } else { list.elements(row) }.len()
        };
        let alike = |&a: &u32, &b: &u32| {
            let (a, b) = (a as usize, b as usize);
            varying.iter().all(|constant| constant.same(a, b))
                && lists.iter().all(|list| length(list, a) == length(list, b))
        };
        let mut feed_alike = |rows: &[u32]| {
            let first = rows[0] as usize;
            let width = |column: &&Reader| match column.data {
                Data::Lists(..) => length(column, first),
                _ => 1,
            };
            let values = readers(true).map(|(parameter, c)| (parameter.name, c.value(first)));
            let constants = self.share(Constants {
                arguments: Arguments(values.collect()),
                widths: columns.iter().map(width).collect(),
                shelf: Default::default(),
            });
            feed(&Slice::store(&pack(&columns, rows, &constants), &constants), rows);
        };
        if !varying.is_empty() || !lists.is_empty() {
            kept.chunk_by(alike).for_each(feed_alike);
        } else if !kept.is_empty() {
            feed_alike(&kept);
        }
    }

    fn share(&self, constants: Constants) -> Arc<Constants> {
        // Not waiting for the lock costs one more copy at worst.
        let Ok(mut recent) = self.recent.try_lock() else { return Arc::new(constants) };
        recent.upgrade().filter(|shared| **shared == constants).unwrap_or_else(|| {
            let shared = Arc::new(constants);
            *recent = Arc::downgrade(&shared);
            shared
        })
    }

    /// Writes the result of each state to its row. A state without rows gives NULL.
    pub fn finalize<'a>(
        &self,
        states: impl Iterator<Item = &'a State>,
        out: &mut Writer,
    ) -> Result<(), Error> {
        let evaluate = match &self.compute {
            Compute::Rows(evaluate) => evaluate,
            Compute::Sum(finish) => {
                return states.enumerate().try_for_each(|(target, state)| {
                    state.summed.get().map(|sum| match sum {
                        Some(sum) => finish(sum, out, target),
                        None => out.null(target),
                    })
                });
            }
        };
        let mut pending: Option<(&Arc<Constants>, Batch)> = None;
        for (target, state) in states.enumerate() {
            let Some(first) = state.slices.first() else {
                out.null(target);
                continue;
            };
            let ends = |(shared, batch): &mut (&Arc<Constants>, Batch)| {
                !first.shares(shared)
                    || batch.overlay.cells.len() > BATCH_CELLS + 8 * batch.overlay.spans[0].len()
            };
            if let Some((_, batch)) = pending.take_if(ends) {
                batch.finish(&**evaluate, out)?;
            }
            let shared = pending.as_ref().map_or(first.constants(), |(shared, _)| shared);
            if let Some(other) = state.slices.iter().find(|slice| !slice.shares(shared)) {
                return Err(self.difference(shared, other.constants()));
            }
            if state.lineage.is_scrambled() {
                self.allow_any_order(&shared.arguments)?;
            }
            if let Some((_, batch)) = &mut pending {
                batch.overlay.add(state)?;
                batch.targets.push(target);
            } else {
                let (overlay, targets) =
                    (Overlay::begin(state, shared.shelf.take())?, vec![target]);
                pending = Some((
                    shared,
                    Batch { columns: &self.columns, constants: shared, overlay, targets },
                ));
            }
        }
        pending.map_or(Ok(()), |(_, batch)| batch.finish(&**evaluate, out))
    }

    fn allow_any_order(&self, arguments: &Arguments) -> Result<(), Error> {
        match self.order {
            Order::Ignored => Ok(()),
            Order::OfMethod if !arguments.method_or("historical")?.is_order_sensitive() => Ok(()),
            _ => Err(Error::InvalidArgument(format!(
                "the result depends on the order of the rows, and they arrived in no particular \
                 order; add ORDER BY inside the call, as in {}(... ORDER BY day)",
                self.name
            ))),
        }
    }

    fn difference(&self, one: &Constants, other: &Constants) -> Error {
        let show = |value: &Value| match value {
            Value::Null => "NULL".to_owned(),
            Value::Boolean(flag) => flag.to_string(),
            Value::Integer(integer) => integer.to_string(),
            Value::Double(number) => number.to_string(),
            Value::Text(text) => format!("'{}'", text.chars().take(100).collect::<String>()),
            Value::Blob(bytes) => format!("{} bytes", bytes.len()),
            Value::List(items) => format!("a list of {}", items.len()),
        };
        let mut arguments = one.arguments.0.iter().zip(&other.arguments.0);
        let mut widths = self.columns.iter().zip(one.widths.iter().zip(&other.widths));
        let (what, one, other) = match arguments.find(|(a, b)| a != b) {
            Some(((name, a), (_, b))) => ((*name).to_owned(), show(a), show(b)),
            None => {
                let (column, (a, b)) = widths.find(|(_, (a, b))| a != b).expect("they differ");
                (format!("the length of {}", column.name), a.to_string(), b.to_string())
            }
        };
        Error::InvalidArgument(format!(
            "{what} varies within one group or frame ({one} and {other}); it must be the same on \
             every row"
        ))
    }
}
