//! The fuzz targets' checks, on their seeds and on seeded damage to those.

#[path = "../../../tests/fuzz/checks.rs"]
mod checks;

use risk_core::{Confidence, Rolling, Series, random::Stream};
use std::{fs, path::Path};

const EDGES: [f64; 8] = [0.0, -1.0, 5e-324, 1e-200, 1e200, -f64::MAX, f64::INFINITY, f64::NAN];

fn root() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))
}

fn methods() -> String {
    fs::read_to_string(root().join("tests/fuzz/methods.txt")).unwrap()
}

#[test]
fn the_seeds_have_every_method_and_every_key() {
    let seeds = methods();
    for method in seeds.lines().filter(|line| line.contains('(')) {
        risk_learn::parse_method(method).expect(method);
    }
    for name in risk_learn::registry().names() {
        assert!(seeds.lines().any(|line| line.starts_with(&format!("{name}("))), "{name}");
        let refusal = risk_learn::parse_method(&format!("{name}(unknown=1)")).unwrap_err();
        let refusal = refusal.to_string();
        let keys = refusal.split_once("the valid options here are ").unwrap().1.split(", ");
        let lacking: Vec<_> = keys.filter(|key| !seeds.contains(&format!("{key}="))).collect();
        assert!(lacking.is_empty(), "{name}: {lacking:?}");
    }
}

#[test]
fn any_value_in_a_method_is_refused_or_gives_a_sound_forecast() {
    let values =
        ["0", "1", "-1", "2.0001", "0.999999999999", "5e-324", "1e-200", "1e200", "-1e308"];
    for method in methods().lines() {
        checks::text(method.as_bytes());
        for (equals, _) in method.match_indices('=') {
            let (before, after) = method.split_at(equals + 1);
            let after = &after[after.find([',', ')']).unwrap_or(after.len())..];
            values
                .iter()
                .for_each(|value| checks::text(format!("{before}{value}{after}").as_bytes()));
        }
    }
}

#[test]
fn any_return_or_reading_is_refused_or_gives_a_sound_forecast() {
    for method in methods().lines() {
        // All returns scaled, the last return, the last reading, and half of the readings.
        for rows in [[0, 0], [119, 2], [119, 1], [0, 119]] {
            for edge in EDGES {
                checks::text(&[method.as_bytes(), &[0], &rows, &edge.to_le_bytes()].concat());
            }
        }
    }
}

#[test]
fn an_outcome_that_overflows_is_not_known() {
    let (returns, method) = ([0.1, 0.2, 1.0, f64::MAX, f64::MAX], "historical(horizon=2)");
    let (returns, method) = (Series::new(&returns).unwrap(), method.parse().unwrap());
    let rolling = Rolling::new(returns, 2, Confidence::new(0.9).unwrap(), &method).unwrap();
    assert_eq!([0, 1].map(|index| rolling.outcome(index)), [Some(f64::MAX), None]);
}

#[test]
fn damage_under_a_right_checksum_is_refused_or_harmless() {
    let mut random = Stream::new(0, 0);
    let files =
        fs::read_dir(root().join("tests/data/stored/v1")).unwrap().map(|file| file.unwrap().path());
    let mut files: Vec<_> = files.filter(|file| file.extension() == Some("bin".as_ref())).collect();
    files.sort();
    assert!(files.len() >= 8);
    for original in files.iter().map(|file| fs::read(file).unwrap()) {
        for at in 8..original.len() - 12 {
            let mut bytes = original.clone();
            bytes[at] = random.index(256) as u8;
            checks::stored(&bytes);
            for edge in EDGES {
                bytes[at..at + 8].copy_from_slice(&edge.to_le_bytes());
                checks::stored(&bytes);
            }
        }
    }
}
