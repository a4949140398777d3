//! Bytes to text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Diagnostic, Issue};
use crate::limits;

pub(super) struct Decoded<'b> {
    pub text: Cow<'b, str>,
    /// Nothing in the file names its code page.
    pub guessed: bool,
}

pub(super) fn decode(bytes: &[u8]) -> Result<Decoded<'_>, Diagnostic> {
    if bytes.len() > limits::FILE_BYTES {
        let limit = limits::FILE_BYTES >> 20;
        return Err(Diagnostic::error(
            Issue::Limit,
            format!("the file is past the size limit of {limit} MiB"),
        ));
    }
    let resave =
        |problem: &str| Diagnostic::error(Issue::File, problem).help("save it as UTF-8 text");
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return Err(resave("the file is UTF-32, which is not read"));
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (sniff(bytes), 0));
    let text = encoding
        .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
        .ok_or_else(|| resave(&format!("the file is cut off or damaged {}", encoding.name())))?;
    if text.contains('\0') {
        return Err(resave("the file is not text: it contains NUL bytes"));
    }
    Ok(Decoded { text, guessed: encoding == WINDOWS_1252 })
}

/// Keywords and blanks are ASCII, so unmarked UTF-16 has NULs in every other place.
pub fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let nuls = |offset| bytes.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find(|(offset, _)| nuls(*offset) > bytes.len() / 8)
        .map(|found| found.1)
}

fn sniff(bytes: &[u8]) -> &'static Encoding {
    let of_bytes = || if std::str::from_utf8(bytes).is_ok() { UTF_8 } else { WINDOWS_1252 };
    unmarked_utf16(bytes).unwrap_or_else(of_bytes)
}
