//! The Black-Scholes-Merton price and Greeks of a European option.

use super::{Contract, Greeks};
use crate::{
    distribution::normal,
    numeric::gaussian::{SQRT_TAU, scaled_tail},
};

/// The present values of the two things that exercise exchanges.
#[derive(Clone, Copy, Debug)]
pub(super) struct Legs {
    /// 1 for a call, -1 for a put.
    pub sign: f64,
    pub asset: f64,
    pub cash: f64,
    /// `asset - cash`.
    forward: f64,
    /// `ln(asset / cash)`.
    pub moneyness: f64,
}

impl Legs {
    /// The price at zero volatility.
    pub fn floor(&self) -> f64 {
        (self.sign * self.forward).max(0.0) + 0.0
    }

    /// What infinite volatility adds to that.
    pub fn room(&self) -> f64 {
        self.asset.min(self.cash)
    }
}

impl Contract {
    pub(super) fn legs(&self) -> Legs {
        let (Self { kind, spot, strike, years, rate, .. }, dividend_yield) = (*self, self.payout());
        // Near the money the difference is exact, and the ratio is not.
        let ln_ratio = match spot / strike {
            0.5..2.0 => libm::log1p((spot - strike) / strike),
            ratio => libm::log(ratio),
        };
        let (payout, interest) = (dividend_yield * years, rate * years);
        let (asset, cash) = (spot * libm::exp(-payout), strike * libm::exp(-interest));
        let forward = match payout.abs().max(interest.abs()) {
            ..0.1 => {
                spot - strike + (spot * libm::expm1(-payout) - strike * libm::expm1(-interest))
            }
            _ => asset - cash,
        };
        Legs {
            sign: kind.sign(),
            asset,
            cash,
            forward,
            moneyness: ln_ratio + (rate - dividend_yield) * years,
        }
    }
}

/// The time value as a share of [`Legs::room`], where `deviation` is `σ √T`.
///
/// With `h = |moneyness| / deviation`, `t = deviation / 2` and Mills' ratio M, it is
/// `φ(h - t) (M(h - t) - M(h + t))`, which keeps its digits however far out of the money.
pub(super) fn time_value_share(moneyness: f64, deviation: f64) -> f64 {
    let (h, t) = (moneyness.abs() / deviation, 0.5 * deviation);
    if deviation == 0.0 || h - t > 39.0 {
        return 0.0;
    }
    let bell = libm::exp(-0.5 * (h - t) * (h - t));
    if t < 0.01 {
        // Taylor's series of the difference, from M' = h M - 1.
        let mut terms = [0.0; 8];
        terms[0] = scaled_tail(h);
        terms[1] = t * (h * terms[0] - 1.0 / SQRT_TAU);
        for order in 2..8 {
            terms[order] = t * (h * terms[order - 1] + t * terms[order - 2]) / order as f64;
        }
        return -2.0 * bell * (terms[7] + terms[5] + terms[3] + terms[1]);
    }
    let (near, far) = (scaled_tail((h - t).abs()), scaled_tail(h + t));
    if h < t { 1.0 - bell * (near + far) } else { bell * (near - far) }
}

/// Zero over zero is zero in each limit of a Greek: the numerator falls faster.
pub(super) fn ratio(above: f64, below: f64) -> f64 {
    if above == 0.0 { 0.0 } else { above / below }
}

/// Merton (1973), or Black (1976) for a forward, which stays put when the rate moves.
pub(super) fn european(contract: &Contract, volatility: f64) -> Greeks {
    let Contract { kind, spot, years, rate, .. } = *contract;
    let (legs, deviation) = (contract.legs(), volatility * years.sqrt());
    let Legs { sign, asset, cash, moneyness, .. } = legs;
    let centre = if moneyness == 0.0 { 0.0 } else { moneyness / deviation };
    let (d1, d2) = (centre + 0.5 * deviation, centre - 0.5 * deviation);
    let in_asset = sign * asset * normal::cdf(sign * d1);
    let in_cash = sign * cash * normal::cdf(sign * d2);
    let bell = asset * normal::density(d1);
    let decay = ratio(0.5 * bell * volatility, years.sqrt());
    let price = legs.floor() + legs.room() * time_value_share(moneyness, deviation);
    Greeks {
        price,
        delta: in_asset / spot + 0.0,
        gamma: ratio(bell / spot / spot, deviation),
        vega: bell * years.sqrt(),
        theta: contract.payout() * in_asset - rate * in_cash - decay + 0.0,
        rho: years * if kind.is_black76() { -price } else { in_cash } + 0.0,
    }
}
