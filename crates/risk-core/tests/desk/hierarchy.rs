use crate::{common::*, noise};
use risk_core::{
    Error,
    pnl::{Hierarchy, PnlSum, pnl_risk},
};

fn firm(scenarios: usize, text: &str) -> (Hierarchy, [usize; 3]) {
    let mut firm = Hierarchy::new(scenarios, level(0.975), &method(text)).unwrap();
    let books = [["rates", "swaps"], ["rates", "bonds"], ["fx", "swaps"]];
    let books = books.map(|path| firm.node(&path).unwrap());
    (firm, books)
}

#[test]
fn after_a_million_amendments_the_sums_are_fresh_ones() {
    let (mut firm, books) = firm(9, "historical");
    let scale = |(at, x): (usize, &f64)| libm::scalbn(*x, (at * at % 131) as i32 - 60);
    let pool: Vec<f64> = noise(1009, 9, 1).iter().enumerate().map(scale).collect();
    let mut held: Vec<(usize, &[f64])> = pool.chunks(9).take(50).map(|v| (books[0], v)).collect();
    held.iter().zip(0..).for_each(|(held, trade)| firm.add(trade, held.0, held.1).unwrap());
    for step in 0..1_000_000usize {
        let (trade, book) = (step * 7 % 50, books[step / 11 % 3]);
        held[trade] = (book, &pool[step * 31 % 1009 * 9..][..9]);
        if step % 5 == 0 {
            firm.remove(trade as i64).unwrap();
            firm.add(trade as i64, book, held[trade].1).unwrap();
        } else {
            firm.amend(trade as i64, Some(book), held[trade].1).unwrap();
        }
    }
    let rates = firm.find(&["rates"]).unwrap();
    for (node, under) in
        [(Hierarchy::TOP, &books[..]), (rates, &books[..2]), (books[2], &books[2..])]
    {
        let mut fresh = PnlSum::new(9).unwrap();
        let trades = held.iter().filter(|held| under.contains(&held.0));
        let count = trades.map(|held| fresh.add(held.1).unwrap()).count();
        assert_eq!(firm.pnl(node).unwrap(), fresh.total());
        assert_eq!(firm.risk(node).unwrap().unwrap().trades, count);
    }
    (0..50).for_each(|trade| firm.remove(trade).unwrap());
    assert_eq!(firm.pnl(Hierarchy::TOP).unwrap(), [0.0; 9]);
}

#[test]
fn a_what_if_foretells_the_bits_of_adding_the_trade() {
    let rules =
        ["historical(horizon=10)", "historical(quantile=harrell_davis)", "historical(decay=0.99)"];
    for text in rules.into_iter().chain(["historical(quantile=order, es=beyond)"]).chain(["normal"])
    {
        let (mut firm, books) = firm(501, text);
        for (pnl, trade) in noise(30, 501, 2).chunks(501).zip(0..) {
            let (book, before) = (books[trade as usize % 3], firm.save().unwrap());
            let impacts = firm.what_if(book, pnl).unwrap().to_vec();
            assert_eq!((impacts.len(), firm.save().unwrap()), (3, before));
            for impact in &impacts {
                assert_eq!(impact.var, firm.risk(impact.node).unwrap().map(|risk| risk.var));
            }
            firm.add(trade, book, pnl).unwrap();
            for impact in impacts {
                let sum = firm.pnl(impact.node).unwrap();
                let plain = pnl_risk(series(sum), level(0.975), &method(text)).unwrap().unwrap();
                assert_eq!((impact.var_after, impact.es_after), (Ok(plain.var), plain.es));
            }
        }
    }
}

#[test]
fn a_refused_call_changes_nothing() {
    let (mut firm, books) = firm(3, "historical");
    firm.add(7, books[0], &[1.0, -2.0, 3.0]).unwrap();
    let before = firm.save().unwrap();
    assert_refused(firm.add(7, books[1], &[0.0; 3]), "trade is 7");
    assert_refused(firm.add(8, 6, &[0.0; 3]), "node is 6");
    assert_refused(firm.add(8, books[1], &[0.0, 1.0, f64::NAN]), "pnl[2]");
    assert_refused(firm.amend(7, Some(99), &[0.0; 3]), "node is 99");
    assert_refused(firm.amend(7, None, &[0.0; 4]), "length");
    assert_refused(firm.remove(8), "trade is 8");
    assert_refused(firm.node(&["new", "a\0b"]), "name");
    assert_refused(firm.node(&["rates"; 33]), "levels");
    assert_refused(firm.reserve(usize::MAX), "trades");
    assert_eq!(firm.save().unwrap(), before);
}

#[test]
fn a_restored_hierarchy_goes_on_like_the_original() {
    let (mut firm, books) = firm(40, "historical(quantile=weibull)");
    let vectors = noise(21, 40, 3);
    for (pnl, trade) in vectors.chunks(40).zip(-10..10) {
        firm.add(trade * 1000, books[trade.rem_euclid(3) as usize], pnl).unwrap();
    }
    let bytes = firm.save().unwrap();
    let mut restored = Hierarchy::load(&bytes).unwrap();
    assert_eq!(restored.find(&["fx", "swaps"]), Some(books[2]));
    for each in [&mut firm, &mut restored] {
        each.amend(-3000, None, &vectors[800..]).unwrap();
    }
    assert_eq!(restored.risk(books[0]), firm.risk(books[0]));
    assert_eq!(restored.save(), firm.save());
    assert!(matches!(Hierarchy::load(&bytes[..bytes.len() - 1]), Err(Error::BadBytes(_))));
}
