//! What is told of an exact fit whose caller has few options and gets no report, as SciPy's and PyTorch's do.

use thinplate::wording::RowNumbers;
use thinplate::{Error, Fit, Options, Points};
use thinplate_io::Notice;

use crate::failure::Failure;

/// The `error` that the `options` gave for a `source` and `target`.
pub fn failure(error: Error, options: &Options, source: &Points, target: &Points) -> Failure {
    match error {
        // Its remedies are options that the caller lacks.
        Error::NotEnoughMemory { .. } => error.into(),
        _ => Failure::of(
            &error,
            &options.explain(&error, source, target, &RowNumbers),
        ),
    }
}

/// The notices of far rows and of a shortfall, each after a `prefix`.
pub fn notices(fit: &Fit, prefix: &str) -> Vec<Notice> {
    let told = |notice: &thinplate::Notice| {
        let message = || thinplate::wording::Message::from(prefix) + notice.message(&RowNumbers);
        match notice {
            thinplate::Notice::FarRows { .. } => Some(Notice::warning(message())),
            thinplate::Notice::Shortfall { .. } | thinplate::Notice::FarRounding { .. } => {
                Some(Notice::note(message()))
            }
            _ => None,
        }
    };
    fit.report().notices().iter().filter_map(told).collect()
}
