//! One spelling of each choice, for the library, the command line and the reports.

/// Gives a fieldless enum `ALL`, `name`, `Display` and `FromStr`. An `unlisted` variant has a name,
/// but is not in `ALL` and is not parsed.
#[doc(hidden)]
#[macro_export]
macro_rules! named {
    ($type:ident as $option:literal { $($variant:ident => $name:literal),+ $(,)? } $(unlisted $other:ident => $other_name:literal)?) => {
        impl $type {
            /// Every choice that can be made by name.
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            /// The name on the command line and in reports.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)+
                    $(Self::$other => $other_name,)?
                }
            }
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
                formatter.pad(self.name())
            }
        }

        impl std::str::FromStr for $type {
            type Err = $crate::Error;

            fn from_str(text: &str) -> $crate::Result<Self> {
                let found = Self::ALL.iter().find(|choice| choice.name().eq_ignore_ascii_case(text.trim()));
                found.copied().ok_or_else(|| {
                    $crate::Error::option($option, format!("must be one of {}", [$($name),+].join(", ")))
                })
            }
        }
    };
}
