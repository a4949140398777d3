//! `export --to c` and `--to rust`, as a firmware developer uses them.

use crate::support::{Ran, Sandbox, analysis, overflow};

#[test]
fn only_a_proved_chart_is_exported_without_force() {
    let sandbox =
        overflow("", "input int level, limit output bool fill during do fill = level <= limit + 1");
    sandbox
        .run("export a.stpa --model m.sctx --to c -o m.c")
        .exits(1)
        .says("UCA1 is violated")
        .says("--force");
    assert!(!sandbox.path("m.c").exists() && !sandbox.path("m.h").exists());
    sandbox
        .run("export a.stpa --model m.sctx --to c --force")
        .exits(0)
        .prints("// UCA1 IS VIOLATED: forbids fill");
    sandbox.run("export a.stpa --model m.sctx --to c --only UCA1").exits(2);
    sandbox.edit("m.sctx", " + 1", "");
    sandbox
        .run("export a.stpa --model m.sctx --to rust")
        .exits(0)
        .prints("// UCA1 holds")
        .prints("#![no_std]");
    sandbox.run("export m.sctx --to c").exits(0).prints("NOT CHECKED");
}

#[test]
fn code_that_was_written_or_edited_by_hand_stays() {
    let sandbox = Sandbox::tank();
    sandbox.run("export a.stpa --to c -o tank.c").exits(0);
    sandbox.run("export a.stpa --to c -o tank.c").exits(0);
    sandbox.edit("tank.h", "bool halted", "int halted");
    sandbox.run("export a.stpa --to c -o tank.c --force").exits(2).says("tank.h");
}

#[test]
fn types_come_from_the_proved_bounds() {
    let chart = "@Invariant \"n <= 1000\", \"P\" scchart M { input bool up output int n, total\n\
        during if up && n < 1000 do n = n + 1 during do total = total + n }";
    let ran = Sandbox::with("m.sctx", chart).run("export m.sctx --to c").exits(0);
    ran.prints("int16_t n;").prints("int64_t total;").prints("M_add(self, self->total, self->n)");
}

const HOSTED: &str = r#"@Assume "limit != 13"
scchart M {
    extern @C "read_level" sense
    extern @C "set_valve" valve
    extern @C "calibrate" calibrate
    @AssumeRange 0, 100 input int limit
    output int level, offset = 1
    output bool open
    initial state Shut
    if sense(7) + offset < limit do open = true; valve(true, offset); print("opens at ??/ " + limit) go to Open
    state Open { entry do calibrate(&offset); level = sense(8) * 2 }
    do valve(false, level) go to Shut
}"#;

const CALLS: &str =
    "sense 7\nvalve 1 1\nopens at ??/ 50\nsense 8\n0 6 20\n3 6 20\nvalve 0 20\n2 6 20\n";

#[test]
#[ignore = "needs gcc"]
fn host_calls_become_hooks_and_broken_assumptions_are_reported() {
    let sandbox = Sandbox::with("m.sctx", HOSTED);
    sandbox.run("export m.sctx --to c -o m.c").exits(0);
    sandbox.write(
        "main.c",
        r#"#include <stdio.h>
#include "m.h"
int64_t M_hook_sense(int64_t channel) { printf("sense %d\n", (int)channel); return 10; }
void M_hook_valve(bool open, int64_t by) { printf("valve %d %d\n", open, (int)by); }
void M_hook_print(const char *text, int64_t value) { printf("%s%d\n", text, (int)value); }
void M_hook_calibrate(int64_t *offset) { *offset += 5; }
int main(void) {
    M m;
    M_inputs in = {50};
    const int32_t limits[] = {50, 356, 13};
    M_init(&m, &in);
    for (int at = 0; at < 3; at++) {
        in.limit = limits[at];
        const M_status status = M_step(&m, &in);
        printf("%d %d %d\n", (int)status, (int)m.offset, (int)m.level);
    }
    return 0;
}
"#,
    );
    sandbox.compile("main.c m.c");
    assert_eq!(sandbox.execute("m.sctx"), CALLS);

    sandbox.run("export m.sctx --to rust -o m.rs").exits(0);
    sandbox.write(
        "main.rs",
        r#"mod m;
struct Rig;
impl m::Hooks for Rig {
    fn sense(&mut self, channel: i64) -> i64 { println!("sense {channel}"); 10 }
    fn valve(&mut self, open: bool, by: i64) { println!("valve {} {by}", u8::from(open)) }
    fn print(&mut self, text: &str, value: i64) { println!("{text}{value}") }
    fn calibrate(&mut self, offset: &mut i64) { *offset += 5 }
}
fn main() {
    let mut chart = m::M::default();
    chart.init(&m::Inputs { limit: 50 }, &mut Rig).unwrap();
    for limit in [50, 356, 13] {
        let status = match chart.step(&m::Inputs { limit }, &mut Rig) {
            Ok(()) => 0,
            Err(m::Problem::AssumptionBroken("limit != 13")) => 2,
            Err(m::Problem::InputRefused(_)) => 3,
            Err(other) => panic!("{other:?}"),
        };
        println!("{status} {} {}", chart.offset(), chart.level());
    }
}"#,
    );
    Ran::of(sandbox.program("rustc").args([
        "--edition=2024",
        "-Dwarnings",
        "main.rs",
        "-o",
        "run",
    ]))
    .exits(0);
    assert_eq!(sandbox.execute("m.sctx"), CALLS);
}

