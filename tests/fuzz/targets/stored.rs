#![no_main]

/// Adds to the corpus what each method stores, before libFuzzer reads it.
fn write_seeds() {
    let methods = include_str!("../methods.txt").lines();
    let saved = methods.flat_map(|method| risk_fuzz::saved_by(method.as_bytes()));
    for (number, bytes) in saved.enumerate() {
        let path = format!(
            "{}/corpus/stored/saved-{number}",
            env!("CARGO_MANIFEST_DIR")
        );
        std::fs::write(path, bytes).expect("the corpus has its folder");
    }
}

libfuzzer_sys::fuzz_target!(init: write_seeds(), |bytes: &[u8]| risk_fuzz::stored(bytes));
