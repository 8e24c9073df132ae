//! American options: the European price plus the premium for early exercise.
//!
//! A call is priced as the put that swaps the spot with the strike and the rate with the yield
//! (McDonald and Schroder 1998).

mod boundary;
mod grid;

use super::{Contract, Greeks, black_scholes::european};
use crate::{
    Error,
    monte_carlo::block::Lanes,
    numeric::{
        real::{MAX_LANES, Real},
        simd::{Kernel, SimdLevel},
    },
};
use boundary::{Boundary, LEAST_DEVIATION, Terms};

/// The most that the rate or the yield may add up to by expiry. The grid is too coarse for more.
const MOST_ACCRUAL: f64 = 5.0;
/// Within this many deviations of the boundary the grid cannot follow gamma's integrand.
const NEAR: f64 = 0.1;

/// The equivalent put's interest and payout.
fn accruals(contract: &Contract) -> (f64, f64) {
    let (rate, payout) = (contract.rate * contract.years, contract.payout() * contract.years);
    if contract.kind.sign() < 0.0 { (rate, payout) } else { (payout, rate) }
}

/// Whether it is American and can be worth exercising early.
pub fn has_premium(contract: &Contract) -> bool {
    let (interest, payout) = accruals(contract);
    contract.kind.is_american() && (interest > 1e-100 || interest >= 0.0 && payout < 0.0)
}

pub fn check(contract: &Contract) -> Result<(), Error> {
    let (interest, payout) = accruals(contract);
    let terms =
        || format!("{} with a dividend_yield of {}", contract.rate, contract.dividend_yield);
    if interest < 0.0 && payout < interest {
        let accepted = "such that an American option has at most one exercise boundary: where both \
                        are negative, at most the yield for a put and at least the yield for a call";
        return Err(Error::argument("rate", terms(), accepted));
    }
    if interest.abs().max(payout.abs()) > MOST_ACCRUAL {
        let accepted = format!("at most {MOST_ACCRUAL} / years in size for an American option");
        return Err(Error::argument("rate", terms(), accepted));
    }
    Ok(())
}

/// One put to price.
#[derive(Clone, Copy)]
struct Case {
    terms: Terms<f64>,
    ln_spot: f64,
}

impl Case {
    fn of(contract: &Contract, volatility: f64) -> Self {
        let ((interest, payout), deviation) =
            (accruals(contract), volatility * contract.years.sqrt());
        let ln_spot = -contract.kind.sign() * libm::log(contract.spot / contract.strike);
        Self { terms: Terms { interest, payout, deviation }, ln_spot }
    }
}

/// A put's premium, and how far its spot is above the boundary, in logarithms.
#[derive(Clone, Copy, Default)]
struct Found {
    premium: f64,
    margin: f64,
}

impl Found {
    fn price(self, contract: &Contract, european: f64) -> f64 {
        let sign = contract.kind.sign();
        let scale = if sign < 0.0 { contract.strike } else { contract.spot };
        let held = european + if self.margin > 0.0 { scale * self.premium.max(0.0) } else { 0.0 };
        held.max(sign * (contract.spot - contract.strike))
    }
}

struct Cases<'a>(&'a [Case], &'a mut [Found]);

impl Kernel for Cases<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Real>(self, zero: V) {
        for (cases, found) in self.0.chunks(V::LANES).zip(self.1.chunks_mut(V::LANES)) {
            let mut columns = [[0.0; MAX_LANES]; 4];
            for lane in 0..V::LANES {
                let Case { terms, ln_spot } = cases[lane.min(cases.len() - 1)];
                (columns[0][lane], columns[1][lane]) = (terms.interest, terms.payout);
                (columns[2][lane], columns[3][lane]) = (terms.deviation, ln_spot);
            }
            let (interest, payout) = (zero.load(&columns[0]), zero.load(&columns[1]));
            let (deviation, ln_spot) = (zero.load(&columns[2]), zero.load(&columns[3]));
            let boundary = Boundary::solve(Terms { interest, payout, deviation });
            let (premium, margin) = (boundary.premium(ln_spot), ln_spot - boundary.now);
            for (lane, found) in found.iter_mut().enumerate() {
                *found = Found { premium: premium.lane(lane), margin: margin.lane(lane) };
            }
        }
    }
}

fn solve<const N: usize>(cases: [Case; N]) -> [Found; N] {
    let mut found = [Found::default(); N];
    SimdLevel::current().run(Cases(&cases, &mut found));
    found
}

pub fn price(contract: &Contract, volatility: f64) -> f64 {
    let european = european(contract, volatility).price;
    match has_premium(contract) {
        true => solve([Case::of(contract, volatility)])[0].price(contract, european),
        false => european,
    }
}

/// The case a step below, itself, and a step above, for central differences in the spot.
fn around(case: Case, step: f64) -> [Case; 3] {
    [-step, 0.0, step].map(|shift| Case { ln_spot: case.ln_spot + shift, ..case })
}

