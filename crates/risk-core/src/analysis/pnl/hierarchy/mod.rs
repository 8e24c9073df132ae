//! A tree of books whose risk is kept up to date trade by trade.

mod node;
mod reader;
mod record;
mod trades;

use super::sum::span_of;
use crate::{
    Confidence, Error, Estimate, Method,
    limits::{MAX_HIERARCHY_SCENARIOS, MAX_LEVELS, MAX_NODES, MAX_TEXT_BYTES},
    memory,
    numeric::vector_sum::Span,
};
use node::Node;
use reader::Reader;
use std::collections::BTreeMap;
use trades::{Place, Trades};

/// The risk of all the trades at or under a node.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct NodeRisk {
    /// Value at risk, as a loss.
    pub var: f64,
    /// Expected shortfall, as a loss.
    pub es: Estimate<f64>,
    /// The number of those trades.
    pub trades: usize,
}

/// What a candidate trade would do to one node.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Impact {
    /// The node.
    pub node: usize,
    /// Its VaR now.
    pub var: Estimate<f64>,
    /// Its ES now.
    pub es: Estimate<f64>,
    /// Its VaR with the candidate.
    pub var_after: Estimate<f64>,
    /// Its ES with the candidate.
    pub es_after: Estimate<f64>,
}

/// Trades in a tree of books, with the summed P&L vector of every node.
///
/// The sums are exact, so they have the bits of a fresh [`super::PnlSum`] whatever came and went.
/// A call that is refused changes nothing. Under `historical`, only [`Self::node`],
/// [`Self::reserve`], [`Self::save`], a refusal, and adding more trades than were reserved allocate.
///
/// ```
/// use risk_core::{Confidence, Method, pnl::Hierarchy};
///
/// let mut firm = Hierarchy::new(4, Confidence::new(0.75)?, &Method::default())?;
/// let (swaps, spot) = (firm.node(&["rates", "swaps"])?, firm.node(&["fx", "spot"])?);
/// firm.add(1, swaps, &[5.0, -8.0, 2.0, 1.0])?;
/// firm.add(2, spot, &[-3.0, 2.0, 0.0, 1.0])?;
/// let impacts = firm.what_if(spot, &[1.0, -4.0, 0.0, 0.0])?;
/// assert_eq!((impacts[2].node, impacts[2].es, impacts[2].es_after), (0, Ok(6.0), Ok(10.0)));
/// # Ok::<(), risk_core::Error>(())
/// ```
#[derive(Debug)]
pub struct Hierarchy {
    /// The top comes first, and a parent before its children.
    nodes: Vec<Node>,
    /// For each node, its children by name.
    children: Vec<BTreeMap<String, usize>>,
    trades: Trades,
    reader: Reader,
    /// Room for the answer to a what-if.
    impacts: Vec<Impact>,
}

impl Hierarchy {
    /// The node above all others.
    pub const TOP: usize = 0;

    /// A top with no trades, for vectors of `scenarios` elements.
    ///
    /// # Errors
    ///
    /// If there are no scenarios or more than a million, or the method has `refit_every`.
    pub fn new(scenarios: usize, confidence: Confidence, method: &Method) -> Result<Self, Error> {
        Error::unless_count("the number of scenarios", scenarios, MAX_HIERARCHY_SCENARIOS)?;
        Ok(Self {
            nodes: vec![Node::new("", None, 0, scenarios)?],
            children: vec![BTreeMap::new()],
            trades: Trades::new(scenarios),
            reader: Reader::new(scenarios, confidence, method)?,
            impacts: Vec::with_capacity(MAX_LEVELS + 1),
        })
    }

    /// The length of its vectors.
    pub fn scenarios(&self) -> usize {
        self.reader.scenarios()
    }

    /// The confidence of its figures.
    pub fn confidence(&self) -> Confidence {
        self.reader.confidence
    }

    /// Their method.
    pub fn method(&self) -> &Method {
        &self.reader.method
    }

    /// The number of nodes, which are numbered from 0 as they are made.
    pub fn nodes(&self) -> usize {
        self.nodes.len()
    }

    /// The number of trades.
    pub fn trades(&self) -> usize {
        self.nodes[Self::TOP].trades
    }

    /// The node at the end of `path`, if there is one.
    pub fn find(&self, path: &[&str]) -> Option<usize> {
        path.iter().try_fold(Self::TOP, |node, &name| self.children[node].get(name).copied())
    }

    /// The node at the end of `path`, which is made, with its ancestors, if it is new.
    ///
    /// # Errors
    ///
    /// For more than 32 levels, a name of more than 4,096 bytes, or too many nodes.
    pub fn node(&mut self, path: &[&str]) -> Result<usize, Error> {
        let known = (0..=path.len().min(MAX_LEVELS)).rev();
        let mut known = known.filter_map(|depth| Some((self.find(&path[..depth])?, depth)));
        let (parent, depth) = known.next().unwrap_or_default();
        self.branch(parent, &path[depth..])
    }

