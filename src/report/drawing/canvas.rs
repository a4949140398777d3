//! Pieces of SVG with a size. Text is monospaced, so its size is known without a font.

use crate::report::escaped;

pub(super) const CHAR: f64 = 7.3;
pub(super) const LINE: f64 = 15.0;
pub(super) const PAD: f64 = 9.0;

const STYLE: &str = "\
.chart text{font:12px ui-monospace,Menlo,Consolas,'DejaVu Sans Mono',monospace;fill:#1c2430;white-space:pre}\
.chart .title{font-weight:bold}.chart .action,.chart .note{fill:#4a5565}\
.chart .state{fill:#f4f7fb;stroke:#46566b}.chart .initial{stroke-width:3}.chart .connector{fill:#dde3ea}\
.chart .ring{fill:none;stroke:#46566b}.chart .region{fill:#fff;stroke:#aab4c0;stroke-dasharray:4 3}\
.chart .edge{fill:none;stroke:#46566b}.chart .immediate{stroke-dasharray:6 3}.chart .tip{fill:#46566b}\
.chart .label{paint-order:stroke;stroke:#fff;stroke-width:4px;stroke-linejoin:round}";

pub(super) type Point = (f64, f64);

#[derive(Default)]
pub(super) struct Block {
    pub width: f64,
    pub height: f64,
    pub svg: String,
}

impl Block {
    pub fn text(lines: &[String], class: &str) -> Self {
        let mut block = Self::default();
        for line in lines {
            block.svg += &format!(
                "<text class=\"{class}\" y=\"{:.0}\">{}</text>",
                block.height + LINE - 4.0,
                escaped(line)
            );
            block.width = block.width.max(textwrap::core::display_width(line) as f64 * CHAR);
            block.height += LINE;
        }
        block
    }

    /// Adds `inner` with its top left corner at `(x, y)`, and grows to hold it.
    pub fn place(&mut self, inner: Self, x: f64, y: f64) {
        if !inner.svg.is_empty() {
            self.svg += &format!("<g transform=\"translate({x:.0} {y:.0})\">{}</g>\n", inner.svg);
            (self.width, self.height) =
                (self.width.max(x + inner.width), self.height.max(y + inner.height));
        }
    }

    pub fn framed(self, class: &str, attributes: &str) -> Self {
        let (width, height) = (self.width + 2.0 * PAD, self.height + 2.0 * PAD);
        let mut svg = format!(
            "<rect class=\"{class}\"{attributes} width=\"{width:.0}\" height=\"{height:.0}\" rx=\"7\"/>"
        );
        if class.contains("final") {
            svg += &format!(
                "<rect class=\"ring\" x=\"4\" y=\"4\" width=\"{:.0}\" height=\"{:.0}\" rx=\"4\"/>",
                width - 8.0,
                height - 8.0
            );
        }
        let mut frame = Self { width, height, svg };
        frame.place(self, PAD, PAD);
        frame
    }

    /// A smooth arrow along `points`. The tip is drawn in place, so a page can hold many charts
    /// without their marker ids clashing.
    pub fn arrow(&mut self, points: &[Point], class: &str, attributes: &str) {
        let [first, .., before, last] = *[&points[..points.len().min(1)], points].concat() else {
            return;
        };
        let mut path = format!("M{:.0} {:.0}", first.0, first.1);
        for (at, pair) in points.windows(2).enumerate().skip(1) {
            let share = if at + 2 == points.len() { 1.0 } else { 0.5 };
            let (x, y) = (
                pair[0].0 + (pair[1].0 - pair[0].0) * share,
                pair[0].1 + (pair[1].1 - pair[0].1) * share,
            );
            path += &format!("Q{:.0} {:.0} {x:.0} {y:.0}", pair[0].0, pair[0].1);
        }
        let angle = (last.1 - before.1).atan2(last.0 - before.0).to_degrees();
        self.svg += &format!(
            "<g{attributes}><path class=\"{class}\" d=\"{path}L{0:.0} {1:.0}\"/><path class=\"tip\" d=\"M0 0l-9 -3.5v7z\" transform=\"translate({0:.0} {1:.0}) rotate({angle:.0})\"/></g>\n",
            last.0, last.1,
        );
        for point in points {
            (self.width, self.height) = (self.width.max(point.0), self.height.max(point.1));
        }
    }

    pub fn document(self, title: &str) -> String {
        let (width, height) = (self.width + 8.0, self.height + 8.0);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"chart\" role=\"img\" width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"-4 -4 {width:.0} {height:.0}\">\n\
             <title>{}</title><style>{STYLE}</style><rect x=\"-4\" y=\"-4\" width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}</svg>\n",
            escaped(title),
            self.svg,
        )
    }
}
