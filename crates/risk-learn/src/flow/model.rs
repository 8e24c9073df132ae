//! What a fitted flow holds, what it tells about itself, and its stored form.

use super::{
    Epoch, Flow, Observations,
    bend::Bend,
    filter::{Filter, usable},
    network::{Architecture, Network, TAIL, base::TAIL_RANGE},
    observations::{check_names, reserve},
    skew::MOST_BENDS,
    start::Start,
    whitening::Scale,
};
use crate::limits::{
    MAX_FLOW_ASSETS, MAX_FLOW_BINS, MAX_FLOW_EPOCHS, MAX_FLOW_FEATURES, MAX_FLOW_HIDDEN,
    MAX_FLOW_LAYERS, MAX_FLOW_PARAMETERS, MAX_ROWS,
};
use risk_core::{
    Error,
    stored::{self, Record},
};
use serde::{Deserialize, Serialize};

/// A value is far outside the training range when it misses it by this share of its width.
const EXTRAPOLATION_MARGIN: f64 = 0.1;

/// A feature as the training sample had it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Feature {
    /// Its name.
    #[serde(deserialize_with = "stored::text")]
    pub name: String,
    pub(super) scale: Scale,
    /// Its least value.
    pub minimum: f64,
    /// Its greatest value.
    pub maximum: f64,
}

/// What the network sees of a standardised feature: nearly itself within two deviations, and its
/// logarithm far out, so that the scale grows as a power of an extreme feature.
pub fn compress(standardized: f64) -> f64 {
    2.0 * libm::asinh(0.5 * standardized)
}

/// All that training fixes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Model {
    #[serde(deserialize_with = "stored::text")]
    pub options: String,
    pub observations: usize,
    pub architecture: Architecture,
    pub lagged: bool,
    #[serde(deserialize_with = "stored::list::<_, _, MAX_FLOW_FEATURES>")]
    pub features: Vec<Feature>,
    #[serde(deserialize_with = "stored::list::<_, _, MAX_FLOW_ASSETS>")]
    pub filters: Vec<Filter>,
    #[serde(deserialize_with = "stored::list::<_, _, MAX_FLOW_ASSETS>")]
    pub scales: Vec<Scale>,
    pub start: Start,
    #[serde(deserialize_with = "stored::list::<_, _, MAX_FLOW_PARAMETERS>")]
    pub parameters: Vec<f64>,
    #[serde(deserialize_with = "stored::list::<_, _, { MAX_FLOW_EPOCHS + 1 }>")]
    pub history: Vec<Epoch>,
    pub best_epoch: usize,
}

/// What the coming period's distribution depends on.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct State {
    #[serde(deserialize_with = "stored::list::<_, _, MAX_FLOW_ASSETS>")]
    pub variances: Vec<f64>,
    #[serde(deserialize_with = "stored::list::<_, _, MAX_FLOW_FEATURES>")]
    pub features: Vec<f64>,
    /// Identifies the last rows that the flow has seen.
    pub fingerprint: Option<u64>,
}

#[derive(Serialize, Deserialize)]
struct Stored<M = Model>(M, State);

impl Record for Stored {
    const KIND: &'static str = "flow";
}

