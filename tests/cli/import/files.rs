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

/// An `.xls` whose cells all have one text of 8,000 characters.
fn xls_of_one_text(cells: u16) -> Vec<u8> {
    let record = |kind: u16, data: &[u8]| {
        [&kind.to_le_bytes(), &(data.len() as u16).to_le_bytes(), data].concat()
    };
    let (begin, end) = (record(0x809, &[0, 6, 5, 0, 0, 0, 0, 0]), record(0x0a, &[]));
    let strings = [&[1, 0, 0, 0, 1, 0, 0, 0, 0x40, 0x1f, 0][..], &[b'a'; 8_000]].concat();
    let globals = |sheet: u32| {
        let entry = [&sheet.to_le_bytes()[..], b"\0\0\x01\0S"].concat();
        [begin.clone(), record(0x85, &entry), record(0xfc, &strings), end.clone()].concat()
    };
    let cell = |row: u16| record(0xfd, &[&row.to_le_bytes()[..], &[0; 8]].concat());
    let sheet = [begin.clone(), (0..cells).flat_map(cell).collect(), end.clone()].concat();
    let mut file = cfb::CompoundFile::create(Cursor::new(Vec::new())).unwrap();
    let stream = [globals(globals(0).len() as u32), sheet].concat();
    file.create_stream("/Workbook").unwrap().write_all(&stream).unwrap();
    file.into_inner().into_inner()
}

#[test]
fn bombs_are_refused() {
    let mut large = zipped("xl/workbook.xml", b"small");
    let directory = large.windows(4).position(|mark| mark == b"PK\x01\x02").unwrap();
    large[directory + 24..][..4].copy_from_slice(&(1_u32 << 30).to_le_bytes());
    let repeated = "<t:table-row t:number-rows-repeated='1000000'><t:table-cell t:number-columns-repeated='16000'><x:p>a</x:p></t:table-cell></t:table-row>";
    for (name, content, reason) in [
        ("t.xlsx", large, "past the limit of 256 MiB"),
        ("t.xls", xls_of_one_text(60_000), "unpacked, the workbook is past the limit of 256 MiB"),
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

/// The `.xls` and the `.ods` are what LibreOffice makes of the `.xlsx`.
#[test]
fn a_workbook_is_not_read_as_something_else_than_it_shows() {
    let sandbox = Sandbox::new();
    for ending in ["xlsx", "xls", "ods"] {
        sandbox
            .import(repository(&format!("tests/sheets/looks.{ending}")).to_str().unwrap())
            .exits(0)
            .says("cell C2: `> 10^3` is not understood")
            .says("cell C4: this is shown with other words or signs by its number format")
            .says("cell C5: this is shown with other words or signs by its number format")
            .says("struck through");
        assert_eq!(
            sandbox.rules(),
            [
                "UCA2 forbids go while Speed = above_103",
                "UCA5 forbids go while Speed = is_20",
                "UCA6 forbids go while Speed = is_30",
                "UCA7 forbids go while Load = is_7",
                "UCA8 forbids go while Load = above_80",
                "UCA1",
                "UCA3",
                "UCA4",
            ],
            "{ending}"
        );
        assert!(sandbox.read("a.stpa").contains("é😀 past 2 m^3"), "{ending}");
    }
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
