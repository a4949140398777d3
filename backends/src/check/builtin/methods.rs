//! Which searches the built-in engine may use.

/// Users get all. Tests hold each to the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Methods {
    pub pre_pass: bool,
    pub bdds: bool,
    pub ic3: bool,
    pub bounded: bool,
    pub walks: bool,
}

impl Default for Methods {
    fn default() -> Self {
        Self { pre_pass: true, bdds: true, ic3: true, bounded: true, walks: true }
    }
}
