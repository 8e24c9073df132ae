//! The functions that DuckDB calls. No panic leaves them.
//!
//! Each relies on DuckDB for the same things: `info` carries the overload that `register` attached,
//! vectors are flat and have its types, and a state was set up by [`init`].

use super::{
    Parameter, Writer,
    aggregate::{Aggregate, Compute},
    delivery::{self, Parked},
    lineage::Lineage,
    reader::Reader,
    scalar::Scalar,
    state::State,
    sums::Vectors,
    types::c_text,
};
use duck::{duckdb_aggregate_state, duckdb_data_chunk, duckdb_function_info, duckdb_vector, idx_t};
use libduckdb_sys as duck;
use risk_core::Error;
use std::{
    ffi::{CStr, CString},
    panic::{AssertUnwindSafe, catch_unwind},
    slice,
};

/// Runs `work`, and returns the message of its error or panic.
pub fn guard(name: &str, work: impl FnOnce() -> Result<(), Error>) -> Option<CString> {
    let error =
        catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|x| Err(Error::from_panic(&*x)));
    error.err().map(|error| c_text(&format!("{name}: {error}")))
}

unsafe fn with_aggregate(
    info: duckdb_function_info,
    work: impl FnOnce(&Aggregate) -> Result<(), Error>,
) {
    // SAFETY: `info` carries the `Aggregate` that `register` boxed, which lives as long as the
    // function does. DuckDB copies the message.
    unsafe {
        let aggregate = &*duck::duckdb_aggregate_function_get_extra_info(info).cast::<Aggregate>();
        if let Some(message) = guard(aggregate.name, || work(aggregate)) {
            duck::duckdb_aggregate_function_set_error(info, message.as_ptr());
        }
    }
}

unsafe fn read<'a>(chunk: duckdb_data_chunk, parameters: &[Parameter]) -> (Vec<Reader<'a>>, usize) {
    // SAFETY: the chunk has a vector for each parameter, and lives until the callback returns.
    unsafe {
        let rows = duck::duckdb_data_chunk_get_size(chunk) as usize;
        let readers = (0..).zip(parameters).map(|(index, parameter)| {
            Reader::new(duck::duckdb_data_chunk_get_vector(chunk, index), &parameter.kind, rows)
        });
        (readers.collect(), rows)
    }
}

unsafe fn addresses<'a>(states: *mut duckdb_aggregate_state, count: usize) -> &'a [*mut State] {
    // SAFETY: DuckDB passes `count` addresses.
    if count == 0 { &[] } else { unsafe { slice::from_raw_parts(states.cast(), count) } }
}

pub unsafe extern "C" fn state_size(_: duckdb_function_info) -> idx_t {
    const { assert!(align_of::<State>() <= 8, "DuckDB aligns states to 8 bytes") };
    size_of::<State>() as idx_t
}

pub unsafe extern "C" fn init(_: duckdb_function_info, state: duckdb_aggregate_state) {
    let lineage = Lineage::new(state.addr(), size_of::<State>());
    // SAFETY: DuckDB has set `state_size` bytes aside.
    unsafe { state.cast::<State>().write(State { lineage, ..State::default() }) }
}

pub unsafe extern "C" fn destroy(states: *mut duckdb_aggregate_state, count: idx_t) {
    delivery::discard();
    // SAFETY: each address is a state that `init` wrote, or all zeros: a hash table that runs out
    // of memory destroys groups that it has not yet initialised. Zeros are a valid lineage, and
    // nothing else is read of those. An empty state stays behind, and owns nothing.
    unsafe {
        for &state in addresses(states, count as usize) {
            if (&raw const (*state).lineage).read().has_begun() {
                *state = State::default();
            }
        }
    }
}

pub unsafe extern "C" fn update(
    info: duckdb_function_info,
    chunk: duckdb_data_chunk,
    states: *mut duckdb_aggregate_state,
) {
    // SAFETY: `info` is an aggregate's, and the chunk has its parameters' types. Each row has a
    // state that `init` wrote, which no other thread is using.
    unsafe {
        with_aggregate(info, |aggregate| {
            let (input, rows) = read(chunk, &aggregate.parameters);
            let states = addresses(states, rows);
            if let Compute::Sum(_) = aggregate.compute {
                let vectors = Vectors::new(&input[0]);
                for (row, &state) in states.iter().enumerate() {
                    vectors.add(row, &mut (*state).summed);
                }
                return Ok(());
            }
            aggregate.update(&input, rows, |stored, sources| {
                let mut start = 0;
                for run in sources.chunk_by(|&a, &b| states[a as usize] == states[b as usize]) {
                    let end = start + run.len() as u32;
                    let state = states[run[0] as usize];
                    (*state).feed(stored.part(start..end));
                    start = end;
                }
            });
            Ok(())
        });
    }
}

