//! How a function is declared: its name, description and example, and then each of its forms.
//!
//! A form has two stages. The outer closure reads the constants once, and the one that it returns
//! computes a result.

use super::{
    Arguments, Frames, Order, Output, Parameter, Rows, Type, Writer,
    aggregate::{Aggregate, Batch, Compute},
    scalar::{EachRow, Prepare, Scalar},
    signature::overloads,
};
use risk_core::{Error, pnl::PnlSum, record::Kind};
use std::sync::Arc;

/// The functions that share a page of the reference.
pub struct Subject {
    pub(super) title: &'static str,
    pub(super) guide: &'static str,
    modules: Modules,
}

type Modules = &'static [fn(&mut Catalog)];

impl Subject {
    /// `guide` is the page of docs/ that teaches the functions that `modules` declare.
    pub const fn new(title: &'static str, guide: &'static str, modules: Modules) -> Self {
        Self { title, guide, modules }
    }
}

/// Every function, in the order of the reference.
pub struct Catalog {
    pub(super) functions: Vec<Function>,
    subject: &'static Subject,
}

/// A function with all its forms.
pub struct Function {
    pub(super) subject: &'static Subject,
    pub(super) name: &'static str,
    pub(super) description: &'static str,
    pub(super) example: &'static str,
    pub(super) forms: Vec<Form>,
    pub(super) aggregates: Vec<Aggregate>,
    pub(super) scalars: Vec<Scalar>,
}

/// One way to call a function. DuckDB has an overload for each length and type of time it allows.
pub(super) struct Form {
    /// None for a scalar function.
    pub order: Option<Order>,
    pub parameters: Vec<Parameter>,
    pub result: Kind,
}

impl Catalog {
    /// The functions of these subjects.
    pub fn of(subjects: &'static [Subject]) -> Self {
        let mut catalog = Self { functions: Vec::new(), subject: &subjects[0] };
        for subject in subjects {
            catalog.subject = subject;
            subject.modules.iter().for_each(|declare| declare(&mut catalog));
        }
        catalog
    }

    /// Adds a function. The first sentence of `description` also heads its Python docstring, and
    /// the rest is for SQL. `example` is a query on the views of examples/sql/sample_data.sql.
    pub fn function(
        &mut self,
        name: &'static str,
        description: &'static str,
        example: &'static str,
    ) -> &mut Function {
        let (subject, (forms, aggregates, scalars)) = (self.subject, Default::default());
        let function = Function { subject, name, description, example, forms, aggregates, scalars };
        self.functions.push(function);
        self.functions.last_mut().expect("one was just added")
    }
}

impl Function {
    /// An aggregate, which is also a window function, computed for one group or frame at a time.
    pub fn aggregate<T: Output, F: FnMut(&Rows) -> Result<T, Error>>(
        &mut self,
        order: Order,
        parameters: &[Parameter],
        prepare: impl Fn(&Arguments) -> Result<F, Error> + Send + Sync + 'static,
    ) {
        let evaluate = move |batch: &mut Batch, out: &mut Writer| {
            let mut compute = prepare(&batch.constants.arguments)?;
            for (index, &target) in batch.targets.iter().enumerate() {
                compute(&batch.rows(index)?)?.write(out, target);
            }
            Ok(())
        };
        self.add_aggregate(order, parameters, T::kind(), Compute::Rows(Arc::new(evaluate)));
    }

    /// An aggregate of `ret`, and perhaps `measure`, that computes many frames at once. `compute`
    /// hands its last argument each frame's position and result.
    pub fn sliding_aggregate<T: Output>(
        &mut self,
        order: Order,
        parameters: &[Parameter],
        compute: impl Fn(&Arguments, Frames, &mut dyn FnMut(usize, T)) -> Result<(), Error>
        + Send
        + Sync
        + 'static,
    ) {
        let evaluate = move |batch: &mut Batch, out: &mut Writer| {
            let arguments = &batch.constants.arguments;
            batch.frames(|frames, targets| {
                compute(arguments, frames, &mut |index, result| result.write(out, targets[index]))
            })
        };
        self.add_aggregate(order, parameters, T::kind(), Compute::Rows(Arc::new(evaluate)));
    }

    /// An aggregate of the sum of one `DOUBLE[]` column, `pnl`. Its state is that sum, and no rows.
    pub fn vector_sum<T: Output + 'static>(&mut self, read: fn(&PnlSum) -> T) {
        let finish = move |sum: &PnlSum, out: &mut Writer, row| read(sum).write(out, row);
        let parameters = [Parameter::column("pnl", Type::Double.list())];
        self.add_aggregate(Order::Ignored, &parameters, T::kind(), Compute::Sum(Arc::new(finish)));
    }

    /// Keeps the form that was just added out of the reference.
    pub fn leave_last_form_unlisted(&mut self) {
        self.forms.pop();
    }

    fn add_aggregate(
        &mut self,
        order: Order,
        parameters: &[Parameter],
        result: Kind,
        compute: Compute,
    ) {
        let overloads = overloads(parameters).into_iter().map(|(parameters, time)| {
            Aggregate::new(self.name, parameters, Type::of(&result, time), order, compute.clone())
        });
        self.aggregates.extend(overloads);
        self.forms.push(Form { order: Some(order), parameters: parameters.to_vec(), result });
    }

    /// A scalar function. Its constants may change from row to row, and it is then prepared again.
    pub fn scalar<T: Output, F: FnMut(&Arguments) -> Result<T, Error> + 'static>(
        &mut self,
        parameters: &[Parameter],
        prepare: impl Fn(&Arguments) -> Result<F, Error> + Send + Sync + 'static,
    ) {
        let prepare: Arc<Prepare> = Arc::new(move |constants| {
            let mut compute = prepare(constants)?;
            let each_row: EachRow = Box::new(move |arguments, out, row| {
                compute(arguments).map(|result| result.write(out, row))
            });
            Ok(each_row)
        });
        let result = T::kind();
        let overloads = overloads(parameters).into_iter().map(|(parameters, time)| Scalar {
            name: self.name,
            parameters,
            result: Type::of(&result, time),
            prepare: prepare.clone(),
        });
        self.scalars.extend(overloads);
        self.forms.push(Form { order: None, parameters: parameters.to_vec(), result });
    }
}