/// A flow whose starting model has bends.
#[derive(Serialize, Deserialize)]
struct Skewed(Stored, #[serde(deserialize_with = "stored::list::<_, _, MOST_BENDS>")] Vec<Bend>);

impl Record for Skewed {
    const KIND: &'static str = "skewed_flow";
}

impl Stored {
    fn load(bytes: &[u8]) -> Result<Self, Error> {
        if stored::open(bytes)?.0 != Skewed::KIND {
            return stored::load(bytes);
        }
        let Skewed(mut flow, bends) = stored::load(bytes)?;
        flow.0.start.bends = bends;
        Ok(flow)
    }
}

impl Flow {
    /// The versioned bytes that [`Flow::load`] reads.
    pub fn save(&self) -> Vec<u8> {
        let flow = Stored(&*self.model, self.state.clone());
        match self.model.start.bends.as_slice() {
            [] => stored::save_as(Stored::<Model>::KIND, &flow),
            bends => stored::save_as(Skewed::KIND, &(flow, bends)),
        }
    }

    /// Reads a stored flow, and checks all of it.
    ///
    /// # Errors
    ///
    /// For bytes that are damaged, of another kind or from a newer library.
    pub fn load(bytes: &[u8]) -> Result<Self, Error> {
        let Stored(model, state) = Stored::load(bytes)?;
        let require = |sound: bool, part: &str| {
            if sound { Ok(()) } else { Err(stored::damaged(format!("a flow's {part} is invalid"))) }
        };
        let (assets, features) = (model.scales.len(), model.features.len());
        let Architecture { layers, bins, hidden, depth } = model.architecture;
        let sizes = [
            (assets, MAX_FLOW_ASSETS),
            (layers, MAX_FLOW_LAYERS),
            (bins, MAX_FLOW_BINS),
            (hidden, MAX_FLOW_HIDDEN),
            (depth, MAX_FLOW_LAYERS),
            (model.observations, MAX_ROWS),
        ];
        require(sizes.iter().all(|&(size, most)| (1..=most).contains(&size)), "size")?;
        let names: Vec<&str> = model.features.iter().map(|feature| feature.name.as_str()).collect();
        check_names(&names).map_err(stored::damaged)?;
        let network =
            Network::new(model.architecture, assets, features).map_err(stored::damaged)?;
        let finite =
            |values: &[f64], count| values.len() == count && values.iter().all(|x| x.is_finite());
        let tail = |parameters: &[f64]| (TAIL_RANGE.0..=TAIL_RANGE.1).contains(&parameters[TAIL]);
        require(finite(&model.parameters, network.size) && tail(&model.parameters), "network")?;
        let mut scales =
            model.scales.iter().chain(model.features.iter().map(|feature| &feature.scale));
        require(scales.all(|scale| scale.is_valid()), "standardisation")?;
        let is_range = |x: &Feature| x.minimum < x.maximum && finite(&[x.minimum, x.maximum], 2);
        require(model.features.iter().all(is_range), "range")?;
        require(model.start.is_valid(features, assets), "starting model")?;
        require(
            model.filters.len() == assets && model.filters.iter().all(Filter::is_valid),
            "filter",
        )?;
        let is_epoch = |x: &Epoch| finite(&[x.train_loglik, x.validation_loglik.unwrap_or(0.0)], 2);
        require(
            model.best_epoch < model.history.len()
                && model.history.iter().all(is_epoch)
                && !model.options.contains('\0'),
            "history",
        )?;
        let variances = state.variances.iter().all(|&variance| usable(variance).is_ok());
        require(
            variances && state.variances.len() == assets && finite(&state.features, features),
            "state",
        )?;
        Ok(Self { model: model.into(), network: network.into(), state })
    }

    /// The number of assets.
    pub fn assets(&self) -> usize {
        self.network.assets
    }

    /// The features that it is conditioned on.
    pub fn features(&self) -> &[Feature] {
        &self.model.features
    }

    /// Their values for the coming period: the latest that it has seen, unless [`Flow::given`] set them.
    pub fn feature_values(&self) -> &[f64] {
        &self.state.features
    }

    /// The rows that it was trained and validated on.
    pub fn observations(&self) -> usize {
        self.model.observations
    }

    /// The number of parameters that Adam trained.
    pub fn parameter_count(&self) -> usize {
        self.network.size
    }

    /// The learned degrees of freedom of the base, which set the power of the far tails.
    pub fn nu(&self) -> f64 {
        self.network.base(&self.model.parameters).nu
    }

    /// The options of its training, without the defaults.
    pub fn options(&self) -> &str {
        &self.model.options
    }

    /// Each epoch of the run that chose their number. Entry 0 is the model before training.
    pub fn history(&self) -> &[Epoch] {
        &self.model.history
    }

    /// The epoch with the best held-out likelihood, or 0 if it does not clearly beat that one.
    pub fn best_epoch(&self) -> usize {
        self.model.best_epoch
    }

    /// The flow with the named features set to these values for the coming period.
    ///
    /// # Errors
    ///
    /// For an unknown or repeated name, or a value that is missing or not finite.
    pub fn given(&self, names: &[&str], values: &[f64]) -> Result<Self, Error> {
        check_names(names)?;
        if names.len() != values.len() {
            let accepted = format!("{}, one for each name", names.len());
            return Err(Error::argument("the number of feature values", values.len(), accepted));
        }
        let mut flow = self.clone();
        for (name, &value) in names.iter().zip(values) {
            if !value.is_finite() {
                return Err(Error::argument(&format!("feature '{name}'"), value, "finite"));
            }
            flow.state.features[self.feature_position(name)?] = value;
        }
        Ok(flow)
    }

    /// The features whose values for the coming period miss their training range by more than a
    /// tenth of its width. The flow has seen nothing like them.
    pub fn extrapolated(&self) -> Vec<String> {
        self.extrapolated_in(&self.state.features)
    }

    /// The same for any of the rows of `values`.
    pub(super) fn extrapolated_in(&self, values: &[f64]) -> Vec<String> {
        let far = |&(index, feature): &(usize, &Feature)| {
            let margin = EXTRAPOLATION_MARGIN * (feature.maximum - feature.minimum);
            let near = feature.minimum - margin..=feature.maximum + margin;
            values.chunks_exact(self.features().len()).any(|row| !near.contains(&row[index]))
        };
        self.features()
            .iter()
            .enumerate()
            .filter(far)
            .map(|(_, feature)| feature.name.clone())
            .collect()
    }

    fn feature_position(&self, name: &str) -> Result<usize, Error> {
        self.features().iter().position(|feature| feature.name == name).ok_or_else(|| {
            let known: Vec<&str> = self.features().iter().map(|feature| &*feature.name).collect();
            let known = if known.is_empty() {
                "it has none".to_owned()
            } else {
                format!("it has {}", known.join(", "))
            };
            Error::InvalidArgument(format!("unknown feature '{name}' for this flow; {known}"))
        })
    }

    /// Checks that `data` has this flow's assets and features, and returns `first` followed by the
    /// features in this flow's order.
    pub(super) fn aligned_features(
        &self,
        first: &[f64],
        data: Observations,
    ) -> Result<Vec<f64>, Error> {
        if data.assets != self.assets() {
            let accepted = format!("{}, as in the flow's training", self.assets());
            return Err(Error::argument("the number of assets", data.assets, accepted));
        }
        data.names.iter().try_for_each(|name| self.feature_position(name).map(drop))?;
        let source = |feature: &Feature| {
            let missing = || {
                Error::argument(
                    &format!("feature '{}'", feature.name),
                    "missing",
                    "given with each row",
                )
            };
            data.names.iter().position(|&name| name == feature.name).ok_or_else(missing)
        };
        let sources = self.features().iter().map(source).collect::<Result<Vec<_>, _>>()?;
        let mut features = reserve(first.len() + data.features.len())?;
        features.extend_from_slice(first);
        for row in data.features.chunks_exact(sources.len().max(1)) {
            features.extend(sources.iter().map(|&source| row[source]));
        }
        Ok(features)
    }
}
