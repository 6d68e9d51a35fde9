//! The error of a fit with its true causes, and the remedies that have not been tried.
//!
//! An [`Error`] says what happened. Why it happened is read from the points, and what would help
//! from the [`Spec`].

mod causes;
mod remedies;

use thinplate_core::wording::{Locate, Message};
use thinplate_core::{Error, Points};

use crate::spec::Spec;
use causes::Cause;
use remedies::Attempt;

/// What can be added to the error of one fit.
#[derive(Clone, Debug)]
pub(crate) struct Diagnosis {
    causes: Vec<Cause>,
    /// Each would help alone.
    remedies: Vec<Message>,
}

impl Diagnosis {
    /// For the `error` of a fit of the user's `source` and `target`.
    pub fn new(error: &Error, spec: &Spec, source: &Points, target: &Points) -> Self {
        let causes = causes::find(error, spec, source, target);
        let attempt = Attempt::new(spec, source.len(), target.dim());
        Self {
            remedies: attempt.remedies(error, &causes),
            causes,
        }
    }

    /// Drops the remedies that need one of these `options`.
    pub fn without(mut self, options: &[&str]) -> Self {
        let is_open = |message: &Message| {
            message
                .remedies()
                .all(|one| !options.contains(&one.option()))
        };
        self.remedies.retain(is_open);
        self
    }

    /// Says of each remedy that it is for one fit, in place of a comparison.
    pub fn of_single_fit(mut self) -> Self {
        for remedy in &mut self.remedies {
            *remedy = Message::from("a single fit with ") + remedy.clone();
        }
        self
    }

    /// The whole message of the `error`, with rows named by `input`.
    pub fn message(&self, error: &Error, input: &dyn Locate) -> Message {
        let has_close_pair = self.causes.iter().any(Cause::is_close_pair);
        let mut message = match error {
            // The dense solver names the closest points, however far apart they are.
            Error::RepeatedPoints { .. } if !self.causes.is_empty() && !has_close_pair => {
                input.about(&[], "rounding broke down the dense solver".into())
            }
            Error::NotEnoughMemory { .. } => error.to_string().into(),
            _ => error.finding(input),
        };
        for cause in &self.causes {
            message = message + "\n  " + cause.message(input);
        }
        let remedies = self.remedies.iter().cloned();
        let remedies = remedies.reduce(|all, next| all + ", or " + next);
        match (error, remedies) {
            (Error::ConflictingDuplicates { .. }, Some(remedies)) if self.causes.is_empty() => {
                message + ", or fit between them with " + remedies
            }
            (Error::NotEnoughMemory { .. }, Some(remedies)) => {
                message + "; " + remedies + " would fit"
            }
            (Error::NotEnoughMemory { .. }, None) => {
                message + "; free some memory, raise the limit on it, or fit fewer points"
            }
            (_, Some(remedies)) => message + "\n  use " + remedies,
            (_, None) => message,
        }
    }
}

/// As [`Error::message`], for the error of a fit or a comparison of `points` pairs. One that was
/// refused for its memory is told what would fit.
///
/// [`Options::explain`](crate::Options::explain) and
/// [`CompareOptions::explain`](crate::CompareOptions::explain) say more, since they know the options
/// and the points.
pub fn explain_fit(error: &Error, points: usize, input: &dyn Locate) -> Message {
    if !matches!(error, Error::NotEnoughMemory { .. }) {
        return error.message(input);
    }
    let diagnosis = Diagnosis {
        causes: Vec::new(),
        remedies: Attempt::new(&Spec::default(), points, 1).remedies(error, &[]),
    };
    diagnosis.message(error, input)
}
