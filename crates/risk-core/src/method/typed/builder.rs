//! How a builder writes its string.

/// A value as an option spells it.
#[doc(hidden)]
pub trait OptionValue {
    fn text(self) -> String;
}

macro_rules! as_debug_prints_them {
    ($($kind:ty),+) => {$(
        impl OptionValue for $kind {
            fn text(self) -> String {
                format!("{self:?}")
            }
        }
    )+};
}

as_debug_prints_them!(f64, usize, u64, bool);

/// `options` with `key` set to `value`.
pub fn with_option(options: &str, key: &str, value: impl OptionValue) -> String {
    let others = options.split_terminator(", ").filter(|item| item.split('=').next() != Some(key));
    others
        .map(str::to_owned)
        .chain([format!("{key}={}", value.text())])
        .collect::<Vec<_>>()
        .join(", ")
}

/// Declares enums whose variants are the names that an option accepts.
#[doc(hidden)]
#[macro_export]
macro_rules! option_choices {
    ($($(#[$doc:meta])+ $name:ident { $($(#[$each:meta])+ $variant:ident = $text:literal),+ $(,)? })+) => {$(
        $(#[$doc])+
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $name { $($(#[$each])+ $variant),+ }

        impl $crate::typed::OptionValue for $name {
            fn text(self) -> String {
                match self { $(Self::$variant => $text),+ }.to_owned()
            }
        }
    )+};
}

/// Gives each of some builders, whose first field is their text, a function for each key.
#[doc(hidden)]
#[macro_export]
macro_rules! option_keys {
    ($([$($name:ident),+] $keys:tt)+) => { $($($crate::option_keys!(@one $name $keys);)+)+ };
    (@one $name:ident { $($(#[$doc:meta])+ $key:ident: $kind:ty),+ $(,)? }) => {
        impl $name {$(
            $(#[$doc])+
            #[must_use]
            pub fn $key(mut self, $key: $kind) -> Self {
                self.0 = $crate::typed::with_option(&self.0, stringify!($key), $key);
                self
            }
        )+}
    };
}

/// Declares builders that dereference to their text.
#[doc(hidden)]
#[macro_export]
macro_rules! option_sets {
    ($($(#[$doc:meta])+ $name:ident;)+) => {$(
        $(#[$doc])+
        #[derive(Clone, Debug, Default, PartialEq, Eq)]
        pub struct $name(String);

        impl $name {
            /// The defaults.
            pub fn new() -> Self {
                Self::default()
            }
        }

        impl std::ops::Deref for $name {
            type Target = str;

            fn deref(&self) -> &str {
                &self.0
            }
        }
    )+};
}
