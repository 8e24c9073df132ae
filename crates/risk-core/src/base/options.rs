//! The `key=value, ...` grammar of method strings and of the `options` arguments.

use crate::{Error, limits::MAX_TEXT_BYTES};
use std::{fmt::Display, ops::RangeInclusive};

/// The numbers that a key accepts.
#[derive(Clone, Copy)]
pub struct Domain {
    /// What an error says of them, such as "a number above 0".
    pub description: &'static str,
    /// Whether a finite number is one of them.
    pub contains: fn(f64) -> bool,
}

impl Domain {
    /// Any finite number.
    pub const ANY: Self = Self { description: "a finite number", contains: |_| true };
    /// Above 0.
    pub const POSITIVE: Self = Self { description: "a number above 0", contains: |x| x > 0.0 };
    /// At least 0.
    pub const NON_NEGATIVE: Self =
        Self { description: "a number, at least 0", contains: |x| x >= 0.0 };
    /// Strictly between 0 and 1.
    pub const FRACTION: Self =
        Self { description: "a number between 0 and 1", contains: |x| x > 0.0 && x < 1.0 };
    /// From 0 to just below 1.
    pub const BELOW_ONE: Self = Self {
        description: "a number, at least 0 and below 1",
        contains: |x| (0.0..1.0).contains(&x),
    };
    /// From 0 to 1.
    #[doc(hidden)]
    pub const ZERO_TO_ONE: Self =
        Self { description: "a number from 0 to 1", contains: |x| (0.0..=1.0).contains(&x) };
    /// Strictly between -1 and 1.
    pub const SIGNED_FRACTION: Self =
        Self { description: "a number between -1 and 1", contains: |x| x.abs() < 1.0 };
}

/// Options that a reader takes one by one. What it asks for defines the valid keys, and what it
/// finds, less the defaults, is the canonical spelling.
///
/// # Errors
///
/// Each function refuses a value that is not of its kind or range, and says what is accepted.
pub struct Options {
    given: Vec<(String, String)>,
    valid: Vec<String>,
    canonical: Vec<String>,
}

/// `text` in lower case, without the spaces around its names, numbers and punctuation.
pub(crate) fn normalize(name: &str, text: &str) -> Result<String, Error> {
    if text.len() > MAX_TEXT_BYTES {
        let length = format!("{} bytes long", text.len());
        return Err(Error::argument(name, length, format!("at most {MAX_TEXT_BYTES}")));
    }
    let mut normal = String::with_capacity(text.len());
    for word in text.split_whitespace() {
        // "p=1 0" must not become p=10.
        let numeric = |c: char| c.is_ascii_digit() || c == '.';
        if normal.ends_with(numeric) && word.starts_with(numeric) {
            normal.push(' ');
        }
        normal.push_str(&word.to_lowercase());
    }
    Ok(normal)
}

/// The two parts of a method string, `name` or `name(key=value, ...)`.
pub(crate) fn split_name(text: &str) -> Result<(String, Options), Error> {
    let normal = normalize("method", text)?;
    let (name, options) = match normal.split_once('(') {
        None => (normal.as_str(), Some("")),
        Some((name, rest)) => (name, rest.strip_suffix(')')),
    };
    let malformed =
        || Error::argument("method", format!("'{text}'"), "name or name(key=value, ...)");
    Ok((name.to_owned(), Options::parse(options.ok_or_else(malformed)?)?))
}

impl Options {
    #[doc(hidden)]
    pub fn parse(text: &str) -> Result<Self, Error> {
        let text = normalize("options", text)?;
        let mut given: Vec<(String, String)> = Vec::new();
        for item in text.split_terminator(',') {
            let Some((key, value)) = item.split_once('=') else {
                return Err(Error::argument("an option", format!("'{item}'"), "key=value"));
            };
            if given.iter().any(|(earlier, _)| earlier == key) {
                return Err(Error::argument(key, "given twice", "given once"));
            }
            given.push((key.to_owned(), value.to_owned()));
        }
        Ok(Self { given, valid: Vec::new(), canonical: Vec::new() })
    }

    /// Adds an option that an alias implies.
    pub(crate) fn imply(&mut self, alias: &str, key: &str, value: &str) -> Result<(), Error> {
        match self.given.iter().find(|(name, _)| name == key) {
            None => self.given.push((key.to_owned(), value.to_owned())),
            Some((_, given)) if given == value => {}
            Some((_, given)) => {
                return Err(Error::argument(key, given, format!("{value} in {alias}")));
            }
        }
        Ok(())
    }

