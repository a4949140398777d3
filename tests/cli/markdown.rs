//! The fenced blocks of a Markdown page.

use std::ops::Range;

pub struct Block<'a> {
    pub language: &'a str,
    /// The name after the language, if there is one.
    pub file: Option<&'a str>,
    pub body: &'a str,
    /// Where the body is in the page.
    pub place: Range<usize>,
}

/// A block ends at a line with at least as many backticks as opened it, and nothing else.
pub fn blocks(page: &str) -> Result<Vec<Block<'_>>, String> {
    let mut end = 0;
    let mut lines = page.split_inclusive('\n').map(|line| {
        end += line.len();
        (line.trim_end(), end - line.len()..end)
    });
    let mut blocks = Vec::new();
    while let Some((opening, above)) = lines.find(|(line, _)| line.starts_with("```")) {
        let label = opening.trim_start_matches('`');
        let fence = &opening[..opening.len() - label.len()];
        let (_, below) = lines
            .find(|(line, _)| line.starts_with(fence) && line.chars().all(|c| c == '`'))
            .ok_or_else(|| format!("the block {opening} is not closed"))?;
        let (language, file) = match label.split_once(' ') {
            Some((language, file)) => (language, Some(file.trim())),
            None => (label, None),
        };
        let place = above.end..below.start;
        blocks.push(Block { language, file, body: &page[place.clone()], place });
    }
    Ok(blocks)
}
