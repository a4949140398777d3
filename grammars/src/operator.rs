//! The operators of expressions and of temporal formulas, which the three languages share.

/// An operation that has no result, so that the rest of the run means nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Undefined {
    Division,
    Index,
    Shift,
}

/// In C, shifting an `int` any further is undefined.
pub const LONGEST_SHIFT: i64 = 30;

impl Undefined {
    pub const ALL: [Self; 3] = [Self::Division, Self::Index, Self::Shift];

    /// The id of the claim that it never happens.
    pub fn id(self) -> &'static str {
        match self {
            Self::Division => "division-by-zero",
            Self::Index => "index-out-of-range",
            Self::Shift => "shift-out-of-range",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum BinOp {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    Add,
    Sub,
    Mul,
    /// Truncates towards zero.
    Div,
    /// Takes the sign of the dividend.
    Rem,
    Min,
    Max,
    /// `&` on booleans: evaluates both sides.
    Both,
    /// `|` on booleans: evaluates both sides.
    Either,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    /// Keeps the sign.
    ShiftRight,
    FloatAdd,
    FloatSub,
    FloatMul,
    FloatDiv,
    /// The left operand, which must be an index of an array of the size on the right.
    Index,
}

impl BinOp {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Eq => "==",
            Self::Ne => "!=",
            Self::Lt => "<",
            Self::Le => "<=",
            Self::Gt => ">",
            Self::Ge => ">=",
            Self::Add | Self::FloatAdd => "+",
            Self::Sub | Self::FloatSub => "-",
            Self::Mul | Self::FloatMul => "*",
            Self::Div | Self::FloatDiv => "/",
            Self::Rem => "%",
            Self::Min => "min",
            Self::Max => "max",
            Self::Both | Self::BitAnd => "&",
            Self::BitXor => "^",
            Self::ShiftLeft => "<<",
            Self::ShiftRight => ">>",
            Self::Either | Self::BitOr => "|",
            Self::Index => "below",
        }
    }

    /// How the operation can go wrong.
    #[expect(clippy::wildcard_enum_match_arm, reason = "it is about these operators alone")]
    pub fn risk(self) -> Option<Undefined> {
        match self {
            Self::Div | Self::Rem | Self::FloatDiv => Some(Undefined::Division),
            Self::ShiftLeft | Self::ShiftRight => Some(Undefined::Shift),
            Self::Index => Some(Undefined::Index),
            _ => None,
        }
    }

    /// The comparison with its operands swapped.
    #[expect(clippy::wildcard_enum_match_arm, reason = "it is about these operators alone")]
    pub fn mirrored(self) -> Self {
        match self {
            Self::Lt => Self::Gt,
            Self::Le => Self::Ge,
            Self::Gt => Self::Lt,
            Self::Ge => Self::Le,
            other => other,
        }
    }

    /// The comparison that is true exactly when this one is false, as long as no operand is NaN.
    #[expect(clippy::wildcard_enum_match_arm, reason = "it is about these operators alone")]
    pub fn opposite(self) -> Option<Self> {
        Some(match self {
            Self::Eq => Self::Ne,
            Self::Ne => Self::Eq,
            Self::Lt => Self::Ge,
            Self::Le => Self::Gt,
            Self::Gt => Self::Le,
            Self::Ge => Self::Lt,
            _ => return None,
        })
    }

    pub fn is_comparison(self) -> bool {
        self.opposite().is_some()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Prefix {
    Not,
    Next,
    Globally,
    Finally,
    /// False in the first reaction.
    Yesterday,
    /// True in the first reaction.
    WeakYesterday,
    Historically,
    Once,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Infix {
    And,
    Or,
    Implies,
    Iff,
    Until,
    Release,
    Since,
    Triggered,
}

impl Prefix {
    /// The letters that SMV and KIELER use.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Not => "!",
            Self::Next => "X",
            Self::Globally => "G",
            Self::Finally => "F",
            Self::Yesterday => "Y",
            Self::WeakYesterday => "Z",
            Self::Historically => "H",
            Self::Once => "O",
        }
    }

    pub fn is_past(self) -> bool {
        matches!(self, Self::Yesterday | Self::WeakYesterday | Self::Historically | Self::Once)
    }
}

impl Infix {
    /// The spelling in SMV.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::And => "&",
            Self::Or => "|",
            Self::Implies => "->",
            Self::Iff => "<->",
            Self::Until => "U",
            Self::Release => "V",
            Self::Since => "S",
            Self::Triggered => "T",
        }
    }

    pub fn is_past(self) -> bool {
        matches!(self, Self::Since | Self::Triggered)
    }
}
