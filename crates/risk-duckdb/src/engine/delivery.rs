//! Copying finished results to DuckDB: the only calls of ours that can throw a C++ exception.
//!
//! DuckDB throws when a list or a string would pass `memory_limit`, and its C API does not catch
//! that. We let the exception pass through us, back to DuckDB, which fails the query. Two rules hold
//! for [`Parked::deliver`], [`copy`] and the callbacks above them:
//!
//! - They stand outside `catch_unwind`, which would abort, and so they must not panic.
//! - They own nothing that has a destructor. Its landing pad would hand the host's unwinding context
//!   to our unwinder, which may be another implementation. So the thread owns what they work on.

use super::{
    Writer,
    state::State,
    writer::Layout::{self, List, Struct},
};
use duck::{duckdb_ext_api_v1, duckdb_list_entry, duckdb_state, duckdb_vector, idx_t};
use libduckdb_sys as duck;
use risk_core::memory::Gather;
use std::{
    cell::Cell,
    ffi::c_char,
    mem::{take, transmute},
    sync::OnceLock,
};

type Resize = unsafe extern "C-unwind" fn(duckdb_vector, idx_t) -> duckdb_state;
type Assign = unsafe extern "C-unwind" fn(duckdb_vector, idx_t, *const c_char, idx_t);
type Prepare = unsafe extern "C-unwind" fn(duckdb_vector);

/// The functions that allocate. `libduckdb-sys` declares them as if they could not throw.
struct Throwing {
    reserve_list: Resize,
    set_list_size: Resize,
    assign_string: Assign,
    make_validity: Prepare,
}

static THROWING: OnceLock<Throwing> = OnceLock::new();

/// Takes those functions from DuckDB's table. `None` if one is missing.
#[expect(clippy::missing_transmute_annotations, reason = "only the ABI changes")]
pub fn link(api: &duckdb_ext_api_v1) -> Option<()> {
    // SAFETY: "C-unwind" is the calling convention of "C", with exceptions allowed.
    let throwing = unsafe {
        Throwing {
            reserve_list: transmute(api.duckdb_list_vector_reserve?),
            set_list_size: transmute(api.duckdb_list_vector_set_size?),
            assign_string: transmute(api.duckdb_vector_assign_string_element_len?),
            make_validity: transmute(api.duckdb_vector_ensure_validity_writable?),
        }
    };
    THROWING.get_or_init(|| throwing);
    Some(())
}

struct Parcel {
    results: Writer,
    /// States on loan, with their addresses. DuckDB would never destroy a failed window's.
    states: Vec<(*mut State, State)>,
}

thread_local! {
    /// What this thread is delivering, or was when DuckDB threw.
    static PARCEL: Cell<Option<Parcel>> = const { Cell::new(None) };
}

/// Frees what an exception has left behind on this thread.
pub fn discard() {
    let _ = PARCEL.try_with(Cell::take);
}

/// Results that wait in this thread's parcel.
#[derive(Clone, Copy)]
pub struct Parked(*mut Parcel, &'static Throwing);

impl Parked {
    /// # Safety
    ///
    /// No other thread uses `states` until the delivery has ended.
    pub unsafe fn new(results: Writer, states: &[*mut State]) -> Self {
        let lent = if results.needs_room() { states } else { &[] };
        // SAFETY: each address is a live state, which no other thread uses until it is put back.
        let states = lent.iter().map(|&state| (state, unsafe { take(&mut *state) })).gather();
        // SAFETY: nothing else refers to this thread's cell.
        let parcel = PARCEL.with(|cell| unsafe {
            std::ptr::from_mut((*cell.as_ptr()).insert(Parcel { results, states }))
        });
        Self(parcel, THROWING.get().expect("loading has linked them"))
    }

    /// Copies the results to `vector` from row `offset` on. False if DuckDB declines to grow a list.
    ///
    /// # Safety
    ///
    /// It directly follows `new`. `vector` is flat, of the results' type, and has those rows.
    #[inline(never)]
    pub unsafe fn deliver(self, vector: duckdb_vector, offset: usize) -> bool {
        // SAFETY: nothing has run on this thread since `new`, so the parcel is still in its cell.
        // `vector` has the type and the rows that `copy` writes.
        unsafe {
            let copied = copy(self.1, &mut (*self.0).results, vector, offset);
            return_states();
            copied
        }
    }
}

/// DuckDB may finalize a state again, or go on updating it.
#[inline(never)]
unsafe fn return_states() {
    for (address, state) in PARCEL.take().into_iter().flat_map(|parcel| parcel.states).rev() {
        // SAFETY: the callback that lent the state has not returned.
        unsafe { *address = state }
    }
}

#[inline(never)]
unsafe fn copy(api: &Throwing, column: &mut Writer, vector: duckdb_vector, offset: usize) -> bool {
    // SAFETY: `vector` has the column's type, and room for its rows after `offset`. A struct's
    // fields have its rows, and a list's child is taken after the reservation, which may move it.
    unsafe {
        if column.layout != Struct {
            move_entries(column.layout, &mut column.entries, vector, offset);
        }
        for (row, place) in &column.long_strings {
            let (bytes, length) = (column.heap.as_ptr().add(place.start), place.len() as idx_t);
            (api.assign_string)(vector, (offset + row) as idx_t, bytes.cast(), length);
        }
        if !column.null_rows.is_empty() {
            (api.make_validity)(vector);
            let validity = duck::duckdb_vector_get_validity(vector);
            for row in &column.null_rows {
                *validity.add((offset + row) / 64) &= !(1 << ((offset + row) % 64));
            }
        }
        for (index, child) in column.children.iter_mut().enumerate() {
            let (target, start) = if column.layout == List {
                let start = duck::duckdb_list_vector_get_size(vector);
                let end = start + child.rows as idx_t;
                if (api.reserve_list)(vector, end) != duck::DuckDBSuccess
                    || (api.set_list_size)(vector, end) != duck::DuckDBSuccess
                {
                    return false;
                }
                let entries = duck::duckdb_vector_get_data(vector).cast::<duckdb_list_entry>();
                for row in offset..offset + column.rows {
                    (*entries.add(row)).offset += start;
                }
                (duck::duckdb_list_vector_get_child(vector), start as usize)
            } else {
                (duck::duckdb_struct_vector_get_child(vector, index as idx_t), offset)
            };
            if !copy(api, child, target, start) {
                return false;
            }
        }
        true
    }
}

/// Frees each column as it goes, so that a large result is not held twice.
#[inline(never)]
unsafe fn move_entries(layout: Layout, entries: &mut Vec<u8>, vector: duckdb_vector, row: usize) {
    let entries = take(entries);
    if !entries.is_empty() {
        // SAFETY: `vector` has this layout, and room for the entries' rows from `row` on. Its data
        // is DuckDB's memory, so it does not overlap ours.
        unsafe {
            let start = duck::duckdb_vector_get_data(vector).cast::<u8>().add(row * layout.width());
            start.copy_from_nonoverlapping(entries.as_ptr(), entries.len());
        }
    }
}
