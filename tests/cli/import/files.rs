//! Damaged, misnamed and hostile files.

use std::io::{Cursor, Write};

use crate::support::{Sandbox, repository};

pub fn zipped(name: &str, content: &[u8]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
    archive.write_all(content).unwrap();
    archive.finish().unwrap().into_inner()
}

pub fn ods(rows: &str) -> Vec<u8> {
    let content = format!(
        "<o:document-content><o:body><o:spreadsheet><t:table t:name='S'>{rows}</t:table></o:spreadsheet></o:body></o:document-content>"
    );
    zipped("content.xml", content.as_bytes())
}

#[test]
fn bombs_are_refused() {
    let mut large = zipped("xl/workbook.xml", b"small");
    let directory = large.windows(4).position(|mark| mark == b"PK\x01\x02").unwrap();
    large[directory + 24..][..4].copy_from_slice(&(1_u32 << 30).to_le_bytes());
    let repeated = "<t:table-row t:number-rows-repeated='1000000'><t:table-cell t:number-columns-repeated='16000'><x:p>a</x:p></t:table-cell></t:table-row>";
    for (name, content, reason) in [
        ("t.xlsx", large, "past the limit of 256 MiB"),
        ("t.ods", ods(repeated), "copies of filled rows are past the limit") ,
        ("t.ods", ods(&repeated.replace("1000000", "1000")), "past the limit of 5000000 cells"),
        ("t.md", b"<table><tr><td rowspan=60000 colspan=60000>a".to_vec(), "past the limit of 5000000 cells"),
        ("t.haz", b"<!DOCTYPE d [<!ENTITY a 'aa'><!ENTITY b '&a;&a;'>]><dataModelController>&b;</dataModelController>".to_vec(), "defines entities"),
        ("t.haz", "<a>".repeat(100_000).into_bytes(), "nesting is past the limit"),
    ] {
        Sandbox::with(name, content).import(name).exits(2).says(reason);
    }
}

#[test]
fn a_workbook_may_have_a_cell_in_its_far_corner_but_no_value_that_it_does_not_show() {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet
        .write_row_matrix(
            0,
            0,
            [["Action", "Type", "Gap"], ["go", "provided", ""], ["go", "provided", ""]],
        )
        .unwrap();
    sheet.write_number(1, 2, 1.125).unwrap();
    sheet
        .write_number_with_format(
            2,
            2,
            45_000,
            &rust_xlsxwriter::Format::new().set_num_format("d-mmm"),
        )
        .unwrap();
    sheet.write_string(1_048_575, 16_383, "stray").unwrap();
    let sandbox = Sandbox::with("misnamed.csv", workbook.save_to_buffer().unwrap());
    sandbox.import("misnamed.csv").exits(0).says("cell C3: this is a date or a time").says("stray");
    assert_eq!(sandbox.rules()[..2], ["UCA1 forbids go while Gap = is_1_125", "UCA2"]);
}

#[test]
fn a_slip_in_a_text_file_moves_no_cell_in_silence() {
    let sandbox = Sandbox::with("t.csv", "Action,Type,Heat,Door\ngo,provided,< 20,5,\n");
    sandbox.import("t.csv").exits(0).says("more cells than its header");
    assert_eq!(sandbox.rules(), ["UCA1"]);
    sandbox.write(
        "t.csv",
        "Action,Type,Door,Text\ngo,provided,open,\"a 5 inch gap\ngo,provided,shut,\"b\"\n",
    );
    sandbox.import("t.csv").exits(2).says("t.csv:2:1").says("quotation mark");
    sandbox.write("t.csv", b"Action,Type,Door\ngo,provided,\xe4\xe0\n");
    sandbox.import("t.csv|--encoding|windows-1251").exits(0);
    assert_eq!(sandbox.rules(), ["UCA1 forbids go while Door = da"]);
}

#[test]
fn damage_is_an_error_or_an_analysis_and_never_a_crash() {
    let (sandbox, mut rng) = (Sandbox::new(), fastrand::Rng::with_seed(1));
    for file in [
        "models/sheets/kiln-list.csv",
        "models/sheets/kiln-ticks.xlsx",
        "tests/sheets/kiln-ticks.xls",
        "tests/sheets/kiln-ticks.ods",
    ] {
        let (whole, name) =
            (std::fs::read(repository(file)).unwrap(), file.rsplit('/').next().unwrap());
        for _ in 0..25 {
            let mut bytes = whole.clone();
            (0..3).for_each(|_| bytes[rng.usize(..whole.len())] = rng.u8(..));
            bytes.truncate(rng.usize(..4 * whole.len()));
            sandbox.write(name, bytes);
            assert!(matches!(sandbox.import(name).code, Some(0 | 2)));
        }
    }
}
