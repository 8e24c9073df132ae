//! The fuzz targets' checks, on their seeds and on seeded damage to those.

#[path = "../../../tests/fuzz/checks.rs"]
mod checks;

use risk_core::random::Stream;
use std::{fs, path::Path};

const EDGES: [f64; 8] = [0.0, -1.0, 5e-324, 1e-200, 1e200, -f64::MAX, f64::INFINITY, f64::NAN];

fn root() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))
}

#[test]
fn any_value_in_a_method_is_refused_or_gives_a_sound_forecast() {
    let values =
        ["0", "1", "-1", "2.0001", "0.999999999999", "5e-324", "1e-200", "1e200", "-1e308"];
    for method in fs::read_to_string(root().join("tests/fuzz/methods.txt")).unwrap().lines() {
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
