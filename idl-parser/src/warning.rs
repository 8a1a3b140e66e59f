//! The names of warnings.

use std::{fmt, str::FromStr};

macro_rules! warnings {
    ($($(#[$docs:meta])* $variant:ident = $name:literal,)*) => {
        /// A kind of warning. Its name is printed with it, and turns it off.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Warning {
            $($(#[$docs])* $variant,)*
        }

        impl Warning {
            /// Every kind of warning.
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// The name that users see, such as `unknown-annotation`.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

warnings! {
    /// An annotation that is neither built in nor declared.
    UnknownAnnotation = "unknown-annotation",
    /// A known annotation where it has no effect.
    IgnoredAnnotation = "ignored-annotation",
    /// Something that may have been meant to mark a key, or marks one unclearly.
    DoubtfulKey = "doubtful-key",
    /// Names in one scope that the standard counts as the same.
    NameClash = "name-clash",
    /// A name that is a keyword, or differs from one only in case.
    KeywordAsName = "keyword-as-name",
    /// Something that vendors accept and the standard does not.
    Nonstandard = "nonstandard",
    /// An interface or other CORBA construct, or a type that holds one.
    Skipped = "skipped",
    /// An included file that was not where its `#include` says.
    IncludePath = "include-path",
    /// A `#warning`, a redefined macro, or a comment that swallows the next line.
    Preprocessor = "preprocessor",
    /// A value that depends on a guess at its file's encoding.
    Encoding = "encoding",
    /// A number that loses more of its digits than its type explains.
    Precision = "precision",
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

impl FromStr for Warning {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let known = Self::ALL.iter().find(|warning| warning.name() == name);
        known.copied().ok_or_else(|| format!("no warning is named `{name}`"))
    }
}
