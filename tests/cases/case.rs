//! Follows a page from top to bottom, and writes it again with what its commands print.

use crate::markdown::blocks;
use crate::shell::Shell;

const PROMPT: &str = "$ ";
const ERRORS: &str = "[stderr]";
const EXIT: &str = "[exit ";

pub struct Outcome {
    /// The page with the outputs of this run, and the exit statuses that it had before.
    pub page: String,
    /// What is wrong whatever the outputs are.
    pub faults: Vec<String>,
}

/// A command of a `console` block. Its output is compared as part of the whole page.
struct Exchange<'a> {
    command: &'a str,
    status: i32,
}

pub fn needs_a_program(page: &str) -> bool {
    page.lines().any(|line| line.starts_with("Needs: "))
}

pub fn run(page: &str) -> Result<Outcome, String> {
    let shell = Shell::new();
    let mut outcome = Outcome { page: String::new(), faults: Vec::new() };
    let (mut copied, mut commands) = (0, 0);
    for block in blocks(page)? {
        match (block.language, block.file) {
            (_, Some(file)) => shell.write(file, block.body)?,
            ("console", None) => {
                outcome.page += &page[copied..block.place.start];
                copied = block.place.end;
                for exchange in exchanges(block.body)? {
                    outcome.add(&exchange, &shell);
                    commands += 1;
                }
            }
            (other, None) => {
                return Err(format!("the block ```{other} is not `console`, and names no file"));
            }
        }
    }
    outcome.page += &page[copied..];
    if commands == 0 { Err("the case has no command".into()) } else { Ok(outcome) }
}

fn exchanges(block: &str) -> Result<Vec<Exchange<'_>>, String> {
    let mut exchanges: Vec<Exchange> = Vec::new();
    for line in block.lines() {
        if let Some(command) = line.strip_prefix(PROMPT) {
            exchanges.push(Exchange { command, status: 0 });
            continue;
        }
        let last = exchanges.last_mut().ok_or_else(|| format!("{line:?} follows no command"))?;
        if let Some(rest) = line.strip_prefix(EXIT) {
            let status = rest.strip_suffix(']').and_then(|digits| digits.parse().ok());
            last.status = status.ok_or_else(|| format!("{line:?} is no exit status"))?;
        }
    }
    Ok(exchanges)
}

impl Outcome {
    fn add(&mut self, &Exchange { command, status }: &Exchange, shell: &Shell) {
        let printed = shell.run(command);
        self.page += &format!("{PROMPT}{command}\n{}", quoted(&printed.out));
        if !printed.err.is_empty() {
            self.page += &format!("{ERRORS}\n{}", quoted(&printed.err));
        }
        if status != 0 {
            self.page += &format!("{EXIT}{status}]\n");
        }
        if printed.status.code() != Some(status) {
            self.faults.push(format!("`{command}` should exit {status}: {}", printed.status));
        }
        // A pipe hides the status that a panic gives.
        if [&printed.out, &printed.err].iter().any(|text| text.contains("panicked at")) {
            self.faults.push(format!("`{command}` panics"));
        }
    }
}

/// Puts a backslash before each line that would be taken for part of the page. Blanks at the end of
/// a line go, as editors remove them.
fn quoted(output: &str) -> String {
    let is_markup = |line: &str| {
        [PROMPT, ERRORS, EXIT, "```", "Needs: ", "\\"].iter().any(|mark| line.starts_with(mark))
    };
    let quote = |line| format!("{}{line}\n", if is_markup(line) { "\\" } else { "" });
    output.lines().map(str::trim_end).map(quote).collect()
}
