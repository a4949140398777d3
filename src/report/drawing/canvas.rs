//! Pieces of SVG with a size. Text is monospaced, so its size is known without a font.

use super::geometry::{Point, point};
use crate::report::escaped;

pub(super) const CHAR: f64 = 7.3;
pub(super) const LINE: f64 = 15.0;
pub(super) const PAD: f64 = 9.0;

const STYLE: &str = "\
.chart text{font:12px ui-monospace,Menlo,Consolas,'DejaVu Sans Mono',monospace;fill:#1c2430;white-space:pre}\
.chart .title{font-weight:bold}.chart .action,.chart .note{fill:#4a5565}.chart .number{fill:#1d4f91;font-weight:bold}\
.chart .state{fill:#f4f7fb;stroke:#46566b}.chart .initial{stroke-width:3}.chart .connector{fill:#1c2430}\
.chart .ring{fill:none;stroke:#46566b}.chart .region{fill:#fff;stroke:#aab4c0}\
.chart .edge{fill:none;stroke:#46566b}.chart .dashed{stroke-dasharray:6 3}.chart .tip{fill:#46566b}\
.chart .abort{fill:#d22;stroke:#1c2430}.chart .join{fill:#2a2;stroke:#1c2430}.chart .history{fill:#fff;stroke:#1c2430}\
.chart .good{fill:#e3f4e9;stroke:#14663a}.chart .bad{fill:#fbe3e3;stroke:#a81f1f}.chart .open{fill:#fff4d6;stroke:#7a5200}";

#[derive(Default)]
pub(super) struct Block {
    /// Width and height.
    pub size: Point,
    pub svg: String,
}

impl Block {
    /// Each of `lines` is wrapped at `width` characters.
    pub fn text(
        lines: impl IntoIterator<Item = impl AsRef<str>>,
        width: usize,
        class: &str,
    ) -> Self {
        let mut block = Self::default();
        for line in lines.into_iter().filter(|line| !line.as_ref().is_empty()) {
            let line = grammars::source::printable(line.as_ref());
            for row in textwrap::wrap(&line, textwrap::Options::new(width).subsequent_indent("  "))
            {
                block.svg += &format!(
                    "<text class=\"{class}\" y=\"{:.0}\">{}</text>",
                    block.size.y + LINE - 4.0,
                    escaped(&row)
                );
                block.size = point(
                    block.size.x.max(textwrap::core::display_width(&row) as f64 * CHAR),
                    block.size.y + LINE,
                );
            }
        }
        block
    }

    pub fn is_empty(&self) -> bool {
        self.svg.is_empty()
    }

    /// Adds `inner` with its top left corner there, and grows to hold it.
    pub fn place(&mut self, inner: Self, corner: Point) {
        if !inner.is_empty() {
            self.svg += &format!(
                "<g transform=\"translate({:.0} {:.0})\">{}</g>\n",
                corner.x, corner.y, inner.svg
            );
            let end = corner + inner.size;
            self.size = point(self.size.x.max(end.x), self.size.y.max(end.y));
        }
    }

    pub fn above(mut self, gap: f64, other: Self) -> Self {
        self.place(other, point(0.0, if self.is_empty() { 0.0 } else { self.size.y + gap }));
        self
    }

    pub fn framed(self, class: &str, attributes: &str) -> Self {
        let size = self.size + point(PAD, PAD) * 2.0;
        let svg = format!(
            "<rect class=\"{class}\"{attributes} width=\"{:.0}\" height=\"{:.0}\" rx=\"7\"/>",
            size.x, size.y
        );
        let mut frame = Self { size, svg };
        frame.place(self, point(PAD, PAD));
        frame
    }

    /// With a second border inside its frame.
    pub fn ringed(mut self) -> Self {
        let inner = self.size - point(8.0, 8.0);
        self.svg += &format!(
            "<rect class=\"ring\" x=\"4\" y=\"4\" width=\"{:.0}\" height=\"{:.0}\" rx=\"4\"/>",
            inner.x, inner.y
        );
        self
    }

    /// A page may shrink it to `--least`, at which its text can still be read.
    pub fn document(self, title: &str) -> String {
        let Point { x: width, y: height } = self.size + point(8.0, 8.0);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"chart\" role=\"img\" width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"-4 -4 {width:.0} {height:.0}\" style=\"--least:{:.0}px\">\n\
             <title>{}</title><style>{STYLE}</style><rect x=\"-4\" y=\"-4\" width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}</svg>\n",
            width * 0.72,
            escaped(title),
            self.svg,
        )
    }
}