    fn take<T>(
        &mut self,
        key: &str,
        accepted: impl FnOnce() -> String,
        read: impl FnOnce(&str) -> Option<T>,
    ) -> Result<Option<T>, Error> {
        self.valid.push(key.to_owned());
        let Some(index) = self.given.iter().position(|(name, _)| name == key) else {
            return Ok(None);
        };
        let (_, text) = self.given.remove(index);
        read(&text).map(Some).ok_or_else(|| Error::argument(key, format!("'{text}'"), accepted()))
    }

    fn record(&mut self, key: &str, value: impl Display) {
        self.canonical.push(format!("{key}={value}"));
    }

    fn read_number(&mut self, key: &str, domain: Domain) -> Result<Option<f64>, Error> {
        let read = |text: &str| {
            text.parse().ok().filter(|&value: &f64| value.is_finite() && (domain.contains)(value))
        };
        self.take(key, || domain.description.to_owned(), read)
    }

    /// A number that has no default.
    pub fn optional_number(&mut self, key: &str, domain: Domain) -> Result<Option<f64>, Error> {
        let value = self.read_number(key, domain)?;
        if let Some(value) = value {
            self.record(key, Shortest(value));
        }
        Ok(value)
    }

    /// A number.
    pub fn number(&mut self, key: &str, default: f64, domain: Domain) -> Result<f64, Error> {
        let value = self.read_number(key, domain)?.unwrap_or(default);
        if value != default {
            self.record(key, Shortest(value));
        }
        Ok(value)
    }

    /// A whole number, which may also be spelled like `1e6`.
    pub fn whole(
        &mut self,
        key: &str,
        default: u64,
        range: RangeInclusive<u64>,
    ) -> Result<u64, Error> {
        let scientific = |text: &str| {
            let exact = |value: &f64| value.fract() == 0.0 && (0.0..9e15).contains(value);
            text.parse().ok().filter(exact).map(|value| value as u64)
        };
        let read = |text: &str| {
            text.parse().ok().or_else(|| scientific(text)).filter(|value| range.contains(value))
        };
        let accepted = || format!("a whole number from {} to {}", range.start(), range.end());
        let value = self.take(key, accepted, read)?.unwrap_or(default);
        if value != default {
            self.record(key, value);
        }
        Ok(value)
    }

    /// A count.
    pub fn count(
        &mut self,
        key: &str,
        default: usize,
        range: RangeInclusive<usize>,
    ) -> Result<usize, Error> {
        let range = *range.start() as u64..=*range.end() as u64;
        Ok(self.whole(key, default as u64, range)? as usize)
    }

    /// One of several names, each with its meaning.
    pub fn choice<T: Copy + PartialEq>(
        &mut self,
        key: &str,
        default: T,
        choices: &[(&str, T)],
    ) -> Result<T, Error> {
        let names = || choices.iter().map(|choice| choice.0).collect::<Vec<_>>().join(", ");
        let read = |text: &str| choices.iter().find(|choice| choice.0 == text);
        match self.take(key, || format!("one of {}", names()), read)? {
            Some(&(name, value)) if value != default => {
                self.record(key, name);
                Ok(value)
            }
            _ => Ok(default),
        }
    }

    /// `true` or `false`.
    pub fn flag(&mut self, key: &str, default: bool) -> Result<bool, Error> {
        self.choice(key, default, &[("true", true), ("false", false)])
    }

    /// Refuses the keys that nobody asked for, and returns the canonical spelling.
    #[doc(hidden)]
    pub fn finish(self, owner: &str) -> Result<String, Error> {
        match self.given.first() {
            None => Ok(self.canonical.join(", ")),
            Some((key, _)) => Err(Error::InvalidArgument(format!(
                "unknown option '{key}' for {owner}; the valid options here are {}",
                self.valid.join(", ")
            ))),
        }
    }
}

/// Prints the shortest text that parses back to the same number.
pub struct Shortest(pub f64);

impl Display for Shortest {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if self.0 == 0.0 || (1e-5..1e15).contains(&self.0.abs()) {
            write!(formatter, "{}", self.0)
        } else {
            write!(formatter, "{:e}", self.0)
        }
    }
}
