//! Advice that knows the settings in use, and so never recommends one of them.

use super::wording::{Message, Remedy};

/// The settings of a fit, as given or as taken by default. The default value has none.
#[derive(Clone, Debug, Default)]
pub struct InUse(pub Vec<Remedy>);

impl InUse {
    /// Whether this option has a value.
    pub fn has(&self, option: &str) -> bool {
        self.0.iter().any(|setting| setting.option() == option)
    }

    /// The advice to raise an option, if it has a value.
    pub fn larger(&self, option: &'static str) -> Option<Message> {
        self.has(option)
            .then(|| Message::from("a larger ") + Remedy::new(option))
    }

    /// The advice to smooth, or to smooth more.
    pub fn more_smoothing(&self) -> Message {
        let is_chosen = |how| self.0.contains(&Remedy::set("smoothing", how));
        match self.larger("smoothing") {
            Some(larger) if is_chosen("auto") || is_chosen("blocks") => {
                larger + ", given as a number"
            }
            Some(larger) => larger,
            None => Remedy::new("smoothing").into(),
        }
    }

    /// The advice to make these `settings` together, less those that are in use. There is none if all are.
    pub fn change(&self, settings: impl IntoIterator<Item = Remedy>) -> Option<Message> {
        let new = settings.into_iter().filter(|one| !self.0.contains(one));
        new.map(Message::from).reduce(|all, next| all + " " + next)
    }
}
