#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| risk_fuzz::text(bytes));
