//! Historical VaR and ES of a sliding window, with a bounded cost for every push.
//!
//! The values that the rules read are kept in order, and the others in a heap whose root is the
//! next worst. No push has to search the window, whatever the data do.

use super::ring::{Ring, room};
use crate::{Confidence, Error, historical::Rules, memory::filled, predictive::Risk};

/// A value, with its slot in the ring.
type Entry = (f64, u32);

/// The place of a slot whose value is among the worst, and so not in the heap.
const AMONG_WORST: u32 = u32::MAX;

#[derive(Debug)]
pub struct StreamTail {
    window: Ring,
    rules: Rules,
    confidence: Confidence,
    /// How many of the worst values a full window's rules read.
    needed: usize,
    /// Ascending, with `worst_slots` beside it.
    worst: Vec<f64>,
    worst_slots: Vec<u32>,
    heap: Vec<Entry>,
    /// Each slot's index in the heap.
    places: Vec<u32>,
    /// The last reading, while it stands.
    risk: Option<Risk>,
}

impl StreamTail {
    pub fn new(window: usize, rules: Rules, confidence: Confidence) -> Result<Self, Error> {
        let needed = rules.ranks(window, confidence).needed;
        Ok(Self {
            window: Ring::new(window)?,
            rules,
            confidence,
            needed,
            worst: room(window + 1)?,
            worst_slots: room(needed + 1)?,
            heap: room(window)?,
            places: filled(window, AMONG_WORST)?,
            risk: None,
        })
    }

    /// Oldest first.
    pub fn values(&self) -> &[f64] {
        self.window.values()
    }

    /// Whether the tail is so long that a push into it costs more than a share of a sort.
    pub fn is_long(&self) -> bool {
        self.needed > 1024
    }

    /// Replaces the window with `values`, which fit in it.
    pub fn refill(&mut self, values: &[f64]) {
        self.risk = None;
        self.window.clear();
        self.worst.clear();
        self.worst_slots.clear();
        self.heap.clear();
        if !self.is_long() {
            return values.iter().for_each(|&value| self.push(value));
        }
        values.iter().for_each(|&value| self.window.push(value));
        self.heap.extend(values.iter().copied().zip(0..));
        // Values in ascending order are a heap.
        self.heap.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        for (value, slot) in self.heap.drain(..self.needed.min(values.len())) {
            self.worst.push(value);
            self.worst_slots.push(slot);
            self.places[slot as usize] = AMONG_WORST;
        }
        self.heap.iter().zip(0..).for_each(|(entry, place)| self.places[entry.1 as usize] = place);
    }

    #[inline]
    pub fn push(&mut self, value: f64) {
        let slot = self.window.next_slot();
        let entry = (value, slot as u32);
        if !self.window.is_full() {
            self.grow(entry);
        } else if self.places[slot] == AMONG_WORST {
            self.replace_worst(entry);
        } else {
            self.replace_other(self.places[slot] as usize, entry);
        }
        self.window.push(value);
    }

    /// The window must not be empty.
    #[inline]
    pub fn risk(&mut self) -> Risk {
        self.risk.unwrap_or_else(|| self.read())
    }

    fn read(&mut self) -> Risk {
        let kept = self.worst.len();
        self.append_ties(0, self.worst[kept - 1]);
        let risk = self.rules.ranks(self.values().len(), self.confidence).risk(&self.worst);
        self.worst.truncate(kept);
        *self.risk.insert(risk)
    }

    fn append_ties(&mut self, place: usize, tie: f64) {
        if self.heap.get(place).is_some_and(|entry| entry.0 == tie) {
            self.worst.push(tie);
            self.append_ties(2 * place + 1, tie);
            self.append_ties(2 * place + 2, tie);
        }
    }

    fn grow(&mut self, entry: Entry) {
        self.risk = None;
        if self.worst.len() < self.needed {
            self.insert_worst(entry);
        } else {
            self.heap.push((f64::INFINITY, entry.1));
            self.replace_other(self.heap.len() - 1, entry);
        }
    }

    fn insert_worst(&mut self, (value, slot): Entry) {
        let rank = self.worst.partition_point(|&kept| kept <= value);
        self.worst.insert(rank, value);
        self.worst_slots.insert(rank, slot);
        self.places[slot as usize] = AMONG_WORST;
    }

    fn remove_worst(&mut self, rank: usize) -> Entry {
        (self.worst.remove(rank), self.worst_slots.remove(rank))
    }

    /// The value that leaves, whose slot `entry` takes, is among the worst.
    fn replace_worst(&mut self, entry: Entry) {
        self.risk = None;
        self.remove_worst(self.worst_slots.iter().take_while(|&&slot| slot != entry.1).count());
        match self.heap.first() {
            Some(&next_worst) if next_worst.0 < entry.0 => {
                self.insert_worst(next_worst);
                self.settle(0, entry);
            }
            _ => self.insert_worst(entry),
        }
    }

    /// The value that leaves is at `place` in the heap.
    #[inline]
    fn replace_other(&mut self, place: usize, mut entry: Entry) {
        let boundary = self.worst[self.needed - 1];
        if entry.0 <= boundary || self.heap[place].0 <= boundary {
            self.risk = None;
            self.insert_worst(entry);
            entry = self.remove_worst(self.needed);
        }
        self.settle(place, entry);
    }

    /// Fills the hole at `place` with `entry`, moving it up or down to where it belongs.
    #[inline]
    fn settle(&mut self, mut place: usize, entry: Entry) {
        while place > 0 && entry.0 < self.heap[(place - 1) / 2].0 {
            self.put(place, self.heap[(place - 1) / 2]);
            place = (place - 1) / 2;
        }
        while let Some(left) = self.heap.get(2 * place + 1) {
            let right_is_less = self.heap.get(2 * place + 2).is_some_and(|right| right.0 < left.0);
            let child = 2 * place + 1 + usize::from(right_is_less);
            if entry.0 <= self.heap[child].0 {
                break;
            }
            self.put(place, self.heap[child]);
            place = child;
        }
        self.put(place, entry);
    }

    #[inline]
    fn put(&mut self, place: usize, entry: Entry) {
        self.heap[place] = entry;
        self.places[entry.1 as usize] = place as u32;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_tail_that_is_refilled_goes_on_as_one_that_was_pushed() {
        let (confidence, rules) = (Confidence::new(0.6).unwrap(), Rules::default());
        let values: Vec<f64> = (0..9000u64).map(|i| (i * i * 7919 % 1009) as f64 - 600.0).collect();
        for held in [1, 900, 2500, 3000] {
            let [mut pushed, mut refilled] =
                [(); 2].map(|()| StreamTail::new(3000, rules, confidence).unwrap());
            assert!(refilled.is_long());
            values[..held].iter().for_each(|&value| pushed.push(value));
            refilled.push(1.0);
            refilled.refill(&values[..held]);
            for &value in &values[held..] {
                assert_eq!(refilled.risk(), pushed.risk());
                pushed.push(value);
                refilled.push(value);
            }
        }
    }
}
