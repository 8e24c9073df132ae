//! The vectors of a hierarchy's trades, kept so that each can be taken out again exactly.

use crate::{Error, limits::MAX_TRADES, memory};
use std::collections::HashMap;

#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub node: usize,
    slot: usize,
}

#[derive(Debug)]
pub struct Trades {
    scenarios: usize,
    /// How many trades there is room for.
    room: usize,
    places: HashMap<i64, Place>,
    vectors: Vec<f64>,
    free_slots: Vec<usize>,
}

impl Trades {
    pub fn new(scenarios: usize) -> Self {
        let (places, vectors, free_slots) = Default::default();
        Self { scenarios, room: 0, places, vectors, free_slots }
    }

    pub fn reserve(&mut self, trades: usize) -> Result<(), Error> {
        if trades > MAX_TRADES {
            let accepted = format!("at most {MAX_TRADES}");
            return Err(Error::argument("the number of trades", trades, accepted));
        }
        let room = trades.max(self.room);
        let (values, slots) = (room * self.scenarios - self.vectors.len(), self.free_slots.len());
        memory::reserve(&mut self.vectors, values)?;
        memory::reserve(&mut self.free_slots, room - slots)?;
        // A table that is at most half full clears out its removed entries where it stands.
        let refused = |_| Error::Resources(format!("the system refused memory for {room} trades"));
        self.places.try_reserve(2 * room + 2 - self.places.len()).map_err(refused)?;
        self.room = room;
        Ok(())
    }

    pub fn find(&self, trade: i64) -> Result<Place, Error> {
        let unknown = || Error::argument("trade", trade, "one that the hierarchy holds");
        self.places.get(&trade).copied().ok_or_else(unknown)
    }

    pub fn vector(&self, place: Place) -> &[f64] {
        &self.vectors[place.slot * self.scenarios..][..self.scenarios]
    }

    pub fn all(&self) -> impl ExactSizeIterator<Item = (i64, Place)> {
        self.places.iter().map(|(&trade, &place)| (trade, place))
    }

    pub fn insert(&mut self, trade: i64, node: usize, pnl: &[f64]) -> Result<(), Error> {
        if self.places.contains_key(&trade) {
            return Err(Error::argument("trade", trade, "new; amend a trade that is held"));
        }
        if self.places.len() == self.room {
            self.reserve((2 * self.room).min(MAX_TRADES).max(self.room + 1))?;
        }
        let slot = self.free_slots.pop().unwrap_or_else(|| {
            self.vectors.resize(self.vectors.len() + self.scenarios, 0.0);
            self.places.len()
        });
        self.vectors[slot * self.scenarios..][..self.scenarios].copy_from_slice(pnl);
        self.places.insert(trade, Place { node, slot });
        Ok(())
    }

    /// For a trade that is held.
    pub fn replace(&mut self, trade: i64, node: usize, pnl: &[f64]) {
        let place = self.places.get_mut(&trade).expect("the trade was found");
        place.node = node;
        self.vectors[place.slot * self.scenarios..][..self.scenarios].copy_from_slice(pnl);
    }

    pub fn remove(&mut self, trade: i64) {
        self.free_slots.extend(self.places.remove(&trade).map(|place| place.slot));
    }
}
