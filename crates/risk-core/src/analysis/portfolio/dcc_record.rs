//! A fitted `dcc` as bytes.

use super::{DccFit, dcc::Statistics};
use crate::{
    Error, Method,
    limits::{MAX_JOINT_ASSETS, MAX_ROWS},
    memory::{self, Gather},
    method::{Joint, JointSpec},
    models::{
        joint::{
            Dependence, Outlook, Prospect,
            dcc::{Correlations, Dynamics, Lower},
        },
        volatility::Parameters,
    },
    stored::{self, Record, damaged},
};
use serde::{Deserialize, Serialize};

const MOST_ENTRIES: usize = MAX_JOINT_ASSETS * (MAX_JOINT_ASSETS + 1) / 2;

#[derive(Serialize, Deserialize)]
struct DccRecord {
    /// It fixes the parameters of the correlations, and keeps every bit of them.
    #[serde(deserialize_with = "stored::text")]
    method: String,
    statistics: Statistics,
    days: usize,
    #[serde(deserialize_with = "stored::list::<_, _, MAX_JOINT_ASSETS>")]
    assets: Vec<AssetRecord>,
    /// The intercept, the state and the target.
    matrices: [Packed; 3],
}

/// A lower triangle, row after row.
#[derive(Serialize, Deserialize)]
struct Packed(#[serde(deserialize_with = "stored::list::<_, _, MOST_ENTRIES>")] Vec<f64>);

/// A [`Prospect`].
#[derive(Serialize, Deserialize)]
enum AssetRecord {
    Filtered {
        #[serde(deserialize_with = "stored::text")]
        method: String,
        mean: f64,
        variance: f64,
        #[serde(deserialize_with = "stored::list::<_, _, MAX_ROWS>")]
        rests: Vec<bool>,
    },
    Unfiltered {
        expected: f64,
        #[serde(deserialize_with = "stored::list::<_, _, MAX_ROWS>")]
        surprises: Vec<f64>,
        accrues: bool,
    },
}

impl Record for DccRecord {
    const KIND: &'static str = "dcc";
}

impl AssetRecord {
    fn of(asset: &Prospect) -> Self {
        match *asset {
            Prospect::Filtered { ref parameters, mean, level, ref rests } => {
                let method = parameters.method_string();
                Self::Filtered { method, mean, variance: level, rests: memory::copy(rests) }
            }
            Prospect::Unfiltered { expected, ref surprises, accrues } => {
                Self::Unfiltered { expected, surprises: memory::copy(surprises), accrues }
            }
        }
    }

    fn read(self, joint: &Joint, days: usize) -> Result<Prospect, Error> {
        let is_sound = |value: &f64| value.abs() < 1e150;
        match self {
            Self::Filtered { method, mean, variance, rests } => {
                let parameters = Box::new(Parameters::from_stored(&method)?);
                let fits = joint.volatility.admits(&parameters) && [0, days].contains(&rests.len());
                (fits && is_sound(&mean) && (1e-300..1e300).contains(&variance))
                    .then_some(Prospect::Filtered { parameters, mean, level: variance, rests })
            }
            Self::Unfiltered { expected, surprises, accrues } => (surprises.len() == days
                && surprises.iter().chain([&expected]).all(is_sound))
            .then_some(Prospect::Unfiltered { expected, surprises, accrues }),
        }
        .ok_or_else(|| damaged("an asset does not fit the model"))
    }
}

impl Packed {
    /// Refuses what cannot be a covariance of `size` standardised residuals.
    fn read(&self, size: usize) -> Result<Lower, Error> {
        if self.0.len() == size * (size + 1) / 2 {
            let rows = (0..size).map(|i| memory::copy(&self.0[i * (i + 1) / 2..][..=i])).gather();
            let is_sound = |i: usize| {
                let bound = |j: usize| 1.000_001 * (rows[i][i] * rows[j][j]).sqrt();
                (1e-100..1e100).contains(&rows[i][i])
                    && (0..i).all(|j| rows[i][j].abs() <= bound(j))
            };
            if (0..size).all(is_sound) {
                return Ok(rows);
            }
        }
        Err(damaged("a matrix is not a covariance of the model's assets"))
    }
}

impl DccFit {
    /// The model as bytes, which are also its SQL `BLOB`.
    pub fn save(&self) -> Vec<u8> {
        let Self { loglik, is_composite, observations, persistence, .. } = *self;
        let Correlations { intercept, state, .. } = Self::correlations(&self.outlook);
        let pack = |matrix: &Lower| Packed(matrix.iter().flatten().copied().gather());
        stored::save(&DccRecord {
            method: self.method.clone(),
            statistics: Statistics { loglik, is_composite, observations, persistence },
            days: self.outlook.days,
            assets: self.outlook.assets.iter().map(AssetRecord::of).gather(),
            matrices: [intercept, state, &self.target].map(pack),
        })
    }

    /// The model that [`DccFit::save`] stored.
    ///
    /// # Errors
    ///
    /// If the bytes are damaged, of another kind, or from a newer library.
    pub fn load(bytes: &[u8]) -> Result<Self, Error> {
        let DccRecord { method, statistics, days, assets, matrices } = stored::load(bytes)?;
        let method: Method = method.parse().map_err(damaged)?;
        let Some(joint @ Joint { spec: JointSpec::Dcc(dcc), .. }) =
            method.forecaster().dependence()
        else {
            return Err(damaged("the method is not dcc"));
        };
        let dynamics: Dynamics =
            dcc.fixed().ok_or_else(|| damaged("the model has no parameters"))?;
        let are_sound =
            statistics.loglik.is_finite() && (0.0..=1.0).contains(&statistics.persistence);
        if assets.is_empty()
            || !(1..=MAX_ROWS).contains(&days)
            || statistics.observations > days
            || !are_sound
        {
            return Err(damaged("the model's statistics are impossible"));
        }
        let assets = assets.into_iter().map(|asset| asset.read(joint, days)).try_gather()?;
        let size = assets.iter().filter(|asset| matches!(asset, Prospect::Filtered { .. })).count();
        let [intercept, state, target] = matrices.map(|matrix| matrix.read(size));
        let correlations = Correlations { dynamics, intercept: intercept?, state: state? };
        let outlook = Outlook { assets, days, dependence: Dependence::Dynamic(correlations) };
        Ok(Self::new(outlook, target?, statistics, &method.to_string()))
    }
}
