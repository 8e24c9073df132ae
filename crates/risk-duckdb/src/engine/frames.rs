//! Laying consecutive window frames over one series, so that the core can share their work.

use super::{
    buffer::Slice,
    resume::{Kept, LEAST_CELLS},
    state::State,
};
use risk_core::{
    Confidence, Error, Estimate, Forecast, Measured, Method, historical::KeptTail, memory,
};
use std::ops::Range;

/// The furthest that a frame may start after the one before it and still overlap it.
const LONGEST_SLIDE: usize = 64;

/// Consecutive groups or window frames of a function with one `DOUBLE` column, and perhaps a measure.
pub struct Frames<'a> {
    /// The values that the frames cover.
    pub series: Measured<'a>,
    /// Each frame's place in the series.
    pub windows: &'a [Range<usize>],
    /// What the last batch left, if the series begins with that batch's.
    pub(super) kept: &'a mut KeptTail,
}

impl Frames<'_> {
    /// Hands `put` each frame's forecast.
    pub fn forecast(
        self,
        confidence: Confidence,
        method: &Method,
        put: impl FnMut(usize, &Estimate<Forecast>),
    ) -> Result<(), Error> {
        risk_core::resume_windows(self.kept, self.series, self.windows, confidence, method, put)
    }
}

/// The rows of several states, in which those that neighbours share stand once.
#[derive(Default)]
pub(super) struct Overlay<'a> {
    pub cells: Vec<f64>,
    /// Each state's cells.
    pub spans: Vec<Range<usize>>,
    /// The slices of the last state, which are known to equal the cells of the last span.
    previous: &'a [Slice],
    /// How many rows after its predecessor the last state began.
    slide: usize,
    /// The leading cells that an earlier batch has checked, and what it made of them.
    pub checked: usize,
    pub tail: KeptTail,
}

fn same_bits(a: &[f64], b: &[f64]) -> bool {
    let same = |(a, b): (&[f64], &[f64])| {
        a.iter().zip(b).fold(0, |bits, (a, b)| bits | (a.to_bits() ^ b.to_bits())) == 0
    };
    a.chunks(64).zip(b.chunks(64)).all(same)
}

impl<'a> Overlay<'a> {
    /// An overlay of one state, which goes on from a `kept` frame if it begins with those rows.
    pub fn begin(state: &'a State, kept: Option<Kept>) -> Result<Self, Error> {
        let (slices, mut overlay) = (&state.slices[..], Self::default());
        let length: usize = slices.iter().map(|slice| slice.span().len()).sum();
        if let Some(kept) = kept.filter(|kept| kept.cells.len() <= length) {
            let previous = &kept.slices();
            let earlier = Overlay { cells: kept.cells, previous, ..Overlay::default() };
            if earlier.agrees(slices, 0, 0) {
                (overlay.checked, overlay.cells, overlay.tail) =
                    (earlier.cells.len(), earlier.cells, kept.tail);
            }
        }
        overlay.lay(slices, 0, 1)?;
        Ok(overlay)
    }

    /// Its last frame, if the frames are long and grow from one first row.
    pub fn into_kept(self) -> Option<Kept> {
        let [first, .., last] = &self.spans[..] else { return None };
        let grows = first.end < last.end && *last == (0..self.cells.len());
        (grows && self.checked >= LEAST_CELLS)
            .then(|| Kept::new(self.cells, self.previous, self.tail))
    }

    /// Adds a state that has rows, and the same constants as the others.
    pub fn add(&mut self, state: &'a State) -> Result<(), Error> {
        let slices = &state.slices[..];
        let (stride, first) = (slices[0].stride(), slices[0].cells()[0].to_bits());
        let overlap = self.spans.last().and_then(|last| {
            let start = |slide: usize| last.start + slide * stride;
            let fits = |&slide: &usize| {
                self.cells.get(start(slide)).is_some_and(|cell| cell.to_bits() == first)
                    && self.agrees(slices, start(slide), last.start)
            };
            let slide = std::iter::once(self.slide).chain(0..=LONGEST_SLIDE).find(fits)?;
            Some((slide, start(slide)))
        });
        let (slide, start) = overlap.unwrap_or((1, self.cells.len()));
        self.lay(slices, start, slide)
    }