#[test]
fn what_a_hook_cannot_do_is_refused_rather_than_left_out() {
    let chart = "scchart M { extern @C \"f\" f output int row[2] entry do f(&row) }";
    Sandbox::with("m.sctx", chart)
        .run("export m.sctx --to c")
        .exits(2)
        .says("cannot be exported as code")
        .underlines("row");
}

#[test]
#[ignore = "needs gcc"]
fn names_and_text_stay_what_they_are() {
    let chart = "@Invariant \"true\", \"P */ ??/\\\\\"\nscchart Result { enum Option { Self, NULL, status }\n\
        input bool register, fn, inputs, _Bool, INT8_MAX input ref Option match output bool step, halted, linux\n\
        during do step = register && fn; halted = inputs || _Bool; linux = INT8_MAX && match == Option.Self\n\
        initial state inactive go to OK state OK }";
    let sandbox = Sandbox::with("m.sctx", chart);
    sandbox.run("export m.sctx --to c -o m.c").exits(0);
    sandbox.compile("-c m.c");
    sandbox.run("export m.sctx --to rust -o m.rs").exits(0);
    Ran::of(sandbox.program("rustc").args([
        "--edition=2024",
        "--crate-type=lib",
        "-Dwarnings",
        "m.rs",
    ]))
    .exits(0);
}

#[test]
#[ignore = "needs gcc"]
fn hooks_are_called_from_left_to_right() {
    let chart =
        "scchart M { extern @C \"f\" f output int y entry do y = f(1) - f(f(2)) * (f(3) - f(4)) }";
    let sandbox = Sandbox::with("m.sctx", chart);
    sandbox.run("export m.sctx --to c -o m.c").exits(0);
    let main = "#include <stdio.h>\n#include \"m.h\"\nint64_t M_hook_f(int64_t n) { printf(\"%d \", (int)n); return 10 * n; }\n\
        int main(void) { M m; M_inputs in = {0}; M_init(&m, &in); printf(\"%d\", (int)m.y); return 0; }\n";
    sandbox.write("main.c", main);
    sandbox.compile("main.c m.c");
    assert_eq!(sandbox.execute("m.sctx"), "1 2 20 3 4 2010");
}

#[test]
#[ignore = "needs gcc"]
fn a_double_with_the_digits_of_a_decimal_bound_is_on_it() {
    let rules = ["heat provided t = hot", "heat too-late t = ok"];
    let sandbox =
        Sandbox::with("a.stpa", analysis("t: [ok = [MIN, 0.1), hot = [0.1, MAX]]", "heat", &rules));
    sandbox.run("export a.stpa --to c -o m.c").exits(0);
    sandbox.run("export a.stpa --to c --monitor -o w.c").exits(0);
    let main = "#include <stdio.h>\n#include \"m.h\"\n#include \"w.h\"\nint main(void) {\n\
        SBM_C m; SBM_C_inputs in = {0.1}; C_monitor w; C_monitor_inputs seen = {0.1, true};\n\
        SBM_C_init(&m, &in); SBM_C_step(&m, &in); C_monitor_init(&w); C_monitor_step(&w, &seen);\n\
        printf(\"%d %s\", m.controlAction == SBM_C_C_NULL, w.problem); return 0; }\n";
    sandbox.write("main.c", main);
    sandbox.compile("main.c m.c w.c");
    assert_eq!(sandbox.execute("a.stpa"), "1 UCA1");
}
