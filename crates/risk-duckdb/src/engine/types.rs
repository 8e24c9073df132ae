//! The SQL types that our functions take and return.

use libduckdb_sys as duck;
use risk_core::record::{Kind, Time};
use std::ffi::CString;

/// A SQL type.
#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    /// `BOOLEAN`.
    Boolean,
    /// `BIGINT`.
    Integer,
    /// `DOUBLE`.
    Double,
    /// `VARCHAR`.
    Text,
    /// `BLOB`.
    Blob,
    /// A type that orders periods.
    Time(TimeUnit),
    /// A list of any length.
    List(Box<Type>),
    /// A map from `VARCHAR`.
    Map(Box<Type>),
    /// Named fields.
    Struct(Vec<(&'static str, Type)>),
}

/// One of the types that a `time` column may have.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimeUnit(duck::duckdb_type);

impl TimeUnit {
    pub(super) const ALL: [Self; 8] = [
        Self(duck::DUCKDB_TYPE_DUCKDB_TYPE_BIGINT),
        Self(duck::DUCKDB_TYPE_DUCKDB_TYPE_INTEGER),
        Self(duck::DUCKDB_TYPE_DUCKDB_TYPE_DATE),
        Self(duck::DUCKDB_TYPE_DUCKDB_TYPE_TIMESTAMP),
        Self(duck::DUCKDB_TYPE_DUCKDB_TYPE_TIMESTAMP_TZ),
        Self(duck::DUCKDB_TYPE_DUCKDB_TYPE_TIMESTAMP_S),
        Self(duck::DUCKDB_TYPE_DUCKDB_TYPE_TIMESTAMP_MS),
        Self(duck::DUCKDB_TYPE_DUCKDB_TYPE_TIMESTAMP_NS),
    ];

    /// Whether a value takes 32 bits, and not 64.
    pub(super) fn is_narrow(self) -> bool {
        matches!(self.0, duck::DUCKDB_TYPE_DUCKDB_TYPE_INTEGER | duck::DUCKDB_TYPE_DUCKDB_TYPE_DATE)
    }

    /// The time as an error message shows it.
    pub(super) fn describe(self, Time(ticks): Time) -> String {
        const NANOS_PER_DAY: i128 = 86_400_000_000_000;
        let tick = match self.0 {
            duck::DUCKDB_TYPE_DUCKDB_TYPE_BIGINT | duck::DUCKDB_TYPE_DUCKDB_TYPE_INTEGER => {
                return ticks.to_string();
            }
            duck::DUCKDB_TYPE_DUCKDB_TYPE_DATE => NANOS_PER_DAY,
            duck::DUCKDB_TYPE_DUCKDB_TYPE_TIMESTAMP_S => 1_000_000_000,
            duck::DUCKDB_TYPE_DUCKDB_TYPE_TIMESTAMP_MS => 1_000_000,
            duck::DUCKDB_TYPE_DUCKDB_TYPE_TIMESTAMP_NS => 1,
            _ => 1_000,
        };
        let nanos = i128::from(ticks) * tick;
        let (days, nanos) = (nanos.div_euclid(NANOS_PER_DAY), nanos.rem_euclid(NANOS_PER_DAY));
        if days.abs() > 100_000_000 || ticks.unsigned_abs() >= i64::MAX as u64 {
            return if days < 0 { "-infinity" } else { "infinity" }.to_owned();
        }
        // SAFETY: a conversion of a plain value that is within DuckDB's range of dates.
        let date = unsafe { duck::duckdb_from_date(duck::duckdb_date { days: days as i32 }) };
        let mut text = format!("{:04}-{:02}-{:02}", date.year, date.month, date.day);
        if tick != NANOS_PER_DAY {
            let (seconds, fraction) = (nanos / 1_000_000_000, nanos % 1_000_000_000);
            text += &format!(" {:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
            text += format!(".{fraction:09}").trim_end_matches('0').trim_end_matches('.');
        }
        if self.0 == duck::DUCKDB_TYPE_DUCKDB_TYPE_TIMESTAMP_TZ { text + "+00" } else { text }
    }
}

/// DuckDB's form of a [`Type`].
pub(super) struct LogicalType(pub duck::duckdb_logical_type);

impl Type {
    /// The type of a result, in the overload whose `time` column has the type `time`.
    pub(super) fn of(result: &Kind, time: TimeUnit) -> Self {
        match result {
            Kind::Boolean => Self::Boolean,
            Kind::Integer => Self::Integer,
            Kind::Number => Self::Double,
            Kind::Text | Kind::Status => Self::Text,
            Kind::Bytes => Self::Blob,
            Kind::Time => Self::Time(time),
            Kind::Optional(kind) => Self::of(kind, time),
            Kind::List(kind) => Self::of(kind, time).list(),
            Kind::Map(kind) => Self::Map(Box::new(Self::of(kind, time))),
            Kind::Record(record) => Self::Struct(
                record.item.iter().map(|field| (field.name, Self::of(&field.item, time))).collect(),
            ),
        }
    }

    /// A list of this type.
    pub fn list(self) -> Self {
        Self::List(Box::new(self))
    }

    /// The element type of a list, or of the list that a map is stored as.
    pub(super) fn element(&self) -> Option<Self> {
        match self {
            Self::List(element) => Some((**element).clone()),
            Self::Map(value) => {
                Some(Self::Struct(vec![("key", Self::Text), ("value", (**value).clone())]))
            }
            _ => None,
        }
    }

    pub(super) fn logical(&self) -> LogicalType {
        // SAFETY: DuckDB copies the types and names, which outlive each call.
        LogicalType(unsafe {
            match self {
                Self::Boolean => {
                    duck::duckdb_create_logical_type(duck::DUCKDB_TYPE_DUCKDB_TYPE_BOOLEAN)
                }
                Self::Integer => {
                    duck::duckdb_create_logical_type(duck::DUCKDB_TYPE_DUCKDB_TYPE_BIGINT)
                }
                Self::Double => {
                    duck::duckdb_create_logical_type(duck::DUCKDB_TYPE_DUCKDB_TYPE_DOUBLE)
                }
                Self::Text => {
                    duck::duckdb_create_logical_type(duck::DUCKDB_TYPE_DUCKDB_TYPE_VARCHAR)
                }
                Self::Blob => duck::duckdb_create_logical_type(duck::DUCKDB_TYPE_DUCKDB_TYPE_BLOB),
                Self::Time(unit) => duck::duckdb_create_logical_type(unit.0),
                Self::List(element) => duck::duckdb_create_list_type(element.logical().0),
                Self::Map(value) => {
                    duck::duckdb_create_map_type(Self::Text.logical().0, value.logical().0)
                }
                Self::Struct(fields) => {
                    let owned: Vec<_> =
                        fields.iter().map(|(name, kind)| (c_text(name), kind.logical())).collect();
                    let (mut names, mut types): (Vec<_>, Vec<_>) =
                        owned.iter().map(|(name, kind)| (name.as_ptr(), kind.0)).unzip();
                    let count = fields.len() as u64;
                    duck::duckdb_create_struct_type(types.as_mut_ptr(), names.as_mut_ptr(), count)
                }
            }
        })
    }
}

impl Drop for LogicalType {
    fn drop(&mut self) {
        // SAFETY: this is the type's only owner.
        unsafe { duck::duckdb_destroy_logical_type(&mut self.0) }
    }
}

pub(super) fn c_text(text: &str) -> CString {
    CString::new(text.replace('\0', "\\0")).unwrap_or_default()
}
