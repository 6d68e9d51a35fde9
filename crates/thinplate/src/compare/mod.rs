//! Comparing fits on the user's points. Each candidate is a [`Spec`](crate::spec::Spec), and is
//! fitted by the stages that any fit takes.

mod advice;
mod options;
mod plan;
mod ranking;
mod recommendation;
mod results;
mod run;
mod search;
mod statistics;
mod text;
mod trial;
mod whole;

pub use advice::Advice;
pub use options::CompareOptions;
pub use recommendation::{Goal, Recommendation};
pub use results::Comparison;
pub use statistics::Statistics;
pub use trial::{Failure, Summary, Trial};
