//! Names for files that every operating system accepts and tells apart.

use super::Namespace;

const LONGEST: usize = 120;
/// Windows takes these for devices, whatever their case and extension.
const DEVICES: &str = "con prn aux nul com0 com1 com2 com3 com4 com5 com6 com7 com8 com9 lpt0 lpt1 lpt2 lpt3 lpt4 lpt5 lpt6 lpt7 lpt8 lpt9";

/// Holds each name in lower case, since Windows and macOS ignore case.
pub struct FileNames(Namespace);

impl Default for FileNames {
    fn default() -> Self {
        Self(Namespace::reserving(DEVICES.split(' ')))
    }
}

impl FileNames {
    /// `name` with its extension, and unchanged if it is plain enough.
    pub fn portable(name: &str) -> String {
        let plain = name.replace(|c: char| !c.is_ascii_alphanumeric() && !".-".contains(c), "_");
        let plain = plain.trim_matches('.');
        let stem = plain.split('.').next().unwrap_or_default().to_ascii_lowercase();
        let is_barred = stem.is_empty() || DEVICES.split(' ').any(|device| device == stem);
        format!(
            "{}{}",
            if is_barred { "_" } else { "" },
            &plain[plain.len().saturating_sub(LONGEST)..]
        )
    }

    /// A name without an extension.
    pub fn fresh(&mut self, wanted: &str) -> String {
        let stem = Namespace::default().fresh(&wanted.chars().take(LONGEST).collect::<String>());
        let folded = self.0.fresh(&stem.to_ascii_lowercase());
        format!("{stem}{}", &folded[stem.len()..])
    }
}
