//! Writes `^` before each superscript of an `.xlsx`. The package that reads those would make 103 of 10³.

use quick_xml::events::Event;

/// `part` with its superscripts marked, or `None` if it has none.
pub(super) fn marked(part: &str) -> Option<String> {
    if !part.contains("superscript") {
        return None;
    }
    let mut reader = quick_xml::Reader::from_str(part);
    let (mut text, mut copied) = (String::new(), 0);
    // Whether the present run of text is raised, and the one before it.
    let (mut is_raised, mut was_raised) = (false, false);
    loop {
        // A fault in the XML is reported when its cells are read.
        match reader.read_event().unwrap_or(Event::Eof) {
            Event::Start(tag) | Event::Empty(tag) if tag.local_name().as_ref() == "vertAlign" => {
                is_raised = tag.attributes_raw().contains("superscript");
            }
            Event::Start(tag) => match tag.local_name().as_ref() {
                "si" | "is" => (is_raised, was_raised) = (false, false),
                "r" => was_raised = std::mem::take(&mut is_raised),
                "t" if is_raised && !was_raised => {
                    let here = reader.buffer_position() as usize;
                    text.extend([part.get(copied..here)?, "^"]);
                    copied = here;
                }
                _ => {}
            },
            Event::Eof => break,
            _ => {}
        }
    }
    (copied > 0).then(|| text + &part[copied..])
}
