//! The one byte format of everything that users store: fitted models and streams.
//!
//! | bytes | content |
//! |---|---|
//! | 4 | `RISK` |
//! | 4 | the format version, little-endian |
//! | any | the kind's name, then its fields, in the postcard wire format |
//! | 4 | the CRC-32 of all that precedes it, little-endian |

use crate::{
    Error,
    limits::{MAX_STORED_BYTES, MAX_TEXT_BYTES},
    memory,
};
use serde::{
    Deserialize, Deserializer, Serialize,
    de::{self, DeserializeOwned, SeqAccess, Visitor},
};
use std::{fmt, marker::PhantomData};

/// The newest format that this library writes and reads.
pub const FORMAT_VERSION: u32 = 1;
const MAGIC: &[u8; 4] = b"RISK";

/// A record that can be stored. Its fields, in order, are the format: once released, they change
/// only with a new [`FORMAT_VERSION`] and a migration in [`load`].
pub trait Record: Serialize + DeserializeOwned {
    /// Its permanent name, such as `stream`.
    const KIND: &'static str;
    /// The most bytes that the fields can take.
    const MOST_BYTES: usize = MAX_STORED_BYTES;
}

/// The bytes of `record`.
pub fn save<T: Record>(record: &T) -> Vec<u8> {
    save_as(T::KIND, record)
}

/// The bytes of something that has the fields of the record `kind`, but borrows them.
pub fn save_as(kind: &str, fields: &impl Serialize) -> Vec<u8> {
    let counter = postcard::ser_flavors::Size::default();
    let size: usize =
        postcard::serialize_with_flavor(&(kind, fields), counter).expect("it only counts");
    let mut header = memory::with_capacity(size + 12);
    header.extend([*MAGIC, FORMAT_VERSION.to_le_bytes()].as_flattened());
    let mut bytes = postcard::to_extend(&(kind, fields), header).expect("there is room");
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

/// The error for bytes that were not written by [`save`] as they stand.
pub fn damaged(cause: impl fmt::Display) -> Error {
    Error::BadBytes(format!("the stored bytes are damaged: {cause}"))
}

/// Checks the envelope, and returns the kind and the bytes of its fields.
pub fn open(bytes: &[u8]) -> Result<(&str, &[u8]), Error> {
    if bytes.len() > MAX_STORED_BYTES {
        let accepted = format!("at most {MAX_STORED_BYTES} bytes");
        return Err(Error::argument("the size of a stored object", bytes.len(), accepted));
    }
    if !bytes.starts_with(MAGIC) {
        let message = "the bytes were not stored by librisk: they do not begin with RISK";
        return Err(Error::BadBytes(message.to_owned()));
    }
    let parts = bytes.split_last_chunk().and_then(|(content, checksum)| {
        Some((content, checksum, content.get(MAGIC.len()..)?.split_first_chunk()?))
    });
    let (content, checksum, (version, body)) =
        parts.ok_or_else(|| damaged("they are cut short"))?;
    if crc32fast::hash(content) != u32::from_le_bytes(*checksum) {
        return Err(damaged("the checksum does not match"));
    }
    match u32::from_le_bytes(*version) {
        0 => Err(damaged("the format version is 0")),
        FORMAT_VERSION => postcard::take_from_bytes(body).map_err(damaged),
        newer => Err(Error::BadBytes(format!(
            "the bytes have format version {newer}, and this librisk reads up to \
             {FORMAT_VERSION}; a newer librisk wrote them"
        ))),
    }
}

/// Reads a record. A checksum is no proof of good faith: the caller still validates the fields.
pub fn load<T: Record>(bytes: &[u8]) -> Result<T, Error> {
    let (kind, fields) = open(bytes)?;
    if kind != T::KIND {
        let kind: String = kind.chars().take(40).collect();
        return Err(Error::BadBytes(format!("the bytes hold a {kind:?}, not a {:?}", T::KIND)));
    }
    if fields.len() > T::MOST_BYTES {
        return Err(damaged(format!("a {kind:?} takes at most {} bytes", T::MOST_BYTES)));
    }
    match postcard::take_from_bytes(fields).map_err(damaged)? {
        (record, []) => Ok(record),
        (_, rest) => Err(damaged(format!("{} bytes are left over", rest.len()))),
    }
}

/// Reads a field that is a list of at most `MOST` items. Every list of a record needs it, since a
/// few stored bytes can stand for an item many times their size.
pub fn list<'de, D: Deserializer<'de>, T: Deserialize<'de>, const MOST: usize>(
    source: D,
) -> Result<Vec<T>, D::Error> {
    struct Items<T>(usize, PhantomData<T>);

    impl<'de, T: Deserialize<'de>> Visitor<'de> for Items<T> {
        type Value = Vec<T>;

        fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
            write!(formatter, "at most {} items", self.0)
        }

        fn visit_seq<A: SeqAccess<'de>>(self, mut source: A) -> Result<Vec<T>, A::Error> {
            // Postcard gives no length if it exceeds the bytes that are left.
            let length = source.size_hint().filter(|&length| length <= self.0);
            let length = length.ok_or_else(|| de::Error::custom("a list is too long"))?;
            let mut items = memory::with_capacity(length);
            while let Some(item) = source.next_element()? {
                items.push(item);
            }
            Ok(items)
        }
    }

    source.deserialize_seq(Items(MOST, PhantomData))
}

/// Reads a field that is a method, options or a name.
pub fn text<'de, D: Deserializer<'de>>(source: D) -> Result<String, D::Error> {
    match <&str>::deserialize(source)? {
        text if text.len() > 2 * MAX_TEXT_BYTES => Err(de::Error::custom("a text is too long")),
        text => Ok(text.to_owned()),
    }
}

/// A [`text`] inside a list or an option.
#[derive(Serialize, Deserialize)]
pub struct Text(#[serde(deserialize_with = "text")] pub String);

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    struct Sample(Vec<f64>);

    impl Record for Sample {
        const KIND: &'static str = "sample";
    }

    #[test]
    fn every_flipped_bit_and_every_truncation_is_refused() {
        let bytes = save(&Sample(vec![0.1, -2.0]));
        assert_eq!(load(&bytes), Ok(Sample(vec![0.1, -2.0])));
        for bit in 0..8 * bytes.len() {
            let mut flipped = bytes.clone();
            flipped[bit / 8] ^= 1 << (bit % 8);
            assert!(matches!(load::<Sample>(&flipped), Err(Error::BadBytes(_))));
            assert!(matches!(load::<Sample>(&bytes[..bit / 8]), Err(Error::BadBytes(_))));
        }
    }

    #[test]
    fn a_newer_version_is_named() {
        let mut bytes = b"RISK\x63\0\0\0".to_vec();
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        assert!(load::<Sample>(&bytes).unwrap_err().to_string().contains("version 99"));
    }
}
