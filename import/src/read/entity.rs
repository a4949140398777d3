//! The names that HTML has for characters. XSTAMPP wrote them into its XML for some years.

/// Those of Latin-1, from U+00A0 on.
const LATIN_1: &str = "nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr \
    deg plusmn sup2 sup3 acute micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 iquest \
    Agrave Aacute Acirc Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute Icirc Iuml \
    ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash Ugrave Uacute Ucirc Uuml Yacute THORN szlig \
    agrave aacute acirc atilde auml aring aelig ccedil egrave eacute ecirc euml igrave iacute icirc iuml \
    eth ntilde ograve oacute ocirc otilde ouml divide oslash ugrave uacute ucirc uuml yacute thorn yuml";

const OTHERS: [(&str, char); 16] = [
    ("le", '≤'),
    ("ge", '≥'),
    ("ne", '≠'),
    ("ndash", '–'),
    ("mdash", '—'),
    ("minus", '−'),
    ("lsquo", '‘'),
    ("rsquo", '’'),
    ("ldquo", '“'),
    ("rdquo", '”'),
    ("bdquo", '„'),
    ("hellip", '…'),
    ("bull", '•'),
    ("rarr", '→'),
    ("euro", '€'),
    ("Delta", 'Δ'),
];

pub(super) fn character(name: &str) -> Option<char> {
    let latin_1 = LATIN_1.split(' ').zip('\u{a0}'..='\u{ff}');
    latin_1.chain(OTHERS).find(|known| known.0 == name).map(|known| known.1)
}
