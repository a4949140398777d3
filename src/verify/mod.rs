//! The main job: from source texts to subjects, and from each subject to its verdicts.

mod choices;
pub(crate) mod describe;
mod generate;
mod inputs;
mod interface;
mod model_finder;
mod options;
mod prepare;
mod stamp;
mod subject;
mod unasked;
mod values;
mod verifier;

pub use self::choices::{Actions, Construction, NotProvided};
pub(crate) use self::generate::Audience;
pub(crate) use self::inputs::{Inputs, subjects, subjects_with};
pub(crate) use self::interface::{Interface, observed, unbound};
pub use self::options::Options;
pub(crate) use self::prepare::{
    blank_subjects, controllers, of_analysis, of_analysis_for, of_chart,
};
pub(crate) use self::stamp::{is_unedited, stamp, stamped};
pub(crate) use self::subject::{Conflicts, NoModel, Subject};
pub(crate) use self::unasked::Unasked;
pub(crate) use self::verifier::{Progress, Verified, Verifier, name_certificates};
