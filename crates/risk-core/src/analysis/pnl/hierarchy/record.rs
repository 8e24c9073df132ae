//! A hierarchy as stored bytes. The sums are exact, so the trades are enough to restore them.

use super::Hierarchy;
use crate::{
    Confidence, Error, Method,
    limits::{MAX_HIERARCHY_SCENARIOS, MAX_NODES, MAX_STORED_BYTES, MAX_TRADES},
    memory::{self, Gather},
    method::Registry,
    stored::{self, Record, Text, damaged},
};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
struct Stored {
    method: Text,
    confidence: f64,
    /// The top's vector, which gives the number of scenarios and checks the rest.
    #[serde(deserialize_with = "stored::list::<_, _, MAX_HIERARCHY_SCENARIOS>")]
    total: Vec<f64>,
    /// The parent and the name of each node but the top.
    #[serde(deserialize_with = "stored::list::<_, _, MAX_NODES>")]
    nodes: Vec<(usize, Text)>,
    /// The number and the node of each trade, by number.
    #[serde(deserialize_with = "stored::list::<_, _, MAX_TRADES>")]
    trades: Vec<(i64, usize)>,
    #[serde(deserialize_with = "stored::list::<_, _, { MAX_STORED_BYTES / 8 }>")]
    vectors: Vec<f64>,
}

impl Record for Stored {
    const KIND: &'static str = "hierarchy";
}

fn check_size(bytes: usize) -> Result<(), Error> {
    if bytes <= MAX_STORED_BYTES {
        return Ok(());
    }
    let accepted = format!("at most {MAX_STORED_BYTES} bytes");
    Err(Error::argument("the size of the stored hierarchy", bytes, accepted))
}

impl Hierarchy {
    /// The nodes and the trades, as bytes.
    ///
    /// # Errors
    ///
    /// If they take more than 1 GiB.
    pub fn save(&self) -> Result<Vec<u8>, Error> {
        check_size(8 * self.trades() * self.scenarios())?;
        let mut places = self.trades.all().gather();
        places.sort_unstable_by_key(|place| place.0);
        let mut vectors = memory::with_capacity(places.len() * self.scenarios());
        places.iter().for_each(|place| vectors.extend_from_slice(self.trades.vector(place.1)));
        let below =
            self.nodes.iter().filter_map(|node| Some((node.parent?, Text(node.name.clone()))));
        let bytes = stored::save(&Stored {
            method: Text(self.method().to_string()),
            confidence: self.confidence().level(),
            nodes: below.gather(),
            total: self.nodes[Self::TOP].total(),
            trades: places.iter().map(|(trade, place)| (*trade, place.node)).gather(),
            vectors,
        });
        check_size(bytes.len()).map(|()| bytes)
    }

    /// Restores what [`Self::save`] gave, with the same node numbers and room for its trades.
    ///
    /// # Errors
    ///
    /// If the bytes are damaged, or hold something else.
    pub fn load(bytes: &[u8]) -> Result<Self, Error> {
        Self::load_with(bytes, Registry::core())
    }

    /// As [`Self::load`], for a hierarchy whose method is one of `registry`.
    ///
    /// # Errors
    ///
    /// As [`Self::load`].
    pub fn load_with(bytes: &[u8], registry: &Registry) -> Result<Self, Error> {
        let record: Stored = stored::load(bytes)?;
        let method = registry.parse(&record.method.0).map_err(|_| {
            let method = &record.method.0;
            Error::BadBytes(format!("the stored hierarchy has the unknown method '{method:.200}'"))
        })?;
        Self::restore(&record, &method).map_err(|error| match error {
            Error::InvalidArgument(_) | Error::NotFinite { .. } => damaged(error),
            other => other,
        })
    }

    fn restore(record: &Stored, method: &Method) -> Result<Self, Error> {
        let scenarios = record.total.len();
        let mut restored = Self::new(scenarios, Confidence::new(record.confidence)?, method)?;
        for (parent, Text(name)) in &record.nodes {
            restored.check_node(*parent)?;
            if restored.children[*parent].contains_key(name) {
                return Err(damaged("two nodes have one path"));
            }
            restored.branch(*parent, &[name])?;
        }
        if record.vectors.len() != record.trades.len() * scenarios {
            return Err(damaged("the trades and their vectors differ in number"));
        }
        restored.reserve(record.trades.len())?;
        for (&(trade, node), pnl) in record.trades.iter().zip(record.vectors.chunks(scenarios)) {
            restored.add(trade, node, pnl)?;
        }
        match restored.pnl(Self::TOP)? == record.total {
            true => Ok(restored),
            false => Err(damaged("the trades do not add up to the total")),
        }
    }
}
