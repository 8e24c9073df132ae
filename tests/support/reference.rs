//! The reference data, for Rust tests. Include it with `#[path]`.

use std::path::PathBuf;

/// `None`, and the test may return, only if there are no reference data at all.
pub fn file(name: &str) -> Option<PathBuf> {
    let folder = std::env::var_os("RISK_REFERENCE_DATA").filter(|folder| !folder.is_empty())?;
    let path = PathBuf::from(folder).join(name);
    assert!(path.exists(), "RISK_REFERENCE_DATA is set, but {} is missing", path.display());
    Some(path)
}
