//! What users stored with format version 1 must open in every later release. The files in
//! `tests/stored/` were written by the first release and are never regenerated.

use crate::support::{Sandbox, copy_tree, repository};

#[test]
fn files_of_format_version_1_still_open() {
    let sandbox = Sandbox::new();
    copy_tree(&repository("tests/stored/v1"), &sandbox.path(""));
    sandbox.run("verify tank.stpa --model tank.sctx").exits(0).prints("3 of 3 hold");
    sandbox.run("verify tank.stpa tank.sctx --expect expected.json").exits(0);
    sandbox.run("audit --recheck evidence").exits(0);
    sandbox.run("synth tank.stpa -o tank.sctx").exits(0);
}