    /// Hangs a chain of new nodes under `parent`, and returns its last.
    fn branch(&mut self, mut parent: usize, names: &[&str]) -> Result<usize, Error> {
        let (first, scenarios) = (self.nodes.len(), self.scenarios());
        let depth = self.nodes[parent].depth;
        Error::unless_count("the number of nodes", first + names.len(), MAX_NODES)?;
        if depth + names.len() > MAX_LEVELS {
            let accepted = format!("at most {MAX_LEVELS}");
            return Err(Error::argument("the number of levels", depth + names.len(), accepted));
        }
        let mut chain = Vec::new();
        for (step, name) in names.iter().enumerate() {
            if name.len() > MAX_TEXT_BYTES || name.contains('\0') {
                let accepted = format!("at most {MAX_TEXT_BYTES} bytes, none of them zero");
                return Err(Error::argument("a node's name", "unusable", accepted));
            }
            chain.push(Node::new(name, Some(parent), depth + step + 1, scenarios)?);
            parent = first + step;
        }
        memory::reserve(&mut self.nodes, chain.len())?;
        memory::reserve(&mut self.children, chain.len())?;
        for node in chain {
            let above = node.parent.expect("only the top has no parent");
            self.children[above].insert(node.name.clone(), self.nodes.len());
            self.children.push(BTreeMap::new());
            self.nodes.push(node);
        }
        Ok(parent)
    }

    fn check_node(&self, node: usize) -> Result<(), Error> {
        match self.nodes.len() {
            count if node < count => Ok(()),
            count => Err(Error::argument("node", node, format!("below {count}"))),
        }
    }

    /// A node's own name, and its parent unless it is the top.
    ///
    /// # Errors
    ///
    /// If there is no such node.
    pub fn describe(&self, node: usize) -> Result<(&str, Option<usize>), Error> {
        self.check_node(node)?;
        Ok((&self.nodes[node].name, self.nodes[node].parent))
    }

    /// Makes room for this many trades in all.
    ///
    /// # Errors
    ///
    /// For more than 100 million, or if the system refuses the memory.
    pub fn reserve(&mut self, trades: usize) -> Result<(), Error> {
        self.trades.reserve(trades)
    }

    fn book(nodes: &mut [Node], node: usize, sign: isize, pnl: &[f64], span: Span) {
        let mut next = Some(node);
        while let Some(node) = next {
            nodes[node].book(sign, pnl, span);
            next = nodes[node].parent;
        }
    }

    fn unbook(&mut self, place: Place) {
        let pnl = self.trades.vector(place);
        Self::book(&mut self.nodes, place.node, -1, pnl, Span::of(pnl).expect("it was checked"));
    }

    /// Adds a trade, known from now on by the number `trade`, to a node.
    ///
    /// # Errors
    ///
    /// If the number is in use or the node unknown, and as [`super::PnlSum::add`].
    pub fn add(&mut self, trade: i64, node: usize, pnl: &[f64]) -> Result<(), Error> {
        self.check_node(node)?;
        let (span, _) = span_of(pnl, self.scenarios())?;
        self.trades.insert(trade, node, pnl)?;
        Self::book(&mut self.nodes, node, 1, pnl, span);
        Ok(())
    }

    /// Gives a trade a new vector, and moves it if `node` is given.
    ///
    /// # Errors
    ///
    /// If the trade or the node is unknown, and as [`super::PnlSum::add`].
    pub fn amend(&mut self, trade: i64, node: Option<usize>, pnl: &[f64]) -> Result<(), Error> {
        let (place, (span, _)) = (self.trades.find(trade)?, span_of(pnl, self.scenarios())?);
        let node = node.unwrap_or(place.node);
        self.check_node(node)?;
        self.unbook(place);
        self.trades.replace(trade, node, pnl);
        Self::book(&mut self.nodes, node, 1, pnl, span);
        Ok(())
    }

    /// Takes a trade out.
    ///
    /// # Errors
    ///
    /// If it is unknown.
    pub fn remove(&mut self, trade: i64) -> Result<(), Error> {
        self.unbook(self.trades.find(trade)?);
        self.trades.remove(trade);
        Ok(())
    }

    /// The sum of the vectors at or under a node.
    ///
    /// # Errors
    ///
    /// If there is no such node.
    pub fn pnl(&mut self, node: usize) -> Result<&[f64], Error> {
        self.check_node(node)?;
        Ok(self.nodes[node].pnl())
    }

    /// The figures of [`super::pnl_risk`] for that sum.
    ///
    /// # Errors
    ///
    /// If there is no such node.
    pub fn risk(&mut self, node: usize) -> Result<Estimate<NodeRisk>, Error> {
        self.check_node(node)?;
        let node = &mut self.nodes[node];
        let risk = node.risk(&mut self.reader)?;
        Ok(risk.map(|risk| NodeRisk { var: risk.var, es: risk.es, trades: node.trades }))
    }

    /// What adding `pnl` to `node` would do to it and to each ancestor, the top last.
    ///
    /// # Errors
    ///
    /// If there is no such node, and as [`super::PnlSum::add`].
    pub fn what_if(&mut self, node: usize, pnl: &[f64]) -> Result<&[Impact], Error> {
        self.check_node(node)?;
        let (_, size) = span_of(pnl, self.scenarios())?;
        self.impacts.clear();
        let mut next = Some(node);
        while let Some(node) = next {
            let held = &mut self.nodes[node];
            let now = held.risk(&mut self.reader)?;
            let after = held.risk_with(&mut self.reader, pnl, size)?;
            self.impacts.push(Impact {
                node,
                var: now.map(|risk| risk.var),
                es: now.and_then(|risk| risk.es),
                var_after: after.map(|risk| risk.var),
                es_after: after.and_then(|risk| risk.es),
            });
            next = held.parent;
        }
        Ok(&self.impacts)
    }
}
