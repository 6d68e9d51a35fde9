//! Remarks on work that succeeded, in the one form that front ends print.

use std::fmt;

use thinplate::wording::{Locate, Message};
use thinplate::{Comparison, Fit, Points};

/// Something that was left out or inferred, an option that had no effect, or a reason to doubt a
/// result. A reader's notice starts with the name of the file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Notice {
    message: Message,
    unused_option: Option<&'static str>,
    is_warning: bool,
    is_in_report: bool,
}

impl Notice {
    /// A remark that casts no doubt on the result.
    pub fn note(message: impl Into<Message>) -> Self {
        Self {
            message: message.into(),
            unused_option: None,
            is_warning: false,
            is_in_report: false,
        }
    }

    /// A reason why the result may well be wrong.
    pub fn warning(message: impl Into<Message>) -> Self {
        Self {
            is_warning: true,
            ..Self::note(message)
        }
    }

    pub(crate) fn unused(option: &'static str, message: Message) -> Self {
        Self {
            unused_option: Some(option),
            ..Self::note(message)
        }
    }

    /// The notices of a fit, with rows named by `input`.
    pub fn of_fit(fit: &Fit, input: &dyn Locate) -> Vec<Self> {
        Self::located(fit.report().notices(), input).collect()
    }

    /// The notices of a comparison, and a warning for each method that failed.
    pub fn of_comparison(comparison: &Comparison, input: &dyn Locate) -> Vec<Self> {
        let failures = comparison.warnings(input).into_iter().map(Self::warning);
        Self::located(comparison.notices(), input)
            .chain(failures)
            .collect()
    }

    /// The warning of the few `points` that lie far from all others, if any do. A fit and a comparison
    /// have it among their own notices.
    pub fn of_far_rows(points: &Points, input: &dyn Locate) -> Option<Self> {
        Self::located(thinplate::Notice::of_far_rows(points).as_slice(), input).next()
    }

    fn located(notices: &[thinplate::Notice], input: &dyn Locate) -> impl Iterator<Item = Self> {
        notices.iter().map(move |notice| Self {
            message: notice.message(input),
            unused_option: match notice {
                thinplate::Notice::Unused { option, .. } => Some(option),
                _ => None,
            },
            is_warning: notice.is_warning(),
            is_in_report: *notice == thinplate::Notice::EstimatedFreedom,
        })
    }

    /// Whether the result may well be wrong.
    pub fn is_warning(&self) -> bool {
        self.is_warning
    }

    /// Whether it only repeats a field of the fit's report. A front end that returns the report
    /// to a program need not pass it on.
    pub fn is_in_report(&self) -> bool {
        self.is_in_report
    }

    /// The text, with the options that it names as data. `Display` gives them the library's names.
    pub fn message(&self) -> Message {
        self.message.clone()
    }

    /// The name of the option, if the notice says that one had no effect. A front end that set the
    /// option itself need not pass the notice on.
    pub fn unused_option(&self) -> Option<&'static str> {
        self.unused_option
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message.fmt(f)
    }
}