/// The premium's derivatives by the put's spot S, as `S P'` and `S² P''`.
fn slopes(found: &[Found], step: f64) -> (f64, f64) {
    let [below, at, above] = [0, 1, 2].map(|index| found[index].premium);
    let first = (above - below) / (2.0 * step);
    (first, (above - 2.0 * at + below) / (step * step) - first)
}

/// The premium's Greeks are differences. Near the boundary, the pricing equation gives gamma.
pub fn greeks(contract: &Contract, volatility: f64) -> Greeks {
    let plain = european(contract, volatility);
    if !has_premium(contract) {
        return plain;
    }
    let Contract { spot, strike, rate, .. } = *contract;
    let (sign, case) = (contract.kind.sign(), Case::of(contract, volatility));
    let deviation = case.terms.deviation.max(LEAST_DEVIATION);
    let (step, bump) = ((1e-3 * deviation).clamp(1e-6, 1e-3), (1e-4 * volatility).max(1e-8));
    let volatilities = [(volatility - bump).max(0.0), volatility + bump];
    let [lower, higher] = [-1e-6, 1e-6].map(|bump| {
        let bumped = Contract { rate: rate + bump, ..*contract };
        if has_premium(&bumped) { bumped } else { *contract }
    });
    let [below, _, above] = around(case, step);
    let [calmer, wilder] = volatilities.map(|volatility| Case::of(contract, volatility));
    let [cheaper, dearer] = [lower, higher].map(|bumped| Case::of(&bumped, volatility));
    let later = Contract { years: contract.years * (1.0 - 1e-7), ..*contract };
    let older = Case::of(&later, volatility);
    let found = solve([below, case, above, calmer, wilder, cheaper, dearer, older]);
    let (Found { premium, margin }, price) = (found[1], found[1].price(contract, plain.price));
    if margin <= 0.0 {
        return Greeks { price, delta: sign, ..Greeks::default() };
    }
    let scale = if sign < 0.0 { strike } else { spot };
    let (first, second) = slopes(&found, step);
    let delta = plain.delta + if sign < 0.0 { first * strike / spot } else { premium - first };
    let mut gamma = plain.gamma + scale * second / spot / spot;
    // The pricing equation: theta + diffusion · gamma = drift.
    let drift = rate * price - (rate - contract.payout()) * delta * spot;
    let diffusion = 0.5 * volatility * volatility * spot * spot;
    let theta = if deviation > 1e-4 {
        let decay = scale * (found[7].premium - premium) / (contract.years - later.years);
        let theta = (plain.theta + decay).min(0.0);
        if margin < NEAR * deviation {
            gamma = (drift - theta) / diffusion;
        }
        theta
    } else {
        // Where the spot is certain and at the strike, gamma is infinite and diffuses nothing.
        drift - if volatility > 0.0 { diffusion * gamma } else { 0.0 }
    };
    let slope = |from: usize, width: f64| {
        scale * (found[from + 1].premium - found[from].premium) / width.max(f64::MIN_POSITIVE)
    };
    Greeks {
        price,
        delta,
        gamma,
        vega: plain.vega + slope(3, volatilities[1] - volatilities[0]),
        theta,
        rho: plain.rho + slope(5, higher.rate - lower.rate),
    }
}

/// Turns an option's European prices on a block of paths into American ones.
pub struct AddPremium<'a> {
    /// At today's spot. It [`has_premium`].
    pub contract: &'a Contract,
    pub log_returns: &'a Lanes,
    pub growth: &'a Lanes,
    pub deviations: &'a Lanes,
    pub prices: &'a mut Lanes,
}

impl Kernel for AddPremium<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Real>(self, zero: V) {
        let Self { contract, log_returns, growth, deviations, prices } = self;
        let (sign, Case { terms, ln_spot }) = (contract.kind.sign(), Case::of(contract, 0.0));
        let (interest, payout) = (zero.splat(terms.interest), zero.splat(terms.payout));
        let mut start = 0;
        while start < prices.len() {
            // One boundary serves for as long as the volatilities repeat.
            let run = &deviations[start..][..V::LANES];
            let repeats = deviations[start..].chunks(V::LANES).take_while(|next| *next == run);
            let end = start + V::LANES * repeats.count().max(1);
            let boundary = Boundary::solve(Terms { interest, payout, deviation: zero.load(run) });
            for path in (start..end).step_by(V::LANES) {
                let ln_spot = zero.load(&log_returns[path..]) * -sign + ln_spot;
                let spot = zero.load(&growth[path..]) * contract.spot;
                let scale = if sign < 0.0 { zero.splat(contract.strike) } else { spot };
                let premium = scale * boundary.premium(ln_spot).limit(0.0, f64::MAX);
                let held =
                    zero.load(&prices[path..]) + boundary.now.if_below(ln_spot, premium, zero);
                let exercised = (spot - contract.strike) * sign;
                held.if_below(exercised, exercised, held).store(&mut prices[path..]);
            }
            start = end;
        }
    }
}
