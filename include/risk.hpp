// librisk for C++17: handles that free themselves, views of any contiguous range, and exceptions.
// risk.h is the manual, and its rules hold here. Licence: MIT OR Apache-2.0.

#ifndef RISK_HPP
#define RISK_HPP

#include "risk/backtest.hpp"
#include "risk/base.hpp"
#include "risk/forecast.hpp"
#include "risk/options.hpp"
#include "risk/pnl.hpp"
#include "risk/portfolio.hpp"

#endif  // RISK_HPP
