//! The steps between a file and a result that the command and Python share.

mod apply;
mod comparison_json;
mod comparison_tables;
mod convert;
mod fit_report;
mod random;
mod warp_subject;
mod warp_tables;

pub use apply::{Answers, ApplyOptions, Nodes, Queries, Region, Spacing};
pub use comparison_json::comparison_json;
pub use fit_report::FitReport;
pub use warp_subject::WarpSubject;
pub use warp_tables::{warp_summary, warp_table_names, warp_tables};
