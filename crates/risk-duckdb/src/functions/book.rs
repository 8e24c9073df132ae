//! The risk of a book of options.

use super::{
    matrices::{matrix, square, vector, with_basket},
    sensitivities::{read_scenarios, scenarios},
};
use crate::engine::{Arguments, Catalog, Order, Parameter, Rows, Type, Value};
use risk_core::{
    Basket, Error, Run, Series,
    derivatives::{Book, Contract, Exposure, Factors, Instrument, Market, Position},
    memory::Gather,
    record::{Grid, Reported},
};
use risk_results::portfolio::BookRisk;

/// One of the two ways to state a book: a list of structs with these fields.
#[derive(Clone, Copy)]
pub struct Layout {
    names: &'static [&'static str],
    read: fn(&[Entry]) -> Result<Book, Error>,
    default_method: &'static str,
}

const POSITIONS: Layout = Layout {
    names: &[
        "kind",
        "quantity",
        "spot",
        "strike",
        "years",
        "volatility",
        "rate",
        "dividend_yield",
        "spot_factor",
        "volatility_factor",
    ],
    read: |entries| Book::new(&entries.iter().map(Entry::position).try_gather()?),
    default_method: "full_revaluation",
};

const EXPOSURES: Layout = Layout {
    names: &["spot", "delta", "gamma", "vega", "theta", "spot_factor", "volatility_factor"],
    read: |entries| Book::from_greeks(&entries.iter().map(Entry::exposure).try_gather()?),
    default_method: "delta_gamma_vega_theta",
};

pub const LAYOUTS: [Layout; 2] = [POSITIONS, EXPOSURES];

impl Layout {
    pub fn parameter(self) -> Parameter {
        Parameter::constant("positions", self.kind())
    }

    fn kind(self) -> Type {
        let kind = |name: &str| match name {
            "kind" => Type::Text,
            "spot_factor" | "volatility_factor" => Type::Integer,
            _ => Type::Double,
        };
        let fields = self.names.iter().map(|&name| (name, kind(name))).collect();
        Type::Struct(fields).list()
    }

    /// The book and the method.
    pub fn prepare(self, arguments: &Arguments) -> Result<(Book, String), Error> {
        let items = arguments.value("positions").list("positions")?.iter().zip(1..);
        let entries = items.map(|(item, number)| {
            let label = format!("positions[{number}]");
            Ok(Entry { values: item.list(&label)?, names: self.names, label })
        });
        let book = (self.read)(&entries.try_gather::<_, Error>()?)?;
        Ok((book, arguments.text_or("method", self.default_method)?.to_owned()))
    }
}

struct Entry<'a> {
    label: String,
    names: &'static [&'static str],
    values: &'a [Value],
}

impl Entry<'_> {
    fn field(&self, name: &str) -> (&Value, String) {
        let index = self.names.iter().position(|known| *known == name);
        (&self.values[index.expect("the layout has this field")], format!("{}.{name}", self.label))
    }

    fn number(&self, name: &str) -> Result<f64, Error> {
        let (value, name) = self.field(name);
        value.number(&name)
    }

    /// SQL counts the elements of a list from 1.
    fn factor(&self, name: &str) -> Result<usize, Error> {
        let (value, name) = self.field(name);
        match value.integer(&name)? {
            number @ 1.. => Ok(number as usize - 1),
            number => Err(Error::argument(&name, number, "at least 1")),
        }
    }

    fn factors(&self) -> Result<Factors, Error> {
        let moves = *self.field("volatility_factor").0 != Value::Null;
        let volatility = moves.then(|| self.factor("volatility_factor")).transpose()?;
        Ok(Factors { spot: self.factor("spot_factor")?, volatility })
    }

    fn position(&self) -> Result<Position, Error> {
        let (kind, name) = self.field("kind");
        let kind: Instrument = kind.text(&name)?.parse()?;
        let term = |name| if kind.is_option() { self.number(name) } else { Ok(0.0) };
        Ok(Position {
            quantity: self.number("quantity")?,
            contract: Contract {
                kind,
                spot: self.number("spot")?,
                strike: term("strike")?,
                years: term("years")?,
                rate: term("rate")?,
                dividend_yield: term("dividend_yield")?,
            },
            volatility: term("volatility")?,
            factors: self.factors()?,
        })
    }

    fn exposure(&self) -> Result<Exposure, Error> {
        let [spot, delta, gamma, vega, theta] =
            ["spot", "delta", "gamma", "vega", "theta"].map(|name| self.number(name));
        let factors = self.factors()?;
        Ok(Exposure {
            spot: spot?,
            delta: delta?,
            gamma: gamma?,
            vega: vega?,
            theta: theta?,
            factors,
        })
    }
}

pub fn declare(catalog: &mut Catalog) {
    let parameters = |market, layout: Layout| {
        [market, layout.parameter(), Parameter::confidence(), Parameter::method()]
    };

    let function = catalog.function(
        "book_risk",
        "A book's risk, from the covariance of one period's moves of its risk factors. The \
         default method is `full_revaluation` for contracts, and `delta_gamma_vega_theta` for \
         Greeks.",
        "SELECT book_risk([[1e-4]], positions, 0.99) FROM book",
    );
    for layout in LAYOUTS {
        function.scalar(&parameters(matrix("covariance"), layout), move |constants| {
            let ((book, method), level) = (layout.prepare(constants)?, constants.confidence()?);
            Ok(move |arguments: &Arguments| {
                let covariance = square(arguments, "covariance")?;
                let market = Market::Covariance(Series::named("covariance", &covariance)?);
                Ok(Reported(book.risk(market, level, &method, &Run::default())?.map(BookRisk::new)))
            })
        });
    }

    let function = catalog.function(
        "book_scenario_risk",
        "A book's risk over scenarios: a row for each, with a move for each risk factor. The \
         methods are those of `book_risk`.",
        "SELECT book_scenario_risk([ret], positions, 0.99 ORDER BY day) FROM returns, book",
    );
    for layout in LAYOUTS {
        function.aggregate(
            Order::Matters,
            &parameters(vector("moves"), layout),
            move |constants| {
                let ((book, method), level) = (layout.prepare(constants)?, constants.confidence()?);
                Ok(move |rows: &Rows| {
                    let found = with_basket(rows, "moves", |moves| {
                        book.risk(Market::Scenarios(moves), level, &method, &Run::default())
                    });
                    Ok(Reported(found?.map(BookRisk::new)))
                })
            },
        );
    }

    let function = catalog.function(
        "book_pnl",
        "The P&L vector of each position of a book. `moves` has a row for each scenario, and the \
         methods are those of `book_risk`. Where that has no estimate this is an error, since a sum \
         would pass over a NULL.",
        "SELECT book_pnl(list([ret] ORDER BY day), any_value(positions)) FROM returns, book",
    );
    for layout in LAYOUTS {
        let positions = Parameter::column("positions", layout.kind());
        function.scalar(&[scenarios(), positions, Parameter::method()], move |constants| {
            let (moves, factors) = read_scenarios(constants)?;
            Ok(move |arguments: &Arguments| {
                let ((book, method), columns) =
                    (layout.prepare(arguments)?, moves.len() / factors.max(1));
                let moves = Basket::new(Series::new(&moves)?, factors)?;
                let values = book.pnl(moves, &method, &Run::default())?;
                let values = values.map_err(|reason| Error::InvalidArgument(reason.to_string()))?;
                Ok(Grid { values, columns })
            })
        });
    }
}
