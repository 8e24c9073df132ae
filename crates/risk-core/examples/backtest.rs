//! Backtests a 99% VaR on closes.txt, which has one price a line, oldest first.

use risk_core::backtest::var_backtest;
use risk_core::typed::Dist;
use risk_core::{Confidence, Method, Rolling, Run, Series};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let text = std::fs::read_to_string("closes.txt")?;
    let closes = text.lines().map(str::parse).collect::<Result<Vec<f64>, _>>()?;
    let returns: Vec<f64> = closes.windows(2).map(|pair| pair[1] / pair[0] - 1.0).collect();

    // Inputs are checked once, when they are wrapped.
    let (series, confidence) = (Series::new(&returns)?, Confidence::new(0.99)?);
    let method = Method::gjr().dist(Dist::SkewT).build()?; // or "gjr(dist=skewt)".parse()?

    match risk_core::forecast(series, confidence, &method)? {
        Ok(next) => println!("tomorrow's VaR: {:.4}", next.var),
        Err(reason) => println!("no estimate: {reason}"),
    }

    // Each day from the 1,000 before it. The last forecast has no outcome yet.
    let rolling = Rolling::new(series, 1000, confidence, &method)?;
    let (mut outcomes, mut var) = (Vec::new(), Vec::new());
    rolling.for_each(|index, forecast| {
        if let (Some(outcome), Ok(forecast)) = (rolling.outcome(index), forecast) {
            outcomes.push(outcome);
            var.push(forecast.var);
        }
    });

    let (outcomes, var) = (Series::new(&outcomes)?, Series::new(&var)?);
    let test = var_backtest(outcomes, var, confidence, "", &Run::default())??;
    println!("{} breaches in {} days", test.breaches, test.observations);
    println!("Kupiec's p-value: {:.2}", test.kupiec.p_value);
    Ok(())
}