pub unsafe extern "C" fn combine(
    info: duckdb_function_info,
    sources: *mut duckdb_aggregate_state,
    targets: *mut duckdb_aggregate_state,
    count: idx_t,
) {
    // SAFETY: `info` is an aggregate's, and both lists have `count` states that `init` wrote. Only
    // this thread has the targets; threads share sources, which are only read.
    unsafe {
        with_aggregate(info, |_| {
            let targets = addresses(targets, count as usize);
            for (&source, &target) in addresses(sources, targets.len()).iter().zip(targets) {
                (*target).absorb(&*source);
            }
            // Only the building of a segment tree's node has one target for a whole call.
            if let &[first, .., last] = targets
                && first == last
            {
                (*first).consolidate();
            }
            Ok(())
        });
    }
}

pub type Finalize = unsafe extern "C-unwind" fn(
    duckdb_function_info,
    *mut duckdb_aggregate_state,
    duckdb_vector,
    idx_t,
    idx_t,
);
pub type Run = unsafe extern "C-unwind" fn(duckdb_function_info, duckdb_data_chunk, duckdb_vector);

const NO_ROOM: &CStr = c"risk: DuckDB has no memory for the result";

/// DuckDB's exceptions pass through this, under the rules of `delivery`.
pub unsafe extern "C-unwind" fn finalize(
    info: duckdb_function_info,
    states: *mut duckdb_aggregate_state,
    result: duckdb_vector,
    count: idx_t,
    offset: idx_t,
) {
    // SAFETY: the arguments are DuckDB's own, and delivery directly follows evaluation. The result
    // is a flat vector of the overload's type, with room up to `offset + count`.
    unsafe {
        if let Some(results) = evaluate_states(info, states, count)
            && !results.deliver(result, offset as usize)
        {
            duck::duckdb_aggregate_function_set_error(info, NO_ROOM.as_ptr());
        }
    }
}

#[inline(never)]
unsafe fn evaluate_states(
    info: duckdb_function_info,
    states: *mut duckdb_aggregate_state,
    count: idx_t,
) -> Option<Parked> {
    let mut parked = None;
    // SAFETY: `info` is an aggregate's, and there are `count` states that `init` wrote. Only this
    // thread holds them.
    unsafe {
        with_aggregate(info, |aggregate| {
            delivery::discard();
            let states = addresses(states, count as usize);
            let mut out = Writer::new(&aggregate.result, states.len());
            aggregate.finalize(states.iter().map(|&state| &*state), &mut out)?;
            parked = Some(Parked::new(out, states));
            Ok(())
        });
        if parked.is_none() {
            // After an error DuckDB forgets a window's states.
            destroy(states, count);
        }
    }
    parked
}

/// DuckDB's exceptions pass through this, under the rules of `delivery`.
pub unsafe extern "C-unwind" fn scalar(
    info: duckdb_function_info,
    chunk: duckdb_data_chunk,
    result: duckdb_vector,
) {
    // SAFETY: the arguments are DuckDB's own, and delivery directly follows evaluation. The result
    // is a flat vector of the overload's type, with a row for each row of the chunk.
    unsafe {
        if let Some(results) = evaluate_rows(info, chunk)
            && !results.deliver(result, 0)
        {
            duck::duckdb_scalar_function_set_error(info, NO_ROOM.as_ptr());
        }
    }
}

#[inline(never)]
unsafe fn evaluate_rows(info: duckdb_function_info, chunk: duckdb_data_chunk) -> Option<Parked> {
    let mut parked = None;
    // SAFETY: `info` carries the `Scalar` that `register` boxed, and the chunk has its parameters'
    // types. DuckDB copies the message.
    unsafe {
        let scalar = &*duck::duckdb_scalar_function_get_extra_info(info).cast::<Scalar>();
        let message = guard(scalar.name, || {
            delivery::discard();
            let (input, rows) = read(chunk, &scalar.parameters);
            let mut out = Writer::new(&scalar.result, rows);
            scalar.run(&input, rows, &mut out)?;
            parked = Some(Parked::new(out, &[]));
            Ok(())
        });
        if let Some(message) = message {
            duck::duckdb_scalar_function_set_error(info, message.as_ptr());
        }
    }
    parked
}
