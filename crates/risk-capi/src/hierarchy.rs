//! The what-if handle: a tree of books that a trading system keeps up to date.

use crate::{
    ffi::{self, Columns, Out},
    method::risk_method,
    status::{Failure, c_text, guard, risk_status},
};
use risk_core::{
    Confidence, Error, memory,
    pnl::{Hierarchy, Impact, NodeRisk},
};
use std::ffi::{CStr, CString, c_char};

/// Trades in a tree of books, with the exact sum of the P&L vectors under every node. Node 0 is the
/// top. One thread at a time may use it, and a call that is refused changes nothing.
///
/// Under "historical", its _add, _amend, _remove, _risk, _pnl and _what_if neither allocate nor
/// lock, except to word a refusal or to add more trades than were reserved.
pub struct risk_hierarchy {
    hierarchy: Hierarchy,
    method: CString,
    /// Those of the first nodes, as far as they have been asked for.
    names: Vec<CString>,
}

impl From<Hierarchy> for risk_hierarchy {
    fn from(hierarchy: Hierarchy) -> Self {
        Self { method: c_text(&hierarchy.method().to_string()), hierarchy, names: Vec::new() }
    }
}

/// What describes a hierarchy, and one of its nodes.
#[apply(c_result)]
#[from(tree: &Hierarchy, method: &CStr, name: &CStr, parent: Option<i64>)]
#[repr(C)]
pub struct risk_hierarchy_summary_result {
    /// sizeof(risk_hierarchy_summary_result).
    pub size: usize,
    /// The length of its vectors.
    #[is(tree.scenarios())]
    pub scenarios: usize,
    /// The number of its nodes, which are numbered from 0 as they are made.
    #[is(tree.nodes())]
    pub nodes: usize,
    /// The number of its trades.
    #[is(tree.trades())]
    pub trades: usize,
    /// The confidence of its figures.
    #[is(tree.confidence().level())]
    pub confidence: f64,
    /// Its method's canonical string. This and `name` live as long as the hierarchy.
    #[is(method)]
    pub method: *const c_char,
    /// The node's own name, which is empty for the top.
    #[is(name)]
    pub name: *const c_char,
    /// The node's parent, or -1 for the top.
    #[is(parent)]
    pub parent: i64,
}

/// The risk of all the trades at or under a node.
#[apply(c_result)]
#[from(found: NodeRisk)]
#[repr(C)]
pub struct risk_hierarchy_risk_result {
    /// sizeof(risk_hierarchy_risk_result).
    pub size: usize,
    /// Value at risk.
    pub var: f64,
    /// Expected shortfall.
    pub es: f64,
    /// The number of those trades.
    pub trades: usize,
}

/// The caller's arrays for a what-if, of `capacity` elements each. A figure that has no estimate is
/// NaN, which fails `var_after <= limit`.
#[apply(c_columns)]
#[from(impact: Impact)]
#[repr(C)]
pub struct risk_hierarchy_what_if_columns {
    /// sizeof(risk_hierarchy_what_if_columns).
    pub size: usize,
    /// The candidate's node, then each ancestor up to the top.
    pub node: *mut usize,
    /// That node's VaR now.
    pub var: *mut f64,
    /// Its ES now.
    pub es: *mut f64,
    /// Its VaR with the candidate.
    pub var_after: *mut f64,
    /// Its ES with the candidate.
    pub es_after: *mut f64,
}

impl<'a> Out<'a, risk_hierarchy> {
    #[inline]
    fn exclusive(self) -> Result<&'a mut risk_hierarchy, Failure> {
        // SAFETY: the pointer is checked, and the header lets one thread at a time use the handle.
        Ok(unsafe { &mut *self.checked()? })
    }

    #[inline]
    fn tree(self) -> Result<&'a mut Hierarchy, Failure> {
        Ok(&mut self.exclusive()?.hierarchy)
    }
}

/// A hierarchy with only its top, for P&L vectors of `scenarios` elements. A NULL method is
/// "historical". Free the result with risk_hierarchy_free.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_hierarchy_new(
    scenarios: usize,
    confidence: f64,
    method: *const risk_method,
    out: *mut *mut risk_hierarchy,
) -> risk_status {
    out.handle(|| {
        let method = method.or("historical")?;
        Ok(Hierarchy::new(scenarios, Confidence::new(confidence)?, &method)?)
    })
}

/// Frees a hierarchy. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_hierarchy_free(hierarchy: *mut risk_hierarchy) {
    // SAFETY: the caller gives up a handle that it had from this library.
    unsafe { ffi::free(hierarchy) }
}

/// The number of the node at the end of a `path` of `depth` names, such as a desk and a book. It is
/// made, with its ancestors, if it is new.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_hierarchy_node(
    hierarchy: *mut risk_hierarchy,
    #[len(depth)] path: *const *const c_char,
    depth: usize,
    out: *mut usize,
) -> risk_status {
    out.count(|| Ok(hierarchy.tree()?.node(&path.texts("a name")?)?))
}

