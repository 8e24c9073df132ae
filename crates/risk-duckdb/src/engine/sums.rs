//! Aggregates that add up a `DOUBLE[]` as it arrives, and so keep no rows.
//!
//! As in `aggregate`, a fault in the data waits in the state until `finalize`.

use super::{
    Writer, headroom,
    reader::{Data, Reader},
};
use risk_core::{Error, options::Shortest, pnl::PnlSum};

pub(super) type Finish = dyn Fn(&PnlSum, &mut Writer, usize) + Send + Sync;

/// The sum so far, or the first fault. Nothing before the first vector.
#[derive(Default)]
pub struct Summed(Option<Result<Box<PnlSum>, Box<Error>>>);

fn new_sum(scenarios: usize) -> Result<Box<PnlSum>, Box<Error>> {
    headroom::keep(16 * scenarios);
    Ok(PnlSum::new(scenarios)?.into())
}

fn unequal(one: usize, other: usize) -> Error {
    let (short, long) = (one.min(other), one.max(other));
    Error::InvalidArgument(format!(
        "the length of pnl varies within one group or frame ({short} and {long}); every vector must \
         have the same scenarios, and WHERE len(pnl) = {short} finds the shorter ones"
    ))
}

/// The error for the first element that is NULL or cannot be summed, with a way to find its row.
fn unusable(values: &[f64], is_null: impl Fn(usize) -> bool) -> Error {
    let is_fine = |&at: &usize| !is_null(at) && values[at].abs() <= PnlSum::LARGEST;
    let (at, most) = ((0..values.len()).take_while(is_fine).count(), PnlSum::LARGEST);
    let element = format!("pnl[{}]", at + 1);
    let (value, test) = match is_null(at) {
        true => ("NULL".to_owned(), format!("{element} IS NULL")),
        false => (Shortest(values[at]).to_string(), format!("abs({element}) > {most:e}")),
    };
    let accepted =
        format!("a finite number of at most {most:e} in size; WHERE {test} finds its row");
    Error::argument(&element, value, accepted)
}

/// A chunk's vectors.
pub struct Vectors<'a> {
    lists: &'a Reader<'a>,
    values: &'a [f64],
    /// The elements, if any of them may be NULL.
    nullable: Option<&'a Reader<'a>>,
}

impl<'a> Vectors<'a> {
    pub fn new(lists: &'a Reader<'a>) -> Self {
        let Data::Lists(_, elements) = &lists.data else { unreachable!("it is a list") };
        let Data::Doubles(values) = elements.data else { unreachable!("it is of numbers") };
        Self { lists, values, nullable: elements.may_have_nulls().then_some(&**elements) }
    }

    /// Adds one row's vector, unless that is NULL.
    pub fn add(&self, row: usize, to: &mut Summed) {
        if self.lists.is_null(row) {
            return;
        }
        let range = self.lists.elements(row);
        let values = &self.values[range.clone()];
        let Ok(sum) = to.0.get_or_insert_with(|| new_sum(values.len())) else { return };
        let fault = if values.len() != sum.scenarios() {
            unequal(values.len(), sum.scenarios())
        } else if self.nullable.is_some_and(|elements| elements.has_null(range.clone()))
            || sum.add(values).is_err()
        {
            unusable(values, |at| self.nullable.is_some_and(|x| x.is_null(range.start + at)))
        } else {
            return;
        };
        to.0 = Some(Err(fault.into()));
    }
}

impl Summed {
    #[inline]
    pub fn absorb(&mut self, other: &Self) {
        let fault = match &other.0 {
            None => return,
            Some(Err(fault)) => fault.clone(),
            Some(Ok(other)) => {
                let Ok(sum) = self.0.get_or_insert_with(|| new_sum(other.scenarios())) else {
                    return;
                };
                if sum.merge(other).is_ok() {
                    return;
                }
                unequal(sum.scenarios(), other.scenarios()).into()
            }
        };
        self.0 = Some(Err(fault));
    }

    /// The sum, if there was a vector.
    pub fn get(&self) -> Result<Option<&PnlSum>, Error> {
        self.0.as_ref().map(|sum| sum.as_deref().map_err(|fault| (**fault).clone())).transpose()
    }
}