    fn lay(&mut self, slices: &'a [Slice], start: usize, slide: usize) -> Result<(), Error> {
        let end = start + slices.iter().map(|slice| slice.span().len()).sum::<usize>();
        let missing = end.saturating_sub(self.cells.len());
        memory::reserve(&mut self.cells, missing)?;
        let mut position = start;
        for cells in slices.iter().map(Slice::cells) {
            self.cells.extend_from_slice(&cells[cells.len().min(self.cells.len() - position)..]);
            position += cells.len();
        }
        self.spans.push(start..end);
        (self.previous, self.slide) = (slices, slide);
        Ok(())
    }

    /// Whether `slices`, laid from `position` on, equal the cells as far as those reach. The parts
    /// that the previous state laid in the same place need no comparison.
    fn agrees(&self, slices: &[Slice], mut position: usize, mut known_at: usize) -> bool {
        let mut known = self.previous;
        for slice in slices {
            let Some(laid) = self.cells.get(position..) else { break };
            let (span, cells) = (slice.span(), slice.cells());
            while let [passed, rest @ ..] = known
                && known_at + passed.span().len() <= position
            {
                (known_at, known) = (known_at + passed.span().len(), rest);
            }
            // The earlier slice may begin a little after this one.
            let (mut checked, mut at) = (0..0, known_at);
            for earlier in known.iter().take(2) {
                let shared = earlier.span();
                if earlier.is_beside(slice) && at + span.start == position + shared.start {
                    let offset = |cell: usize| cell.clamp(span.start, span.end) - span.start;
                    checked = offset(shared.start)..offset(shared.end);
                }
                at += shared.len();
            }
            if !same_bits(&cells[..checked.start], laid)
                || !same_bits(&cells[checked.end..], &laid[checked.end..])
            {
                return false;
            }
            position += span.len();
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::{super::buffer::Constants, *};

    #[test]
    fn every_span_holds_the_rows_of_its_state_and_shares_them_where_it_can() {
        let mut seed = 1u64;
        let mut below = |bound: u32| {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (seed >> 33) as u32 % bound
        };
        for (stride, levels) in [(1, 2), (1, 1000), (3, 2), (2, 1)] {
            let cells: Vec<f64> = (0..4000 * stride).map(|_| f64::from(below(levels))).collect();
            let constants = Constants { widths: vec![stride], ..Default::default() }.into();
            let copy = || Slice::store(&cells, &constants);
            let buffers = [copy(), copy(), copy()];
            let (mut states, mut expected, mut start) = (Vec::new(), Vec::new(), 0);
            for _ in 0..1000 {
                start += below(3);
                let (mut state, mut rows, mut row) = (State::default(), Vec::new(), start);
                for part in 0..1 + below(50) {
                    // Now and then a row is left out, as under EXCLUDE.
                    row += u32::from(below(40) == 0);
                    let end = row + 1 + below(20);
                    state.feed(buffers[(part + below(2)) as usize % 3].part(row..end));
                    rows.extend_from_slice(&cells[row as usize * stride..end as usize * stride]);
                    row = end;
                }
                states.push(state);
                expected.push(rows);
            }
            let mut overlay = Overlay::default();
            for (state, rows) in states.iter().zip(&expected) {
                let (laid, last) = (overlay.cells.len(), overlay.spans.last());
                let could_share = (last.map_or(0, |last| last.start)..laid)
                    .step_by(stride)
                    .take(LONGEST_SLIDE + 1)
                    .any(|at| overlay.cells[at..].iter().zip(rows).all(|(a, b)| a == b));
                overlay.add(state).unwrap();
                assert_eq!(overlay.spans.last().unwrap().start < laid, could_share);
            }
            for (span, rows) in overlay.spans.iter().zip(&expected) {
                assert_eq!(overlay.cells[span.clone()], rows[..]);
            }
            assert!(overlay.cells.len() < expected.concat().len(), "some frames could share");
        }
    }
}