/// Makes room for this many `trades` in all, so that adding them does not allocate.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_hierarchy_reserve(
    hierarchy: *mut risk_hierarchy,
    trades: usize,
) -> risk_status {
    guard(|| Ok(hierarchy.tree()?.reserve(trades)?))
}

/// Adds a copy of a trade's vector to a node. `trade` is any number that is not in use.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_hierarchy_add(
    hierarchy: *mut risk_hierarchy,
    trade: i64,
    node: usize,
    #[len(len)] pnl: *const f64,
    len: usize,
) -> risk_status {
    guard(|| Ok(hierarchy.tree()?.add(trade, node, pnl.array()?)?))
}

/// Gives a trade a new vector, and moves it to `node` unless that is -1.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_hierarchy_amend(
    hierarchy: *mut risk_hierarchy,
    trade: i64,
    node: i64,
    #[len(len)] pnl: *const f64,
    len: usize,
) -> risk_status {
    guard(|| {
        if node < -1 {
            return Err(Error::argument("node", node, "at least 0, or -1 to stay").into());
        }
        Ok(hierarchy.tree()?.amend(trade, usize::try_from(node).ok(), pnl.array()?)?)
    })
}

/// Takes a trade out. The sums are then exactly what they would be had it never been added.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_hierarchy_remove(
    hierarchy: *mut risk_hierarchy,
    trade: i64,
) -> risk_status {
    guard(|| Ok(hierarchy.tree()?.remove(trade)?))
}

/// A node's VaR and ES, with the bits of risk_pnl_risk on risk_pnl_sum of its trades.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_hierarchy_risk(
    hierarchy: *mut risk_hierarchy,
    node: usize,
    out: *mut risk_hierarchy_risk_result,
) -> risk_status {
    out.record(|| Ok(hierarchy.tree()?.risk(node)??))
}

/// Copies a node's summed vector to an array of `capacity` elements, and gives the number of
/// scenarios. A capacity below that is an error.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_hierarchy_pnl(
    hierarchy: *mut risk_hierarchy,
    node: usize,
    #[len(capacity)] pnl: *mut f64,
    capacity: usize,
    out: *mut usize,
) -> risk_status {
    out.count(|| {
        let sum = hierarchy.tree()?.pnl(node)?;
        ffi::check_capacity(capacity, sum.len())?;
        pnl.required()?.fill(sum.iter().copied());
        Ok(sum.len())
    })
}

/// What adding `pnl` to `node` would do to it and to each ancestor. No figure of the hierarchy
/// changes. It gives the number of elements written, which is the node's depth plus 1.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_hierarchy_what_if(
    hierarchy: *mut risk_hierarchy,
    node: usize,
    #[len(len)] pnl: *const f64,
    len: usize,
    columns: *const risk_hierarchy_what_if_columns,
    capacity: usize,
    out: *mut usize,
) -> risk_status {
    out.count(|| {
        let (columns, impacts) = (columns.read()?, hierarchy.tree()?.what_if(node, pnl.array()?)?);
        ffi::check_capacity(capacity, impacts.len())?;
        // SAFETY: each array has `capacity` elements, which was just found to be enough.
        unsafe { columns.write(impacts.iter().copied()) }?;
        Ok(impacts.len())
    })
}

/// Describes a hierarchy and one of its nodes.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_hierarchy_summary(
    hierarchy: *mut risk_hierarchy,
    node: usize,
    out: *mut risk_hierarchy_summary_result,
) -> risk_status {
    out.record(|| {
        let risk_hierarchy { hierarchy, method, names } = hierarchy.exclusive()?;
        let parent = hierarchy.describe(node)?.1.map(|parent| parent as i64);
        for unnamed in names.len()..=node {
            memory::push(names, c_text(hierarchy.describe(unnamed)?.0));
        }
        Ok((&*hierarchy, method.as_c_str(), names[node].as_c_str(), parent))
    })
}

/// Saves the nodes and the trades in `bytes`, and gives their length. With `bytes` NULL it gives
/// only the length; otherwise a `capacity` below that is an error.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_hierarchy_save(
    hierarchy: *const risk_hierarchy,
    #[len(capacity)] bytes: *mut u8,
    capacity: usize,
    out: *mut usize,
) -> risk_status {
    out.saved(bytes, || Ok(hierarchy.required()?.hierarchy.save()?))
}

/// Restores a hierarchy, with the same node numbers and with room for just the trades that it has.
/// Free the result with risk_hierarchy_free.
#[apply(entry_point)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn risk_hierarchy_load(
    #[len(len)] bytes: *const u8,
    len: usize,
    out: *mut *mut risk_hierarchy,
) -> risk_status {
    out.handle(|| Ok(Hierarchy::load_with(bytes.array()?, risk_learn::registry())?))
}
